import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Stream } from "effect"
import { Sweep } from "../../src/circuit/index.ts"
import { Engine } from "../../src/engine/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import { Simulator } from "../../src/simulator/index.ts"
import { TestEngine } from "../../src/testing/index.ts"
import { flip, onEngine, shots, timed } from "../testing/support/experiment.ts"
import { rabi } from "./support/sampling.ts"

const points = (count: number) => Sweep.linspace("t", 0, 1, count)
const sweepOf = (count: number, repetitions = 1) => Sampler.runSweep(rabi(), points(count), { repetitions })
const stored = Engine.Engine.use(({ jobs }) => Stream.runCollect(jobs.list()))
const labels = Effect.map(TestEngine.jobs, (jobs) => jobs.map((job) => job.labels))
/** Jobs in the order in which they were sent, each known by its repetitions. */
const order = Effect.map(TestEngine.jobs, (jobs) => jobs.map(({ requests }) => requests[0]!.repetitions).join(""))
const secondsAt = <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.map(timed(effect), ([, millis]) => millis / 1000)
const slow = { jobDuration: "1 second", maxPointsPerJob: 1 } as const

describe("withJobOptions", () => {
  it.effect("sets priority and labels within its region, for effects, streams and single jobs", () =>
    onEngine(
      { priority: 2, labels: { team: "a", step: "sampler" } },
      Effect.gen(function* () {
        const { jobs } = yield* Engine.Engine
        const inner = Engine.withJobOptions(Sampler.stream(rabi(), points(2)), { labels: { step: "stream" } })
        yield* Effect.all([
          shots(),
          Stream.runForEach(Stream.take(inner, 1), () => shots()),
          jobs.run(flip, { priority: 4, labels: { team: "b" } }),
          jobs.submit(flip)
        ]).pipe(Engine.withJobOptions({ priority: 9, labels: { step: "region" } }))
        yield* shots()
        const byId = new Map(
          (yield* stored).map((job) => [job.id, `${job.priority} ${job.labels.team} ${job.labels.step}`])
        )
        expect((yield* TestEngine.jobs).map(({ id }) => byId.get(id))).toEqual([
          "9 a region",
          "9 a stream",
          "9 a region",
          "4 b region",
          "9 undefined region",
          "2 a sampler"
        ])
      })
    )
  )

  it.effect("changes nothing on a simulator, but refuses bad options there too", () =>
    Effect.gen(function* () {
      expect(yield* Engine.withJobOptions(shots(3), { priority: 5 })).toBe(3)
      for (const options of [{ priority: 1000 }, { labels: { a: 1 as never } }]) {
        const { reason } = yield* Effect.flip(Engine.withJobOptions(shots(), options))
        expect(reason._tag).toBe("InvalidRequest")
      }
    }).pipe(Effect.provide(Simulator.layer()))
  )
})

describe("a sampler's jobs", () => {
  it.effect("tell their run, points, shots and circuits, in labels that Google allows and lists can filter by", () =>
    onEngine(
      { maxPointsPerJob: 2, maxSamplesPerJob: 10 },
      Effect.gen(function* () {
        yield* Sampler.runSweep(rabi(), Sweep.slice(points(9), 4, 7))
        yield* shots(15)
        yield* Sampler.runBatch([flip, flip])
        const all = yield* labels
        const runs = [...new Set(all.map((each) => each["eq-run"]!))]
        expect(all).toEqual([
          { "eq-run": runs[0], "eq-points": "4-5" },
          { "eq-run": runs[0], "eq-points": "6-6" },
          { "eq-run": runs[1], "eq-points": "0-0", "eq-shots": "0-9" },
          { "eq-run": runs[1], "eq-points": "0-0", "eq-shots": "10-14" },
          { "eq-run": runs[2], "eq-points": "0-0", "eq-circuits": "0-0" },
          { "eq-run": runs[2], "eq-points": "0-0", "eq-circuits": "1-1" }
        ])
        for (const run of runs) expect(run).toMatch(/^[a-z0-9-]{1,63}$/)
        const { jobs } = yield* Engine.Engine
        expect(yield* Stream.runCount(jobs.list({ labels: { "eq-run": runs[1]! } }))).toBe(2)
      })
    )
  )

  it.effect("leave the user's labels their keys and their room", () =>
    onEngine(
      {},
      Effect.gen(function* () {
        const many = (count: number) => Object.fromEntries(Array.from({ length: count }, (_, at) => [`k${at}`, "v"]))
        for (const own of [many(64), many(63), { "eq-run": "mine" }])
          yield* Engine.withJobOptions(shots(), { labels: own })
        expect(yield* labels).toEqual([
          many(64),
          { ...many(63), "eq-run": expect.any(String) },
          { "eq-run": "mine", "eq-points": "0-0" }
        ])
      })
    )
  )
})

describe("a sampler's slots", () => {
  it.effect("let a one-point call past a long sweep, in the engine's queue too", () =>
    onEngine(
      slow,
      Effect.gen(function* () {
        yield* Effect.forkChild(sweepOf(120))
        yield* Effect.sleep(500)
        // A slot is free after one job, and by then the engine has begun the second. The third is in the call's round.
        expect(yield* secondsAt(shots())).toBe(4)
      })
    )
  )

  it.effect("are shared equally by two sweeps", () =>
    onEngine(
      { ...slow, maxConcurrentJobs: 6, concurrency: 6 },
      Effect.gen(function* () {
        yield* Effect.forkChild(sweepOf(30, 1))
        yield* Effect.sleep(500)
        expect(yield* secondsAt(sweepOf(9, 2))).toBe(4)
      })
    )
  )

  it.effect("go to a higher priority first, and are not lost to a caller who leaves", () =>
    onEngine(
      { ...slow, maxConcurrentJobs: 1 },
      Effect.gen(function* () {
        const urgent = (repetitions: number, priority: number) =>
          Engine.withJobOptions(shots(repetitions), { priority })
        const calls = [
          shots(1),
          shots(2),
          urgent(3, 5),
          Effect.timeoutOption(urgent(4, 9), 500),
          urgent(5, 7),
          shots(6)
        ]
        yield* Effect.all(calls, { concurrency: "unbounded" })
        expect(yield* order).toBe("15326")
      })
    )
  )

  it.effect("do not let a stream of short calls starve a sweep", () =>
    onEngine(
      { ...slow, maxConcurrentJobs: 30 },
      Effect.gen(function* () {
        const sweep = yield* Effect.forkChild(secondsAt(sweepOf(12)))
        yield* Effect.sleep(500)
        // With three other callers, a fair share is one job in four.
        for (const _ of [1, 2, 3]) yield* Effect.forkChild(Effect.forever(shots()))
        expect(yield* Effect.timeout(Fiber.join(sweep), "60 seconds")).toBeLessThanOrEqual(4 * 12)
      })
    )
  )

  it.effect("are shared without a change to any job's priority", () =>
    onEngine(
      slow,
      Effect.gen(function* () {
        yield* Effect.all([sweepOf(5), Effect.delay(shots(), 500)], { concurrency: 2 })
        expect((yield* stored).map(({ priority }) => priority)).toEqual([0, 0, 0, 0, 0, 0])
      })
    )
  )
})
