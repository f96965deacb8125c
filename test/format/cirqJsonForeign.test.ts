import { Effect, Equal } from "effect"
import { describe, expect, it } from "vitest"
import { Circuit, Complex, Gate, Matrix, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { CirqJson, Qasm } from "../../src/format/index.ts"
import { Payload } from "../../src/wire/index.ts"
import { recordsOf } from "./drawnFeedback.ts"
import { cirq, errorOf, run, typed } from "./reading.ts"

const [a, b] = Qubit.range(2)
const parse = (json: unknown) => CirqJson.parse(JSON.stringify(json))
const gateOf = (json: unknown) => run(parse(json)) as Gate.Gate
const circuitOf = (...operations: Array<unknown>) =>
  run(CirqJson.parseCircuit(JSON.stringify(cirq.circuit(...operations))))
const measure = (key: string, x: number) => cirq.on(typed("MeasurementGate", { num_qubits: 1, key }), x)

describe("Cirq's If", () => {
  it.each([
    [["one"], 1],
    [["one", "zero"], 0]
  ])("on %j leaves %i", async (condition, bit) => {
    const branch = typed("If", { condition, sub_operation: cirq.on(cirq.x, 1) })
    const circuit = circuitOf(measure("zero", 0), cirq.on(cirq.x, 0), measure("one", 0), branch, measure("m", 1))
    expect((await recordsOf(circuit)).m).toEqual([[bit]])
  })
})

describe("a tag of any JSON value", () => {
  const tagged = (...tags: Array<unknown>) => typed("TaggedOperation", { sub_operation: cirq.on(cirq.x, 0), tags })

  it("is written back as it was, also after a trip in a payload", () => {
    const tags = [[1, ["a"]], null, { layer: 2 }, cirq.qubit(3), cirq.symbol("t"), typed("NoSyncTag", { forward: 1 })]
    const circuit = circuitOf(tagged(...tags))
    const [sent] = run(Effect.flatMap(Payload.encodeProgram([circuit], "Lossless"), Payload.decodeProgram))
    expect(Equal.equals(sent, circuit)).toBe(true)
    expect(JSON.parse(run(CirqJson.print(sent!))).moments[0].operations[0].tags).toEqual(tags)
  })

  it("leaves no reference to a shared value behind", () => {
    const body = cirq.circuit(cirq.on(cirq.x, 0))
    const circuit = circuitOf(cirq.loop(cirq.define(7, body)), tagged([cirq.refer(7)], cirq.refer(7)))
    const [list, bare] = JSON.parse(run(CirqJson.print(circuit))).moments[1].operations[0].tags
    expect([list.cirq_type, bare]).toEqual(["InternalTag", body])
  })
})

describe("a matrix that is typed to a few digits", () => {
  const rounded = (digits: number) => Number(Math.SQRT1_2.toFixed(digits))
  const hadamard = (x: number) => [
    [x, x],
    [x, -x]
  ]
  const matrixGate = (x: number) => typed("MatrixGate", { matrix: hadamard(x), qid_shape: [2] })

  it("becomes the nearest unitary, which every later step takes", () => {
    const gate = gateOf(matrixGate(rounded(5)))
    expect(Matrix.isClose(Gate.unitary(gate), Gate.unitary(Gate.H), 1e-15)).toBe(true)
    const circuit = Circuit.of(gate.pow(0.5).controlled().on(a, b))
    expect(Equal.equals(run(Effect.flatMap(CirqJson.print(circuit), CirqJson.parse)), circuit)).toBe(true)
    expect(run(Qasm.print(circuit))).toContain("qreg q[2]")
  })

  it("is left as it is within the model's tolerance, and refused past Cirq's", () => {
    expect(Gate.unitary(gateOf(matrixGate(rounded(7)))).data[0]).toBe(rounded(7))
    expect(errorOf(parse(matrixGate(rounded(4)))).detail).toContain("not unitary")
  })

  it("is mended in a channel", () => {
    const halves = [hadamard(0.50001), hadamard(0.50001)]
    const kraus = Gate.kraus(gateOf(typed("KrausChannel", { _kraus_ops: halves })))
    expect(kraus[0]!.data[0]).toBeCloseTo(0.5, 14)
    const mixed = Gate.kraus(gateOf(typed("MixedUnitaryChannel", { _mixture: [[1, hadamard(rounded(5))]] })))
    expect(mixed[0]!.data[0]).toBeCloseTo(Math.SQRT1_2, 14)
  })

  it("is written as unitary as Cirq requires", () => {
    const skewed = Gate.fromMatrix([
      [1, 5e-7],
      [0, 1]
    ])
    const written = run(Effect.flatMap(CirqJson.print(skewed), CirqJson.parse)) as Gate.Gate
    expect(Matrix.isUnitary(Gate.unitary(written), 1e-14)).toBe(true)
  })
})

describe("a Boolean Hamiltonian", () => {
  const hamiltonian = (boolean_strs: Array<string>, parameter_names = ["x", "y", "z"]) =>
    typed("BooleanHamiltonianGate", { parameter_names, boolean_strs, theta: 0.4 })

  it("turns each state by the number of true expressions, with Python's precedence", () => {
    const counts = Array.from({ length: 8 }, (_, state) => {
      const [x, y, z] = [state >> 2, (state >> 1) & 1, state & 1]
      return (x | (y ^ ((1 - z) & x))) + (1 - (y | z))
    })
    const mean = counts.reduce((sum, count) => sum + count) / 8
    const expected = Matrix.diagonal(counts.map((count) => Complex.cis(-0.2 * (count - mean))))
    expect(Matrix.isClose(Gate.unitary(gateOf(hamiltonian(["x | y ^ ~z & x", "~(y|z)"]))), expected)).toBe(true)
  })

  it.each(["x & w", "x and y", "(x", "x)", "", "x &"])("refuses %j", (text) => {
    expect(errorOf(parse(hamiltonian([text])))).toMatchObject({
      reason: { _tag: "Malformed" },
      path: "$.boolean_strs[0]"
    })
  })

  it("reads a wide cut, and refuses an expression with too many terms", () => {
    const names = Array.from({ length: 60 }, (_, at) => `x${at}`)
    const ring = names.map((name, at) => `${name} ^ ${names.at(at - 1)}`)
    expect(gateOf(hamiltonian(ring, names)).shape).toHaveLength(60)
    const [left, right] = [names.slice(0, 12), names.slice(12, 24)].map((some) => some.join("&"))
    expect(errorOf(parse(hamiltonian([`(${left}) | (${right})`], names))).reason._tag).toBe("TooLarge")
  })
})

it("reads a wait with a unit", () => {
  const wait = (duration: unknown) => gateOf(typed("WaitGateWithUnit", { duration, num_qubits: 2 }))
  expect(Equal.equals(wait(typed("Duration", { picos: 5000 })), Gate.wait(5, 2))).toBe(true)
  expect(Equal.equals(wait(cirq.symbol("d")), Gate.wait(Param.symbol("d"), 2))).toBe(true)
})

describe("resolvers", () => {
  const resolver = (values: object) => typed("ParamResolver", { param_dict: Object.entries(values) })
  const sweepOf = (json: unknown) => CirqJson.parseSweep(JSON.stringify(json))

  it("may give a symbol by way of others", () => {
    const twice = typed("sympy.Mul", { args: [2, cirq.symbol("b")] })
    expect([...run(sweepOf(resolver({ a: twice, b: "c", c: 3, d: true })))]).toEqual([{ a: 6, b: 3, c: 3, d: 1 }])
    expect(errorOf(sweepOf(resolver({ a: twice, b: "a" }))).detail).toContain("depends on itself")
    expect(errorOf(sweepOf(resolver({ a: twice }))).detail).toContain("not b")
  })

  it("keep, in a list, the symbols that they share", () => {
    const points = [resolver({ t: 1, u: 2 }), resolver({ v: 5, t: 0 })]
    for (const json of [points, typed("ListSweep", { resolver_list: points })]) {
      expect([...run(sweepOf(json))]).toEqual([{ t: 1 }, { t: 0 }])
    }
  })

  it("count one point in the singular", () => {
    expect(String(Sweep.unit)).toBe("Sweep(1 point over no symbols)")
  })
})
