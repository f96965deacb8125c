import { readFileSync } from "node:fs"
import { Equal } from "effect"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import {
  Circuit,
  CircuitOperation,
  Complex,
  Condition,
  Formula,
  Gate,
  Matrix,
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
} from "../../src/circuit/index.ts"
import { CirqJson, FileText } from "../../src/format/index.ts"
import { Records } from "../../src/sampler/index.ts"
import * as arbitrary from "../support/arbitraries.ts"
import { hasOutsideCircuits, outsideCircuit } from "../support/outsideCircuits.ts"
import { seeded } from "../support/property.ts"
import { cirq, errorOf, fieldsOf, run, typed } from "./reading.ts"

const [a, b, c] = Qubit.range(3)
const t = Param.symbol("t")

const read = (document: unknown) => run(CirqJson.parse(JSON.stringify(document)))
const roundTrip = <A extends CirqJson.Value>(value: A, options?: CirqJson.PrintOptions) =>
  run(CirqJson.parse(run(CirqJson.print(value, options)))) as A
const expectEqual = (actual: unknown, expected: unknown) =>
  expect(Equal.equals(actual, expected), `${actual}\n${expected}`).toBe(true)

describe("with extensions, every field survives a round trip", () => {
  const { qubit, param, tag, condition, gate, circuit, observable, sweep } = arbitrary
  it.each(Object.entries({ qubit, param, tag, condition, gate, circuit, observable, sweep }))(
    "of any %s",
    (_, values) => {
      fc.assert(
        fc.property(values as fc.Arbitrary<CirqJson.Value>, fc.constantFrom(0, 2), (value, indent) => {
          const back = roundTrip(value, { extensions: true, indent })
          expect(fieldsOf(back)).toEqual(fieldsOf(value))
          expectEqual(back, value)
        }),
        seeded(150)
      )
    }
  )

  it("of any sum of operations", () => {
    const term = fc.record({
      coefficient: fc.constantFrom(Complex.one, Complex.i),
      operations: fc.array(arbitrary.operation, { maxLength: 3 })
    })
    fc.assert(
      fc.property(fc.array(term, { maxLength: 3 }).map(OperationSum.fromTerms), (sum) => {
        expectEqual(roundTrip(sum, { extensions: true }), sum)
      }),
      seeded(60)
    )
  })

  it("of any result, with its job and its time", () => {
    fc.assert(
      fc.property(arbitrary.result, (result) => {
        const [back] = run(CirqJson.parseResults(run(CirqJson.print(result))))
        expectEqual(back, result)
        expectEqual([back!.jobId, back!.finishedAt], [result.jobId, result.finishedAt])
      }),
      seeded(150)
    )
  })

  it("of the deepest nesting that the model allows", () => {
    let nested = Circuit.of(Gate.X.on(a))
    for (let depth = 1; depth < CircuitOperation.MAX_DEPTH; depth++)
      nested = Circuit.of(CircuitOperation.make(nested).when("m").withTags(depth))
    let angle: Param.Param = t
    for (let depth = 1; depth < 500; depth++) angle = Param.call("sin", angle)
    for (const value of [nested, Gate.X.pow(angle)]) {
      const text = run(CirqJson.print(value, { extensions: true }))
      expect(run(CirqJson.print(run(CirqJson.parse(text)), { extensions: true }))).toBe(text)
    }
  })
})

