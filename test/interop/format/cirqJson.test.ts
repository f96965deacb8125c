import { Effect, Equal, Result } from "effect"
import * as fc from "fast-check"
import { beforeAll, describe, expect, it } from "vitest"
import {
  Circuit,
  CircuitOperation,
  Complex,
  Condition,
  Formula,
  Gate,
  type Matrix,
  Moment,
  Noise,
  NoiseModel,
  OperationSum,
  Param,
  PauliString,
  PauliSum,
  Qubit,
  Sweep,
  Tag
} from "../../../src/circuit/index.ts"
import { CirqJson } from "../../../src/format/index.ts"
import { Records, RunResult } from "../../../src/sampler/index.ts"
import { channelSamples, unitarySamples } from "../../circuit/gateSamples.ts"
import { run } from "../../format/reading.ts"
import * as arbitrary from "../../support/arbitraries.ts"
import { seeded } from "../../support/property.ts"
import { python } from "../python.ts"

const [a, b, c] = Qubit.range(3)
const [s, t] = [Param.symbol("s"), Param.symbol("t")]

/** A Python expression for what Cirq makes of a document, or of the one that we write for a value. */
const read = (text: string) => `read(${JSON.stringify(text)})`
const ours = (value: CirqJson.Value) => read(run(CirqJson.print(value)))

/** Each case is a name and an expression that must come out true. */
const expectAllTrue = async (cases: ReadonlyArray<readonly [string, string]>) => {
  const answers = await python.run(
    "format/cirq_json.py",
    cases.map(([, expression]) => expression)
  )
  expect(cases.flatMap(([name], at) => (answers[at] === true ? [] : [`${name}: ${answers[at]}`]))).toEqual([])
}

/** Cirq has no gate made of others, so such a gate goes back to it as an operation. */
const applied = (value: CirqJson.Value): CirqJson.Value => {
  if (Array.isArray(value)) return value.map(applied)
  const isComposite = Gate.isGate(value) && value._tag === "Composite"
  return isComposite ? value.on(...value.shape.map((dimension, x) => Qubit.line(x, { dimension }))) : value
}

const probe = Circuit.fromMoments([
  Moment.of(Gate.X.pow(0.3).on(a), Gate.H.on(b)),
  Moment.of(Gate.Z.pow(0.2).on(a).withTags("physical_gate")),
  Moment.of(Gate.CZ.on(a, b)),
  Moment.of(Gate.wait(900).on(b)),
  Moment.of(Gate.measure([a], "m"))
])

const isNoiseModel = (value: CirqJson.Value): value is NoiseModel.NoiseModel =>
  typeof value === "object" && "noisyMoment" in value

/** Whether what we read from a document, written back, means in Cirq what the document does. */
const meansTheSame = (value: CirqJson.Value, text: string): string => {
  const models = [value].flat().filter(isNoiseModel)
  if (models.length === 0) return `same(${ours(applied(value))}, ${read(text)})`
  const circuit = text.includes("PerQubit")
    ? probe.mapOperations((each) => (each.qubits.includes(b) ? [] : each))
    : probe
  const noisy = ours(models.map((model) => NoiseModel.apply(model, circuit)))
  const theirs = Array.isArray(value) ? read(text) : `[${read(text)}]`
  return `all(close(final_state(x), final_state(${ours(circuit)}.with_noise(y))) for x, y in zip(${noisy}, ${theirs}))`
}

const measured = Circuit.of(Gate.X.pow(t).on(a), Gate.measure([a], "m"))
const MEASURED = 'cirq.FrozenCircuit(cirq.X(a)**t, cirq.measure(a, key="m"))'

