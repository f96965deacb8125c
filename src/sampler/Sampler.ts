import * as Arr from "effect/Array"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Predicate from "effect/Predicate"
import type * as Result from "effect/Result"
import * as Stream from "effect/Stream"
import * as Circuit from "../circuit/Circuit.ts"
import { checkCircuit, circuitFault, holdsCircuit, sweepFault } from "../circuit/Given.ts"
import type * as Param from "../circuit/Param.ts"
import type * as PauliSum from "../circuit/PauliSum.ts"
import * as Sweep from "../circuit/Sweep.ts"
import * as WholeNumber from "../circuit/WholeNumber.ts"
import { sampleAll } from "./Batches.ts"
import { positionOf } from "./Cutting.ts"
import { hintsOf } from "./Hints.ts"
import { about, unknownSubject } from "./Identity.ts"
import { attempt, checkCount } from "./internal/checks.ts"
import { collected, counted, withProgress } from "./internal/delivery.ts"
import { allOrNothing, failingTogether } from "./internal/discarding.ts"
import { estimatesOver } from "./internal/estimation.ts"
import { asSettled, checkRangeOptions } from "./internal/ranges.ts"
import { jobSeeds } from "./internal/seeds.ts"
import { inEntry } from "./Location.ts"
import * as ResultTable from "./ResultTable.ts"
import { type Reason, RunError } from "./RunError.ts"
import type { RunResult } from "./RunResult.ts"
import * as Spans from "./Spans.ts"
import { unboundIn } from "./Unbound.ts"

/** How many shots to take at each point, and from what seed. */
export interface RunOptions {
  /** The default is 1. */
  readonly repetitions?: number | undefined
  /** A whole number. With a point's position, it fixes that point's samples on any backend that simulates. */
  readonly seed?: number | undefined
}

/** How far a sweep has come. */
export interface Progress {
  /** The points whose results have arrived, or are in a journal. */
  readonly completed: number
  /** How many of those a journal had from an earlier run, if any. They take no part in the pace. */
  readonly restored?: number | undefined
  readonly total: number
  readonly elapsed: Duration.Duration
  /** The time to go at the pace so far. It is unknown until the first result. */
  readonly remaining: Duration.Duration | undefined
}

/** Settings for a sweep. */
export interface SweepOptions extends RunOptions {
  /** Runs at the start, and whenever results arrive, before they are passed on. The sweep waits for it. */
  readonly onProgress?: ((progress: Progress) => Effect.Effect<void>) | undefined
}

/** What a backend is asked to sample. */
export interface SampleRequest {
  readonly circuit: Circuit.Circuit
  readonly sweep: Sweep.Sweep
  readonly repetitions: number
  readonly seed?: number | undefined
  /** Whether a journal chose the seed, and not the caller. A backend that cannot use it then drops it without a word. */
  readonly isSeedOptional?: boolean | undefined
  /**
   * When this is a slice of a longer sweep: the position of its first point there. The default is 0. Point `i` must draw
   * the random numbers of position `firstPoint + i`. A backend takes the position from here alone, never from the sweep.
   */
  readonly firstPoint?: number | undefined
  /** When these are some of a point's shots: the position of the first among them all. The default is 0. */
  readonly firstShot?: number | undefined
  /**
   * Names this request of this experiment, and is the same after a restart. An engine derives the ids of its jobs from it
   * and from their points and shots, and picks up a job that is there already. A journal sets it.
   */
  readonly resumeKey?: string | undefined
  /** Whether a request with this `resumeKey` was begun before, and so may have left jobs behind. A journal sets it. */
  readonly isResumed?: boolean | undefined
}

