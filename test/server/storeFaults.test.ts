/** A server on a real SQLite file that is full, read-only or damaged. */
import { readFileSync, writeFileSync } from "node:fs"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer } from "effect"
import { SqlClient } from "effect/sql/SqlClient"
import { TestClock } from "effect/testing"
import { Engine } from "../../src/engine/index.ts"
import { JobStore } from "../../src/server/JobStore.ts"
import * as MemoryJobStore from "../../src/server/MemoryJobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { type Api, EngineRpc, RpcError } from "../../src/wire/index.ts"
import { engine, makeControls, type Options, settle, temporaryFile } from "./support/engine.ts"
import { makeLookups } from "./support/lookups.ts"
import * as R from "./support/requests.ts"
import { listen, watchHealth } from "./support/sockets.ts"
import { newJob, newProgram } from "./support/storeSuite.ts"

const sqlite = Layer.unwrap(Effect.map(temporaryFile, SqlJobStore.layerSqlite))

/** An engine on the store that is already open. */
const overStore = (options: Options = {}) =>
  Layer.unwrap(JobStore.useSync((store) => engine({ ...options, store: Layer.succeed(JobStore, store) })))

const served = (options?: Options) => Effect.provide(Layer.provideMerge(overStore(options), sqlite))

const run = (statement: string) => SqlClient.use((sql) => sql.unsafe<Record<string, unknown>>(statement))

const leaveRoom = (pages: number) =>
  Effect.flatMap(run("PRAGMA page_count"), ([row]) => run(`PRAGMA max_page_count = ${Number(row!.page_count) + pages}`))

const outcomes = (...requests: Array<Api.QuantumRunStreamRequest>) =>
  Effect.map(R.exchange(...requests), (responses) =>
    Object.fromEntries(
      responses.map((each) => [each.messageId, each.job?.executionStatus?.failure?.errorMessage ?? R.gist(each)])
    )
  )

const hugeProgram = { program: { typeUrl: "type/x", value: new Uint8Array(2 ** 20) } }

describe("a full database", () => {
  it.live("fails the jobs whose results or programs do not fit, and runs those beside them", () =>
    Effect.gen(function* () {
      yield* leaveRoom(10)
      const large = R.atAngle(1, 10 ** 6)
      const requests = [R.createBoth("a", large), R.createBoth("b", large), R.createBoth("huge", hugeProgram)]
      expect(yield* outcomes(...requests, R.createBoth("small"))).toEqual({
        a: expect.stringContaining("no room for the job's result"),
        b: expect.stringContaining("no room for the job's result"),
        huge: expect.stringContaining("no room"),
        small: "1111"
      })
      expect(yield* R.stateOf("a")).toBe("FAILURE")
      expect(yield* R.statusOf(R.submit("huge", hugeProgram))).toBe("RESOURCE_EXHAUSTED")
    }).pipe(served({ concurrency: 1 }), R.quietly)
  )

  it.effect("is not serving until it has room again", () =>
    Effect.gen(function* () {
      const status = yield* watchHealth((yield* listen({ shutdownGrace: 0 })).endpoint)
      expect(yield* status).toBe("SERVING")
      yield* leaveRoom(0)
      yield* Effect.flip(R.submit("huge", hugeProgram))
      yield* TestClock.adjust("1 second")
      expect(yield* status).toBe("NOT_SERVING")
      yield* leaveRoom(1000)
      yield* TestClock.adjust("1 second")
      expect(yield* status).toBe("SERVING")
      expect(yield* JobStore.use((store) => store.listPrograms({ limit: 9 }))).toEqual([])
    }).pipe(Effect.scoped, served(), R.quietly)
  )
})

describe("a read-only database", () => {
  const controls = makeControls()

  it.live("refuses new jobs for good, and keeps an accepted job's result until it can be written", () =>
    Effect.gen(function* () {
      const store = yield* JobStore
      const waiting = yield* Effect.forkChild(R.ask(R.createBoth("held")))
      yield* controls.started("held")
      yield* Effect.repeat(R.stateOf("held"), { until: (state) => state === "RUNNING" })
      yield* run("PRAGMA query_only = ON")
      yield* controls.release("held")
      expect(yield* Effect.flip(store.checkHealth!())).toMatchObject({ fault: "Denied" })
      expect(yield* R.statusOf(R.submit("new"))).toBe("FAILED_PRECONDITION")
      yield* settle
      yield* run("PRAGMA query_only = OFF")
      expect(R.gist(yield* Fiber.join(waiting))).toBe("1111")
      yield* store.checkHealth!()
    }).pipe(served({ controls }), R.quietly)
  )
})

