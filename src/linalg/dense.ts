/** Square complex matrices and their products. Nothing in this folder checks its arguments: callers do. */

export interface Matrix {
  readonly size: number
  /** Row after row, each entry as its real then its imaginary part. */
  readonly data: Float64Array
}

export const zeros = (size: number): Matrix => ({ size, data: new Float64Array(2 * size * size) })

export const copy = ({ size, data }: Matrix): Matrix => ({ size, data: data.slice() })

/** The diagonal matrix of `exp(i angle)`. */
export const phases = (angles: ReadonlyArray<number>): Matrix => {
  const result = zeros(angles.length)
  for (let row = 0, at = 0; row < angles.length; row++, at += 2 * (angles.length + 1)) {
    result.data[at] = Math.cos(angles[row]!)
    result.data[at + 1] = Math.sin(angles[row]!)
  }
  return result
}

export const identity = (size: number): Matrix => {
  const result = zeros(size)
  for (let row = 0; row < size; row++) result.data[2 * row * (size + 1)] = 1
  return result
}

/** The angle of one entry, above -pi and up to pi. Adding zero keeps the sign of a zero from mattering. */
export const angleAt = ({ size, data }: Matrix, row: number, column: number): number =>
  Math.atan2(data[2 * (row * size + column) + 1]! + 0, data[2 * (row * size + column)]! + 0)

export const magnitudeAt = ({ size, data }: Matrix, row: number, column: number): number =>
  Math.hypot(data[2 * (row * size + column)]!, data[2 * (row * size + column) + 1]!)

export const diagonalAngles = (matrix: Matrix): Array<number> =>
  Array.from({ length: matrix.size }, (_, at) => angleAt(matrix, at, at))

/** Adds `a b` to `sum`, and returns it. */
export const addProduct = (sum: Matrix, a: Matrix, b: Matrix): Matrix => {
  const { size, data } = sum
  for (let row = 0; row < size; row++) {
    for (let inner = 0; inner < size; inner++) {
      const re = a.data[2 * (row * size + inner)]!
      const im = a.data[2 * (row * size + inner) + 1]!
      if (re === 0 && im === 0) continue
      for (let from = 2 * inner * size, to = 2 * row * size; to < 2 * (row + 1) * size; from += 2, to += 2) {
        data[to]! += re * b.data[from]! - im * b.data[from + 1]!
        data[to + 1]! += re * b.data[from + 1]! + im * b.data[from]!
      }
    }
  }
  return sum
}

/** The product in the order written: as operators, the last acts first. */
export const product = (...factors: ReadonlyArray<Matrix>): Matrix =>
  factors.reduce((a, b) => addProduct(zeros(a.size), a, b))

export const adjoint = ({ size, data }: Matrix): Matrix => {
  const result = zeros(size)
  for (let row = 0; row < size; row++) {
    for (let column = 0; column < size; column++) {
      result.data[2 * (column * size + row)] = data[2 * (row * size + column)]! + 0
      result.data[2 * (column * size + row) + 1] = 0 - data[2 * (row * size + column) + 1]!
    }
  }
  return result
}

/** The Kronecker product: `a` acts on the more significant qubits. */
export const kron = (a: Matrix, b: Matrix): Matrix => {
  const result = zeros(a.size * b.size)
  for (let row = 0, to = 0; row < result.size; row++) {
    for (let column = 0; column < result.size; column++, to += 2) {
      const left = 2 * (Math.floor(row / b.size) * a.size + Math.floor(column / b.size))
      const right = 2 * ((row % b.size) * b.size + (column % b.size))
      result.data[to] = a.data[left]! * b.data[right]! - a.data[left + 1]! * b.data[right + 1]! + 0
      result.data[to + 1] = a.data[left]! * b.data[right + 1]! + a.data[left + 1]! * b.data[right]! + 0
    }
  }
  return result
}

/** One of the four quarters of a matrix of even size. `row` and `column` are 0 or 1. */
export const quarter = ({ size, data }: Matrix, row: number, column: number): Matrix => {
  const result = zeros(size / 2)
  for (let line = 0; line < result.size; line++) {
    const start = 2 * (row * result.size + line) * size + column * size
    for (let at = 0; at < size; at++) result.data[line * size + at] = data[start + at]!
  }
  return result
}

/** The sum of the squared magnitudes of the entries. */
export const squaredNorm = ({ data }: Matrix): number => data.reduce((sum, part) => sum + part * part, 0)
