import { Effect, Fiber, Stream } from "effect"
import { expect, it } from "vitest"
import { Circuit, Gate, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Collector, Sampler } from "../../src/sampler/index.ts"
import { ScriptedSampler } from "../../src/testing/index.ts"
import { pauseAtEachStep } from "../support/pauses.ts"

const circuit = Circuit.of(Gate.measure([Qubit.line(0)], "m"))
const slowSampler = () => ScriptedSampler.layer(Effect.as(Effect.yieldNow, { m: "1" }))

it("a collector is asked again after each result, and ends with its last job", () =>
  pauseAtEachStep(
    () => {
      let offered = 2
      let received = 0
      const collector = {
        nextJob: Effect.sync(() => (offered-- > 0 ? { circuit, repetitions: 1 } : undefined)),
        onResult: () => Effect.sync(() => (offered = ++received === 2 ? 1 : 0))
      }
      return Collector.run(collector, { concurrency: 2 }).pipe(
        Effect.map(({ jobs }) => expect([jobs, received]).toEqual([3, 3])),
        Effect.provide(slowSampler())
      )
    },
    { turns: [3] }
  ))

it("a stream of results stops when interrupted, and a scripted sampler shows no call as still running", () =>
  pauseAtEachStep(
    ({ paused, unpaused }) =>
      Effect.gen(function* () {
        const results = Sampler.stream(circuit, Sweep.points("t", [0, 1]), { onProgress: () => Effect.yieldNow })
        const fiber = yield* Effect.forkChild(Stream.runDrain(results))
        yield* Effect.andThen(paused, Fiber.interrupt(fiber))
        const calls = yield* unpaused(ScriptedSampler.calls)
        expect(calls.map(({ status }) => status)).not.toContain("running")
      }).pipe(Effect.provide(slowSampler())),
    { turns: [1] }
  ))
