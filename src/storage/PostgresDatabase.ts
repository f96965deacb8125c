/** Opens a pool of connections to PostgreSQL, on which no wait is without end. The driver is loaded only then. */
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import { SqlClient } from "effect/sql/SqlClient"
import { readSettings } from "./postgres/settings.ts"
import { Transport } from "./postgres/Transport.ts"

/** How long the server may be silent while it owes an answer. */
const SILENCE_SECONDS = 20
const LONG_SILENCE_SECONDS = 600
const ACQUIRE_SECONDS = 10

const startupParameters = {
  // A process that goes silent inside a transaction would otherwise hold its rows against those that take over.
  idle_in_transaction_session_timeout: "10s",
  // Shorter than the silence, since a session that waits for a lock does not notice that its client has left.
  lock_timeout: "15s"
}

/** An open database. */
export interface Database {
  readonly sql: SqlClient
  /** Allows minutes for each answer while an effect runs. A migration may have to index a large table. */
  readonly patiently: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
}

/** The URL means what it does to libpq. Fails with an `InvalidConnection` or the driver's error. */
export const open = Effect.fnUntraced(function* (
  url: Redacted.Redacted,
  maxConnections: number | undefined
): Effect.fn.Return<Database, unknown, Scope.Scope> {
  const settings = yield* Effect.try({ try: () => readSettings(Redacted.value(url), process.env), catch: (e) => e })
  const PgClient = yield* Effect.promise(() => import("@effect/sql-pg/PgClient"))
  let patience = SILENCE_SECONDS
  const client = PgClient.layer({
    stream: () => new Transport(settings.routes, () => patience),
    username: settings.user,
    password: settings.password === undefined ? undefined : Redacted.make(settings.password),
    database: settings.database,
    applicationName: settings.applicationName,
    startupOptions: settings.options,
    startupParameters,
    connectTimeout: Duration.seconds(settings.connectSeconds),
    acquireTimeout: Duration.seconds(Math.max(ACQUIRE_SECONDS, settings.connectSeconds)),
    maxConnections,
    // A result is one row, and the driver's own limit is 16 MiB. This is PostgreSQL's.
    maxMessageSize: 2 ** 30
  })
  const allow = (seconds: number) =>
    Effect.sync(() => {
      patience = seconds
    })
  return {
    sql: Context.get(yield* Layer.build(client), SqlClient),
    patiently: (effect) => Effect.ensuring(Effect.andThen(allow(LONG_SILENCE_SECONDS), effect), allow(SILENCE_SECONDS))
  }
})