describe("writing for Cirq", () => {
  it("keeps the matrix of any unitary circuit", () => {
    const qubitOrder = Qubit.range(4)
    fc.assert(
      fc.property(arbitrary.unitaryCircuit(4), (circuit) => {
        const text = run(CirqJson.print(circuit))
        const back = run(CirqJson.parseCircuit(text))
        expect(text).not.toContain("effect_quantum")
        expect(back.qubits).toEqual(circuit.qubits)
        expect(Matrix.isClose(Circuit.unitary(back, { qubitOrder }), Circuit.unitary(circuit, { qubitOrder }))).toBe(
          true
        )
      }),
      seeded(60)
    )
  })

  it.each<[CirqJson.Value, string]>([
    [Gate.rx(Param.call("sin", t)), "the function sin"],
    [Tag.dynamicalDecoupling("XY4"), "decoupling"],
    [Noise.kraus(Gate.kraus(Gate.reset(4)), { shape: [4] }), "on qudits"],
    [Gate.internal({ name: "G", args: { num_qubits: 3 } }), 'the argument "num_qubits" of G'],
    [Condition.from(Formula.apply("+", Formula.apply(">", "m", 1), 1)), "m > 1 used as a number"],
    [Gate.fromDecomposition({ name: "G", shape: 1, decompose: (q) => Gate.X.pow(t).on(q) }), "the gate G"]
  ])("refuses %s, which Cirq could not read", (value, cause) => {
    expect(errorOf(CirqJson.print(value))).toMatchObject({
      reason: { _tag: "Unsupported" },
      detail: expect.stringContaining(cause)
    })
  })

  it("writes a slice of a sweep as its points", () => {
    const slice = Sweep.slice(Sweep.product(Sweep.linspace("s", 0, 1, 1e9), Sweep.points("t", [1, 2])), 3, 6)
    expect([...roundTrip(slice)]).toEqual([...slice])
  })

  it("writes a shared circuit or gate once, and reads it as one object", () => {
    const shared = Gate.fromMatrix(Gate.unitary(Gate.H))
    const loop = CircuitOperation.make(Circuit.of(shared.onEach([a, b])), { repetitions: 1e12 })
    const text = run(CirqJson.print([loop, loop.mapQubits((qubit) => (qubit === a ? c : qubit))]))
    const [first, second] = run(CirqJson.parse(text)) as Array<CircuitOperation.CircuitOperation>
    expect(text.match(/MatrixGate|FrozenCircuit/g)).toEqual(["FrozenCircuit", "MatrixGate"])
    expect(second!.circuit).toBe(first!.circuit)
    expect(first!.repetitions).toBe(1e12)
  })

  it("writes the noise models that are data, and says what to do about the others", () => {
    const circuit = Circuit.of(Gate.H.on(a), Gate.CX.on(a, b))
    for (const model of [NoiseModel.none, NoiseModel.constant(Noise.bitFlip(0.1), { before: true })]) {
      expectEqual(
        NoiseModel.apply(run(CirqJson.parseNoiseModel(run(CirqJson.print(model)))), circuit),
        NoiseModel.apply(model, circuit)
      )
    }
    expect(errorOf(CirqJson.print(NoiseModel.perMoment(() => ({})))).detail).toContain("NoiseModel.apply")
  })
})

