/**
 * Consecutive results as they are stored. A segment is some neighbours with the same keys, shapes and origin, whose shots
 * are laid end to end as one point of the lossless payload. The points' values are not stored, since the sweep has them.
 */

import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { Sweep } from "../../circuit/Sweep.ts"
import * as Records from "../../sampler/Records.ts"
import * as RunResult from "../../sampler/RunResult.ts"
import { makeChunkWriter } from "../../wire/ChunkWriter.ts"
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

/** Kept between calls, and small enough to stay in the processor's cache. No view of it is handed out. */
const scratch = new Uint8Array(2 ** 18)

const haveSameOrigin = (a: RunResult.RunResult, b: RunResult.RunResult): boolean =>
  a.jobId === b.jobId && a.member === b.member && a.finishedAt?.epochMilliseconds === b.finishedAt?.epochMilliseconds

/** One key of a segment, and where its outcomes start in the scratch buffer. */
interface Column {
  readonly key: string
  readonly first: Records.Records
  readonly offset: number
}

/** Copies a result's outcomes to its place in a segment, or says that it does not belong there. */
const place = (columns: ReadonlyArray<Column>, point: number, result: RunResult.RunResult): boolean => {
  if (result.records.size !== columns.length) return false
  let at = 0
  for (const [key, records] of result.records) {
    const { key: expected, first, offset } = columns[at++]!
    if (key !== expected || !haveSameShape(records, first)) return false
    scratch.set(records.data, offset + point * first.data.length)
  }
  return true
}

/** The segment that starts at a result: how many points it has, and their shots as one result that is soon overwritten. */
const segmentAt = (
  results: ReadonlyArray<RunResult.RunResult>,
  start: number
): { readonly points: number; readonly records: RunResult.Fields["records"] } => {
  const head = results[start]!
  let bytes = 0
  for (const { data } of head.records.values()) bytes += data.length
  const room = Math.min(results.length - start, Math.floor(scratch.length / bytes))
  if (room < 2) return { points: 1, records: head.records }

  let used = 0
  const columns = Array.from(head.records, ([key, first]): Column => {
    const offset = used
    used += room * first.data.length
    return { key, first, offset }
  })
  let points = 0
  while (points < room) {
    const result = results[start + points]!
    if (!haveSameOrigin(result, head) || !place(columns, points, result)) break
    points++
  }
  const endToEnd = ({ first, offset }: Column): Records.Records =>
    Records.make(
      { ...first, repetitions: points * first.repetitions },
      scratch.subarray(offset, offset + points * first.data.length)
    )
  return { points, records: new Map(columns.map((column) => [column.key, endToEnd(column)])) }
}

/** Packs the results of one row after another as they arrive, while their outcomes are still in the processor's cache. */
export interface Packer {
  /** Adds the next results, and gives the number of their outcomes. */
  readonly add: (results: ReadonlyArray<RunResult.RunResult>) => number
  /** What was added since the last call. */
  readonly take: () => Packed
}

export const makePacker = (): Packer => {
  const segments: Array<(typeof Segments.Type)[number]> = []
  const chunks = makeChunkWriter()
  return {
    add: (results) => {
      let outcomes = 0
      for (let start = 0; start < results.length; ) {
        const { repetitions, jobId, finishedAt, member } = results[start]!
        const { points, records } = segmentAt(results, start)
        chunks.add({ request: segments.length }, [{ params: {}, repetitions: points * repetitions, records }])
        segments.push({ points, jobId, finishedAt: finishedAt?.epochMilliseconds, member })
        for (const { data } of records.values()) outcomes += data.length
        start += points
      }
      return outcomes
    },
    take: () => ({ segments: JSON.stringify(segments.splice(0)), outcomes: chunks.take() })
  }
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