describe("a damaged database", () => {
  const NOT_UTF8 = "CAST(x'41ff' AS TEXT)"

  it.live.each([NOT_UTF8, "x'00'"])("names each column that holds %s, and the process lives", (value) =>
    Effect.gen(function* () {
      const [store, sql] = [yield* JobStore, yield* SqlClient]
      const { name, program } = newJob("j")
      yield* store.createJob(newJob("j"), newProgram("g"))
      yield* store.endJob(1, { state: "SUCCESS", result: newProgram("g").code })
      const reservation = { name, project: "p", processor: "w", startsAt: 0, endsAt: 1, cancelledAt: 0, users: [] }
      yield* store.changeReservation(name, () => Effect.succeed(reservation))
      const reads: Array<[string, string, Effect.Effect<unknown, unknown>]> = [
        ["jobs", "description state seed traceparent", store.getJob(name)],
        ["programs", "digest created_at", store.getProgram(program)],
        ["programs", "type_url", store.getCode(1)],
        ["run_contexts", "type_url", store.getInput(1)],
        ["results", "type_url", store.getResult(1)],
        ["reservations", "project", store.getReservation(name)]
      ]
      for (const [table, columns, read] of reads) {
        for (const column of columns.split(" ")) {
          const damaged = Effect.andThen(run(`UPDATE engine_${table} SET ${column} = ${value}`), read)
          const error = yield* Effect.flip(sql.withTransaction(damaged))
          expect(error).toMatchObject({ fault: "Damaged", message: expect.stringContaining(`"${column}"`) })
        }
      }
      yield* run(`UPDATE engine_results SET payload = ${NOT_UTF8}`)
      expect([...(yield* store.getResult(1))!.value]).toEqual([0x41, 0xff])
    }).pipe(Effect.provide(sqlite))
  )

  it.live("starts, lists and runs the jobs beside a damaged one, which is there again once it is mended", () =>
    Effect.gen(function* () {
      const store = yield* JobStore
      const { program: code, runContext } = R.payloads()
      for (const id of ["row", "input", "sound"]) {
        yield* store.createJob(
          newJob(id, { processor: "simulator", config: { run: "", snapshot: "", alias: "" }, runContext }, id),
          newProgram(id, { code })
        )
      }
      yield* run(`UPDATE engine_jobs SET description = ${NOT_UTF8} WHERE id = 1`)
      yield* run(`UPDATE engine_run_contexts SET type_url = ${NOT_UTF8} WHERE job_id = 2`)
      yield* Effect.gen(function* () {
        expect(yield* outcomes(R.getResult("row"), R.getResult("input"), R.getResult("sound"))).toEqual({
          row: expect.stringContaining("damaged"),
          input: expect.stringContaining("damaged"),
          sound: "1111"
        })
        expect(yield* R.statusOf(R.stateOf("row"))).toBe("DATA_LOSS")
        const page = yield* R.call("listQuantumJobs", { parent: R.programName("-"), pageSize: 1 })
        expect(page).toMatchObject({ jobs: [{ name: R.jobName("input") }], nextPageToken: "2" })
        yield* run("UPDATE engine_jobs SET description = '' WHERE id = 1")
        expect(yield* outcomes(R.getResult("row"))).toEqual({ row: "1111" })
      }).pipe(Effect.provide(overStore()))
    }).pipe(Effect.provide(sqlite), R.quietly)
  )

  const controls = makeControls()

  it.live("answers those who wait for a job whose row is damaged while it runs", () =>
    Effect.gen(function* () {
      const waiting = yield* Effect.forkChild(outcomes(R.createBoth("held")))
      yield* controls.started("held")
      yield* run("UPDATE engine_jobs SET labels = '{'")
      yield* controls.release("held")
      expect(yield* Fiber.join(waiting)).toEqual({ held: expect.stringContaining("damaged job") })
    }).pipe(served({ controls }), R.quietly)
  )

  it.live("reports a page that is overwritten as lost data, and is not healthy", () =>
    Effect.gen(function* () {
      const file = yield* temporaryFile
      const opened = Effect.provide(SqlJobStore.layerSqlite(file))
      const [root] = yield* opened(run("SELECT rootpage FROM sqlite_schema WHERE name = 'engine_run_contexts'"))
      const page = Number(root!.rootpage)
      writeFileSync(file, readFileSync(file).fill(0xff, (page - 1) * 4096, page * 4096))
      yield* Effect.gen(function* () {
        expect(yield* R.statusOf(R.submit("j"))).toBe("DATA_LOSS")
        expect(yield* outcomes(R.createBoth("k"))).toEqual({ k: expect.stringContaining("damaged") })
        expect(yield* Effect.flip(JobStore.use((store) => store.checkHealth!()))).toMatchObject({ fault: "Damaged" })
      }).pipe(Effect.provide(overStore()), opened)
    }).pipe(R.quietly)
  )

  it.live("does not open with a schema that is not UTF-8, and the process lives", () =>
    Effect.gen(function* () {
      const file = yield* temporaryFile
      const open = Effect.provide(Effect.void, SqlJobStore.layerSqlite(file))
      yield* open
      writeFileSync(file, readFileSync(file, "latin1").replaceAll("attempts INTEGER", "attempts INTEG\xffR"), "latin1")
      expect((yield* Effect.flip(open)).message).toContain("It is damaged")
    })
  )

  it.live("is spared text with a NUL or a lone surrogate, which SQLite would change", () =>
    Effect.gen(function* () {
      for (const text of ["a\0b", "a\ud800"]) {
        for (const fields of [{ description: text }, { labels: { [text]: "" } }, { name: R.programName(text) }]) {
          const quantumProgram = { ...R.programOf("g"), ...fields }
          const create = R.call("createQuantumProgram", { parent: R.project, quantumProgram })
          expect(yield* R.statusOf(create)).toBe("INVALID_ARGUMENT")
        }
      }
    }).pipe(served())
  )
})

