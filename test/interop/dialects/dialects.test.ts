import { beforeAll, describe, expect, it } from "vitest"
import { Circuit, Gate, Matrix } from "../../../src/circuit/index.ts"
import { outcomesOf, parse, unitaryOf } from "../../format/qasmSupport.ts"
import { exporters } from "./python.ts"

interface Export {
  readonly name: string
  readonly text: string
  readonly values?: Record<string, number>
  readonly unitary: Array<number>
  readonly density: Array<number>
  readonly defined: string
  readonly outcome: string
}

let exported: Record<string, Array<Export>>

beforeAll(async () => {
  exported = await exporters.run("exports.py")
}, 300_000)

const toMatrix = (parts: Array<number>) => ({ size: Math.sqrt(parts.length / 2), data: Float64Array.from(parts) })

/** The texts whose matrix is not the tool's. */
const misread = (exports: Array<Export>, isSame = Matrix.isClose) =>
  exports
    .filter(({ text, values = {}, unitary }) => {
      const { circuit, qubits } = parse(text)
      return !isSame(unitaryOf({ circuit: circuit.resolve(values), qubits }), toMatrix(unitary), 1e-7)
    })
    .map(({ text }) => text)

const expectOutcomes = async (exports: Array<Export>, count: number) => {
  expect(exports).toHaveLength(count)
  for (const { text, outcome } of exports) {
    // The registers that the tool adds for its own use come last.
    const outcomes = (await outcomesOf(text)).map((each) => each.slice(0, outcome.length))
    expect(outcomes, text).toEqual([outcome])
  }
}

describe("Braket", () => {
  it("has every gate's matrix, with its phase: bare, with an input, and raised to powers under controls", () => {
    expect(exported.braket_gates!.length).toBeGreaterThan(200)
    expect(misread(exported.braket_gates!)).toEqual([])
  })

  it("has every channel's effect on an entangled state", () => {
    expect(exported.braket_noise).toHaveLength(10)
    for (const { text, density } of exported.braket_noise!) {
      const { circuit, qubits } = parse(text)
      const embed = (matrix: Matrix.Matrix, on: ReadonlyArray<(typeof qubits)[number]>) => {
        if (on.length === 2) {
          const swap = Gate.unitary(Gate.SWAP)
          return on[0]!.id === qubits[0]!.id ? matrix : Matrix.mul(swap, Matrix.mul(matrix, swap))
        }
        const idle = Matrix.identity(2)
        return on[0]!.id === qubits[0]!.id ? Matrix.kron(matrix, idle) : Matrix.kron(idle, matrix)
      }
      let state = Matrix.tabulate(4, (row, column) => ({ re: Number(row + column === 0), im: 0 }))
      for (const operation of Circuit.operations(circuit)) {
        state = Gate.kraus(operation.gate)
          .map((each) => embed(each, operation.qubits))
          .map((each) => Matrix.mul(each, Matrix.mul(state, Matrix.adjoint(each))))
          .reduce(Matrix.add)
      }
      expect(Matrix.isClose(state, toMatrix(density)), text).toBe(true)
    }
  })

  it("has the outcomes of verbatim boxes, physical qubits, result pragmas and feedback", () =>
    expectOutcomes(exported.braket_runs!, 6))
})

describe("pytket", () => {
  it("has every gate's matrix, but for the global phase that it does not write", () => {
    expect(new Set(exported.pytket_gates!.map(({ name }) => name)).size).toBeGreaterThan(50)
    expect(misread(exported.pytket_gates!, Matrix.isCloseUpToPhase)).toEqual([])
  })

  it("has the matrices that hqslib1 defines for its other gates", () => {
    expect(exported.hqslib1_definitions).toHaveLength(5)
    for (const { text, defined } of exported.hqslib1_definitions!) {
      expect(Matrix.isCloseUpToPhase(unitaryOf(parse(text)), unitaryOf(parse(defined))), text).toBe(true)
    }
  })

  it("has the outcomes of its conditions and its arithmetic on registers", () =>
    expectOutcomes(exported.pytket_classical!, 66))
})

describe("PennyLane", () => {
  it("has every gate's matrix, with its phase", () => {
    expect(exported.pennylane_gates!.length).toBeGreaterThan(50)
    expect(misread(exported.pennylane_gates!)).toEqual([])
  })

  it("has the outcome of a gate that depends on a measurement", () => expectOutcomes(exported.pennylane_runs!, 1))
})