/** Values of the model, each with the Python expression for its counterpart. */
const counterparts: Array<[CirqJson.Value, string]> = [
  ...unitarySamples([0.3, -0.45, 0.7, 1.1, -2.3]),
  ...channelSamples(0.125, 0.25),
  [
    [Qubit.grid(1, -2, { dimension: 3 }), Qubit.named("θ"), Qubit.coupler(b, a)],
    '[cirq.GridQid(1, -2, dimension=3), cirq.q("θ"), cirq_google.Coupler(a, b)]'
  ],
  [Gate.X.pow(Param.add(1, Param.mul(0.5, t), Param.pow(s, -1))), "cirq.X**(1 + 0.5 * t + 1 / s)"],
  [Gate.wait(t), "cirq.WaitGate(cirq.Duration(nanos=t))"],
  [
    Gate.measurement(2, "a:m", {
      invertMask: [false, true],
      confusion: [
        {
          indices: [1],
          probabilities: [
            [0.75, 0.25],
            [0, 1]
          ]
        }
      ]
    }),
    'cirq.MeasurementGate(2, cirq.MeasurementKey("m", ("a",)), (False, True), confusion_map={(1,): np.array([[0.75, 0.25], [0, 1]])})'
  ],
  [
    Gate.couplerPulse({ holdNanos: 10, couplingMhz: t, q1DetuneMhz: 3 }),
    "cirq_google.experimental.CouplerPulse(cirq.Duration(nanos=10), t, q1_detune_mhz=3)"
  ],
  [
    Gate.internal({ name: "G", module: "lab", qubits: 2, args: { on: true, by: t } }),
    'cirq_google.InternalGate("G", "lab", 2, on=True, by=t)'
  ],
  [
    Gate.X.on(a).when("m").withTags("x", 2, Tag.virtual, Tag.calibration("k")),
    'cirq.X(a).with_classical_controls("m").with_tags("x", 2, cirq.VirtualTag(), cirq_google.CalibrationTag("k"))'
  ],
  [
    Condition.bitMask("m", { target: 2n ** 70n + 1n, mask: 2n ** 71n - 1n, index: 0 }),
    'cirq.BitMaskKeyCondition("m", 0, 2**70 + 1, True, 2**71 - 1)'
  ],
  [
    Condition.from(Formula.apply("xor", Formula.digit("m", 0), Formula.digit("m", 1))),
    'cirq.SympyCondition(sympy.Xor(sympy.IndexedBase("m")[0], sympy.IndexedBase("m")[1]))'
  ],
  [
    CircuitOperation.make(measured, { repetitions: 2, useRepetitionIds: true }),
    `cirq.CircuitOperation(${MEASURED}, 2, use_repetition_ids=True)`
  ],
  [CircuitOperation.make(measured, { repetitions: s }), `cirq.CircuitOperation(${MEASURED}, s)`],
  [
    CircuitOperation.make(measured, { repeatUntil: "m", keyMap: { m: "n" } }),
    `cirq.CircuitOperation(${MEASURED}, repeat_until=cirq.KeyCondition(cirq.MeasurementKey("m")), measurement_key_map={"m": "n"})`
  ],
  [
    CircuitOperation.make(measured, {
      repetitionIds: ["x", "y"],
      qubitMap: [[a, c]],
      params: { t: s },
      parentPath: ["p"]
    }),
    `cirq.CircuitOperation(${MEASURED}, 2, {a: c}, param_resolver={"t": s}, repetition_ids=["x", "y"], parent_path=("p",))`
  ],
  [
    Circuit.of(Moment.of().withTags("idle"), Moment.of(Gate.H.on(a))).withTags(1),
    'cirq.Circuit(cirq.Moment(tags=("idle",)), cirq.Moment(cirq.H(a)), tags=(1,))'
  ],
  [PauliSum.of(PauliString.dense("XY", [a, b], Complex.i), 2), "1j * cirq.X(a) * cirq.Y(b) + 2"],
  [Sweep.unit, "cirq.UnitSweep"],
  [
    Sweep.product(Sweep.linspace("s", 0, 1, 3), Sweep.zipLongest(Sweep.points("t", [1]), Sweep.points("u", [2, 3]))),
    'cirq.Linspace("s", 0, 1, 3) * cirq.ZipLongest(cirq.Points("t", [1]), cirq.Points("u", [2, 3]))'
  ],
  [
    RunResult.make({
      params: { t: 0.5 },
      repetitions: 2,
      records: new Map([
        ["m", Records.make({ repetitions: 2, instances: 2, dimensions: [3] }, Uint8Array.of(0, 1, 2, 0))]
      ])
    }),
    'cirq.ResultDict(params=cirq.ParamResolver({"t": 0.5}), records={"m": np.array([[[0], [1]], [[2], [0]]])})'
  ],
  [
    RunResult.make({
      params: {},
      repetitions: 3,
      jobId: "j",
      records: new Map([["m", Records.make({ repetitions: 3, instances: 1, dimensions: [2] }, Uint8Array.of(1, 1, 0))]])
    }),
    'cirq_google.EngineResult(job_id="j", params=cirq.ParamResolver({}), measurements={"m": np.array([[1], [1], [0]])})'
  ]
]

