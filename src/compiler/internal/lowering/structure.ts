/** Finds the structure that a unitary matrix has lost, since a gate with any is far cheaper than a general one. */
import * as Complex from "../../../circuit/Complex.ts"
import * as Gate from "../../../circuit/Gate.ts"
import * as Matrix from "../../../circuit/Matrix.ts"
import { angleAt, magnitudeAt, squaredNorm } from "../../../linalg/dense.ts"
import { type Qubits, qubitsIn } from "./operations.ts"

/** Entries that differ by less than this are taken to be equal. */
export const ROUNDING = 1e-11

export const isSame = (a: Complex.Complex, b: Complex.Complex): boolean =>
  Math.abs(a.re - b.re) + Math.abs(a.im - b.im) < ROUNDING

/**
 * The gate with a matrix that was computed from another gate's. That one need only have been unitary to 32 bits, and
 * errors add up, so a Newton step moves the matrix to the nearest unitary first.
 */
export const matrixGate = (matrix: Matrix.Matrix): Gate.Gate => {
  const cubic = Matrix.mul(matrix, Matrix.mul(Matrix.adjoint(matrix), matrix))
  return Gate.fromMatrix({ size: matrix.size, data: matrix.data.map((part, at) => (3 * part - cubic.data[at]!) / 2) })
}

export const everyEntry = ({ size }: Matrix.Matrix, holds: (row: number, column: number) => boolean): boolean => {
  for (let row = 0; row < size; row++)
    for (let column = 0; column < size; column++) if (!holds(row, column)) return false
  return true
}

/** The row of a column's largest entry. */
export const peakOf = (matrix: Matrix.Matrix, column: number): number => {
  let [peak, largest] = [0, 0]
  for (let row = 0; row < matrix.size && largest < Math.SQRT1_2; row++) {
    const magnitude = magnitudeAt(matrix, row, column)
    if (magnitude > largest) [peak, largest] = [row, magnitude]
  }
  return peak
}

/** A matrix that turns each basis state by an angle in half turns, and then takes it to another. */
export interface Monomial {
  readonly angles: ReadonlyArray<number>
  readonly images: ReadonlyArray<number>
}

export const asMonomial = (matrix: Matrix.Matrix): Monomial | undefined => {
  const images = Array.from({ length: matrix.size }, (_, column) => peakOf(matrix, column))
  return everyEntry(matrix, (row, column) => row === images[column] || magnitudeAt(matrix, row, column) < ROUNDING)
    ? { images, angles: images.map((row, column) => angleAt(matrix, row, column) / Math.PI) }
    : undefined
}

/** The entries on the qubits of `mask`, where the other qubits are as in the given row and column. */
const restricted = (matrix: Matrix.Matrix, mask: number, row: number, column: number): Matrix.Matrix => {
  const states = Array.from({ length: matrix.size }, (_, state) => state).filter((state) => (state & ~mask) === 0)
  return Matrix.tabulate(states.length, (a, b) =>
    Matrix.get(matrix, states[a]! | (row & ~mask), states[b]! | (column & ~mask))
  )
}

/** A unitary matrix on some qubits. */
export interface Factor {
  readonly matrix: Matrix.Matrix
  readonly qubits: Qubits
}

/** Two matrices on separate qubits whose product is this one, phase included, if there are such. */
export const asProduct = (matrix: Matrix.Matrix, qubits: Qubits): ReadonlyArray<Factor> | undefined => {
  const peak = peakOf(matrix, 0)
  const pivot = Matrix.get(matrix, peak, 0)
  const part = (mask: number, row: number, column: number): Complex.Complex =>
    Matrix.get(matrix, (row & mask) | (peak & ~mask), column & mask)
  for (let mask = 1; mask < matrix.size / 2; mask++) {
    const isProduct = everyEntry(matrix, (row, column) =>
      isSame(
        Complex.mul(Matrix.get(matrix, row, column), pivot),
        Complex.mul(part(mask, row, column), part(~mask, row, column))
      )
    )
    if (!isProduct) continue
    return [mask, ~mask].map((own, at) => {
      const entries = restricted(matrix, own, peak, 0)
      const scale = Complex.scale(Complex.cis(-at * Complex.arg(pivot)), Math.sqrt(entries.size / squaredNorm(entries)))
      return { matrix: Matrix.scale(entries, scale), qubits: qubitsIn(own, qubits) }
    })
  }
  return undefined
}

/** The bits of the qubits that the matrix reads and never changes. */
export const selectorsOf = (matrix: Matrix.Matrix): number => {
  let changed = 0
  everyEntry(matrix, (row, column) => {
    if (magnitudeAt(matrix, row, column) >= ROUNDING) changed |= row ^ column
    return changed !== matrix.size - 1
  })
  return (matrix.size - 1) & ~changed
}

/** A smaller matrix that acts, after a phase in half turns, only if one qubit has a value. */
export interface Switched extends Factor {
  readonly control: Qubits
  readonly value: number
  readonly angle: number
}

export const asControlled = (matrix: Matrix.Matrix, qubits: Qubits): Switched | undefined => {
  const selectors = selectorsOf(matrix)
  for (let bit = matrix.size / 2; bit >= 1; bit /= 2) {
    for (const idle of selectors & bit ? [0, bit] : []) {
      const phase = Matrix.get(matrix, idle, idle)
      const isIdle = everyEntry(
        matrix,
        (row, column) =>
          (row & bit) !== idle || isSame(Matrix.get(matrix, row, column), row === column ? phase : Complex.zero)
      )
      if (!isIdle) continue
      return {
        matrix: Matrix.scale(restricted(matrix, ~bit, ~idle, ~idle), Complex.conjugate(phase)),
        qubits: qubitsIn(~bit, qubits),
        control: qubitsIn(bit, qubits),
        value: idle === 0 ? 1 : 0,
        angle: Complex.arg(phase) / Math.PI
      }
    }
  }
  return undefined
}

/** The same gate with the qubits of `mask` listed first. */
export const reordered = (matrix: Matrix.Matrix, qubits: Qubits, mask: number): Factor => {
  const states = Array.from({ length: matrix.size }, (_, state) => state).sort((a, b) => (a & mask) - (b & mask))
  return {
    matrix: Matrix.tabulate(matrix.size, (row, column) => Matrix.get(matrix, states[row]!, states[column]!)),
    qubits: [...qubitsIn(mask, qubits), ...qubitsIn(~mask, qubits)]
  }
}
