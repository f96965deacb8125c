/** Unary calls, with retries. */
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type * as Schedule from "effect/Schedule"
import type { RunError } from "../../sampler/RunError.ts"
import * as Spans from "../../sampler/Spans.ts"
import * as EngineRpc from "../../wire/EngineRpc.ts"
import type { Init } from "../../wire/MessageType.ts"
import type { RpcError } from "../../wire/RpcError.ts"
import { cannotEncode, fromStatus, invalid, isRejected } from "./errors.ts"
import { NoAnswer } from "./noAnswer.ts"
import { isOversize } from "./oversize.ts"
import { type Backoff, makeBackoff, type Session, untilClosed } from "./session.ts"

/** For a call that does not answer the same when repeated: finds out whether an attempt that seemed lost took effect. */
export type Reconcile<A> = (refusal: RunError) => Effect.Effect<A, RunError>

/** Makes one call, within the client's limits on rate and concurrency, and tries again as the retry table says. */
export type Call = <Name extends EngineRpc.UnaryName>(
  name: Name,
  request: Init<EngineRpc.RequestOf<Name>>,
  reconcile?: Reconcile<EngineRpc.ResponseOf<Name>>,
  /** Brings the request up to date for each attempt. */
  refresh?: (request: EngineRpc.RequestOf<Name>) => EngineRpc.RequestOf<Name>
) => Effect.Effect<EngineRpc.ResponseOf<Name>, RunError>

/** Turns an attempt that gets no answer in time into one that can be retried. */
export const answeredWithin = <A>(attempt: Effect.Effect<A, RpcError>, millis: number): Effect.Effect<A, RpcError> =>
  Effect.timeoutOrElse(attempt, {
    duration: millis,
    orElse: () => Effect.fail(new NoAnswer({ status: "DEADLINE_EXCEEDED", details: `No answer in ${millis} ms` }))
  })

/** Repeats an attempt until it succeeds, is refused for good, or the schedule ends. */
export const withRetries = Effect.fnUntraced(function* <A>(
  session: Session,
  what: string,
  attempt: Effect.Effect<A, RpcError>,
  options: { readonly schedule?: Schedule.Schedule<unknown, RpcError>; readonly reconcile?: Reconcile<A> | undefined }
): Effect.fn.Return<A, RunError> {
  const startedAt = session.now()
  let backoff: Backoff | undefined
  let mayHaveLanded = false
  while (true) {
    const outcome = yield* Effect.result(attempt)
    if (outcome._tag === "Success") {
      session.wasReached = session.wasAdmitted = true
      yield* session.outageLog.answered()
      return outcome.success
    }
    const error = outcome.failure
    const remedy = isOversize(error) ? undefined : session.table.afterStatus[error.status]
    if (remedy !== "Retry" && remedy !== "SlowDown") {
      session.wasReached = true
      if (!(error instanceof NoAnswer)) yield* session.outageLog.answered()
      const refusal = fromStatus(what, error)
      return yield* mayHaveLanded && options.reconcile ? options.reconcile(refusal) : Effect.fail(refusal)
    }
    mayHaveLanded ||= remedy === "Retry"
    backoff ??= yield* makeBackoff(session, what, startedAt, options.schedule)
    yield* Effect.sleep(yield* backoff(error))
    yield* session.metrics.countRetry
  }
})

/** The unary calls of one client. */
export const makeCall =
  (session: Session): Call =>
  (name, init, reconcile, refresh) =>
    Effect.suspend(() => {
      const method = EngineRpc.unaryMethods[name]
      const made = Result.try(() => method.request.make(init))
      if (Result.isFailure(made)) return Effect.fail(invalid(cannotEncode(made.failure)))
      const request = made.success
      const resource = method.resource(request)
      const send = Effect.suspend(() => EngineRpc.call(session.rpc, name)(refresh?.(request) ?? request))
      const attempt = session.slots.withSlot(
        Effect.andThen(session.rate.take, answeredWithin(send, session.silenceTimeout))
      )
      return Spans.aroundCall(
        method.name,
        untilClosed(session, withRetries(session, `${method.name} of ${resource}`, attempt, { reconcile })),
        (error) => isRejected(error, "NOT_FOUND"),
        (work) =>
          Effect.withSpan(work, `Engine.${method.name}`, {
            kind: "client",
            attributes: { resource },
            captureStackTrace: false
          })
      )
    })
