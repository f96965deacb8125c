import * as Schema from "effect/Schema"

const formatNames = {
  "cirq-json": "Cirq JSON",
  qasm: "OpenQASM",
  qsim: "qsim text",
  proto: "Program proto",
  csv: "CSV",
  parquet: "Parquet"
}

const Reason = Schema.Union([
  Schema.TaggedStruct("Malformed", {}),
  Schema.TaggedStruct("Unsupported", {}),
  Schema.TaggedStruct("Ambiguous", {}),
  Schema.TaggedStruct("TooLarge", {}),
  Schema.TaggedStruct("Unrecognized", {})
])

/**
 * A file could not be read, or a value could not be written.
 *
 * - `Malformed`: the input breaks the rules of its format.
 * - `Unsupported`: the input is sound but we cannot represent it, or the format has no way to hold the value.
 * - `Ambiguous`: the input can be read in more than one way, and a guess could be silently wrong.
 * - `TooLarge`: it passes one of the `FormatLimits`.
 * - `Unrecognized`: the input is not text, or not in any format that was looked for.
 */
export class FormatError extends Schema.TaggedError<FormatError>()("FormatError", {
  /** Absent when the failure came before the format was known. */
  format: Schema.optional(Schema.Literals(["cirq-json", "qasm", "qsim", "proto", "csv", "parquet"])),
  reason: Reason,
  /** The cause and the next step, in whole sentences, without the place. */
  detail: Schema.String,
  /** Counted from 1. */
  line: Schema.optional(Schema.Number),
  /** Counted from 1. */
  column: Schema.optional(Schema.Number),
  /** The place in a JSON document, such as `$.moments[2].operations[0].gate`. */
  path: Schema.optional(Schema.String),
  /** For `TooLarge`, the limit that was passed, if the reader gives it as a number. */
  limit: Schema.optional(Schema.Number)
}) {
  override get message(): string {
    const place = [
      this.format && formatNames[this.format],
      this.line === undefined ? undefined : `line ${this.line}`,
      this.column === undefined ? undefined : `column ${this.column}`,
      this.path === undefined ? undefined : `at ${this.path}`
    ].filter((part) => part !== undefined)
    return place.length === 0 ? this.detail : `${place.join(", ")}: ${this.detail}`
  }
}
