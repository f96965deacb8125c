import { describe, expect, it } from "@effect/vitest"
import { Effect, Exit, Fiber, Random, Schedule, Scheduler } from "effect"
import { GrpcTransport } from "../../src/engine/index.ts"
import { Deadline } from "../../src/runtime/index.ts"
import {
  atRest,
  connect,
  driven,
  ending,
  job,
  nameOf,
  now,
  pass,
  range,
  reasonOf,
  settle,
  started,
  whyFails
} from "./support/client.ts"
import { ScriptedEngine, status } from "./support/scriptedEngine.ts"

const unavailable = new GrpcTransport.NoAnswer({ status: "UNAVAILABLE", details: "Connection refused" })
const all = <A, E>(count: number, run: (index: number) => Effect.Effect<A, E>) =>
  Effect.forEach(range(count), run, { concurrency: "unbounded" })

/** Job 0 is running on an engine that then goes away. */
const duringOutage = Effect.fnUntraced(function* (options?: Parameters<typeof connect>[1], deadline = Infinity) {
  const engine = new ScriptedEngine()
  const client = yield* connect(engine, options)
  const fiber = yield* started(Deadline.within(client.run(), deadline))
  engine.down = unavailable
  engine.calls[0]!.end(unavailable)
  return { ...client, engine, fiber }
})

describe("one shared stream", () => {
  it.effect("opens on the first job, stays open when idle, and takes answers in any order", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const { run } = yield* connect(engine)
      yield* pass(1000)
      expect(engine.calls).toHaveLength(0)
      const fiber = yield* started(all(5, run))
      for (const index of [3, 0, 4, 2, 1]) engine.finish(nameOf(index))
      expect(yield* Fiber.join(fiber)).toEqual(range(5))
      yield* pass(3_600_000, 600_000)
      engine.answeringAtOnce()
      expect([yield* run(5), engine.calls.length]).toEqual([5, 1])
    })
  )

  it.effect("drops repeated answers and those for unknown ids", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().silent()
      const fiber = yield* started((yield* connect(engine)).run())
      const { answer } = engine.received[0]!
      answer({ messageId: "99", error: { code: "INTERNAL" } })
      for (const index of [0, 1]) answer({ result: { result: job(index).job.runContext } })
      expect(yield* Fiber.join(fiber)).toBe(0)
    })
  )

  it.effect("is not reopened while no job needs it, and then carries every new job", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      const { run, manager } = yield* connect(engine)
      yield* run(9)
      engine.calls[0]!.end(unavailable)
      yield* pass(60_000)
      expect([engine.calls.length, yield* manager.status]).toEqual([1, { ...atRest, connected: false }])
      expect(yield* all(3, run)).toEqual(range(3))
      expect([engine.calls[1]!.received.length, engine.calls[1]!.halfClosed]).toEqual([3, false])
    })
  )

  it.effect("has no hidden deadline: a job that is queued for a day still returns", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const fiber = yield* started((yield* connect(engine)).run())
      yield* pass(86_400_000, 1_800_000)
      engine.finish(nameOf())
      expect([yield* Fiber.join(fiber), engine.jobs.size, engine.unaryNames]).toEqual([0, 1, []])
    })
  )

  it.effect("does not take on the deadline of the job that opened it", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const { run } = yield* connect(engine)
      yield* started(Deadline.within(run(0), 100))
      const fiber = yield* started(run(1))
      yield* pass(1000)
      engine.finish(nameOf(1))
      expect([yield* Fiber.join(fiber), engine.calls.length, engine.states]).toEqual([1, 1, ["CANCELLED", "SUCCESS"]])
    })
  )
})

