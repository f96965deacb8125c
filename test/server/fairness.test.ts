import { describe, expect, it } from "@effect/vitest"
import { Context, Effect, Fiber, Layer } from "effect"
import { TestClock } from "effect/testing"
import { makeOrderGate } from "../../src/server/internal/cluster/orderGate.ts"
import type { Order } from "../../src/server/internal/cluster/protocol.ts"
import { type AccountOf, ownAccount, Shares } from "../../src/server/internal/shares.ts"
import { JobExecutor } from "../../src/server/JobExecutor.ts"
import { JobRunner } from "../../src/server/JobRunner.ts"
import { type Job, JobStore } from "../../src/server/JobStore.ts"
import * as LocalJobRunner from "../../src/server/LocalJobRunner.ts"
import * as MemoryJobStore from "../../src/server/MemoryJobStore.ts"
import { pauseAtEachStep } from "../support/pauses.ts"
import { settle } from "./support/engine.ts"
import { jobName } from "./support/requests.ts"
import { newJob, newProgram } from "./support/storeSuite.ts"

interface Spec {
  /** The slot time that it really takes. */
  readonly seconds: number
  readonly seems?: "light" | "short"
  readonly priority?: number
  readonly memoryBytes?: number
}

/** The real runner, over jobs that only sleep. A job's project is the letters that its id starts with. */
const scheduler = Effect.fnUntraced(function* (options: LocalJobRunner.Options, accountOf: AccountOf = ownAccount) {
  const specs = new Map<string, Spec>()
  const jobs = new Map<string, Job>()
  const starts: Array<string> = []
  const running = new Set<string>()
  const prepare = ({ name }: Job) => {
    const id = name.split("/").at(-1)!
    const { seconds, seems, memoryBytes = 1 } = specs.get(id)!
    const run = Effect.acquireUseRelease(
      Effect.sync(() => running.add(id) && starts.push(id)),
      () => Effect.as(Effect.sleep(1000 * seconds), { typeUrl: "x", value: Uint8Array.of(1) }),
      () => Effect.sync(() => running.delete(id))
    )
    const attributes = () => ({ points: 1, shots: 1, qubits: 1 })
    const [isLight, isShort] = [seems === "light", seems === "short"]
    return Effect.succeed({ isLight, isShort, isBulky: false, memoryBytes, attributes, run })
  }
  const context = yield* LocalJobRunner.layer({ concurrency: 1, ...options }).pipe(
    Layer.provide([Layer.succeed(JobExecutor, { prepare }), Layer.succeed(Shares, accountOf)]),
    Layer.provideMerge(MemoryJobStore.layer),
    Layer.build
  )
  const [store, runner] = [Context.get(context, JobStore), Context.get(context, JobRunner)]
  const submit = Effect.fnUntraced(function* (id: string, spec: Spec) {
    specs.set(id, spec)
    yield* store.createJob({ ...newJob(id), priority: spec.priority ?? 0 }, newProgram("g"))
    jobs.set(id, { ...(yield* store.getJob(jobName(id, "g")))!, project: /^[a-z]+/.exec(id)![0] })
    yield* runner.start(jobs.get(id)!, { input: undefined })
  })
  return {
    starts,
    running: () => [...running],
    submit,
    /** Submits `PROJECT0`, `PROJECT1` and so on. */
    many: (project: string, count: number, spec: Spec) =>
      Effect.andThen(
        Effect.forEach(Array(count).keys(), (at) => submit(`${project}${at}`, spec)),
        settle
      ),
    stored: (id: string) => Effect.map(store.getJob(jobName(id, "g")), (job) => job!),
    ahead: (id: string) => Effect.map(runner.progressOf!(jobs.get(id)!), (progress) => progress?.jobsAhead),
    ending: (id: string) => Effect.map(runner.awaitEnd(jobs.get(id)!), ({ job }) => job?.state),
    startsOf: (project: string) => starts.filter((id) => id.startsWith(project)).length
  }
})

const pass = (seconds: number, step = 1) =>
  Effect.andThen(settle, Effect.replicateEffect(Effect.andThen(TestClock.adjust(1000 * step), settle), seconds / step))

const byInitial =
  (shares: Record<string, number> = {}, limits: Record<string, number> = {}): AccountOf =>
  ([group = ""]) => ({ group, share: shares[group] ?? 1, maxRunningJobs: limits[group] ?? Infinity })

