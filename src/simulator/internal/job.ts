/** Runs the shots of a circuit at each point of a sweep, in chunks, and streams what they give in order. */
import * as Effect from "effect/Effect"
import * as Random from "effect/Random"
import * as Stream from "effect/Stream"
import type { Circuit } from "../../circuit/Circuit.ts"
import type * as Param from "../../circuit/Param.ts"
import { circuitAt, dependsOnPoint } from "../../circuit/Resolution.ts"
import type { Sweep } from "../../circuit/Sweep.ts"
import { joinRecords } from "../../sampler/Joining.ts"
import { amongPoints } from "../../sampler/Location.ts"
import * as Records from "../../sampler/Records.ts"
import type { RunError } from "../../sampler/RunError.ts"
import { CurrentMeter } from "../ProgressMeter.ts"
import { bind, type Compiled, type Purpose } from "./compile/compile.ts"
import type { Machine } from "./machine.ts"
import { spareRecordBytes } from "./memory.ts"
import { type Chunk, chunkTask, type Outcome, runChunk } from "./program/chunk.ts"
import { type Gauge, gaugeOf } from "./program/gauge.ts"
import type { Recorded } from "./program/ledger.ts"
import type { Probe } from "./program/probe.ts"
import type { Key, Point } from "./program/program.ts"
import { type Schedule, scheduleOf } from "./schedule.ts"
import type { Floats } from "./state/bank.ts"
import { attempt, runBriefly, toRunError } from "./threads/drive.ts"
import type { Routine } from "./threads/routine.ts"

/** What to run. */
export interface Job {
  readonly circuit: Circuit
  readonly purpose: Purpose
  readonly sweep: Sweep
  readonly shots: number
  readonly seed: number
  readonly firstPoint?: number | undefined
  readonly firstShot?: number | undefined
  /** One for each of the purpose's looks. Between them they fill `width` numbers for each shot. */
  readonly probes?: ReadonlyArray<Probe> | undefined
  readonly width?: number | undefined
  readonly initial?: ReadonlyArray<Floats> | undefined
  /** May refuse the program. */
  readonly check?: ((compiled: Compiled) => void) | undefined
}

/** What one point gave. */
export interface PointOutcome extends Outcome {
  readonly params: Param.Values
  readonly keys: ReadonlyArray<Key>
}

/** The given seed, or else one from Effect's random numbers. */
export const seedOr = (seed: number | undefined): Effect.Effect<number> =>
  seed === undefined ? Random.nextInt : Effect.succeed(seed)

/** Runs an effect that holds memory, and afterwards has the workers let go of what they saw of it. */
export const holding = <A, E>(machine: Machine, bytes: number, effect: Effect.Effect<A, E>): Effect.Effect<A, E> =>
  machine.reserve(
    bytes,
    Effect.ensuring(
      effect,
      Effect.sync(() => machine.pool.forget(bytes))
    )
  )

interface Prepared {
  readonly compiled: Compiled
  readonly schedule: Schedule
}

function* prepare(machine: Machine, job: Job, circuit: Circuit): Routine<Prepared> {
  const compiled = yield* machine.compile(circuit, job.purpose)
  job.check?.(compiled)
  const { shots, probes = [], width = 0 } = job
  const demand = {
    points: job.sweep.length,
    shots,
    probes,
    width,
    isPinned: job.initial !== undefined,
    isPerPoint: circuit !== job.circuit
  }
  return { compiled, schedule: scheduleOf(machine, compiled, demand) }
}

/** The outcome of a point, from those of consecutive runs of its shots. */
function* joinOutcomes(pieces: ReadonlyArray<Outcome>, chunks: ReadonlyArray<Chunk>): Routine<Outcome> {
  const records: Array<Recorded> = []
  for (const [key, { shape: dimensions }] of chunks[0]!.program.keys.entries()) {
    const parts = pieces.map((piece, at) => {
      const { instances, digits } = piece.records[key]!
      return Records.make({ repetitions: chunks[at]!.shots, instances, dimensions }, digits)
    })
    const { instances, data } = yield* joinRecords(parts)
    records.push({ instances, digits: data })
  }
  const values = new Float64Array(pieces.reduce((length, piece) => length + piece.values.length, 0))
  let offset = 0
  for (const piece of pieces) {
    values.set(piece.values, offset)
    offset += piece.values.length
  }
  return { records, values }
}

/** Some consecutive points of a job. */
interface Range extends Prepared {
  readonly job: Job
  readonly start: number
  readonly params: ReadonlyArray<Param.Values>
  /** One for each piece of the shots, if someone follows the progress. */
  readonly gauges?: ReadonlyArray<Gauge> | undefined
}

function* makeChunk(
  { settings, memoryBudget }: Machine,
  { job, compiled, schedule, start, params, gauges }: Range
): Routine<Chunk> {
  const { seed, shots, firstPoint = 0, firstShot = 0, probes = [], width = 0, initial } = job
  const { keepsPrefix, maxDepth } = schedule
  const points: Array<Point> = []
  for (const values of params) {
    const position = firstPoint + start + points.length
    try {
      points.push({ position, actions: yield* bind(compiled, values) })
    } catch (thrown) {
      throw amongPoints(toRunError(thrown), position)
    }
    if (points.length < params.length) yield
  }
  const { program } = compiled
  const spareBytes = spareRecordBytes(memoryBudget)
  return {
    program,
    settings,
    points,
    seed,
    firstShot,
    shots,
    probes,
    width,
    initial,
    keepsPrefix,
    maxDepth,
    spareBytes,
    gauge: gauges?.[0]
  }
}

