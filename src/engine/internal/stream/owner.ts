/** What a job tells our server of its owner: the time that it has left, and its place in a trace. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Deadline from "../../../runtime/Deadline.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import type * as Api from "../../../wire/generated/api.ts"
import * as Traceparent from "../../../wire/Traceparent.ts"
import { isExpiry } from "../errors.ts"
import { type Session, untilClosed } from "../session.ts"

/** The caller that a job is for. */
export interface Owner {
  readonly session: Session
  readonly clock: Clock.Clock
  readonly expiresAt: number | undefined
  readonly traceparent: string | undefined
}

/** How far apart the engine's timer and the owner's may be, for one and the same deadline. */
const SKEW_MILLIS = 1000

/** The calling fiber as an owner, or `undefined` if there is nothing to tell. Google's engine is told nothing. */
export const currentOwner = (session: Session, job: "Owned" | "Detached"): Effect.Effect<Owner | undefined> =>
  Effect.flatMap(Deadline.current, (deadline) =>
    Effect.withFiber((fiber) => {
      const clock = fiber.getRef(Clock.Clock)
      const at = job === "Detached" ? undefined : Option.getOrUndefined(deadline)?.expiresAt
      // A deadline that has passed does not bind this fiber, which is a finalizer or was forked out of its region.
      const expiresAt = at !== undefined && at > clock.currentTimeMillisUnsafe() ? at : undefined
      const traceparent = Traceparent.current(fiber)
      const isSilent = session.isGoogle || (expiresAt === undefined && traceparent === undefined)
      return Effect.succeed(isSilent ? undefined : { session, clock, expiresAt, traceparent })
    })
  )

/** The job as it is to leave at this moment. Call it for each attempt, so that the time left is never stale. */
export const stamped = (
  job: Api.QuantumJob | undefined,
  { clock, expiresAt, traceparent = "" }: Owner
): Api.QuantumJob | undefined => {
  const left = expiresAt === undefined ? Number.POSITIVE_INFINITY : expiresAt - clock.currentTimeMillisUnsafe()
  const millisLeft = left <= Number.MAX_SAFE_INTEGER ? Math.max(0, Math.ceil(left)) : undefined
  return job && { ...job, owner: { millisLeft, traceparent } }
}

/** `stamped`, for the job that a request on the stream creates. */
export const stampedRequest = (request: Api.QuantumRunStreamRequest, owner: Owner): Api.QuantumRunStreamRequest => {
  const { createQuantumProgramAndJob: both, createQuantumJob: one } = request
  if (both) return { ...request, createQuantumProgramAndJob: { ...both, quantumJob: stamped(both.quantumJob, owner) } }
  return one ? { ...request, createQuantumJob: { ...one, quantumJob: stamped(one.quantumJob, owner) } } : request
}

/**
 * The engine's word that a job has expired can arrive just before the owner's own timer fires. It is held back, so that
 * the owner is interrupted first and fails with its own `DeadlineExceeded`.
 */
export const failAfterOwnTimer = (owner: Owner | undefined, error: RunError): Effect.Effect<never, RunError> => {
  if (owner?.expiresAt === undefined || !isExpiry(error)) return Effect.fail(error)
  const left = owner.expiresAt - owner.clock.currentTimeMillisUnsafe()
  if (left > SKEW_MILLIS) return Effect.fail(error)
  return Effect.andThen(untilClosed(owner.session, Effect.sleep(Math.max(0, left) + SKEW_MILLIS)), Effect.fail(error))
}
