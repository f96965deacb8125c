/** Cuts a request into pieces, each of which gives the bits that the whole would give there. */

import * as Stream from "effect/Stream"
import { resolveOnly } from "../circuit/Resolution.ts"
import * as Sweep from "../circuit/Sweep.ts"
import { attempt } from "./internal/checks.ts"
import { withinRequest } from "./Location.ts"
import { RunError } from "./RunError.ts"
import type { SampleRequest } from "./Sampler.ts"

/** A range of shots at a range of points. Positions count from the start of the request. */
export interface Piece {
  readonly firstPoint: number
  readonly points: number
  readonly firstShot: number
  readonly shots: number
}

/** What a request over a user's sweep says of its position: for a slice, where it starts in the whole. */
export const positionOf = (sweep: Sweep.Sweep): Pick<SampleRequest, "firstPoint"> =>
  sweep._tag === "Slice" ? { firstPoint: sweep.start } : {}

/** Every shot at some consecutive points. Positions past the end are cut off. */
export const atPoints = ({ sweep, repetitions }: SampleRequest, firstPoint: number, points: number): Piece => ({
  firstPoint,
  points: Math.min(points, sweep.length - firstPoint),
  firstShot: 0,
  shots: repetitions
})

/** The request that samples a piece. */
export const requestFor = (whole: SampleRequest, piece: Piece): SampleRequest => ({
  ...whole,
  sweep: Sweep.slice(whole.sweep, piece.firstPoint, piece.firstPoint + piece.points),
  repetitions: piece.shots,
  firstPoint: (whole.firstPoint ?? 0) + piece.firstPoint,
  firstShot: (whole.firstShot ?? 0) + piece.firstShot
})

/** The most that one piece may hold. */
export interface Capacity {
  readonly points: number
  /** At each point. A point with more has several pieces to itself. */
  readonly shots: number
}

/** Smaller pieces in order, which hold each shot of the given one exactly once. Each is made on demand. */
export function* cut(whole: Piece, capacity: Capacity): Generator<Piece, void, void> {
  const [lastPoint, lastShot] = [whole.firstPoint + whole.points, whole.firstShot + whole.shots]
  const step = whole.shots > capacity.shots ? 1 : capacity.points
  for (let firstPoint = whole.firstPoint; firstPoint < lastPoint; firstPoint += step) {
    const points = Math.min(step, lastPoint - firstPoint)
    let { firstShot } = whole
    do {
      yield { firstPoint, points, firstShot, shots: Math.min(capacity.shots, lastShot - firstShot) }
      firstShot += capacity.shots
    } while (firstShot < lastShot)
  }
}

/** Finding the end of a stretch takes the main thread a look at each of its points. */
const MAX_STRETCH_POINTS = 4096

/** The runs of consecutive points at which some symbols keep their values. Without any symbol, there is one run. */
export function* stretches(request: SampleRequest, symbols: ReadonlyArray<string>): Generator<Piece, void, void> {
  const { sweep } = request
  for (let first = 0, points = 0; first < sweep.length; first += points) {
    const values = sweep.at(first)
    const most = Math.min(MAX_STRETCH_POINTS, sweep.length - first)
    for (points = symbols.length === 0 ? sweep.length : 1; points < most; points++) {
      const next = sweep.at(first + points)
      if (symbols.some((name) => next[name] !== values[name])) break
    }
    yield atPoints(request, first, points)
  }
}

/** The request for a stretch, with the symbols that keep their values there resolved. Throws if one is out of range. */
const resolvedFor = (whole: SampleRequest, stretch: Piece, symbols: ReadonlyArray<string>): SampleRequest => {
  const request = requestFor(whole, stretch)
  try {
    return { ...request, circuit: resolveOnly(whole.circuit, symbols, request.sweep.at(0)) }
  } catch (thrown) {
    throw withinRequest(RunError.fromThrown(thrown), request)
  }
}

/** A request as the requests for its stretches, each made when it is reached. */
export const resolvedStretches = (
  whole: SampleRequest,
  symbols: ReadonlyArray<string>
): Stream.Stream<SampleRequest, RunError> =>
  symbols.length === 0
    ? Stream.succeed(whole)
    : Stream.mapEffect(
        Stream.fromIterable({ [Symbol.iterator]: () => stretches(whole, symbols) }, { chunkSize: 1 }),
        (stretch) => attempt(() => resolvedFor(whole, stretch, symbols))
      )
