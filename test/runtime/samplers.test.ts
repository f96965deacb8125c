import { describe, expect, it } from "@effect/vitest"
import { Effect, Exit, Fiber, Option, Stream } from "effect"
import {
  Circuit,
  Deadline,
  Gate,
  JobScope,
  Param,
  Qubit,
  Sampler,
  Simulator,
  Sweep,
  VirtualEngine
} from "effect-quantum"
import { TestEngine } from "effect-quantum/testing"
import { failAfter, failures, fork } from "./support.ts"

const q = Qubit.grid(7, 2)
const rabi = Circuit.of(Gate.X.pow(Param.symbol("t")).on(q), Gate.measure([q], "m"))
const options = { repetitions: 20, seed: 1 }
const sweep = Sampler.stream(rabi, Sweep.linspace("t", 0, 1, 3), options)

for (const [name, layer] of [
  ["the simulator", Simulator.layer()],
  ["a virtual engine", VirtualEngine.layerSampler({ processor: "weber" })],
  ["a test engine", TestEngine.layerSampler()]
] as const) {
  it.live(`a stream on ${name} gives the same results inside a deadline and a job scope`, () =>
    Effect.gen(function* () {
      const bounded = sweep.pipe(Deadline.withinStream("1 minute"), JobScope.runStream())
      const histograms = <E>(stream: Stream.Stream<Stream.Success<typeof sweep>, E, Sampler.Sampler>) =>
        Stream.runCollect(Stream.map(stream, (result) => result.histogram("m")))
      const expected = yield* histograms(sweep)
      expect(expected).toHaveLength(3)
      expect(yield* histograms(bounded)).toEqual(expected)
      expect(yield* histograms(Stream.take(bounded, 1))).toEqual(expected.slice(0, 1))
    }).pipe(Effect.provide(layer))
  )
}

describe("engine jobs of an hour each", () => {
  const engine = TestEngine.layerSampler({ jobDuration: "1 hour" })
  const threeJobs = Sampler.streamSettled(rabi, Sweep.linspace("t", 0, 1, 3), { ...options, pointsPerRange: 1 })
  const states = Effect.map(TestEngine.jobs, (jobs) => jobs.map((job) => job.state))
  const stalled = <A, E, R>(stream: Stream.Stream<A, E, R>) =>
    fork(Stream.runForEach(stream, () => Effect.sleep("1 day")))

  it.effect("are stopped by a stream's deadline while its consumer is stalled", () =>
    Effect.gen(function* () {
      const consumer = yield* stalled(Deadline.withinStream(threeJobs, "90 minutes"))
      yield* TestEngine.advance("91 minutes")
      expect([(yield* states)[0], yield* TestEngine.activeJobs]).toEqual(["SUCCESS", []])
      expect(failures(yield* TestEngine.fastForward(Fiber.await(consumer)))).toMatchObject([{ label: "1h 30m" }])
    }).pipe(Effect.provide(engine))
  )

  it.effect("are cancelled when another job of the stream's scope fails", () =>
    Effect.gen(function* () {
      const watchdog = JobScope.spawn(failAfter(5_400_000, "drift"))
      const consumer = yield* stalled(JobScope.runStream(Stream.unwrap(Effect.as(watchdog, threeJobs))))
      yield* TestEngine.advance("91 minutes")
      expect(yield* states).toEqual(["SUCCESS", "CANCELLED", "CANCELLED"])
      expect(failures(yield* TestEngine.fastForward(Fiber.await(consumer)))).toEqual(["drift"])
    }).pipe(Effect.provide(engine))
  )

  it.effect("are cancelled with their scope, which says so as a value", () =>
    Effect.gen(function* () {
      const body = Effect.andThen(
        JobScope.spawn(Stream.runDrain(threeJobs)),
        Effect.delay(JobScope.cancel, "90 minutes")
      )
      expect(yield* TestEngine.fastForward(Effect.exit(JobScope.runOption(body)))).toEqual(Exit.succeed(Option.none()))
      yield* TestEngine.advance("1 minute")
      expect(yield* states).toEqual(["SUCCESS", "CANCELLED", "CANCELLED"])
    }).pipe(Effect.provide(engine))
  )
})
