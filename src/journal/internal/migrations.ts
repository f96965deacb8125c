/**
 * The journal's schema. A released migration is never edited: a change is a new entry at the end.
 *
 * The format's number is SQLite's `user_version`, and the file's kind its `application_id`. Both are in the header, so a
 * file can be told for what it is before anything is written to it. Times are milliseconds since the epoch.
 */
import { randomUUID } from "node:crypto"
import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"
import { journalChecksum } from "./rows.ts"

/** "EQJL" in ASCII. */
export const APPLICATION_ID = 0x45514a4c

const initial = Effect.fnUntraced(function* (sql: SqlClient) {
  const statements = [
    `PRAGMA application_id = ${APPLICATION_ID}`,
    "CREATE TABLE journal (id TEXT NOT NULL, checksum TEXT NOT NULL) STRICT",
    "CREATE TABLE circuits (digest TEXT NOT NULL PRIMARY KEY, checksum TEXT NOT NULL, program BLOB NOT NULL) STRICT",
    `CREATE TABLE requests (
      id INTEGER PRIMARY KEY,
      digest TEXT NOT NULL,
      backend TEXT NOT NULL,
      occurrence INTEGER NOT NULL,
      circuit TEXT NOT NULL REFERENCES circuits (digest),
      points INTEGER NOT NULL,
      repetitions INTEGER NOT NULL,
      seed INTEGER NOT NULL,
      created_at INTEGER NOT NULL,
      checksum TEXT NOT NULL,
      run BLOB NOT NULL,
      UNIQUE (digest, backend, occurrence)) STRICT`,
    `CREATE TABLE results (
      request INTEGER NOT NULL REFERENCES requests (id),
      first_point INTEGER NOT NULL,
      points INTEGER NOT NULL,
      stored_at INTEGER NOT NULL,
      checksum TEXT NOT NULL,
      segments TEXT NOT NULL,
      outcomes BLOB NOT NULL,
      PRIMARY KEY (request, first_point)) STRICT`
  ]
  for (const statement of statements) yield* sql.unsafe(statement)
  const id = randomUUID()
  yield* sql`INSERT INTO journal VALUES (${id}, ${journalChecksum(id)})`
})

const migrations = [initial]

/** The format that this version writes. */
export const FORMAT: number = migrations.length

/** Brings a file from its format, which is 0 for a new file, to the latest, all at once or not at all. */
export const migrate = Effect.fnUntraced(function* (sql: SqlClient, format: number): Effect.fn.Return<void, SqlError> {
  if (format === FORMAT) return
  yield* sql.withTransaction(
    Effect.andThen(
      Effect.forEach(migrations.slice(format), (migration) => migration(sql)),
      sql.unsafe(`PRAGMA user_version = ${FORMAT}`)
    )
  )
  // Seeds and the ids of jobs follow from the journal's id, so it must be on the disk before anything runs.
  yield* sql`PRAGMA wal_checkpoint(FULL)`
})
