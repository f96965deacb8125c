import * as Param from "../../Param.ts"
import type { Family, Gate, Of } from "./kinds.ts"
import { wrap } from "./power.ts"
import { definitionOf } from "./table.ts"

/** The angles of a family's eigenvalues at the first power, in half turns. */
const eigenAngles = (family: Family, levels: number): Array<number> =>
  family === "ISWAP" ? [0, 0.5, -0.5] : Array.from({ length: levels }, (_, level) => (2 * level) / levels)

/** Within a family, gates are equal when they turn each eigenspace by the same phase. */
export const eigenPhases = (gate: Of<"Power" | "PhasedX" | "PhasedISwap">, family: Family): Array<Param.Param> =>
  eigenAngles(family, gate.shape[0]!).map((angle) => wrap(Param.mul(angle + gate.globalShift, gate.exponent), 2))

/** Equal gates have the same form. Listing the entries leaves out a gate's origin, whose key is a symbol. */
export const canonicalForm = (gate: Gate): ReadonlyArray<unknown> => [
  "Gate",
  definitionOf(gate).form?.(gate) ?? Object.fromEntries(Object.entries(gate))
]

/** The range of positions among which qubits can trade places without changing an operation. */
export const interchangeable = (gate: Gate): readonly [start: number, end: number] =>
  definitionOf(gate).interchangeable?.(gate) ?? [0, 0]
