/** An executor for a server, which keeps its thread for calls: a job too large to handle there gets a thread of its own. */
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { cores } from "../../../host/Machine.ts"
import * as Limiter from "../../../runtime/Limiter.ts"
import type { Sampler } from "../../../sampler/Sampler.ts"
import { Simulator } from "../../../simulator/Simulator.ts"
import * as JobExecutor from "../../JobExecutor.ts"
import type { Failure, Job, JobInput } from "../../JobStore.ts"
import type { ServerError } from "../../ServerError.ts"
import { overBudget, toFailure } from "../failure.ts"
import type { RunnerOptions } from "../localRunner.ts"
import { resolveLimits } from "../options.ts"
import { resolveProcessors } from "../processors.ts"
import { ampleHeapFor, heapForLimits, leastHeapFor, mainAllowance, OVERSIZE } from "./allowance.ts"
import { onThread } from "./onThread.ts"
import { toPortable } from "./portable.ts"
import type { Assignment, Survey } from "./tasks.ts"

/** Surveys go one at a time, and their heap is outside the budget. */
const SURVEY_HEAP_BYTES = 72 * 2 ** 20
/** What loops that end on a condition may add to a point's records, which no survey can tell. */
const SPARE_BYTES = 2 ** 28
/** Of the budget, the most that a job may take in its heap. */
const HEAP_SHARE = 7 / 8

/** What to do with a job that has been decoded here, and with one that must go to another thread. */
export interface Routes<A> {
  readonly here: (decoded: JobExecutor.Decoded) => Effect.Effect<A, Failure>
  readonly elsewhere: (job: Omit<Assignment, "heapBytes" | "simulator">) => Effect.Effect<A, Failure>
}

/** Prepares a job on this thread if it is small enough, or if its processor cannot go to another. */
export const makeRouter = Effect.fnUntraced(function* <A>(
  options: JobExecutor.Options,
  { here, elsewhere }: Routes<A>
): Effect.fn.Return<(job: Job, input: JobInput) => Effect.Effect<A, Failure>, ServerError, Sampler | Simulator> {
  const [small, any] = [yield* JobExecutor.make(options, mainAllowance), yield* JobExecutor.make(options)]
  const processors = yield* resolveProcessors(options)
  const limits = yield* resolveLimits(options.limits)
  const oneAtATime = Limiter.makeUnsafe(1)
  const moveAway = Effect.fnUntraced(function* (job: Job, input: JobInput) {
    const processor = yield* toPortable(processors.get(job.processor)!.definition)
    return yield* processor
      ? elsewhere({ job, input, processor, limits })
      : Effect.flatMap(any.prepare(job, input), here)
  }, oneAtATime.withSlot)
  return (job, input) =>
    Effect.matchEffect(small.prepare(job, input), {
      onSuccess: here,
      onFailure: (failure) => (failure === OVERSIZE ? moveAway(job, input) : Effect.fail(failure))
    })
})

const outOfSurveyHeap = toFailure(overBudget(SURVEY_HEAP_BYTES))

/** A job that is too much for a survey may yet fit in the budget. */
const surveyOf = (assignment: Assignment): Effect.Effect<Survey, Failure> =>
  Effect.catch(onThread("survey", assignment, SURVEY_HEAP_BYTES), (failure) =>
    failure.message === outOfSurveyHeap.message ? Effect.succeed({}) : Effect.fail(failure)
  )

/** A job's part of the budget: the heap of its thread, and the budget of that thread's simulator. */
const shareOut = (
  { operations, noisyArea, memoryBytes }: Survey,
  { budget, mostHeap, threads }: Record<"budget" | "mostHeap" | "threads", number>
): readonly [heapBytes: number, simulatorBytes: number] => {
  if (memoryBytes !== undefined && operations === undefined) {
    // A simulator is faster with room for a state and a copy on each of its threads.
    const wanted = Math.max(2 * threads * memoryBytes, SPARE_BYTES)
    return [
      Math.min(8 * SURVEY_HEAP_BYTES, mostHeap, Math.max(SURVEY_HEAP_BYTES, budget / 4)),
      Math.max(memoryBytes, Math.min(wanted, budget / 4))
    ]
  }
  const heapBytes = Math.min(SURVEY_HEAP_BYTES + ampleHeapFor(operations ?? Infinity, noisyArea), mostHeap)
  return [heapBytes, Math.min(memoryBytes ?? Infinity, Math.max(budget - heapBytes, (1 - HEAP_SHARE) * budget))]
}

const make = Effect.fnUntraced(function* (options: RunnerOptions) {
  const { memoryBudget: budget } = yield* Simulator
  const { threads = cores() } = options
  const enough = heapForLimits(yield* resolveLimits(options.limits))
  const mostHeap = Math.max(SURVEY_HEAP_BYTES, Math.floor(Math.min(HEAP_SHARE * budget + leastHeapFor(0, 0), enough)))
  /** A job that has waited is prepared again, and need not be surveyed again. */
  const surveys = new WeakMap<Job, Survey>()

  const elsewhere: Routes<JobExecutor.Work>["elsewhere"] = Effect.fnUntraced(function* (given) {
    const toSurvey = { ...given, heapBytes: SURVEY_HEAP_BYTES, simulator: { threads: 1, memoryBudget: budget } }
    const survey = surveys.get(given.job) ?? (yield* surveyOf(toSurvey))
    surveys.set(given.job, survey)
    const leastHeap = leastHeapFor(survey.operations ?? 0, survey.keys ?? 0)
    if (leastHeap > mostHeap) return yield* Effect.fail(toFailure(overBudget(mostHeap, leastHeap)))
    const [heapBytes, simulatorBytes] = shareOut(survey, { budget, mostHeap, threads })
    const simulator = { threads: options.threads, memoryBudget: Math.ceil(simulatorBytes) }
    return {
      attributes: () => survey.attributes ?? { points: 0, shots: 0, qubits: 0 },
      isBulky: true,
      isLight: false,
      memoryBytes: Math.min(heapBytes + simulatorBytes, budget),
      run: onThread("run", { ...given, heapBytes, simulator }, heapBytes)
    }
  })
  return { prepare: yield* makeRouter<JobExecutor.Work>(options, { here: Effect.succeed, elsewhere }) }
})

export const layerThreaded = (
  options: RunnerOptions
): Layer.Layer<JobExecutor.JobExecutor, ServerError, Sampler | Simulator> =>
  Layer.effect(JobExecutor.JobExecutor, make(options))
