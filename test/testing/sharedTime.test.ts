import { describe, expect, it } from "@effect/vitest"
import { Context, Effect, Layer } from "effect"
import { Circuit, Gate, Qubit } from "../../src/circuit/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import { Simulator } from "../../src/simulator/index.ts"
import { TestEngine } from "../../src/testing/index.ts"
import { onEngine, timed } from "./support/experiment.ts"

const qubits = Qubit.range(20)
/** Takes many turns of the event loop to simulate. */
const wide = Circuit.of(
  Gate.X.pow(0.3).onEach(qubits),
  qubits.slice(1).map((qubit, at) => Gate.CZ.pow(0.3).on(qubits[at]!, qubit)),
  Gate.Y.pow(0.3).onEach(qubits),
  Gate.measure(qubits, "m")
)

describe("fastForward", () => {
  const others: Array<[string, Layer.Layer<Sampler.Sampler, unknown>, number]> = [
    ["another test engine", TestEngine.layerSampler({ jobDuration: "1 minute" }), 60_000],
    ["a simulator on the main thread", Simulator.layer({ threads: 1 }), 0],
    ["a simulator on worker threads", Simulator.layer({ threads: 2 }), 0]
  ]
  for (const [name, layer, millis] of others) {
    it.effect(`waits for ${name}`, () =>
      Effect.gen(function* () {
        const other = Context.get(yield* Layer.build(layer), Sampler.Sampler)
        const quick = Effect.as(Effect.provideService(Sampler.run(wide), Sampler.Sampler, other), "quick")
        const slow = Effect.as(Sampler.run(Circuit.of(Gate.measure(qubits.slice(0, 1), "m"))), "slow")
        expect(yield* onEngine({ jobDuration: "1 hour" }, timed(Effect.race(slow, quick)))).toEqual(["quick", millis])
      })
    )
  }
})
