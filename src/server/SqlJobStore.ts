/** A durable job store, in SQLite or PostgreSQL. A write returns only once it is on disk. */

import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import { SqlClient } from "effect/sql/SqlClient"
import { isLocked, MissingDriver, rootMessage } from "../storage/SqlFailure.ts"
import * as SqliteFile from "../storage/SqliteFile.ts"
import { invalidOptions } from "./internal/options.ts"
import { migrate } from "./internal/sql/migrations.ts"
import { makeSqlStore } from "./internal/sql/store.ts"
import { allUntraced, untraced } from "./internal/tracing.ts"
import { JobStore } from "./JobStore.ts"
import { ServerError } from "./ServerError.ts"

const unavailable = (what: string, advice: string, cause: unknown): ServerError =>
  cause instanceof ServerError
    ? cause
    : new ServerError({
        reason: { _tag: "DatabaseUnavailable" },
        message: `Cannot use ${what}: ${cause instanceof MissingDriver ? cause.message : `${rootMessage(cause)}. ${advice}`}`,
        cause
      })

/** The store on a client of your own, for either database. It creates or migrates its tables, all named `engine_*`. */
export const layer: Layer.Layer<JobStore, ServerError, SqlClient> = Layer.effect(
  JobStore,
  migrate.pipe(
    Effect.mapError((cause) => unavailable("the database", "Check that it is up and may be written.", cause)),
    Effect.andThen(makeSqlStore),
    Effect.map(allUntraced),
    untraced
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
      : unavailable(`the database ${file}`, "Check that its folder exists, and that it is a SQLite file.", cause)
  const opening = Effect.mapError(SqliteFile.openExclusive(file, "FULL"), ({ cause }) => cannotOpen(cause))
  const client = Layer.effect(SqlClient, untraced(opening))
  return Layer.provideMerge(Layer.fresh(layer), client)
}

const postgresSettings = {
  // A result is one row, and the driver's own limit is 16 MiB. This is PostgreSQL's.
  maxMessageSize: 2 ** 30,
  // With these, a database that has gone silent is an error to retry rather than a wait without end.
  acquireTimeout: "10 seconds",
  keepAlive: "10 seconds",
  // A process that goes silent inside a transaction would otherwise hold its rows against those that take over.
  startupParameters: { idle_in_transaction_session_timeout: "10s" }
} as const

/** The store in the PostgreSQL database at a `postgres://` URL, on at most 10 connections by default. */
export const layerPostgres = (
  url: string | Redacted.Redacted,
  { maxConnections }: { readonly maxConnections?: number | undefined } = {}
): Layer.Layer<JobStore | SqlClient, ServerError> => {
  const secret = Redacted.isRedacted(url) ? url : Redacted.make(url)
  // The driver's own error would carry the URL, password and all.
  if (!URL.canParse(Redacted.value(secret))) {
    const message = "The database's URL cannot be read. Percent-encode any punctuation in its user name and password."
    return Layer.unwrap(Effect.fail(invalidOptions(message)))
  }
  const client = Layer.effectContext(
    Effect.promise(() => import("@effect/sql-pg/PgClient")).pipe(
      Effect.flatMap((PgClient) => Layer.build(PgClient.layer({ ...postgresSettings, maxConnections, url: secret }))),
      Effect.mapError((cause) => unavailable("PostgreSQL", "Check the URL, and that the server is up.", cause))
    )
  )
  return Layer.provideMerge(Layer.fresh(layer), client)
}
