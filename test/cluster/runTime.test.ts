import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { SqlClient } from "effect/sql/SqlClient"
import { TestClock } from "effect/testing"
import { makeChunkStore } from "../../src/server/internal/cluster/chunkStore.ts"
import { JobStore } from "../../src/server/JobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { newJob, newProgram } from "../server/support/storeSuite.ts"
import { type Postgres, startPostgres } from "./support/postgres.ts"

let postgres: Postgres
let database: string

beforeAll(async () => {
  postgres = await startPostgres()
  database = await postgres.createDatabase()
})

afterAll(() => postgres?.remove())

it.live("a job's run time on a cluster is the time in which any of its chunks ran", () =>
  Effect.gen(function* () {
    const chunks = makeChunkStore(yield* SqlClient)
    const { code } = newProgram("g")
    const { job } = (yield* JobStore.use((store) => store.createJob(newJob("j"), newProgram("g"))))!
    const plan = { program: code, runContext: code, resultForm: "Standard", maxResultBytes: 1 } as const
    const order = (chunk: number) => ({ job: job.id, chunk, priority: 0 })
    const hasRun = Effect.fnUntraced(function* (millis: number) {
      expect([yield* chunks.runLongerThan(millis - 1), yield* chunks.runLongerThan(millis)]).toEqual([[job.id], []])
    })
    yield* Effect.gen(function* () {
      yield* TestClock.setTime(Date.UTC(2026, 0))
      yield* chunks.addPlan(job, plan, [[], [], []])
      yield* chunks.begin(order(0), "a", false)
      yield* TestClock.adjust(100)
      yield* chunks.begin(order(1), "b", false)
      yield* TestClock.adjust(100)
      yield* hasRun(200)

      yield* Effect.forEach([0, 1], (chunk) => chunks.save(order(chunk), new Uint8Array(1)))
      yield* TestClock.adjust("2 days")
      yield* hasRun(200)

      yield* chunks.begin(order(2), "a", false)
      yield* TestClock.adjust(50)
      yield* hasRun(250)
      yield* chunks.handBack(order(2), "a")
      yield* TestClock.adjust("2 days")
      yield* hasRun(200)

      // Worker a is cut off with the chunk, b waits to run it alone, and a comes back only after that has begun.
      yield* chunks.begin(order(2), "a", false)
      yield* chunks.begin(order(2), "b", false)
      yield* TestClock.adjust("2 days")
      yield* hasRun(200)
      yield* chunks.begin(order(2), "b", true)
      yield* chunks.handBack(order(2), "a")
      yield* TestClock.adjust(30)
      yield* hasRun(230)
      expect(yield* chunks.runLongerThan(Infinity)).toEqual([])
    }).pipe(Effect.provide(TestClock.layer()))
  }).pipe(Effect.provide(SqlJobStore.layerPostgres(database)))
)