describe("after a break", () => {
  for (const error of [undefined, unavailable]) {
    it.effect(`with ${error?.status ?? "OK"} and three of five jobs owed, all five finish`, () =>
      Effect.gen(function* () {
        const engine = new ScriptedEngine()
        const fiber = yield* started(all(5, (yield* connect(engine)).run))
        for (const index of [0, 1]) engine.finish(nameOf(index))
        engine.calls[0]!.end(error)
        for (const index of [2, 3, 4]) engine.finish(nameOf(index))
        expect((yield* ending(fiber)).exit).toEqual(Exit.succeed(range(5)))
        expect(engine.calls[1]!.received.map(({ kind, name }) => [kind, name])).toEqual(
          [2, 3, 4].map((index) => ["GetResult", nameOf(index)])
        )
      })
    )
  }

  it.effect("a lost create is made again", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      engine.onRequest = (request) =>
        engine.received.length === 1 ? request.call.end(unavailable) : engine.serve(request)
      expect(yield* driven((yield* connect(engine)).run())).toBe(0)
      expect(engine.kinds).toEqual(["CreateProgramAndJob", "GetResult", "CreateJob", "CreateProgramAndJob"])
    })
  )

  it.effect("the steps that recover a lost create go ahead of other jobs' requests", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().silent()
      const { run } = yield* connect(engine, { requestsPerSecond: 1 })
      yield* started(all(50, run))
      engine.received[0]!.answer({ error: { code: "JOB_ALREADY_EXISTS" } })
      yield* pass(1000)
      expect(engine.received[1]).toMatchObject({ kind: "GetResult", name: nameOf(0) })
    })
  )

  it.effect("jobs finish on every connection, though each breaks after far fewer requests than there are jobs", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      engine.onRequest = (request) => {
        if (request.call.received.length > 200) request.call.end(unavailable)
        else engine.serve(request)
      }
      const { run } = yield* connect(engine, { retry: Schedule.spaced(10) })
      const finishedOn = new Set<number>()
      const counted = (index: number) =>
        Effect.tap(run(index), () => Effect.sync(() => finishedOn.add(engine.calls.length)))
      expect(yield* driven(all(1500, counted), 10)).toEqual(range(1500))
      expect([finishedOn.size, engine.unaryCalls]).toEqual([engine.calls.length, []])
    })
  )

  it.effect("every job is asked for again within a second, though none is answered", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      yield* started(all(1000, (yield* connect(engine, { retry: Schedule.spaced(10) })).run))
      engine.calls[0]!.end(unavailable)
      yield* pass(50, 10)
      expect(engine.calls[1]!.received).toHaveLength(16)
      yield* pass(700, 100)
      expect(engine.calls[1]!.received).toHaveLength(1000)
    })
  )

  it.effect("a create that lands after 'not found' gives one run and one result", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      let runs = 0
      engine.onJob = ({ job }) => engine.finish(job.name, void runs++)
      engine.onRequest = (request) => {
        if (engine.received.length === 1) return request.call.end(unavailable)
        engine.serve(request)
        if (engine.received.length === 2) engine.serve(engine.received[0]!)
      }
      expect([yield* driven((yield* connect(engine)).run()), runs]).toEqual([0, 1])
      expect(engine.kinds).toEqual(["CreateProgramAndJob", "GetResult", "CreateJob", "GetResult"])
    })
  )

  it.effect("a thousand requests that never left go out once each, as they were", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      engine.reads = false
      const fiber = yield* started(all(1000, (yield* connect(engine)).run))
      yield* settle
      engine.reads = true
      engine.calls[0]!.end(unavailable)
      expect((yield* ending(fiber)).exit).toEqual(Exit.succeed(range(1000)))
      expect(engine.kinds).toEqual(Array(1000).fill("CreateProgramAndJob"))
    })
  )

  it.effect("a reply lost on a live stream is asked for again, without using up the retry schedule", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      engine.onRequest = (request) =>
        engine.serve(engine.received.length > 1 ? request : { ...request, answer: () => {} })
      const { run } = yield* connect(engine, { silenceTimeout: "10 seconds", retry: Schedule.recurs(0) })
      expect(yield* ending(yield* started(run()), 1000)).toEqual({ exit: Exit.succeed(0), took: 10_000 })
    })
  )

  it.effect("an engine that keeps changing its mind is asked ever more slowly, and then given up", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      engine.onRequest = ({ kind, answer }) =>
        answer({ error: { code: kind === "GetResult" ? "JOB_DOES_NOT_EXIST" : "JOB_ALREADY_EXISTS" } })
      const fiber = yield* started((yield* connect(engine)).run())
      yield* settle
      expect(engine.received).toHaveLength(4)
      expect(reasonOf((yield* ending(fiber, 500)).exit)?._tag).toBe("BackendFault")
      expect(engine.received).toHaveLength(13)
    })
  )
})