describe("a SQLite file", () => {
  it.effect("is synced through the drive's cache", () =>
    Effect.gen(function* () {
      expect(yield* run("PRAGMA fullfsync")).toMatchObject([{ fullfsync: 1 }])
    }).pipe(Effect.provide(sqlite))
  )

  const { recording, statements } = makeLookups()

  it.effect("answers every lookup from an index", () =>
    Effect.gen(function* () {
      const sql = yield* SqlClient
      const steps: Array<string> = []
      for (const [text, values] of yield* statements) {
        const plan = yield* sql.unsafe<{ detail: string }>(`EXPLAIN QUERY PLAN ${text}`, values)
        steps.push(...plan.map(({ detail }) => detail))
      }
      expect(steps.filter((step) => /^SCAN|\(rowid>\?\)/.test(step))).toEqual([])
      // The unknown project's listing, and no other.
      expect(steps.filter((step) => step.includes("engine_jobs_by_project"))).toHaveLength(1)
    }).pipe(Effect.provide(sqlite), recording)
  )
})

describe.each([
  ["memory", Layer.fresh(MemoryJobStore.layer)],
  ["SQLite", sqlite]
])("in %s", (_, store) => {
  it.live.each([true, false])("a job is found by its own id, if the engine knows that filter is %s", (isKnown) =>
    Effect.gen(function* () {
      const rpc = yield* EngineRpc.EngineRpc
      const id = "(a AND b OR 100%)"
      yield* R.exchange(R.createBoth(id, { programId: "jobs" }), R.createBoth("other"))
      const pageLengths: Array<number> = []
      const listQuantumJobs: typeof rpc.listQuantumJobs = (request) =>
        isKnown || request.filter === ""
          ? Effect.tap(rpc.listQuantumJobs(request), ({ jobs }) => Effect.sync(() => pageLengths.push(jobs.length)))
          : Effect.fail(new RpcError({ status: "INVALID_ARGUMENT", details: "Cannot read the filter." }))
      const client = Layer.provide(
        Engine.layerFromRpc({ project: "p" }),
        Layer.succeed(EngineRpc.EngineRpc, { ...rpc, listQuantumJobs })
      )
      const get = (job: string) =>
        Effect.provide(
          Engine.Engine.use(({ jobs }) => jobs.get(job)),
          client
        )
      expect(yield* get(id)).toMatchObject({ id, programId: "jobs" })
      expect(yield* Effect.flip(get("unknown"))).toMatchObject({ reason: { code: "NOT_FOUND" } })
      expect(pageLengths).toEqual(isKnown ? [1, 0] : [2, 2])
    }).pipe(Effect.provide(engine({ store })))
  )

  it.live("a program that was created on its own outlives its delivered jobs", () =>
    Effect.gen(function* () {
      yield* R.call("createQuantumProgram", { parent: R.project, quantumProgram: R.programOf("own") })
      for (const id of ["own", "brought", "last"]) yield* R.ask(R.createBoth(id))
      const { programs } = yield* R.call("listQuantumPrograms", { parent: R.project })
      expect(programs.map(({ name }) => name)).toEqual(["own", "last"].map(R.programName))
    }).pipe(Effect.provide(engine({ store, retention: { delivered: { jobs: 1, bytes: 1000, grace: 0 } } })))
  )
})
