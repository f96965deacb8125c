import { describe, expect, it } from "@effect/vitest"
import { Cause, Effect, Exit, Fiber, Option, Stream } from "effect"
import { Deadline, Parallel } from "../../src/runtime/index.ts"
import { failAfter, failures, fork, play, settle, untilInterrupted, wasInterrupted } from "./support.ts"

const doneIn = (millis: number) => Effect.delay(Effect.succeed(millis), millis)

/** The natural numbers, with a record of how they were read. */
const naturals = () => {
  const log = { read: 0, closed: false }
  function* generate() {
    try {
      while (true) yield log.read++
    } finally {
      log.closed = true
    }
  }
  return { log, source: generate() }
}

async function* slowly<A>(items: Iterable<A>) {
  yield* items
}

describe("Parallel.map", () => {
  it.effect("keeps the input order and all its slots busy", () =>
    Effect.gen(function* () {
      const result = yield* play(Parallel.map([400, 100, 100, 100, 100], doneIn, { concurrency: 2 }))
      expect(result).toEqual({ exit: Exit.succeed([400, 100, 100, 100, 100]), took: 400 })
    })
  )

  it.effect("reads arrays, iterables, async iterables and streams", () =>
    Effect.gen(function* () {
      const number = Parallel.map((letter: string, index) => Effect.succeed(letter + index), { concurrency: 2 })
      for (const source of [["a", "b"], "ab", new Set("ab"), slowly("ab"), Stream.make("a", "b")]) {
        expect(yield* number(source)).toEqual(["a0", "b1"])
      }
      expect(yield* number([])).toEqual([])
    })
  )

  it.effect("stops reading at the first failure, closes the input and keeps every failure", () =>
    Effect.gen(function* () {
      const { log, source } = naturals()
      const job = (i: number) =>
        i === 1 ? failAfter(10, "first") : untilInterrupted(failAfter(i + 1, `clean-up ${i}`))
      const { exit } = yield* play(Parallel.map(source, job, { concurrency: 3 }))
      expect(failures(exit)).toEqual(["first", "clean-up 0", "clean-up 2"])
      expect(log).toEqual({ read: 3, closed: true })
    })
  )

  it.effect("stops its jobs when the input fails or throws", () =>
    Effect.gen(function* () {
      function* throwing() {
        yield 1
        throw "input"
      }
      for (const source of [Stream.concat(Stream.make(1), Stream.fail("input")), throwing(), slowly(throwing())]) {
        const map = Parallel.map(source, () => untilInterrupted(Effect.fail("stopped")), { concurrency: 2 })
        expect(failures(yield* Effect.exit(map))).toEqual(["input", "stopped"])
      }
    })
  )

  it.effect("is interrupted, and leaves no hole, if a job is", () =>
    Effect.gen(function* () {
      const jobs = [Effect.void, Effect.interrupt, Effect.void]
      const options = { concurrency: 3 }
      for (const map of [
        Parallel.map(jobs, (job) => job, options),
        Stream.runCollect(Parallel.ordered(jobs, (job) => job, options))
      ]) {
        expect(wasInterrupted(yield* Effect.exit(map))).toBe(true)
      }
    })
  )

  it.effect.each([0, 1.5, Number.NaN])("refuses the concurrency %d", (concurrency) =>
    Effect.gen(function* () {
      for (const map of [
        Parallel.map([1], doneIn, { concurrency }),
        Stream.runCollect(Parallel.ordered([1], doneIn, { concurrency }))
      ]) {
        expect(failures(yield* Effect.exit(map))[0]).toBeInstanceOf(Cause.IllegalArgumentError)
      }
    })
  )
})

