import * as Schema from "effect/Schema"

/**
 * A payload could not be written or read.
 *
 * - `Unsupported`: the value is sound, but the format has no way to hold it, or we have no way to represent it.
 * - `Malformed`: the payload breaks the rules of its format.
 * - `TooLarge`: it passes a limit on size, nesting or expansion.
 */
export class WireError extends Schema.TaggedError<WireError>()("WireError", {
  reason: Schema.Literals(["Unsupported", "Malformed", "TooLarge"]),
  detail: Schema.String,
  /** Where in the payload or circuit, such as `constants[12]`. */
  path: Schema.optional(Schema.String),
  /** For `TooLarge`, the limit that was passed, where it is a known number. */
  limit: Schema.optional(Schema.Number)
}) {
  override get message(): string {
    return this.path === undefined ? this.detail : `At ${this.path}: ${this.detail}`
  }
}
