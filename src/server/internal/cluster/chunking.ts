/** Cuts a job into chunks of about equal time. The estimates decide only how it is cut, never its outcome. */
import * as Schema from "effect/Schema"
import * as Cutting from "../../../sampler/Cutting.ts"
import type { SampleRequest } from "../../../sampler/Sampler.ts"
import type { Cost } from "../../../simulator/Cost.ts"

/** A piece of one request of a job. Pieces are stored as JSON, so their fields are a stored format. */
export const Piece = Schema.Struct({
  firstPoint: Schema.Natural,
  points: Schema.Natural,
  firstShot: Schema.Natural,
  shots: Schema.Natural,
  request: Schema.Natural,
  /** The position in the plan's program of the circuit to run, if that is not the request's own. */
  circuit: Schema.optional(Schema.Natural),
  /** The symbols to resolve before each stretch of its points is simulated. */
  structural: Schema.optional(Schema.Array(Schema.String))
})

export type Piece = typeof Piece.Type

/** What a worker samples and stores in one go. */
export type Chunk = ReadonlyArray<Piece>

/** A request, with what it is expected to take. */
export interface Costed extends Cost {
  readonly request: SampleRequest
  /** The chunks of a result must agree on the records of a point, so only shots that all record as much are cut. */
  readonly isRegular: boolean
}

/** Long enough to dwarf the cost of a chunk, and for a worker to hand it to a thread. */
const LEAST_CHUNK_NANOS = 2.5e8
/** About what a chunk costs the server, which makes them one after another. */
const OVERHEAD_NANOS = 1e6
const MAX_CHUNKS = 4096

/** What a piece of a request may hold, if it is to take about `target` nanoseconds. */
const capacityOf = (costed: Costed, target: number): Cutting.Capacity => {
  const { sweep, repetitions } = costed.request
  // Each piece repeats the prefix, so one that took less time than that would mostly be waste.
  const share = costed.pointNanos / Math.max(target, costed.prefixNanos)
  // The pieces of a request are made even, so that no small one is left over.
  const evenly = (length: number, parts: number): number => Math.ceil(length / Math.max(1, Math.round(parts)))
  const cutsShots = share >= 2 && repetitions >= 2 && costed.shotsDivide && costed.isRegular
  return {
    points: evenly(sweep.length, sweep.length * share),
    shots: cutsShots ? evenly(repetitions, share) : Infinity
  }
}

/**
 * Chunks of about equal cost, which hold each shot of the requests exactly once. There is always at least one. Both
 * their number and their size grow as the square root of the job's, which balances overhead against work lost.
 */
export const cut = (requests: ReadonlyArray<Costed>): Array<Chunk> => {
  const total = requests.reduce((sum, each) => sum + each.prefixNanos + each.request.sweep.length * each.pointNanos, 0)
  const target = Math.max(LEAST_CHUNK_NANOS, Math.sqrt(total * OVERHEAD_NANOS), total / MAX_CHUNKS)
  const chunks: Array<Array<Piece>> = [[]]
  let filled = 0
  for (const [at, costed] of requests.entries()) {
    const { request, prefixNanos, pointNanos } = costed
    for (const piece of Cutting.cut(Cutting.atPoints(request, 0, Infinity), capacityOf(costed, target))) {
      if (filled > target / 2) {
        chunks.push([])
        filled = 0
      }
      chunks.at(-1)!.push({ request: at, ...piece })
      filled += prefixNanos + piece.points * pointNanos * (request.repetitions && piece.shots / request.repetitions)
    }
  }
  return chunks
}
