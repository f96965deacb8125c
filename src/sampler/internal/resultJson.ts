/** A result as plain data, with every digit spelled out. */
import * as DateTime from "effect/DateTime"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import { levelsNeeded } from "../Dimensions.ts"
import * as Records from "../Records.ts"
import type { Fields, Json } from "../RunResult.ts"
import { invalid } from "./checks.ts"

const Digit = Schema.Int.check(Schema.isBetween({ minimum: 0, maximum: 255 }))

const decode = Schema.decodeUnknownResult(
  Schema.Struct({
    params: Schema.Record(Schema.String, Schema.Finite),
    repetitions: Schema.Natural,
    records: Schema.Record(Schema.String, Schema.Array(Schema.Array(Schema.Array(Digit)))),
    jobId: Schema.optional(Schema.String),
    finishedAt: Schema.optional(Schema.DateTimeUtcFromString),
    member: Schema.optional(Schema.String)
  })
)

export const toJson = ({ params, repetitions, records, jobId, finishedAt, member }: Fields): Json => ({
  params,
  repetitions,
  records: Object.fromEntries(Array.from(records, ([key, each]) => [key, Records.toArrays(each)])),
  jobId,
  finishedAt: finishedAt && DateTime.formatIso(finishedAt),
  ...(member === undefined ? {} : { member })
})

export const fromJson = (json: unknown): Fields => {
  const { records, ...rest } = Result.getOrElse(decode(json), ({ message }) =>
    invalid(`This is not the JSON of a result: ${message.replace(/\s+/g, " ")}.`)
  )
  const entries = Object.entries(records).map(([key, shots]): [string, Records.Records] => {
    const dimensions = levelsNeeded(shots.flat(2), shots[0]?.[0]?.length ?? 0, 2)
    // The first shot sets the size of the buffer, so it must not promise more digits than the document holds.
    const digits = shots.reduce((total, shot) => shot.reduce((sum, { length }) => sum + length, total), 0)
    if (digits !== shots.length * (shots[0]?.length ?? 0) * dimensions.length) {
      invalid(`The shots under the key "${key}" must all have the same instances, each of ${dimensions.length} digits.`)
    }
    return [key, Records.fromArrays(shots, dimensions)]
  })
  return { ...rest, records: new Map(entries) }
}
