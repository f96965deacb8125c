/** Schemas of columns, as the drivers hand them over. PostgreSQL gives BIGINT as a bigint, and libsql a BLOB as an ArrayBuffer. */
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaTransformation from "effect/SchemaTransformation"
import type { SqlClient } from "effect/sql/SqlClient"
import type { Fragment } from "effect/sql/Statement"
import { StoreError } from "../../StoreError.ts"

export type Row = Readonly<Record<string, unknown>>

/** Reads one row, or says which of its columns is damaged. */
export type Reader<A> = (row: Row) => Result.Result<A, StoreError>

export const Integer = Schema.Union([
  Schema.Finite,
  Schema.BigInt.pipe(Schema.decodeTo(Schema.Finite, SchemaTransformation.transform({ decode: Number, encode: BigInt })))
])

export const Bytes = Schema.Union([
  Schema.Uint8Array,
  Schema.instanceOf(ArrayBuffer, { expected: "ArrayBuffer" }).pipe(
    Schema.decodeTo(
      Schema.Uint8Array,
      SchemaTransformation.transform({
        decode: (buffer): Uint8Array => new Uint8Array(buffer),
        encode: (bytes) => Uint8Array.from(bytes).buffer
      })
    )
  )
])

/** The list for a `SELECT` or `RETURNING` of columns that hold numbers and text. A `reader` takes the rows that it gives. */
export const selection = (sql: SqlClient, columns: ReadonlyArray<string>): Fragment =>
  sql.literal(
    sql.onDialectOrElse({
      pg: () => columns.join(", "),
      // One blob of JSON, since libsql aborts the process on text that is not UTF-8, and is slow to hand over many
      // columns. JSON cannot hold a blob, so in the place of one goes a list, which no column's schema accepts.
      orElse: () => {
        const pairs = columns.map((name) => `'${name}', iif(${name} >= x'', json_array(), ${name})`)
        return `CAST(json_object(${pairs.join(", ")}) AS BLOB) AS packed`
      }
    })
  )

/** The item of such a list for a column of bytes, which in a damaged SQLite file may hold text. */
export const bytesColumn = (sql: SqlClient, name: string): Fragment =>
  sql.literal(sql.onDialectOrElse({ pg: () => name, orElse: () => `CAST(${name} AS BLOB) AS ${name}` }))

const utf8 = new TextDecoder("utf-8", { fatal: true })

/** The columns of a row from a `selection`. Text that is not UTF-8 comes out as a list, as a blob does. */
export const unpack = (row: Row): Row => {
  const { packed, ...others } = row
  if (!(packed instanceof ArrayBuffer)) return row
  try {
    return Object.assign(JSON.parse(utf8.decode(packed)), others)
  } catch {
    const ifSound = (_: string, value: unknown): unknown =>
      typeof value === "string" && value.includes("\uFFFD") ? [] : value
    return Object.assign(JSON.parse(new TextDecoder().decode(packed), ifSound), others)
  }
}

/** Decodes the given columns of a row of `what`, and makes a record of them. Other columns are ignored. */
export const reader = <const Columns extends Readonly<Record<string, Schema.Decoder<unknown>>>, A>(
  what: string,
  columns: Columns,
  make: (row: Schema.Struct<Columns>["Type"]) => A
): Reader<A> => {
  const decode = Schema.decodeUnknownResult(Schema.Struct(columns) as Schema.Decoder<Schema.Struct<Columns>["Type"]>)
  return (selected) => {
    const row = unpack(selected)
    return Result.mapBoth(decode(row), {
      onSuccess: make,
      onFailure: (cause) => {
        const name =
          typeof row.name === "string" ? ` (${row.name})` : typeof row.id === "number" ? ` (id ${row.id})` : ""
        const fault = cause.message.replace(/\s+/g, " ")
        return new StoreError({
          message: `The database holds a damaged ${what}${name}: ${fault}. Mend or delete the row, or restore a backup.`,
          fault: "Damaged",
          cause
        })
      }
    })
  }
}
