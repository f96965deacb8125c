/** One seeded schedule: callers who come and go, against a test engine with drawn faults, on a test clock. */
import {
  Clock,
  Effect,
  Exit,
  Fiber,
  FiberDiagnostics,
  Layer,
  Logger,
  Random,
  Scheduler,
  Scope,
  Stream,
  Supervisor
} from "effect"
import { TestClock } from "effect/testing"
import { Circuit, Gate, Param, Qubit, Sweep } from "../../../src/circuit/index.ts"
import { Engine, ProcessorSampler, ResponseDemux, StreamManager } from "../../../src/engine/index.ts"
import { CurrentRetryTable, type RetryTable, retryTable } from "../../../src/engine/internal/retryTable.ts"
import { Deadline } from "../../../src/runtime/index.ts"
import { type RunResult, Sampler } from "../../../src/sampler/index.ts"
import { Fault, TestEngine } from "../../../src/testing/index.ts"
import { EngineRpc } from "../../../src/wire/index.ts"
import { type Tap, tapped } from "./tap.ts"

/** A caller. It may leave by itself, after a time and then some turns of the scheduler, or at a deadline. */
export interface Owner {
  readonly index: number
  readonly work: "run" | "splitSweep" | "storedProgram" | "detached"
  readonly startsAt: number
  readonly leaves: "never" | "interrupted" | "deadline"
  readonly after: number
  readonly turns: number
}

/** How an owner fared. Without an exit, it never settled. */
export interface Fate extends Owner {
  exit?: Exit.Exit<ReadonlyArray<RunResult.RunResult>, unknown>
  endedAt?: number
  /** Whether the engine's acceptance of its detached job reached it. */
  hasDetached?: boolean
}

/** Something to take out of the client, to show that the invariants notice. */
export interface Sabotage {
  readonly table?: RetryTable
  readonly rpc?: (rpc: EngineRpc.Service) => EngineRpc.Service
  /** Runs inside each owner, before its work. */
  readonly inOwner?: Effect.Effect<unknown, never, Engine.Services>
}

const MOST_OWNERS = 6
const USUAL_STEPS = Scheduler.MaxOpsBeforeYield.defaultValue()
/** Far more than every fault, queue and timeout of one schedule together. */
const PATIENCE = "3 hours"

/** By default the clock stops waiting for a fiber after a second of real time, so a busy machine would change a schedule. */
const patientClock = TestClock.layer({ warningDelay: "1 hour" })

const qubits = Qubit.range(4)
const t = Param.symbol("t")

/** It measures the owner's index and then the sweep's `t`, so a result says whose it is. */
export const bitsOf = (index: number, point: number): string => `${index.toString(2).padStart(3, "0")}${point}`

/** A new object each time: one whose encoding is cached takes fewer steps, and a seed must replay alike when run alone. */
const circuitOf = (index: number) =>
  Circuit.of(
    ...qubits.map((qubit, at) => Gate.X.pow(at === 3 ? t : Number(bitsOf(index, 0)[at])).on(qubit)),
    Gate.measure(qubits, "m")
  )

/** The values of `t`, each of which is a job. */
export const pointsOf = ({ work }: Owner): Array<number> => (work === "splitSweep" ? [1, 0, 1] : [1])

