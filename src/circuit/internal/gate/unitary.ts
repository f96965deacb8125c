import type * as Matrix from "../../Matrix.ts"
import type * as Param from "../../Param.ts"
import { invalid } from "../checks.ts"
import type { Gate } from "./kinds.ts"
import { definitionOf } from "./table.ts"

/** The gate's matrix at a point. Throws if it is not a unitary, or if one of its symbols has no value. */
export const unitary = (gate: Gate, values: Param.Values = {}): Matrix.Matrix => {
  const definition = definitionOf(gate)
  if ("unitary" in definition && definition.unitary) return definition.unitary(gate, values)
  return definition.physics === "opaque"
    ? invalid(`${gate} has no matrix: only the device that it is meant for knows what it does.`)
    : invalid(`${gate} is not a unitary. Its Kraus operators describe it.`)
}
