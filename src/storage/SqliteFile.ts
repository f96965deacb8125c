/** Opens a SQLite file, for the job store and the journal. The driver is loaded only then. */
import "../host/commonJs.ts"
import { resolve } from "node:path"
import { pathToFileURL } from "node:url"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Scope from "effect/Scope"
import { SqlClient } from "effect/sql/SqlClient"
import { MissingDriver, rootMessage } from "./SqlFailure.ts"

/** A file could not be opened. `cause` is the driver's error, or a `MissingDriver`. */
export interface OpenFailure {
  readonly cause: unknown
}

type Opening = Effect.Effect<SqlClient, OpenFailure, Scope.Scope>

/** In a bundle, a module that failed to load seems to load the second time, with parts missing. So it is tried once. */
let driver: Promise<typeof import("@effect/sql-libsql/LibsqlClient")> | undefined

const loadDriver = Effect.tryPromise({
  try: () => {
    driver ??= import("@effect/sql-libsql/LibsqlClient")
    return driver
  },
  catch: (cause) => new MissingDriver(rootMessage(cause))
})

const connect = (url: URL | string, prepare: (sql: SqlClient) => Effect.Effect<void, unknown, Scope.Scope>): Opening =>
  Effect.gen(function* () {
    const LibsqlClient = yield* loadDriver
    // One connection, since the lock and the settings belong to it.
    const sql = Context.get(yield* Layer.build(LibsqlClient.layer({ url, concurrency: 1 })), SqlClient)
    yield* prepare(sql)
    return sql
  }).pipe(
    Effect.mapError((cause) => ({ cause })),
    // The driver reports a file that it cannot open as a defect.
    Effect.catchDefect((cause) => Effect.fail({ cause }))
  )

/**
 * Opens or creates a file, which nobody else can open until the scope ends. The lock is the operating system's, so it
 * ends with the process, however that ends. With `FULL` a commit survives a power cut, and with `NORMAL` a kill.
 */
export const openExclusive = (file: string, synchronous: "FULL" | "NORMAL"): Opening =>
  connect(
    pathToFileURL(resolve(file)),
    Effect.fnUntraced(function* (sql) {
      const pragmas = (...settings: ReadonlyArray<string>) =>
        Effect.forEach(settings, (setting) => sql.unsafe(`PRAGMA ${setting}`))
      // Closing the client keeps the lock until its statements are garbage-collected, so the lock is given up by hand.
      // That takes leaving the write-ahead log, which also folds the log into the file, and then one more read.
      yield* Effect.addFinalizer(() => Effect.ignore(pragmas("locking_mode = NORMAL", "schema_version")))
      // On macOS a plain sync leaves the data in the drive's cache. Other systems ignore these two.
      yield* pragmas("fullfsync = ON", "checkpoint_fullfsync = ON")
      yield* pragmas("locking_mode = EXCLUSIVE", "journal_mode = WAL")
      yield* Effect.addFinalizer(() => Effect.ignore(pragmas("journal_mode = DELETE")))
      yield* pragmas(`synchronous = ${synchronous}`, "foreign_keys = ON")
      // Rarer checkpoints copy a busy page less often, and a commit is in the log either way.
      yield* pragmas("cache_size = -16384", "wal_autocheckpoint = 4096", "journal_size_limit = 33554432")
      yield* sql.withTransaction(Effect.void)
    })
  )

/**
 * Opens a file without changing it, as the schema `file`. With `immutable` it takes no lock and skips the write-ahead
 * log, which is good only for a look at what the file is.
 */
export const openReadOnly = (file: string, { immutable = false } = {}): Opening =>
  // The driver has no option for reading only, but SQLite takes one for a file that is attached.
  connect(":memory:", (sql) =>
    Effect.asVoid(
      Effect.acquireRelease(
        sql`ATTACH ${`${pathToFileURL(resolve(file))}?mode=ro&immutable=${Number(immutable)}`} AS file`,
        () => Effect.ignore(sql`DETACH file`)
      )
    )
  )
