/**
 * What a job carries: its program, its run context and its result, each an `Any`.
 *
 * A client calls `encodeJob` and `decodeResult`. A server calls `decodeJob`, and then `encodeResult`, or `encodeChunk`
 * and `joinResult` if it runs a job in pieces. Readers tell the form from the type URL.
 */
import * as Effect from "effect/Effect"
import type { Circuit } from "../circuit/Circuit.ts"
import { RunError } from "../sampler/RunError.ts"
import * as RunResult from "../sampler/RunResult.ts"
import { type SampleRequest, seedOfPart } from "../sampler/Sampler.ts"
import * as Lossless from "./generated/lossless.ts"
import * as V2 from "./generated/v2.ts"
import type { Any } from "./generated/wellKnown.ts"
import { attempt, malformed } from "./internal/failure.ts"
import { defaultLimits, type Limits } from "./internal/limits.ts"
import { readLosslessProgram, writeLosslessProgram } from "./internal/losslessProgram.ts"
import { toAny, unexpected, writeMessage } from "./internal/messages.ts"
import { readProgram } from "./internal/program/read.ts"
import { writeBatch, writeProgram } from "./internal/program/write.ts"
import {
  encodeChunk as encodeLosslessChunk,
  type Place,
  readLosslessResult,
  writeChunk
} from "./internal/result/lossless.ts"
import { checkCounts, type JobShots } from "./internal/result/shots.ts"
import { readStandardResult, writeStandardResult } from "./internal/result/standard.ts"
import { type Run, readRuns, writeLosslessRuns, writeStandardRuns } from "./internal/runContext.ts"
import { pointBudget } from "./internal/sweep/reading.ts"
import { holds } from "./MessageType.ts"
import { joinChunks } from "./ResultPieces.ts"
import type { WireError } from "./WireError.ts"

export { defaultLimits, type Limits, type Place, type Run }

/**
 * Which messages a job is sent as. Cirq's `Program` leaves out global phases, which no sample can show.
 *
 * - `Standard`: Cirq's three messages, the only form that Google reads. Hardware has no use for a seed, so none is sent.
 * - `Extended`: Cirq's `Program` with our run context and result, so that a seed reaches a device on our server.
 * - `Lossless`: our three messages, which hold any circuit.
 */
export type Form = "Standard" | "Extended" | "Lossless"

/** A job as it is sent. */
export interface Encoded {
  readonly program: Any
  readonly runContext: Any
}

/** A job as a server runs it. */
export interface Job {
  readonly requests: ReadonlyArray<SampleRequest>
  /** The result that the sender can read, which is told from its run context. */
  readonly resultForm: "Standard" | "Lossless"
}

const encodeCircuits = (circuits: ReadonlyArray<Circuit>, form: Form): Effect.Effect<Any, WireError> => {
  if (form === "Lossless") return Effect.map(writeLosslessProgram(circuits), (bytes) => toAny(Lossless.Program, bytes))
  const options = { dropGlobalPhase: true, keepOrder: form === "Extended" }
  const entries = circuits.map((circuit) => ({ circuit }))
  return attempt(() =>
    toAny(V2.Program, circuits.length === 1 ? writeProgram(circuits[0]!, options) : writeBatch(entries, options))
  )
}

const programsByForm: Readonly<Record<Form, WeakMap<Circuit, Any>>> = {
  Standard: new WeakMap(),
  Extended: new WeakMap(),
  Lossless: new WeakMap()
}

/** The program of one circuit or a batch. A lone circuit is encoded once, and gives the same object every time. */
export const encodeProgram = (circuits: ReadonlyArray<Circuit>, form: Form): Effect.Effect<Any, WireError> =>
  Effect.suspend(() => {
    const [circuit] = circuits
    if (circuit === undefined) return attempt(() => malformed("A job needs at least one circuit."))
    if (circuits.length > 1) return encodeCircuits(circuits, form)
    const programs = programsByForm[form]
    const known = programs.get(circuit)
    if (known) return Effect.succeed(known)
    return Effect.tap(encodeCircuits(circuits, form), (program) => Effect.sync(() => programs.set(circuit, program)))
  })

/** The run context for a program: one run for each of its circuits, or any number for a lone circuit. */
export const encodeRunContext = (runs: ReadonlyArray<Run>, form: Form): Effect.Effect<Any, WireError> =>
  attempt(() => {
    const { typeUrl, value } = form === "Standard" ? writeStandardRuns(runs) : writeLosslessRuns(runs)
    // The writer gives a slice of a shared buffer, all of which would be kept for as long as the job waits.
    return { typeUrl, value: new Uint8Array(value) }
  })

/** The payloads of a job that runs these requests. */
export const encodeJob = (requests: ReadonlyArray<SampleRequest>, form: Form): Effect.Effect<Encoded, WireError> => {
  const circuits = requests.map(({ circuit }) => circuit)
  return Effect.zipWith(encodeProgram(circuits, form), encodeRunContext(requests, form), (program, runContext) => ({
    program,
    runContext
  }))
}