describe("an engine that is away", () => {
  it.effect("fails a job or a call within a second if it was never reached, whatever the schedule", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      engine.down = unavailable
      const { run, client, manager } = yield* connect(engine, { retry: Schedule.spaced("1 hour") })
      const message = expect.stringMatching(/cannot be reached: Connection refused\. Check the endpoint/)
      for (const work of [Effect.asVoid(run()), Effect.asVoid(manager.submit(job())), client.programs.delete("p")]) {
        const { exit, took } = yield* ending(yield* started(work))
        expect(reasonOf(exit)).toEqual({ _tag: "Unreachable", message })
        expect(took).toBeLessThan(1000)
      }
      expect(engine.unaryNames).not.toContain("cancelQuantumJob")
    })
  )

  it.effect("is waited for from the first call if it says so itself", () =>
    Effect.gen(function* () {
      for (const streaming of [true, false]) {
        const engine = new ScriptedEngine().answeringAtOnce()
        engine.down = status("UNAVAILABLE", "No database")
        const fiber = yield* started((yield* connect(engine, { streaming })).run())
        yield* pass(60_000, 1000)
        engine.down = undefined
        expect((yield* ending(fiber, 1000)).exit).toEqual(Exit.succeed(0))
      }
    })
  )

  it.effect.each([true, false])(
    "is logged once if it stays away, and once when it is back (streaming: %s)",
    (streaming) =>
      Effect.gen(function* () {
        const engine = new ScriptedEngine().answeringAtOnce()
        const { run, context, warnings } = yield* connect(engine, { streaming })
        const jobsThrough = Effect.fnUntraced(function* (millis: number, first: number) {
          engine.down = status("UNAVAILABLE", "No database")
          const fiber = yield* started(
            Effect.provide(
              all(5, (index) => run(first + index)),
              context
            )
          )
          for (const call of engine.calls) call.end(engine.down)
          yield* pass(millis, 500)
          engine.down = undefined
          expect(Exit.isSuccess((yield* ending(fiber, 500)).exit)).toBe(true)
        })
        yield* jobsThrough(3000, 0)
        expect(warnings).toEqual([])
        yield* jobsThrough(60_000, 5)
        expect(warnings).toEqual([expect.stringMatching(/is away.*No database/), expect.stringMatching(/after 6\d s/)])
      })
  )

  it.effect("is back, for the log, when it refuses a call", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const { client, context, warnings } = yield* connect(engine)
      engine.down = status("UNAVAILABLE", "No database")
      const fiber = yield* started(Effect.provide(client.programs.get("none"), context))
      yield* pass(20_000, 500)
      engine.down = status("NOT_FOUND")
      yield* ending(fiber, 500)
      expect(warnings).toEqual([expect.stringMatching(/is away/), expect.stringMatching(/answered again/)])
    })
  )

  it.effect("is tried with growing, capped and jittered waits that a seed fixes", () =>
    Effect.gen(function* () {
      const waits = Effect.fnUntraced(function* (seed: number) {
        const { engine } = yield* Random.withSeed(duringOutage(), seed)
        engine.on.getQuantumJob = () => Effect.succeed({})
        engine.down = undefined
        engine.onRequest = ({ call }) => call.end(unavailable)
        yield* pass(25_000, 100)
        return engine.calls.slice(1, 9).map(({ openedAt }, index) => openedAt - engine.calls[index]!.openedAt)
      })
      const [first, same, other] = yield* Effect.forEach([1, 1, 2], (seed) => Effect.scoped(waits(seed)))
      expect(first).toHaveLength(8)
      for (const [index, wait] of first!.entries()) {
        const nominal = Math.min(100 * 2 ** index, 5000)
        expect(wait).toBeGreaterThanOrEqual(0.8 * nominal)
        expect(wait).toBeLessThanOrEqual(1.2 * nominal + 100)
      }
      expect(same).toEqual(first)
      expect(other).not.toEqual(first)
    })
  )

  it.effect("is waited for as long as it takes", () =>
    Effect.gen(function* () {
      const { engine, fiber } = yield* duringOutage()
      yield* pass(600_000, 10_000)
      engine.down = undefined
      engine.finish(nameOf())
      expect((yield* ending(fiber, 1000)).exit).toEqual(Exit.succeed(0))
    })
  )

  it.effect("is waited for until the deadline", () =>
    Effect.gen(function* () {
      const { fiber } = yield* duringOutage({}, 30_000)
      const { exit, took } = yield* ending(fiber, 500)
      expect(yield* Effect.flip(exit)).toMatchObject({ _tag: "DeadlineExceeded" })
      expect(took).toBe(31_000)
    })
  )

  it.effect("is waited for by the user's schedule, and the job that was given up is cancelled on its return", () =>
    Effect.gen(function* () {
      const retry = Schedule.spaced("1 second").pipe(Schedule.upTo({ times: 2 }))
      const { engine, fiber, run } = yield* duringOutage({ retry })
      expect(reasonOf((yield* ending(fiber)).exit)).toMatchObject({ _tag: "Unreachable" })
      expect(engine.calls.map(({ openedAt }) => openedAt)).toEqual([0, 1000, 2000])
      engine.down = undefined
      yield* pass(1000)
      engine.answeringAtOnce()
      expect([yield* run(1), engine.states]).toEqual([1, ["CANCELLED", "SUCCESS"]])
    })
  )

  it.effect("starts the schedule afresh once the stream has worked", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const { run } = yield* connect(engine, { retry: Schedule.spaced(100).pipe(Schedule.upTo({ times: 1 })) })
      const fiber = yield* started(all(6, run))
      for (const index of range(6)) {
        engine.finish(nameOf(index))
        engine.calls.at(-1)!.end(unavailable)
        yield* pass(100)
      }
      expect(fiber.pollUnsafe()).toEqual(Exit.succeed(range(6)))
    })
  )
})

