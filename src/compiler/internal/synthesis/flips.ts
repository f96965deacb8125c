/**
 * Synthesis finds its layers only up to gates that pass through an entangler. X gates that do are moved until as many
 * one-qubit gates as possible are Z rotations, which a device plays without a pulse.
 */
import * as Gate from "../../../circuit/Gate.ts"
import { adjoint, kron, type Matrix, magnitudeAt, product } from "../../../linalg/dense.ts"
import { kronFactors, type Local, weylCoordinates } from "../../../linalg/kak.ts"
import { isLocal, isNear, type Layers, merge } from "./layers.ts"

const [I, X] = [Gate.unitary(Gate.I), Gate.unitary(Gate.X)]

/** The entangler is the same between `before` and `after`. The masks have a bit for each qubit that they flip. */
export interface Flip {
  readonly before: Local
  readonly after: Local
  readonly masks: readonly [before: number, after: number]
}

/** A bit for each qubit whose gate is zero in this column of its first row: 0 finds flips, and 1 Z rotations. */
const zeroIn = ([first, second]: Local, column: number): number =>
  Number(isNear(magnitudeAt(first, 0, column), 0)) + 2 * Number(isNear(magnitudeAt(second, 0, column), 0))

/** The ways to pass X gates through an entangler. The first passes none. */
export const flipsOf = (entangler: Matrix): ReadonlyArray<Flip> =>
  [0, 1, 2, 3].flatMap((mask) => {
    const before: Local = [mask & 1 ? X : I, mask & 2 ? X : I]
    const passed = product(entangler, kron(...before), adjoint(entangler))
    if (!isLocal(weylCoordinates(passed))) return []
    const after = kronFactors(passed)
    return [{ before, after, masks: [mask, zeroIn(after, 0)] as const }]
  })

/** The same circuit with the most Z rotations that its flips allow. */
export const withFewestPulses = (layers: Layers, flips: ReadonlyArray<Flip>): Layers => {
  const flipped = layers.map((layer) => zeroIn(layer, 0))
  if (flipped.every((mask) => mask === 0)) return layers
  const diagonal = layers.map((layer) => zeroIn(layer, 1))
  const rotationsAt = (at: number, toggled: number): number => {
    const mask = (flipped[at]! & toggled) | (diagonal[at]! & ~toggled)
    return (mask & 1) + (mask >> 1)
  }
  const best = (at: number, arriving: number): { rotations: number; chosen: ReadonlyArray<Flip> } =>
    at === layers.length - 1
      ? { rotations: rotationsAt(at, arriving), chosen: [] }
      : flips
          .map((flip) => {
            const { rotations, chosen } = best(at + 1, flip.masks[1])
            return { rotations: rotations + rotationsAt(at, arriving ^ flip.masks[0]), chosen: [flip, ...chosen] }
          })
          .reduce((a, b) => (b.rotations > a.rotations ? b : a))
  const { chosen } = best(0, 0)
  return layers.map((layer, at) =>
    merge(merge((chosen[at - 1] ?? flips[0]!).after, layer), (chosen[at] ?? flips[0]!).before)
  )
}
