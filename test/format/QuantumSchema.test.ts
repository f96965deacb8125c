import { Equal, Schema, SchemaIssue } from "effect"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import {
  Circuit,
  CircuitOperation,
  CirqJson,
  Gate,
  InvalidValueError,
  Param,
  PauliString,
  PauliSum,
  QuantumSchema,
  Qubit,
  Records,
  RunResult,
  Sweep
} from "../../src/index.ts"
import * as arbitrary from "../support/arbitraries.ts"
import { seeded } from "../support/property.ts"
import { cirq, fieldsOf, run, typed } from "./reading.ts"

const [a, b] = Qubit.range(2)
const most = Number.MAX_SAFE_INTEGER
const roomy = QuantumSchema.make({ maxOperations: most, maxPoints: most })

/** Through text, by the codec that HttpApi and effect/rpc derive. */
const roundTrip = <A>(schema: Schema.Codec<A, unknown>, value: A): A => {
  const codec = Schema.fromJsonString(Schema.toCodecJson(schema))
  return Schema.decodeSync(codec)(Schema.encodeSync(codec)(value))
}

const issuesOf = (schema: Schema.Codec<unknown, unknown>, input: unknown) => {
  const result = Schema.decodeUnknownResult(schema)(input)
  if (result._tag === "Success") throw new Error("It was accepted.")
  return SchemaIssue.makeFormatterStandardSchemaV1()(result.failure.issue).issues
}

const { on, circuit: circuitOf } = cirq
const loop = (circuit: unknown, repetitions: number) => cirq.loop(circuit, { repetitions })
const flip = on(cirq.x, 0)
const linspace = (key: string, length: number) => typed("Linspace", { key, start: 0, stop: 1, length })
const resultOf = (fields: object) =>
  typed("ResultDict", { params: typed("ParamResolver", { param_dict: [] }), records: {}, ...fields })
const noOutcomes = (...shape: Array<number>) =>
  resultOf({ records: { m: { packed_digits: "", binary: true, dtype: "uint8", shape } } })

describe("every field survives a round trip", () => {
  const sum = arbitrary.observable.map((each) => PauliSum.of(each))
  const finite = fc.double({ noNaN: true, noDefaultInfinity: true })
  const terms = sum.map(({ terms }) => terms.map((term, at) => ({ term, samples: at, mean: 1 / (at + 1) })))
  const result = fc
    .tuple(arbitrary.result, fc.option(arbitrary.name, { nil: undefined }))
    .map(([each, member]) => RunResult.make({ ...each, member }))
  const cases: Array<[string, Schema.Codec<unknown, unknown>, fc.Arbitrary<unknown>]> = [
    ["circuit", roomy.Circuit, arbitrary.circuit],
    ["sweep", roomy.Sweep, arbitrary.sweep],
    ["Pauli sum", QuantumSchema.PauliSum, sum],
    ["result", QuantumSchema.RunResult, result],
    ["estimate", QuantumSchema.Estimate, fc.record({ value: finite, standardError: finite })],
    [
      "collector's estimate",
      QuantumSchema.PauliSumEstimate,
      fc.record({ energy: finite, standardError: finite, terms })
    ]
  ]
  it.each(cases)("of any %s", (_, schema, values) => {
    fc.assert(
      fc.property(values, (value) => {
        expect(fieldsOf(roundTrip(schema, value))).toEqual(fieldsOf(value))
      }),
      seeded(80)
    )
  })

  it("of a result with no shots of a qutrit that is measured twice, and keys that are numbers", () => {
    const records = Records.make({ repetitions: 0, instances: 2, dimensions: [3, 2] })
    const result = RunResult.make({
      params: {},
      repetitions: 0,
      records: new Map(["m", "1", "0"].map((key) => [key, records]))
    })
    expect([...roundTrip(QuantumSchema.RunResult, result).records]).toEqual([...result.records])
  })
})