/** Cirq's values that have no counterpart in the model, and are read as something that does the same. */
const derived = [
  'cirq.BooleanHamiltonianGate(["y", "x", "z"], ["y & ~x | z", "x ^ y & z", "~(x | y) ^ z", "x"], 0.7)',
  ...[1, 2, 5].flatMap((width) => [
    `cirq.QuantumFourierTransformGate(${width})`,
    `cirq.QuantumFourierTransformGate(${width}, without_reverse=True)`
  ]),
  ...[1, 2, 3, 6, 11, 12, 15, 16].map((count) => `cirq.UniformSuperpositionGate(${count}, 4)`),
  ...["X", "Y", "Z"].map((pauli) => `cirq.PauliInteractionGate(cirq.${pauli}, True, cirq.Y, False)`),
  "list(cirq.SingleQubitCliffordGate.all_single_qubit_cliffords)",
  "cirq.CliffordGate.from_op_list([cirq.H(a), cirq.S(b), cirq.CX(a, c), cirq.Y(c), cirq.CZ(b, c), cirq.H(b), cirq.S(a)], [a, b, c])",
  "cirq.QubitPermutationGate([2, 0, 3, 1, 4])",
  "cirq.PhaseGradientGate(num_qubits=3, exponent=t)",
  "cirq.ms(t)",
  "cirq.circuits.qasm_output.QasmUGate(1.7, 0.2, -0.9)",
  "cirq.inverse(cirq.qft(a, b, c))",
  "cirq.qft(c, a).controlled_by(b, control_values=[False])",
  "cirq.CircuitOperation(cirq.FrozenCircuit(cirq.H(a), cirq.global_phase_operation(1j)), 3).controlled_by(b)",
  "-1j * cirq.Y(c) * cirq.X(a)",
  "cirq.PauliStringPhasor(-cirq.Z(c) * cirq.X(a), exponent_neg=0.3, exponent_pos=t)",
  "cirq.StatePreparationChannel(np.array([1, 2j, 0, -1]))",
  "cirq.X(a).with_tags(cirq.RoutingSwapTag())",
  "cirq.devices.ThermalNoiseModel({a, b}, {cirq.ZPowGate: 50, cirq.MeasurementGate: 500}, {a: 1e-3}, 2e-3, {b: 5e-3}, require_physical_tag=False, prepend=True)",
  "cirq.devices.ThermalNoiseModel({a, b}, {cirq.ZPowGate: 50, cirq.CZPowGate: 70}, 1e-3, 2e-3, 5e-3)",
  "cirq.devices.InsertionNoiseModel({cirq.OpIdentifier(cirq.ZPowGate): cirq.bit_flip(0.2)(b), cirq.OpIdentifier(cirq.ZPowGate, a): cirq.bit_flip(0.4)(a), cirq.OpIdentifier(cirq.HPowGate): cirq.X(a)})"
]

const PAULI_MEASUREMENT =
  'cirq.Circuit(cirq.H(a), cirq.CX(a, b), cirq.measure_single_paulistring(-cirq.Y(a) * cirq.Y(b), key="m"), cirq.measure_single_paulistring(-cirq.X(a) * cirq.X(b), key="n"))'

