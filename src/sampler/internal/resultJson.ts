/** A result as plain data, with every digit spelled out. */
import * as DateTime from "effect/DateTime"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import { levelsNeeded } from "../Dimensions.ts"
import * as Records from "../Records.ts"
import type { Fields, Json } from "../RunResult.ts"
import { invalid } from "./checks.ts"

const between = (minimum: number, maximum: number) => Schema.Int.check(Schema.isBetween({ minimum, maximum }))

const decode = Schema.decodeUnknownResult(
  Schema.Struct({
    params: Schema.Record(Schema.String, Schema.Finite),
    repetitions: Schema.Natural,
    records: Schema.Record(Schema.String, Schema.Array(Schema.Array(Schema.Array(between(0, 255))))),
    shapes: Schema.optional(
      Schema.Record(
        Schema.String,
        Schema.Struct({ instances: Schema.Natural, dimensions: Schema.Array(between(1, 256)) })
      )
    ),
    jobId: Schema.optional(Schema.String),
    finishedAt: Schema.optional(Schema.DateTimeUtcFromString),
    member: Schema.optional(Schema.String)
  })
)

/** Whether nested arrays of the digits tell all there is to know. */
const isEvident = ({ data, dimensions }: Records.Records): boolean =>
  data.length > 0 && dimensions.every((levels) => levels === 2)

export const toJson = ({ params, repetitions, records, jobId, finishedAt, member }: Fields): Json => {
  const shapes = [...records]
    .filter(([, each]) => !isEvident(each))
    .map(([key, { instances, dimensions }]) => [key, { instances, dimensions }])
  return {
    params,
    repetitions,
    records: Object.fromEntries(Array.from(records, ([key, each]) => [key, Records.toArrays(each)])),
    ...(shapes.length === 0 ? {} : { shapes: Object.fromEntries(shapes) }),
    jobId,
    finishedAt: finishedAt && DateTime.formatIso(finishedAt),
    ...(member === undefined ? {} : { member })
  }
}

export const fromJson = (json: unknown): Fields => {
  const { records, shapes, ...rest } = Result.getOrElse(decode(json), ({ message }) =>
    invalid(`This is not the JSON of a result: ${message.replace(/\s+/g, " ")}.`)
  )
  const stated = new Map(Object.entries(shapes ?? {}))
  const entries = Object.entries(records).map(([key, shots]): [string, Records.Records] => {
    const shape = stated.get(key)
    if (shape && shots.length === 0) return [key, Records.make({ repetitions: 0, ...shape })]
    const dimensions = shape?.dimensions ?? levelsNeeded(shots.flat(2), shots[0]?.[0]?.length ?? 0, 2)
    // The first shot sets the size of the buffer, so it must not promise more digits than the document holds.
    const digits = shots.reduce((total, shot) => shot.reduce((sum, { length }) => sum + length, total), 0)
    if (digits !== shots.length * (shots[0]?.length ?? 0) * dimensions.length) {
      invalid(`The shots under the key "${key}" must all have the same instances, each of ${dimensions.length} digits.`)
    }
    return [key, Records.fromArrays(shots, dimensions)]
  })
  return { ...rest, records: new Map(entries) }
}
