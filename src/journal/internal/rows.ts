/** The rows of a journal, and their checksums. */

import { Buffer, sha256 } from "../../host/Bytes.ts"

/** The messages that the binary columns hold. */
export const typeUrls = {
  program: "type.googleapis.com/effect_quantum.v1.Program",
  runContext: "type.googleapis.com/effect_quantum.v1.RunContext",
  result: "type.googleapis.com/effect_quantum.v1.Result"
} as const

interface Types {
  readonly integer: number
  readonly text: string
  readonly bytes: Uint8Array
}

/** The columns of a table, and their types. */
export type Columns = Readonly<Record<string, keyof Types>>

export type Row<Of extends Columns> = { readonly [Name in keyof Of]: Types[Of[Name]] }

export const journal = { id: "text", checksum: "text" } as const

export const circuit = { digest: "text", program: "bytes", checksum: "text" } as const

export const request = {
  id: "integer",
  digest: "text",
  backend: "text",
  occurrence: "integer",
  circuit: "text",
  run: "bytes",
  points: "integer",
  repetitions: "integer",
  seed: "integer",
  created_at: "integer",
  checksum: "text"
} as const

/** The part of a row of results that tells how far a request has come. */
export const extent = { first_point: "integer", points: "integer", stored_at: "integer" } as const

export const result = { ...extent, segments: "text", outcomes: "bytes", checksum: "text" } as const

/** A request's row, without its sweep. */
export type StoredRequest = Omit<Row<typeof request>, "run">

/** The list for a `SELECT`. It asks for no text, since the driver aborts the process on text that is not UTF-8. */
export const selection = (columns: Columns): string =>
  Object.entries(columns)
    .map(([name, type]) => `CAST(${name} AS ${type === "integer" ? "INTEGER" : "BLOB"}) AS _${name}`)
    .join(", ")

const fieldOf = (type: keyof Types, value: unknown): Types[keyof Types] | undefined => {
  if (type === "integer") return typeof value === "number" ? value : undefined
  if (!(value instanceof ArrayBuffer)) return undefined
  return type === "text" ? Buffer.from(value).toString() : new Uint8Array(value)
}

/** A row from the values that its `selection` gave, or nothing if one is missing. */
export const rowOf = <Of extends Columns>(columns: Of, values: ReadonlyArray<unknown>): Row<Of> | undefined => {
  const fields = Object.entries(columns).map(([name, type], at) => [name, fieldOf(type, values[at])])
  return fields.some(([, field]) => field === undefined) ? undefined : Object.fromEntries(fields)
}

/** The fields that a row's checksum covers. */
type Fields<Of extends Columns> = Omit<Row<Of>, "id" | "checksum">

const checksumOf = (fields: ReadonlyArray<string | number>, bytes: Uint8Array): string =>
  sha256().update(JSON.stringify(fields)).update(bytes).digest("hex").slice(0, 32)

export const journalChecksum = (id: string): string => checksumOf([id], new Uint8Array())

export const circuitChecksum = (row: Fields<typeof circuit>): string => checksumOf([row.digest], row.program)

export const requestChecksum = (row: Fields<typeof request>): string =>
  checksumOf(
    [row.digest, row.backend, row.occurrence, row.circuit, row.points, row.repetitions, row.seed, row.created_at],
    row.run
  )

/** It takes in the request's checksum, so that results cannot pass for those of another request. */
export const resultChecksum = (owner: StoredRequest, row: Fields<typeof result>): string =>
  checksumOf([owner.checksum, row.first_point, row.points, row.stored_at, row.segments], row.outcomes)
