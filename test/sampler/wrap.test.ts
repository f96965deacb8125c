import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Stream } from "effect"
import { Circuit, Gate, Qubit, Sampler, VirtualEngine } from "../../src/index.ts"

const q = Qubit.line(0)
const zero = Circuit.of(Gate.measure([q], "m"))
const flipFirst: Sampler.Middleware = (request, next) =>
  next({ ...request, circuit: Circuit.of(Gate.X.on(q), request.circuit) })

describe("Sampler.wrap", () => {
  it.effect("is not bypassed by a batch on an engine", () =>
    Effect.gen(function* () {
      const engine = VirtualEngine.layerSampler({ processor: "simulator", circuitsPerJob: 2 })
      const batch = yield* Effect.provide(
        Sampler.runBatch([zero, zero]),
        Layer.provide(Sampler.wrap(flipFirst), engine)
      )
      expect(batch.flat().map((result) => result.values("m"))).toEqual([[1n], [1n]])
    })
  )

  it.effect("keeps the backend's identity, and adds to it that of a middleware which changes results", () =>
    Effect.gen(function* () {
      const backend = { sample: () => Stream.empty, identity: Effect.succeed("mine") }
      expect(yield* Sampler.wrap(backend, (request, next) => next(request)).identity!).toBe("mine")
      expect(yield* Sampler.wrap(backend, flipFirst, { identity: "flipped" }).identity!).toBe("flipped over mine")
      expect(Sampler.wrap({ sample: backend.sample }, flipFirst, { identity: "flipped" }).identity).toBeUndefined()
    })
  )
})
