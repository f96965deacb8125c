import { expect, it } from "@effect/vitest"
import { Effect, type Layer } from "effect"
import { TestClock } from "effect/testing"
import * as JobStore from "../../../src/server/JobStore.ts"

const payload = (...bytes: Array<number>) => ({ typeUrl: "type/x", value: Uint8Array.from(bytes) })
const bytesOf = (any: { readonly value: Uint8Array } | undefined) => any && [...any.value]

export const newProgram = (id: string, fields: Partial<JobStore.NewProgram> = {}): JobStore.NewProgram => ({
  name: `projects/p/programs/${id}`,
  project: "p",
  digest: "code",
  description: "",
  labels: {},
  code: payload(1, 0, 2),
  ...fields
})

export const newJob = (id: string, fields: Partial<JobStore.NewJob> = {}, programId = "g"): JobStore.NewJob => ({
  name: `projects/p/programs/${programId}/jobs/${id}`,
  program: `projects/p/programs/${programId}`,
  project: "p",
  digest: "context",
  description: "",
  labels: {},
  processor: "weber",
  config: { run: "r", snapshot: "", alias: "a" },
  priority: 7,
  seed: 2 ** 52 - 1,
  runContext: payload(3),
  ...fields
})

const add = (store: JobStore.Service, id: string, fields?: Partial<JobStore.NewJob>, programId = "g") =>
  Effect.map(store.createJob(newJob(id, fields, programId), newProgram(programId)), (admission) => {
    if (admission._tag !== "Created") throw new Error(`${id}: ${admission._tag}`)
    return admission.job
  })

const ids = (records: ReadonlyArray<{ readonly name: string }>) => records.map(({ name }) => name.split("/").at(-1))

const reservation = (name: string, startsAt: number, endsAt: number, processor = "weber"): JobStore.Reservation => ({
  name,
  project: "p",
  processor,
  startsAt,
  endsAt,
  cancelledAt: undefined,
  users: ["a@example.com"]
})

