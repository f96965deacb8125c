/**
 * The Sycamore gate is a swap times `exp(i a ZZ)`, with `a = 5 pi / 24`, and Z rotations. Swaps pass through one-qubit
 * gates, so n uses reach what n such interactions do, times a swap if n is odd. From the reach of those (Peterson,
 * Bishop and Javadi-Abhari, arXiv:2111.02535):
 *
 * - two uses reach `z = 0` with `x + y <= 5 pi / 12`, which holds CZ but not iSWAP;
 * - three reach `x >= pi / 24` with `x + y + |z| >= pi / 8`;
 * - what is left lies near the identity, and takes four.
 */
import * as Gate from "../../../circuit/Gate.ts"
import { adjoint, product } from "../../../linalg/dense.ts"
import { expZ } from "../../../linalg/euler.ts"
import { type Coordinates, canonicalGate, type Local, localEquivalence, weylCoordinates } from "../../../linalg/kak.ts"
import { type Basis, complete, coreOf, isNear, type Layers, merge, TOLERANCE } from "./layers.ts"

const { abs, atan2, max, sin, sqrt } = Math
const QUARTER = Math.PI / 4
const STRENGTH = (5 * Math.PI) / 24

const matrix = Gate.unitary(Gate.Sycamore)

/** The gate as `exp(i a XX)` and a swap, between one-qubit gates. */
const frame = localEquivalence(product(Gate.unitary(Gate.SWAP), canonicalGate([STRENGTH, 0, 0])), matrix)

/** The t for which `exp(i a X) exp(i t Z) exp(i from X)` is `exp(i to X)` between Z rotations: a spherical triangle. */
const bend = (from: number, to: number): number =>
  atan2(
    sqrt(max(0, sin(from + STRENGTH + to) * sin(from + STRENGTH - to))),
    sqrt(max(0, sin(to + from - STRENGTH) * sin(to - from + STRENGTH)))
  )

/**
 * The layer that lets one more use take the canonical gate `(from, 0, z)` to `(x, y, z)`, apart from its swap. Z
 * rotations and these gates keep parity, so the states of even and of odd parity each make a one-qubit problem.
 */
const step = (from: number, x: number, y: number): Local => {
  const [even, odd] = [bend(from, x - y), bend(from, x + y)]
  return merge([expZ((even + odd) / 2), expZ((even - odd) / 2)], frame.before)
}

const two = (x: number, y: number): Local => merge(frame.after, step(STRENGTH, x, y))

const three = ([x, y, z]: Coordinates): Layers => {
  // The point times a swap. Its middle coordinate is set by the first two uses, and the third leaves it alone.
  const [large, kept, small] = [QUARTER - abs(z), QUARTER - y, QUARTER - x]
  const from = small + abs(large - STRENGTH)
  const first = two(from, kept)
  const { after } = localEquivalence(canonicalGate([from, 0, kept]), coreOf(matrix, [first]))
  return [first, merge(after, step(from, large, z < 0 ? small : -small))]
}

/** Undoing one use moves a point near the identity to one near the gate itself, which three uses reach. */
const four = (point: Coordinates): Layers => {
  const rest = product(adjoint(matrix), canonicalGate(point))
  return complete(matrix, three(weylCoordinates(rest)), rest).slice(1)
}

export const sycamore: Basis = {
  matrix,
  count: ([x, y, z]) => {
    if (isNear(y, QUARTER) && isNear(abs(z), QUARTER - STRENGTH)) return 1
    if (isNear(z, 0) && x + y <= 2 * STRENGTH + TOLERANCE) return 2
    return x >= QUARTER - STRENGTH - TOLERANCE && x + y + abs(z) >= 3 * (QUARTER - STRENGTH) - TOLERANCE ? 3 : 4
  },
  between: (point, count) =>
    count === 1 ? [] : count === 2 ? [two(point[0], point[1])] : count === 3 ? three(point) : four(point)
}
