import { describe, expect, it } from "@effect/vitest"
import { Cause, Clock, Deferred, Effect, Exit, Fiber, Option, Stream } from "effect"
import { Deadline, JobScope, JobScopeClosed, Parallel } from "../../src/runtime/index.ts"
import { pauseAtEachStep } from "../support/pauses.ts"
import { failAfter, failures, fork, play, untilInterrupted, wasInterrupted } from "./support.ts"

describe("JobScope.stopReason", () => {
  type Job = Effect.Effect<never>
  const deadline = { _tag: "Deadline", deadline: { label: "limit", expiresAt: 10 } }
  const failure = { _tag: "Failure", cause: Cause.fail("boom") }
  const cancelled = { _tag: "Cancelled" }
  const limited = Deadline.within(10, { label: "limit" })
  const boom = failAfter(10, "boom")
  const beside = <E, R>(job: Effect.Effect<unknown, unknown>, body: Effect.Effect<unknown, E, R>) =>
    JobScope.run(Effect.andThen(JobScope.spawn(job), body))
  const each = (effect: Effect.Effect<unknown, unknown>) => effect
  const all = { concurrency: "unbounded" } as const

  const cases: Record<string, readonly [(job: Job) => Effect.Effect<unknown, unknown>, object]> = {
    "a deadline": [limited, deadline],
    "a scope's timeout": [(job) => JobScope.run(JobScope.spawn(job), { timeout: 10, label: "limit" }), deadline],
    "its spawner's deadline": [(job) => JobScope.run(limited(JobScope.spawn(job))), deadline],
    "a deadline several regions out": [
      (job) => limited(beside(Parallel.map([Effect.all([job], all)], each, all), Effect.void)),
      deadline
    ],
    "a stream's deadline": [
      (job) => Stream.runDrain(Deadline.withinStream(Parallel.ordered([job], each, all), 10, { label: "limit" })),
      deadline
    ],
    "the deadline of a stream's consumer": [
      (job) => limited(Stream.runDrain(JobScope.runStream(Stream.fromEffect(job)))),
      deadline
    ],
    "a sibling's failure": [(job) => beside(job, JobScope.spawn(boom)), failure],
    "the body's failure": [(job) => beside(Deadline.within(job, 500), boom), failure],
    "a failure after the region that spawned it has ended": [
      (job) => JobScope.run(Effect.andThen(Deadline.within(JobScope.spawn(job), 500), boom), { timeout: 100 }),
      failure
    ],
    "a failure in a map": [(job) => Parallel.map([job, boom], each, all), failure],
    "a failure in a streamed map": [(job) => Stream.runDrain(Parallel.unordered([job, boom], each, all)), failure],
    "a failure, though a deadline passes in clean-up": [(job) => Deadline.within(beside(job, boom), 12), failure],
    "a cancel, though a deadline passes in clean-up": [
      (job) => Deadline.within(beside(job, JobScope.cancel), 2),
      cancelled
    ],
    cancelJobs: [(job) => beside(job, JobScope.cancelJobs), cancelled],
    "an interruption of its fiber": [(job) => Effect.flatMap(fork(job), Fiber.interrupt), cancelled],
    "a consumer that left": [(job) => Stream.runHead(Parallel.unordered([job, Effect.sleep(1)], each, all)), cancelled],
    "its own owner, once detached from a caller that ran out of time": [
      (job) =>
        Effect.scoped(Effect.ignore(limited(Effect.andThen(Effect.forkScoped(Deadline.detach(job)), Effect.never)))),
      cancelled
    ]
  }

  for (const [name, [run, expected]] of Object.entries(cases)) {
    it.effect(`tells a job that it was stopped by ${name}`, () =>
      Effect.gen(function* () {
        const seen: Array<unknown> = []
        const job = Effect.onExit(Effect.never, (exit) =>
          JobScope.stopReason(exit).pipe(
            Effect.flatMap((reason) => Effect.sync(() => void seen.push(Option.getOrUndefined(reason)))),
            Effect.delay(5),
            Deadline.shield(100),
            Effect.orDie
          )
        )
        yield* play(run(job))
        expect(seen).toEqual([expected])
      })
    )
  }

  it.effect("gives no reason to work that ended by itself", () =>
    Effect.gen(function* () {
      expect(yield* Effect.forEach([Exit.void, Exit.fail(1)], JobScope.stopReason)).toEqual([
        Option.none(),
        Option.none()
      ])
    })
  )

  it.effect("answers the finalizers of an idle stream and of a scope's resource", () =>
    Effect.gen(function* () {
      const seen: Array<unknown> = []
      const note = (exit: Exit.Exit<unknown, unknown>) =>
        Effect.map(JobScope.stopReason(exit), (reason) => void seen.push(Option.getOrUndefined(reason)))
      yield* Stream.fromEffect(JobScope.acquire(Effect.addFinalizer(note))).pipe(
        Stream.onExit(note),
        JobScope.runStream({ timeout: 10, label: "limit" }),
        Stream.runForEach(() => Effect.sleep(50)),
        play
      )
      expect(seen).toEqual([deadline, deadline])
    })
  )
})

