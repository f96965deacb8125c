import { expect } from "vitest"
import { Complex, Gate, Matrix, type Operation, type Param, Qubit } from "../../../src/circuit/index.ts"
import { lower } from "../../../src/compiler/internal/lowering/lower.ts"
import { entanglerCount } from "../../../src/compiler/internal/synthesis/twoQubit.ts"
import { distance } from "../../linalg/samples.ts"

type Operations = ReadonlyArray<Operation.GateOperation>

export const lowered = (gate: Gate.Gate): Operations => lower(gate, Qubit.range(gate.shape.length))

const linesOf = (operation: Operation.GateOperation) => operation.qubits.map((qubit) => (qubit as Qubit.Line).x)

const offsetsOf = (bits: ReadonlyArray<number>) =>
  bits.reduce((all, bit) => all.flatMap((offset) => [offset, offset + bit]), [0])

/** Applies operations on line qubits to `columns` states at once, in place. The states are the columns of `data`. */
export const evolve = (operations: Operations, width: number, data: Float64Array, values: Param.Values = {}) => {
  const columns = data.length / 2 ** (width + 1)
  for (const operation of operations) {
    const { size, data: entries } = Gate.unitary(operation.gate, values)
    const bits = linesOf(operation).map((line) => columns * 2 ** (width - 1 - line))
    const offsets = offsetsOf(bits)
    const mask = offsets.at(-1)!
    const old = new Float64Array(2 * size)
    for (let base = 0; base < data.length / 2; base++) {
      if (base & mask) continue
      for (let at = 0; at < 2 * size; at++) old[at] = data[2 * (base + offsets[at >> 1]!) + (at & 1)]!
      for (let row = 0; row < size; row++) {
        let re = 0
        let im = 0
        for (let at = 0, from = 2 * row * size; at < 2 * size; at += 2, from += 2) {
          re += entries[from]! * old[at]! - entries[from + 1]! * old[at + 1]!
          im += entries[from]! * old[at + 1]! + entries[from + 1]! * old[at]!
        }
        data[2 * (base + offsets[row]!)] = re
        data[2 * (base + offsets[row]!) + 1] = im
      }
    }
  }
  return data
}

export const matrixOf = (operations: Operations, width: number, values: Param.Values = {}): Matrix.Matrix => ({
  size: 2 ** width,
  data: evolve(operations, width, Matrix.identity(2 ** width).data, values)
})

/** The diagonal entry at a state with a bit for each line. It suits wide circuits that stay near one basis state. */
export const amplitudeOf = (operations: Operations, start: number): Complex.Complex => {
  let amplitudes = new Map([[start, Complex.one]])
  for (const operation of operations) {
    const matrix = Gate.unitary(operation.gate)
    const offsets = offsetsOf(linesOf(operation).map((line) => 2 ** line))
    const next = new Map<number, Complex.Complex>()
    for (const [state, amplitude] of amplitudes) {
      const own = state & offsets.at(-1)!
      for (const [row, offset] of offsets.entries()) {
        const term = Complex.mul(Matrix.get(matrix, row, offsets.indexOf(own)), amplitude)
        next.set(state - own + offset, Complex.add(next.get(state - own + offset) ?? Complex.zero, term))
      }
    }
    amplitudes = new Map([...next].filter(([, amplitude]) => Complex.abs(amplitude) > 1e-13))
  }
  return amplitudes.get(start) ?? Complex.zero
}

/** The CZs that operations take once each run on one pair of qubits is merged. A symbol ends a run. */
export const czCount = (operations: Operations): number => {
  const runs: Array<{ lines: Array<number>; steps: Array<Operation.GateOperation> }> = []
  const open = new Map<number, (typeof runs)[number] | undefined>()
  for (const operation of operations) {
    const lines = linesOf(operation)
    let run = Gate.symbols(operation.gate).length > 0 ? undefined : open.get(lines[0]!)
    if (lines.length === 2 && (run === undefined || run !== open.get(lines[1]!))) {
      run = { lines, steps: [] }
      runs.push(run)
    }
    const { lines: own = [] } = run ?? {}
    run?.steps.push(operation.mapQubits((qubit) => Qubit.line(own.indexOf((qubit as Qubit.Line).x))))
    for (const line of lines) open.set(line, run)
  }
  return runs.reduce((sum, { steps }) => sum + entanglerCount("cz", matrixOf(steps, 2)), 0)
}

/** Lowers a gate, and checks the form of the result and its matrix at a point. */
export const checked = (gate: Gate.Gate, values: Param.Values = {}, tolerance = 1e-9): Operations => {
  const operations = lowered(gate)
  const isAllowed = ({ gate: piece }: Operation.GateOperation) =>
    Gate.symbols(piece).length === 0
      ? [1, 2].includes(piece.shape.length)
      : piece._tag === "Power" && ["X", "Y", "Z"].includes(piece.family)
  expect(operations.filter((operation) => !isAllowed(operation))).toEqual([])
  const made = matrixOf(operations, gate.shape.length, values)
  expect(distance(made, Gate.unitary(gate, values)), String(gate)).toBeLessThan(tolerance)
  return operations
}
