/**
 * Rotations and phases under many controls, with no clean extra qubit. A borrowed qubit may be in any state, and is
 * left in it. Each construction has a function beside it that counts its CZs, so that the cheapest can be chosen.
 */
import * as Gate from "../../../circuit/Gate.ts"
import * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { hasOddParity, inverse, isMultiple, type Operations, type Qubits, turn, within } from "./operations.ts"
import { walkParities } from "./parities.ts"

const { div, mul, neg } = Param

/**
 * Z on the target if every control is 1, times phases that do not depend on the target. Flipping the borrowed qubit by
 * the target and one control hands the question on to it (after Zindorf and Bose, arXiv:2404.02279).
 */
const relativeZ = (controls: Qubits, target: Qubit, borrowed: Qubit): Operations => {
  if (controls.length === 1) return [Gate.CZ.on(controls[0]!, target)]
  if (controls.length <= 3) return rotation(1, controls, target)
  const last = controls.at(-1)!
  return within(relativeX([last, target], borrowed), relativeZ(controls.slice(0, -1), borrowed, last))
}

const relativeZCost = (controls: number): number => (controls === 1 ? 1 : controls === 2 ? 4 : 6 * controls - 10)

/** X on the target if all of two or more controls are 1, times any phases. One control switches a Z into an X. */
const relativeX = (controls: Qubits, target: Qubit): Operations => {
  const first = controls[0]!
  const hadamard = within(turn("Y", 0.25, target), [Gate.CX.on(first, target)])
  return within(hadamard, relativeZ(controls.slice(1), target, first))
}

const relativeXCost = (controls: number): number => 2 + relativeZCost(controls - 1)

/** Up to this many controls, nothing is cheaper than a rotation on each of their parities. */
const MAX_BY_PARITIES = 4

/** `exp(-i pi angle Z / 2)` on the target if every control is 1. From six controls on, it takes `12 n - 40` CZs. */
export const rotation = (angle: Param.Param, controls: Qubits, target: Qubit): Operations => {
  if (isMultiple(angle, 4)) return []
  if (controls.length <= MAX_BY_PARITIES) {
    const share = div(angle, 2 ** controls.length)
    const atParity = (mask: number): Operations => turn("Z", hasOddParity(mask) ? neg(share) : share, target)
    // Run backwards, the walk opens with a CX from the last control, which merges with the CX that opens a Fredkin gate.
    return walkParities(controls.toReversed(), target, atParity).toReversed()
  }
  // Four quarter rotations cancel, unless both halves of the controls flip the target between them.
  const [left, right] = [controls.slice(0, controls.length >> 1), controls.slice(controls.length >> 1)]
  const first = within([Gate.H.on(target)], relativeZ(left, target, right[0]!))
  const second = within([Gate.H.on(target)], relativeZ(right, target, left[0]!))
  const [forth, back] = [turn("Z", div(angle, 4), target), turn("Z", div(angle, -4), target)]
  return [forth, first, back, second, forth, inverse(first), back, inverse(second)].flat()
}

export const rotationCost = (controls: number): number => {
  if (controls <= MAX_BY_PARITIES) return controls === 0 ? 0 : 2 ** controls
  return 2 * relativeZCost(controls >> 1) + 2 * relativeZCost(controls - (controls >> 1))
}

/**
 * Leaves the AND of the inputs on one qubit, provided that both `ones` are 1. Where the first two inputs are not both
 * 1 the rest do not matter, so those two serve as the `ones` of the rest (Khattar and Gidney, arXiv:2407.17966).
 */
const conjunction = (inputs: Qubits, ones: Qubits): { readonly operations: Operations; readonly result: Qubit } => {
  if (inputs.length === 1) return { operations: [], result: inputs[0]! }
  const into = (pair: Qubits, one: Qubit): Operations => [Gate.X.on(one), ...relativeX(pair, one)]
  const [pair, held, result] = [inputs.slice(0, 2), ones[0]!, ones[1]!]
  if (inputs.length === 2) return { operations: into(pair, held), result: held }
  const rest = conjunction(inputs.slice(2), pair)
  return { operations: [...into(pair, held), ...rest.operations, ...into([held, rest.result], result)], result }
}

/**
 * If all of three or more controls are 1: turns the state of all ones in the register by `angle`, and every state by
 * `-angle / 2^length`. A phase that grows with the register's value is applied after an increment and undone before
 * it, and only the overflow is left. Two controls switch the increment, and the others switch the phase.
 */
const overflowPhase = (angle: Param.Param, controls: Qubits, register: Qubits): Operations => {
  const pair = controls.slice(0, 2)
  const { operations, result } = conjunction(controls.slice(2), pair)
  const slope = register.flatMap((qubit, at) => phase(mul(angle, 2 ** (at - register.length)), [result, qubit]))
  const gradient = within(operations, slope)
  const increment = register.map((qubit, at) => relativeX([...pair, ...register.slice(0, at)], qubit)).reverse()
  return [...gradient, ...within(increment.flat(), inverse(gradient))]
}

/** For each number of qubits: how many a phase on them sheds first, and the CZs that it takes in all. */
const plans = [
  { shed: 0, cost: 0 },
  { shed: 1, cost: 0 }
]

const planFor = (width: number): { readonly shed: number; readonly cost: number } => {
  for (let qubits = plans.length; qubits <= width; qubits++) {
    let best = { shed: 1, cost: rotationCost(qubits - 1) + plans[qubits - 1]!.cost }
    for (let shed = 2, increment = relativeXCost(2); qubits - shed >= 3; shed++) {
      increment += relativeXCost(shed + 1)
      const cost = 4 * relativeXCost(2) * (qubits - shed - 3) + 2 * increment + 4 * shed + plans[qubits - shed]!.cost
      if (cost < best.cost) best = { shed, cost }
    }
    plans.push(best)
  }
  return plans[width]!
}

/** How many of the qubits of a half turn act on the borrowed qubit by Z, if borrowing helps. The others flip it. */
const borrowingSplit = (angle: Param.Param, width: number, borrowed: Qubit | undefined): number | undefined =>
  borrowed !== undefined && width >= 5 && isMultiple(angle, 1) ? Math.min(3, width - 3) : undefined

/** Turns the state in which every qubit is 1. The CZs grow as `n^1.5`, or as `12 n` for a half turn that can borrow. */
export const phase = (angle: Param.Param, qubits: Qubits, borrowed?: Qubit): Operations => {
  if (qubits.length === 0 || isMultiple(angle, 2)) return []
  if (qubits.length === 2 && typeof angle === "number") return turn("CZ", angle, ...qubits)
  const split = borrowingSplit(angle, qubits.length, borrowed)
  if (split !== undefined) {
    const sign = rotation(1, qubits.slice(0, split), borrowed!)
    return [...within(relativeX(qubits.slice(split), borrowed!), sign), ...inverse(sign)]
  }
  const { shed } = planFor(qubits.length)
  const [controls, register] = [qubits.slice(0, -shed), qubits.slice(-shed)]
  return [
    ...(shed === 1 ? rotation(angle, controls, register[0]!) : overflowPhase(angle, controls, register)),
    ...phase(div(angle, 2 ** shed), controls)
  ]
}

export const phaseCost = (angle: Param.Param, width: number, borrowed?: Qubit): number => {
  if (isMultiple(angle, 2)) return 0
  if (width === 2 && isMultiple(angle, 1)) return 1
  const split = borrowingSplit(angle, width, borrowed)
  return split === undefined ? planFor(width).cost : 2 * rotationCost(split) + 2 * relativeXCost(width - split)
}
