import { refuse } from "../../attempt.ts"
import { literal } from "../json.ts"

/** An object of the format, ready for `printJson`. */
export interface Typed {
  readonly cirq_type: string
  readonly [field: string]: unknown
}

/** A number that may be one of those that `JSON.stringify` loses. */
export const number = (value: number): unknown => {
  if (Object.is(value, -0)) return literal("-0.0")
  return Number.isFinite(value) ? value : literal(String(value))
}

export const wholeNumber = (value: bigint): unknown =>
  Number.isSafeInteger(Number(value)) ? Number(value) : literal(String(value))

/** The state of one writing. Parts must be built in the order in which they are printed: a definition comes first. */
export class Writer {
  readonly extensions: boolean
  readonly keepsOrigins: boolean
  readonly #keys = new Map<object, number>()

  constructor(extensions: boolean, options?: { readonly keepsOrigins: boolean }) {
    this.keepsOrigins = options?.keepsOrigins ?? false
    this.extensions = extensions
  }

  /** Fails unless the document may hold what Cirq cannot read. */
  needExtensions(what: () => string): void {
    if (this.extensions) return
    refuse("Unsupported", `Cirq cannot read ${what()}. To write it for effect-quantum alone, turn extensions on.`)
  }

  /** A definition the first time that a value is written, and a reference after that. */
  shared(value: object, write: () => Typed): Typed {
    const known = this.#keys.get(value)
    if (known !== undefined) return { cirq_type: "REF", key: known }
    const key = this.#keys.size
    this.#keys.set(value, key)
    return { cirq_type: "VAL", key, val: write() }
  }

  /** An object keyed by the user's text. Cirq would take one with a key "cirq_type" for one of its classes. */
  dictionary(entries: ReadonlyArray<readonly [string, unknown]>): object {
    if (entries.some(([key]) => key === "cirq_type")) this.needExtensions(() => 'the key "cirq_type"')
    return Object.fromEntries(entries)
  }
}
