/**
 * Runs jobs over one shared, lazily opened stream, and sees each through to exactly one outcome.
 *
 * This is the level of protocol messages. Programs use `Engine` or a sampler, which are built on it.
 */
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Schedule from "effect/Schedule"
import type { RunError } from "../sampler/RunError.ts"
import type { EngineRpc } from "../wire/EngineRpc.ts"
import type * as Api from "../wire/generated/api.ts"
import type { RpcError } from "../wire/RpcError.ts"
import { makeSession, SharedSession } from "./internal/session.ts"
import { makeManager } from "./internal/stream/manager.ts"
import { ResponseDemux } from "./ResponseDemux.ts"

/** How a client behaves, whatever carries its calls. */
export interface Options {
  /** The project that holds the jobs. Default: `default`. */
  readonly project?: string | undefined
  /**
   * The waits between attempts, for each unary call and for each outage of the stream. When it ends, the callers fail
   * with `Unreachable`. Default: 0.1 s doubling to 5 s, with jitter and without end, so that a deadline decides.
   */
  readonly retry?: Schedule.Schedule<unknown, RpcError> | undefined
  /** The most requests to send in a second. Quota errors lower the rate for a while in any case. Default: no limit. */
  readonly requestsPerSecond?: number | undefined
  /** With false, jobs are created by unary calls and polled. Default: true. */
  readonly streaming?: boolean | undefined
  /** How long an interrupted caller, or the closing layer, waits for the engine to confirm a cancel. Default: 1 s. */
  readonly cancelTimeout?: Duration.Input | undefined
  /** After this long without any response, the client asks again, in case one was lost. Default: 5 minutes. */
  readonly silenceTimeout?: Duration.Input | undefined
  /** The largest message to send or receive. Default: 128 MiB. */
  readonly maxMessageBytes?: number | undefined
}

/** A job to create. Its names must be in use for nothing else, since "already exists" is taken to mean that it arrived. */
export interface Submission {
  readonly job: Api.QuantumJob
  /** Left out if the job's program is on the engine already. */
  readonly program?: Api.QuantumProgram | undefined
}

/** What a manager holds at one moment. When all work has ended, every count is zero. */
export interface Status {
  /** Callers inside `run`, `submit` or `wait`. */
  readonly jobs: number
  /** Requests whose response is awaited. */
  readonly subscribers: number
  /** Jobs without an owner, whose cancellation the engine has yet to confirm. */
  readonly cancelling: number
  /** Whether a call of the stream method is under way. */
  readonly connected: boolean
}

/** Jobs, with their retries and their cancellation. */
export interface Service {
  /** Creates a job and waits for its result. If the caller leaves first, the job is cancelled on the engine. */
  readonly run: (submission: Submission) => Effect.Effect<Api.QuantumResult, RunError>
  /** Creates a job that runs on by itself. It is cancelled only if the caller leaves before the engine has answered. */
  readonly submit: (submission: Submission) => Effect.Effect<Api.QuantumJob, RunError>
  /** Waits for the result of the job with this full name. Leaving does not cancel it. */
  readonly wait: (name: string) => Effect.Effect<Api.QuantumResult, RunError>
  readonly status: Effect.Effect<Status>
}

/** The stream of one client. Every layer of `Engine` provides it too. */
export class StreamManager extends Context.Service<StreamManager, Service>()("effect-quantum/engine/StreamManager") {}

/**
 * A manager. Several may share a demultiplexer, where each touches only its own requests. Closing the layer half-closes
 * the stream, fails the waiting callers with `Cancelled`, cancels their jobs, and returns when that is done.
 */
export const layer = (options: Options = {}): Layer.Layer<StreamManager, RunError, EngineRpc | ResponseDemux> =>
  Layer.effect(
    StreamManager,
    Effect.gen(function* () {
      const session = (yield* SharedSession) ?? (yield* makeSession(options))
      return yield* makeManager(session, yield* ResponseDemux)
    })
  )
