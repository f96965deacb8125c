import * as Equal from "effect/Equal"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Complex, Gate, Matrix, Qubit } from "../../../src/circuit/index.ts"
import { channelSamples, unitarySamples } from "../../circuit/gateSamples.ts"
import { seeded } from "../../support/property.ts"
import { askCirq, expectMatrix } from "./cirq.ts"

const angle = fc.integer({ min: -7000, max: 7000 }).map((thousandths) => thousandths / 1000 + 1e-4)
const generic = fc.sample(fc.array(angle, { minLength: 5, maxLength: 5 }), seeded(8)).flatMap(unitarySamples)

const superoperator = (gate: Gate.Gate) =>
  Gate.kraus(gate)
    .map((k) =>
      Matrix.kron(
        k,
        Matrix.tabulate(k.size, (row, column) => Complex.conjugate(Matrix.get(k, row, column)))
      )
    )
    .reduce(Matrix.add)

describe("gates mean what Cirq's do", () => {
  it("in their matrices", async () => {
    const special = [0, 1, -1, 0.5, 2, Math.PI, -Math.PI].flatMap((x) => unitarySamples([x, x, 1, 0.5, x]))
    const cases = [...generic, ...special].map(([gate, cirq]) => [gate, `cirq.unitary(${cirq})`] as const)
    for (const { ours, theirs, expression } of await askCirq(cases))
      expectMatrix(Gate.unitary(ours), theirs, expression)
  })

  it("in their inverses and fractional powers, wherever Cirq has them", async () => {
    const cases = [-1, 0.3].flatMap((exponent) =>
      generic.map(
        ([gate, cirq]) =>
          [() => gate.pow(exponent), `cirq.unitary(cirq.pow(${cirq}, ${exponent}, None), None)`] as const
      )
    )
    const answered = (await askCirq(cases)).filter(({ theirs }) => theirs !== null)
    expect(answered.length).toBeGreaterThan(0.8 * cases.length)
    for (const { ours, theirs, expression } of answered) expectMatrix(Gate.unitary(ours()), theirs, expression)
  })

  it("as channels", async () => {
    const cases = [...channelSamples(0.1, 0.35), ...channelSamples(0, 1), ...channelSamples(1, 0)].map(
      ([gate, cirq]) => [gate, `cirq.kraus_to_superoperator(cirq.kraus(${cirq}))`] as const
    )
    for (const { ours, theirs, expression } of await askCirq(cases))
      expectMatrix(superoperator(ours), theirs, expression)
  })

  it("in which are equal", async () => {
    const values = [0, 0.5, 1, -1, 2, 2.5, 4]
    const tuples = fc.sample(fc.array(fc.constantFrom(...values), { minLength: 3, maxLength: 3 }), seeded(40))
    const rows = tuples.map((tuple) => unitarySamples([...tuple, 0, 1]))
    // Gates that hold matrices or phases compare by rounded floats, which the two languages compute differently.
    const kinds = rows[0]!
      .map((_, kind) => rows.map((row) => row[kind]!))
      .filter((gates) => !/Matrix|GlobalPhase/.test(gates[0]![1]))
    const cases = kinds.map(
      (gates) => [gates, `(lambda g: [[x == y for y in g] for x in g])([${gates.map(([, cirq]) => cirq)}])`] as const
    )
    // Cirq misses some equal PhasedX and PhasedXZ gates, and ignores the phase of a PhasedXZ. There the matrices decide.
    const haveOneMatrix = (x: Gate.Gate, y: Gate.Gate) => Matrix.isClose(Gate.unitary(x), Gate.unitary(y))
    const agrees = (x: Gate.Gate, y: Gate.Gate, cirq: boolean) => {
      if (x._tag === "PhasedXZ")
        return Equal.equals(x, y) === haveOneMatrix(x, y) && (!cirq || Gate.equalsUpToPhase(x, y))
      return Equal.equals(x, y) ? cirq || (x._tag === "PhasedX" && haveOneMatrix(x, y)) : !cirq
    }
    const differences = (await askCirq(cases)).flatMap(({ ours, theirs }) =>
      ours.flatMap(([x, left], i) =>
        ours.flatMap(([y, right], j) => (agrees(x, y, theirs[i][j]) ? [] : [`${left} == ${right}`]))
      )
    )
    expect(differences).toEqual([])
  })

  it("in which qubits can trade places", async () => {
    const [a, b, c] = Qubit.range(3)
    const orders = [
      { ours: [b, a], theirs: "b, a" },
      { ours: [b, a, c], theirs: "b, a, c" },
      { ours: [a, c, b], theirs: "a, c, b" }
    ]
    const cases = unitarySamples([0.3, 0.2, 0.7, 0.1, 0.4]).flatMap(([gate, cirq]) =>
      orders
        .filter(({ ours }) => ours.length === gate.shape.length && gate.shape.every((levels) => levels === 2))
        .map(({ ours, theirs }) => {
          const isEqual = Equal.equals(gate.on(...ours), gate.on(...Qubit.sorted(ours)))
          return [isEqual, `(${cirq}).on(${theirs}) == (${cirq}).on(*sorted([${theirs}]))`] as const
        })
    )
    for (const { ours, theirs, expression } of await askCirq(cases)) expect.soft(ours, expression).toBe(theirs)
  })
})
