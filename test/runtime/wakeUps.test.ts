import { Effect, Exit, Fiber, Stream } from "effect"
import { TestClock } from "effect/testing"
import { expect, it } from "vitest"
import { Deadline, JobScope, Limiter, Parallel, PromiseBridge, RateLimit } from "../../src/runtime/index.ts"
import { pauseAtEachStep } from "../support/pauses.ts"
import { failures, wasInterrupted } from "./support.ts"

const later = <A>(value: A) => Effect.as(Effect.yieldNow, value)

it.each([0, 1])("a limiter passes its slot on when caller %i is interrupted", (victim) =>
  pauseAtEachStep(({ paused, unpaused }) =>
    Effect.gen(function* () {
      const limiter = Limiter.makeUnsafe(1)
      const scoped = Effect.scoped(Effect.andThen(limiter.acquire, Effect.yieldNow))
      const callers = [limiter.withSlot(Effect.yieldNow), scoped, limiter.available]
      const fibers = yield* Effect.forEach(callers, (caller) => Effect.forkChild(caller))
      yield* Effect.andThen(paused, Fiber.interrupt(fibers[victim]!))
      yield* unpaused(Fiber.joinAll(fibers.toSpliced(victim, 1)))
      expect(yield* limiter.status).toEqual({ capacity: 1, active: 0, waiting: 0 })
    })
  )
)

it("a limiter that is opened admits a caller who was about to wait", () =>
  pauseAtEachStep(({ paused }) =>
    Effect.gen(function* () {
      const limiter = Limiter.makeUnsafe(0)
      const caller = yield* Effect.forkChild(limiter.withSlot(Effect.succeed("in")))
      yield* Effect.andThen(paused, limiter.setCapacity(1))
      expect(yield* Fiber.join(caller)).toBe("in")
    })
  ))

const items = [0, 1, 2]
const groups: Record<string, Effect.Effect<Array<number>, unknown>> = {
  "JobScope.run": JobScope.run(Effect.flatMap(Effect.forEach(items.map(later), JobScope.spawn), Fiber.joinAll), {
    limit: 2
  }),
  "JobScope.runOption": JobScope.acquire(
    Effect.as(
      Effect.addFinalizer(() => Effect.yieldNow),
      items
    )
  ).pipe(JobScope.runOption(), Effect.flatMap(Effect.fromOption)),
  "JobScope.runStream": Stream.fromArray(items).pipe(
    Stream.mapEffect((item) => Effect.flatMap(JobScope.spawn(later(item)), Fiber.join)),
    JobScope.runStream(),
    Stream.runCollect
  ),
  "Parallel.map": Parallel.map(items, later, { concurrency: 2 }),
  "Parallel.ordered": Stream.runCollect(Parallel.ordered(items, later, { concurrency: 2 })),
  "Parallel.unordered": Effect.map(Stream.runCollect(Parallel.unordered(items, later, { concurrency: 2 })), (all) =>
    all.sort()
  ),
  "PromiseBridge.iterate": PromiseBridge.call(async ({ iterate }) => {
    const all: Array<number> = []
    for await (const item of iterate(Stream.mapEffect(Stream.fromArray(items), later))) all.push(item)
    return all
  })
}

it.each(Object.entries(groups))("%s ends with every result, or when it is interrupted", async (_, group) => {
  await pauseAtEachStep(() => Effect.map(group, (all) => expect(all).toEqual(items)))
  await pauseAtEachStep(({ paused }) =>
    Effect.gen(function* () {
      const fiber = yield* Effect.forkChild(group)
      yield* Effect.andThen(paused, Fiber.interrupt(fiber))
      const exit = yield* Fiber.await(fiber)
      if (!wasInterrupted(exit)) expect(exit).toEqual(Exit.succeed(items))
    })
  )
})

it("a deadline expires though another job that shared its timer has left", () =>
  pauseAtEachStep(({ paused, idle, unpaused }) =>
    Effect.gen(function* () {
      const leaving = yield* Effect.forkChild(Deadline.at(Effect.never, 1000))
      const staying = yield* Effect.forkChild(Deadline.at(Effect.never, 1000))
      yield* Effect.andThen(paused, Fiber.interrupt(leaving))
      yield* unpaused(Effect.andThen(idle, TestClock.setTime(1000)))
      expect(failures(yield* Fiber.await(staying))).toMatchObject([{ _tag: "DeadlineExceeded" }])
    }).pipe(Effect.provide(TestClock.layer()))
  ))

it("a signal stops an effect whenever it aborts", () =>
  pauseAtEachStep(({ paused }) =>
    Effect.gen(function* () {
      const controller = new AbortController()
      const fiber = yield* Effect.forkChild(PromiseBridge.interruptOn(Effect.never, controller.signal))
      yield* paused
      controller.abort()
      expect(wasInterrupted(yield* Fiber.await(fiber))).toBe(true)
    })
  ))

it("a rate limit serves the next caller when the one ahead is interrupted", () =>
  pauseAtEachStep(({ paused, idle, unpaused }) =>
    Effect.gen(function* () {
      const { take } = yield* unpaused(Effect.tap(RateLimit.make({ perSecond: 1 }), (limit) => limit.take))
      const leaving = yield* Effect.forkChild(take)
      const staying = yield* Effect.forkChild(take)
      yield* Effect.andThen(paused, Fiber.interrupt(leaving))
      yield* idle
      expect(staying.pollUnsafe()).toBeUndefined()
      yield* unpaused(TestClock.adjust(1000))
      yield* Fiber.join(staying)
    }).pipe(Effect.provide(TestClock.layer()))
  ))