/** What a backend provides. Its requests have passed `validate`. */
export interface Backend {
  /** One result for each point, in the order of the sweep. Ending the stream early stops the work. */
  readonly sample: (request: SampleRequest) => Stream.Stream<RunResult, RunError>
  /** For a backend that can run circuits together: the results of each request, as `[request][point]`. */
  readonly sampleBatch?:
    | ((requests: ReadonlyArray<SampleRequest>) => Effect.Effect<Array<Array<RunResult>>, RunError>)
    | undefined
  /**
   * Text that names all that decides this backend's results, such as its kind, device and noise, and is the same after a
   * restart. A journal never gives one backend the results of another.
   */
  readonly identity?: Effect.Effect<string, RunError> | undefined
  /** For a backend that runs jobs: how many points of this request one holds. Pools and retries cut their ranges to fit. */
  readonly pointsPerJob?: ((request: SampleRequest) => number) | undefined
  /** Succeeds if the backend can be reached, and runs nothing. By it a pool tells a long job from a dead member. */
  readonly ping?: Effect.Effect<void, RunError> | undefined
  /** The points of each queued, running or finished job that it has for a `resumeKey`. A pool sends those back to it. */
  readonly heldPoints?:
    | ((resumeKey: string) => Stream.Stream<Pick<SettledRange, "start" | "end">, RunError>)
    | undefined
}

/** Something that samples circuits: a simulator, a virtual device or an engine, depending on the layer. */
export class Sampler extends Context.Service<Sampler, Backend>()("effect-quantum/Sampler") {}

/** Stands between a request and a backend. It may change the request, call `next` any number of times, or not at all. */
export type Middleware = (request: SampleRequest, next: Backend["sample"]) => Stream.Stream<RunResult, RunError>

/** What a wrapper says of itself. */
export interface WrapOptions {
  /**
   * For a middleware that changes results, text that names how. It is added to the backend's identity, so that a journal
   * tells the two apart. Without it, the wrapper counts as the backend itself.
   */
  readonly identity?: string | undefined
}

/**
 * A backend, or the `Sampler` that is provided to the layer, behind a middleware. Every request passes through it, those
 * of a batch too, which a copy of the backend with another `sample` would miss. So a batch's circuits share no job.
 *
 * @example
 * const logged = Sampler.wrap((request, next) => Stream.onStart(next(request), Effect.log(`${request.sweep}`)))
 * Layer.provide(logged, Simulator.layer())
 */
export const wrap: {
  (middleware: Middleware, options?: WrapOptions): Layer.Layer<Sampler, never, Sampler>
  (backend: Backend, middleware: Middleware, options?: WrapOptions): Backend
} = ((first: Middleware | Backend, second?: Middleware | WrapOptions, options?: WrapOptions) =>
  typeof first === "function"
    ? Layer.effect(
        Sampler,
        Sampler.useSync((backend) => wrapped(backend, first, second as WrapOptions | undefined))
      )
    : wrapped(first, second as Middleware, options)) as typeof wrap

const wrapped = (backend: Backend, middleware: Middleware, options: WrapOptions = {}): Backend => {
  const own = options.identity
  return {
    sample: (request) => Stream.suspend(() => middleware(request, (next) => backend.sample(next))),
    ...hintsOf(backend),
    identity:
      own === undefined
        ? backend.identity
        : backend.identity && Effect.map(about(backend.identity, unknownSubject), (inner) => `${own} over ${inner}`)
  }
}

const faultIn = ({ circuit, sweep, repetitions, seed }: SampleRequest): Reason | undefined => {
  const message =
    circuitFault(circuit) ??
    (Sweep.isSweep(sweep) ? undefined : sweepFault(sweep)) ??
    WholeNumber.faultIn("Repetitions", repetitions, WholeNumber.natural) ??
    (seed === undefined ? undefined : WholeNumber.faultIn("A seed", seed, WholeNumber.any))
  if (message !== undefined) return { _tag: "InvalidRequest", message }
  if (!Circuit.hasMeasurements(circuit)) {
    return { _tag: "NoMeasurement", message: "The circuit has no measurement, so there is nothing to sample. Add one." }
  }
  return unboundIn(circuit, sweep)
}

/** Refuses a request that no backend could run. */
export const validate = (request: SampleRequest): Effect.Effect<SampleRequest, RunError> =>
  Effect.suspend(() => {
    const reason = faultIn(request)
    return reason ? Effect.fail(new RunError({ reason })) : Effect.succeed(request)
  })

/** A slice of a sweep says where it lies, so that a seed gives its points the bits that they have in the whole. */
const requestOver = (circuit: Circuit.Circuit, sweep: Sweep.Sweep, options: RunOptions): SampleRequest => ({
  circuit,
  sweep,
  repetitions: options.repetitions ?? 1,
  seed: options.seed,
  ...positionOf(sweep)
})

