/** The Quantum Engine API, implemented over a `JobStore` and a `JobRunner`. All time is on Effect's `Clock`. */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import * as EngineRpc from "../wire/EngineRpc.ts"
import type * as HostedProcessor from "./HostedProcessor.ts"
import { authorized } from "./internal/handlers/authorization.ts"
import { jobCalls } from "./internal/handlers/jobs.ts"
import { processorCalls } from "./internal/handlers/processors.ts"
import { programCalls } from "./internal/handlers/programs.ts"
import { type Calls, failWithStatus } from "./internal/handlers/refusal.ts"
import { reservationCalls } from "./internal/handlers/reservations.ts"
import { makeJanitor } from "./internal/handlers/retention.ts"
import { runStream } from "./internal/handlers/runStream.ts"
import { makeTracker } from "./internal/handlers/tracker.ts"
import { resolveLimits } from "./internal/options.ts"
import { resolveProcessors } from "./internal/processors.ts"
import { JobRunner } from "./JobRunner.ts"
import { JobStore } from "./JobStore.ts"
import type { Limits } from "./Limits.ts"
import { ServerError } from "./ServerError.ts"

/** When ended jobs are deleted. An unfinished job never is. */
export interface Retention {
  /** How long a job stays after its end, a reservation after its, and a program without jobs after its last change. */
  readonly age?: Duration.Input | undefined
  /**
   * Of the jobs whose outcome has been sent to a client, keep only the latest: this many, with this many result bytes.
   * A reply can be lost, so each stays for `grace` regardless. The default is 2 minutes.
   */
  readonly delivered?:
    | { readonly jobs: number; readonly bytes: number; readonly grace?: Duration.Input | undefined }
    | undefined
}

/** A retention that keeps a store in memory from growing, however many jobs pass through it. */
export const memoryRetention: { readonly delivered: NonNullable<Retention["delivered"]> } = {
  delivered: { jobs: 1000, bytes: 16 * 2 ** 20 }
}

/** Settings of the handlers. Give the executor the same processors and limits. */
export interface Options extends HostedProcessor.Options {
  readonly limits?: Partial<Limits> | undefined
  /** By default, everything is kept. */
  readonly retention?: Retention | undefined
}

/** The handlers. They start by resuming the store's unfinished jobs. */
export const make = Effect.fnUntraced(function* (
  options: Options = {}
): Effect.fn.Return<EngineRpc.Service, ServerError, JobStore | JobRunner | Scope.Scope> {
  const limits = yield* resolveLimits(options.limits)
  const parts = {
    limits,
    store: yield* JobStore,
    runner: yield* JobRunner,
    processors: yield* resolveProcessors(options),
    janitor: yield* makeJanitor(options.retention ?? {}),
    tracker: yield* Effect.mapError(
      makeTracker(limits.maxPendingJobs),
      (cause) => new ServerError({ reason: { _tag: "DatabaseUnavailable" }, message: cause.message, cause })
    )
  }
  const calls: Calls<EngineRpc.UnaryName> = {
    ...programCalls(parts),
    ...jobCalls(parts),
    ...processorCalls(parts),
    ...reservationCalls(parts)
  }
  return EngineRpc.make({
    unary: (name, method) => {
      const handle = authorized(method, calls[name])
      return (request) => Effect.catch(handle(request), failWithStatus)
    },
    stream: runStream(parts)
  })
})

/** `make`, as a layer. */
export const layer = (options?: Options): Layer.Layer<EngineRpc.EngineRpc, ServerError, JobStore | JobRunner> =>
  Layer.effect(EngineRpc.EngineRpc, make(options))
