/** What the stream and the unary calls of one client share: settings, request rate, back-off, and the end of its life. */

import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Deferred from "effect/Deferred"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Pull from "effect/Pull"
import * as Schedule from "effect/Schedule"
import * as Limiter from "../../runtime/Limiter.ts"
import * as RateLimit from "../../runtime/RateLimit.ts"
import type { RunError } from "../../sampler/RunError.ts"
import * as EngineRpc from "../../wire/EngineRpc.ts"
import type { RpcError } from "../../wire/RpcError.ts"
import { addressOf } from "../Origin.ts"
import type { Options } from "../StreamManager.ts"
import { checked, fromStatus, unreachable } from "./errors.ts"
import { IsGoogle } from "./google.ts"
import { type ClientMetrics, makeClientMetrics } from "./metrics.ts"
import { NoAnswer } from "./noAnswer.ts"
import { makeOutageLog, type OutageLog } from "./outageLog.ts"
import { CurrentRetryTable, type RetryTable } from "./retryTable.ts"
import { type Settings, toSettings } from "./settings.ts"

/** About as many streams as an HTTP/2 server takes on one connection. */
export const CONCURRENT_CALLS = 100

/** One client's shared state. */
export interface Session extends Settings {
  readonly rpc: EngineRpc.Service
  readonly isGoogle: boolean
  readonly table: RetryTable
  /** Whole milliseconds on a clock that is never set back, for measuring spans. */
  readonly now: () => number
  readonly rate: RateLimit.RateLimit
  /** One for each unary call under way, other than a cancel. */
  readonly slots: Limiter.Limiter
  readonly outageLog: OutageLog
  readonly metrics: ClientMetrics
  /** Fails when the client closes. */
  readonly closed: Deferred.Deferred<never, RunError>
  /** Whether the engine has ever answered a call, with any status, or taken a request from the stream. */
  wasReached: boolean
  /** Whether it has ever shown that it accepts the client's credentials. */
  wasAdmitted: boolean
}

/** How an `Engine` hands its session to its `StreamManager.layer`, so that the two keep to one rate and close together. */
export const SharedSession: Context.Reference<Session | undefined> = Context.Reference<Session | undefined>(
  "effect-quantum/engine/SharedSession",
  { defaultValue: () => undefined }
)

/** Checks the options and makes the session. */
export const makeSession = Effect.fnUntraced(function* (
  options: Options
): Effect.fn.Return<Session, RunError, EngineRpc.EngineRpc> {
  const settings = yield* checked(() => toSettings(options))
  const clock = yield* Clock.Clock
  const now = (): number => Number(clock.monotonicTimeNanosUnsafe() / 1_000_000n)
  return {
    ...settings,
    rpc: yield* EngineRpc.EngineRpc,
    isGoogle: yield* IsGoogle,
    table: yield* CurrentRetryTable,
    now,
    outageLog: makeOutageLog(now),
    metrics: makeClientMetrics(addressOf(yield* EngineRpc.EngineRpc)),
    rate: yield* RateLimit.make({ perSecond: settings.requestsPerSecond }),
    slots: Limiter.makeUnsafe(CONCURRENT_CALLS),
    closed: Deferred.makeUnsafe(),
    wasReached: false,
    wasAdmitted: false
  }
})

/** Stops an effect, with an error that says why, when the client closes. */
export const untilClosed = <A>(session: Session, effect: Effect.Effect<A, RunError>): Effect.Effect<A, RunError> =>
  Effect.raceFirst(Deferred.await(session.closed), effect)

/** An engine that has never answered is more likely a wrong address than an outage, so it gets only this much. */
const firstContact = { attempts: 4, millis: 3000, longestDelay: 250 }

/** Takes each failure of one outage in turn. Gives the milliseconds to wait, or fails if it is time to give up. */
export type Backoff = (error: RpcError) => Effect.Effect<number, RunError>

/** Starts a back-off, for an attempt that began at `startedAt`. */
export const makeBackoff = (
  session: Session,
  what: string,
  startedAt: number,
  schedule: Schedule.Schedule<unknown, RpcError> = session.retry
): Effect.Effect<Backoff> =>
  Effect.map(Schedule.toStep(schedule), (step) => {
    const firstFailedAt = session.now()
    let failures = 0
    return Effect.fnUntraced(function* (error) {
      const elapsed = session.now() - startedAt
      const isQuota = session.table.afterStatus[error.status] === "SlowDown"
      if (!(error instanceof NoAnswer)) session.wasReached = true
      failures++
      if (!session.wasReached && (failures >= firstContact.attempts || elapsed >= firstContact.millis)) {
        return yield* unreachable(error, false)
      }
      if (isQuota) yield* session.rate.slowDown
      const [, delay] = yield* Pull.catchDone(step(yield* Clock.currentTimeMillis, error), () =>
        Effect.fail(isQuota ? fromStatus(what, error) : unreachable(error, session.wasReached))
      )
      if (!isQuota) yield* session.outageLog.retrying(error, firstFailedAt)
      const millis = Math.ceil(Duration.toMillis(delay))
      return session.wasReached ? millis : Math.min(millis, firstContact.longestDelay)
    })
  })