/** What every `JobStore` must do. The layer must give an empty store each time it is built. */
export const storeSuite = (layer: Layer.Layer<JobStore.JobStore, unknown>) => {
  type Body = (store: JobStore.Service) => Generator<Effect.Effect<unknown, unknown>, void>
  // The clock is set before the store is built, or a connection pool's timers would tick all the way there.
  const testAt = (time: number, name: string, body: Body) =>
    it.effect(name, () => {
      const run = JobStore.JobStore.use((store) => Effect.gen(() => body(store)))
      return Effect.andThen(TestClock.setTime(time), Effect.provide(run, layer))
    })
  const test = (name: string, body: Body) => testAt(0, name, body)

  testAt(1_800_000_000_123, "gives back what was stored, awkward text and empty payloads included", function* (store) {
    const labels = JSON.parse(`{"__proto__":"x","it's":"\\"; DROP TABLE engine_jobs; --","1":"\u{1F600}"}`)
    const job = yield* add(store, "j", { labels, description: "é $1 ?", runContext: payload() })
    expect(job).toMatchObject({ state: "READY", attempts: 0, createdAt: 1_800_000_000_123, seed: 2 ** 52 - 1 })
    expect(yield* store.getJob(job.name)).toEqual(job)
    expect(Object.keys((yield* store.getJob(job.name))!.labels)).toContain("__proto__")
    const input = yield* store.getInput(job.id)
    expect([bytesOf(input?.program), bytesOf(input?.runContext)]).toEqual([[1, 0, 2], []])
    expect(bytesOf(yield* store.getCode((yield* store.getProgram(job.program))!.id))).toEqual([1, 0, 2])
    expect([yield* store.getJob("none"), yield* store.getInput(99), yield* store.getResult(job.id)]).toEqual([
      undefined,
      undefined,
      undefined
    ])
  })

  testAt(5, "stores a job as cancelled, which then never begins", function* (store) {
    const job = yield* add(store, "j", { isCancelled: true })
    expect(job).toMatchObject({ state: "CANCELLED", endedAt: 5 })
    expect([yield* store.getJob(job.name), yield* store.beginJob(job.id)]).toEqual([job, false])
  })

  test("keeps a job's trace, and moves its deadline only later, and only while it is unfinished", function* (store) {
    const job = yield* add(store, "j", { expiresAt: 2 ** 50, traceparent: "00-a-b-01" })
    expect(yield* store.getJob(job.name)).toEqual(job)
    const extend = ({ id, name }: JobStore.Job, to: number | undefined) =>
      Effect.map(Effect.andThen(store.extendJob!(id, to), store.getJob(name)), (stored) => stored!.expiresAt)
    const moved = yield* Effect.forEach([9, 2 ** 51, undefined, 2 ** 52], (to) => extend(job, to))
    expect(moved).toEqual([2 ** 50, 2 ** 51, undefined, undefined])
    const ended = yield* store.endJob((yield* add(store, "k", { expiresAt: 5 })).id, { state: "CANCELLED" })
    expect([ended!.expiresAt, yield* extend(ended!, undefined)]).toEqual([5, 5])
  })

  test("keeps the first of two programs with one name", function* (store) {
    const first = yield* store.createProgram(newProgram("g"))
    expect(yield* store.createProgram(newProgram("g", { digest: "other" }))).toEqual(first)
  })

  test("settles creations that race, in order", function* (store) {
    const admissions = yield* Effect.all(
      [
        store.createJob(newJob("j"), newProgram("g")),
        store.createJob(newJob("j", { digest: "other" }), newProgram("g")),
        store.createJob(newJob("k"), newProgram("g", { digest: "other" })),
        store.createJob(newJob("k")),
        store.createJob(newJob("j", {}, "absent"))
      ],
      { concurrency: "unbounded" }
    )
    expect(admissions.map(({ _tag }) => _tag)).toEqual(["Created", "Exists", "ProgramDiffers", "Created", "NoProgram"])
    expect(admissions[1]).toMatchObject({ job: { digest: "context" } })
  })

  test("gives each of many simultaneous writes its own answer", function* (store) {
    const all = { concurrency: "unbounded" } as const
    const numbers = Array.from({ length: 600 }, (_, at) => at)
    const jobs = yield* Effect.forEach(numbers, (at) => add(store, "j", {}, `g${at}`), all)
    expect(yield* Effect.forEach(jobs, ({ id }) => store.beginJob(id), all)).not.toContain(false)
    const outcomeOf = (at: number): JobStore.Outcome =>
      at % 100 === 0
        ? { state: "FAILURE", failure: { code: "SYSTEM_ERROR", message: `${at}` } }
        : { state: "SUCCESS", result: payload(at >> 8, at & 255) }
    const ended = yield* Effect.forEach(jobs, ({ id }, at) => store.endJob(id, outcomeOf(at)), all)
    expect(ended.map((job) => job?.name)).toEqual(jobs.map(({ name }) => name))
    expect(ended[300]?.failure?.message).toBe("300")
    expect(bytesOf(yield* store.getResult(jobs[515]!.id))).toEqual([2, 3])
  })

  test("counts attempts, takes back an orderly one, and lets the first outcome stand", function* (store) {
    const { id, name } = yield* add(store, "j")
    yield* store.beginJob(id)
    yield* store.requeueJob(id)
    yield* store.requeueJob(id)
    expect(yield* store.getJob(name)).toMatchObject({ state: "READY", attempts: 0, startedAt: undefined })
    yield* store.beginJob(id)
    yield* TestClock.adjust(5)
    yield* store.beginJob(id)
    expect(yield* store.getJob(name)).toMatchObject({ state: "RUNNING", attempts: 2, startedAt: 5 })
    const success = store.endJob(id, { state: "SUCCESS", result: payload(1) })
    const racing = yield* Effect.all([store.endJob(id, { state: "CANCELLED" }), success], { concurrency: 2 })
    expect([...racing, yield* success]).toMatchObject(Array(3).fill({ state: "CANCELLED", endedAt: 5 }))
    expect([yield* store.beginJob(id), yield* store.getResult(id)]).toEqual([false, undefined])
  })

  testAt(1_800_000_000_123, "gives a start to a job that succeeds unbegun, and to no other", function* (store) {
    const [done, dropped] = [yield* add(store, "a", { labels: { '"': "\u{1F600}\n" } }), yield* add(store, "b")]
    const ended = yield* store.endJob(done.id, { state: "SUCCESS", result: payload(1) })
    expect(ended).toEqual({ ...done, state: "SUCCESS", startedAt: done.createdAt, endedAt: done.createdAt })
    expect(yield* store.getJob(done.name)).toEqual(ended)
    expect(yield* store.endJob(dropped.id, { state: "CANCELLED" })).toMatchObject({ startedAt: undefined })
  })

  test("never gives a deleted job's id, or a late result of it, to its namesake", function* (store) {
    const old = yield* add(store, "j")
    yield* store.deleteJob(old.id)
    const fresh = yield* add(store, "j")
    expect(fresh.id).toBeGreaterThan(old.id)
    expect(yield* store.endJob(old.id, { state: "SUCCESS", result: payload(1) })).toBeUndefined()
    expect(yield* store.getJob(fresh.name)).toMatchObject({ state: "READY" })
  })

  test("changes labels only if they are the expected ones", function* (store) {
    const { id, program } = yield* add(store, "j", { labels: { a: "1", b: "2" }, description: "kept" })
    expect(yield* store.updateJob(id, { labels: {}, expectedLabels: { a: "1" } })).toBeUndefined()
    const updated = yield* store.updateJob(id, { labels: { c: "3" }, expectedLabels: { b: "2", a: "1" } })
    expect([updated?.labels, updated?.description]).toEqual([{ c: "3" }, "kept"])
    const programId = (yield* store.getProgram(program))!.id
    expect(yield* store.updateProgram(programId, { description: "new" })).toMatchObject({ description: "new" })
  })

  test("lists by each condition, oldest first", function* (store) {
    const a = yield* add(store, "a", { labels: { "x.y'": "1" } })
    yield* TestClock.adjust(10)
    const b = yield* add(store, "b", { labels: { "x.y'": "2", z: "" }, processor: "rainbow" })
    yield* TestClock.adjust(10)
    yield* add(store, "c", { project: "q" }, "h")
    yield* store.beginJob(b.id)
    yield* store.endJob(a.id, { state: "CANCELLED" })
    const cases: Array<[Partial<JobStore.JobQuery>, string]> = [
      [{}, "abc"],
      [{ limit: 1, afterId: a.id }, "b"],
      [{ project: "q" }, "c"],
      [{ program: a.program }, "ab"],
      [{ createdFrom: 10, createdUntil: 10 }, "b"],
      [{ labels: [{ key: "x.y'" }] }, "ab"],
      [{ labels: [{ key: "x.y'", value: "1" }] }, "a"],
      [{ labels: [{ key: "x.y'" }, { key: "z", value: "" }] }, "b"],
      [{ labels: [{ key: "toString" }] }, ""],
      [{ labels: [{ key: "z", value: "' OR 1=1 --" }] }, ""],
      [{ states: JobStore.pendingStates }, "bc"],
      [{ states: ["CANCELLED", "READY"] }, "ac"],
      [{ states: [] }, ""],
      [{ processors: ["weber"] }, "ac"],
      [{ processors: [] }, ""],
      [{ startedOnly: true }, "b"]
    ]
    for (const [query, expected] of cases) {
      expect(ids(yield* store.listJobs({ limit: 10, ...query })).join(""), JSON.stringify(query)).toBe(expected)
    }
    expect(ids(yield* store.listPrograms({ limit: 10, createdFrom: 1 }))).toEqual(["h"])
  })

  test("deletes a program that has jobs only with them", function* (store) {
    const job = yield* add(store, "j")
    yield* store.endJob(job.id, { state: "SUCCESS", result: payload(1) })
    expect(yield* store.deleteProgram(job.program, { withJobs: false })).toBe(false)
    expect(yield* store.deleteProgram(job.program, { withJobs: true })).toBe(true)
    expect([yield* store.getJob(job.name), yield* store.getResult(job.id)]).toEqual([undefined, undefined])
    expect(yield* store.deleteProgram(job.program, { withJobs: true })).toBe(false)
  })

  test("lets one of several overlapping reservations through", function* (store) {
    const save = (next: JobStore.Reservation) =>
      Effect.map(
        store.changeReservation(next.name, () => Effect.succeed(next)),
        ({ _tag }) => _tag
      )
    const rivals = ["a", "b", "c"].map((name) => reservation(name, 10, 20))
    const outcomes = yield* Effect.forEach(rivals, save, { concurrency: 3 })
    expect(outcomes.toSorted()).toEqual(["Overlaps", "Overlaps", "Saved"])
    const winner = rivals[outcomes.indexOf("Saved")]!
    expect(yield* store.getReservation(winner.name)).toEqual(winner)
    const others = [reservation("touching", 0, 10), reservation("elsewhere", 10, 20, "rainbow")]
    const changes = [{ ...winner, endsAt: 25 }, { ...winner, cancelledAt: 1 }, reservation("heir", 15, 30)]
    expect(yield* Effect.forEach([...others, ...changes], save)).toEqual(Array(5).fill("Saved"))
    expect(yield* Effect.flip(store.changeReservation("heir", () => Effect.fail("no")))).toBe("no")
    expect(ids(yield* store.listReservations("weber", 10, 100))).toEqual([winner.name, "heir"])
    yield* store.deleteReservation("heir")
    expect(yield* store.getReservation("heir")).toBeUndefined()
  })

  test("purges what ended before a time, and nothing unfinished", function* (store) {
    const old = yield* Effect.forEach(Array.from({ length: 520 }), (_, at) => add(store, `old${at}`, {}, "spent"), {
      concurrency: "unbounded"
    })
    const [, late] = [yield* add(store, "waiting"), yield* add(store, "late")]
    yield* Effect.forEach(old, ({ id }) => store.endJob(id, { state: "CANCELLED" }), { concurrency: "unbounded" })
    for (const each of [reservation("past", 0, 50), reservation("future", 50, 500)]) {
      yield* store.changeReservation(each.name, () => Effect.succeed(each))
    }
    yield* TestClock.adjust(100)
    yield* store.endJob(late.id, { state: "CANCELLED" })
    yield* store.createProgram(newProgram("fresh"))
    yield* store.purge(100)
    expect(ids(yield* store.listJobs({ limit: 10 }))).toEqual(["waiting", "late"])
    expect(ids(yield* store.listPrograms({ limit: 10 }))).toEqual(["g", "fresh"])
    expect(ids(yield* store.listReservations("weber", 0, 1000))).toEqual(["future"])
  })
}