function* runHere(machine: Machine, range: Range): Routine<Array<Outcome>> {
  return yield* runChunk(yield* makeChunk(machine, range))
}

const runOnWorkers = Effect.fnUntraced(function* (
  machine: Machine,
  range: Range
): Effect.fn.Return<Array<Outcome>, RunError> {
  const { pool } = machine
  const { shotPieces, bytes } = range.schedule
  const chunk = yield* pool.drive(makeChunk(machine, range))
  const edge = (piece: number): number => Math.floor((piece * chunk.shots) / shotPieces)
  const pieces = Array.from({ length: shotPieces }, (_, piece) => ({
    ...chunk,
    firstShot: chunk.firstShot + edge(piece),
    shots: edge(piece + 1) - edge(piece),
    gauge: range.gauges?.[piece]
  }))
  const outcomes = yield* Effect.forEach(pieces, (piece) => machine.reserve(bytes, pool.submit(chunkTask, piece)), {
    concurrency: shotPieces
  })
  return shotPieces === 1 ? outcomes[0]! : [yield* pool.drive(joinOutcomes(outcomes.flat(), pieces))]
})

const runWhereScheduled = (machine: Machine, range: Range): Effect.Effect<Array<Outcome>, RunError> => {
  const { place, nanos, bytes } = range.schedule
  // A brief chunk has the main thread to itself and holds nothing afterwards, so it need not wait its turn for memory.
  if (place === "brief") return runBriefly(nanos, runHere(machine, range))
  return place === "main"
    ? holding(machine, bytes, machine.pool.drive(runHere(machine, range)))
    : runOnWorkers(machine, range)
}

/** Runs a job of one point, under the fiber's meter if it has one. */
const runMetered = (machine: Machine, range: Range): Effect.Effect<Array<Outcome>, RunError> =>
  CurrentMeter.use((meter) => {
    if (meter === undefined) return runWhereScheduled(machine, range)
    const { shotPieces } = range.schedule
    const shots = Math.floor(range.job.shots / shotPieces)
    const gauges = meter.divide(shotPieces).map((cell) => gaugeOf(cell, range.compiled.workload, shots))
    return runWhereScheduled(machine, { ...range, gauges })
  })

/** Runs the points from `start` up to `end`. */
const runRange = (
  machine: Machine,
  job: Job,
  { compiled, schedule }: Prepared,
  start: number,
  end: number
): Effect.Effect<Array<PointOutcome>, RunError> => {
  const params = Array.from({ length: end - start }, (_, at) => job.sweep.at(start + at))
  const { keys } = compiled.program
  const run = job.sweep.length === 1 && schedule.place !== "brief" ? runMetered : runWhereScheduled
  return Effect.mapBoth(run(machine, { job, compiled, schedule, start, params }), {
    onFailure: (error) => amongPoints(error, (job.firstPoint ?? 0) + start, params.length),
    onSuccess: (outcomes) => outcomes.map(({ records, values }, at) => ({ records, values, params: params[at]!, keys }))
  })
}

const inOrder = <A>(
  count: number,
  concurrency: number,
  run: (index: number) => Effect.Effect<Array<A>, RunError>
): Stream.Stream<A, RunError> =>
  count === 1
    ? Stream.fromArrayEffect(Effect.suspend(() => run(0)))
    : Stream.range(0, count - 1, 1).pipe(
        Stream.mapEffect((index) => run(index), { concurrency }),
        Stream.flattenIterable
      )

/** The outcome of each point, in order. Memory is reserved chunk by chunk, so a stream that nobody reads holds none. */
export const runJob = (machine: Machine, job: Job): Stream.Stream<PointOutcome, RunError> => {
  const { circuit, sweep } = job
  const { pool } = machine
  if (sweep.length === 0) return Stream.empty
  const isPerPoint = dependsOnPoint(circuit, machine.noise)
  const prepareAt = (position: number): Effect.Effect<Prepared, RunError> =>
    attempt(() => (isPerPoint ? circuitAt(circuit, sweep.at(position), machine.noise) : circuit)).pipe(
      Effect.flatMap((resolved) => pool.drive(prepare(machine, job, resolved))),
      Effect.mapError((error) => (isPerPoint ? amongPoints(error, (job.firstPoint ?? 0) + position) : error))
    )
  return Stream.unwrap(
    Effect.map(prepareAt(0), (first) => {
      // One chunk more than there are threads, so that none waits while a result is handed on.
      const concurrency = first.schedule.place === "workers" ? machine.settings.threads + 1 : 1
      const step = isPerPoint ? 1 : first.schedule.pointsPerChunk
      return inOrder(Math.ceil(sweep.length / step), concurrency, (index) =>
        Effect.flatMap(isPerPoint && index > 0 ? prepareAt(index) : Effect.succeed(first), (prepared) =>
          runRange(machine, job, prepared, index * step, Math.min(sweep.length, (index + 1) * step))
        )
      )
    })
  )
}
