/**
 * An engine that goes wrong on demand: the real client over the real server's handlers, with a faulty network between
 * them. It keeps time by Effect's `Clock`, so under a `TestClock` an hour in a queue takes no time.
 */

import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import * as Layer from "effect/Layer"
import * as References from "effect/References"
import * as Scheduler from "effect/Scheduler"
import * as Scope from "effect/Scope"
import * as Engine from "../engine/Engine.ts"
import { withOrigin } from "../engine/Origin.ts"
import { inProcess } from "../engine/PayloadChoice.ts"
import type * as ProcessorSampler from "../engine/ProcessorSampler.ts"
import type * as StreamManager from "../engine/StreamManager.ts"
import * as Deadline from "../runtime/Deadline.ts"
import { RunError } from "../sampler/RunError.ts"
import type { Sampler } from "../sampler/Sampler.ts"
import * as Handlers from "../server/Handlers.ts"
import { hostedOrigin } from "../server/HostedOrigin.ts"
import type * as HostedProcessor from "../server/HostedProcessor.ts"
import * as JobExecutor from "../server/JobExecutor.ts"
import { JobStore } from "../server/JobStore.ts"
import * as LocalJobRunner from "../server/LocalJobRunner.ts"
import * as MemoryJobStore from "../server/MemoryJobStore.ts"
import * as Simulator from "../simulator/Simulator.ts"
import { EngineRpc } from "../wire/EngineRpc.ts"
import type { Fault } from "./Fault.ts"
import { millis } from "./internal/checks.ts"
import { Injector } from "./internal/engine/injector.ts"
import { Journal, type TraceEvent } from "./internal/engine/journal.ts"
import { type JobRecord, Ledger } from "./internal/engine/ledger.ts"
import { across } from "./internal/engine/network.ts"
import { makeTime } from "./internal/engine/time.ts"

export type { JobRecord, TraceEvent }

/** How the engine and its network behave. */
export interface EngineOptions extends JobExecutor.Options {
  readonly faults?: ReadonlyArray<Fault> | undefined
  /** How long each message takes, each way. The default is 0. */
  readonly latency?: Duration.Input | undefined
  /** How long a job keeps the processor busy. The default is 0. */
  readonly jobDuration?: Duration.Input | ((job: JobRecord) => Duration.Input) | undefined
  /** How many jobs run at once, up to 256. The rest queue by priority. The default is 1. */
  readonly concurrency?: number | undefined
}

/** The engine's options and its client's. */
export interface Options extends EngineOptions, StreamManager.Options {}

/** One processor, and how the sampler uses it. */
export interface SamplerOptions extends Omit<Options, "processors">, Omit<ProcessorSampler.Options, "processor"> {
  /** The name of a template, a processor of your own, or `simulator`, which is the default. */
  readonly processor?: HostedProcessor.Input | undefined
}

/** The controls of a test engine. Each is also a function of this module, and is described there. */
export interface Service {
  readonly inject: (...faults: ReadonlyArray<Fault>) => Effect.Effect<void>
  readonly heal: Effect.Effect<void>
  readonly jobs: Effect.Effect<Array<JobRecord>>
  readonly activeJobs: Effect.Effect<Array<JobRecord>>
  readonly events: Effect.Effect<Array<TraceEvent>>
  readonly trace: Effect.Effect<string>
  readonly fastForward: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  readonly advance: (duration: Duration.Input) => Effect.Effect<void>
}

/** A test's side of the engine. */
export class TestEngine extends Context.Service<TestEngine, Service>()("effect-quantum/testing/TestEngine") {}

/** Adds faults, which count from now. */
export const inject = (...faults: ReadonlyArray<Fault>): Effect.Effect<void, never, TestEngine> =>
  TestEngine.use((engine) => engine.inject(...faults))

/** Removes every fault, and ends any outage. What has been lost stays lost. */
export const heal: Effect.Effect<void, never, TestEngine> = TestEngine.use((engine) => engine.heal)

/** Every job that the engine has accepted, oldest first. */
export const jobs: Effect.Effect<Array<JobRecord>, never, TestEngine> = TestEngine.use((engine) => engine.jobs)

/** The jobs that are still queued or running. */
export const activeJobs: Effect.Effect<Array<JobRecord>, never, TestEngine> = TestEngine.use(
  (engine) => engine.activeJobs
)

/** What has happened so far, or at least the last 100,000 events. */
export const events: Effect.Effect<Array<TraceEvent>, never, TestEngine> = TestEngine.use((engine) => engine.events)

/** The events as text, one to a line. Those that a fault caused are marked with `!`. */
export const trace: Effect.Effect<string, never, TestEngine> = TestEngine.use((engine) => engine.trace)

/**
 * Runs an effect, and whenever every fiber is waiting, moves the `TestClock` to its next timer. On the live clock it
 * just runs the effect. Time waits for every simulation in the process, but not for a promise or a socket.
 */
