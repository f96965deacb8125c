import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import type { Deadline } from "../Deadline.ts"
import type { Nursery } from "./nursery.ts"

/** A deadline as it is kept. Most are never read, so a default label is not written out until one is. */
export interface Expiry {
  readonly expiresAt: number
  /** The label, or else the duration that it was set as, if it was. */
  readonly name: string | Duration.Duration | undefined
  /** The nursery that enforces it. Keeping it here spares each job with a deadline a second entry in its context. */
  nursery: Nursery<unknown> | undefined
}

/** The deadline as users see it. */
export const describe = ({ expiresAt, name }: Expiry): Deadline => {
  if (name === undefined) return { expiresAt, label: new Date(expiresAt).toJSON() ?? `${expiresAt}` }
  return { expiresAt, label: typeof name === "string" ? name : Duration.format(name) }
}

/** The earliest deadline of the enclosing regions. Private, so that nothing can lengthen it by accident. */
export const CurrentDeadline: Context.Reference<Expiry | undefined> = Context.Reference<Expiry | undefined>(
  "effect-quantum/runtime/CurrentDeadline",
  { defaultValue: () => undefined }
)

/** Whether `deadline` leaves less time than `other`, where no deadline means unlimited time. */
export const isEarlier = (deadline: Expiry, other: Expiry | undefined): boolean =>
  other === undefined || deadline.expiresAt < other.expiresAt