const toRequest = (
  circuit: Circuit.Circuit,
  points: Sweep.Input,
  options: RunOptions
): Effect.Effect<SampleRequest, RunError> =>
  attempt(() => {
    const request = requestOver(circuit, Sweep.from(points), options)
    const reason = faultIn(request)
    if (reason) throw new RunError({ reason })
    return request
  })

const delivered = (
  backend: Backend,
  request: SampleRequest,
  { onProgress }: SweepOptions
): Stream.Stream<RunResult, RunError> => {
  const results = counted(backend.sample(request), request)
  return onProgress ? withProgress(results, request.sweep.length, onProgress) : results
}

/** One result for each point, in order, as they become ready. Memory stays flat however long the sweep is. */
export const stream = (
  circuit: Circuit.Circuit,
  sweep: Sweep.Input,
  options: SweepOptions = {}
): Stream.Stream<RunResult, RunError, Sampler> =>
  Stream.unwrap(
    Effect.flatMap(toRequest(circuit, sweep, options), (request) =>
      Sampler.useSync((backend) =>
        Spans.aroundStream(delivered(backend, request, options), "Sampler.stream", () => Spans.ofRequests([request]))
      )
    )
  )

/** How a sweep is cut into ranges of points, each of which is sampled on its own. */
export interface RangeOptions {
  /** Default: the backend's `pointsPerJob`, or else a 64th of the sweep, up to 250 points and a million outcomes. */
  readonly pointsPerRange?: number | undefined
  /** The most ranges of one request that are running or waiting for the consumer. Default: 256, or fewer if large. */
  readonly concurrency?: number | undefined
}

/** What became of the points from `start` up to, but not including, `end`. A slice's count from the start of the whole. */
export interface SettledRange {
  readonly start: number
  readonly end: number
  readonly result: Result.Result<ReadonlyArray<RunResult>, RunError>
}

/**
 * Each range's results or its error, in order of completion. It carries on past failures, and covers every point once.
 * The stream itself fails only if no backend could run the request.
 */
export const streamSettled = (
  circuit: Circuit.Circuit,
  sweep: Sweep.Input,
  options: RunOptions & RangeOptions = {}
): Stream.Stream<SettledRange, RunError, Sampler> =>
  Stream.unwrap(
    Effect.gen(function* () {
      yield* attempt(() => checkRangeOptions(options))
      const request = yield* toRequest(circuit, sweep, options)
      const ranges = asSettled(request, yield* Sampler, options)
      return Spans.aroundStream(ranges, "Sampler.streamSettled", () => Spans.ofRequests([request]))
    })
  )

const collect = (request: SampleRequest, options: SweepOptions): Effect.Effect<Array<RunResult>, RunError, Sampler> =>
  Sampler.use((backend) => {
    if (options.onProgress) return allOrNothing(Stream.runCollect(delivered(backend, request, options)))
    const all = collected(backend.sample(request), request)
    // A single result cannot arrive in part.
    return request.sweep.length > 1 ? allOrNothing(all) : all
  })

const collectIn = (
  span: string,
  circuit: Circuit.Circuit,
  sweep: Sweep.Input,
  options: SweepOptions
): Effect.Effect<Array<RunResult>, RunError, Sampler> =>
  Effect.flatMap(toRequest(circuit, sweep, options), (request) =>
    Spans.around(collect(request, options), span, () => Spans.ofRequests([request]))
  )

/** One result for each point of a sweep, in order. */
export const runSweep = (
  circuit: Circuit.Circuit,
  sweep: Sweep.Input,
  options?: SweepOptions
): Effect.Effect<Array<RunResult>, RunError, Sampler> => collectIn("Sampler.runSweep", circuit, sweep, options ?? {})

/** Samples a circuit at one point. */
export const run = (
  circuit: Circuit.Circuit,
  options: RunOptions & { readonly params?: Param.Values | undefined } = {}
): Effect.Effect<RunResult, RunError, Sampler> =>
  Effect.map(collectIn("Sampler.run", circuit, options.params ?? Sweep.unit, options), (results) => results[0]!)

/** Samples a sweep into a table, with a row for each shot and a column for each parameter and key. */
export const sample = (
  circuit: Circuit.Circuit,
  sweep: Sweep.Input = Sweep.unit,
  options?: SweepOptions
): Effect.Effect<ResultTable.ResultTable, RunError, Sampler> =>
  Effect.flatMap(runSweep(circuit, sweep, options), (results) => attempt(() => ResultTable.make(results)))

