/** The rows of a journal, and their checksums. */
import { createHash } from "node:crypto"
import * as Schema from "effect/Schema"

/** The messages that the binary columns hold. */
export const typeUrls = {
  program: "type.googleapis.com/effect_quantum.v1.Program",
  runContext: "type.googleapis.com/effect_quantum.v1.RunContext",
  result: "type.googleapis.com/effect_quantum.v1.Result"
} as const

const Bytes = Schema.instanceOf(ArrayBuffer)

export const CircuitRow = Schema.Struct({ digest: Schema.String, program: Bytes, checksum: Schema.String })

export const RequestRow = Schema.Struct({
  id: Schema.Int,
  digest: Schema.String,
  backend: Schema.String,
  occurrence: Schema.Int,
  circuit: Schema.String,
  run: Bytes,
  points: Schema.Int,
  repetitions: Schema.Int,
  seed: Schema.Int,
  created_at: Schema.Int,
  checksum: Schema.String
})

export const ResultRow = Schema.Struct({
  first_point: Schema.Int,
  points: Schema.Int,
  stored_at: Schema.Int,
  segments: Schema.String,
  outcomes: Bytes,
  checksum: Schema.String
})

/** A row's fields, as they are written or read. */
type Fields<Row> = {
  readonly [Name in Exclude<keyof Row, "id" | "checksum">]: Row[Name] extends ArrayBuffer
    ? ArrayBuffer | Uint8Array
    : Row[Name]
}

/** A request's row, without its sweep. */
export type StoredRequest = Omit<typeof RequestRow.Type, "run">

const checksumOf = (fields: ReadonlyArray<string | number>, bytes: ArrayBuffer | Uint8Array): string =>
  createHash("sha256")
    .update(JSON.stringify(fields))
    .update(bytes instanceof Uint8Array ? bytes : new Uint8Array(bytes))
    .digest("hex")
    .slice(0, 32)

export const journalChecksum = (id: string): string => checksumOf([id], new Uint8Array())

export const circuitChecksum = (row: Fields<typeof CircuitRow.Type>): string => checksumOf([row.digest], row.program)

export const requestChecksum = (row: Fields<typeof RequestRow.Type>): string =>
  checksumOf(
    [row.digest, row.backend, row.occurrence, row.circuit, row.points, row.repetitions, row.seed, row.created_at],
    row.run
  )

/** It takes in the request's checksum, so that results cannot pass for those of another request. */
export const resultChecksum = (request: StoredRequest, row: Fields<typeof ResultRow.Type>): string =>
  checksumOf([request.checksum, row.first_point, row.points, row.stored_at, row.segments], row.outcomes)
