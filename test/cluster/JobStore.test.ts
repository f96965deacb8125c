import { inspect } from "node:util"
import { afterAll, beforeAll, describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import * as JobStore from "../../src/server/JobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { newJob, newProgram, storeSuite } from "../server/support/storeSuite.ts"
import { PASSWORD, type Postgres, startPostgres } from "./support/postgres.ts"

let postgres: Postgres

beforeAll(async () => {
  postgres = await startPostgres()
})

afterAll(() => postgres?.remove())

const emptyDatabase = Effect.promise(() => postgres.createDatabase())
const emptyStore = Layer.unwrap(Effect.map(emptyDatabase, SqlJobStore.layerPostgres))

describe("the store in PostgreSQL", () => {
  storeSuite(emptyStore)

  it.live("gives back a result of 20 MiB", () =>
    Effect.gen(function* () {
      const store = yield* JobStore.JobStore
      const value = Buffer.alloc(20 * 2 ** 20, "some outcomes")
      yield* store.createJob(newJob("j"), newProgram("g"))
      yield* store.endJob(1, { state: "SUCCESS", result: { typeUrl: "type/x", value } })
      expect(value.equals((yield* store.getResult(1))!.value)).toBe(true)
    }).pipe(Effect.provide(emptyStore))
  )

  it.live("lets processes that start together create the tables, and a job, once", () =>
    Effect.gen(function* () {
      const url = yield* emptyDatabase
      const create = JobStore.JobStore.use((store) => store.createJob(newJob("j"), newProgram("g")))
      const admissions = yield* Effect.forEach(
        [1, 2, 3],
        () => Effect.provide(create, SqlJobStore.layerPostgres(url)),
        {
          concurrency: 3
        }
      )
      expect(admissions.map(({ _tag }) => _tag).sort()).toEqual(["Created", "Exists", "Exists"])
    })
  )

  it.live("keeps the password out of its errors", () =>
    Effect.gen(function* () {
      const url = yield* emptyDatabase
      const mistakes = [
        [url.replace(PASSWORD, `${PASSWORD}-wrong`), /password authentication failed/],
        [`${url}_missing`, /does not exist/],
        [url.replace(PASSWORD, `${PASSWORD}/`), /Percent-encode/]
      ] as const
      for (const [mistaken, message] of mistakes) {
        const error = yield* Effect.flip(Effect.provide(Effect.void, SqlJobStore.layerPostgres(mistaken)))
        expect(error.message).toMatch(message)
        expect(inspect([error, error.cause], { depth: 10 })).not.toContain(PASSWORD)
      }
    })
  )
})
