/** A matrix that is a Clifford gate, by the greedy method of Bravyi, Shaydulin, Hu and Maslov (arXiv:2105.02291). */
import * as Complex from "../../../circuit/Complex.ts"
import * as Gate from "../../../circuit/Gate.ts"
import * as Matrix from "../../../circuit/Matrix.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import { bitAt, hasOddParity, inverse, type Operations, type Qubits, qubitsIn } from "./operations.ts"
import { everyEntry, isSame } from "./structure.ts"

/** `i^turns X^x Z^z`, where `x` and `z` have a bit for each qubit. */
interface Pauli {
  x: number
  z: number
  turns: number
}

/** What the gate makes of X and of Z on the qubit with this bit. */
interface Images {
  readonly bit: number
  readonly ofX: Pauli
  readonly ofZ: Pauli
}

const signed = (value: Complex.Complex, mask: number): Complex.Complex =>
  Complex.scale(value, hasOddParity(mask) ? -1 : 1)

/** `U X^x Z^z adjoint(U)`, if it is a Pauli string. A few entries tell which it would be, and all are then checked. */
const imageOf = (unitary: Matrix.Matrix, x: number, z: number): Pauli | undefined => {
  const states = Array.from({ length: unitary.size }, (_, state) => state)
  const moved = (row: number, column: number): Complex.Complex =>
    signed(Matrix.get(unitary, row, column ^ x), column & z)
  const entry = (row: number, column: number): Complex.Complex =>
    states.reduce(
      (sum, at) => Complex.add(sum, Complex.mul(moved(row, at), Complex.conjugate(Matrix.get(unitary, column, at)))),
      Complex.zero
    )
  const flips = states.find((row) => Complex.abs(entry(row, 0)) > 0.9)
  if (flips === undefined) return undefined
  const turns = Math.round((2 * Complex.arg(entry(flips, 0))) / Math.PI)
  const factor = Complex.halfTurns(turns / 2)
  let signs = 0
  for (let bit = 1; bit < unitary.size; bit *= 2) {
    if (Complex.abs(Complex.sub(entry(flips ^ bit, bit), factor)) > 1) signs |= bit
  }
  const holds = everyEntry(unitary, (row, column) =>
    isSame(
      moved(row, column),
      signed(Complex.mul(factor, Matrix.get(unitary, row ^ flips, column)), (row ^ flips) & signs)
    )
  )
  return holds ? { x: flips, z: signs, turns } : undefined
}

/** The qubits, as masks, on which the two images anticommute, are equal, or are not the identity in just one. */
const classesOf = ({ ofX, ofZ }: Images) => {
  const [inX, inZ] = [ofX.x | ofX.z, ofZ.x | ofZ.z]
  const crossed = (ofX.x & ofZ.z) ^ (ofX.z & ofZ.x)
  return { crossed, equal: inX & inZ & ~crossed, onlyX: inX & ~inZ, onlyZ: inZ & ~inX }
}

const bitsIn = (mask: number): Array<number> => (mask === 0 ? [] : [mask & -mask, ...bitsIn(mask & (mask - 1))])

/** The CXs that it takes to bring both images back to their own qubit. */
const costOf = (images: Images): number => {
  const { crossed, equal, onlyX, onlyZ } = classesOf(images)
  const swap = crossed & images.bit ? 0 : 3
  return 1.5 * (bitsIn(crossed).length - 1) + bitsIn(equal | onlyX | onlyZ).length + Math.sign(equal) + swap
}

