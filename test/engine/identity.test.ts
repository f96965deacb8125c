import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { Noise, NoiseModel, Qubit } from "../../src/circuit/index.ts"
import { Compiler } from "../../src/compiler/index.ts"
import { Calibration, DeviceTemplate } from "../../src/device/index.ts"
import { Engine, EngineRpc } from "../../src/engine/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import * as VirtualEngine from "../../src/server/VirtualEngine.ts"
import { ScriptedSampler, TestEngine } from "../../src/testing/index.ts"

type Sampling = Layer.Layer<Sampler.Sampler, unknown>

const identityOf = (layer: Sampling) =>
  Effect.provide(
    Sampler.Sampler.use(({ identity }) => identity ?? Effect.undefined),
    layer
  )

/** Each layer is made twice, from values of its own, as it would be after a restart. */
const expectApart = Effect.fnUntraced(function* (make: () => Array<Sampling>) {
  const identities = yield* Effect.forEach(make(), identityOf)
  expect(identities).not.toContain(undefined)
  expect(new Set(identities).size).toBe(identities.length)
  expect(yield* Effect.forEach(make(), identityOf)).toEqual(identities)
})

const { device } = DeviceTemplate.get("rainbow")
const figures = (error: number) => Calibration.uniform(device, { perQubit: { single_qubit_p00_error: error } })
const noisy = (noise: NoiseModel.NoiseModel) => VirtualEngine.layerSampler({ processor: { id: "own", noise } })
// Nothing is sent to it.
const endpoint = "127.0.0.1:41900"

describe("the identity of an engine's sampler", () => {
  it.effect("tells remote samplers apart, with no server to ask", () =>
    expectApart(() =>
      [
        {},
        { endpoint: "127.0.0.1:41901" },
        { project: "other" },
        { payload: "Standard" as const },
        { processor: "weber" },
        { processor: "weber", compile: true },
        { processor: "weber", compile: { seed: 1 } },
        { processor: "weber", configName: "a", runName: "r" },
        { processor: "weber", configName: "b", runName: "r" },
        { processor: "weber", configName: "a", snapshotId: "r" }
      ].map((options) => Engine.layerSampler({ endpoint, ...options }))
    )
  )

  it.effect("ignores what changes no result", () =>
    Effect.gen(function* () {
      const tuned = { token: "secret", priority: 3, labels: { a: "b" }, maxPointsPerJob: 5, streaming: false }
      const plain = yield* identityOf(Engine.layerSampler({ endpoint }))
      expect(yield* identityOf(Engine.layerSampler({ endpoint, ...tuned }))).toBe(plain)
    })
  )

  it.effect("tells engines in this process apart by device, calibration and noise", () =>
    expectApart(() => [
      VirtualEngine.layerSampler({ processor: "rainbow" }),
      VirtualEngine.layerSampler({ processor: "rainbow", noisy: true }),
      VirtualEngine.layerSampler({ processor: "rainbow", noisy: true, calibration: "measured" }),
      TestEngine.layerSampler({ processor: "rainbow", noisy: true, calibration: figures(0.1) }),
      TestEngine.layerSampler({ processor: "rainbow", noisy: true, calibration: figures(0.2) }),
      TestEngine.layerSampler({ processor: { id: "own", device } }),
      TestEngine.layerSampler({ processor: { id: "own", device: "weber" } }),
      noisy(NoiseModel.none),
      noisy(NoiseModel.constant(Noise.bitFlip(0.1))),
      noisy(NoiseModel.constant(Noise.bitFlip(0.100000001))),
      noisy(NoiseModel.constant(Noise.phaseFlip(0.1))),
      noisy(NoiseModel.constant(Noise.bitFlip(0.1), { before: true }))
    ])
  )

  it.effect("is missing where noise is a function, or the backend has none", () =>
    Effect.gen(function* () {
      expect(yield* identityOf(noisy(NoiseModel.perMoment(() => ({}))))).toBeUndefined()
      expect(yield* identityOf(Layer.provide(Compiler.layer(device), ScriptedSampler.layer()))).toBeUndefined()
    })
  )

  it.effect("stays with a spread of the calls", () =>
    Effect.gen(function* () {
      const spread = Layer.effect(
        EngineRpc.EngineRpc,
        EngineRpc.EngineRpc.useSync((rpc) => ({ ...rpc }))
      )
      const layer = Engine.layerSamplerFromRpc().pipe(Layer.provide(spread), Layer.provide(VirtualEngine.layerRpc()))
      expect(yield* identityOf(layer)).toMatch(/^in-process engine/)
    })
  )

  it.effect("takes in the compiler's device and options", () => {
    const calibration = figures(0.1)
    return expectApart(() =>
      [
        Compiler.layer(device),
        Compiler.layer(DeviceTemplate.get("weber").device),
        Compiler.layer(device, { seed: 1 }),
        Compiler.layer(device, { twoQubitGate: "cz" }),
        Compiler.layer(device, { calibration }),
        Compiler.layer(device, { layout: [[Qubit.line(0), Qubit.grid(3, 2)]] }),
        Compiler.layer(device, { layout: [[Qubit.line(0), Qubit.grid(4, 2)]] })
      ].map((layer) => Layer.provide(layer, Engine.layerSampler({ endpoint })))
    )
  })
})
