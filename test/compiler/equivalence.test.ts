import * as Effect from "effect/Effect"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Circuit, Gate, Qubit } from "../../src/circuit/index.ts"
import { Calibration, Device } from "../../src/device/index.ts"
import * as ProgramProto from "../../src/wire/ProgramProto.ts"
import { unitaryCircuit } from "../support/arbitraries.ts"
import { seeded } from "../support/property.ts"
import {
  compile,
  dynamicCircuit,
  expectSameRecords,
  expectSameUnitary,
  gridOf,
  tangledCircuit,
  twoQubitGates
} from "./compiling.ts"

const unevenCalibration = (device: Device.Device) =>
  Calibration.make({
    metrics: device.couplings.map((targets, at) => ({
      name: "two_qubit_parallel_cz_gate_xeb_pauli_error_per_cycle",
      targets,
      values: [0.002 * (1 + ((7 * at) % 5))]
    }))
  })

/** A device, and options for a circuit of so many line qubits. */
const setting = (width: number) =>
  fc.constantFrom(gridOf(1, width), gridOf(1, width + 1), gridOf(2, 3)).chain((device) =>
    fc.tuple(
      fc.constant(device),
      fc.record({
        seed: fc.nat(),
        twoQubitGate: fc.constantFrom("cz", "cz", ...twoQubitGates),
        calibration: fc.constantFrom(undefined, unevenCalibration(device)),
        layout: fc.option(
          fc
            .shuffledSubarray([...device.qubits], { minLength: width, maxLength: width })
            .map((sites) => sites.map((site, at) => [Qubit.line(at), site] as const)),
          { nil: undefined, freq: 2 }
        )
      })
    )
  )

describe("a compiled circuit", () => {
  it("has the unitary of any circuit of the model, between its first and last layout", () =>
    fc.assert(
      fc.property(unitaryCircuit(4), setting(4), (circuit, [device, options]) => {
        expectSameUnitary(circuit, device, options)
      }),
      seeded(30)
    ))

  it("keeps its unitary and its symbols where gates commute, cancel and merge", () =>
    fc.assert(
      fc.property(
        fc.integer({ min: 3, max: 5 }).chain((width) => fc.tuple(tangledCircuit(width), setting(width))),
        ([circuit, [device, options]]) => {
          expectSameUnitary(circuit, device, options)
        }
      ),
      seeded(40)
    ))

  it("gives the same records through measurements, resets, barriers and loops", () =>
    fc.assert(
      fc.property(dynamicCircuit(3), setting(3), (circuit, [device, options]) => {
        expectSameRecords(circuit, device, options)
      }),
      seeded(25)
    ))

  it("travels as a Program, symbols and all", () =>
    fc.assert(
      fc.property(dynamicCircuit(4), setting(4), (given, [device, options]) => {
        const { circuit } = compile(given.resolve({ n: 2 }), device, options)
        const read = Effect.runSync(Effect.flatMap(ProgramProto.encode(circuit), (bytes) => ProgramProto.parse(bytes)))
        Effect.runSync(Device.validate(device, read))
        expect(Circuit.measurementKeys(read)).toEqual(Circuit.measurementKeys(circuit))
        expect(Circuit.symbols(read).sort()).toEqual(Circuit.symbols(circuit).sort())
      }),
      seeded(15)
    ))

  it("is right wherever Toffoli gates are paired", () => {
    const qubits = Qubit.range(4)
    const gate = fc.constantFrom<Gate.Gate>(
      Gate.CCX,
      Gate.CCX,
      Gate.CCX,
      Gate.CCZ,
      Gate.CX,
      Gate.CZ,
      Gate.T,
      Gate.X,
      Gate.CSWAP
    )
    const order = fc.constantFrom([0, 1, 2], [0, 1, 2], [1, 0, 2], [0, 1, 3], [2, 1, 3], [2, 3, 0], [3, 2, 1])
    const step = fc
      .tuple(gate, order)
      .map(([each, at]) => each.on(...at.slice(0, each.shape.length).map((x) => qubits[x]!)))
    fc.assert(
      fc.property(fc.array(step, { minLength: 2, maxLength: 8 }), (steps) => {
        expectSameUnitary(Circuit.of(steps), gridOf(2, 2))
      }),
      seeded(30)
    )
  })
})