describe("the encoded form", () => {
  const circuit = Circuit.of(Gate.H.on(a), Gate.CX.on(a, b), Gate.measure([a, b], "m"))

  it("is what CirqJson writes", () => {
    expect(Schema.encodeSync(QuantumSchema.Circuit)(circuit)).toStrictEqual(JSON.parse(run(CirqJson.print(circuit))))
  })

  it("has types of our own only where Cirq has none, and none with extensions off", () => {
    const slice = Sweep.slice(Sweep.linspace("t", 0, 1, 5), 1, 3)
    const { Sweep: portable } = QuantumSchema.make({ extensions: false })
    expect(Schema.encodeSync(QuantumSchema.Sweep)(slice)).toMatchObject({ cirq_type: "effect_quantum.Slice" })
    expect(JSON.stringify(Schema.encodeSync(portable)(slice))).not.toContain("effect_quantum")
    expect([...roundTrip(portable, slice)]).toEqual([...slice])
  })

  it("may be a list of resolvers for a sweep, or one string for a sum", () => {
    const resolvers = [1, 2].map((t) => typed("ParamResolver", { param_dict: [["t", t]] }))
    expect([...Schema.decodeUnknownSync(QuantumSchema.Sweep)(resolvers)]).toEqual([{ t: 1 }, { t: 2 }])
    const string = JSON.parse(run(CirqJson.print(PauliString.dense("XZ", [a, b]))))
    const sum = Schema.decodeUnknownSync(QuantumSchema.PauliSum)(string)
    expect(Equal.equals(sum, PauliSum.of(PauliString.dense("XZ", [a, b])))).toBe(true)
  })

  it.each(["Circuit", "Sweep", "PauliSum", "RunResult"] as const)("of a %s has an example that decodes", (name) => {
    const schema: Schema.Codec<unknown, unknown> = QuantumSchema[name]
    const examples = Object.values(Schema.toJsonSchemaDocument(schema).definitions).flatMap(
      (each) => each.examples ?? []
    )
    expect(examples.map((each) => Schema.is(schema)(Schema.decodeUnknownSync(schema)(each)))).toEqual([true])
  })

  it("is refused for a plain object that only looks like a circuit", () => {
    expect(() => Schema.encodeUnknownSync(QuantumSchema.Circuit)({ ...circuit })).toThrow("Expected a Circuit")
  })
})

describe("an issue gives the path", () => {
  const Request = Schema.Struct({ circuits: Schema.Array(QuantumSchema.Circuit) })
  const operation = ["circuits", 1, "moments", 1, "operations", 0]
  it.each([
    [on(typed("Teleport", {}), 0), [...operation, "gate"], "Teleport"],
    [on(typed("BitFlipChannel", { p: 2 }), 0), [...operation, "gate"], "from 0 to 1"],
    [{ ...flip, qubits: [typed("LineQubit", { x: "0" })] }, [...operation, "qubits", 0, "x"], "a whole number"],
    [{ ...flip, qubits: undefined, cirq_type: "GateOperation" }, operation, '"qubits"']
  ])("into the document, from the root of the request: %#", (bad, path, text) => {
    const request = JSON.parse(JSON.stringify({ circuits: [circuitOf(flip), circuitOf(flip, bad)] }))
    expect(issuesOf(Request, request)).toEqual([{ path, message: expect.stringContaining(text) }])
  })

  it("in a short message, however long the name of the gate", () => {
    const control_values = Array(10).fill([0, 1])
    const gate = typed("ControlledGate", { sub_gate: cirq.x, control_qid_shape: Array(10).fill(2), control_values })
    const [issue] = issuesOf(QuantumSchema.Circuit, circuitOf(on(gate, 0)))
    expect(issue!.message).toMatch(/^Controlled.{400,490}given 1\.$/)
  })

  it("of a missing type", () => {
    expect(issuesOf(Request, { circuits: [{ moments: [] }] })).toMatchObject([{ path: ["circuits", 0, "cirq_type"] }])
  })
})

