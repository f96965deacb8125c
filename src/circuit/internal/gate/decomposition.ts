import * as Complex from "../../Complex.ts"
import type { GateOperation } from "../../Operation.ts"
import type * as Param from "../../Param.ts"
import type * as Qubit from "../../Qubit.ts"
import type { Family, Gate } from "./kinds.ts"
import { makeGate, qubitShape } from "./make.ts"
import { globalPhase } from "./power.ts"
import { definitionOf } from "./table.ts"

export type Qubits = ReadonlyArray<Qubit.Qubit>
export type Operations = Array<GateOperation>

export const turn = (family: Family, exponent: Param.Param, ...qubits: Qubits): Operations =>
  exponent === 0
    ? []
    : [makeGate("Power", qubitShape(qubits.length), { family, exponent, globalShift: 0 }).on(...qubits)]

export const phase = (halfTurns: Param.Param): Operations =>
  halfTurns === 0 ? [] : [globalPhase(Complex.make(-1), halfTurns).on()]

/** `inner` in another basis: first `change`, then `inner`, then `change` undone. */
export const within = (change: Operations, inner: Operations): Operations => [
  ...change,
  ...inner,
  ...change.map((operation) => operation.inverse()).reverse()
]

export const toZBasis = (pauli: string, qubit: Qubit.Qubit): Operations =>
  pauli === "X" ? turn("Y", -0.5, qubit) : pauli === "Y" ? turn("X", 0.5, qubit) : []

/**
 * One step towards powers of X, Y, Z and CZ and a global phase, with exactly the gate's matrix; or `undefined` for a
 * gate that has no such step.
 */
export const decompose = (gate: Gate, qubits: Qubits): Operations | undefined => {
  const definition = definitionOf(gate)
  const checked = gate.on(...qubits).qubits
  return "decompose" in definition ? definition.decompose(gate, checked) : undefined
}
