/**
 * The form that the passes work on. Qubits are numbered wires, and there are no numeric one-qubit gates: they have all
 * been moved to the end, into each wire's frame. A node makes up for that with a basis on each of its wires, which it
 * applies before it acts and undoes afterwards.
 *
 * A node that commutes with a Pauli operator on a wire has that axis there. Two nodes commute if their axes are parallel
 * on every wire that they share, however the gates between them were written.
 */
import type * as CircuitOperation from "../../circuit/CircuitOperation.ts"
import type { GateOperation } from "../../circuit/Operation.ts"
import type * as Param from "../../circuit/Param.ts"
import { type Core, czKak } from "./core.ts"
import * as Q from "./quaternion.ts"
import type { Entangler } from "./synthesis/twoQubit.ts"

/** A numeric gate on two wires. One that `isKept` is not replaced by relabelling, even if it is a swap. */
export interface Interaction {
  readonly _tag: "Interaction"
  readonly core: Core
  readonly isKept: boolean
}

/** A symbolic power of a Pauli operator on one wire, or of XX on two. */
export interface Rotation {
  readonly _tag: "Rotation"
  readonly family: "X" | "Y" | "Z"
  readonly exponent: Param.Param
}

/** What nothing merges with or moves across. */
export type Boundary =
  /** An operation that the device plays as it is written, on the qubits that its wires are given. */
  | { readonly _tag: "Verbatim"; readonly operation: GateOperation; readonly needsCoupling: boolean }
  /** Stops merging on its wires, and leaves nothing in the circuit. */
  | { readonly _tag: "Fence" }
  /** These three are on every wire, and also start a new moment. */
  | { readonly _tag: "Barrier" }
  | { readonly _tag: "LoopStart" }
  | { readonly _tag: "LoopEnd"; readonly options: CircuitOperation.Options }

export type Action = Interaction | Rotation | Boundary

export interface Node {
  readonly action: Action
  readonly wires: ReadonlyArray<number>
  readonly bases: ReadonlyArray<Q.Quaternion>
}

export interface Program {
  readonly nodes: ReadonlyArray<Node>
  /** For each wire, the one-qubit gate that follows all the nodes. */
  readonly frames: ReadonlyArray<Q.Quaternion>
  /** For each qubit of the circuit, the wire that it ends on. */
  readonly exits: ReadonlyArray<number>
}

export const axisOf = ({ action, bases }: Node, at: number): Q.Quaternion | undefined => {
  if (action._tag === "Rotation") return Q.inBasis(bases[at]!, Q.pauli[action.family])
  return action._tag === "Interaction" && action.core.isRotation ? Q.inBasis(bases[at]!, Q.pauli.X) : undefined
}

export const isOnEveryWire = ({ _tag }: Action): boolean =>
  _tag === "Barrier" || _tag === "LoopStart" || _tag === "LoopEnd"

export const isMeasurement = (action: Action): boolean =>
  action._tag === "Verbatim" && action.operation.gate._tag === "Measure"

/** Whether the node's two wires must be on coupled qubits. */
export const needsCoupling = ({ action, wires }: Node): boolean =>
  action._tag === "Verbatim"
    ? action.needsCoupling
    : action._tag === "Interaction" || (action._tag === "Rotation" && wires.length === 2)

/** The two-qubit gates that a node takes. */
export const costOf = (node: Node, entangler: Entangler): number => {
  if (!needsCoupling(node)) return 0
  if (node.action._tag === "Interaction") return node.action.core.cost(entangler)
  return node.action._tag === "Rotation" ? 2 * czKak.core.cost(entangler) : 1
}

/** The two-qubit gates that a swap adds if it merges with the node, or `undefined` if it cannot. */
export const swapSurcharge = ({ action }: Node, entangler: Entangler): number | undefined => {
  const core = action._tag === "Interaction" ? action.core : action._tag === "Rotation" ? czKak.core : undefined
  return core && core.mirrorCost(entangler) - core.cost(entangler)
}

export const totalCost = (nodes: ReadonlyArray<Node>, entangler: Entangler): number =>
  nodes.reduce((sum, node) => sum + costOf(node, entangler), 0)

/** The longest chain of two-qubit gates. */
export const depthOf = (nodes: ReadonlyArray<Node>, width: number, entangler: Entangler): number => {
  const times = new Int32Array(width)
  for (const node of nodes) {
    const end = node.wires.reduce((latest, wire) => Math.max(latest, times[wire]!), 0) + costOf(node, entangler)
    for (const wire of node.wires) times[wire] = end
  }
  return times.reduce((latest, time) => Math.max(latest, time), 0)
}
