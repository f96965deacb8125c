import * as Dense from "../linalg/dense.ts"
import * as Complex from "./Complex.ts"
import { invalid, TOLERANCE } from "./internal/checks.ts"

/** A square complex matrix. In a matrix over qubits, the first qubit is the most significant digit of an index. */
export interface Matrix {
  readonly size: number
  /** Row after row, each entry as its real then its imaginary part. Shared between values: do not write to it. */
  readonly data: Float64Array
}

/** A matrix, or its rows. */
export type Input = Matrix | ReadonlyArray<ReadonlyArray<Complex.Input>>

/** The most rows a matrix may have: 12 qubits, which take 256 MiB. */
export const MAX_SIZE = 4096

const checkSize = (size: number): number =>
  size <= MAX_SIZE
    ? size
    : invalid(`A matrix of ${size} rows is over the limit of ${MAX_SIZE} (12 qubits). Simulate the circuit instead.`)

/** The matrix of zeros. */
export const zeros = (size: number): Matrix => Dense.zeros(checkSize(size))

/** The matrix with the given entries. */
export const tabulate = (size: number, entry: (row: number, column: number) => Complex.Complex): Matrix => {
  const matrix = zeros(size)
  for (let row = 0, at = 0; row < size; row++) {
    for (let column = 0; column < size; column++) {
      const { re, im } = entry(row, column)
      matrix.data[at++] = re
      matrix.data[at++] = im
    }
  }
  return matrix
}

/** A matrix from its rows; a matrix is returned as it is. */
export const from = (input: Input): Matrix => {
  if ("data" in input) return input
  const uneven = input.findIndex((row) => row.length !== input.length)
  if (uneven >= 0) {
    invalid(`A matrix must be square, but row ${uneven} of ${input.length} rows has ${input[uneven]!.length} entries.`)
  }
  return tabulate(input.length, (row, column) => Complex.from(input[row]![column]!))
}

/** The matrix with these entries on its diagonal. */
export const diagonal = (entries: ReadonlyArray<Complex.Complex>): Matrix =>
  tabulate(entries.length, (row, column) => (row === column ? entries[row]! : Complex.zero))

/** The identity matrix. */
export const identity = (size: number): Matrix => Dense.identity(checkSize(size))

/** One entry. */
export const get = ({ size, data }: Matrix, row: number, column: number): Complex.Complex =>
  Complex.make(data[2 * (row * size + column)]!, data[2 * (row * size + column) + 1]!)

/** The entries as nested arrays. */
export const toRows = (matrix: Matrix): Array<Array<Complex.Complex>> =>
  Array.from({ length: matrix.size }, (_, row) =>
    Array.from({ length: matrix.size }, (_, column) => get(matrix, row, column))
  )

const commonSize = (a: Matrix, b: Matrix): number =>
  a.size === b.size ? a.size : invalid(`Cannot combine a matrix of ${a.size} rows with one of ${b.size}.`)

/** The sum. */
export const add = (a: Matrix, b: Matrix): Matrix => ({
  size: commonSize(a, b),
  data: a.data.map((part, at) => part + b.data[at]!)
})

/** The product with a number. */
export const scale = (matrix: Matrix, factor: Complex.Input): Matrix => {
  const by = Complex.from(factor)
  return tabulate(matrix.size, (row, column) => Complex.mul(by, get(matrix, row, column)))
}

/** The product `a b`: as operators, `b` acts first. */
export const mul = (a: Matrix, b: Matrix): Matrix => Dense.addProduct(zeros(commonSize(a, b)), a, b)

/** The Kronecker product: `a` acts on the more significant qubits. */
export const kron = (a: Matrix, b: Matrix): Matrix => {
  checkSize(a.size * b.size)
  return Dense.kron(a, b)
}

/** The conjugate transpose. */
export const adjoint = (matrix: Matrix): Matrix => Dense.adjoint(matrix)

/** The matrix multiplied by itself, by repeated squaring. `exponent` is a whole number, zero or more. */
export const pow = (matrix: Matrix, exponent: number): Matrix => {
  if (!Number.isSafeInteger(exponent) || exponent < 0) invalid(`Cannot raise a matrix to the power ${exponent}.`)
  if (exponent <= 1) return exponent === 0 ? identity(matrix.size) : matrix
  const even = pow(mul(matrix, matrix), Math.floor(exponent / 2))
  return exponent % 2 === 0 ? even : mul(even, matrix)
}

/** Whether every real and imaginary part agrees within the tolerance. */
export const isClose = (a: Matrix, b: Matrix, tolerance = 1e-8): boolean =>
  a.size === b.size && a.data.every((part, at) => Math.abs(part - b.data[at]!) <= tolerance)

/** Whether the matrices agree within the tolerance once one is multiplied by a phase. */
export const isCloseUpToPhase = (a: Matrix, b: Matrix, tolerance = 1e-8): boolean => {
  if (a.size !== b.size) return false
  let re = 0
  let im = 0
  for (let at = 0; at < a.data.length; at += 2) {
    re += a.data[at]! * b.data[at]! + a.data[at + 1]! * b.data[at + 1]!
    im += a.data[at]! * b.data[at + 1]! - a.data[at + 1]! * b.data[at]!
  }
  return isClose(scale(a, Complex.cis(Math.atan2(im, re))), b, tolerance)
}

/** Whether the matrix is unitary within the tolerance. */
export const isUnitary = (matrix: Matrix, tolerance: number = TOLERANCE): boolean =>
  isClose(mul(matrix, adjoint(matrix)), identity(matrix.size), tolerance)
