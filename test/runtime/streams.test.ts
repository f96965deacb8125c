import { describe, expect, it } from "@effect/vitest"
import { Clock, Effect, Exit, Fiber, Option, Stream } from "effect"
import { TestClock } from "effect/testing"
import { Deadline, JobScope, Parallel } from "../../src/runtime/index.ts"
import { pauseAtEachStep } from "../support/pauses.ts"
import { failAfter, failures, fork, play, untilInterrupted, wasInterrupted } from "./support.ts"

/** Counts from 0, with 100 ms of work for each number. It notes what it made and when it was closed. */
const counter = () => {
  const seen = { made: 0, closedAt: [] as Array<number> }
  const stream = Stream.fromEffectRepeat(
    Effect.delay(
      Effect.sync(() => seen.made++),
      100
    )
  ).pipe(Stream.ensuring(Effect.map(Clock.currentTimeMillis, (now) => seen.closedAt.push(now))))
  return { seen, stream }
}

const label = Effect.map(Deadline.current, (deadline) => Option.getOrUndefined(deadline)?.label)

describe("a deadline around a stream", () => {
  it.effect("gives what came in time, cleans up, and then fails", () =>
    Effect.gen(function* () {
      const got: Array<number> = []
      const stream = counter().stream.pipe(
        Stream.ensuring(Effect.sleep(5)),
        Deadline.withinStream(250, { label: "all" })
      )
      const { exit, took } = yield* play(Stream.runForEach(stream, (n) => Effect.sync(() => got.push(n))))
      expect([got, failures(exit), took]).toMatchObject([[0, 1], [{ label: "all", expiresAt: 250 }], 255])
    })
  )

  it.effect("stops the stream while the consumer is busy, and leaves the consumer alone", () =>
    Effect.gen(function* () {
      const { seen, stream } = counter()
      const { exit, took } = yield* play(Stream.runForEach(Deadline.withinStream(stream, 250), () => Effect.sleep(900)))
      expect(seen).toEqual({ made: 1, closedAt: [250] })
      expect([failures(exit), took]).toMatchObject([[{ _tag: "DeadlineExceeded" }], 1000])
    })
  )

  it.effect("is inherited by set-up, pulls, forked fibers and finalizers, but not by the consumer", () =>
    Effect.gen(function* () {
      const labels: Array<string | undefined> = []
      const note = Effect.map(label, (name) => labels.push(name))
      yield* Stream.unwrap(
        Effect.as(
          note,
          Parallel.ordered([1], () => note, { concurrency: 2 })
        )
      ).pipe(
        Stream.mapEffect(() => note, { concurrency: 2 }),
        Stream.ensuring(note),
        Deadline.withinStream(100, { label: "s" }),
        Stream.runForEach(() => note)
      )
      expect(labels).toEqual(["s", "s", "s", undefined, "s"])
    })
  )

  it.effect("counts from each run, where a point in time stays put", () =>
    Effect.gen(function* () {
      const two = Stream.take(counter().stream, 2)
      const twice = <E>(stream: Stream.Stream<number, E>) => play(Stream.runCollect(Stream.concat(stream, stream)))
      expect(failures((yield* twice(Deadline.atStream(two, 250))).exit)).toMatchObject([{ expiresAt: 250 }])
      expect((yield* twice(Deadline.withinStream(two, 250))).exit).toEqual(Exit.succeed([2, 3, 4, 5]))
    })
  )

  it.effect("does not start a stream that has no time", () =>
    Effect.gen(function* () {
      const { seen, stream } = counter()
      const exit = yield* Effect.exit(Stream.runDrain(Deadline.withinStream(stream, 0)))
      expect([failures(exit), seen]).toMatchObject([[{ _tag: "DeadlineExceeded" }], { made: 0, closedAt: [] }])
    })
  )

  it.effect("reads nothing ahead, and does not fail a consumer that has all it wanted", () =>
    Effect.gen(function* () {
      const { seen, stream } = counter()
      const slowToClose = Stream.ensuring(stream, Effect.sleep(1000))
      const first = Deadline.withinStream(slowToClose, 250).pipe(
        Stream.take(1),
        Stream.tap(() => Effect.sleep(500))
      )
      expect(yield* play(Stream.runCollect(first))).toEqual({ exit: Exit.succeed([0]), took: 1250 })
      expect(seen.made).toBe(1)
    })
  )

  for (const [inner, outer, expected] of [
    [150, 250, "inner"],
    [250, 150, "outer"]
  ] as const) {
    it.effect(`nests, and the ${expected} one ends the stream when it is earlier`, () =>
      Effect.gen(function* () {
        const labels: Array<string | undefined> = []
        const { exit, took } = yield* counter().stream.pipe(
          Stream.tap(() => Effect.map(label, (name) => labels.push(name))),
          Deadline.withinStream(inner, { label: "inner" }),
          Deadline.withinStream(outer, { label: "outer" }),
          Stream.runDrain,
          play
        )
        expect([labels, failures(exit), took]).toMatchObject([[expected], [{ label: expected }], 150])
      })
    )
  }

  it.effect("passes on the stream's own error, and a defect of its clean-up exactly once", () =>
    Effect.gen(function* () {
      const run = (stream: Stream.Stream<unknown, unknown>) =>
        Effect.map(play(Stream.runDrain(stream)), ({ exit }) => failures(exit))
      const broken = Deadline.withinStream(Stream.ensuring(counter().stream, Effect.die("close")), 250)
      expect(yield* run(Deadline.withinStream(Stream.fail("own"), 250))).toEqual(["own"])
      expect(yield* run(broken)).toMatchObject([{ _tag: "DeadlineExceeded" }, "close"])
      expect(yield* run(Stream.take(broken, 1))).toEqual(["close"])
    })
  )

  it.effect("loses no element when one pull is interrupted", () =>
    Effect.gen(function* () {
      const pull = yield* Stream.toPull(Deadline.withinStream(counter().stream, 1000))
      const pulls = Effect.all([Effect.timeoutOption(pull, 50), Effect.delay(pull, 200), pull])
      expect((yield* play(pulls)).exit).toEqual(Exit.succeed([Option.none(), [0], [1]]))
    })
  )

  it.effect("stops a web stream that nobody reads, and one that is cancelled", () =>
    Effect.gen(function* () {
      const [stalled, cancelled] = [counter(), counter()]
      const open = ({ stream }: typeof stalled) => Stream.toReadableStreamEffect(Deadline.withinStream(stream, 250))
      const reader = (yield* open(stalled)).getReader()
      const other = yield* open(cancelled)
      yield* Effect.promise(() => other.cancel())
      yield* TestClock.adjust(1000)
      expect([stalled.seen.closedAt, cancelled.seen.made]).toEqual([[250], 0])
      expect((yield* Effect.promise(() => reader.read())).value).toBe(0)
      yield* Effect.promise(() => expect(reader.read()).rejects.toMatchObject({ _tag: "DeadlineExceeded" }))
    })
  )

  it("ends and cleans up once, wherever an interruption or the expiry falls", async () => {
    for (const event of ["interruption", "expiry"]) {
      await pauseAtEachStep(({ paused }) =>
        Effect.gen(function* () {
          let open = 0
          const resource = Effect.acquireRelease(
            Effect.sync(() => open++),
            () => Effect.sync(() => open--)
          )
          const items = Stream.tap(Stream.rechunk(Stream.make(0, 1), 1), () => Effect.yieldNow)
          const fiber = yield* fork(Stream.runCollect(Deadline.atStream(Stream.unwrap(Effect.as(resource, items)), 10)))
          yield* Effect.andThen(paused, event === "expiry" ? TestClock.setTime(10) : Fiber.interrupt(fiber))
          const exit = yield* Fiber.await(fiber)
          if (Exit.isSuccess(exit)) expect(exit.value).toEqual([0, 1])
          else if (event === "expiry") expect(failures(exit)).toMatchObject([{ _tag: "DeadlineExceeded" }])
          else expect(wasInterrupted(exit)).toBe(true)
          expect(open).toBe(0)
        }).pipe(Effect.provide(TestClock.layer()))
      )
    }
  })
})