const drawPlan = Effect.map(Effect.service(Random.Random), (random) => {
  const below = (bound: number) => Math.floor(random.nextDoubleUnsafe() * bound)
  const oneOf = <const A>(...choices: ReadonlyArray<A>) => choices[below(choices.length)]!
  const latency = oneOf(0, 0, 1, 20, 300)
  // Whole trips make things fall on the same instant, which is where races are.
  const moment = (longest: number) => oneOf(0, latency * below(5), Math.floor(longest ** random.nextDoubleUnsafe()))
  const owners = Array.from(
    { length: 1 + below(MOST_OWNERS) },
    (_, index): Owner => ({
      index,
      work: oneOf("run", "run", "run", "splitSweep", "storedProgram", "detached"),
      startsAt: moment(5000),
      leaves: oneOf("never", "never", "interrupted", "deadline"),
      after: oneOf(moment(1000), moment(30_000)),
      turns: oneOf(0, below(12), below(60))
    })
  )
  const drawn = Fault.random({
    seed: below(2 ** 32),
    count: below(9),
    horizon: 2 * owners.length,
    fatal: below(3) === 0
  })
  // Chance alone seldom strikes just as an owner leaves, or twice in one job's recovery.
  const leaver = owners.find(({ leaves }) => leaves !== "never") ?? owners[0]!
  const aimed = oneOf<ReadonlyArray<Fault.Fault>>(
    [],
    [],
    [Fault.outage({ after: Math.max(0, leaver.startsAt + leaver.after - moment(1000)), duration: moment(20_000) })],
    [Fault.failCall({ method: "cancelQuantumJob", times: 1 + below(4), takesEffect: below(4) === 0 })],
    [Fault.breakStream({ beforeRequest: 1 + below(3), times: 1 + below(8), arrivesAfter: moment(10_000) })],
    [Fault.breakStream({ beforeRequest: 1 }), Fault.refuse({ request: "CreateJob", code: "JOB_ALREADY_EXISTS" })],
    [
      Fault.failCall({ method: "createQuantumJob", times: 1 + below(5), takesEffect: true }),
      Fault.failCall({ method: "createQuantumJob", nth: 2 + below(6), status: "PERMISSION_DENIED" })
    ]
  )
  // The first owner leaves before the client has reconnected, and its lost create turns up after its first cancels.
  const isOvertaken = below(12) === 0
  if (isOvertaken) owners[0] = { ...owners[0]!, startsAt: 0, leaves: "interrupted", after: latency + 10 }
  const straggler = Fault.breakStream({ beforeRequest: 1, arrivesAfter: 3 * latency + 20 + moment(20_000) })
  return {
    owners,
    latency,
    // A long job is one that would be seen running on without its owner.
    durations: Array.from({ length: 3 * MOST_OWNERS }, () => oneOf(moment(3000), moment(3000), 45_000)),
    concurrency: oneOf(1, 2, 8, 8),
    limits: { maxPendingJobs: oneOf(2, 100, 100, 100, 100, 100) },
    streaming: below(12) > 0,
    silenceTimeout: oneOf(15_000, 300_000),
    // A fiber can be overtaken after this many steps, which moves the points where others see its state.
    stepsPerTurn: oneOf(USUAL_STEPS, USUAL_STEPS, USUAL_STEPS, 5 + below(30), 30 + below(200)),
    closesAt: below(8) === 0 ? moment(10_000) : undefined,
    faults: [...drawn, ...(isOvertaken ? [straggler] : aimed)]
  }
})

const workOf = Effect.fnUntraced(function* (fate: Fate) {
  const engine = yield* Engine.Engine
  const circuit = circuitOf(fate.index)
  const sweep = Sweep.points("t", pointsOf(fate))
  const request = { sweep, repetitions: 2, labels: { owner: String(fate.index) } }
  if (fate.work === "storedProgram") {
    const { id } = yield* engine.programs.create(circuit)
    return (yield* engine.jobs.run({ programId: id }, request)).flat()
  }
  if (fate.work === "detached") {
    const submit = Effect.map(engine.jobs.submit(circuit, request), (job) => {
      fate.hasDetached = true
      return job
    })
    // The client hands a job over within one turn of the usual length. No code could do so in a turn of five steps.
    const job = yield* Effect.provideService(submit, Scheduler.MaxOpsBeforeYield, USUAL_STEPS)
    return (yield* engine.jobs.results(job)).flat()
  }
  const backend = yield* ProcessorSampler.make({ labels: request.labels, maxPointsPerJob: 1 })
  return yield* Effect.provideService(
    Stream.runCollect(Sampler.stream(circuit, sweep, request)),
    Sampler.Sampler,
    backend
  )
})

const act = Effect.fnUntraced(function* (fate: Fate, sabotage: Sabotage) {
  yield* Effect.sleep(fate.startsAt)
  const work = Effect.andThen(sabotage.inOwner ?? Effect.void, workOf(fate))
  const fiber = yield* Effect.forkDetach(fate.leaves === "deadline" ? Deadline.within(work, fate.after) : work)
  if (fate.leaves === "interrupted") {
    yield* Effect.timeoutOption(Fiber.await(fiber), fate.after)
    for (let turn = 0; turn < fate.turns; turn++) yield* Effect.yieldNow
    fiber.interruptUnsafe()
  }
  fate.exit = yield* Fiber.await(fiber)
  fate.endedAt = yield* Clock.currentTimeMillis
})

