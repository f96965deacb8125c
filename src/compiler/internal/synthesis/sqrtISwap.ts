/**
 * The square root of iSWAP reaches `x >= y + |z|` in two uses, and the whole Weyl chamber in three (Huang and others,
 * arXiv:2105.06074). Its inverse has the same coordinates.
 */
import * as Gate from "../../../circuit/Gate.ts"
import { adjoint, product } from "../../../linalg/dense.ts"
import { expX, expZ } from "../../../linalg/euler.ts"
import { type Coordinates, canonicalGate, intoChamber, type Local, localEquivalence } from "../../../linalg/kak.ts"
import { type Basis, coreOf, isNear, type Layers, merge, TOLERANCE } from "./layers.ts"

const { abs, atan2, cos, max, min, sin, sqrt } = Math
const EIGHTH = Math.PI / 8

const matrix = Gate.unitary(Gate.ISWAP.pow(0.5))

/** How far inside the reach of two uses a point is. */
const margin = ([x, y, z]: Coordinates): number => x - y - abs(z)

/**
 * The layer between two uses. The paper gives its angles as arccosines, which lose half their digits at the walls of
 * the chamber. Here each is the arctangent of a ratio of products.
 */
const middle = ([x, given, z]: Coordinates): Local => {
  const y = min(given, x - abs(z))
  const root = sqrt(max(0, sin(x + y - z) * sin(x - y + z) * sin(x + y + z) * sin(x - y - z)))
  const mean = sin(x + y) * sin(x - y) + sin(z) ** 2
  const along = 2 * cos(x) * cos(z) * sin(y)
  const across = sqrt(max(0, cos(2 * x) * cos(2 * y) * cos(2 * z)))
  const scale = sqrt((mean + root) * (1 - mean + root))
  const turn = expZ(atan2(across, z < 0 ? -along : along) / 2)
  const larger = atan2(scale, Math.hypot(along, across))
  // At iSWAP itself this ratio is of two rounding errors, and only its bound is known.
  const smaller = min(larger, atan2(2 * sin(x) * abs(sin(z)) * cos(y), scale))
  return [product(turn, expX(smaller), turn), expX(larger)]
}

/** The ways to write the entangler as a canonical gate. Those commute, so their coordinates add. */
const STEPS = [EIGHTH, -EIGHTH].flatMap((a) =>
  [EIGHTH, -EIGHTH].flatMap(
    (b): Array<Coordinates> => [
      [a, b, 0],
      [a, 0, b],
      [0, a, b]
    ]
  )
)

/** Takes the one step that leaves the rest deepest inside the reach of two uses. */
const three = ([x, y, z]: Coordinates): Layers => {
  const rests = STEPS.map(([a, b, c]): Coordinates => [x - a, y - b, z - c])
  const margins = rests.map((rest) => margin(intoChamber(rest)))
  const best = margins.indexOf(max(...margins))
  const layer = middle(intoChamber(rests[best]!))
  const { after } = localEquivalence(canonicalGate(rests[best]!), coreOf(matrix, [layer]))
  return [layer, merge(after, localEquivalence(canonicalGate(STEPS[best]!), matrix).before)]
}

export const sqrtISwap: Basis = {
  matrix,
  count: (point) => {
    if (isNear(point[0], EIGHTH) && isNear(point[1], EIGHTH) && isNear(point[2], 0)) return 1
    return margin(point) >= -TOLERANCE ? 2 : 3
  },
  between: (point, count) => (count === 1 ? [] : count === 2 ? [middle(point)] : three(point))
}

const Z = Gate.unitary(Gate.Z)

/** The inverse is the same gate between Z gates on one qubit. */
export const inverseSqrtISwap: Basis = {
  ...sqrtISwap,
  matrix: adjoint(matrix),
  between: (point, count) => sqrtISwap.between(point, count).map(([first, second]) => [product(Z, first, Z), second])
}
