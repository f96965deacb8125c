import { readFileSync } from "node:fs"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { describe, expect, it } from "vitest"
import {
  Circuit,
  CircuitFile,
  CircuitOperation,
  CirqJson,
  Compiler,
  DeviceTemplate,
  Gate,
  ProgramProto,
  Qubit,
  type RunResult,
  Sampler,
  Simulator,
  VirtualEngine
} from "../../../src/index.ts"
import { compile, refusal, s, t } from "../../compiler/compiling.ts"
import { labelsOf } from "../../simulator/support/checks.ts"
import { hasOutsideCircuits, outsideCircuit } from "../../support/outsideCircuits.ts"
import { python } from "../python.ts"

const targets = [
  ["willow_pink", "cz"],
  ["weber", "cz"],
  ["weber", "sqrt-iswap"],
  ["weber", "sycamore"]
] as const

const withFeedback = ["cc_n12", "ipea_n2", "qec_sm_n5", "shor_n5"]
const withoutFeedback = [
  ...["adder_n10", "basis_change_n3", "bb84_n8", "dnn_n8", "ising_n10", "ising_n26"],
  ...["qaoa_n6", "qft_n18", "qft_n4", "square_root_n18", "vqe_n4", "wstate_n3"]
]

const read = (name: string) =>
  Effect.runSync(CircuitFile.parse(readFileSync(outsideCircuit(`qasmbench/${name}.qasm`), "utf8"))).circuit

const caseOf = (processor: string, circuit: Circuit.Circuit) => ({
  processor,
  json: Effect.runSync(CirqJson.print(circuit)),
  program: Buffer.from(Effect.runSync(ProgramProto.encode(circuit))).toString("base64")
})

const [a, b, c, d] = Qubit.range(4)

describe("Cirq", () => {
  it("accepts circuits with symbols and loops for each gate, and finds the state that they were written to make", async () => {
    const round = Circuit.of(Gate.CX.on(a, c), Gate.Y.pow(s).on(c), Gate.CZ.pow(t).on(c, d), Gate.ISWAP.on(d, a))
    const source = Circuit.of(
      [Gate.H.onEach([a, b]), Gate.CCX.on(a, b, d), Gate.SWAP.on(b, c), Gate.fSim(t, 0.3).on(a, b)],
      [CircuitOperation.make(round, { repetitions: 3 }), Gate.rx(s.mul(2)).on(d), Gate.ZZ.pow(t).on(b, d)]
    )
    const cases = targets.map(([processor, twoQubitGate]) => {
      const { circuit, report } = compile(source, DeviceTemplate.get(processor).device, { twoQubitGate })
      const finalQubits = report.finalLayout.map(([, { row, col }]) => [row, col])
      return {
        ...caseOf(processor, circuit),
        finalQubits,
        point: { s: 0.3, t: 0.8 },
        source: Effect.runSync(CirqJson.print(source))
      }
    })
    const [uncompiled, ...verdicts] = await python.run("compiler/accepts.py", [
      caseOf("weber", Circuit.of(Gate.X.on(a))),
      ...cases
    ])
    expect(uncompiled.refusal).toMatch(/not on device/)
    expect(verdicts).toEqual(targets.map(() => ({ overlap: expect.closeTo(1, 5) })))
  })

  it.skipIf(!hasOutsideCircuits)("accepts the QASMBench circuits for each gate", async () => {
    const cases = targets.flatMap(([processor, twoQubitGate]) =>
      // Weber has no reset.
      withoutFeedback
        .filter((name) => processor !== "weber" || name !== "square_root_n18")
        .map((name) =>
          caseOf(processor, compile(read(name), DeviceTemplate.get(processor).device, { twoQubitGate }).circuit)
        )
    )
    expect(await python.run("compiler/accepts.py", cases)).toEqual(new Array(45).fill({}))
  })
})

/** How often each run of up to six neighbouring bits takes each value. Whole outcomes may be too many to compare. */
const windowsOf = (result: RunResult.RunResult) => {
  const counts = new Map<string, number>()
  for (const label of labelsOf(result)) {
    const bits = label.replace(/\S+=| /g, "")
    for (let at = 0; at < bits.length; at++) {
      const window = `${bits.slice(at, at + 6)} at ${at}`
      counts.set(window, (counts.get(window) ?? 0) + 1)
    }
  }
  return counts
}

describe.skipIf(!hasOutsideCircuits)("a QASMBench circuit", () => {
  const { device } = DeviceTemplate.get("willow_pink")
  const onWillow = Layer.provide(Compiler.layer(device), VirtualEngine.layerSampler({ processor: "willow_pink" }))

  it.each(withoutFeedback)("gives the simulator's distribution on willow_pink: %s", async (name) => {
    const sample = (seed: number) => Sampler.run(read(name), { repetitions: 5000, seed })
    const expected = await Effect.runPromise(Effect.provide(sample(1), Simulator.layer()))
    const actual = await Effect.runPromise(Effect.provide(sample(2), onWillow))
    expect([...actual.records.keys()]).toEqual([...expected.records.keys()])
    const [first, second] = [windowsOf(expected), windowsOf(actual)]
    for (const window of new Set([...first.keys(), ...second.keys()])) {
      const [x, y] = [first.get(window) ?? 0, second.get(window) ?? 0]
      expect(Math.abs(x - y), window).toBeLessThanOrEqual(5 * Math.sqrt(x + y))
    }
  })

  it.each(withFeedback)("is refused for its feedback: %s", (name) => {
    expect(refusal(read(name), device).reason._tag).toBe("Feedback")
  })
})