describe("sharing slots", () => {
  it.effect("goes by time and by share, not by the count of jobs or their priority", () =>
    Effect.gen(function* () {
      const queue = yield* scheduler({}, byInitial({ b: 3 }))
      yield* queue.many("a", 10, { seconds: 5, priority: 999 })
      yield* queue.many("b", 70, { seconds: 1 })
      yield* pass(79)
      expect([queue.startsOf("a"), queue.startsOf("b")]).toEqual([4, 60])
    })
  )

  it.effect("gives a group no more for having many projects, which share its part equally", () =>
    Effect.gen(function* () {
      const queue = yield* scheduler({}, byInitial())
      for (const project of ["ax", "ay", "az", "b"]) yield* queue.many(project, 20, { seconds: 1 })
      yield* pass(23)
      expect(["ax", "ay", "az", "b"].map(queue.startsOf)).toEqual([4, 4, 4, 12])
    })
  )

  it.effect("holds nothing against a project for the time in which it was alone", () =>
    Effect.gen(function* () {
      const queue = yield* scheduler({})
      yield* queue.many("a", 30, { seconds: 1 })
      yield* pass(19)
      yield* queue.many("b", 10, { seconds: 1 })
      yield* pass(6)
      expect(queue.starts.slice(20)).toEqual(["b0", "a20", "b1", "a21", "b2", "a22"])
    })
  )

  it.effect("remembers the long job of a project that sends one at a time", () =>
    Effect.gen(function* () {
      const queue = yield* scheduler({})
      yield* queue.submit("a0", { seconds: 10 })
      yield* queue.many("b", 20, { seconds: 1 })
      yield* pass(11)
      yield* queue.submit("a1", { seconds: 10 })
      yield* pass(10)
      expect(queue.starts.indexOf("a1")).toBe(11)
    })
  )

  it.effect("keeps a group to its limit, light jobs too, lets others by, and notices a new limit", () =>
    Effect.gen(function* () {
      const limits = { a: 1 }
      const queue = yield* scheduler({ concurrency: 3 }, byInitial({}, limits))
      yield* queue.many("ax", 1, { seconds: 99 })
      yield* queue.many("ay", 2, { seconds: 0.5, seems: "light" })
      yield* queue.many("b", 1, { seconds: 99 })
      expect(queue.running()).toEqual(["ax0", "b0"])
      limits.a = 2
      yield* pass(1)
      expect(queue.running()).toEqual(["ax0", "b0", "ay0"])
    })
  )

  it.effect("tells each waiting job how many start before it", () =>
    Effect.gen(function* () {
      const queue = yield* scheduler({})
      yield* queue.many("a", 5, { seconds: 1 })
      yield* queue.many("b", 2, { seconds: 1 })
      yield* Effect.andThen(queue.submit("a5", { seconds: 1, priority: 1 }), settle)
      const order = ["b0", "a5", "b1", "a1", "a2", "a3", "a4"]
      expect(yield* Effect.forEach(["a0", ...order], queue.ahead)).toEqual([undefined, 0, 1, 2, 3, 4, 5, 6])
      yield* pass(7)
      expect(queue.starts.slice(1)).toEqual(order)
    })
  )
})

