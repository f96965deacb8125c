import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schedule, Stream } from "effect"
import { Sweep } from "../../src/circuit/index.ts"
import { RunError, type RunErrorReason, Sampler, SamplerRetry } from "../../src/sampler/index.ts"
import { Simulator } from "../../src/simulator/index.ts"
import { Fault, TestEngine } from "../../src/testing/index.ts"
import { machine, positions, positionsOf, timed, upTo } from "./machines.ts"
import { blank, layerOf, rabi, unreachable } from "./support.ts"

const over = (backend: Sampler.Backend, options?: SamplerRetry.Options) =>
  Effect.provide(Layer.provide(SamplerRetry.layer(options), layerOf(backend)))

describe("SamplerRetry", () => {
  it.effect("runs one failed job in ten again, and no other, with the bits of an unbroken run", () => {
    const engine = TestEngine.layerSampler({
      maxPointsPerJob: 10,
      concurrency: 10,
      jobDuration: "1 minute",
      faults: [Fault.failJob({ nth: 2 })]
    })
    const run = Sampler.runSweep(rabi, Sweep.linspace("t", 0, 1, 100), { repetitions: 5, seed: 3 })
    return Effect.gen(function* () {
      const results = yield* TestEngine.fastForward(run)
      const unbroken = yield* Effect.provide(run, Simulator.layer())
      expect(results.map((each) => each.values("m"))).toEqual(unbroken.map((each) => each.values("m")))
      const states = (yield* TestEngine.jobs).map(({ state }) => state)
      expect(states.toSorted()).toEqual(["FAILURE", ...Array(10).fill("SUCCESS")])
    }).pipe(Effect.provide(Layer.provideMerge(SamplerRetry.layer(), engine)))
  })

  it.effect("goes on from the first point without a result, in ranges that fit the backend's jobs", () =>
    Effect.gen(function* () {
      const asked: Array<string> = []
      const stumbling = Sampler.wrap({ ...blank, pointsPerJob: () => 5 }, (request, next) => {
        asked.push(`${request.firstPoint}+${request.sweep.length}`)
        const results = next(request)
        return asked.length > 1 ? results : Stream.concat(Stream.take(results, 2), Stream.fail(unreachable()))
      })
      const { value } = yield* timed(over(stumbling)(Sampler.runSweep(rabi, positions(10))))
      expect([positionsOf(value), asked]).toEqual([upTo(10), ["0+5", "5+5", "2+3"]])
    })
  )

  it.effect("keeps no result of an answer that skipped a point", () =>
    Effect.gen(function* () {
      let calls = 0
      const skipping = Sampler.wrap(blank, (request, next) => Stream.drop(next(request), calls++ === 0 ? 1 : 0))
      const { value } = yield* timed(over(skipping, { pointsPerRange: 4 })(Sampler.runSweep(rabi, positions(4))))
      expect(positionsOf(value)).toEqual(upTo(4))
    })
  )

  it.effect("follows the schedule, and then fails after the results that come first", () =>
    Effect.gen(function* () {
      const before = ({ firstPoint }: Sampler.SampleRequest) =>
        firstPoint === 2 ? Effect.fail(unreachable()) : undefined
      const schedule = Schedule.upTo(Schedule.spaced("10 seconds"), { times: 3 })
      const seen: Array<number> = []
      const run = Stream.runForEach(Sampler.stream(rabi, positions(4)), ({ params }) =>
        Effect.sync(() => seen.push(params.t!))
      )
      const { value, seconds } = yield* timed(Effect.flip(over(machine({ before }), { schedule })(run)))
      expect([value.reason._tag, seconds, seen]).toEqual(["Unreachable", 30, [0, 1]])
    })
  )

  it.effect.each<[RunErrorReason, number]>([
    [{ _tag: "Unsupported", message: "" }, 1],
    [{ _tag: "JobFailed", message: "", jobId: "j", code: "INVALID_PROGRAM" }, 1],
    [{ _tag: "Cancelled", message: "" }, 1],
    [{ _tag: "JobFailed", message: "", jobId: "j", code: "SYSTEM_ERROR" }, 6]
  ])("tries a failure only as often as can help: %j", ([reason, tries]) =>
    Effect.gen(function* () {
      const failing = machine({ before: () => Effect.fail(new RunError({ reason })) })
      const { value } = yield* timed(Effect.flip(over(failing)(Sampler.runSweep(rabi, positions(1)))))
      expect([value.reason, failing.started.length]).toEqual([reason, tries])
    })
  )

  it.effect("refuses options that make no sense", () =>
    Effect.map(Effect.flip(SamplerRetry.make(blank, { concurrency: 0 })), ({ message }) =>
      expect(message).toBe("concurrency must be a whole number of at least 1, not 0.")
    )
  )
})