const play = Effect.fnUntraced(function* <R>(acts: ReadonlyArray<Effect.Effect<void, never, R>>, fibers: () => number) {
  const timers = TestClock.testClockWith((clock) => Effect.sync(() => clock.stateUnsafe().sleeps.length))
  yield* TestEngine.advance(0)
  const fibersBefore = fibers()
  const everyone = Effect.all(acts, { concurrency: "unbounded" })
  const ended = yield* TestEngine.fastForward(Effect.timeoutOption(everyone, PATIENCE))
  yield* TestEngine.advance(PATIENCE)
  const { connected, ...held } = yield* StreamManager.StreamManager.use((manager) => manager.status)
  const subscriptions = yield* ResponseDemux.ResponseDemux.use((demux) => demux.size)
  const atRest = { ...held, subscriptions, timers: yield* timers, activeJobs: (yield* TestEngine.activeJobs).length }
  const seen = { events: yield* TestEngine.events, jobs: yield* TestEngine.jobs, trace: yield* TestEngine.trace }
  // An idle stream rightly has fibers. Without it, there must be none but those from before the first job.
  if (connected) yield* Effect.andThen(TestEngine.inject(Fault.outage({ duration: 0 })), TestEngine.advance("1 minute"))
  return {
    ...seen,
    hasEnded: ended._tag === "Some",
    leftOver: { ...atRest, fibers: Math.max(0, fibers() - fibersBefore) }
  }
})

/** Everything that the invariants look at. */
export type Outcome = Awaited<ReturnType<typeof runSchedule>>

export const runSchedule = async (seed: number, sabotage: Sabotage = {}) => {
  const diagnostics = FiberDiagnostics.makeUnsafe()
  const fibers = () => FiberDiagnostics.snapshotUnsafe(diagnostics).length
  const warnings: Array<string> = []
  const tap: Tap = { owners: new Map(), blindCreates: [], reachedAt: Number.POSITIVE_INFINITY }
  const schedule = Effect.gen(function* () {
    const plan = yield* drawPlan
    const fates: Array<Fate> = plan.owners.map((owner) => ({ ...owner }))
    const rpc = EngineRpc.EngineRpc.use((inner) => tapped(sabotage.rpc?.(inner) ?? inner, tap))
    const client = Engine.layerFromRpc(plan).pipe(
      Layer.provide(Layer.effect(EngineRpc.EngineRpc, rpc)),
      Layer.provideMerge(ResponseDemux.layer)
    )
    const engine = TestEngine.layerRpc({
      ...plan,
      processors: ["simulator"],
      jobDuration: ({ number }) => plan.durations[number - 1] ?? 0
    })
    const played = yield* Effect.gen(function* () {
      const scope = yield* Scope.make()
      const context = yield* Layer.buildWithScope(client, scope)
      const close = Scope.close(scope, Exit.void)
      const acts = fates.map((fate) => act(fate, sabotage))
      if (plan.closesAt !== undefined) acts.push(Effect.delay(close, plan.closesAt))
      const seen = yield* Effect.provideContext(play(acts, fibers), context)
      yield* TestEngine.fastForward(close)
      return seen
    }).pipe(
      Effect.provide(engine),
      Effect.provideService(Scheduler.MaxOpsBeforeYield, plan.stepsPerTurn),
      Effect.provideService(Supervisor.Supervisor, diagnostics)
    )
    yield* FiberDiagnostics.settle(diagnostics)
    return { plan, fates, ...played }
  })
  const outcome = await schedule.pipe(
    Effect.provideService(CurrentRetryTable, sabotage.table ?? retryTable),
    Effect.provide(
      Layer.merge(patientClock, Logger.layer([Logger.make(({ message }) => void warnings.push(String(message)))]))
    ),
    Random.withSeed(seed),
    Effect.runPromise
  )
  const defects = FiberDiagnostics.unjoinedDefectsUnsafe(diagnostics)
  return { seed, ...outcome, tap, warnings, defects, fibersAfterClosing: fibers() }
}