describe("reading", () => {
  const measure = cirq.on(typed("MeasurementGate", { num_qubits: 1, key: "m", invert_mask: [] }), 0)

  it("takes gzip", () => {
    const circuit = Circuit.of(Gate.X.pow(t).on(a))
    expectEqual(run(CirqJson.parseCircuit(FileText.compress(run(CirqJson.print(circuit))))), circuit)
  })

  it.each([
    [true, ["0:m", "1:m"]],
    [false, ["m"]],
    [undefined, ["0:m", "1:m"]]
  ])("a measured loop with use_repetition_ids %s has the keys %j", (use_repetition_ids, keys) => {
    const text = JSON.stringify(cirq.loop(cirq.circuit(measure), { repetitions: 2, use_repetition_ids }))
    expect(Circuit.measurementKeys(run(CirqJson.parseCircuit(text)))).toEqual(keys)
  })

  it.each([
    [undefined, [false, false, false]],
    [[], [false, false, false]],
    [[1], [true, false, false]]
  ])("pads the invert mask %j", (invert_mask, invertMask) => {
    expect(read(typed("MeasurementGate", { num_qubits: 3, key: "m", invert_mask }))).toMatchObject({ invertMask })
  })

  it("keeps integers past 2^53 exact, and takes Python's NaN where a number may be one", () => {
    const mask =
      '{"cirq_type": "BitMaskKeyCondition", "key": "m", "target_value": 9007199254740993, "equal_target": true}'
    expect(run(CirqJson.parse(`[${mask}, NaN, -Infinity, "NaN 12345678901234567890", 0.12345678901234567]`))).toEqual([
      Condition.bitMask("m", { target: 9007199254740993n }),
      Number.NaN,
      -Infinity,
      "NaN 12345678901234567890",
      0.12345678901234566
    ])
  })

  it("follows a reference to the latest definition of its key, as in a list of joined files", () => {
    const [first, second] = [cirq.define(0, cirq.qubit(0)), cirq.define(0, cirq.qubit(1))]
    expect(read([first, cirq.refer(0), second, cirq.refer(0)])).toEqual([a, a, b, b])
  })

  it("finds a definition in a field that it reads later", () => {
    const sub_operation = typed("GateOperation", {
      gate: cirq.x,
      qubits: [typed("Coupler", { qubit0: cirq.define(7, cirq.qubit(0)), qubit1: cirq.qubit(1) })]
    })
    expectEqual(
      read(typed("ControlledOperation", { sub_operation, controls: [cirq.refer(7)] })),
      Gate.CX.on(a, Qubit.coupler(a, b))
    )
  })

  it("takes older spellings", () => {
    const body = {
      ...cirq.circuit(cirq.on(typed("CNotPowGate", { exponent: 1 }), 0, 1)),
      device: typed("_UnconstrainedDevice")
    }
    const object_dag = [
      typed("_SerializedContext", { key: 1, obj: body }),
      [
        typed("_SerializedKey", { key: 1 }),
        typed("ControlledGate", { sub_gate: cirq.x, control_values: [[false]], control_qid_shape: [2] }),
        typed("AsymmetricDepolarizingChannel", { p_x: 0.125, p_y: 0, p_z: 0.25 }),
        typed("IdentityOperation", { qubits: [cirq.qubit(1)] })
      ]
    ]
    expectEqual(read(typed("_ContextualSerialization", { object_dag })), [
      Circuit.of(Gate.CX.on(a, b)),
      Gate.X.controlled({ values: [0] }),
      Noise.asymmetricDepolarize({ X: 0.125, Y: 0, Z: 0.25 }),
      Gate.I.on(b)
    ])
  })

  it("takes results with two axes, and NumPy arrays of any width and order", () => {
    const header = "{'descr': '>i2', 'fortran_order': True, 'shape': (2, 3), }\n"
    const npy = Buffer.from([
      0x93,
      ...Buffer.from("NUMPY"),
      1,
      0,
      header.length,
      0,
      ...Buffer.from(header),
      0,
      0,
      0,
      3,
      0,
      1,
      0,
      4,
      0,
      2,
      0,
      5
    ])
    const measurements = {
      wide: { packed_digits: npy.toString("hex"), binary: false },
      bits: { packed_digits: "90", binary: true, shape: [2, 2] }
    }
    const old = typed("TrialResult", {
      params: typed("ParamResolver", { param_dict: [[cirq.symbol("t"), 0.5]] }),
      measurements
    })
    const [result, ...others] = run(CirqJson.parseResults(JSON.stringify([[old], [old, old]])))
    expect(others).toHaveLength(2)
    expect(result!.params).toEqual({ t: 0.5 })
    expect(Records.toArrays(result!.records.get("wide")!)).toEqual([[[0, 1, 2]], [[3, 4, 5]]])
    expect(result!.records.get("wide")!.dimensions).toEqual([4, 5, 6])
    expect(result!.histogram("bits")).toEqual(
      new Map([
        ["01", 1],
        ["10", 1]
      ])
    )
  })

  it("takes a moment, an operation or a list of one as a circuit, and a list of two as two", () => {
    const circuit = Circuit.of(Gate.H.on(a))
    for (const value of [Moment.of(Gate.H.on(a)), Gate.H.on(a), [circuit]])
      expectEqual(run(CirqJson.parseCircuit(run(CirqJson.print(value)))), circuit)
    const two = run(CirqJson.print([circuit, circuit]))
    expectEqual(run(CirqJson.parseCircuits(two)), [circuit, circuit])
    expect(errorOf(CirqJson.parseCircuit(two)).reason._tag).toBe("Ambiguous")
  })

  it("takes lists of resolvers or sweeps as a sweep, and a string as a sum", () => {
    const point = (value: number) => typed("ParamResolver", { param_dict: [["t", value]] })
    const points = (...items: Array<unknown>) =>
      [...run(CirqJson.parseSweep(JSON.stringify(items)))].map((each) => each.t)
    expect(points(point(1), point(2))).toEqual([1, 2])
    expect(points(point(1), typed("Points", { key: "t", points: [5, 6], metadata: "a note" }))).toEqual([1, 5, 6])
    expectEqual(run(CirqJson.parsePauliSum(run(CirqJson.print(PauliString.Z(a, b))))), PauliSum.of(PauliString.Z(a, b)))
  })

  it("reads a long circuit with one object for each qubit and common gate", () => {
    const operations = Array.from({ length: 20_000 }, (_, at) => Gate.H.on([a, b, c][at % 3]!))
    const back = Circuit.operations(roundTrip(Circuit.of(operations)))
    expect(back).toHaveLength(operations.length)
    expect(new Set(back.flatMap((each) => [each.qubits[0], each._tag === "GateOperation" && each.gate])).size).toBe(4)
  })

  it.skipIf(!hasOutsideCircuits)("reads files that Cirq wrote", () => {
    const load = (path: string) => run(CirqJson.parseCircuit(readFileSync(outsideCircuit(path))))
    const qubit = Qubit.grid(7, 2)
    expectEqual(load("rabi.json"), Circuit.of(Gate.X.pow(t).on(qubit), Gate.measure([qubit], "m")))
    expect(load("qaoa12.json").qubits).toHaveLength(12)
    expect(Circuit.symbols(load("qaoa12.json")).sort()).toEqual(["b", "g"])
  })
})

