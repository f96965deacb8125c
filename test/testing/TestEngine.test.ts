import { describe, expect, it } from "@effect/vitest"
import { Cause, Clock, Effect, Exit, Fiber, Layer, Random } from "effect"
import { TestClock } from "effect/testing"
import { Circuit, Gate, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Engine } from "../../src/engine/index.ts"
import { Deadline } from "../../src/runtime/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import { Listener } from "../../src/server/index.ts"
import { Fault, TestEngine } from "../../src/testing/index.ts"
import { flip, onEngine, shots, timed, told } from "./support/experiment.ts"

const states = Effect.map(TestEngine.jobs, (jobs) => jobs.map(({ state }) => state))

describe("TestEngine", () => {
  it.live("recovers from a broken stream on the live clock", () =>
    Effect.gen(function* () {
      expect(yield* shots(5)).toBe(5)
      expect(yield* TestEngine.fastForward(shots(2))).toBe(2)
      yield* TestEngine.advance(1)
      expect(yield* told(/opens/)).toHaveLength(2)
    }).pipe(Effect.provide(TestEngine.layerSampler({ faults: [Fault.breakStream({ afterRequests: 1 })] })))
  )

  it.effect("needs no time to pass unless it is given a delay", () =>
    Effect.map(Effect.provide(timed(shots(5)), TestEngine.layerSampler()), (got) => expect(got).toEqual([5, 0]))
  )

  it.effect("does not keep a failed sweep waiting for the jobs that its broken stream lost", () =>
    onEngine(
      {
        maxPointsPerJob: 1,
        faults: [Fault.breakStream({ afterRequests: 3, status: "PERMISSION_DENIED" })],
        jobDuration: 5000
      },
      Effect.gen(function* () {
        const [error, millis] = yield* timed(Effect.flip(Sampler.runSweep(flip, Sweep.linspace("t", 0, 1, 30))))
        expect(error.reason._tag).toBe("Rejected")
        // Far less than the cancelTimeout of a second.
        expect(millis).toBeLessThan(100)
        yield* TestEngine.advance("30 seconds")
        expect(yield* states).toEqual(["CANCELLED", "CANCELLED", "CANCELLED"])
      })
    )
  )

  it.effect("tells what happened", () =>
    onEngine(
      { latency: 20, jobDuration: "2 seconds", faults: [Fault.breakStream()] },
      Effect.gen(function* () {
        yield* shots()
        expect((yield* TestEngine.trace).split("\n")).toEqual([
          "   0.000 s   stream 1 opens",
          "   0.020 s   stream 1 → CreateProgramAndJob for job 1",
          "   0.020 s ! stream 1 ends with UNAVAILABLE",
          "   0.020 s   job 1 is queued",
          "   0.020 s   job 1 starts",
          "   0.120 s   stream 2 opens",
          "   0.140 s   stream 2 → GetResult for job 1",
          "   2.020 s   job 1 succeeds",
          "   2.040 s   stream 2 ← result for job 1"
        ])
        const [job] = yield* TestEngine.jobs
        expect((yield* TestEngine.events).at(-1)).toMatchObject({ at: 2040, jobId: job!.id, fault: undefined })
        expect(job).toMatchObject({ number: 1, processor: "simulator", createdAt: 20, startedAt: 20, endedAt: 2020 })
        expect(job!.requests).toMatchObject([{ circuit: flip, repetitions: 1 }])
      })
    ).pipe(Effect.provideService(Random.Random, { nextDoubleUnsafe: () => 0.5, nextIntUnsafe: () => 0 }))
  )

  it.effect("queues jobs, which can be watched as time is advanced", () =>
    Effect.gen(function* () {
      const fiber = yield* Effect.forkChild(Effect.forEach([1, 2, 3], shots, { concurrency: 3 }))
      yield* TestEngine.advance(0)
      expect(yield* states).toEqual(["RUNNING", "RUNNING", "READY"])
      yield* TestEngine.advance("1 hour")
      expect(yield* states).toEqual(["SUCCESS", "RUNNING", "RUNNING"])
      expect(yield* Clock.currentTimeMillis).toBe(3_600_000)
      expect((yield* TestEngine.activeJobs).map(({ number }) => number)).toEqual([2, 3])
      yield* Fiber.interrupt(fiber)
      expect(yield* states).toEqual(["SUCCESS", "CANCELLED", "CANCELLED"])
      expect(yield* TestEngine.activeJobs).toEqual([])
    }).pipe(
      Effect.provide(
        TestEngine.layerSampler({ concurrency: 2, jobDuration: ({ requests }) => `${requests[0]!.repetitions} hours` })
      )
    )
  )

  it.effect("shows a job that outlives its owner until the link is back", () =>
    Effect.gen(function* () {
      const fiber = yield* Effect.forkChild(Effect.flip(Deadline.within(shots(), "1 minute")))
      yield* TestEngine.advance("1 second")
      yield* TestEngine.inject(Fault.outage())
      expect(yield* TestEngine.fastForward(Fiber.join(fiber))).toMatchObject({ _tag: "DeadlineExceeded" })
      expect(yield* states).toEqual(["RUNNING"])
      yield* Effect.andThen(TestEngine.heal, TestEngine.advance("10 seconds"))
      expect(yield* states).toEqual(["CANCELLED"])
    }).pipe(Effect.provide(TestEngine.layerSampler({ jobDuration: "1 hour" })))
  )

  it.effect("advances by just the time given, inside a fast-forward too", () =>
    onEngine(
      { jobDuration: "1 hour" },
      Effect.gen(function* () {
        yield* Effect.forkChild(shots())
        for (const step of [0, 5, 0, 5]) yield* TestEngine.advance(step)
        expect(yield* timed(states)).toEqual([["RUNNING"], 10])
      })
    )
  )

  it.effect("holds time still while a large job is simulated", () => {
    const qubits = Qubit.range(20)
    const layers = [0.3, 0.6, 0.9].flatMap((turn) =>
      qubits.flatMap((qubit, at) => [Gate.X.pow(turn).on(qubit), Gate.CZ.on(qubit, qubits[(at + 1) % 20]!)])
    )
    const run = Deadline.within(Sampler.run(Circuit.of(...layers, Gate.measure(qubits, "m"))), 11)
    return Effect.map(onEngine({ jobDuration: 10 }, timed(run)), ([, at]) => expect(at).toBe(10))
  })

  it.effect("waits for a promise when there is no timer, and stops time when the effect ends", () =>
    Effect.gen(function* () {
      yield* TestEngine.fastForward(
        Effect.andThen(
          Effect.promise(() => new Promise((done) => setTimeout(done, 5))),
          shots()
        )
      )
      yield* Effect.forkChild(Effect.sleep("1 day"))
      yield* TestEngine.fastForward(Effect.void)
      yield* TestEngine.advance(0)
      expect(yield* Clock.currentTimeMillis).toBe(10)
    }).pipe(Effect.provide(TestEngine.layerSampler({ jobDuration: 10 })))
  )

  it.effect("closes on a clock that nobody moves, though its cancels need time", () =>
    Effect.gen(function* () {
      const test = Effect.tap(Effect.forkDetach(Effect.flip(shots())), () => TestEngine.advance("1 second"))
      const fiber = yield* Effect.provide(test, TestEngine.layerSampler({ latency: 50, jobDuration: "1 hour" }))
      expect((yield* Fiber.join(fiber)).reason._tag).toBe("Cancelled")
      expect(yield* Clock.currentTimeMillis).toBeGreaterThanOrEqual(1100)
    })
  )

  it.live("says so if it was not given the test clock", () =>
    Effect.gen(function* () {
      const beside = Layer.merge(TestEngine.layerSampler(), TestClock.layer())
      const exit = yield* Effect.exit(Effect.provide(TestEngine.advance(1), beside))
      expect(Exit.isFailure(exit) && Cause.pretty(exit.cause)).toMatch(/built on another clock/)
    })
  )

  it.effect("starts afresh each time that its layer is built", () => {
    const layer = TestEngine.layerSampler({ faults: [Fault.failJob()] })
    const once = Effect.provide(Effect.andThen(Effect.flip(shots()), states), layer)
    return Effect.map(Effect.all([once, once]), (both) => expect(both).toEqual([["FAILURE"], ["FAILURE"]]))
  })

  it.effect("hosts devices, which check what they are sent", () =>
    Effect.gen(function* () {
      const engine = yield* Engine.Engine
      const offDevice = Circuit.of(Gate.measure([Qubit.grid(40, 40)], "m"))
      const { reason } = yield* Effect.flip(engine.jobs.run(offDevice, { processor: "weber" }))
      expect(reason).toMatchObject({ _tag: "JobFailed", code: "INVALID_PROGRAM" })
      expect(yield* TestEngine.jobs).toMatchObject([{ processor: "weber", state: "FAILURE", runs: 0 }])
    }).pipe(Effect.provide(TestEngine.layer()))
  )

  it.live("goes on a port, and takes its faults along", () => {
    const engine = TestEngine.layerRpc({ faults: [Fault.breakStream({ status: "INTERNAL" })] })
    const client = Layer.unwrap(Listener.Listener.useSync(({ endpoint }) => Engine.layerSampler({ endpoint })))
    return Effect.gen(function* () {
      expect(yield* shots(4)).toBe(4)
      expect(yield* told(/→/)).toEqual(["stream 1 → CreateProgramAndJob for job 1", "stream 2 → GetResult for job 1"])
    }).pipe(Effect.provide(client.pipe(Layer.provide(Listener.layer({})), Layer.provideMerge(engine))))
  })

  it.effect("refuses options that make no sense", () =>
    Effect.gen(function* () {
      expect(() => TestEngine.layer({ latency: -1 })).toThrow(/latency must be a duration/)
      expect(() => TestEngine.layer({ jobDuration: Number.NaN })).toThrow(/jobDuration must be a duration/)
      for (const options of [{ concurrency: 0 }, { processor: "nowhere" }]) {
        const { reason } = yield* Effect.flip(Effect.provide(Effect.void, TestEngine.layerSampler(options)))
        expect(reason._tag).toBe("InvalidRequest")
      }
    })
  )
})
