/** Carries out orders: samples a chunk, stores it, and if it was the last, joins them all and ends the job. */

import { randomUUID } from "node:crypto"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import * as References from "effect/References"
import type * as Scope from "effect/Scope"
import * as Semaphore from "effect/Semaphore"
import { SqlClient } from "effect/sql/SqlClient"
import { requestFor, resolvedStretches } from "../../../sampler/Cutting.ts"
import { Sampler } from "../../../sampler/Sampler.ts"
import * as Spans from "../../../sampler/Spans.ts"
import { type Failure, JobStore, type Outcome } from "../../JobStore.ts"
import { checkResultSize, failureOf, systemError } from "../failure.ts"
import { joinChunks, type Placed, sampleChunks } from "../packing.ts"
import { persist, unlessTooLarge } from "../persist.ts"
import { inRunSpan, recordWait, sampleStretches, untraced } from "../tracing.ts"
import type { Chunk } from "./chunking.ts"
import { type Begun, type ChunkStore, makeChunkStore, type Plan } from "./chunkStore.ts"
import { watchEndings } from "./endings.ts"
import { makeOrderGate } from "./orderGate.ts"
import type { PlannedJob } from "./plan.ts"
import { makePlanCache } from "./planCache.ts"
import type { Order } from "./protocol.ts"

/** The first may have been another chunk's doing. At each of the others, this one ran alone. */
const MAX_DEATHS = 4
const SHORTEST_PAUSE_MILLIS = 200
const DROP_INTERVAL = "10 millis"

const tooDeadly = ([piece]: Chunk): Failure => {
  const place = piece ? ` point ${piece.firstPoint} of circuit ${piece.request}` : " its result"
  return systemError(
    `${MAX_DEATHS} workers died while running the chunk of this job that starts at${place}, and it will not be tried again. They may have run out of memory: make the job smaller, or lower their memory budget.`
  )
}

/** Runs `slots` chunks at a time, each in its turn. An order succeeds whatever becomes of its job. */
export const makeChunkRunner = Effect.fnUntraced(function* (
  slots: number,
  memoryBudget = Infinity
): Effect.fn.Return<(order: Order) => Effect.Effect<void>, never, JobStore | SqlClient | Sampler | Scope.Scope> {
  const store = yield* JobStore
  const backend = yield* Sampler
  const chunkStore = makeChunkStore(yield* SqlClient)
  const worker = randomUUID()
  const inTurn = yield* makeOrderGate(slots)
  const traced = Effect.withTracerEnabled(yield* References.TracerEnabled)
  // A worker minds the deadlines of the jobs that it holds, since there may be no server alive to do so.
  const ended: ChunkStore["ended"] = (held) => Effect.andThen(chunkStore.expire(held), chunkStore.ended(held))
  const awaitEnding = yield* untraced(watchEndings({ ended }, SHORTEST_PAUSE_MILLIS))
  // Answering an order takes several queries. All the orders of a cancelled job at once would starve the other jobs.
  const dropInTurn = Semaphore.makeUnsafe(1).withPermit(Effect.sleep(DROP_INTERVAL))
  const handingBack = yield* FiberSet.make()
  yield* Effect.addFinalizer(() => Effect.interruptible(Effect.timeoutOption(FiberSet.awaitEmpty(handingBack), 3000)))

  // Only a job that has ended loses its plan, so this failure is never stored.
  const getPlan = (id: number): Effect.Effect<Plan, Failure> =>
    Effect.flatMap(persist(chunkStore.getPlan(id)), (plan) =>
      plan ? Effect.succeed(plan) : Effect.fail(systemError("The job has no plan."))
    )
  const plans = yield* makePlanCache(getPlan, memoryBudget)

  const end = (job: number, outcome: Outcome): Effect.Effect<void> =>
    persist(Effect.andThen(store.endJob(job, outcome), chunkStore.tidy(job)))

  const sample = (job: PlannedJob, { pieces, job: subject }: Begun): Effect.Effect<Uint8Array, Failure> => {
    const requests = pieces.map((piece) => {
      const whole = job.requests[piece.request]!
      const circuit = piece.circuit === undefined ? whole.circuit : job.circuits[piece.circuit]!
      return requestFor({ ...whole, circuit }, piece)
    })
    const placed = pieces.map((piece, at): Placed => {
      const stretches = resolvedStretches(requests[at]!, piece.structural ?? [])
      return [piece, sampleStretches(backend, requests[at]!, stretches)]
    })
    const sampled = Effect.map(sampleChunks(job, placed, job), (parts) => Buffer.concat(parts))
    return traced(inRunSpan(sampled, "ClusterWorker.chunk", subject, () => Spans.ofRequests(requests)))
  }

  const join = Effect.fnUntraced(function* (id: number, job: PlannedJob, bytes: number) {
    yield* checkResultSize(bytes, job)
    const result = yield* joinChunks(job, yield* persist(chunkStore.results(id)), job)
    yield* end(id, { state: "SUCCESS", result })
  })

  const complete = Effect.fnUntraced(function* (order: Order, begun: Begun): Effect.fn.Return<void, Failure> {
    if (!begun.isStored) {
      if (begun.deaths >= MAX_DEATHS) return yield* Effect.fail(tooDeadly(begun.pieces))
      const result = yield* plans.use(order.job, 0, (job) => sample(job, begun))
      const fail = (failure: Failure) => store.endJob(order.job, { state: "FAILURE", failure })
      yield* persist(unlessTooLarge("result", chunkStore.save(order, result), fail))
      yield* Effect.logDebug("Stored a chunk")
    }
    // Asked after the chunk is committed, so of workers that finish together at least one sees that all are done.
    const bytes = yield* persist(chunkStore.finishedBytes(order.job))
    if (bytes === undefined) return
    if (begun.deaths >= MAX_DEATHS) return yield* Effect.fail(tooDeadly([]))
    yield* plans.use(order.job, bytes, (job) => join(order.job, job, bytes))
    yield* plans.forget(order.job)
  })

  /** Gives false if a worker has died with the chunk, and it must wait to run alone so as to take no other with it. */
  const attempt = (order: Order, isAlone: boolean): Effect.Effect<boolean> =>
    Effect.gen(function* () {
      const begun = yield* persist(chunkStore.begin(order, worker, isAlone))
      if (begun === undefined) return true
      if (begun.isFirst) yield* traced(recordWait(begun.job))
      if (begun.deaths > 0 && !isAlone) return false
      yield* complete(order, begun)
      return true
    }).pipe(
      Effect.catchCause((cause) => Effect.as(end(order.job, { state: "FAILURE", failure: failureOf(cause) }), true)),
      // Not even the failure could be stored and read back. The order is answered all the same.
      Effect.catchDefect((defect) => Effect.as(Effect.logError(String(defect)), true)),
      // Forked, because the chunk may have been taken away for the very reason that the database is out of reach.
      Effect.onInterrupt(() =>
        Effect.andThen(
          FiberSet.run(handingBack, persist(chunkStore.handBack(order, worker))),
          Effect.logDebug("Stopped a chunk")
        )
      )
    )

  return (order) =>
    inTurn(order, (isAlone) => attempt(order, isAlone)).pipe(
      Effect.raceFirst(Effect.as(awaitEnding(order.job), "Dropped")),
      Effect.flatMap((outcome) => (outcome === "Dropped" ? dropInTurn : Effect.void)),
      Effect.annotateLogs({ job: order.job, chunk: order.chunk })
    )
})
