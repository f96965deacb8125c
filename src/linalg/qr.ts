/** The QR decomposition, by Givens rotations. */
import { copy, identity, type Matrix, magnitudeAt } from "./dense.ts"
import { NEGLIGIBLE } from "./rotation.ts"

/** The unitary `[[a, -conj(b)], [b, conj(a)]]` on the coordinates `kept` and `cleared`. */
export interface Givens {
  readonly kept: number
  readonly cleared: number
  readonly a: { readonly re: number; readonly im: number }
  readonly b: { readonly re: number; readonly im: number }
}

/** Multiplies two rows by the rotation's adjoint, in place. */
const undo = ({ size, data }: Matrix, { kept, cleared, a, b }: Givens): void => {
  for (let p = 2 * kept * size, q = 2 * cleared * size, count = 0; count < size; count++, p += 2, q += 2) {
    const pRe = data[p]!
    const pIm = data[p + 1]!
    const qRe = data[q]!
    const qIm = data[q + 1]!
    data[p] = a.re * pRe + a.im * pIm + (b.re * qRe + b.im * qIm)
    data[p + 1] = a.re * pIm - a.im * pRe + (b.re * qIm - b.im * qRe)
    data[q] = a.re * qRe - a.im * qIm - (b.re * pRe - b.im * pIm)
    data[q + 1] = a.re * qIm + a.im * qRe - (b.re * pIm + b.im * pRe)
  }
}

/**
 * A matrix of norm about 1 as the product of `rotations` and then `triangle`, which is upper triangular once its rows
 * and columns are taken in the given order. Each rotation is of two rows that are neighbours in that order.
 */
export const givens = (
  matrix: Matrix,
  order: ReadonlyArray<number>
): { readonly rotations: ReadonlyArray<Givens>; readonly triangle: Matrix } => {
  const triangle = copy(matrix)
  const { size, data } = triangle
  const rotations: Array<Givens> = []
  for (const [position, column] of order.entries()) {
    for (let row = size - 1; row > position; row--) {
      const [kept, cleared] = [order[row - 1]!, order[row]!]
      const below = magnitudeAt(triangle, cleared, column)
      if (below < NEGLIGIBLE) continue
      const scale = 1 / Math.hypot(magnitudeAt(triangle, kept, column), below)
      const scaled = (at: number): Givens["a"] => ({ re: data[at]! * scale, im: data[at + 1]! * scale })
      const rotation = {
        kept,
        cleared,
        a: scaled(2 * (kept * size + column)),
        b: scaled(2 * (cleared * size + column))
      }
      undo(triangle, rotation)
      rotations.push(rotation)
    }
  }
  return { rotations, triangle }
}

/** The same decomposition with the rotations multiplied out: `inverse matrix` is `triangle`. */
export const qr = (
  matrix: Matrix,
  order: ReadonlyArray<number>
): { readonly inverse: Matrix; readonly triangle: Matrix } => {
  const { rotations, triangle } = givens(matrix, order)
  const inverse = identity(matrix.size)
  for (const rotation of rotations) undo(inverse, rotation)
  return { inverse, triangle }
}
