import { Effect } from "effect"
import { describe, expect, it } from "vitest"
import {
  Circuit,
  CircuitOperation,
  Gate,
  Moment,
  NoiseModel,
  type Operation,
  Qubit
} from "../../../src/circuit/index.ts"
import { CirqJson } from "../../../src/format/index.ts"
import { askCirq } from "./cirq.ts"

const [a, b, c] = Qubit.range(3)

describe("as in Cirq", () => {
  it("a power of a loop has its keys", async () => {
    const loops: Array<[CircuitOperation.Options, string]> = [
      [{ repetitions: 2 }, "repetitions=2"],
      [{ useRepetitionIds: true }, "use_repetition_ids=True"],
      [{ repetitions: 3, useRepetitionIds: true }, "repetitions=3, use_repetition_ids=True"],
      [{ repetitionIds: ["0"] }, "repetition_ids=['0']"],
      [{ repetitionIds: ["0", "1"] }, "repetitions=2, repetition_ids=['0', '1']"],
      [{ repetitionIds: ["x", "y"] }, "repetitions=2, repetition_ids=['x', 'y']"]
    ]
    const cases = loops.flatMap(([options, python]) =>
      [
        [1, 1],
        [2, 1],
        [2, 3]
      ].map(([first, second]) => {
        const loop = CircuitOperation.make(Circuit.of(Gate.measure([a], "m")), options)
          .pow(first!)
          .pow(second!)
        const theirs = `(cirq.CircuitOperation(cirq.FrozenCircuit(cirq.measure(a, key="m")), ${python})**${first})**${second}`
        return [
          Circuit.measurementKeys(Circuit.of(loop)).sort(),
          `sorted(cirq.measurement_key_names(${theirs}))`
        ] as const
      })
    )
    for (const { ours, theirs, expression } of await askCirq(cases)) expect.soft(ours, expression).toEqual(theirs)
  })

  it("a pass puts replacements in moments", async () => {
    const circuit = Circuit.of(
      Moment.of(Gate.CX.on(a, b), Gate.X.on(c)),
      Moment.of(Gate.H.on(c).withTags("keep"), Gate.Y.on(a))
    )
    const python =
      "cirq.Circuit(cirq.Moment(cirq.CX(a, b), cirq.X(c)), cirq.Moment(cirq.H(c).with_tags('keep'), cirq.Y(a)))"
    const replace = (each: Operation.Operation) => [Gate.Z.onEach(each.qubits.slice(1)), each, each]
    const sizes = (name: string, wrap: boolean) =>
      [
        circuit
          .flatMapOperations(replace, { wrap, ignoreTags: ["keep"] })
          .moments.map(({ operations }) => operations.length),
        `[len(m) for m in cirq.${name}(${python}, lambda op, _: [cirq.Z.on_each(op.qubits[1:]), op, op], tags_to_ignore=['keep'])]`
      ] as const
    for (const { ours, theirs } of await askCirq([
      sizes("map_operations", true),
      sizes("map_operations_and_unroll", false)
    ])) {
      expect(ours).toEqual(theirs)
    }
  })

  it("a noise model that was read chooses by the class that a gate had in its file", async () => {
    const classes =
      "XPowGate ZPowGate CXPowGate CZPowGate CCXPowGate CSwapGate XXPowGate FSimGate ControlledGate DiagonalGate MatrixGate KrausChannel RandomGateChannel".split(
        " "
      )
    const rules = classes.map((name, at) => `cirq.OpIdentifier(cirq.${name}): cirq.bit_flip(${(at + 1) / 100})(d)`)
    const insertion = `cirq.devices.InsertionNoiseModel({${rules}}, require_physical_tag=False)`
    const thermal =
      "cirq.devices.ThermalNoiseModel({a, b, c}, {cirq.CXPowGate: 50, cirq.MatrixGate: 20}, 1e-3, 2e-3, require_physical_tag=False)"
    const operations = [
      "cirq.CX(a, b)",
      "cirq.X(b).controlled_by(a)",
      "cirq.ControlledOperation([a], cirq.X(b))",
      "cirq.GateOperation(cirq.ControlledGate(cirq.X), [a, b])",
      "cirq.ControlledGate(cirq.Z**sympy.Symbol('t'))(a, b)",
      "cirq.ControlledGate(cirq.CX)(a, b, c)",
      "cirq.ControlledGate(cirq.SWAP)(a, b, c)",
      "cirq.ControlledGate(cirq.H)(a, b)",
      "cirq.GateOperation(cirq.ControlledGate(cirq.GlobalPhaseGate(1j)), [a])",
      "cirq.CY(a, b)",
      "cirq.CCY(a, b, c)",
      "cirq.TwoQubitDiagonalGate([0, 1, 2, 3])(a, b)",
      "cirq.ThreeQubitDiagonalGate(list(range(8)))(a, b, c)",
      "cirq.SingleQubitCliffordGate.H(a)",
      "cirq.CliffordGate.CNOT(a, b)",
      "cirq.StatePreparationChannel(np.array([0, 1]))(a)",
      "cirq.RandomGateChannel(sub_gate=cirq.X, probability=1)(a)",
      "cirq.rx(1)(a)",
      "cirq.ms(1)(a, b)",
      "cirq_google.SYC(a, b)"
    ]
    const noisy = (model: string, each: string) =>
      `cirq.resolve_parameters(cirq.Circuit(${each}), {"t": 0.5}).with_noise(${model})`
    const answers = await askCirq(
      operations.map((each) => [
        each,
        `[cirq.to_json(${insertion}), cirq.to_json(${thermal}), cirq.to_json(cirq.Circuit(${each})),
          [m.operations[0].gate.p for m in ${noisy(insertion, each)}[1:]], len(${noisy(thermal, each)}) > 1]`
      ])
    )
    for (const { ours: name, theirs } of answers) {
      const circuit = Effect.runSync(CirqJson.parseCircuit(theirs[2])).resolve({ t: 0.5 })
      const added = (model: string) =>
        Circuit.operations(NoiseModel.apply(Effect.runSync(CirqJson.parseNoiseModel(model)), circuit)).slice(1)
      expect
        .soft([added(theirs[0]).map((each) => each.gate.p), added(theirs[1]).length > 0], name)
        .toEqual(theirs.slice(3))
    }
  })
})