export const fastForward = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R | TestEngine> =>
  TestEngine.use((engine) => engine.fastForward(effect))

/** Lets this much time pass, and everything happen that is due by then. Use it in place of `TestClock.adjust`. */
export const advance = (duration: Duration.Input): Effect.Effect<void, never, TestEngine> =>
  TestEngine.use((engine) => engine.advance(duration))

const make = Effect.fnUntraced(function* (
  options: EngineOptions,
  latency: number,
  millisFor: (job: JobRecord) => number
) {
  const time = yield* makeTime
  const journal = new Journal(yield* Clock.Clock)
  const ledger = new Ledger(journal)
  return yield* Effect.gen(function* () {
    const parts = yield* Layer.build(Layer.fresh(Layer.merge(MemoryJobStore.layer, Layer.orDie(Simulator.layer()))))
    const store = ledger.watchStore(Context.get(parts, JobStore))
    const injector = new Injector(journal, yield* FiberSet.makeRuntime())
    const executor = ledger.watchExecutor(yield* Effect.provideContext(JobExecutor.make(options), parts), {
      injector,
      millisFor,
      working: time.working
    })
    const server = Handlers.layer(options).pipe(
      Layer.provide(LocalJobRunner.layer({ concurrency: options.concurrency ?? 1 })),
      Layer.provide(Layer.succeedContext(Context.add(Context.make(JobStore, store), JobExecutor.JobExecutor, executor)))
    )
    // The trace takes the place of the server's log, where every injected failure would be an error.
    const handlers = yield* Effect.provideService(Layer.build(server), References.MinimumLogLevel, "None")
    const engine = Context.get(handlers, EngineRpc)
    const rpc = across({ engine, injector, journal, latency, fork: yield* FiberSet.makeRuntime() })
    const controls: Service = {
      inject: (...faults) =>
        Effect.sync(() => {
          for (const fault of faults) injector.add(fault)
        }),
      heal: Effect.sync(() => injector.clear()),
      jobs: Effect.sync(() => ledger.all()),
      activeJobs: Effect.sync(() => ledger.active()),
      events: Effect.sync(() => journal.events()),
      trace: Effect.sync(() => journal.print()),
      fastForward: time.fastForward,
      advance: (duration) => Effect.suspend(() => time.advance(millis("The duration", duration)))
    }
    yield* controls.inject(...(options.faults ?? []))
    return Context.make(TestEngine, controls).pipe(
      Context.add(EngineRpc, withOrigin(rpc, hostedOrigin(options))),
      Context.add(Scheduler.Scheduler, time.scheduler)
    )
  }).pipe(Effect.provideService(Scheduler.Scheduler, time.scheduler), Deadline.detach)
})

/** The engine without a client, for connecting several, or for putting on a port with `Listener.layer`. */
export const layerRpc = (options: EngineOptions = {}): Layer.Layer<TestEngine | EngineRpc, RunError> => {
  const { jobDuration = 0 } = options
  const latency = millis("latency", options.latency ?? 0)
  if (typeof jobDuration !== "function") millis("jobDuration", jobDuration)
  const millisFor = (job: JobRecord): number =>
    millis("jobDuration", typeof jobDuration === "function" ? jobDuration(job) : jobDuration)
  return Layer.effectContext(
    Effect.mapError(
      make(options, latency, millisFor),
      (cause) => new RunError({ reason: { _tag: "InvalidRequest", message: cause.message }, cause })
    )
  )
}

/** A client that closes waits for its cancellations, which on a test clock that nobody moves would be for ever. */
const connected = <Services>(
  client: Layer.Layer<Services, RunError, EngineRpc>,
  options: EngineOptions
): Layer.Layer<Services | TestEngine | EngineRpc, RunError> => {
  const open = Effect.gen(function* () {
    const engine = yield* TestEngine
    const scope = yield* Effect.acquireRelease(Scope.make(), (own, exit) => engine.fastForward(Scope.close(own, exit)))
    return yield* Layer.buildWithScope(client, scope)
  })
  return Layer.provideMerge(Layer.effectContext(open), layerRpc(options))
}

/** A test engine and its client, with `simulator` and every template, or with the processors given. */
export const layer = (options: Options = {}): Layer.Layer<Engine.Services | TestEngine, RunError> =>
  connected(Engine.layerFromRpc(options), options)

/** A test engine with one processor, its client, and a `Sampler`. */
export const layerSampler = (
  options: SamplerOptions = {}
): Layer.Layer<Sampler | Engine.Services | TestEngine, RunError> => {
  const { processor = "simulator" } = options
  const client = Engine.layerSamplerFromRpc({ ...options, ...inProcess(processor, options.payload) })
  return connected(client, { ...options, processors: [processor] })
}
