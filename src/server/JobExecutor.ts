/** Turns a stored job into a result: what running a job means, apart from when and where it runs. */

import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import type { Circuit } from "../circuit/Circuit.ts"
import { resolveOnly, typicalPoints } from "../circuit/Resolution.ts"
import { sizeOf } from "../circuit/Size.ts"
import { atPoints, requestFor, resolvedStretches } from "../sampler/Cutting.ts"
import { withinRequest } from "../sampler/Location.ts"
import { RunError } from "../sampler/RunError.ts"
import * as Sampler from "../sampler/Sampler.ts"
import * as Spans from "../sampler/Spans.ts"
import { costOf } from "../simulator/Cost.ts"
import { Simulator } from "../simulator/Simulator.ts"
import type { Any } from "../wire/generated/wellKnown.ts"
import * as Payload from "../wire/Payload.ts"
import type * as HostedProcessor from "./HostedProcessor.ts"
import { type Admitted, makeProgramReader } from "./internal/admission.ts"
import { expansionOf } from "./internal/expansion.ts"
import {
  attempt,
  checkResultSize,
  inRequest,
  invalidRunContext,
  toFailure,
  tooLarge,
  unreadable
} from "./internal/failure.ts"
import { footprintOf } from "./internal/footprint.ts"
import { resolveLimits } from "./internal/options.ts"
import { sampleResult } from "./internal/packing.ts"
import { resolveProcessors } from "./internal/processors.ts"
import { type Allowance, heldBy, mayBeWithin, OVERSIZE, within } from "./internal/threads/allowance.ts"
import { sampleStretches } from "./internal/tracing.ts"
import { LIGHT_NANOS, SHORT_NANOS } from "./internal/trial.ts"
import type { Failure, Job, JobInput } from "./JobStore.ts"
import type { Limits } from "./Limits.ts"
import type { ServerError } from "./ServerError.ts"

/** What really runs for one request of a job. */
export interface Part {
  /** The request in runs of points, each with the circuit that has its steps and its noise. Most are one run. */
  readonly stretches: Stream.Stream<Sampler.SampleRequest, RunError>
  /** The circuits at some points that stand for all, for estimates. A point that is going to fail is left out. */
  readonly typical: ReadonlyArray<Circuit>
  /** The symbols that keep their values over a stretch, and are resolved in its circuit. */
  readonly structural: ReadonlyArray<string>
}

/** What a runner needs of a job. It holds no circuit, since a bulky job is decoded on another thread. */
export interface Work {
  /** Its circuits, points, shots and qubits, as a span names them. */
  readonly attributes: () => Spans.Attributes
  /** Whether this holds so much memory that it must not be kept while the job waits, but prepared again. */
  readonly isBulky: boolean
  /** About what it holds if it is kept. */
  readonly heldBytes?: number | undefined
  /** An estimate of the memory that `run` takes. */
  readonly memoryBytes: number
  /** Whether `run` is so short that many such jobs can share one of a runner's slots. */
  readonly isLight: boolean
  /** Whether `run` is not light, but expected to take so little time that it need not wait for long jobs to end. */
  readonly isShort?: boolean | undefined
  /** Gives the encoded result, the same every time. */
  readonly run: Effect.Effect<Any, Failure>
}

/** A job that has been decoded and checked on this thread. */
export interface Decoded extends Work {
  /** The job, with every seed fixed, and with noise written in unless that takes the values of a point. */
  readonly sampling: Payload.Job
  /** One for each request. A runner may sample these in pieces instead of `run`. */
  readonly parts: ReadonlyArray<Part>
}

/** The operations of an executor. */
export interface Service<Prepared extends Work = Work> {
  /** Fails if the job cannot run. It may be called more than once for one run; the job is `READY` meanwhile. */
  readonly prepare: (job: Job, input: JobInput) => Effect.Effect<Prepared, Failure>
}

/** How jobs are run. Wrap it to add latency, script failures or count runs. */
export class JobExecutor extends Context.Service<JobExecutor, Service>()("effect-quantum/server/JobExecutor") {}

/** The processors that jobs run on, and the limits that they are held to. */
export interface Options extends HostedProcessor.Options {
  readonly limits?: Partial<Limits> | undefined
}

