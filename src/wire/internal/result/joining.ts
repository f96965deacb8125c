/** Joins chunks into a job's result. Chunks are counted by their headers, and only a few points are ever objects at once. */
import type { Pausing } from "../../../circuit/Pausing.ts"
import type { SampleRequest } from "../../../sampler/Sampler.ts"
import * as Lossless from "../../generated/lossless.ts"
import { malformed } from "../failure.ts"
import { readAround, readMessage } from "../messages.ts"
import { joinPoint } from "./lossless.ts"
import { resultLimits, type Shots } from "./shots.ts"
import { writeStandardPoints } from "./standard.ts"

/** A chunk whose points are still bytes. */
interface Packed {
  readonly header: Lossless.Chunk
  readonly bytes: Uint8Array
  /** The position after its last point. */
  readonly end: number
}

/** Consecutive points whose shots lie in the same chunks, which are in the order of those shots. */
interface Segment {
  readonly start: number
  readonly end: number
  readonly chunks: ReadonlyArray<Packed>
}

/** How much of the chunks is read between two pauses. */
const BYTES_PER_PAUSE = 2 ** 15

/** Tells when enough bytes have gone by for a pause. */
const makePacer = (): ((bytes: number) => boolean) => {
  let read = 0
  return (bytes) => {
    read += bytes
    if (read < BYTES_PER_PAUSE) return false
    read = 0
    return true
  }
}

const open = (bytes: Uint8Array) => readAround(Lossless.Chunk, "points", bytes, resultLimits)

/** Fails unless the chunks hold each shot of the request exactly once. */
const segmentsOf = (chunks: Array<Packed>, { sweep, repetitions }: SampleRequest, entry: number): Array<Segment> => {
  const waiting = chunks.sort((a, b) => b.header.firstPoint - a.header.firstPoint)
  const segments: Array<Segment> = []
  let active: Array<Packed> = []
  let start = 0
  while (active.length + waiting.length > 0) {
    while (waiting.at(-1)?.header.firstPoint === start) active.push(waiting.pop()!)
    active.sort((a, b) => a.header.firstShot - b.header.firstShot)
    const shots = active.reduce((next, { header }) => (header.firstShot === next ? next + header.repetitions : NaN), 0)
    if (active.length === 0 || Number.isNaN(shots)) {
      malformed(`The chunks of circuit ${entry} overlap, or leave a gap, at point ${start}.`)
    }
    if (shots !== repetitions)
      malformed(`Expected ${repetitions} shots at each point of circuit ${entry}, not ${shots}.`)
    const end = active.reduce((least, each) => Math.min(least, each.end), waiting.at(-1)?.header.firstPoint ?? Infinity)
    segments.push({ start, end, chunks: active })
    active = active.filter((each) => each.end > end)
    start = end
  }
  if (start !== sweep.length)
    malformed(`Expected results at ${sweep.length} points for circuit ${entry}, not ${start}.`)
  return segments
}

/** Sorts the chunks in some lossless results into `[request][segment]`, and checks that they are all of the job's. */
export function* arrangeChunks(
  requests: ReadonlyArray<SampleRequest>,
  results: ReadonlyArray<Uint8Array>
): Pausing<Array<Array<Segment>>> {
  const byRequest = requests.map((): Array<Packed> => [])
  const isDue = makePacer()
  for (const result of results) {
    for (const bytes of readAround(Lossless.Result, "chunks", result, resultLimits).items) {
      const { rest: header, items } = open(bytes)
      const found =
        byRequest[header.request] ??
        malformed(`Expected results for ${requests.length} circuits, not ${header.request + 1}.`)
      if (items.length > 0) found.push({ header, bytes, end: header.firstPoint + items.length })
      if (isDue(bytes.length)) yield
    }
  }
  return byRequest.map((chunks, entry) => segmentsOf(chunks, requests[entry]!, entry))
}

/** The points of a request in Cirq's form, a few at a time, as pieces for `frameStandardResult`. */
export function* toStandardPoints(request: SampleRequest, segments: ReadonlyArray<Segment>): Generator<Uint8Array> {
  const isDue = makePacer()
  let points: Array<Shots> = []
  for (const { start, end, chunks } of segments) {
    const opened = chunks.map(({ bytes }) => open(bytes))
    for (let position = start; position < end; position++) {
      let size = 0
      const pieces = opened.map(({ rest: chunk, items }) => {
        const bytes = items[position - chunk.firstPoint]!
        size += bytes.length + 1
        return { chunk, point: readMessage(Lossless.Point, bytes, resultLimits) }
      })
      points.push(joinPoint({ repetitions: request.repetitions, pieces }))
      if (!isDue(size)) continue
      yield writeStandardPoints(request, points)
      points = []
    }
  }
  if (points.length > 0) yield writeStandardPoints(request, points)
}
