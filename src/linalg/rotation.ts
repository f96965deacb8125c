/** The plane rotations from which Jacobi's methods are made. */
import type { Matrix } from "./dense.ts"

/** The unitary `[[c, -conj(s)], [s, c]]` on two coordinates, with `s = re + i im`. */
export interface Rotation {
  readonly c: number
  readonly re: number
  readonly im: number
}

/** Entries of a matrix of norm about 1 that are below this are rounding error. */
export const NEGLIGIBLE = 1e-14

/** Jacobi's methods converge quadratically, in about ten sweeps. The limit ends them on input that is not as promised. */
export const MAX_SWEEPS = 60

/** The smaller of the two rotations whose columns are the eigenvectors of `x X + y Y + z Z`. */
export const diagonalising = (x: number, y: number, z: number): Rotation => {
  const transverse = x * x + y * y
  const c = Math.abs(z) + Math.sqrt(transverse + z * z)
  const scale = 1 / Math.sqrt(c * c + transverse)
  const signed = z < 0 ? -scale : scale
  return { c: c * scale, re: x * signed, im: y * signed }
}

const rotate = ({ size, data }: Matrix, p: number, q: number, step: number, c: number, re: number, im: number) => {
  for (let count = 0; count < size; count++, p += step, q += step) {
    const pRe = data[p]!
    const pIm = data[p + 1]!
    const qRe = data[q]!
    const qIm = data[q + 1]!
    data[p] = c * pRe + re * qRe - im * qIm
    data[p + 1] = c * pIm + re * qIm + im * qRe
    data[q] = c * qRe - re * pRe - im * pIm
    data[q + 1] = c * qIm - re * pIm + im * pRe
  }
}

/** Multiplies columns `p` and `q` by the rotation, in place. */
export const rotateColumns = (matrix: Matrix, p: number, q: number, { c, re, im }: Rotation): void =>
  rotate(matrix, 2 * p, 2 * q, 2 * matrix.size, c, re, im)

/** Multiplies rows `p` and `q` by the rotation's adjoint, in place. */
export const rotateRows = (matrix: Matrix, p: number, q: number, { c, re, im }: Rotation): void =>
  rotate(matrix, 2 * p * matrix.size, 2 * q * matrix.size, 2, c, re, -im)
