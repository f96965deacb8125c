/** Schemas of columns, as the drivers hand them over. PostgreSQL gives BIGINT as a bigint, and libsql a BLOB as an ArrayBuffer. */
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaTransformation from "effect/SchemaTransformation"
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

/** Decodes the given columns of a row of `what`, and makes a record of them. Other columns are ignored. */
export const reader = <const Columns extends Readonly<Record<string, Schema.Decoder<unknown>>>, A>(
  what: string,
  columns: Columns,
  make: (row: Schema.Struct<Columns>["Type"]) => A
): Reader<A> => {
  const decode = Schema.decodeUnknownResult(Schema.Struct(columns) as Schema.Decoder<Schema.Struct<Columns>["Type"]>)
  return (row) =>
    Result.mapBoth(decode(row), {
      onSuccess: make,
      onFailure: (cause) => {
        const name = typeof row.name === "string" ? ` (${row.name})` : ""
        const fault = cause.message.replace(/\s+/g, " ")
        return new StoreError({
          message: `The database holds a damaged ${what}${name}: ${fault}. Mend or delete the row, or restore a backup.`,
          cause
        })
      }
    })
}
