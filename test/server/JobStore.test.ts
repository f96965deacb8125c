import { readdirSync, writeFileSync } from "node:fs"
import { dirname } from "node:path"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { SqlClient } from "effect/sql/SqlClient"
import * as JobStore from "../../src/server/JobStore.ts"
import * as MemoryJobStore from "../../src/server/MemoryJobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { temporaryFile } from "./support/engine.ts"
import { newJob, newProgram, storeSuite } from "./support/storeSuite.ts"

describe("the store in memory", () => storeSuite(MemoryJobStore.layer))

describe("the store in SQLite", () => {
  storeSuite(Layer.unwrap(Effect.map(temporaryFile, SqlJobStore.layerSqlite)))

  const refusal = (file: string) => Effect.flip(Effect.provide(Effect.void, SqlJobStore.layerSqlite(file)))

  it.effect("keeps its contents in one file, which can be opened again at once", () =>
    Effect.gen(function* () {
      const file = yield* temporaryFile
      const create = JobStore.JobStore.use((store) => store.createJob(newJob("j"), newProgram("g"))).pipe(
        Effect.provide(SqlJobStore.layerSqlite(file))
      )
      expect([(yield* create)._tag, (yield* create)._tag]).toEqual(["Created", "Exists"])
      expect(readdirSync(dirname(file))).toHaveLength(1)
    })
  )

  it.effect("refuses a file that is open, and leaves its holder working", () =>
    Effect.gen(function* () {
      const file = yield* temporaryFile
      const holder = yield* Layer.build(SqlJobStore.layerSqlite(file))
      expect(yield* refusal(file)).toMatchObject({
        reason: { _tag: "DatabaseInUse" },
        message: expect.stringContaining(file)
      })
      const created = JobStore.JobStore.use((store) => store.createProgram(newProgram("g")))
      expect(yield* Effect.provide(created, holder)).toMatchObject({ id: 1 })
    })
  )

  it.effect.each([
    ["labels", "{"],
    ["labels", '{"a":1}'],
    ["priority", "high"],
    ["started_at", "noon"]
  ])("names the column of a damaged row, and fails no other job with it: %s = %s", ([column, value]) =>
    Effect.gen(function* () {
      const store = yield* JobStore.JobStore
      const sql = yield* SqlClient
      const labels = JSON.parse('{"__proto__":"kept"}')
      for (const id of ["damaged", "sound"]) yield* store.createJob(newJob(id, { labels }), newProgram("g"))
      yield* sql`UPDATE engine_jobs SET ${sql(column!)} = ${value} WHERE id = 1`
      const failure = { _tag: "StoreError", message: expect.stringMatching(`damaged job .*/damaged.*"${column}"`) }
      expect(yield* Effect.flip(store.getJob(newJob("damaged").name))).toMatchObject(failure)
      const [again, ended, sound] = yield* Effect.all(
        [
          Effect.flip(store.createJob(newJob("damaged"))),
          Effect.flip(store.endJob(1, { state: "CANCELLED" })),
          store.endJob(2, { state: "CANCELLED" })
        ],
        { concurrency: "unbounded" }
      )
      expect([again, ended, sound]).toMatchObject([failure, failure, { state: "CANCELLED" }])
      expect(Object.entries(sound!.labels)).toEqual([["__proto__", "kept"]])
    }).pipe(Effect.provide(Layer.unwrap(Effect.map(temporaryFile, SqlJobStore.layerSqlite))))
  )

  it.effect("refuses a database from a later version", () =>
    Effect.gen(function* () {
      const file = yield* temporaryFile
      yield* SqlClient.use((sql) => sql`INSERT INTO engine_migrations (migration_id, name) VALUES (999, 'later')`).pipe(
        Effect.provide(SqlJobStore.layerSqlite(file))
      )
      expect(yield* refusal(file)).toMatchObject({
        reason: { _tag: "DatabaseTooNew" },
        message: expect.stringContaining("999")
      })
    })
  )

  it.effect("names a file that it cannot use", () =>
    Effect.gen(function* () {
      const file = yield* temporaryFile
      writeFileSync(file, "This is a letter, and no database at all.".repeat(50))
      for (const path of [file, `${file}.missing/jobs.db`, dirname(file)]) {
        expect(yield* refusal(path)).toMatchObject({
          reason: { _tag: "DatabaseUnavailable" },
          message: expect.stringContaining(path)
        })
      }
    })
  )

  it.effect("fails a group that cannot be committed without keeping any of it, and carries on", () =>
    Effect.gen(function* () {
      const [store, sql] = [yield* JobStore.JobStore, yield* SqlClient]
      const create = store.createJob(newJob("j"), newProgram("g"))
      yield* sql`ALTER TABLE engine_run_contexts RENAME TO away`
      expect(yield* Effect.flip(create)).toMatchObject({ _tag: "StoreError" })
      expect(yield* store.listPrograms({ limit: 1 })).toEqual([])
      yield* sql`ALTER TABLE away RENAME TO engine_run_contexts`
      expect(yield* create).toMatchObject({ _tag: "Created" })
    }).pipe(Effect.provide(Layer.unwrap(Effect.map(temporaryFile, SqlJobStore.layerSqlite))))
  )
})
