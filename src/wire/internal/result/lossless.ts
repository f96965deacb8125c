/** Our own `Result`: chunks of points and shots, which can be written apart and put together in any order. */
import { finish } from "../../../circuit/Pausing.ts"
import { Buffer } from "../../../host/Bytes.ts"
import { joinRecords } from "../../../sampler/Joining.ts"
import * as Records from "../../../sampler/Records.ts"
import * as Lossless from "../../generated/lossless.ts"
import type { Init } from "../../MessageType.ts"
import { malformed, quote } from "../failure.ts"
import { asField, readMessage } from "../messages.ts"
import { natural } from "../numbers.ts"
import { packBits, unpackBits } from "./bits.ts"
import { allocate, byKey, hasManyKeys, inFewKeys, type JobShots, resultLimits, type Shots } from "./shots.ts"

/** Where a chunk belongs in a job. Positions count from the start of its request, and the defaults are 0. */
export interface Place {
  /** The position of the request in the job. */
  readonly request: number
  readonly firstPoint?: number | undefined
  readonly firstShot?: number | undefined
}

const areBits = (dimensions: ReadonlyArray<number>): boolean => dimensions.every((levels) => levels <= 2)

export const writeChunk = (place: Place, points: ReadonlyArray<Shots>): Init<Lossless.Chunk> => {
  const symbols = Object.keys(points[0]?.params ?? {})
  return {
    request: place.request,
    firstPoint: place.firstPoint,
    firstShot: place.firstShot,
    repetitions: points[0]?.repetitions,
    symbols,
    points: points.map(({ params, records }) => ({
      values: symbols.map((name) => params[name]!),
      records: Array.from(records, ([key, { instances, dimensions, data }]) => ({
        key,
        instances,
        dimensions,
        outcomes: areBits(dimensions) ? packBits(data, 0, 1) : data
      }))
    }))
  }
}

/** A `Result` of one chunk. */
export const encodeChunk = (place: Place, points: ReadonlyArray<Shots>): Uint8Array => {
  if (!points.some(hasManyKeys)) return Lossless.Result.encode({ chunks: [writeChunk(place, points)] })
  const inParts = (point: Shots): Array<Uint8Array> =>
    Array.from(inFewKeys(point), (part, at) => {
      const { values, records } = writeChunk(place, [part]).points![0]!
      return Lossless.Point.encode({ values: at === 0 ? values : undefined, records })
    })
  const head = Lossless.Chunk.encode({ ...writeChunk(place, [{ ...points[0]!, records: new Map() }]), points: [] })
  const body = points.flatMap((point) => asField(Lossless.Chunk, "points", inParts(point)))
  return Buffer.concat(asField(Lossless.Result, "chunks", [head, ...body]))
}

/** One point of a job, as the pieces that hold its shots, in order. */
export interface Pieces {
  readonly repetitions: number
  readonly pieces: ReadonlyArray<{ readonly chunk: Lossless.Chunk; readonly point: Lossless.Point }>
}

/** Sorts the chunks into `[request][point]`, without unpacking them. They must leave no gap and must not overlap. */
const arrange = (bytes: Uint8Array): Array<Array<Pieces>> => {
  const chunks = readMessage(Lossless.Result, bytes, resultLimits).chunks.toSorted(
    (a, b) => a.request - b.request || a.firstShot - b.firstShot || a.firstPoint - b.firstPoint
  )
  const requests: Array<Array<{ repetitions: number; pieces: Array<Pieces["pieces"][number]> }>> = []
  for (const chunk of chunks) {
    if (chunk.request > requests.length) malformed(`The result lacks circuit ${requests.length}.`)
    requests[chunk.request] ??= []
    const points = requests[chunk.request]!
    chunk.points.forEach((point, offset) => {
      const position = chunk.firstPoint + offset
      if (position === points.length) points.push({ repetitions: 0, pieces: [] })
      const found = points[position]
      if (found?.repetitions !== chunk.firstShot) {
        malformed(`The chunks of circuit ${chunk.request} overlap, or leave a gap, at point ${position}.`)
      }
      found!.repetitions = natural("Repetitions", chunk.firstShot + chunk.repetitions)
      found!.pieces.push({ chunk, point })
    })
  }
  return requests
}

const readRecords = (
  { key, instances, dimensions, outcomes }: Lossless.Records,
  repetitions: number
): Records.Records => {
  const count = repetitions * natural("A number of instances", instances) * dimensions.length
  const isSound =
    dimensions.every((levels) => levels >= 1 && levels <= 256) &&
    (areBits(dimensions)
      ? outcomes.length === Math.ceil(count / 8)
      : outcomes.length === count && outcomes.every((level, at) => level < dimensions[at % dimensions.length]!))
  if (!isSound) malformed(`The outcomes under the key ${quote(key)} do not fit their shape.`)
  const data = allocate(count)
  if (areBits(dimensions)) unpackBits(outcomes, data, 0, 1)
  else data.set(outcomes)
  return Records.make({ repetitions, instances, dimensions }, data)
}

const layoutOf = ({ records }: Lossless.Point): string =>
  JSON.stringify(records.map(({ key, instances, dimensions }) => [key, instances, dimensions]))

export const joinPoint = ({ repetitions, pieces }: Pieces): Shots => {
  const { chunk: firstChunk, point: first } = pieces[0]!
  if (first.values.length !== firstChunk.symbols.length) malformed("A point needs one value for each symbol.")
  if (pieces.length > 1 && new Set(pieces.map(({ point }) => layoutOf(point))).size > 1) {
    malformed("The shots of one point do not all have the same records.")
  }
  const records = first.records.map(({ key }, index) => {
    const parts = pieces.map(({ chunk, point }) => readRecords(point.records[index]!, chunk.repetitions))
    return [key, finish(joinRecords(parts))] as const
  })
  const params = Object.fromEntries(firstChunk.symbols.map((name, at) => [name, first.values[at]!]))
  return { params, repetitions, records: byKey(records) }
}

export const readLosslessResult = (bytes: Uint8Array): JobShots => arrange(bytes).map((points) => points.map(joinPoint))
