/** What a job's thread can do. Inputs and outputs are plain data. */
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Spans from "../../../sampler/Spans.ts"
import * as Simulator from "../../../simulator/Simulator.ts"
import type { Any } from "../../../wire/generated/wellKnown.ts"
import * as JobExecutor from "../../JobExecutor.ts"
import type { Failure, Job, JobInput } from "../../JobStore.ts"
import type { Limits } from "../../Limits.ts"
import type { Chunk } from "../cluster/chunking.ts"
import type { Plan } from "../cluster/chunkStore.ts"
import { writePlan } from "../cluster/plan.ts"
import { overBudget, toFailure } from "../failure.ts"
import { resolveProcessors } from "../processors.ts"
import { reported, sizeFrom } from "../progress.ts"
import { type Allowance, allowanceIn, OVERSIZE } from "./allowance.ts"
import { outlineOf } from "./outline.ts"
import { fromPortable, type PortableProcessor } from "./portable.ts"

/** A job, and all that it takes to prepare it. */
export interface Assignment {
  readonly job: Job
  readonly input: JobInput
  readonly processor: PortableProcessor
  readonly limits: Limits
  readonly heapBytes: number
  /** For the thread's own simulator. */
  readonly simulator: { readonly threads: number | undefined; readonly memoryBudget: number }
}

/** What a job needs, as far as could be told within the heap. */
export interface Survey {
  readonly attributes?: Spans.Attributes | undefined
  /** What its circuits expand to, if that was too much to do. */
  readonly operations?: number | undefined
  readonly noisyArea?: number | undefined
  readonly keys?: number | undefined
  /** For its states and its result. Without it, the payloads were too large even to read. */
  readonly memoryBytes?: number | undefined
}

/** What a simulator takes to sort the shots of a point into branches. */
const LIST_BYTES_PER_SHOT = 12

const withDecoded = <A>(
  { job, input, processor, limits, simulator }: Assignment,
  allowance: Allowance,
  use: (decoded: JobExecutor.Decoded) => Effect.Effect<A, Failure>
): Effect.Effect<A, Failure> =>
  Effect.gen(function* () {
    const options = { processors: [yield* fromPortable(processor)], limits }
    const executor = yield* Effect.orDie(JobExecutor.make(options, allowance))
    return yield* use(yield* executor.prepare(job, input))
  }).pipe(Effect.provide(Layer.orDie(Simulator.layer(simulator))))

/** There is no larger thread for a job that is over this one's allowance. */
const withAllOfHeap = <A>(
  assignment: Assignment,
  use: (decoded: JobExecutor.Decoded) => Effect.Effect<A, Failure>
): Effect.Effect<A, Failure> => {
  // Noise on a qubit that is never measured takes nothing, so only running out of heap tells that there is too much.
  const allowance = { ...allowanceIn(assignment.heapBytes), maxNoisyArea: Infinity }
  return Effect.mapError(withDecoded(assignment, allowance, use), (failure) =>
    failure === OVERSIZE ? toFailure(overBudget(assignment.heapBytes)) : failure
  )
}

/** A survey that runs out of heap tells nothing, so it keeps well within it. */
const surveyable = ({ heapBytes }: Assignment): Allowance => allowanceIn(heapBytes / 2)

const surveyInOutline = Effect.fnUntraced(function* (assignment: Assignment): Effect.fn.Return<Survey, Failure> {
  const { input, processor, limits } = assignment
  const processors = yield* Effect.orDie(resolveProcessors({ processors: [yield* fromPortable(processor)] }))
  const outline = yield* outlineOf(input, processors.get(processor.id)!, limits, surveyable(assignment))
  if (outline === undefined) return {}
  const { stateBytes, ...extent } = outline
  // An outcome is a byte until it is packed. Both those bytes and the result are held twice.
  const outputBytes = (2 * 8 + 2) * limits.maxResultBytes + LIST_BYTES_PER_SHOT * Number(extent.attributes.shots)
  return { ...extent, memoryBytes: stateBytes + outputBytes }
})

export const tasks = {
  survey: (assignment: Assignment): Effect.Effect<Survey, Failure> =>
    Effect.catch(
      withDecoded(assignment, surveyable(assignment), ({ attributes, memoryBytes }) =>
        Effect.succeed({ attributes: attributes(), memoryBytes })
      ),
      (failure) => (failure === OVERSIZE ? surveyInOutline(assignment) : Effect.fail(failure))
    ),

  run: (assignment: Assignment): Effect.Effect<Any, Failure> =>
    withAllOfHeap(assignment, ({ run, attributes }) => reported(run, sizeFrom(attributes()))),

  plan: (assignment: Assignment): Effect.Effect<readonly [Plan, Array<Chunk>], Failure> =>
    withAllOfHeap(assignment, (decoded) => writePlan(decoded, assignment.limits.maxResultBytes))
}
