/**
 * Runs a request as ranges of points, each a request of its own. A backend stops all the jobs of a request when one of
 * them fails, so a range that is one job can fail, move or run again without harm to the others.
 */
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Stream from "effect/Stream"
import { circuitAt, dependsOnPoint, structuralSymbols } from "../../circuit/Resolution.ts"
import { sizeOf } from "../../circuit/Size.ts"
import type { Sweep } from "../../circuit/Sweep.ts"
import * as Parallel from "../../runtime/Parallel.ts"
import { atPoints, requestFor, stretches } from "../Cutting.ts"
import type { RunError } from "../RunError.ts"
import type { RunResult } from "../RunResult.ts"
import type { Backend, RangeOptions, SampleRequest, SettledRange } from "../Sampler.ts"
import { checkCount } from "./checks.ts"
import { counted } from "./delivery.ts"

/** The results at the first points of a range and, if those are not all, what stopped the rest. */
export interface Outcome {
  readonly results: ReadonlyArray<RunResult>
  readonly error?: RunError | undefined
}

/** How a request is cut, and how many of its ranges may be running or waiting for the consumer. */
export interface Plan {
  readonly points: number
  readonly concurrency: number
}

const RANGES_PER_SWEEP = 64
const JOBS_PER_BACKEND = 8
const MAX_RANGE_POINTS = 250
/** An outcome takes a byte. */
const OUTCOMES_PER_RANGE = 2 ** 20
const OUTCOMES_HELD = 2 ** 27
const POINTS_HELD = 2 ** 16
const CONCURRENCY = { least: 4, most: 256 }

/** Sizes come from the sweep that a slice was taken from, so that what is left after a restart is cut as before. */
const wholeOf = (sweep: Sweep): Sweep => (sweep._tag === "Slice" ? sweep.sweep : sweep)

const outcomesPerPoint = ({ circuit, sweep, repetitions }: SampleRequest): number => {
  try {
    return repetitions * sizeOf(dependsOnPoint(circuit) ? circuitAt(circuit, wholeOf(sweep).at(0)) : circuit).outcomes
  } catch {
    // It is for the backend to say what is wrong with the circuit.
    return repetitions
  }
}

/** A size of range that gives enough ranges to share out, each small enough to hold. */
const usualPoints = (request: SampleRequest): number => {
  const share = Math.ceil(wholeOf(request.sweep).length / RANGES_PER_SWEEP)
  return Math.max(1, Math.min(share, MAX_RANGE_POINTS, Math.floor(OUTCOMES_PER_RANGE / outcomesPerPoint(request))))
}

/** A size of range for several backends to share: one job on any of them, and less if they would get too few jobs. */
export const sharedPoints = (request: SampleRequest, backends: ReadonlyArray<Backend>): number => {
  const usual = usualPoints(request)
  const job = Math.min(...backends.map((backend) => backend.pointsPerJob?.(request) ?? usual))
  const isEnough = wholeOf(request.sweep).length >= job * backends.length * JOBS_PER_BACKEND
  return isEnough ? job : Math.min(job, usual)
}

/** Throws on options that make no sense. */
export const checkRangeOptions = ({ pointsPerRange = 1, concurrency = 1 }: RangeOptions): void => {
  checkCount("pointsPerRange", pointsPerRange, 1)
  checkCount("concurrency", concurrency, 1)
}

export const planFor = (
  request: SampleRequest,
  backend: Pick<Backend, "pointsPerJob">,
  options: RangeOptions
): Plan => {
  const points = options.pointsPerRange ?? backend.pointsPerJob?.(request) ?? usualPoints(request)
  const held = Math.floor(Math.min(POINTS_HELD, OUTCOMES_HELD / outcomesPerPoint(request)) / points)
  return { points, concurrency: options.concurrency ?? Math.max(CONCURRENCY.least, Math.min(CONCURRENCY.most, held)) }
}