/** The relevant files that do not load, by the reason. */
const unreadable = {
  "analog gates with physical units": ["AnalogDetuneCouplerOnly.json", "AnalogDetuneQubit.json"],
  "a Pauli measurement without its qubits": ["PauliMeasurementGate.json", "PauliMeasurementGate.json_inward"],
  "a qubit class for Cirq's own tests": ["NoIdentifierQubit.json", "_QubitAsQid.json"],
  "a digit of a key outside a condition": ["sympy.Indexed.json", "sympy.IndexedBase.json"],
  "a gate that is not unitary": ["MutableDensePauliString.json"],
  "a point with a symbol that has no value": ["ParamResolver.json"]
}

/** What the files that have no exact counterpart here must be read as. */
const changedOnReading: Record<string, (value: CirqJson.Value) => string> = {
  "ListSweep.json": (value) => `list(${ours(value)}) == [cirq.ParamResolver({})] * 2`,
  "WaitGateWithUnit.json": (value) => `${ours(value)} == cirq.WaitGate(cirq.Duration(nanos=sympy.Symbol("d")))`
}

describe("Cirq JSON against Cirq", () => {
  let files: Array<{ name: string; text: string; relevant: boolean }>
  let written: Array<string>
  beforeAll(async () => {
    const expressions = [...counterparts.map(([, expression]) => expression), ...derived, PAULI_MEASUREMENT]
    const answers = await python.run("format/cirq_json.py", [
      "test_data()",
      ...expressions.map((each) => `cirq.to_json(${each})`)
    ])
    files = answers[0]
    written = answers.slice(1)
  })

  it("loads the relevant files of Cirq's own tests, and each means the same", async () => {
    const outcomes = files
      .filter(({ relevant }) => relevant)
      .map((file) => ({ ...file, outcome: run(Effect.result(CirqJson.parse(file.text))) }))
    const failed = outcomes.filter(({ outcome }) => Result.isFailure(outcome)).map(({ name }) => name)
    expect.soft(failed.sort()).toEqual(Object.values(unreadable).flat().sort())
    expect.soft({ all: files.length, relevant: outcomes.length }).toEqual({ all: 292, relevant: 195 })
    await expectAllTrue(
      outcomes.flatMap(({ name, text, outcome }) =>
        Result.isSuccess(outcome)
          ? [[name, changedOnReading[name]?.(outcome.success) ?? meansTheSame(outcome.success, text)] as const]
          : []
      )
    )
  })

  it("reads what Cirq writes as the same value", () => {
    for (const [at, [value, expression]] of counterparts.entries()) {
      // Cirq rounds these differently, or adds entries of zero, so they are compared by the next test.
      if (/Matrix|Kraus|MixedUnitary|GlobalPhase|Phasor|asymmetric/.test(expression)) continue
      expect.soft(Equal.equals(run(CirqJson.parse(written[at]!)), value), expression).toBe(true)
    }
  })

  it("writes what Cirq reads as the same value, and reads Cirq's other classes as what they do", async () => {
    const [others, pauliMeasurement] = [written.slice(counterparts.length, -1), written.at(-1)!]
    const shots = (circuit: Circuit.Circuit, key: string) =>
      `cirq.Simulator(seed=1).run(${ours(circuit)}, repetitions=9).records["${key}"]`
    const condition = (input: Condition.Input) =>
      Circuit.of(
        Gate.X.on(a),
        Gate.measure([a, b], "m"),
        Gate.X.on(a),
        Gate.measure([a, b], "m"),
        Gate.measure([b], "k"),
        Gate.X.on(a),
        Gate.measure([a, b], "n"),
        Gate.X.on(c).when(input),
        Gate.measure([c], "out")
      )
    await expectAllTrue([
      ...counterparts.flatMap(([value, expression], at) => [
        [`writing ${expression}`, `same(${ours(value)}, ${expression})`] as const,
        [`reading ${expression}`, meansTheSame(run(CirqJson.parse(written[at]!)), written[at]!)] as const
      ]),
      ...others.map((text, at) => [derived[at]!, meansTheSame(run(CirqJson.parse(text)), text)] as const),
      ["YY is -1", `not ${shots(run(CirqJson.parseCircuit(pauliMeasurement)), "m")}.any()`],
      ["XX is +1", `${shots(run(CirqJson.parseCircuit(pauliMeasurement)), "n")}.all()`],
      ["the index of a record", `${shots(condition(Condition.key("m", { index: 0 })), "out")}.all()`],
      [
        "a wide record as a truth value",
        `${shots(condition(Formula.apply("and", "n", Formula.digit("n", 0), Formula.apply("not", "k"))), "out")}.all()`
      ],
      [
        "a symbolic phase",
        `close(cirq.unitary(bound(${ours(Gate.globalPhase(-1).pow(t))})), [[np.exp(0.3j * np.pi)]])`
      ],
      [
        "noise before a moment",
        `same(${ours(NoiseModel.constant(Noise.bitFlip(0.1), { before: true }))}, cirq.ConstantQubitNoiseModel(cirq.bit_flip(0.1), True))`
      ]
    ])
  })

  it("writes phasors with an I, and sums of operations, so that Cirq finds the same matrix", async () => {
    const qubitOrder = [a, b, c]
    const entries = ({ data }: Matrix.Matrix) => `np.array([${data}], dtype=float).view(complex).reshape(8, 8)`
    const phasor = (paulis: string) => Gate.pauliStringPhasor(paulis, { exponentNeg: 0.3, exponentPos: -0.9 })
    const circuits = [
      phasor("XIZ").on(c, a, b),
      phasor("III").on(a, b, c),
      phasor("IY")
        .on(c, a)
        .controlledBy([b], { values: [0] })
    ].map((each) => Circuit.of(each))
    const sum = OperationSum.of(Gate.H.on(a), 2)
      .mul(OperationSum.of(Gate.CX.on(a, c), Gate.T.on(b)).mul(Complex.i))
      .add(3)
    await expectAllTrue([
      ...circuits.map(
        (each) =>
          [`${each}`, `close(${ours(each)}.unitary(), ${entries(Circuit.unitary(each, { qubitOrder }))})`] as const
      ),
      ["a bare gate", `close(cirq.unitary(${ours(phasor("ZII"))}), ${entries(Gate.unitary(phasor("ZII")))})`],
      [
        "a sum",
        `close(cirq.LinearCombinationOfOperations(${ours(sum)}).matrix(), ${entries(OperationSum.matrix(sum))})`
      ]
    ])
  })

  it("writes only what Cirq can read, with the same matrix and the same points", async () => {
    const { circuit, sweep, result, observable } = arbitrary
    const readable = fc
      .sample(fc.oneof({ arbitrary: circuit, weight: 4 }, sweep, result, observable), seeded(400))
      .flatMap((value) =>
        run(Effect.match(CirqJson.print(value), { onFailure: () => [], onSuccess: (text) => [text] }))
      )
      // Cirq lists the ids of every repetition as it reads a loop, and cannot sort couplers of unlike qubits.
      .filter((text) => !text.includes("1000000000000") && text.split('"Coupler"').length <= 2)
    const qubitOrder = Qubit.range(3)
    const entries = (matrix: Matrix.Matrix) => `np.array([${matrix.data}], dtype=float).view(complex).reshape(8, 8)`
    expect(readable.length).toBeGreaterThan(200)
    await expectAllTrue([
      ...readable.map((text) => [text.slice(0, 2000), `${read(text)} is not None`] as const),
      ...fc
        .sample(arbitrary.unitaryCircuit(3), seeded(60))
        .map(
          (each) =>
            [
              `${each}`,
              `close(${ours(each)}.unitary([a, b, c], [a, b, c]), ${entries(Circuit.unitary(each, { qubitOrder }))})`
            ] as const
        ),
      ...fc
        .sample(sweep, seeded(60))
        .map(
          (each) =>
            [
              run(CirqJson.print(each)),
              `[dict(point.param_dict) for point in ${ours(each)}] == json.loads(${JSON.stringify(JSON.stringify([...each]))})`
            ] as const
        )
    ])
  })
})
