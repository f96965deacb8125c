/** Matrices that several kinds of gate share. This module does not load the table, so definitions can use it at once. */
import * as Complex from "../../Complex.ts"
import * as Matrix from "../../Matrix.ts"

const { halfTurns, mul, one, scale, zero } = Complex

export const permutation = (...images: ReadonlyArray<number>): Matrix.Matrix =>
  Matrix.tabulate(images.length, (row, column) => (images[column] === row ? one : zero))

/** Turns the +1 and -1 eigenspaces of an involution by the two given half turns. */
export const phaseEigenspaces = (involution: Matrix.Matrix, plusTurns: number, minusTurns: number): Matrix.Matrix => {
  const { size, data: entries } = involution
  const plus = halfTurns(plusTurns)
  const minus = halfTurns(minusTurns)
  const result = Matrix.zeros(size)
  for (let at = 0; at < entries.length; at += 2) {
    // Summing over the two projectors keeps the zeros and ones of a controlled gate exact.
    const identity = at % (2 * (size + 1)) === 0 ? 1 : 0
    const up = (identity + entries[at]!) / 2
    const down = (identity - entries[at]!) / 2
    const imaginary = entries[at + 1]! / 2
    result.data[at] = up * plus.re + down * minus.re - imaginary * (plus.im - minus.im) + 0
    result.data[at + 1] = up * plus.im + down * minus.im + imaginary * (plus.re - minus.re) + 0
  }
  return result
}

/** A two-qubit matrix that keeps the number of ones: phases on 00 and 11, and a block on 01 and 10. */
export const excitationPreserving = (
  first: Complex.Complex,
  [a, b, c, d]: readonly [Complex.Complex, Complex.Complex, Complex.Complex, Complex.Complex],
  last: Complex.Complex
): Matrix.Matrix => {
  const entries = [first, zero, zero, zero, zero, a, b, zero, zero, c, d, zero, zero, zero, zero, last]
  return Matrix.tabulate(4, (row, column) => entries[4 * row + column]!)
}

export const phasedISwap = (phaseExponent: number, exponent: number, shift: number): Matrix.Matrix => {
  const phase = halfTurns(exponent * shift)
  const { re: cos, im: sin } = halfTurns(exponent / 2)
  const stay = scale(phase, cos)
  const hop = (sign: number): Complex.Complex =>
    mul(mul(phase, Complex.make(0, sin)), halfTurns(2 * sign * phaseExponent))
  return excitationPreserving(phase, [stay, hop(1), hop(-1), stay], phase)
}
