/** The measurements that end a circuit, and the gates that they make needless. */
import type { GateOperation } from "../../../circuit/Operation.ts"
import type { Pausing } from "../../../circuit/Pausing.ts"
import { axisOf, isMeasurement, type Node, type Program } from "../program.ts"
import * as Q from "../quaternion.ts"
import { isPause } from "../routine.ts"
import type { Statement } from "./flatten.ts"

/** A measurement that is made after everything else, wherever its qubits have been moved to. */
export interface Terminal {
  readonly operation: GateOperation
  /** The positions of its qubits in the circuit. */
  readonly qubits: ReadonlyArray<number>
}

/**
 * Takes out the measurements that nothing follows on their qubits. A result lists its keys in order of first use, so a
 * measurement stays in place if any later one does.
 */
export const splitTerminals = (
  statements: ReadonlyArray<Statement>
): { readonly body: Array<Statement>; readonly terminals: Array<Terminal> } => {
  const usedLater = new Set<number>()
  const body: Array<Statement> = []
  const terminals: Array<Terminal> = []
  let isOpen = true
  for (const statement of statements.toReversed()) {
    const { action, wires } = statement
    const measures = action._tag === "Verbatim" && isMeasurement(action)
    if (action._tag === "LoopEnd" || (measures && wires.some((wire) => usedLater.has(wire)))) isOpen = false
    if (measures && isOpen) {
      terminals.push({ operation: action.operation, qubits: wires })
      continue
    }
    body.push(statement)
    if (isOpen && action._tag !== "Barrier") for (const wire of wires) usedLater.add(wire)
  }
  return { body: body.reverse(), terminals: terminals.reverse() }
}

/** Drops the nodes that only change phases which the terminal measurements cannot see. */
export function* withoutFinalPhases(program: Program, terminals: ReadonlyArray<Terminal>): Pausing<Program> {
  // A wire keeps its axis of measurement for as long as every later node commutes with it.
  const measured = new Map<number, Q.Quaternion>()
  for (const qubit of terminals.flatMap(({ qubits }) => qubits)) {
    const wire = program.exits[qubit]!
    measured.set(wire, Q.inBasis(program.frames[wire]!, Q.pauli.Z))
  }
  const kept: Array<Node> = []
  for (const [position, node] of program.nodes.toReversed().entries()) {
    const closed = node.wires.filter(
      (wire, at) => !measured.has(wire) || !Q.isParallel(measured.get(wire), axisOf(node, at))
    )
    for (const wire of closed) measured.delete(wire)
    if (closed.length > 0) kept.push(node)
    if (isPause(position)) yield
  }
  return { ...program, nodes: kept.reverse() }
}
