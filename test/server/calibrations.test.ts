import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Option } from "effect"
import { Circuit, Gate } from "../../src/circuit/index.ts"
import { Calibration, DeviceTemplate } from "../../src/device/index.ts"
import { Engine } from "../../src/engine/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import * as VirtualEngine from "../../src/server/VirtualEngine.ts"
import { TestEngine } from "../../src/testing/index.ts"

const stock = DeviceTemplate.get("weber")
const { calibration: measured, device } = DeviceTemplate.get("weber", { calibration: "measured" })
const own = Calibration.uniform(device, { perQubit: { single_qubit_p11_error: 0.25 } })
const worst = device.qubits.find((qubit) => Calibration.value(measured, "single_qubit_p11_error", [qubit]) === 0.5752)!

const misread = Effect.map(
  Sampler.run(Circuit.of(Gate.X.on(worst), Gate.measure([worst], "m")), { repetitions: 2000, seed: 1 }),
  (run) => (run.histogram("m").get("0") ?? 0) / 2000
)

const served = (id: string) =>
  Engine.Engine.use(({ calibrations }) => Effect.map(calibrations.current(id), Option.getOrUndefined))

describe("an engine's calibration", () => {
  it.effect.each([
    [{ processor: "weber" }, stock.calibration, 0.0512],
    [{ processor: "weber", calibration: "measured" }, measured, 0.5752],
    [{ processor: { id: "weber", device: "weber", calibration: "measured" } }, measured, 0.5752],
    [{ processor: "weber", calibration: own }, own, 0.25],
    [{ processor: { id: "weber", device }, calibration: own }, own, 0.25],
    [{ processor: { id: "weber", device: "weber", calibration: own }, calibration: "measured" }, own, 0.25]
  ] as const)("is served and gives the noise, on the virtual and test engines alike (%#)", ([given, figures, share]) =>
    Effect.gen(function* () {
      const both = Effect.all([served("weber"), misread])
      const options = { ...given, noisy: true }
      const virtual = yield* Effect.provide(both, VirtualEngine.layerSampler(options))
      expect(virtual[0]).toEqual(figures)
      expect(Math.abs(virtual[1] - share)).toBeLessThan(0.035)
      expect(yield* Effect.provide(both, TestEngine.layerSampler(options))).toEqual(virtual)
    })
  )

  it.effect("adds no noise unless the engine is noisy", () =>
    Effect.gen(function* () {
      const layer = VirtualEngine.layerSampler({ processor: "weber", calibration: "measured" })
      expect(yield* Effect.provide(Effect.all([served("weber"), misread]), layer)).toEqual([measured, 0])
    })
  )

  it.effect("is the measured one for every template that has it", () =>
    Effect.gen(function* () {
      for (const name of DeviceTemplate.measuredNames) {
        expect(yield* served(name)).toEqual(DeviceTemplate.get(name, { calibration: "measured" }).calibration)
      }
      expect(yield* served("sycamore")).toEqual(DeviceTemplate.get("sycamore").calibration)
      expect(yield* served("simulator")).toBeUndefined()
    }).pipe(Effect.provide(VirtualEngine.layer({ calibration: "measured" })))
  )

  it.effect.each([
    [{ processors: ["sycamore"], calibration: "measured" }, /"sycamore": only the templates rainbow, weber/],
    [{ processors: [{ id: "mine", device, calibration: "measured" }] }, /"mine": only the templates/],
    [{ processors: ["simulator"], calibration: own }, /takes a processor with a device/],
    [{ calibration: own }, /"rainbow", "weber", "willow_pink", "sycamore" would all take it/],
    [{ calibration: "weber.json" as never }, /"measured" or a Calibration, not "weber.json"/]
  ] as const)("is refused where it cannot apply (%#)", ([options, message]) =>
    Effect.gen(function* () {
      const error = yield* Effect.flip(Layer.build(VirtualEngine.layer(options)))
      expect(error.reason._tag).toBe("InvalidRequest")
      expect(error.message).toMatch(message)
    })
  )
})