describe("a job that seems light or short", () => {
  const kinds = ["light", "short"] as const

  it.effect.each(kinds)("starts at once though long ones hold every slot and all the memory (%s)", (seems) =>
    Effect.gen(function* () {
      const queue = yield* scheduler({ concurrency: 2, memoryBudget: 1000 })
      yield* queue.many("a", 9, { seconds: 99, memoryBytes: 500, priority: 999 })
      yield* Effect.andThen(queue.submit("a9", { seconds: 0.5, seems, memoryBytes: 100 }), settle)
      expect(queue.running()).toEqual(["a0", "a1", "a9"])
      yield* pass(1)
      expect((yield* queue.stored("a9")).state).toBe("SUCCESS")
    })
  )

  it.effect.each(kinds)("leaves the express lane if it proves long, and its wait is not run time (%s)", (seems) =>
    Effect.gen(function* () {
      const queue = yield* scheduler({ maxRunTime: "10 seconds" })
      yield* queue.many("a", 1, { seconds: 9 })
      yield* queue.many("b", 1, { seconds: 9, seems })
      yield* pass(4)
      expect(queue.running()).toEqual(["a0"])
      expect(yield* queue.stored("b0")).toMatchObject({ state: "READY", attempts: 0 })
      yield* pass(14)
      expect([queue.starts, yield* queue.ending("b0")]).toEqual([["a0", "b0", "b0"], "SUCCESS"])
    })
  )

  it.effect.each(kinds)("goes on without starting again if it proves long and a slot is free (%s)", (seems) =>
    Effect.gen(function* () {
      const queue = yield* scheduler({})
      yield* queue.many("a", 1, { seconds: 5, seems })
      yield* pass(5)
      expect([queue.starts, yield* queue.ending("a0")]).toEqual([["a0"], "SUCCESS"])
    })
  )

  it.effect("runs alone in its slot once sixty like it have proved long, and none runs out of time", () =>
    Effect.gen(function* () {
      const queue = yield* scheduler({ maxRunTime: "3 seconds" })
      yield* queue.many("a", 60, { seconds: 2, seems: "light" })
      yield* pass(1.5, 0.5)
      expect(queue.running()).toHaveLength(1)
      yield* pass(124, 2)
      const endings = yield* Effect.forEach(Array(60).keys(), (at) => queue.ending(`a${at}`))
      expect(new Set(endings)).toEqual(new Set(["SUCCESS"]))
    })
  )

  it("ends, at whatever moment of its eviction the slot comes free", () =>
    pauseAtEachStep(
      ({ paused, idle, unpaused }) =>
        Effect.gen(function* () {
          const tick = (millis: number) => Effect.andThen(idle, TestClock.adjust(millis))
          const queue = yield* unpaused(scheduler({}))
          yield* unpaused(queue.many("a", 1, { seconds: 1.05 }))
          yield* unpaused(Effect.andThen(queue.many("b", 1, { seconds: 2, seems: "light" }), tick(950)))
          yield* Effect.andThen(TestClock.adjust(50), paused)
          yield* unpaused(Effect.all([TestClock.adjust(50), tick(2000), tick(2000)]))
          expect(yield* unpaused(Effect.forEach(["a0", "b0"], queue.ending))).toEqual(["SUCCESS", "SUCCESS"])
        }).pipe(Effect.scoped, Effect.provide(TestClock.layer())),
      { turns: [3], stride: 3 }
    ))
})

describe("a cluster's worker", () => {
  const worker = Effect.map(makeOrderGate(1), (gate) => {
    const starts: Array<string> = []
    const send = (name: string, order: Partial<Order>, seconds = 1, isSuspect = false) =>
      gate({ job: 1, chunk: 0, priority: 0, ...order }, (isAlone) =>
        isSuspect && !isAlone
          ? Effect.succeed(false)
          : Effect.as(
              Effect.andThen(
                Effect.sync(() => starts.push(name)),
                Effect.sleep(1000 * seconds)
              ),
              true
            )
      ).pipe(Effect.forkScoped({ startImmediately: true }))
    return { starts, send }
  })

  it.effect("lets runs take turns, and groups share its time by the terms in their orders", () =>
    Effect.gen(function* () {
      const { starts, send } = yield* worker
      yield* Effect.replicateEffect(send("x", { project: "a", run: "x" }), 9)
      yield* Effect.replicateEffect(send("y", { project: "a", run: "y", job: 2 }), 9)
      yield* Effect.replicateEffect(send("b", { project: "b", group: "b", share: 2, job: 3 }), 20)
      yield* pass(11)
      expect(starts.filter((name) => name !== "b")).toEqual(["x", "y", "x", "y"])
    })
  )

  it.effect("takes a short chunk back if it proves long, and runs none beside one that has seen a death", () =>
    Effect.gen(function* () {
      const { starts, send } = yield* worker
      yield* Effect.andThen(send("long", {}, 5), settle)
      const wrong = yield* send("wrong", { job: 2, isShort: true }, 4)
      yield* Effect.andThen(pass(9), Fiber.join(wrong))
      yield* Effect.andThen(send("suspect", { job: 3 }, 2, true), pass(1))
      yield* Effect.andThen(send("short", { job: 4, isShort: true }), settle)
      expect(starts).toEqual(["long", "wrong", "wrong", "suspect"])
      yield* pass(1)
      expect(starts.at(-1)).toBe("short")
    })
  )
})