describe("a small document that stands for a huge value is refused", () => {
  const doubled = (first: unknown, twice: (defined: unknown, again: unknown) => unknown) =>
    Array.from({ length: 60 }).reduce((val, _, key) => twice(cirq.define(key, val), cirq.refer(key)), first)
  const wide = (type: string, fields: object) => circuitOf(on(typed(type, fields), 0))
  const nested = Array.from({ length: 20_000 }).reduce((inner) => typed("Zip", { sweeps: [inner] }), linspace("t", 1))
  it.each([
    ["Circuit", "a long loop", circuitOf(loop(circuitOf(flip), 1e12)), /unrolled.*limit of 100000\./],
    ["Circuit", "loops in loops", circuitOf(loop(circuitOf(loop(circuitOf(flip), 2000)), -2000)), /unrolled/],
    [
      "Circuit",
      "shared parts",
      doubled(circuitOf(flip), (x, y) => circuitOf(loop(x, 1), loop(y, 1))),
      /expands to over/
    ],
    ["Circuit", "a wide identity", wide("IdentityGate", { num_qubits: 9e6 }), /limit of 1024/],
    ["Circuit", "many copies", wide("ParallelGate", { sub_gate: flip.gate, num_copies: 9e5 }), /limit of 1024/],
    ["Sweep", "a long range", linspace("t", 1e12), /1000000000000 points/],
    ["Sweep", "a product", typed("Product", { factors: [linspace("s", 1e4), linspace("t", 1e4)] }), /100000000 points/],
    ["Sweep", "shared parts", doubled(linspace("t", 0), (...sweeps) => typed("Concat", { sweeps })), /expands to over/],
    ["Sweep", "deep nesting", nested, /nest/],
    ["RunResult", "shots with no keys", resultOf({ repetitions: 1e12 }), /expands to over/],
    ["RunResult", "shots of no qubits", noOutcomes(1e12, 1, 0), /expands to over/],
    ["RunResult", "no shots of many qubits", noOutcomes(0, 1, 1e9), /expands to over|limit of/]
  ] as const)("%s: %s", (name, _, document, message) => {
    expect(issuesOf(QuantumSchema[name], document)).toMatchObject([{ message: expect.stringMatching(message) }])
  })

  it("when a sweep could unroll a loop into a key for each repetition", () => {
    const swept = (body: Circuit.Contents, useRepetitionIds: boolean) =>
      Circuit.of(CircuitOperation.make(Circuit.of(body), { repetitions: Param.symbol("n"), useRepetitionIds }))
    const unrolled = Circuit.of(CircuitOperation.make(swept(Gate.measure([a], "m"), true)))
    expect(issuesOf(QuantumSchema.Circuit, Schema.encodeSync(QuantumSchema.Circuit)(unrolled))).toMatchObject([
      { message: expect.stringMatching(/symbolic count measures under repetition ids/) }
    ])
    expect(Equal.equals(roundTrip(QuantumSchema.make({ maxOperations: 1e7 }).Circuit, unrolled), unrolled)).toBe(true)
    for (const kept of [swept(Gate.measure([a], "m"), false), swept(Gate.X.on(a), true)]) {
      expect(Equal.equals(roundTrip(QuantumSchema.Circuit, kept), kept)).toBe(true)
    }
  })

  it("when each of many inverses copies a gate of many parts", () => {
    const fourier = typed("QuantumFourierTransformGate", { num_qubits: 10, without_reverse: false })
    const inverted = (times: number) => {
      const gate = Array.from({ length: times }).reduce(
        (original) => typed("_InverseCompositeGate", { original }),
        fourier
      )
      return circuitOf(on(gate, ...Array(10).keys()))
    }
    const small = QuantumSchema.make({ maxOperations: 200 })
    expect(Schema.decodeUnknownSync(small.Circuit)(inverted(2)).qubits).toHaveLength(10)
    expect(issuesOf(small.Circuit, inverted(20))).toMatchObject([{ message: expect.stringContaining("copy over 400") }])
  })

  it("just past each limit that is given, and not at it", () => {
    const small = QuantumSchema.make({ maxOperations: 7, maxPoints: 3, maxQubits: 1 })
    const looped = (repetitions: number) => Circuit.of(CircuitOperation.make(Circuit.of(Gate.X.on(a)), { repetitions }))
    expect(roundTrip(small.Circuit, looped(6)).qubits).toEqual([a])
    expect(() => roundTrip(small.Circuit, looped(7))).toThrow("8 operations, over the limit of 7")
    expect(() => roundTrip(small.Circuit, Circuit.of(Gate.CZ.on(a, b)))).toThrow("2 qubits, over the limit of 1")
    expect(() => roundTrip(small.PauliSum, PauliSum.of(PauliString.dense("XZ", [a, b])))).toThrow("2 qubits")
    expect(roundTrip(small.Sweep, Sweep.linspace("t", 0, 1, 3))).toHaveLength(3)
    expect(() => roundTrip(small.Sweep, Sweep.linspace("t", 0, 1, 4))).toThrow("4 points, over the limit of 3")
    expect(() => QuantumSchema.make({ maxPoints: Number.NaN })).toThrow(InvalidValueError)
  })
})