describe("Parallel streams", () => {
  it.effect("emit in input order or in order of completion", () =>
    Effect.gen(function* () {
      const collect = (map: Parallel.StreamMap) =>
        play(Stream.runCollect(map([30, 10, 20], doneIn, { concurrency: 3 })))
      expect(yield* collect(Parallel.ordered)).toEqual({ exit: Exit.succeed([30, 10, 20]), took: 30 })
      expect(yield* collect(Parallel.unordered)).toEqual({ exit: Exit.succeed([10, 20, 30]), took: 30 })
    })
  )

  it.effect("read no further than the window while the first job is slow", () =>
    Effect.gen(function* () {
      const { log, source } = naturals()
      const job = (i: number) => (i === 0 ? Effect.never : Effect.void)
      const fiber = yield* fork(Stream.runDrain(Parallel.ordered(source, job, { concurrency: 3, buffer: 4 })))
      yield* settle
      yield* Fiber.interrupt(fiber)
      expect(log).toEqual({ read: 7, closed: true })
    })
  )

  it.effect("deliver the finished prefix before a failure", () =>
    Effect.gen(function* () {
      const seen: Array<number> = []
      const jobs = [doneIn(1), doneIn(2), untilInterrupted(Effect.fail("clean-up")), doneIn(3), failAfter(5, "first")]
      const { exit } = yield* Parallel.ordered(jobs, (job) => job, { concurrency: 5 }).pipe(
        Stream.runForEach((result) => Effect.andThen(Effect.sleep(100), () => Effect.succeed(seen.push(result)))),
        play
      )
      expect([seen, failures(exit)]).toEqual([
        [1, 2],
        ["first", "clean-up"]
      ])
    })
  )

  for (const [name, map] of Object.entries({ ordered: Parallel.ordered, unordered: Parallel.unordered })) {
    const firstOf = <A, E>(...jobs: Array<Effect.Effect<A, E>>) =>
      map(jobs, (job) => job, { concurrency: 3 }).pipe(
        Stream.take(1),
        Stream.tap(() => Effect.sleep(100)),
        Stream.runCollect,
        play
      )

    it.effect(`${name} waits for a slow consumer`, () =>
      Effect.gen(function* () {
        const { log, source } = naturals()
        const pull = yield* Stream.toPull(map(source, Effect.succeed, { concurrency: 4 }))
        const chunk = yield* pull
        yield* settle
        expect(log.read).toBe(chunk.length + 4)
      })
    )

    it.effect(`${name} stops and awaits its jobs when the consumer leaves`, () =>
      Effect.gen(function* () {
        const result = yield* firstOf(doneIn(1), untilInterrupted(Effect.sleep(20)))
        expect(result).toEqual({ exit: Exit.succeed([1]), took: 121 })
      })
    )

    it.effect(`${name} tells a consumer that leaves about failed clean-up and defects, not unwanted results`, () =>
      Effect.gen(function* () {
        expect(failures((yield* firstOf(doneIn(1), untilInterrupted(Effect.fail("late")))).exit)).toEqual(["late"])
        expect(failures((yield* firstOf(doneIn(1), Effect.delay(Effect.die("bug"), 5))).exit)).toEqual(["bug"])
        expect((yield* firstOf(doneIn(1), failAfter(5, "unwanted"))).exit).toEqual(Exit.succeed([1]))
      })
    )

    it.effect(`${name} does not take a job that was already failing when the consumer left for failed clean-up`, () =>
      Effect.gen(function* () {
        const failing = Effect.ensuring(failAfter(5, "unwanted"), Effect.sleep(1000))
        expect((yield* firstOf(doneIn(1), failing)).exit).toEqual(Exit.succeed([1]))
      })
    )

    it.effect(`${name} stops the other jobs at a failure, without waiting for a busy consumer`, () =>
      Effect.gen(function* () {
        let stoppedAt = -1
        const note = Effect.clockWith((clock) => Effect.sync(() => (stoppedAt = clock.currentTimeMillisUnsafe())))
        yield* firstOf(doneIn(1), untilInterrupted(note), failAfter(5, "boom"))
        expect(stoppedAt).toBe(5)
      })
    )

    it.effect(`${name} keeps every failure of clean-up when a deadline stops its consumer`, () =>
      Effect.gen(function* () {
        const jobs = ["one", "two"].map((error) => untilInterrupted(Effect.fail(error)))
        const { exit } = yield* play(Deadline.within(Stream.runDrain(map(jobs, (job) => job, { concurrency: 2 })), 5))
        expect(failures(exit)).toMatchObject([{ _tag: "DeadlineExceeded" }, "one", "two"])
      })
    )

    it.effect(`${name} runs its jobs under the consumer's deadline`, () =>
      Effect.gen(function* () {
        const seen = Stream.runCollect(map([1], () => Deadline.current, { concurrency: 1 }))
        expect(yield* Deadline.within(seen, 50)).toEqual([Option.some({ expiresAt: 50, label: "50ms" })])
      })
    )

    it.effect(`${name} maps 50,000 instant jobs of an endless input`, () =>
      Effect.gen(function* () {
        const stream = map(naturals().source, Effect.succeed, { concurrency: 100 })
        expect(yield* Stream.runLast(Stream.take(stream, 50_000))).toEqual(Option.some(49_999))
      })
    )
  }
})

it.effect('every parallel map runs all its jobs at once with "unbounded"', () =>
  Effect.gen(function* () {
    const items = Array.from({ length: 50 }, (_, index) => index)
    const job = (item: number) => Effect.delay(Effect.succeed(item), 100)
    const all = { concurrency: "unbounded" } as const
    const streams = [Parallel.ordered(items, job, all), Parallel.unordered(items, job, all)]
    for (const map of [Parallel.map(items, job, all), ...streams.map(Stream.runCollect)]) {
      expect(yield* play(map)).toEqual({ exit: Exit.succeed(items), took: 100 })
    }
  })
)
