/** Any two-qubit unitary from the fewest uses of a device's entangler. */
import type { Matrix } from "../../../circuit/Matrix.ts"
import { adjoint, identity, product } from "../../../linalg/dense.ts"
import { type Coordinates, kronFactors, weylCoordinates } from "../../../linalg/kak.ts"
import { cz } from "./cz.ts"
import { type Flip, flipsOf, withFewestPulses } from "./flips.ts"
import { type Basis, complete, isLocal, type Layers } from "./layers.ts"
import { inverseSqrtISwap, sqrtISwap } from "./sqrtISwap.ts"
import { sycamore } from "./sycamore.ts"

/** A two-qubit gate that a device plays. Each is the same whichever of its qubits comes first. */
export type Entangler = "cz" | "sqrt-iswap" | "sqrt-iswap-inverse" | "sycamore"

const withFlips = (basis: Basis): Basis & { readonly flips: ReadonlyArray<Flip> } => ({
  ...basis,
  flips: flipsOf(basis.matrix)
})

const bases = {
  cz: withFlips(cz),
  "sqrt-iswap": withFlips(sqrtISwap),
  "sqrt-iswap-inverse": withFlips(inverseSqrtISwap),
  sycamore: withFlips(sycamore)
} satisfies Record<Entangler, Basis>

const countAt = (basis: Basis, point: Coordinates): number => (isLocal(point) ? 0 : basis.count(point))

/** The fewest entanglers that a 4x4 unitary needs: at most three, or four Sycamore gates. */
export const entanglerCount = (entangler: Entangler, unitary: Matrix): number =>
  countAt(bases[entangler], weylCoordinates(unitary))

/**
 * The layers of one-qubit gates, in time order, that make a 4x4 unitary up to a phase when an entangler stands between
 * each two. There are `entanglerCount + 1` of them, each with the matrix for the first qubit and then the second.
 */
export const synthesize = (entangler: Entangler, unitary: Matrix): Layers => {
  const basis = bases[entangler]
  const point = weylCoordinates(unitary)
  const count = countAt(basis, point)
  if (count === 0) return [kronFactors(unitary)]
  if (count === 1) {
    // One layer may do, as it does for the entangler itself.
    const rest = product(unitary, adjoint(basis.matrix))
    if (isLocal(weylCoordinates(rest))) return [[identity(2), identity(2)], kronFactors(rest)]
  }
  return withFewestPulses(complete(basis.matrix, basis.between(point, count), unitary), basis.flips)
}
