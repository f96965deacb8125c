import * as Param from "../../Param.ts"
import { formatAtom } from "../paramText.ts"
import type { Gate } from "./kinds.ts"
import { definitionOf } from "./table.ts"

export const call = (name: string, ...params: ReadonlyArray<Param.Param>): string =>
  `${name}(${params.map(Param.format).join(", ")})`

export const raised = (name: string, exponent: Param.Param): string =>
  exponent === 1 ? name : `${name}^${formatAtom(exponent)}`

/** One line that names a gate, for messages and diagrams. */
export const describe = (gate: Gate): string => definitionOf(gate).label(gate)

/** A name on the first wire, and each other wire's place among the qubits. */
export const numberedWires = (name: string, width: number): Array<string> =>
  Array.from({ length: width }, (_, at) => (at === 0 ? name : `#${at + 1}`))

/** What a diagram shows on each of a gate's wires. */
export const wireLabels = (gate: Gate): ReadonlyArray<string> =>
  definitionOf(gate).wires?.(gate) ?? numberedWires(describe(gate), gate.shape.length)
