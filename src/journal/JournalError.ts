import * as Schema from "effect/Schema"

const Reason = Schema.Union([
  Schema.TaggedStruct("InUse", {}),
  Schema.TaggedStruct("Damaged", {}),
  Schema.TaggedStruct("NotAJournal", {}),
  Schema.TaggedStruct("TooNew", {}),
  Schema.TaggedStruct("DiskFull", {}),
  Schema.TaggedStruct("Unavailable", {}),
  Schema.TaggedStruct("UnnamedBackend", {}),
  Schema.TaggedStruct("NotRecorded", {})
])

/**
 * A journal cannot be used. While sampling, it is the `cause` of a `RunError`.
 *
 * - `InUse`: another program, or another layer of this one, has the file open.
 * - `Damaged`: a record does not match its checksum or is missing, or SQLite finds the file corrupt.
 * - `NotAJournal`: the file is something else. It is left as it was.
 * - `TooNew`: a later version of this package wrote the file.
 * - `DiskFull`: a write found no room. What was stored before is kept.
 * - `Unavailable`: the file cannot be opened, read or written.
 * - `UnnamedBackend`: the backend has no identity, and was given no name.
 * - `NotRecorded`: the journal does not hold the request that was asked for, or not all of it.
 */
export class JournalError extends Schema.TaggedError<JournalError>()("JournalError", {
  reason: Reason,
  file: Schema.String,
  message: Schema.String,
  cause: Schema.optional(Schema.Defect())
}) {}
