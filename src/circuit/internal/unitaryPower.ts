import { diagonalAngles, phases, product } from "../../linalg/dense.ts"
import { eigen } from "../../linalg/eigen.ts"
import * as Matrix from "../Matrix.ts"
import { invalid } from "./checks.ts"

const MAX_SIZE = 64

/** A real power of a unitary, with each eigenvalue's angle taken above -pi and up to pi. */
export const unitaryPower = (unitary: Matrix.Matrix, exponent: number): Matrix.Matrix => {
  if (Number.isInteger(exponent))
    return Matrix.pow(exponent < 0 ? Matrix.adjoint(unitary) : unitary, Math.abs(exponent))
  if (unitary.size > MAX_SIZE) invalid(`Only matrix gates of up to ${MAX_SIZE} rows have fractional powers.`)
  const { values, vectors } = eigen(unitary)
  const eigenvalues = Array.from({ length: unitary.size }, (_, at) => Matrix.get(values, at, at))
  if (!Matrix.isClose(values, Matrix.diagonal(eigenvalues), 1e-3)) {
    invalid("The matrix is too far from unitary to have a fractional power.")
  }
  // Rounding must not move an eigenvalue of -1 across the branch cut.
  const angles = diagonalAngles(values).map((angle) => exponent * (angle < 1e-9 - Math.PI ? Math.PI : angle))
  return product(vectors, phases(angles), Matrix.adjoint(vectors))
}
