/** Opens a journal's file, once it is known to be one that this version can read. */
import { existsSync, statSync } from "node:fs"
import { dirname } from "node:path"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import * as SqliteFile from "../../storage/SqliteFile.ts"
import type { JournalError } from "../JournalError.ts"
import { damaged, failure, fromSql, notAJournal } from "./failures.ts"
import { APPLICATION_ID, FORMAT, migrate } from "./migrations.ts"
import { makeReader, type Reader } from "./reader.ts"
import { makeWriter, type Writer } from "./writer.ts"

type Schema = "main" | "file"

const numberFrom = (sql: SqlClient, file: string, query: string): Effect.Effect<number, JournalError> =>
  Effect.mapBoth(sql.unsafe(query).values, {
    onFailure: (cause) => fromSql(file, cause),
    onSuccess: (rows) => Number(rows[0]?.[0])
  })

/** 64 MiB. SQLite's check reads every page in one call, so a larger file is left to its checksums. */
const MAX_CHECKED_PAGES = 2 ** 14

/** A damaged index can hide whole rows, which no checksum would show. */
const checkStructure = Effect.fnUntraced(function* (sql: SqlClient, file: string, schema: Schema) {
  if ((yield* numberFrom(sql, file, `PRAGMA ${schema}.page_count`)) > MAX_CHECKED_PAGES) return
  const faults = "SELECT COUNT(*) FROM pragma_integrity_check(1) WHERE integrity_check <> 'ok'"
  if ((yield* numberFrom(sql, file, faults)) > 0) return yield* damaged(file, "it fails SQLite's integrity check")
})

/** The format of a journal, or 0 for a database that holds nothing yet. */
const formatOf = Effect.fnUntraced(function* (sql: SqlClient, file: string, schema: Schema) {
  const ask = (query: string): Effect.Effect<number, JournalError> => numberFrom(sql, file, query)
  const kind = yield* ask(`PRAGMA ${schema}.application_id`)
  const format = yield* ask(`PRAGMA ${schema}.user_version`)
  if (kind === 0 && format === 0 && (yield* ask(`SELECT COUNT(*) FROM ${schema}.sqlite_schema`)) === 0) return 0
  if (kind !== APPLICATION_ID || format < 1) return yield* notAJournal(file)
  if (format <= FORMAT) return format
  const rest = `has format ${format}, and this version of effect-quantum knows only up to ${FORMAT}. Upgrade it.`
  return yield* failure("TooNew", file, rest)
})

const opened = (
  file: string,
  opening: Effect.Effect<SqlClient, SqliteFile.OpenFailure, Scope.Scope>
): Effect.Effect<SqlClient, JournalError, Scope.Scope> => Effect.mapError(opening, ({ cause }) => fromSql(file, cause))

/**
 * Tells whether the file exists. Locking a file writes to it, so one that is not ours is refused first. Any other fault
 * is met again under the lock.
 */
const inspect = Effect.fnUntraced(function* (file: string): Effect.fn.Return<boolean, JournalError> {
  // To SQLite these two names mean a database that ends with the process.
  if (file === "" || file === ":memory:") {
    return yield* failure(
      "Unavailable",
      file,
      "names no file, so it would not outlive the run. Give the path of a file."
    )
  }
  const found = yield* Effect.try({
    try: () => statSync(file, { throwIfNoEntry: false }),
    catch: (cause) => fromSql(file, cause)
  })
  if (found === undefined) return false
  if (!found.isFile()) return yield* failure("Unavailable", file, "is a folder or a device. Give the path of a file.")
  // SQLite takes a file of one byte for an empty one, and would write over it.
  if (found.size === 1) return yield* notAJournal(file)
  yield* opened(file, SqliteFile.openReadOnly(file, { immutable: true })).pipe(
    Effect.flatMap((sql) => formatOf(sql, file, "file")),
    Effect.scoped,
    Effect.catch((error) => (["NotAJournal", "TooNew"].includes(error.reason._tag) ? Effect.fail(error) : Effect.void))
  )
  return true
})

/** Effect would give each statement that opens or closes the file a trace of its own. */
const withoutSpans = Effect.withTracerEnabled(false)

/** Opens or creates a journal, and holds it until the scope ends. */
export const openWriter = Effect.fnUntraced(function* (
  file: string
): Effect.fn.Return<Writer, JournalError, Scope.Scope> {
  if (!(yield* inspect(file)) && !existsSync(dirname(file))) {
    const folder = JSON.stringify(dirname(file))
    return yield* failure("Unavailable", file, `cannot be made, since there is no folder ${folder}. Create it first.`)
  }
  // A power cut may undo the last commits. Those points then run again, with the same seed and as the same jobs.
  const sql = yield* opened(file, SqliteFile.openExclusive(file, "NORMAL"))
  yield* Effect.mapError(migrate(sql, yield* formatOf(sql, file, "main")), (cause) => fromSql(file, cause))
  yield* checkStructure(sql, file, "main")
  return makeWriter(sql, yield* makeReader(sql, file))
}, withoutSpans)

/** Opens a journal without changing it. */
export const openReader = Effect.fnUntraced(function* (
  file: string
): Effect.fn.Return<Reader, JournalError, Scope.Scope> {
  if (!(yield* inspect(file))) return yield* failure("Unavailable", file, "does not exist. Check its path.")
  const sql = yield* opened(file, SqliteFile.openReadOnly(file))
  if ((yield* formatOf(sql, file, "file")) === 0) return yield* notAJournal(file)
  yield* checkStructure(sql, file, "file")
  return yield* makeReader(sql, file)
}, withoutSpans)