describe("a job scope around a stream", () => {
  const afterSpawning = <A, E, R>(job: Effect.Effect<unknown, E, R>, stream: Stream.Stream<A>) =>
    Stream.unwrap(Effect.as(JobScope.spawn(job), stream))

  it.effect("gives elements at once, and ends after its jobs, under their limit", () =>
    Effect.gen(function* () {
      const times = Stream.make(1, 2, 3).pipe(
        Stream.tap(() => JobScope.spawn(Effect.sleep(100))),
        JobScope.runStream({ limit: 2 }),
        Stream.mapEffect(() => Clock.currentTimeMillis)
      )
      expect(yield* play(Stream.runCollect(times))).toEqual({ exit: Exit.succeed([0, 0, 0]), took: 200 })
    })
  )

  it.effect("is stopped by a job's failure while the consumer is busy", () =>
    Effect.gen(function* () {
      const { seen, stream } = counter()
      const scope = JobScope.runStream(afterSpawning(failAfter(150, "job"), stream))
      const { exit, took } = yield* play(Stream.runForEach(scope, () => Effect.sleep(900)))
      expect([failures(exit), took, seen.closedAt]).toEqual([["job"], 1000, [150]])
    })
  )

  it.effect("stops and awaits its jobs when the consumer leaves", () =>
    Effect.gen(function* () {
      const scope = JobScope.runStream(afterSpawning(untilInterrupted(Effect.sleep(30)), counter().stream))
      expect(yield* play(Stream.runCollect(Stream.take(scope, 2)))).toEqual({ exit: Exit.succeed([0, 1]), took: 230 })
    })
  )

  it.effect("holds jobs to its timeout after the last element", () =>
    Effect.gen(function* () {
      const scope = JobScope.runStream(afterSpawning(Effect.never, Stream.make(1)), { timeout: 50, label: "scope" })
      const { exit, took } = yield* play(Stream.runDrain(scope))
      expect([failures(exit), took]).toMatchObject([[{ label: "scope" }], 50])
    })
  )

  it.effect("does not pass for complete when it is cancelled", () =>
    Effect.gen(function* () {
      const scope = JobScope.runStream(afterSpawning(Effect.delay(JobScope.cancel, 150), counter().stream))
      const { exit, took } = yield* play(Stream.runDrain(scope))
      expect([wasInterrupted(exit), took]).toEqual([true, 150])
    })
  )
})
