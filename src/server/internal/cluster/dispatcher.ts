/** The server's side of a cluster: checks each job, cuts it into chunks, and sends an order for each. */

import * as Cause from "effect/Cause"
import { MessageStorage } from "effect/cluster/MessageStorage"
import { RunnerStorage } from "effect/cluster/RunnerStorage"
import { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import * as FiberMap from "effect/FiberMap"
import * as Layer from "effect/Layer"
import * as Schedule from "effect/Schedule"
import { SqlClient } from "effect/sql/SqlClient"
import * as Simulator from "../../../simulator/Simulator.ts"
import type { Options } from "../../ClusterJobRunner.ts"
import { type Arrival, JobRunner } from "../../JobRunner.ts"
import { type Failure, type Job, JobStore } from "../../JobStore.ts"
import type { ServerError } from "../../ServerError.ts"
import { failureOf, outOfTime } from "../failure.ts"
import { resolveLimits, runMillis } from "../options.ts"
import { persist, persistAlways, unlessTooLarge } from "../persist.ts"
import { makeFairGate } from "../priorityGate.ts"
import { now } from "../records.ts"
import { Shares, withoutLimits } from "../shares.ts"
import { toStoreError } from "../sql/rows.ts"
import { heapForLimits } from "../threads/allowance.ts"
import { makeRouter } from "../threads/executor.ts"
import { onThread } from "../threads/onThread.ts"
import { allUntraced, layerUntraced, untraced } from "../tracing.ts"
import { runOf } from "../turns.ts"
import type { Chunk } from "./chunking.ts"
import { makeChunkStore, type Plan } from "./chunkStore.ts"
import { makeDealer } from "./dealing.ts"
import { watchEndings } from "./endings.ts"
import { writePlan } from "./plan.ts"
import { makeProbation } from "./probation.ts"
import { Lane, lanesOf } from "./protocol.ts"
import { makeQueueView } from "./queueView.ts"
import { layerClient } from "./sharding.ts"

/** Each takes a connection to the database, and most of those must stay free for clients. */
const CONCURRENT_PLANS = 4
const SHORTEST_PAUSE_MILLIS = 5
const SWEEP_MILLIS = 5000
const ROOM_CHECK_INTERVAL = "250 millis"
/** The simulator here only compiles. Whether a job fits in memory is for the worker to say. */
const onlyCompiling = { threads: 1, memoryBudget: Number.MAX_SAFE_INTEGER }

const make = Effect.fnUntraced(function* (options: Options) {
  const store = yield* JobStore
  const messages = yield* MessageStorage
  const membership = yield* RunnerStorage
  const limits = yield* resolveLimits(options.limits)
  const heapBytes = heapForLimits(limits)
  const planOf = yield* makeRouter(options, {
    here: (decoded) =>
      Effect.map(writePlan(decoded, limits.maxResultBytes), (written) => ({
        written,
        isShort: decoded.isLight || decoded.isShort === true
      })),
    elsewhere: (job) =>
      Effect.map(onThread("plan", { ...job, heapBytes, simulator: onlyCompiling }, heapBytes), (written) => ({
        written,
        isShort: false
      }))
  })
  const maxMillis = yield* runMillis(options.maxRunTime)
  const chunkStore = makeChunkStore(yield* SqlClient)
  const onProbation = makeProbation(yield* SqlClient)
  const lanes = lanesOf(yield* Sharding)
  const laneClient = yield* Lane.client
  const deal = makeDealer()
  const awaitEnding = yield* watchEndings(chunkStore, SHORTEST_PAUSE_MILLIS)
  const accountOf = yield* Shares
  const queue = makeQueueView(yield* SqlClient, accountOf)
  const gate = yield* makeFairGate({ slots: CONCURRENT_PLANS, memory: 0 }, withoutLimits(accountOf))
  const limitGate = yield* makeFairGate({ slots: Number.MAX_SAFE_INTEGER, memory: 0 }, accountOf)
  const planning = yield* FiberMap.make<number>()

  /** One transaction, so that a job has either its plan and all its orders, or nothing. */
  const dispatch = (job: Job, plan: Plan, chunks: ReadonlyArray<Chunk>, isShort: boolean) =>
    Effect.gen(function* () {
      if (!(yield* queue.holdsRoom(job)) || !(yield* chunkStore.addPlan(job, plan, chunks))) return
      const { id, project, priority } = job
      const { group, share } = accountOf(project)
      const order = { job: id, priority, project, group, share, run: runOf(job), isShort }
      const healthy = (yield* membership.getRunners).flatMap(([runner, isHealthy]) => (isHealthy ? [runner] : []))
      for (const [chunk, lane] of (yield* deal(healthy, chunks.length)).entries()) {
        yield* laneClient(lanes[lane]!.id).Run({ ...order, chunk }, { discard: true })
      }
    }).pipe(
      messages.withTransaction,
      // The storage reports a transaction that cannot begin or commit as a defect.
      Effect.catchCause((cause) => Effect.fail(toStoreError(Cause.squash(cause))))
    )

  const prepare = Effect.fnUntraced(function* (job: Job): Effect.fn.Return<void, Failure> {
    const input = (yield* persist(chunkStore.needsPlan(job.id))) && (yield* persist(store.getInput(job.id)))
    if (!input) return
    const { written, isShort } = yield* planOf(job, input)
    const fail = (failure: Failure) => store.endJob(job.id, { state: "FAILURE", failure })
    yield* persist(unlessTooLarge("plan", dispatch(job, ...written, isShort), fail))
  })

  const inTurn = <A, E>({ id, project, priority }: Job, slots: number, effect: Effect.Effect<A, E>) =>
    gate({ id, project, priority, slots, memory: 0 }, effect)

  /**
   * A job that this process did not accept may be what killed the one that did. It is planned alone, so that if this
   * process dies too, that counts against no other job.
   */
  const prepareSuspect = Effect.fnUntraced(function* (job: Job): Effect.fn.Return<void, Failure> {
    if (!(yield* inTurn(job, 1, persist(chunkStore.needsPlan(job.id))))) return
    yield* inTurn(job, CONCURRENT_PLANS, onProbation(job.id, prepare(job)))
  })

  /**
   * A limit on running jobs is kept by holding back their plans. This server's jobs line up in its own gate, and those
   * that pass it ask the database about the jobs of other servers.
   */
  const withinLimit = (job: Job, plan: Effect.Effect<void, Failure>): Effect.Effect<void, Failure> => {
    const { id, project, priority } = job
    if (!Number.isFinite(accountOf(project).maxRunningJobs)) return plan
    const planWhenRoom = Effect.gen(function* () {
      while (yield* persist(chunkStore.needsPlan(id))) {
        if (yield* persist(queue.hasRoom(job))) yield* plan
        yield* Effect.sleep(ROOM_CHECK_INTERVAL)
      }
      return yield* Effect.never
    })
    return Effect.raceFirst(limitGate({ id, project, priority, slots: 1, memory: 0 }, planWhenRoom), awaitEnding(id))
  }

  const start = (job: Job, arrival?: Arrival): Effect.Effect<void> =>
    withinLimit(job, arrival ? inTurn(job, 1, prepare(job)) : prepareSuspect(job)).pipe(
      Effect.catchCause((cause) => persist(store.endJob(job.id, { state: "FAILURE", failure: failureOf(cause) }))),
      FiberMap.run(planning, job.id, { onlyIfMissing: true }),
      Effect.asVoid
    )

  const endOverdue = Effect.gen(function* () {
    for (const job of yield* chunkStore.runLongerThan(maxMillis)) {
      yield* store.endJob(job, { state: "FAILURE", failure: outOfTime(maxMillis) })
    }
  })

  // What a process that died left undone: planning the jobs that it accepted, minding their deadlines, and tidying up.
  yield* Effect.gen(function* () {
    yield* Effect.forEach(yield* chunkStore.unplanned((yield* now) - SWEEP_MILLIS), (job) => start(job))
    yield* endOverdue
    yield* chunkStore.expire()
    yield* chunkStore.tidy()
  }).pipe(persistAlways, Effect.repeat(Schedule.spaced(SWEEP_MILLIS)), Effect.forkScoped)

  return JobRunner.of({
    start,
    // Workers watch the jobs that they hold chunks of, so the state in the store is what stops them.
    cancel: (job) => chunkStore.tidy(job.id),
    progressOf: queue.progressOf,
    awaitEnd: (job) =>
      awaitEnding(job.id).pipe(
        Effect.andThen(store.getJob(job.name)),
        Effect.map((current) => ({ job: current?.id === job.id ? current : undefined }))
      )
  })
})

export const layerDispatcher = (options: Options): Layer.Layer<JobRunner, ServerError, JobStore | SqlClient> =>
  Layer.provide(Layer.effect(JobRunner, untraced(Effect.map(make(options), allUntraced))), [
    layerUntraced(layerClient()),
    Layer.orDie(Simulator.layer(onlyCompiling))
  ])