/**
 * The seed of part `index` of a seeded whole: a circuit of a batch, or a job of a collector. It is the first six bytes
 * of the SHA-256 of `seed/index`, so that wholes with neighbouring seeds share no samples. No seed gives none.
 */
export const seedOfPart = (seed: number | undefined, index: number): number | undefined => jobSeeds(seed)(index)

/** One circuit of a batch. Its own options win over the batch's. */
export interface BatchEntry extends RunOptions {
  readonly circuit: Circuit.Circuit
  readonly sweep?: Sweep.Input | undefined
}

/**
 * Samples several circuits at once, and gives the results as `[circuit][point]`. Nothing runs unless every entry is
 * valid, and the first failure stops the rest. Entry `i` takes `seedOfPart(seed, i)`.
 */
export const runBatch = Effect.fnUntraced(function* (
  entries: Iterable<Circuit.Circuit | BatchEntry>,
  options: RunOptions = {}
): Effect.fn.Return<Array<Array<RunResult>>, RunError, Sampler> {
  const backend = yield* Sampler
  const seedOf = yield* attempt(() => jobSeeds(options.seed))
  if (!Predicate.isIterable(entries)) {
    const message = "A batch must be a list of circuits or entries. Put a single one in an array."
    return yield* new RunError({ reason: { _tag: "InvalidRequest", message } })
  }
  const requests = yield* Effect.forEach(entries, (given, index) => {
    const entry: BatchEntry = holdsCircuit(given) ? given : { circuit: given }
    const own = { repetitions: entry.repetitions ?? options.repetitions, seed: entry.seed ?? seedOf(index) }
    return inEntry(toRequest(entry.circuit, entry.sweep ?? Sweep.unit, own), index)
  })
  return yield* Spans.around(allOrNothing(sampleAll(backend, requests)), "Sampler.runBatch", () =>
    Spans.ofRequests(requests)
  )
})

/** Settings for `sampleExpectationValues`. */
export interface ExpectationOptions {
  /** The shots for each term at each point. */
  readonly repetitions: number
  readonly seed?: number | undefined
  /**
   * What to do if the circuit ends by measuring a qubit of an observable: `refuse` (the default), `ignore` the
   * measurement, or let it `collapse` the state.
   */
  readonly terminalMeasurements?: "refuse" | "ignore" | "collapse" | undefined
}

/** A mean over shots, and how far off it is likely to be. */
export interface Estimate {
  readonly value: number
  readonly standardError: number
}

/**
 * Estimates observables in the state that a circuit prepares, at each point of a sweep. Terms that agree on every qubit
 * they share are read from the same shots, which are dropped as soon as they are counted.
 */
export const sampleExpectationValuesSweep = (
  circuit: Circuit.Circuit,
  points: Sweep.Input,
  observables: ReadonlyArray<PauliSum.Input> | PauliSum.Input,
  options: ExpectationOptions
): Stream.Stream<Array<Estimate>, RunError, Sampler> =>
  Stream.unwrap(
    Sampler.use((backend) =>
      attempt(() => {
        checkCount("Repetitions", options.repetitions, 1)
        const whole = requestOver(checkCircuit(circuit), Sweep.from(points), options)
        const estimates = failingTogether(
          estimatesOver(whole, Arr.ensure(observables), options.terminalMeasurements, (request) =>
            Stream.unwrap(Effect.map(validate(request), () => counted(backend.sample(request), request)))
          )
        )
        return Spans.aroundStream(estimates, "Sampler.sampleExpectationValues", () => Spans.ofRequests([whole]))
      })
    )
  )

/** Estimates observables in the state that a circuit prepares at one point. */
export const sampleExpectationValues = (
  circuit: Circuit.Circuit,
  observables: ReadonlyArray<PauliSum.Input> | PauliSum.Input,
  options: ExpectationOptions & { readonly params?: Param.Values | undefined }
): Effect.Effect<Array<Estimate>, RunError, Sampler> =>
  Effect.map(
    Stream.runCollect(sampleExpectationValuesSweep(circuit, options.params ?? Sweep.unit, observables, options)),
    (estimates) => estimates[0]!
  )