it("passes over comments, but not over their marks in text", () => {
  const text = '// my "qubit\n{"cirq_type": /* [[ */ "NamedQubit", # ]\n "name": "a//b#/*"} // end'
  expectEqual(run(CirqJson.parse(text)), Qubit.named("a//b#/*"))
})

describe("a noise model from Cirq", () => {
  it("tells a controlled X from a CX, though they are equal", () => {
    const [p, q] = Qubit.range(2)
    const written = (value: Parameters<typeof CirqJson.print>[0]) => JSON.parse(run(CirqJson.print(value)))
    const rule = { cirq_type: "OpIdentifier", gate_type: "CXPowGate", qubits: [] }
    const model = {
      cirq_type: "InsertionNoiseModel",
      ops_added: [[rule, written(Gate.Z.on(p))]],
      prepend: false,
      require_physical_tag: false
    }
    const controlled = {
      cirq_type: "ControlledOperation",
      controls: [written(p)],
      sub_operation: written(Gate.X.on(q))
    }
    const noise = run(CirqJson.parseNoiseModel(JSON.stringify(model)))
    const circuits = [run(CirqJson.parse(JSON.stringify(controlled))), Gate.CX.on(p, q)].map((each) =>
      Circuit.of(each as never)
    )
    expect(Equal.equals(circuits[0], circuits[1])).toBe(true)
    expect(circuits.map((each) => NoiseModel.apply(noise, each).moments.length)).toEqual([1, 2])
  })
})