const partOf = (request: Sampler.SampleRequest, admitted: Admitted): Effect.Effect<Part> => {
  const { given, structural, whole, complete } = admitted
  const { sweep } = request
  if (structural.length === 0) {
    return Effect.succeed({ structural, stretches: Stream.succeed(request), typical: sweep.length > 0 ? [whole] : [] })
  }
  const stretches = Stream.mapEffect(resolvedStretches({ ...request, circuit: given }, structural), (stretch) =>
    Effect.mapBoth(complete(stretch.circuit), {
      onFailure: (error) => withinRequest(error, stretch),
      onSuccess: (circuit) => ({ ...stretch, circuit })
    })
  )
  const found = Effect.partition(typicalPoints(sweep, structural), (position) =>
    Effect.flatMap(
      attempt(() => resolveOnly(given, structural, sweep.at(position))),
      complete
    )
  )
  return Effect.map(found, ([typical]) => ({ structural, stretches, typical }))
}

const checkRequest = (job: Payload.Job, entry: number, { maxRepetitions }: Limits): Effect.Effect<unknown, Failure> => {
  const [request, locate] = [job.requests[entry]!, inRequest(job, entry)]
  const { repetitions } = request
  if (repetitions <= maxRepetitions) return Effect.mapError(Sampler.validate(request), (e) => toFailure(locate(e)))
  const message = `The job asks for ${repetitions} repetitions, and the limit is ${maxRepetitions}. Split the job.`
  return Effect.fail(invalidRunContext(locate(tooLarge(message, repetitions, maxRepetitions))))
}

/** Asks a question of the typical circuits of each request, and gives the answers as `[request][circuit]`. */
export const surveyOf = <A>(
  { sampling, parts }: Pick<Decoded, "sampling" | "parts">,
  ask: (request: Sampler.SampleRequest) => Effect.Effect<A, RunError>
): Effect.Effect<Array<Array<A>>, Failure> =>
  Effect.forEach(parts, ({ typical }, entry) => {
    const request = sampling.requests[entry]!
    const first = requestFor(request, atPoints(request, 0, 1))
    return Effect.mapError(
      Effect.forEach(typical, (circuit) => ask({ ...first, circuit })),
      (error) => toFailure(inRequest(sampling, entry)(error))
    )
  })

/** The time that the simulator expects a job to take on one core. */
const nanosOf = (checked: Pick<Decoded, "sampling" | "parts">): Effect.Effect<number, Failure> =>
  Effect.map(
    surveyOf(checked, ({ circuit, repetitions }) => costOf(circuit, repetitions)),
    (costs) =>
      costs.reduce((total, typical, entry) => {
        const points = checked.sampling.requests[entry]!.sweep.length
        const prefixes = checked.parts[entry]!.structural.length > 0 ? points : 1
        return total + Math.max(0, ...typical.map((cost) => prefixes * cost.prefixNanos + points * cost.pointNanos))
      }, 0)
  )

const BULKY_STEPS = 10_000
const BULKY_BYTES = 2 ** 18

const gibibytes = (bytes: number): string => `${Number((bytes / 2 ** 30).toPrecision(3))} GiB`

/** A light job's results are few enough to be held as objects. */
const runAtOnce = (backend: Sampler.Backend, job: Payload.Job, limits: Limits): Effect.Effect<Any, Failure> =>
  Effect.forEach(job.requests, (request, entry) =>
    Effect.mapError(Stream.runCollect(backend.sample(request)), inRequest(job, entry))
  ).pipe(
    Effect.flatMap((results) => Effect.mapError(Payload.encodeResult(job, results), unreadable)),
    Effect.mapError(toFailure),
    Effect.tap((result) => checkResultSize(result.value.length, limits))
  )

const runInPieces = (
  backend: Sampler.Backend,
  { sampling, parts }: Pick<Decoded, "sampling" | "parts">,
  limits: Limits
): Effect.Effect<Any, Failure> => {
  const results = parts.map((part, entry) => sampleStretches(backend, sampling.requests[entry]!, part.stretches))
  return sampleResult(sampling, results, limits)
}

/** The count of a loop may be a symbol, and then only a circuit at a point tells how far it expands. */
const expandsPast = (parts: ReadonlyArray<Part>, { maxOperations }: Allowance): boolean =>
  parts.some(
    ({ structural, typical }) => structural.length > 0 && expansionOf(typical, maxOperations).operations > maxOperations
  )

/**
 * Runs jobs on the simulator, after checking them against their processor's device and adding its noise. A job over the
 * allowance fails with `OVERSIZE`, before it has taken much time or memory.
 */
