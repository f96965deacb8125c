/** Servers and workers on a real PostgreSQL that is frozen, read-only, full or in another encoding. */
import { afterAll, beforeAll, describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { SqlClient } from "effect/sql/SqlClient"
import { GrpcTransport } from "../../src/engine/index.ts"
import { ClusterWorker, EngineServer } from "../../src/server/index.ts"
import { JobStore } from "../../src/server/JobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { makeLookups } from "../server/support/lookups.ts"
import * as R from "../server/support/requests.ts"
import { watchHealth } from "../server/support/sockets.ts"
import { newJob, newProgram } from "../server/support/storeSuite.ts"
import { makeCluster } from "./support/cluster.ts"
import { connect, type Postgres, startPostgres } from "./support/postgres.ts"

let postgres: Postgres

beforeAll(async () => {
  postgres = await startPostgres()
})

afterAll(() => postgres?.remove())

const newDatabase = Effect.fnUntraced(function* (settings?: string) {
  const database = yield* Effect.promise(() => postgres.createDatabase(settings))
  const admin = yield* Effect.acquireRelease(
    Effect.sync(() => connect(database)),
    ({ close }) => Effect.promise(close)
  )
  return { database, query: (text: string) => Effect.promise(() => admin.query(text)) }
})

const client = Layer.unwrap(EngineServer.EngineServer.useSync(({ endpoint }) => GrpcTransport.layer({ endpoint })))
const served = (options: EngineServer.Options) =>
  Effect.provide(Layer.provideMerge(client, EngineServer.layer({ ...options, shutdownGrace: 0 })))

const failureOf = (id: string, spec?: R.JobSpec) =>
  Effect.map(R.ask(R.createBoth(id, spec)), ({ job }) => job?.executionStatus?.failure?.errorMessage)

describe("a frozen PostgreSQL", () => {
  it.live(
    "is reported, holds up no call or stop without end, and loses nothing",
    () =>
      Effect.gen(function* () {
        const { database } = yield* newDatabase()
        const cluster = yield* Effect.acquireRelease(
          Effect.sync(() => makeCluster(database, "warn")),
          ({ stop }) => Effect.promise(stop)
        )
        const [kept, stopped, worker] = yield* Effect.promise(() =>
          Promise.all([cluster.serve(), cluster.serve(), cluster.worker()])
        )
        const onKept = Effect.provide(GrpcTransport.layer({ endpoint: kept.endpoint }))
        const status = yield* watchHealth(kept.endpoint)
        expect(yield* status).toBe("SERVING")
        yield* Effect.promise(() => cluster.settled(1))
        yield* onKept(R.submit("before"))

        yield* Effect.acquireUseRelease(
          Effect.sync(() => postgres.signal("SIGSTOP")),
          Effect.fnUntraced(function* () {
            const ends = Promise.all([stopped.end("SIGTERM"), worker.end("SIGTERM")])
            const answers = yield* Effect.all([status, onKept(R.statusOf(R.submit("during")))], { concurrency: 2 })
            expect(answers).toEqual(["NOT_SERVING", "UNAVAILABLE"])
            expect(yield* Effect.promise(() => ends)).toMatchObject([{ code: 0 }, { code: 0 }])
            expect(cluster.log()).toContain("Jobs cannot be stored")
          }),
          () => Effect.sync(() => postgres.signal("SIGCONT"))
        )

        expect(yield* status).toBe("SERVING")
        yield* Effect.promise(() => cluster.worker())
        expect(R.gist(yield* onKept(R.ask(R.getResult("before"))))).toBe("1111")
      }),
    120_000
  )
})

describe("a PostgreSQL database", () => {
  it.live("in LATIN1 refuses text that it cannot hold, and only that", () =>
    Effect.gen(function* () {
      const { database } = yield* newDatabase("ENCODING LATIN1 TEMPLATE template0")
      yield* Effect.gen(function* () {
        const store = yield* JobStore
        const create = (id: string, description: string) =>
          store.createJob(newJob(id, { description }), newProgram("g"))
        const [greek, french] = yield* Effect.all([Effect.flip(create("a", "θ sweep")), create("b", "é")], {
          concurrency: 2
        })
        expect([greek, french]).toMatchObject([{ fault: "Rejected" }, { job: { description: "é" } }])
        const { id } = (yield* store.getJob(newJob("b").name))!
        const ended = yield* store.endJob(id, {
          state: "FAILURE",
          failure: { code: "INVALID_PROGRAM", message: "No θ." }
        })
        expect(ended?.failure?.message).toBe("No \\u{3b8}.")
      }).pipe(Effect.provide(SqlJobStore.layerPostgres(database)))
      yield* Effect.gen(function* () {
        const quantumProgram = { ...R.programOf("h"), description: "θ sweep" }
        const create = R.call("createQuantumProgram", { parent: R.project, quantumProgram })
        expect(yield* R.statusOf(create)).toBe("INVALID_ARGUMENT")
        expect(yield* failureOf("i", { labels: { angle: "θ" } })).toContain("encoding")
      }).pipe(served({ database, threads: 1 }))
    }).pipe(R.quietly)
  )

  it.live("that is read-only takes its server out of service until it may be written, and starts no other", () =>
    Effect.gen(function* () {
      const { database, query } = yield* newDatabase()
      const setReadOnly = (value: string) =>
        Effect.andThen(
          query(`ALTER SYSTEM SET default_transaction_read_only = ${value}`),
          query("SELECT pg_reload_conf()")
        )
      yield* Effect.gen(function* () {
        const status = yield* watchHealth((yield* EngineServer.EngineServer).endpoint)
        expect(yield* status).toBe("SERVING")
        yield* Effect.gen(function* () {
          yield* setReadOnly("on")
          expect(yield* status).toBe("NOT_SERVING")
          expect(yield* R.statusOf(R.submit("j"))).toBe("FAILED_PRECONDITION")
          const { message } = yield* Effect.flip(Layer.build(SqlJobStore.layerPostgres(database)))
          expect(message).toMatch(/read-only.*write to it/)
        }).pipe(Effect.ensuring(Effect.orDie(setReadOnly("off"))))
        expect(yield* status).toBe("SERVING")
        expect(R.gist(yield* R.ask(R.createBoth("j")))).toBe("1111")
      }).pipe(Effect.scoped, served({ database, threads: 1 }))
    }).pipe(R.quietly)
  )

  it.live("that has no room for one job's plan or result, or has damaged its chunk, lets a cluster run the next", () =>
    Effect.gen(function* () {
      const { database, query } = yield* newDatabase()
      yield* Effect.gen(function* () {
        // Triggers raise what a full disk does, since filling one takes the right to mount it.
        yield* query("CREATE FUNCTION no_room() RETURNS trigger AS 'BEGIN RAISE disk_full; END' LANGUAGE plpgsql")
        const when = (event: string, table: string, condition: string, action: string) =>
          query(
            `CREATE TRIGGER ${action} BEFORE ${event} ON ${table} FOR EACH ROW WHEN (${condition}) EXECUTE FUNCTION ${action}()`
          )
        yield* query(
          "CREATE FUNCTION damage() RETURNS trigger AS 'BEGIN NEW.pieces = 7; RETURN NEW; END' LANGUAGE plpgsql"
        )
        yield* when("INSERT", "engine_plans", "NEW.job_id = 1", "no_room")
        yield* when("UPDATE", "engine_chunks", "NEW.job_id = 2 AND NEW.result IS NOT NULL", "no_room")
        yield* when("INSERT", "engine_results", "NEW.job_id = 3", "no_room")
        yield* when("INSERT", "engine_chunks", "NEW.job_id = 4", "damage")
        expect(yield* failureOf("a")).toContain("no room for the job's plan")
        expect(yield* failureOf("b")).toContain("no room for the job's result")
        expect(yield* failureOf("c", R.atAngle(1, 10 ** 6))).toContain("no room for the job's result")
        expect(yield* failureOf("d")).toContain("damaged chunk")
        expect(R.gist(yield* R.ask(R.createBoth("e")))).toBe("1111")
      }).pipe(Effect.provide(ClusterWorker.layer({ database, threads: 1 })), served({ database, cluster: true }))
    }).pipe(R.quietly)
  )

  it.live("answers every lookup from an index", () =>
    Effect.gen(function* () {
      const { database, query } = yield* newDatabase()
      const { recording, statements } = makeLookups()
      yield* Effect.gen(function* () {
        const [store, sql] = [yield* JobStore, yield* SqlClient]
        const ids = Array.from({ length: 3000 }, (_, at) => at + 1)
        const create = (id: number) => store.createJob(newJob(`${id}`, {}, `${id}`), newProgram(`${id}`))
        yield* Effect.forEach(ids, create, { concurrency: 256 })
        yield* Effect.forEach(ids, (id) => store.endJob(id, { state: "SUCCESS", result: newProgram("g").code }), {
          concurrency: 256
        })
        yield* query(
          "INSERT INTO engine_reservations SELECT name, 'p', 'weber', id, id + 1, NULL, '[]' FROM engine_jobs"
        )
        yield* query("VACUUM ANALYZE")
        for (const [text, values] of yield* statements) {
          const plan = yield* sql.unsafe(`EXPLAIN ANALYZE ${text}`, values)
          expect(JSON.stringify(plan), text).not.toMatch(/Seq Scan|Rows Removed/)
        }
      }).pipe(Effect.provide(SqlJobStore.layerPostgres(database)), recording)
    })
  )
})