describe("the unary route", () => {
  it.effect("finishes jobs when the stream keeps breaking", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      engine.onRequest = ({ call }) => call.end(status("INTERNAL"))
      expect(yield* driven(all(3, (yield* connect(engine)).run))).toEqual(range(3))
      expect([engine.jobs.size, engine.calls.length]).toEqual([3, 4])
    })
  )

  it.effect("takes only a hundred jobs at a time, so that the rest are on the stream when it is back", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const { run, manager } = yield* connect(engine)
      const fiber = yield* started(all(300, run))
      engine.down = unavailable
      engine.calls[0]!.end(unavailable)
      yield* pass(30_000, 5000)
      expect(yield* manager.status).toMatchObject({ jobs: 300, subscribers: 200 })
      engine.down = undefined
      for (const index of range(300)) engine.finish(nameOf(index))
      expect((yield* ending(fiber, 1000)).exit).toEqual(Exit.succeed(range(300)))
    })
  )

  it.effect.each([4, 5])("keeps to a hundred though every job is paused every %i steps", (steps) =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const { run, manager } = yield* connect(engine)
      const paused = (index: number) => Effect.provideService(run(index), Scheduler.MaxOpsBeforeYield, steps)
      yield* started(all(110, paused))
      yield* pass(4, 1)
      engine.down = unavailable
      engine.calls[0]!.end(unavailable)
      yield* pass(5000, 250)
      expect(yield* manager.status).toMatchObject({ jobs: 110, subscribers: 10 })
    })
  )

  it.effect("takes over for good from an engine that has no stream", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      engine.onRequest = ({ call }) => call.end(status("UNIMPLEMENTED"))
      const { run } = yield* connect(engine)
      expect([yield* run(0), yield* run(1), engine.calls.length]).toEqual([0, 1, 1])
    })
  )

  it.effect("creates and polls, about once a second in the end, when streaming is off", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const fiber = yield* started((yield* connect(engine, { streaming: false })).run())
      yield* pass(20_000, 100)
      engine.finish(nameOf())
      expect((yield* ending(fiber)).exit).toEqual(Exit.succeed(0))
      const names = ["createQuantumProgram", "createQuantumJob", "getQuantumJob", "getQuantumResult"]
      expect([[...new Set(engine.unaryNames)], engine.calls]).toEqual([names, []])
      expect(engine.unaryCalls.length).toBeLessThan(35)
    })
  )

  it.effect("does not bring back a job that was deleted while it waited", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const fiber = yield* started((yield* connect(engine, { streaming: false })).run())
      engine.jobs.clear()
      expect([reasonOf((yield* ending(fiber)).exit), engine.jobs.size]).toMatchObject([{ code: "NOT_FOUND" }, 0])
    })
  )

  it.effect("asks again when a call gets no answer", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      engine.on.getQuantumResult = () => (engine.unaryCalls.length === 3 ? Effect.never : undefined)
      expect(yield* driven((yield* connect(engine, { streaming: false })).run(), 60_000)).toBe(0)
    })
  )

  it.effect("lets only the oversize job fail, and never retries it", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      const oversize = status("RESOURCE_EXHAUSTED", "Received message larger than max (5000 vs 4096)")
      engine.onRequest = (request) => (request.name === nameOf(1) ? request.call.end(oversize) : engine.serve(request))
      engine.on.createQuantumProgram = ({ quantumProgram }) =>
        quantumProgram!.name.endsWith("p1") ? Effect.fail(oversize) : undefined
      const { run } = yield* connect(engine)
      const [first, second, third] = yield* all(3, (index) => Effect.exit(run(index)))
      expect([first, third]).toEqual([Exit.succeed(0), Exit.succeed(2)])
      expect(reasonOf(second)).toMatchObject({ _tag: "TooLarge", needed: 5000, limit: 4096 })
    })
  )
})

