/** The decoded plans that a worker keeps. It keeps several small ones, but works on only one large job at a time. */
import * as Cache from "effect/Cache"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { circuitAt, structuralSymbols, typicalPoints } from "../../../circuit/Resolution.ts"
import * as Limiter from "../../../runtime/Limiter.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import type { Failure } from "../../JobStore.ts"
import { type Expansion, expansionOf } from "../expansion.ts"
import { attempt, overBudget, toFailure, tooLarge } from "../failure.ts"
import { leastHeapFor, mainAllowance } from "../threads/allowance.ts"
import type { Plan } from "./chunkStore.ts"
import { type PlannedJob, readPlan } from "./plan.ts"

const CACHED_PLANS = 8
/** Joining holds a result as its chunks and whole. */
const JOINING_COPIES = 2
const LARGE_RESULT_BYTES = 2 ** 22
const LARGE_HEAP_BYTES = leastHeapFor(mainAllowance.maxOperations, mainAllowance.maxOperations)

const cannotJoin = (needed: number, budget: number): RunError =>
  tooLarge(
    `Joining the job's result takes ${needed} bytes, and a worker's memory budget is ${budget}. Split the job, or raise the budget.`,
    needed,
    budget
  )

export interface PlanCache {
  /** Works on a job. `resultBytes` is how much of its result that takes into memory. */
  readonly use: <A>(
    job: number,
    resultBytes: number,
    work: (plan: PlannedJob) => Effect.Effect<A, Failure>
  ) => Effect.Effect<A, Failure>
  readonly forget: (job: number) => Effect.Effect<void>
}

/** What the circuits of a job expand to, each at its typical points. */
const expansionsOf = ({ requests }: PlannedJob): Effect.Effect<Array<Expansion>> =>
  Effect.map(
    Effect.partition(requests, ({ circuit, sweep }) =>
      attempt(() =>
        typicalPoints(sweep, structuralSymbols(circuit)).map((position) =>
          expansionOf([circuitAt(circuit, sweep.at(position))], Infinity)
        )
      )
    ),
    ([found]) => found.flat()
  )

export const makePlanCache = Effect.fnUntraced(function* (
  getPlan: (job: number) => Effect.Effect<Plan, Failure>,
  memoryBudget: number
): Effect.fn.Return<PlanCache> {
  const mostHeap = memoryBudget + LARGE_HEAP_BYTES
  const load = Effect.fnUntraced(function* (id: number) {
    const stored = yield* getPlan(id)
    const plan = yield* readPlan(stored)
    const heapBytes = (yield* expansionsOf(plan)).reduce(
      (most, { operations, keys }) => Math.max(most, leastHeapFor(operations, keys)),
      0
    )
    if (heapBytes > mostHeap) return yield* Effect.fail(toFailure(overBudget(mostHeap, heapBytes)))
    const storedBytes = stored.program.value.length + stored.runContext.value.length
    return { plan, isLarge: heapBytes > LARGE_HEAP_BYTES || storedBytes > mainAllowance.maxBytes }
  })
  const cache = yield* Cache.makeWith(load, {
    capacity: CACHED_PLANS,
    timeToLive: (exit) => (Exit.isSuccess(exit) ? "1 hour" : 0)
  })
  const oneAtATime = Limiter.makeUnsafe(1)
  let latestLarge: number | undefined

  const use: PlanCache["use"] = Effect.fnUntraced(function* (id, resultBytes, work) {
    const needed = JOINING_COPIES * resultBytes
    if (resultBytes > LARGE_RESULT_BYTES && needed > memoryBudget)
      return yield* Effect.fail(toFailure(cannotJoin(needed, memoryBudget)))
    const isLarge = yield* Effect.map(Cache.get(cache, id), (entry) => entry.isLarge)
    const working = Effect.flatMap(Cache.get(cache, id), ({ plan }) => work(plan))
    if (!isLarge) return yield* resultBytes > LARGE_RESULT_BYTES ? oneAtATime.withSlot(working) : working
    // A circuit's compiled form lives as long as the circuit does, so the last large job's must go first.
    const replace = Effect.suspend(() => {
      const previous = latestLarge
      latestLarge = id
      return previous === undefined || previous === id ? Effect.void : Cache.invalidate(cache, previous)
    })
    return yield* oneAtATime.withSlot(Effect.andThen(replace, working))
  })

  return { use, forget: (id) => Cache.invalidate(cache, id) }
})