describe("JobScope.runOption", () => {
  const cancelling = <E>(cleanUp: Effect.Effect<unknown, E>) =>
    Effect.andThen(JobScope.spawn(untilInterrupted(cleanUp)), JobScope.spawn(Effect.delay(JobScope.cancel, 10)))

  it.effect("gives the value, or none after the clean-up of a cancel, and the enclosing scope carries on", () =>
    Effect.gen(function* () {
      const both = Effect.all([JobScope.runOption(cancelling(Effect.sleep(5))), JobScope.runOption(Effect.succeed(1))])
      expect(yield* play(JobScope.run(both))).toEqual({ exit: Exit.succeed([Option.none(), Option.some(1)]), took: 15 })
    })
  )

  it.effect("hides no failure, deadline or other interruption", () =>
    Effect.gen(function* () {
      const exitOf = <A, E>(effect: Effect.Effect<A, E>) => Effect.map(play(effect), ({ exit }) => exit)
      expect(failures(yield* exitOf(JobScope.runOption(cancelling(Effect.fail("clean-up")))))).toEqual(["clean-up"])
      expect(failures(yield* exitOf(JobScope.runOption(Effect.never, { timeout: 5 })))).toMatchObject([
        { label: "5ms" }
      ])
      expect(wasInterrupted(yield* exitOf(JobScope.runOption(Effect.interrupt)))).toBe(true)
      const outerCancel = Effect.flatMap(JobScope.handle(), ({ cancel }) => JobScope.runOption(cancel))
      expect(wasInterrupted(yield* exitOf(JobScope.run(outerCancel)))).toBe(true)
    })
  )

  it("gives the value or none, and releases its resource last, wherever a cancel falls", () =>
    pauseAtEachStep(({ paused }) =>
      Effect.gen(function* () {
        const open = new Set<string>()
        const hold = (name: string) =>
          Effect.acquireRelease(
            Effect.sync(() => open.add(name)),
            () => Effect.sync(() => expect([open.delete(name), open.has("job")]).toEqual([true, false]))
          )
        const shared = yield* Deferred.make<JobScope.Handle>()
        const body = Effect.gen(function* () {
          yield* Deferred.into(JobScope.handle(), shared)
          yield* JobScope.acquire(hold("scope"))
          yield* JobScope.spawn(Effect.scoped(Effect.andThen(hold("job"), Effect.yieldNow)))
          return 1
        })
        const fiber = yield* fork(JobScope.runOption(body))
        yield* Effect.andThen(paused, (yield* Deferred.await(shared)).cancel)
        expect([Option.none(), Option.some(1)]).toContainEqual(yield* Fiber.join(fiber))
        expect(open.size).toBe(0)
      })
    ))
})

describe("JobScope.acquire", () => {
  it.effect("releases after the jobs have cleaned up, last first, with the scope's exit", () =>
    Effect.gen(function* () {
      const released: Array<unknown> = []
      const resource = (name: string) =>
        JobScope.acquire(
          Effect.addFinalizer((exit) =>
            Effect.map(Clock.currentTimeMillis, (now) => released.push([name, now, ...failures(exit)]))
          )
        )
      const body = Effect.all([
        resource("body's"),
        JobScope.spawn(resource("job's")),
        JobScope.spawn(untilInterrupted(Effect.sleep(5))),
        JobScope.spawn(failAfter(10, "boom"))
      ])
      yield* play(JobScope.run(body))
      expect(released).toEqual([
        ["job's", 15, "boom"],
        ["body's", 15, "boom"]
      ])
    })
  )

  it.effect("keeps a defect of the release, after a failure or a cancel", () =>
    Effect.gen(function* () {
      const broken = JobScope.acquire(Effect.addFinalizer(() => Effect.die("release")))
      const failed = yield* Effect.exit(JobScope.run(Effect.andThen(broken, Effect.fail("body"))))
      const cancelled = yield* Effect.exit(JobScope.runOption(Effect.andThen(broken, JobScope.cancel)))
      expect([failures(failed), failures(cancelled)]).toEqual([["body", "release"], ["release"]])
    })
  )

  it.effect("refuses a resource once the scope has ended", () =>
    Effect.gen(function* () {
      const escaped = yield* JobScope.run(Effect.forkDetach(JobScope.acquire(Effect.die("acquired"))))
      expect(failures(yield* Fiber.await(escaped))).toEqual([new JobScopeClosed()])
    })
  )
})