describe("limits", () => {
  it.effect("refuse a job over the size limit without sending it", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const { manager } = yield* connect(engine, { maxMessageBytes: 2048 })
      expect(yield* whyFails(manager.run(job(0, 4000)))).toMatchObject({ _tag: "TooLarge", limit: 2048 })
      expect(engine.calls).toEqual([])
    })
  )

  it.effect("pace the stream to the rate that was asked for", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      yield* started(all(50, (yield* connect(engine, { requestsPerSecond: 10 })).run))
      yield* pass(2000, 100)
      expect(engine.received).toHaveLength(21)
    })
  )

  it.effect("slow down to a quota of ten requests a second, so that 200 jobs finish", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      const clock = yield* Effect.clockWith(Effect.succeed)
      const used = new Map<number, number>()
      engine.onRequest = (request) => {
        const second = Math.floor(clock.currentTimeMillisUnsafe() / 1000)
        used.set(second, (used.get(second) ?? 0) + 1)
        if (used.get(second)! > 10) request.call.end(status("RESOURCE_EXHAUSTED", "Quota exceeded"))
        else engine.serve(request)
      }
      expect(yield* driven(all(200, (yield* connect(engine)).run), 100)).toEqual(range(200))
      expect(engine.calls.length).toBeLessThan(40)
      expect(yield* now).toBeLessThan(150_000)
    })
  )
})
