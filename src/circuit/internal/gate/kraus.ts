import * as Matrix from "../../Matrix.ts"
import type * as Param from "../../Param.ts"
import { invalid } from "../checks.ts"
import { applyOn } from "../embed.ts"
import type { Gate, Mixture } from "./kinds.ts"
import { sizeOf } from "./make.ts"
import { definitionOf } from "./table.ts"
import { hasMixture } from "./traits.ts"
import { unitary } from "./unitary.ts"

/** The entries that a list of operators may hold in all: 512 MiB. */
const MAX_ENTRIES = 2 ** 25

export const checkBudget = (operators: number, size: number): void => {
  if (operators * Math.max(size * size, 64) > MAX_ENTRIES) {
    invalid(`${operators} operators of ${size} rows are too many to list. Use the density-matrix simulator instead.`)
  }
}

export const weighted = (operators: ReadonlyArray<Matrix.Matrix>, p: number): Array<Matrix.Matrix> =>
  operators.map((operator) => Matrix.scale(operator, Math.sqrt(p)))

/** The Kraus operators of a channel followed by another on some of its qudits. Products that vanish are dropped. */
export const followedBy = (
  earlier: ReadonlyArray<Matrix.Matrix>,
  later: ReadonlyArray<Matrix.Matrix>,
  axes: ReadonlyArray<number>,
  shape: ReadonlyArray<number>
): Array<Matrix.Matrix> => {
  checkBudget(earlier.length * later.length, sizeOf(shape))
  return earlier
    .flatMap((first) => later.map((second) => applyOn(second, axes, shape, first)))
    .filter((product) => product.data.some((part) => part !== 0))
}

/** The gate as a random choice among unitaries. Throws if it is not one. */
export const mixture = (gate: Gate, values: Param.Values = {}): Mixture => {
  const definition = definitionOf(gate)
  return "mixture" in definition && definition.mixture ? definition.mixture(gate, values) : [[1, unitary(gate, values)]]
}

/** The gate's Kraus operators at a point. A measurement's are its projectors. Throws if the gate has no physics. */
export const kraus = (gate: Gate, values: Param.Values = {}): ReadonlyArray<Matrix.Matrix> => {
  const definition = definitionOf(gate)
  if ("kraus" in definition && definition.kraus && !hasMixture(gate)) return definition.kraus(gate, values)
  return mixture(gate, values).map(([p, matrix]) => (p === 1 ? matrix : Matrix.scale(matrix, Math.sqrt(p))))
}