/** The request for the points from `start` up to `end`, which count from the start of the given one. */
export const between = (request: SampleRequest, start: number, end = request.sweep.length): SampleRequest =>
  requestFor(request, atPoints(request, start, end - start))

/** Ranges end at multiples of `points` in the whole sweep, and where the count of a loop changes, as jobs do. */
function* rangesOf(request: SampleRequest, points: number): Generator<SampleRequest, void, void> {
  const symbols = structuralSymbols(request.circuit)
  for (let start = 0, end = 0; start < request.sweep.length; start = end) {
    end = start + points - (((request.firstPoint ?? 0) + start) % points)
    const cell = between(request, start, end)
    for (const stretch of stretches(cell, symbols)) yield requestFor(cell, stretch)
  }
}

/** Samples a range once. `onResults` is called whenever some arrive. */
export const sampleRange = (
  sample: Backend["sample"],
  range: SampleRequest,
  onResults?: () => void
): Effect.Effect<Outcome> =>
  Effect.suspend(() => {
    const results: Array<RunResult> = []
    let reported: RunError | undefined
    const source = Stream.tapError(sample(range), (error) => Effect.sync(() => (reported = error)))
    const collect = Stream.runForEachArray(counted(source, range), (chunk) =>
      Effect.sync(() => {
        for (const result of chunk) results.push(result)
        onResults?.()
      })
    )
    return Effect.match(collect, {
      onSuccess: () => ({ results }),
      // Results that were miscounted cannot be matched to their points, and a failure leaves at least one point undone.
      onFailure: (error) => ({ results: error === reported ? results.slice(0, range.sweep.length - 1) : [], error })
    })
  })

/** Runs ranges at once, and gives their results in order. A failure waits its turn, but no range starts after it. */
export const inOrder = (
  request: SampleRequest,
  { points, concurrency }: Plan,
  run: (range: SampleRequest) => Effect.Effect<Outcome>
): Stream.Stream<RunResult, RunError> =>
  Stream.suspend(() => {
    let hasFailed = false
    function* ranges(): Generator<SampleRequest, void, void> {
      for (const range of rangesOf(request, points)) {
        if (hasFailed) return
        yield range
      }
    }
    const watched = (range: SampleRequest): Effect.Effect<Outcome> =>
      Effect.map(run(range), (outcome) => {
        hasFailed ||= outcome.error !== undefined
        return outcome
      })
    return Stream.flatMap(Parallel.ordered(ranges(), watched, { concurrency }), ({ results, error }) =>
      error ? Stream.concat(Stream.fromArray(results), Stream.fail(error)) : Stream.fromArray(results)
    )
  })

/** An error stands for the points that it names. The other points of its range that have no result run again. */
const settle = Effect.fnUntraced(function* (backend: Backend, whole: SampleRequest) {
  const settled: Array<SettledRange> = []
  const left = [whole]
  for (let range = left.pop(); range !== undefined; range = left.pop()) {
    const { results, error } = yield* sampleRange((request) => backend.sample(request), range)
    const first = range.firstPoint ?? 0
    const [reached, last] = [first + results.length, first + range.sweep.length]
    if (reached > first) settled.push({ start: first, end: reached, result: Result.succeed(results) })
    if (error === undefined) continue
    const named = { start: Math.max(reached, error.points?.start ?? 0), end: Math.min(last, error.points?.end ?? last) }
    const { start, end } = named.start < named.end ? named : { start: reached, end: last }
    settled.push({ start, end, result: Result.fail(error) })
    if (end < last) left.push(between(range, end - first))
    if (reached < start) left.push(between(range, reached - first, start - first))
  }
  return settled
})

/** Runs ranges at once, and gives what became of each as soon as that is known. */
export const asSettled = (
  request: SampleRequest,
  backend: Backend,
  options: RangeOptions
): Stream.Stream<SettledRange> =>
  Stream.suspend(() => {
    const { points, concurrency } = planFor(request, backend, options)
    return Stream.flattenIterable(
      Parallel.unordered(rangesOf(request, points), (range) => settle(backend, range), { concurrency })
    )
  })