export const make = Effect.fnUntraced(function* (
  options: Options = {},
  allowance?: Allowance
): Effect.fn.Return<Service<Decoded>, ServerError, Sampler.Sampler | Simulator> {
  const backend = yield* Sampler.Sampler
  const simulator = yield* Simulator
  const processors = yield* resolveProcessors(options)
  const limits = yield* resolveLimits(options.limits)
  const reading = within(limits, allowance)
  const readProgram = makeProgramReader(limits, allowance)
  const orOversize = (asFailure: (error: RunError) => Failure) => (error: RunError | Failure) => {
    if (!(error instanceof RunError)) return error
    return mayBeWithin(limits, reading, error) ? OVERSIZE : asFailure(error)
  }

  const prepare = Effect.fnUntraced(function* (job: Job, input: JobInput): Effect.fn.Return<Decoded, Failure> {
    const processor = processors.get(job.processor)
    if (processor === undefined) {
      const message = `This server no longer has the processor "${job.processor}". Submit the job to another.`
      return yield* Effect.fail<Failure>({ code: "FAILED_PRECONDITION", message })
    }
    const admitted = yield* Effect.mapError(readProgram(input.program, processor), orOversize(toFailure))
    const circuits = admitted.map(({ whole }) => whole)
    const decoded = yield* Effect.mapError(Payload.makeJob(circuits, input.runContext, reading), (error) =>
      orOversize(invalidRunContext)(unreadable(error))
    )
    const requests = decoded.requests.map((request, at) => ({ ...request, seed: request.seed ?? job.seed + at }))
    const sampling = { ...decoded, requests }
    const parts: Array<Part> = []
    for (const [entry, request] of requests.entries()) {
      yield* checkRequest(sampling, entry, limits)
      parts.push(yield* partOf(request, admitted[entry % admitted.length]!))
    }
    if (allowance && expandsPast(parts, allowance)) return yield* Effect.fail(OVERSIZE)
    const checked = { sampling, parts }
    const sizes = yield* surveyOf(checked, ({ circuit }) => attempt(() => sizeOf(circuit)))
    const footprint = footprintOf(sampling, sizes)
    yield* checkResultSize(footprint.resultBytes, limits)
    if (allowance && footprint.pointOutcomes > allowance.maxOutcomes) return yield* Effect.fail(OVERSIZE)
    const steps = sizes.flat().reduce((sum, size) => sum + size.steps, 0)
    const isBulky = steps > BULKY_STEPS || input.program.value.length + input.runContext.value.length > BULKY_BYTES
    const isSmall = footprint.isLight && parts.every(({ structural }) => structural.length === 0)
    // The simulator's estimate takes a compilation, which the smallest and the largest jobs can do without.
    const nanos = footprint.isLightShotByShot && isSmall ? 0 : steps > BULKY_STEPS ? Infinity : yield* nanosOf(checked)
    const isLight = isSmall && nanos <= LIGHT_NANOS
    const isShort = !isLight && nanos <= SHORT_NANOS
    const needs = isLight ? [] : yield* surveyOf(checked, simulator.memoryNeeded)
    const states = needs.map((each) => Math.max(0, ...each))
    const stateBytes = states.reduce((most, bytes) => Math.max(most, bytes), 0)
    const memoryBytes = footprint.assemblyBytes + stateBytes
    if (memoryBytes > simulator.memoryBudget) {
      const message = `The job needs about ${gibibytes(memoryBytes)} of memory, and the budget is ${gibibytes(simulator.memoryBudget)}. Use fewer qubits, or split the job.`
      const error = tooLarge(message, memoryBytes, simulator.memoryBudget)
      const isOneAtFault = stateBytes > simulator.memoryBudget
      return yield* Effect.fail(
        toFailure(isOneAtFault ? inRequest(sampling, states.indexOf(stateBytes))(error) : error)
      )
    }
    const run = Effect.suspend(() =>
      isLight ? runAtOnce(backend, sampling, limits) : runInPieces(backend, checked, limits)
    )
    return {
      ...checked,
      attributes: () => Spans.ofRequests(requests),
      isBulky,
      heldBytes: heldBy(steps),
      memoryBytes,
      isLight,
      isShort,
      run
    }
  })

  return { prepare }
})

/** `make`, as a layer. */
export const layer = (options?: Options): Layer.Layer<JobExecutor, ServerError, Sampler.Sampler | Simulator> =>
  Layer.effect(JobExecutor, make(options))
