/** What every part of lowering builds with. Angles are in half turns, and a global phase is never kept. */
import * as Gate from "../../../circuit/Gate.ts"
import { InvalidValueError } from "../../../circuit/InvalidValueError.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { entanglerCount } from "../synthesis/twoQubit.ts"

export type Qubits = ReadonlyArray<Qubit>

/** In time order. */
export type Operations = ReadonlyArray<GateOperation>

/** The most operations that one gate may come to. */
export const MAX_OPERATIONS = 200_000

/** Stops lowering. The reason is a whole sentence with a next step, and `lower` adds the name of the gate. */
export const refuse = (reason: string): never => {
  throw new InvalidValueError({ message: reason })
}

export const checkLength = (length: number): void => {
  if (length > MAX_OPERATIONS) refuse(`It would take over ${MAX_OPERATIONS} operations. Build it from smaller gates.`)
}

/** Whether an angle is a number, and a multiple of the period but for rounding. */
export const isMultiple = (angle: Param.Param, period: number): boolean =>
  typeof angle === "number" && Math.abs(angle - period * Math.round(angle / period)) < 1e-13

/** A power of a gate that squares to the identity, or nothing if that power is the identity. */
export const turn = (family: Exclude<Gate.Family, "ISWAP">, exponent: Param.Param, ...qubits: Qubits): Operations =>
  isMultiple(exponent, 2) ? [] : [Gate.power(family, { exponent }).on(...qubits)]

const selfInverse: ReadonlySet<Gate.Gate> = new Set([Gate.CX, Gate.CZ, Gate.H, Gate.X, Gate.SWAP])

export const inverse = (operations: Operations): Operations =>
  operations.map((operation) => (selfInverse.has(operation.gate) ? operation : operation.inverse())).reverse()

/** `inner` in another basis: first `change`, then `inner`, then `change` undone. */
export const within = (change: Operations, inner: Operations): Operations =>
  inner.length === 0 ? [] : [...change, ...inner, ...inverse(change)]

/** The CZs that lowered operations take, before any are merged. */
export const costOf = (operations: Operations): number => {
  let cost = 0
  for (const { gate, qubits } of operations) {
    if (qubits.length < 2) continue
    cost += gate === Gate.CX || gate === Gate.CZ ? 1 : entanglerCount("cz", Gate.unitary(gate))
  }
  return cost
}

/** The first of the candidates that take the fewest CZs. */
export const cheapest = (candidates: ReadonlyArray<Operations>): Operations => {
  if (candidates.length === 1) return candidates[0]!
  const costs = candidates.map(costOf)
  return candidates[costs.indexOf(Math.min(...costs))]!
}

/** The bit of a basis state that belongs to the qubit at a position. The first qubit is the most significant. */
export const bitAt = (qubits: Qubits, position: number): number => 1 << (qubits.length - 1 - position)

/** The qubits whose bits are set. */
export const qubitsIn = (mask: number, qubits: Qubits): Qubits => qubits.filter((_, at) => mask & bitAt(qubits, at))

export const hasOddParity = (mask: number): boolean => mask !== 0 && !hasOddParity(mask & (mask - 1))
