import { expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import { Circuit, Gate, Qubit, Sampler, Simulator } from "../../src/index.ts"
import { allAtOnce } from "../../src/sampler/Delivery.ts"

const circuit = Circuit.of(Gate.measure([Qubit.line(0)], "m"))

it.effect("results that arrive all at once are checked, and a stream made from them is not skipped", () =>
  Effect.gen(function* () {
    const result = yield* Effect.provide(Sampler.run(circuit, { repetitions: 3 }), Simulator.layer())
    const run = (results: ReturnType<typeof allAtOnce>, repetitions = 3) =>
      Effect.provideService(Sampler.run(circuit, { repetitions }), Sampler.Sampler, { sample: () => results })
    const once = allAtOnce(Effect.sync(() => [result]))
    const twice = allAtOnce(Effect.sync(() => [result, result]))
    expect(yield* run(once)).toBe(result)
    expect((yield* Effect.flip(run(once, 4))).message).toContain("3 shots at a point, not 4")
    expect((yield* Effect.flip(run(twice))).message).toContain("2 results for the sweep, not 1")
    expect(yield* run(Stream.take(twice, 1))).toBe(result)
  })
)
