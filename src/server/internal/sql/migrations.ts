/**
 * The schema, for SQLite and PostgreSQL. A released migration is never edited: a change is a new entry at the end.
 *
 * Times are milliseconds since the epoch. A payload is a protobuf `Any`, as its type URL and its bytes. A job's payloads
 * have tables of their own, so that a change of state does not rewrite them.
 */
import { isUtf8 } from "node:buffer"
import * as Effect from "effect/Effect"
import * as Migrator from "effect/sql/Migrator"
import { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"
import { ServerError } from "../../ServerError.ts"
import { StoreError } from "../../StoreError.ts"

const initial = Effect.gen(function* () {
  const sql = yield* SqlClient
  const { id, bytes } = sql.onDialectOrElse({
    pg: () => ({ id: "BIGINT GENERATED ALWAYS AS IDENTITY PRIMARY KEY", bytes: "BYTEA" }),
    orElse: () => ({ id: "INTEGER PRIMARY KEY AUTOINCREMENT", bytes: "BLOB" })
  })
  const submission = `
    id ${id},
    name TEXT NOT NULL UNIQUE,
    project TEXT NOT NULL,
    digest TEXT NOT NULL,
    description TEXT NOT NULL,
    labels TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL`
  const payload = `type_url TEXT NOT NULL, payload ${bytes} NOT NULL`
  const ofJob = "job_id BIGINT PRIMARY KEY REFERENCES engine_jobs (id) ON DELETE CASCADE"
  const statements = [
    `CREATE TABLE engine_programs (${submission}, ${payload})`,
    `CREATE TABLE engine_jobs (${submission},
      program_id BIGINT NOT NULL REFERENCES engine_programs (id),
      processor TEXT NOT NULL,
      config_run TEXT NOT NULL,
      config_snapshot TEXT NOT NULL,
      config_alias TEXT NOT NULL,
      priority INTEGER NOT NULL,
      seed BIGINT NOT NULL,
      state TEXT NOT NULL,
      attempts INTEGER NOT NULL,
      started_at BIGINT,
      ended_at BIGINT,
      failure_code TEXT,
      failure_message TEXT)`,
    "CREATE INDEX engine_jobs_by_program ON engine_jobs (program_id, id)",
    "CREATE INDEX engine_jobs_by_end ON engine_jobs (ended_at, id)",
    `CREATE TABLE engine_run_contexts (${ofJob}, ${payload})`,
    `CREATE TABLE engine_results (${ofJob}, ${payload})`,
    `CREATE TABLE engine_reservations (
      name TEXT NOT NULL PRIMARY KEY,
      project TEXT NOT NULL,
      processor TEXT NOT NULL,
      starts_at BIGINT NOT NULL,
      ends_at BIGINT NOT NULL,
      cancelled_at BIGINT,
      users TEXT NOT NULL)`,
    "CREATE INDEX engine_reservations_by_end ON engine_reservations (processor, ends_at)"
  ]
  // A cluster's work on unfinished jobs. `holders` are the workers that took a chunk up and have not let go of it, and
  // `engine_planners` the servers that began to plan a job and have not stopped in good order.
  const cluster = [
    `CREATE TABLE engine_planners (
      job_id BIGINT NOT NULL REFERENCES engine_jobs (id) ON DELETE CASCADE,
      server TEXT NOT NULL,
      PRIMARY KEY (job_id, server))`,
    `CREATE TABLE engine_plans (${ofJob},
      program_type_url TEXT NOT NULL,
      program BYTEA NOT NULL,
      run_context_type_url TEXT NOT NULL,
      run_context BYTEA NOT NULL,
      result_form TEXT NOT NULL,
      max_result_bytes BIGINT NOT NULL)`,
    `CREATE TABLE engine_chunks (
      job_id BIGINT NOT NULL REFERENCES engine_plans (job_id) ON DELETE CASCADE,
      position INTEGER NOT NULL,
      pieces TEXT NOT NULL,
      holders TEXT[] NOT NULL DEFAULT '{}',
      result BYTEA,
      PRIMARY KEY (job_id, position))`,
    "CREATE INDEX engine_chunks_unfinished ON engine_chunks (job_id) WHERE result IS NULL"
  ]
  statements.push(...sql.onDialectOrElse({ pg: () => cluster, orElse: () => [] }))
  for (const statement of statements) yield* sql.unsafe(statement)
})

/** What follows the last slash of a name. Trimming every other character from the right leaves what comes before. */
export const OWN_ID = "substr(name, length(rtrim(name, replace(name, '/', ''))) + 1)"

/**
 * A job's deadline and trace, and indexes to find one project's records and a job by its own id. A plan's `traceparent`
 * names the server's span, which the workers' spans go under. A chunk's times tell how long its job has run.
 */
const owners = Effect.gen(function* () {
  const sql = yield* SqlClient
  yield* sql`ALTER TABLE engine_jobs ADD COLUMN expires_at BIGINT`
  yield* sql`ALTER TABLE engine_jobs ADD COLUMN traceparent TEXT`
  yield* sql`CREATE INDEX engine_programs_by_project ON engine_programs (project, id)`
  yield* sql`CREATE INDEX engine_jobs_by_project ON engine_jobs (project, id)`
  yield* sql.unsafe(`CREATE INDEX engine_jobs_by_own_id ON engine_jobs (project, (${OWN_ID}), id)`)
  yield* sql.onDialectOrElse({
    pg: () =>
      Effect.all(
        [
          sql`ALTER TABLE engine_plans ADD COLUMN traceparent TEXT`,
          sql`ALTER TABLE engine_chunks ADD COLUMN began_at BIGINT, ADD COLUMN stored_at BIGINT`
        ],
        { discard: true }
      ),
    orElse: () => Effect.void
  })
})

const migrations = { "1_initial": initial, "2_owners": owners }

/** libsql hands over each column's name and type as text, and aborts the process if those are not UTF-8. */
const checkSchemaText = Effect.fnUntraced(function* (sql: SqlClient) {
  const rows = yield* sql<{ bytes: ArrayBuffer }>`SELECT CAST(ifnull(sql, '') AS BLOB) AS bytes FROM sqlite_schema`
  if (rows.every(({ bytes }) => isUtf8(new Uint8Array(bytes)))) return
  return yield* new StoreError({ message: "its schema is not UTF-8", fault: "Damaged" })
})

/** Brings the database up to date, or refuses one that is ahead of this version. */
export const migrate: Effect.Effect<void, ServerError | StoreError | SqlError | Migrator.MigrationError, SqlClient> =
  Effect.gen(function* () {
    const sql = yield* SqlClient
    yield* sql.onDialectOrElse({ sqlite: () => checkSchemaText(sql), orElse: () => Effect.void })
    const known = Object.keys(migrations).length
    const stored = Effect.map(
      sql<{ version: number }>`SELECT CAST(MAX(migration_id) AS INTEGER) AS version FROM engine_migrations`,
      ([row]) => Number(row?.version)
    )
    // The migrator reads text, which if damaged makes libsql abort the process, so it runs only when it has work.
    if ((yield* Effect.orElseSucceed(stored, () => 0)) < known) {
      yield* Migrator.make({})({ loader: Migrator.fromRecord(migrations), table: "engine_migrations" })
    }
    const version = yield* stored
    if (version <= known) return
    return yield* new ServerError({
      reason: { _tag: "DatabaseTooNew" },
      message: `The database has schema version ${version}, and this version of effect-quantum knows only up to ${known}. Upgrade it, or use another database.`
    })
  })
