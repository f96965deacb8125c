import * as Effect from "effect/Effect"
import fc from "fast-check"
import { beforeAll, describe, expect, it } from "vitest"
import { Gate, NoiseModel, Qubit, Tag } from "../../../src/circuit/index.ts"
import { DeviceNoise, DeviceTemplate } from "../../../src/device/index.ts"
import { densityAfter } from "../../device/support.ts"
import { seeded } from "../../support/property.ts"
import { ask, circuitOf, densities, publishedWithZPhases, type Written } from "./peer.ts"

const qubits = [Qubit.grid(6, 4), Qubit.grid(6, 5), Qubit.grid(7, 5)] as const
const exponent = fc.integer({ min: -100, max: 100 }).map((hundredths) => hundredths / 100)

const pulse = (qubit: Qubit.Qubit) =>
  fc
    .tuple(exponent, exponent, exponent)
    .map(
      ([x, z, axis]): Written => [
        Gate.phasedXZ({ xExponent: x, zExponent: z, axisPhaseExponent: axis }).on(qubit),
        `cirq.PhasedXZGate(x_exponent=${x}, z_exponent=${z}, axis_phase_exponent=${axis})(${qubit})`
      ]
    )

const single = (qubit: Qubit.Qubit) =>
  fc.oneof(
    pulse(qubit),
    fc.constantFrom<Written>(
      [Gate.T.on(qubit), `cirq.T(${qubit})`],
      [Gate.T.on(qubit).withTags(Tag.physicalZ), `cirq.T(${qubit}).with_tags(cg.PhysicalZTag())`],
      [Gate.wait(300).on(qubit), `cirq.wait(${qubit}, nanos=300)`],
      [Gate.I.on(qubit), `cirq.I(${qubit})`],
      [Gate.reset().on(qubit), `cirq.reset(${qubit})`]
    )
  )

const circuitsOf = (entanglers: Array<[Gate.Gate, string]>): Array<Array<Array<Written>>> => {
  const [a, b, c] = qubits
  const pair = (first: Qubit.Qubit, second: Qubit.Qubit) =>
    fc
      .constantFrom(...entanglers)
      .map(([gate, text]): Written => [gate.on(first, second), `${text}(${first}, ${second})`])
  const moment = fc.oneof(fc.tuple(...qubits.map(single)), fc.tuple(pair(a, b), single(c)), fc.tuple(pair(b, c)))
  const ending = fc.constantFrom<Array<Written>>(
    [],
    [[Gate.measure([c], "m"), `cirq.measure(${c})`]],
    [[Gate.measure([b, a], "m"), `cirq.measure(${b}, ${a})`]]
  )
  const circuit = fc.tuple(fc.tuple(...qubits.map(pulse)), fc.array(moment, { minLength: 3, maxLength: 6 }), ending)
  return fc.sample(circuit, seeded(12)).map(([first, middle, last]) => [first, ...middle, last])
}

const cz: [Gate.Gate, string] = [Gate.CZ, "cirq.CZ"]
const sycamore = circuitsOf([
  cz,
  [Gate.Sycamore, "cg.SYC"],
  [Gate.ISWAP.pow(0.5), "cirq.SQRT_ISWAP"],
  [Gate.ISWAP.pow(-0.5), "cirq.SQRT_ISWAP_INV"]
])
const circuits = { rainbow: sycamore, weber: sycamore, willow_pink: circuitsOf([cz]) }

describe("noise from the published calibrations, against cirq-google's", () => {
  let cirq: Awaited<ReturnType<typeof ask>>
  beforeAll(async () => {
    cirq = await ask({
      rainbow: densities('properties_with_z_phases("rainbow")', circuits.rainbow),
      weber: densities('properties_with_z_phases("weber")', circuits.weber),
      willow_pink: densities('factory.load_device_noise_properties("willow_pink")', circuits.willow_pink)
    })
  })

  it.each(["rainbow", "weber", "willow_pink"] as const)("leaves the same density matrices on %s", async (name) => {
    const { device, gateNanos } = DeviceTemplate.get(name)
    const isWillow = name === "willow_pink"
    const calibration = await publishedWithZPhases(name)
    // Cirq has one duration for all Z gates, which on Willow is the virtual one's.
    const options = { gateNanos: isWillow ? { physical_zpow: 0 } : gateNanos }
    const model = Effect.runSync(DeviceNoise.fromCalibration(device, calibration, options))
    for (const [at, moments] of circuits[name].entries()) {
      const circuit = circuitOf(moments)
      const { data } = densityAfter(NoiseModel.apply(model, circuit))
      expect(cirq[name][at]).toHaveLength(data.length)
      const gap = Math.max(...data.map((part, index) => Math.abs(part - cirq[name][at][index])))
      expect(gap, `${circuit}`).toBeLessThan(1e-7)
    }
  })
})
