/** Two-qubit circuits of one entangler, held as the layers of one-qubit gates before, between and after its uses. */
import { kron, type Matrix, product } from "../../../linalg/dense.ts"
import { type Coordinates, type Local, localEquivalence } from "../../../linalg/kak.ts"

/** In time order. There is one more layer than there are entanglers. */
export type Layers = ReadonlyArray<Local>

/** How far in radians a unitary may be from a set that fewer entanglers reach, and still count as inside it. */
export const TOLERANCE = 1e-9

/** What synthesis needs to know of an entangler. Coordinates are in the Weyl chamber, and not at its origin. */
export interface Basis {
  readonly matrix: Matrix
  /** The fewest entanglers that reach the point. */
  count(point: Coordinates): number
  /** The layers between `count` entanglers that make some unitary at the point. */
  between(point: Coordinates, count: number): Layers
}

export const isNear = (value: number, target: number): boolean => Math.abs(value - target) <= TOLERANCE

/** Whether a point of the Weyl chamber needs no entangler. */
export const isLocal = ([x]: Coordinates): boolean => isNear(x, 0)

/** The layer that does `earlier` and then `later`. */
export const merge = (earlier: Local, later: Local): Local => [
  product(later[0], earlier[0]),
  product(later[1], earlier[1])
]

/** The unitary of a run of entanglers with these layers between them. */
export const coreOf = (entangler: Matrix, between: Layers): Matrix =>
  between.reduce((core, layer) => product(entangler, kron(...layer), core), entangler)

/** Adds the first and last layers that turn a run of entanglers into a unitary with the same Weyl coordinates. */
export const complete = (entangler: Matrix, between: Layers, unitary: Matrix): Layers => {
  const { before, after } = localEquivalence(unitary, coreOf(entangler, between))
  return [before, ...between, after]
}