/** Whether a program is in our own form, and so may hold what no device can run. */
export const isLossless = (program: Any): boolean => holds(Lossless.Program, program)

/** The circuits of a program in either form. */
export const decodeProgram = (
  program: Any | undefined,
  limits?: Partial<Limits>
): Effect.Effect<ReadonlyArray<Circuit>, WireError> => {
  const allLimits = { ...defaultLimits, ...limits }
  if (program && isLossless(program)) return readLosslessProgram(program.value, allLimits)
  return attempt(() =>
    program && holds(V2.Program, program)
      ? readProgram(program.value, allLimits).map(({ circuit }) => circuit)
      : unexpected("Program", program)
  )
}

/**
 * Pairs circuits with the runs of a run context in either form. One run goes with every circuit, and one circuit with
 * every run; otherwise they pair by position. Circuits that share a run are seeded as a batch is. The requests have yet
 * to pass `Sampler.validate`.
 */
export const makeJob = (
  circuits: ReadonlyArray<Circuit>,
  runContext: Any | undefined,
  limits?: Partial<Limits>
): Effect.Effect<Job, WireError> =>
  attempt(() => {
    const allLimits = { ...defaultLimits, ...limits }
    const runs = readRuns(runContext, allLimits)
    const length = Math.max(circuits.length, runs.length)
    if (![circuits.length, runs.length].every((count) => count === 1 || (count === length && count > 0))) {
      malformed(`Cannot pair ${circuits.length} circuits with ${runs.length} sweeps. Give one sweep, or one for each.`)
    }
    const spend = pointBudget(allLimits)
    const requests = Array.from({ length }, (_, index) => {
      const run = runs[index % runs.length]!
      spend(run.sweep.length)
      const request = { circuit: circuits[index % circuits.length]!, ...run }
      return runs.length === length || run.seed === undefined
        ? request
        : { ...request, seed: seedOfPart(run.seed, index) }
    })
    return { requests, resultForm: holds(Lossless.RunContext, runContext!) ? "Lossless" : "Standard" }
  })

/** `decodeProgram`, then `makeJob`. */
export const decodeJob = (
  payloads: { readonly program: Any | undefined; readonly runContext: Any | undefined },
  limits?: Partial<Limits>
): Effect.Effect<Job, WireError> =>
  Effect.flatMap(decodeProgram(payloads.program, limits), (circuits) => makeJob(circuits, payloads.runContext, limits))

const writeResult = ({ requests, resultForm }: Job, results: JobShots): Any => {
  checkCounts(results, requests)
  if (resultForm === "Standard") return toAny(V2.Result, writeStandardResult(requests, results))
  const chunks = results.map((points, request) => writeChunk({ request }, points))
  return toAny(Lossless.Result, writeMessage(Lossless.Result, { chunks }))
}

/** The result of a job, from its results as `[request][point]`. */
export const encodeResult = (
  job: Job,
  results: ReadonlyArray<ReadonlyArray<RunResult.RunResult>>
): Effect.Effect<Any, WireError> => attempt(() => writeResult(job, results))

/** The same range of shots at consecutive points of one request, as bytes to store until `joinResult`. */
export const encodeChunk = (place: Place, results: ReadonlyArray<RunResult.RunResult>): Uint8Array =>
  encodeLosslessChunk(place, results)

/** The result of a job, from its chunks in any order. Fails unless they hold each of its shots exactly once. */
export const joinResult = (job: Job, chunks: ReadonlyArray<Uint8Array>): Effect.Effect<Any, WireError> =>
  joinChunks(job, chunks, () => Effect.void)

const readResult = (result: Any | undefined): JobShots => {
  if (result && holds(Lossless.Result, result)) return readLosslessResult(result.value)
  return result && holds(V2.Result, result) ? readStandardResult(result.value) : unexpected("Result", result)
}

/**
 * The results of a job, as `[request][point]`, from a result in either form.
 *
 * Given the runs that were sent, it matches results to them by position, fails if any count differs, and gives each
 * result the exact values of its point. Without them the values are the payload's, which Cirq's form rounds to 32 bits.
 */
export const decodeResult = (
  result: Any | undefined,
  runs?: ReadonlyArray<Run>,
  origin?: Pick<RunResult.Fields, "jobId" | "finishedAt">
): Effect.Effect<Array<Array<RunResult.RunResult>>, WireError> =>
  attempt(() => {
    const results = readResult(result)
    if (runs) checkCounts(results, runs)
    return results.map((points, index) =>
      points.map(({ params, repetitions, records }, position) =>
        RunResult.make({ params: runs?.[index]?.sweep.at(position) ?? params, repetitions, records, ...origin })
      )
    )
  })

/** A failure to encode or decode a request, as a sampler reports it. An unreadable result is a `BackendFault` instead. */
export const toRunError = (error: WireError): RunError =>
  new RunError({
    reason: { _tag: error.reason === "Malformed" ? "InvalidRequest" : "Unsupported", message: error.message },
    cause: error
  })
