/**
 * A permutation of basis states as at most `2 n - 1` gates, each of which flips one qubit on some states of the others
 * (De Vos and Van Rentergem's decomposition by Young subgroups).
 */
import { type Controls, controlsOfSteps, narrowed } from "./controls.ts"
import { diagonal } from "./diagonal.ts"
import { phasor } from "./interactions.ts"
import { bitAt, cheapest, type Operations, type Qubits, qubitsIn } from "./operations.ts"
import type { Monomial } from "./structure.ts"

/** Flips `bit` on each of the states, which are listed with that bit clear. */
interface Flip {
  readonly bit: number
  readonly states: ReadonlySet<number>
}

const applied = ({ bit, states }: Flip, state: number): number => (states.has(state & ~bit) ? state ^ bit : state)

/**
 * A flip before a permutation and one after it, between which `bit` does not change. States that differ in that bit
 * alone, going in or coming out, must differ in it in between. Those two pairings form cycles of even length.
 */
const flipsAround = (images: ReadonlyArray<number>, bit: number): readonly [Flip, Flip] => {
  const sources = [...images.keys()].sort((a, b) => images[a]! - images[b]!)
  const [before, after, seen] = [new Set<number>(), new Set<number>(), new Set<number>()]
  for (const start of images.keys()) {
    // Each state that this visits has the bit clear in between.
    for (let state = start; !seen.has(state & ~bit); state = sources[images[state]! ^ bit]! ^ bit) {
      seen.add(state & ~bit)
      if (state & bit) before.add(state & ~bit)
      if (images[state]! & bit) after.add(images[state]! & ~bit)
    }
  }
  return [
    { bit, states: before },
    { bit, states: after }
  ]
}

const flipsOf = (images: ReadonlyArray<number>, [bit, ...bits]: ReadonlyArray<number>): Array<Flip> => {
  if (bit === undefined) return []
  const [before, after] = flipsAround(images, bit)
  const between = images.map((_, state) => applied(after, images[applied(before, state)]!))
  return [before, ...flipsOf(between, bits), after].filter(({ states }) => states.size > 0)
}

/** Each flip has a phase of `angle`. At half a turn it is a rotation, which is cheaper, and one diagonal pays for all. */
const build = (
  controls: Controls,
  angles: Monomial["angles"],
  flips: ReadonlyArray<Flip>,
  angle: number,
  qubits: Qubits
) => {
  const owed = angles.map((wanted, start) => {
    let [state, rest] = [start, wanted]
    for (const flip of flips) {
      const next = applied(flip, state)
      if (next !== state) [state, rest] = [next, rest - angle]
    }
    return rest
  })
  const undoes = (later: Flip, { bit, states }: Flip): boolean =>
    angle === 0 &&
    later.bit === bit &&
    later.states.size === states.size &&
    [...states].every((state) => later.states.has(state))
  const needed = controlsOfSteps(controls, flips, undoes)
  const gates = flips.flatMap(({ bit, states }, step) => {
    const bits = qubits.map((_, at) => bitAt(qubits, at)).filter((other) => other !== bit)
    const tuples = Array.from(states, (state) => bits.map((other) => Number((state & other) !== 0)))
    return phasor(
      narrowed(needed[step]!, qubitsIn(~bit, qubits), tuples),
      "X",
      [angle, angle + 1],
      qubitsIn(bit, qubits)
    )
  })
  return [...diagonal(controls, owed, qubits), ...gates]
}

/** Arithmetic is cheapest if its most significant qubit is taken first, so both orders of the qubits are tried. */
export const permutation = (controls: Controls, { angles, images }: Monomial, qubits: Qubits): Operations => {
  const bits = qubits.map((_, at) => bitAt(qubits, at))
  return cheapest(
    [bits, bits.toReversed()].flatMap((order) => {
      const flips = flipsOf(images, order)
      return [0, -0.5].map((angle): Operations => build(controls, angles, flips, angle, qubits))
    })
  )
}
