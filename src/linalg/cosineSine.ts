/** The cosine-sine decomposition, which is the singular value decompositions of a unitary's four quarters at once. */
import {
  addProduct,
  adjoint,
  diagonalAngles,
  identity,
  type Matrix,
  magnitudeAt,
  phases,
  product,
  quarter,
  zeros
} from "./dense.ts"
import { qr } from "./qr.ts"
import { diagonalising, MAX_SWEEPS, NEGLIGIBLE, rotateColumns } from "./rotation.ts"

/** The unitary `diag(...left) [[C, -S], [S, C]] diag(...right)`, with the cosines and sines of `angles` in C and S. */
export interface CosineSine {
  readonly left: readonly [Matrix, Matrix]
  readonly angles: ReadonlyArray<number>
  readonly right: readonly [Matrix, Matrix]
}

/** The squared lengths of columns `p` and `q`, and their inner product with `q` conjugated. */
const gram = ({ size, data }: Matrix, p: number, q: number) => {
  const sums = { first: 0, second: 0, re: 0, im: 0 }
  for (let a = 2 * p, b = 2 * q; a < data.length; a += 2 * size, b += 2 * size) {
    sums.first += data[a]! * data[a]! + data[a + 1]! * data[a + 1]!
    sums.second += data[b]! * data[b]! + data[b + 1]! * data[b + 1]!
    sums.re += data[a]! * data[b]! + data[a + 1]! * data[b + 1]!
    sums.im += data[a + 1]! * data[b]! - data[a]! * data[b + 1]!
  }
  return sums
}

/**
 * One-sided Jacobi rotations make the columns of both halves orthogonal, in place. Gives the right singular vectors.
 * Either half would give the same rotation, but only the one in which the two columns are shorter gives it accurately.
 */
const orthogonalise = (upper: Matrix, lower: Matrix): Matrix => {
  const vectors = identity(upper.size)
  for (let sweep = 0, moved = true; moved && sweep < MAX_SWEEPS; sweep++) {
    moved = false
    for (let p = 0; p < upper.size; p++) {
      for (let q = p + 1; q < upper.size; q++) {
        const above = gram(upper, p, q)
        const { first, second, re, im } = above.first + above.second <= 1 ? above : gram(lower, p, q)
        if (re * re + im * im <= NEGLIGIBLE * NEGLIGIBLE * Math.max(first, second)) continue
        const rotation = diagonalising(re, im, (first - second) / 2)
        for (const matrix of [upper, lower, vectors]) rotateColumns(matrix, p, q, rotation)
        moved = true
      }
    }
  }
  return vectors
}

/**
 * For a matrix with orthogonal columns: the unitary that makes it real and diagonal, and that diagonal. Long columns
 * go first, because the direction of a short one is mostly rounding error.
 */
const straighten = (matrix: Matrix): { readonly inverse: Matrix; readonly values: Array<number> } => {
  const lengths = Array.from({ length: matrix.size }, (_, at) => gram(matrix, at, at).first)
  const { inverse, triangle } = qr(
    matrix,
    [...lengths.keys()].sort((a, b) => lengths[b]! - lengths[a]!)
  )
  return {
    inverse: product(adjoint(phases(diagonalAngles(triangle))), inverse),
    values: lengths.map((_, at) => magnitudeAt(triangle, at, at))
  }
}

const realDiagonal = (values: ReadonlyArray<number>): Matrix => {
  const result = zeros(values.length)
  for (const [at, value] of values.entries()) result.data[2 * at * (values.length + 1)] = value
  return result
}

/** The cosine-sine decomposition of a unitary of even size. */
export const cosineSine = (unitary: Matrix): CosineSine => {
  const [upper, lower] = [quarter(unitary, 0, 0), quarter(unitary, 1, 0)]
  const vectors = orthogonalise(upper, lower)
  const [cosines, sines] = [straighten(upper), straighten(lower)]
  const last = addProduct(
    product(realDiagonal(cosines.values), sines.inverse, quarter(unitary, 1, 1)),
    product(realDiagonal(sines.values.map((sine) => -sine)), cosines.inverse),
    quarter(unitary, 0, 1)
  )
  return {
    left: [adjoint(cosines.inverse), adjoint(sines.inverse)],
    angles: sines.values.map((sine, at) => Math.atan2(sine, cosines.values[at]!)),
    right: [adjoint(vectors), last]
  }
}
