/** Eigenvectors of normal matrices, Hermitian and unitary ones among them, by Jacobi rotations. */
import { copy, identity, type Matrix } from "./dense.ts"
import { diagonalising, MAX_SWEEPS, NEGLIGIBLE, rotateColumns, rotateRows } from "./rotation.ts"

// One radian is no simple fraction of a turn, so the eigenvalues of common gates do not mirror each other about it.
const FIRST_RE = Math.cos(1)
const FIRST_IM = Math.sin(1)

/**
 * Rotates each pair of coordinates once, and says whether any moved. A 2x2 block is a multiple of the identity plus
 * `x X + y Y + z Z` with complex coefficients. The rotation diagonalises their real parts, once a phase is divided out.
 */
const sweep = (matrix: Matrix, vectors: Matrix | undefined, isSymmetric: boolean, isPhaseFree: boolean): boolean => {
  const { size, data } = matrix
  let moved = false
  for (let p = 0; p < size; p++) {
    for (let q = p + 1; q < size; q++) {
      const upper = 2 * (p * size + q)
      const lower = 2 * (q * size + p)
      const xRe = data[upper]! + data[lower]!
      const xIm = data[upper + 1]! + data[lower + 1]!
      const yRe = isSymmetric ? 0 : data[lower + 1]! - data[upper + 1]!
      const yIm = isSymmetric ? 0 : data[upper]! - data[lower]!
      const zRe = data[2 * p * (size + 1)]! - data[2 * q * (size + 1)]!
      const zIm = data[2 * p * (size + 1) + 1]! - data[2 * q * (size + 1) + 1]!
      if (xRe * xRe + xIm * xIm + yRe * yRe + yIm * yIm < NEGLIGIBLE * NEGLIGIBLE) continue
      let re = FIRST_RE
      let im = FIRST_IM
      if (isPhaseFree) {
        // This phase makes the real parts longest, and so moves the most weight to the diagonal.
        const square = xRe * xRe + yRe * yRe + zRe * zRe - xIm * xIm - yIm * yIm - zIm * zIm
        const angle = Math.atan2(2 * (xRe * xIm + yRe * yIm + zRe * zIm), square) / 2
        re = Math.cos(angle)
        im = Math.sin(angle)
      }
      const x = re * xRe + im * xIm
      const y = re * yRe + im * yIm
      if (x * x + y * y < NEGLIGIBLE * NEGLIGIBLE) continue
      const rotation = diagonalising(x, y, re * zRe + im * zIm)
      rotateColumns(matrix, p, q, rotation)
      rotateRows(matrix, p, q, rotation)
      if (vectors) rotateColumns(vectors, p, q, rotation)
      moved = true
    }
  }
  return moved
}

/**
 * Diagonalises a normal matrix of norm about 1 in place, and applies the same rotations to the columns of `vectors`.
 * If the matrix equals its transpose, `isSymmetric` keeps the rotations real.
 *
 * The first stage diagonalises the Hermitian part of the matrix at a fixed phase, which always converges. It leaves
 * mixed only eigenvalues that mirror each other about that phase, and the second stage parts those. No step divides
 * by a gap between eigenvalues, so repeated and nearly repeated ones are as accurate as any.
 */
export const diagonalise = (matrix: Matrix, vectors: Matrix | undefined, isSymmetric: boolean): void => {
  for (let count = 0; count < MAX_SWEEPS; count++) if (!sweep(matrix, vectors, isSymmetric, false)) break
  for (let count = 0; count < MAX_SWEEPS; count++) if (!sweep(matrix, vectors, isSymmetric, true)) break
}

/** A normal matrix as `vectors values adjoint(vectors)`, with `vectors` unitary and `values` diagonal. */
export const eigen = (normal: Matrix): { readonly values: Matrix; readonly vectors: Matrix } => {
  const values = copy(normal)
  const vectors = identity(normal.size)
  diagonalise(values, vectors, false)
  return { values, vectors }
}
