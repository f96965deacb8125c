/** Any one-qubit unitary as one gate that a device plays. */
import * as Gate from "../../../circuit/Gate.ts"
import type { Matrix } from "../../../circuit/Matrix.ts"
import { eulerAngles } from "../../../linalg/euler.ts"

/** In half turns: well above the rounding of a long product, and well below what synthesis promises. */
const ROUNDING = 1e-11

/** Exponents near a multiple of one over this become that multiple: it covers short binary and decimal fractions. */
const GRID = 3 * 1024 * 625

/** The same exponent above `-period / 2` and up to `period / 2`, without its rounding error if it is a simple one. */
const tidy = (exponent: number, period: number): number => {
  const steps = Math.round(exponent * GRID)
  const wrap = (value: number, span: number): number => value - span * Math.ceil(value / span - 0.5) + 0
  return Math.abs(exponent - steps / GRID) < ROUNDING ? wrap(steps, period * GRID) / GRID : wrap(exponent, period)
}

/**
 * A 2x2 unitary, up to a phase, as a PhasedXZ gate, or `undefined` for the identity. The X exponent is from 0 to 1,
 * and the others are above -1 and up to 1. A Z rotation has no axis, and a half turn has no Z exponent.
 */
export const toPhasedXZ = (unitary: Matrix): Gate.Of<"PhasedXZ"> | undefined => {
  const { first, tilt, last } = eulerAngles(unitary)
  const xExponent = tidy(tilt, 4)
  if (xExponent === 1) {
    return Gate.phasedXZ({ xExponent, zExponent: 0, axisPhaseExponent: tidy((1 + last - first) / 2, 1) })
  }
  const zExponent = tidy(first + last, 2)
  if (xExponent === 0 && zExponent === 0) return undefined
  return Gate.phasedXZ({ xExponent, zExponent, axisPhaseExponent: xExponent === 0 ? 0 : tidy(0.5 - first, 2) })
}
