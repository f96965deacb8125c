/**
 * Consecutive results as they are stored. Neighbours with the same keys, shapes and origin make a segment, whose shots
 * are laid end to end as one point of the lossless payload. The points' values are not stored, since the sweep has them.
 */
import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Sweep } from "../../circuit/Sweep.ts"
import * as Records from "../../sampler/Records.ts"
import * as RunResult from "../../sampler/RunResult.ts"
import * as Payload from "../../wire/Payload.ts"
import { typeUrls } from "./rows.ts"

export interface Packed {
  /** JSON: for each segment, its number of points and where they came from. */
  readonly segments: string
  /** An `effect_quantum.v1.Result`, with a chunk for each segment. */
  readonly outcomes: Uint8Array
}

const Segments = Schema.fromJsonString(
  Schema.Array(
    Schema.Struct({
      points: Schema.Int,
      jobId: Schema.optional(Schema.String),
      finishedAt: Schema.optional(Schema.Finite),
      member: Schema.optional(Schema.String)
    })
  )
)

const haveSameShape = (a: Records.Records, b: Records.Records): boolean =>
  a.instances === b.instances &&
  (a.dimensions === b.dimensions ||
    (a.dimensions.length === b.dimensions.length && a.dimensions.every((levels, at) => levels === b.dimensions[at])))

interface Segment {
  readonly first: RunResult.RunResult
  readonly columns: ReadonlyArray<{ readonly key: string; readonly parts: Array<Records.Records> }>
  points: number
}

const belongsTo = ({ first, columns }: Segment, result: RunResult.RunResult): boolean => {
  if (result.jobId !== first.jobId || result.member !== first.member) return false
  if (result.finishedAt?.epochMilliseconds !== first.finishedAt?.epochMilliseconds) return false
  if (result.records.size !== columns.length) return false
  let at = 0
  for (const [key, records] of result.records) {
    const column = columns[at++]!
    if (key !== column.key || !haveSameShape(records, column.parts[0]!)) return false
  }
  return true
}

const segmentsOf = (results: ReadonlyArray<RunResult.RunResult>): Array<Segment> => {
  const segments: Array<Segment> = []
  for (const result of results) {
    const last = segments.at(-1)
    if (last && belongsTo(last, result)) {
      for (const { key, parts } of last.columns) parts.push(result.records.get(key)!)
      last.points++
    } else {
      const columns = Array.from(result.records, ([key, records]) => ({ key, parts: [records] }))
      segments.push({ first: result, columns, points: 1 })
    }
  }
  return segments
}

/** Kept between calls, since a fresh buffer for each commit brings on full garbage collections. No view of it is handed out. */
const scratch = new Uint8Array(2 ** 23)

const chunkOf = ({ first, columns, points }: Segment, index: number): Uint8Array => {
  const repetitions = points * first.repetitions
  let used = 0
  const endToEnd = (parts: ReadonlyArray<Records.Records>): Records.Records => {
    if (points === 1) return parts[0]!
    const start = used
    if (start + points * parts[0]!.data.length > scratch.length) return Records.concat(parts)
    for (const { data } of parts) {
      scratch.set(data, used)
      used += data.length
    }
    return Records.make({ ...parts[0]!, repetitions }, scratch.subarray(start, used))
  }
  const records = new Map(columns.map(({ key, parts }) => [key, endToEnd(parts)]))
  return Payload.encodeChunk({ request: index }, [RunResult.make({ params: {}, repetitions, records })])
}

export const pack = (results: ReadonlyArray<RunResult.RunResult>): Packed => {
  const segments = segmentsOf(results)
  const origins = segments.map(({ points, first: { jobId, finishedAt, member } }) => ({
    points,
    jobId,
    finishedAt: finishedAt?.epochMilliseconds,
    member
  }))
  return { segments: JSON.stringify(origins), outcomes: Buffer.concat(segments.map(chunkOf)) }
}

/** One point's share of a segment. It is a copy, so that a result that is kept does not keep its neighbours. */
const shareOf = (whole: Records.Records, repetitions: number, point: number): Records.Records => {
  const length = repetitions * whole.instances * whole.dimensions.length
  return Records.make({ ...whole, repetitions }, whole.data.slice(point * length, (point + 1) * length))
}

/** The results that were packed, of which the first is at position `start` of the sweep. */
export const unpack = Effect.fnUntraced(function* (packed: Packed, sweep: Sweep, start: number, repetitions: number) {
  const segments = yield* Schema.decodeUnknownEffect(Segments)(packed.segments)
  const wholes = yield* Payload.decodeResult({ typeUrl: typeUrls.result, value: packed.outcomes })
  return yield* Effect.try(() => {
    const results: Array<RunResult.RunResult> = []
    for (const [index, { points, jobId, member, ...segment }] of segments.entries()) {
      const finishedAt = segment.finishedAt === undefined ? undefined : DateTime.makeUnsafe(segment.finishedAt)
      for (let point = 0; point < points; point++) {
        const params = sweep.at(start + results.length)
        const records = new Map<string, Records.Records>()
        for (const [key, whole] of wholes[index]![0]!.records) records.set(key, shareOf(whole, repetitions, point))
        results.push(RunResult.make({ params, repetitions, records, jobId, finishedAt, member }))
      }
    }
    return results
  })
})
