import * as Param from "../../Param.ts"
import { invalid } from "../checks.ts"
import type { Gate } from "./kinds.ts"
import { revise } from "./make.ts"
import { definitionOf } from "./table.ts"

const isPlainObject = (value: unknown): value is object =>
  typeof value === "object" && value !== null && Object.getPrototypeOf(value) === Object.prototype

/** Adds the symbols in a field to `names`. Internal gates nest them in lists and records of any shape. */
const gatherSymbols = (field: unknown, names: Set<string>): void => {
  if (typeof field !== "object") return
  if (Param.isExpression(field)) for (const name of Param.symbols(field)) names.add(name)
  else if (Array.isArray(field)) for (const item of field) gatherSymbols(item, names)
  else if (isPlainObject(field)) for (const item of Object.values(field)) gatherSymbols(item, names)
}

const resolveField = (field: unknown, substitutions: Param.Substitutions): unknown => {
  if (Param.isExpression(field)) return Param.resolve(field, substitutions)
  if (Array.isArray(field)) return field.map((item) => resolveField(item, substitutions))
  return isPlainObject(field) ? resolveFields(field, substitutions) : field
}

const resolveFields = (fields: object, substitutions: Param.Substitutions): object =>
  Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, resolveField(field, substitutions)]))

/** The names of a gate's free symbols. */
export const symbols = (gate: Gate): Array<string> => {
  const definition = definitionOf(gate)
  const names = new Set(definition.physics === "inherited" ? definition.innerGates(gate).flatMap(symbols) : undefined)
  gatherSymbols(Object.values(gate), names)
  return [...names]
}

export const checkDuration = (what: string, nanos: Param.Param): void => {
  if (typeof nanos === "number" && nanos < 0) invalid(`${what} cannot be negative, but is ${nanos} ns.`)
}

/** Checks the fields that have a range, and puts angles on their branch. Building and resolving both end here. */
export const normalise = <G extends Gate>(gate: G): G => (definitionOf(gate).normalise?.(gate) ?? gate) as G

/** Replaces the given symbols, and leaves the others free. */
export const resolve = (gate: Gate, substitutions: Param.Substitutions): Gate => {
  if (!symbols(gate).some((name) => Object.hasOwn(substitutions, name))) return gate
  const definition = definitionOf(gate)
  return definition.physics === "inherited"
    ? definition.resolve(gate, substitutions)
    : normalise(revise(gate, resolveFields(gate, substitutions)))
}