/** Applies gates after the Clifford until it is the identity, the cheapest qubit first, and gives those gates. */
const undo = (tableau: ReadonlyArray<Images>, qubits: Qubits): Operations => {
  const operations: Array<GateOperation> = []
  const paulis = tableau.flatMap(({ ofX, ofZ }) => [ofX, ofZ])
  const apply = (gate: Gate.Gate, bits: ReadonlyArray<number>, update: (pauli: Pauli) => void): void => {
    operations.push(gate.on(...bits.flatMap((bit) => qubitsIn(bit, qubits))))
    paulis.forEach(update)
  }
  const h = (bit: number): void =>
    apply(Gate.H, [bit], (pauli) => {
      if (pauli.x & pauli.z & bit) pauli.turns += 2
      const differing = (pauli.x ^ pauli.z) & bit
      pauli.x ^= differing
      pauli.z ^= differing
    })
  const s = (bit: number): void =>
    apply(Gate.S, [bit], (pauli) => {
      if (pauli.x & bit) pauli.turns += 1
      pauli.z ^= pauli.x & bit
    })
  const cx = (control: number, target: number): void =>
    apply(Gate.CX, [control, target], (pauli) => {
      if (pauli.x & control) pauli.x ^= target
      if (pauli.z & target) pauli.z ^= control
    })
  const toX = (pauli: Pauli, bit: number): void => {
    if (pauli.z & bit) (pauli.x & bit ? s : h)(bit)
  }

  for (let left = tableau; left.length > 0; ) {
    const images = left.reduce((best, each) => (costOf(each) < costOf(best) ? each : best))
    left = left.filter((each) => each !== images)
    const { bit: home, ofX, ofZ } = images
    const { crossed, equal, onlyX, onlyZ } = classesOf(images)
    // The first image becomes X wherever it is not the identity, and the second Z wherever it differs from the first.
    for (const bit of bitsIn(crossed | equal | onlyX)) toX(ofX, bit)
    for (const bit of bitsIn(crossed & ofZ.x)) for (const step of [h, s, h]) step(bit)
    for (const bit of bitsIn(onlyZ & ofZ.x)) for (const step of ofZ.z & bit ? [s, h] : [h]) step(bit)

    const pivot = crossed & home || crossed & -crossed
    const others = bitsIn(crossed & ~pivot)
    for (let at = 0; at < others.length; at += 2) cx(others[at]!, others[at + 1]!)
    const [gathered, ...rest] = bitsIn(equal)
    if (gathered !== undefined) {
      for (const bit of rest) cx(gathered, bit)
      cx(pivot, gathered)
      h(gathered)
    }
    // A CX with the qubit's own place comes last, where it merges with the swap.
    const homeLast = (mask: number): Array<number> => [
      ...bitsIn(mask & ~pivot & ~home),
      ...bitsIn(mask & ~pivot & home)
    ]
    for (const bit of homeLast(ofX.x | ofZ.z)) {
      if (ofX.x & bit) cx(pivot, bit)
      else cx(bit, pivot)
    }
    if (pivot !== home) {
      apply(Gate.SWAP, [pivot, home], (pauli) => {
        if (hasOddParity(pauli.x & (pivot | home))) pauli.x ^= pivot | home
        if (hasOddParity(pauli.z & (pivot | home))) pauli.z ^= pivot | home
      })
    }
  }
  const corrections = tableau.flatMap(({ bit, ofX, ofZ }) => [
    ...(ofX.turns & 2 ? Gate.Z.onEach(qubitsIn(bit, qubits)) : []),
    ...(ofZ.turns & 2 ? Gate.X.onEach(qubitsIn(bit, qubits)) : [])
  ])
  return [...operations, ...corrections]
}

/** The unitary from Clifford gates on one and two qubits, or `undefined` if it is not a Clifford. */
export const clifford = (unitary: Matrix.Matrix, qubits: Qubits): Operations | undefined => {
  const tableau: Array<Images> = []
  for (const at of qubits.keys()) {
    const bit = bitAt(qubits, at)
    const ofX = imageOf(unitary, bit, 0)
    const ofZ = ofX && imageOf(unitary, 0, bit)
    if (ofX === undefined || ofZ === undefined) return undefined
    tableau.push({ bit, ofX, ofZ })
  }
  return inverse(undo(tableau, qubits))
}
