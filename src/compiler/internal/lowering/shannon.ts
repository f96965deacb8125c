/**
 * The quantum Shannon decomposition (Shende, Bullock and Markov, arXiv:quant-ph/0406176) in the block-ZXZ form of Krol
 * and Al-Ars (arXiv:2403.13692). It takes `(22/48) 4^n - (3/2) 2^n + 5/3` CZs: 19, 95 and 423 from three qubits on.
 * Just beside a degenerate matrix, rounding can leave a block with three CZs where two would do.
 */
import * as Complex from "../../../circuit/Complex.ts"
import * as Gate from "../../../circuit/Gate.ts"
import * as Matrix from "../../../circuit/Matrix.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import { cosineSine } from "../../../linalg/cosineSine.ts"
import { adjoint, diagonalAngles, phases, product, quarter, squaredNorm } from "../../../linalg/dense.ts"
import { eigen } from "../../../linalg/eigen.ts"
import { determinantAngle } from "../../../linalg/kak.ts"
import { entanglerCount } from "../synthesis/twoQubit.ts"
import { bitAt, hasOddParity, type Operations, type Qubits } from "./operations.ts"
import { multiplexedRotation } from "./parities.ts"
import { matrixGate, ROUNDING } from "./structure.ts"

/** A gate, or a 4x4 unitary on the last two qubits. Gates touch those two only as controls. */
type Piece = GateOperation | Matrix.Matrix

/** One unitary or another on the lower qubits, as the top qubit says: `before`, a rotation of the top, and `after`. */
const demultiplex = (ifZero: Matrix.Matrix, ifOne: Matrix.Matrix, qubits: Qubits) => {
  const { values, vectors } = eigen(product(ifZero, adjoint(ifOne)))
  const halves = diagonalAngles(values).map((angle) => angle / 2)
  return {
    before: product(phases(halves), adjoint(vectors), ifOne),
    rotation: multiplexedRotation(
      halves.map((angle) => angle / Math.PI),
      qubits.slice(1),
      qubits[0]!
    ),
    after: vectors
  }
}

const multiplexor = (ifZero: Matrix.Matrix, ifOne: Matrix.Matrix, qubits: Qubits): Array<Piece> => {
  const { before, rotation, after } = demultiplex(ifZero, ifOne, qubits)
  return [...split(before, qubits.slice(1)), ...rotation, ...split(after, qubits.slice(1))]
}

/** Takes the last CXs off a rotation. Beyond a Hadamard gate on its target they are CZs: `signs`, if the target is 1. */
const opened = (rotation: Operations, controls: Qubits): { operations: Operations; signs: Matrix.Matrix } => {
  const end = rotation.findLastIndex(({ gate }) => gate !== Gate.CX) + 1
  const mask = rotation.slice(end).reduce((sum, { qubits }) => sum ^ bitAt(controls, controls.indexOf(qubits[0]!)), 0)
  const angles = Array.from({ length: 2 ** controls.length }, (_, state) => (hasOddParity(state & mask) ? Math.PI : 0))
  return { operations: rotation.slice(0, end), signs: phases(angles) }
}

const split = (unitary: Matrix.Matrix, qubits: Qubits): Array<Piece> => {
  if (qubits.length === 2) return [unitary]
  if (squaredNorm(quarter(unitary, 1, 0)) < ROUNDING ** 2) {
    return multiplexor(quarter(unitary, 0, 0), quarter(unitary, 1, 1), qubits)
  }
  const [hadamard, lower] = [Gate.H.on(qubits[0]!), qubits.slice(1)]
  const { left, angles, right } = cosineSine(unitary)
  // The factors of i turn the rotation about Y into one about X, which is a diagonal between Hadamard gates.
  const early = demultiplex(right[0], Matrix.scale(right[1], Complex.conjugate(Complex.i)), qubits)
  const late = demultiplex(left[0], Matrix.scale(left[1], Complex.i), qubits)
  const [first, last] = [opened(early.rotation, lower), opened(late.rotation, lower)]
  return [
    ...split(early.before, lower),
    ...first.operations,
    hadamard,
    ...multiplexor(
      product(late.before, adjoint(phases(angles)), early.after),
      product(last.signs, late.before, phases(angles), early.after, first.signs),
      qubits
    ),
    hadamard,
    // A diagonal gate is its own transpose, and so is each gate here, so the rotation may run backwards.
    ...last.operations.toReversed(),
    ...split(late.after, lower)
  ]
}

/**
 * A diagonal that can be split off the end of a 4x4 unitary to leave one that two CZs make. That is so where the trace
 * of `U YY transpose(U) YY` is real, for U of determinant 1, and a ZZ rotation turns its two halves opposite ways.
 */
const spareDiagonal = (unitary: Matrix.Matrix): Matrix.Matrix => {
  const half = (row: number, sign: number): Complex.Complex =>
    [-1, 1, 1, -1]
      .map((factor, at) =>
        Complex.scale(Complex.mul(Matrix.get(unitary, row, at), Matrix.get(unitary, 3 - row, 3 - at)), factor * sign)
      )
      .reduce(Complex.add)
  const scale = Complex.cis(-determinantAngle(unitary) / 2)
  const [even, odd] = [Complex.mul(scale, half(0, -1)), Complex.mul(scale, half(1, 1))]
  const angle = Math.atan2(even.im + odd.im, even.re - odd.re) / 2
  return phases([angle, -angle, -angle, angle])
}

/** A 4x4 unitary as `rest`, which at most two CZs make, and then `diagonal`. */
export const upToDiagonal = (unitary: Matrix.Matrix): { rest: Matrix.Matrix; diagonal: Matrix.Matrix } => {
  const diagonal = entanglerCount("cz", unitary) === 3 ? spareDiagonal(unitary) : Matrix.identity(4)
  return { rest: product(adjoint(diagonal), unitary), diagonal }
}

/** Any unitary on two or more qubits. Each two-qubit block but the last hands a diagonal on to the next. */
export const shannon = (unitary: Matrix.Matrix, qubits: Qubits): Operations => {
  const pieces = split(unitary, qubits)
  const last = pieces.findLastIndex((piece) => "data" in piece)
  let carried = Matrix.identity(4)
  return pieces.map((piece, at) => {
    if (!("data" in piece)) return piece
    const block = product(piece, carried)
    if (at === last) return matrixGate(block).on(...qubits.slice(-2))
    const { rest, diagonal } = upToDiagonal(block)
    carried = diagonal
    return matrixGate(rest).on(...qubits.slice(-2))
  })
}
