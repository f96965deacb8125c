/** A durable job store, in SQLite or PostgreSQL. A write returns only once it is on disk. */

import { existsSync } from "node:fs"
import { dirname } from "node:path"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import { SqlClient } from "effect/sql/SqlClient"
import * as PostgresDatabase from "../storage/PostgresDatabase.ts"
import { InvalidConnection } from "../storage/postgres/parameters.ts"
import { type Fault, isLocked, MissingDriver, rootMessage } from "../storage/SqlFailure.ts"
import * as SqliteFile from "../storage/SqliteFile.ts"
import { invalidOptions } from "./internal/options.ts"
import { checkWritable } from "./internal/sql/health.ts"
import { migrate } from "./internal/sql/migrations.ts"
import { toStoreError } from "./internal/sql/rows.ts"
import { makeSqlStore } from "./internal/sql/store.ts"
import { allUntraced, untraced } from "./internal/tracing.ts"
import { JobStore } from "./JobStore.ts"
import { ServerError } from "./ServerError.ts"

const adviceFor: Readonly<Partial<Record<Fault, string>>> = {
  Full: "Free some space on its disk.",
  Damaged: "It is damaged, or is not a job store. Restore a backup, or use another."
}

/** `usual` has the advice that depends on the kind of database. */
const unavailable =
  (what: string, usual: { readonly Unavailable: string; readonly Denied: string }) =>
  (cause: unknown): ServerError => {
    if (cause instanceof ServerError) return cause
    if (cause instanceof InvalidConnection) return invalidOptions(cause.message)
    const advice = { ...adviceFor, ...usual }[toStoreError(cause).fault ?? "Unavailable"] ?? usual.Unavailable
    return new ServerError({
      reason: { _tag: "DatabaseUnavailable" },
      message: `Cannot use ${what}: ${cause instanceof MissingDriver ? cause.message : `${rootMessage(cause)}. ${advice}`}`,
      cause
    })
  }

// The migrator reports a statement that fails as a defect.
const open = Effect.catchDefect(migrate, Effect.fail).pipe(
  Effect.andThen(SqlClient.use(checkWritable)),
  Effect.andThen(makeSqlStore),
  Effect.map(allUntraced),
  untraced
)

const withStore = (sql: SqlClient) =>
  Effect.map(Effect.provideService(open, SqlClient, sql), (store) =>
    Context.add(Context.make(SqlClient, sql), JobStore, store)
  )

/** The store on a client of your own, for either database. It creates or migrates its tables, all named `engine_*`. */
export const layer: Layer.Layer<JobStore, ServerError, SqlClient> = Layer.effect(
  JobStore,
  Effect.mapError(
    open,
    unavailable("the database", { Unavailable: "Check that it is up.", Denied: "Check that it may be written." })
  )
)

/** The store in a SQLite file, which is created if need be. While it is open, no other process can open the file. */
export const layerSqlite = (file: string): Layer.Layer<JobStore | SqlClient, ServerError> => {
  const cannotOpen = (cause: unknown): ServerError =>
    isLocked(cause)
      ? new ServerError({
          reason: { _tag: "DatabaseInUse" },
          message: `Another process has ${file} open. Stop it, or use another file; servers can share only PostgreSQL.`
        })
      : unavailable(`the database ${file}`, {
          Unavailable: existsSync(dirname(file))
            ? "Check that it is a file which this user may write, on a disk that is sound and has room."
            : "Check that its folder exists.",
          Denied: "It is read-only. Let this user write the file, and create its log beside it."
        })(cause)
  return untraced(SqliteFile.openExclusive(file, "FULL")).pipe(
    Effect.mapError(({ cause }) => cause),
    Effect.flatMap(withStore),
    Effect.mapError(cannotOpen),
    Layer.effectContext
  )
}

/** Such a database is not refused, since it serves well enough for text that it can hold. */
const warnOfEncoding = Effect.fnUntraced(function* (sql: SqlClient) {
  const [row] = yield* sql<{ encoding: string }>`SELECT current_setting('server_encoding') AS encoding`
  if (row?.encoding === "UTF8" || row?.encoding === "SQL_ASCII") return
  yield* Effect.logWarning(
    `The database's encoding is ${row?.encoding}, so names, descriptions and labels with other characters will be refused. Prefer a database in UTF8.`
  )
}, untraced)

const cannotConnect = unavailable("PostgreSQL", {
  Unavailable: "Check the URL, and that the server is up.",
  Denied: "Check the URL, and that its user may connect to that database and write to it."
})

/**
 * The store in the PostgreSQL database at a `postgres://` URL, on at most 10 connections by default. The URL and the
 * `PG*` variables mean what they do to libpq, and those that cannot be honoured are refused.
 */
export const layerPostgres = (
  url: string | Redacted.Redacted,
  { maxConnections }: { readonly maxConnections?: number | undefined } = {}
): Layer.Layer<JobStore | SqlClient, ServerError> =>
  PostgresDatabase.open(Redacted.isRedacted(url) ? url : Redacted.make(url), maxConnections).pipe(
    // The pool connects in the context that it was made in, where each connection would start a trace of its own.
    untraced,
    Effect.flatMap(({ sql, patiently }) => Effect.tap(patiently(withStore(sql)), warnOfEncoding(sql))),
    Effect.mapError(cannotConnect),
    Layer.effectContext
  )
