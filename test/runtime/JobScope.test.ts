import { describe, expect, it } from "@effect/vitest"
import { Cause, Clock, Deferred, Effect, Exit, Fiber, Option } from "effect"
import { Deadline, JobScope, JobScopeClosed, Limiter } from "../../src/runtime/index.ts"
import { failAfter, failures, fork, play, untilInterrupted, wasInterrupted } from "./support.ts"

const spawnAll = <E, R>(...jobs: Array<Effect.Effect<unknown, E, R>>) => Effect.forEach(jobs, JobScope.spawn)

describe("JobScope", () => {
  it.effect("waits for jobs, and for the jobs they spawn", () =>
    Effect.gen(function* () {
      const parent = Effect.delay(JobScope.spawn(Effect.sleep(200)), 100)
      const result = yield* play(JobScope.run(Effect.as(spawnAll(parent, Effect.sleep(50)), "body")))
      expect(result).toEqual({ exit: Exit.succeed("body"), took: 300 })
    })
  )

  it.effect("gives a handle to join a job, or to cancel it alone", () =>
    Effect.gen(function* () {
      const body = Effect.gen(function* () {
        const wanted = yield* JobScope.spawn(Effect.delay(Effect.succeed(42), 100))
        yield* Fiber.interrupt(yield* JobScope.spawn(Effect.never))
        return yield* Fiber.join(wanted)
      })
      expect(yield* play(JobScope.run(body))).toEqual({ exit: Exit.succeed(42), took: 100 })
    })
  )

  it.effect("fails with the error of a job that nobody joins", () =>
    Effect.gen(function* () {
      const scope = JobScope.run(Effect.andThen(JobScope.spawn(Effect.fail(1 as const)), JobScope.spawn(Effect.void)))
      expect(yield* Effect.flip(scope)).toBe(1)
    })
  )

  it.effect("stops everything at the first failure, and keeps the failures of clean-up after it", () =>
    Effect.gen(function* () {
      const jobs = spawnAll(
        untilInterrupted(failAfter(30, "sibling")),
        untilInterrupted(Effect.delay(Effect.die("defect"), 20)),
        failAfter(100, "first")
      )
      const { exit, took } = yield* play(JobScope.run(Effect.andThen(jobs, untilInterrupted(failAfter(10, "body")))))
      expect([failures(exit), took]).toEqual([["first", "body", "defect", "sibling"], 130])
    })
  )

  it.effect("stops the jobs when the body fails", () =>
    Effect.gen(function* () {
      const body = Effect.andThen(JobScope.spawn(untilInterrupted(Effect.sleep(5))), failAfter(10, "body"))
      const { exit, took } = yield* play(JobScope.run(body))
      expect([failures(exit), took]).toEqual([["body"], 15])
    })
  )

  it.effect("reports a joined failure once, even if the body catches it", () =>
    Effect.gen(function* () {
      const joined = Effect.uninterruptible(Effect.flatMap(JobScope.spawn(failAfter(1, "boom")), Fiber.join))
      expect(failures((yield* play(JobScope.run(joined))).exit)).toEqual(["boom"])
      expect(failures((yield* play(JobScope.run(Effect.ignore(joined)))).exit)).toEqual(["boom"])
    })
  )

  it.effect("waits for its jobs and keeps their failures when its owner is interrupted", () =>
    Effect.gen(function* () {
      const owner = yield* fork(JobScope.run(JobScope.spawn(untilInterrupted(failAfter(40, "clean-up")))))
      expect((yield* play(Fiber.interrupt(owner))).took).toBe(40)
      const exit = yield* Fiber.await(owner)
      expect([failures(exit), Exit.hasInterrupts(exit)]).toEqual([["clean-up"], true])
    })
  )

  it.effect("is cancelled from a job, and error handlers inside and outside do not absorb that", () =>
    Effect.gen(function* () {
      let carriedOn = false
      const carryOn = Effect.sync(() => {
        carriedOn = true
      })
      const canceller = Effect.andThen(Effect.delay(JobScope.cancel, 10), carryOn)
      const swallower = Effect.catchCause(untilInterrupted(Effect.sleep(5)), () => carryOn)
      const { exit, took } = yield* play(Effect.catch(JobScope.run(spawnAll(swallower, canceller)), () => carryOn))
      expect([wasInterrupted(exit), took, carriedOn]).toEqual([true, 15, false])
    })
  )

  it.effect("cancels its jobs and carries on", () =>
    Effect.gen(function* () {
      const firstAnswer = Effect.gen(function* () {
        const answer = yield* Deferred.make<number>()
        yield* spawnAll(...[30, 10, 20].map((millis) => Effect.delay(Deferred.succeed(answer, millis), millis)))
        yield* Deferred.await(answer)
        yield* JobScope.cancelJobs
        return yield* Fiber.join(yield* JobScope.spawn(Deferred.await(answer)))
      })
      expect(yield* play(JobScope.run(firstAnswer))).toEqual({ exit: Exit.succeed(10), took: 10 })
    })
  )

  it.effect("refuses a job once it has ended", () =>
    Effect.gen(function* () {
      let started = 0
      const job = Effect.sync(() => started++)
      const handle = yield* JobScope.run(JobScope.handle())
      expect(yield* Effect.flip(handle.spawn(job))).toBeInstanceOf(JobScopeClosed)

      const escaped = yield* JobScope.run(Effect.forkDetach(JobScope.spawn(job)))
      expect(failures(yield* Fiber.await(escaped))[0]).toBeInstanceOf(JobScopeClosed)
      expect(started).toBe(0)
    })
  )

  it.effect("does not start a job spawned while it is stopping", () =>
    Effect.gen(function* () {
      let started = 0
      const late = Effect.asVoid(JobScope.spawn(Effect.sync(() => started++)))
      const { exit } = yield* play(
        JobScope.run(
          Effect.onInterrupt(Effect.never, () => late),
          { timeout: 10 }
        )
      )
      expect([failures(exit).length, started]).toEqual([1, 0])
    })
  )

  it.effect("takes jobs from an inner scope, and a cancellation from outside, through a handle", () =>
    Effect.gen(function* () {
      const outer = Effect.gen(function* () {
        const handle = yield* JobScope.handle()
        yield* JobScope.run(handle.spawn(JobScope.spawn(Effect.sleep(100))))
        return yield* Clock.currentTimeMillis
      })
      expect(yield* play(JobScope.run(outer))).toEqual({ exit: Exit.succeed(0), took: 100 })

      const shared = yield* Deferred.make<JobScope.Handle>()
      const owner = yield* fork(JobScope.run(Effect.andThen(Deferred.into(JobScope.handle(), shared), Effect.never)))
      yield* (yield* Deferred.await(shared)).cancel
      expect(wasInterrupted(yield* Fiber.await(owner))).toBe(true)
    })
  )

  for (const [options, expected] of [
    [{ timeout: 300, deadline: 200 }, 200],
    [{ timeout: 100, deadline: 200 }, 100]
  ] as const) {
    it.effect(`stops its jobs at the earlier of ${JSON.stringify(options)}`, () =>
      Effect.gen(function* () {
        const { exit, took } = yield* JobScope.spawn(Effect.sleep("10 seconds")).pipe(
          JobScope.run({ ...options, label: "batch" }),
          play
        )
        expect([failures(exit), took]).toMatchObject([[{ label: "batch", expiresAt: expected }], expected])
      })
    )
  }

  it.effect("holds a job to the shorter deadline of the region that spawned it", () =>
    Effect.gen(function* () {
      const body = Deadline.within(JobScope.spawn(Effect.never), 100, { label: "spawner" })
      const { exit, took } = yield* play(JobScope.run(body, { timeout: 1000 }))
      expect([failures(exit), took]).toMatchObject([[{ label: "spawner" }], 100])
    })
  )

  it.effect("does not let a spawner lengthen the deadline of a job", () =>
    Effect.gen(function* () {
      const body = Effect.flatMap(Deadline.shield(JobScope.spawn(Deadline.current), 5000), Fiber.join)
      expect(yield* JobScope.run(body, { timeout: 1000 })).toEqual(Option.some({ expiresAt: 1000, label: "1s" }))
    })
  )

  it.effect("limits its jobs, alone or together with other scopes", () =>
    Effect.gen(function* () {
      const six = spawnAll(...Array.from({ length: 6 }, () => Effect.sleep(100)))
      expect((yield* play(JobScope.run(six, { limit: 2 }))).took).toBe(300)
      const shared = JobScope.run(six, { limit: yield* Limiter.make(3) })
      expect((yield* play(Effect.all([shared, shared], { concurrency: 2 }))).took).toBe(400)
      expect(failures(yield* Effect.exit(JobScope.run(six, { limit: 0 })))[0]).toBeInstanceOf(
        Cause.IllegalArgumentError
      )
    })
  )

  it.effect("does not start a queued job on the slot of one that failed", () =>
    Effect.gen(function* () {
      let started = 0
      const jobs = spawnAll(
        failAfter(10, "boom"),
        Effect.sync(() => started++)
      )
      const { exit } = yield* play(JobScope.run(jobs, { limit: 1 }))
      expect([failures(exit), started]).toEqual([["boom"], 0])
    })
  )

  it.effect("runs a chain of 20,000 jobs, each spawned by the last", () =>
    Effect.gen(function* () {
      let count = 0
      const link: Effect.Effect<unknown, never, JobScope.JobScope> = Effect.suspend(() =>
        ++count < 20_000 ? JobScope.spawn(link) : Effect.void
      )
      yield* JobScope.run(link)
      expect(count).toBe(20_000)
    })
  )
})
