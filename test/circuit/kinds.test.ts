import { Effect } from "effect"
import { describe, expect, it } from "vitest"
import { innerGates, isNoise, operatorCount } from "../../src/circuit/GateTraits.ts"
import { Circuit, Gate, Matrix, Noise, Qubit } from "../../src/circuit/index.ts"
import { table } from "../../src/circuit/internal/gate/table.ts"
import { CirqJson, Qasm, QsimText } from "../../src/format/index.ts"
import { channelSamples, unitarySamples } from "./gateSamples.ts"
import { expectEqual } from "./support.ts"

const composite = (...gates: Array<Gate.Gate>) =>
  Gate.fromDecomposition({ name: "G", shape: 1, decompose: (qubit) => gates.map((gate) => gate.on(qubit)) })

const internal = Gate.internal({ name: "Secret" })
const samples = [
  ...[...unitarySamples([0.3, -0.7, 1.1, 0.2, 0.9]), ...channelSamples(0.2, 0.3)].map(([gate]) => gate),
  composite(Gate.H, Gate.T),
  composite(Gate.H, Noise.bitFlip(0.1), Noise.amplitudeDamp(0.1)),
  Gate.couplerPulse({ holdNanos: 10, couplingMhz: 20 }),
  internal
]
const circuitOf = (gate: Gate.Gate) =>
  Circuit.of(gate.on(...gate.shape.map((dimension, x) => Qubit.line(x, { dimension }))))

describe("the table of gates", () => {
  it("has a sample of each kind, so that no kind escapes the tests that use them", () => {
    expect(new Set(samples.map(({ _tag }) => _tag))).toEqual(new Set(Object.keys(table)))
  })

  it("gives different kinds different labels", () => {
    const oneOfEach = new Map(samples.map((gate) => [gate._tag, `${gate}`]))
    expect(new Set(oneOfEach.values()).size).toBe(oneOfEach.size)
  })

  it("counts at least as many operators as a gate has", () => {
    for (const gate of samples.filter(Gate.hasKraus)) {
      expect(operatorCount(gate), `${gate}`).toBeGreaterThanOrEqual(Gate.kraus(gate).length)
    }
  })

  it("gives a gate the physics of those that it holds", () => {
    const traits = (gate: Gate.Gate) =>
      [Gate.hasUnitary, Gate.hasMixture, Gate.hasKraus, isNoise].map((has) => Number(has(gate))).join("")
    expect(traits(composite(Gate.H).controlled())).toBe("1110")
    expect([Gate.H.withProbability(0.5), Noise.bitFlip(0.1).controlled()].map(traits)).toEqual(["0111", "0111"])
    expect([Gate.reset(), Gate.reset().withProbability(0.5), composite(Noise.bitFlip(0.1))].map(traits)).toEqual([
      "0010",
      "0011",
      "0011"
    ])
    expect(traits(composite(Noise.bitFlip(0.1), internal))).toBe("0000")
    expect(innerGates(composite(Gate.H, Gate.T))).toEqual([Gate.H, Gate.T])
  })

  it("lets every kind travel as Cirq JSON", () => {
    for (const gate of samples) {
      expectEqual(Effect.runSync(Effect.flatMap(CirqJson.print(gate, { extensions: true }), CirqJson.parse)), gate)
    }
  })

  it("lets every unitary on qubits be written as OpenQASM and for qsim", () => {
    const gates = samples.filter(
      (gate) => Gate.hasUnitary(gate) && gate.shape.length > 0 && gate.shape.every((levels) => levels === 2)
    )
    for (const gate of gates) {
      const circuit = circuitOf(gate)
      const fromQasm = Effect.runSync(Effect.flatMap(Qasm.print(circuit, { version: 3 }), Qasm.parse))
      const fromQsim = Effect.runSync(Effect.flatMap(QsimText.print(circuit), QsimText.parse))
      for (const read of [fromQasm.circuit, fromQsim.circuit]) {
        expect(Matrix.isCloseUpToPhase(Circuit.unitary(read), Gate.unitary(gate), 1e-6), `${gate}`).toBe(true)
      }
    }
  })
})
