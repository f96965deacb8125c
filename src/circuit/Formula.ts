import { valueOf } from "./Evaluation.ts"
import { finite, integer, invalid } from "./internal/checks.ts"

/** The operators of a formula. The logical ones treat any value but zero as true, and give 0 or 1. */
export type Operator = "==" | "!=" | "<" | "<=" | ">" | ">=" | "and" | "or" | "xor" | "not" | "+" | "*" | "**"

/**
 * Arithmetic and logic over the latest record of measurement keys. Whole numbers are `bigint`s, so that the value of a
 * wide key is exact.
 */
export type Formula =
  | { readonly _tag: "Constant"; readonly value: bigint | number }
  | { readonly _tag: "Value"; readonly key: string }
  | { readonly _tag: "Digit"; readonly key: string; readonly position: number }
  | { readonly _tag: "Apply"; readonly operator: Operator; readonly operands: ReadonlyArray<Formula> }

/** A formula, a constant, or the name of a key for its value. */
export type Input = Formula | string | bigint | number | boolean

/** What has been measured so far in one shot. */
export interface Readings {
  /** A record of a key as one number, first qubit most significant. A negative index counts from the latest. */
  value(key: string, index: number): bigint
  /** One qubit's outcome in the latest record of a key. */
  digit(key: string, position: number): number
}

/** Reads a constant or a key's name as a formula. */
export const from = (input: Input): Formula => {
  if (typeof input === "object") return input
  if (typeof input === "string") return { _tag: "Value", key: input }
  const isFraction = typeof input === "number" && !Number.isInteger(finite("A constant", input))
  return { _tag: "Constant", value: isFraction ? input : BigInt(input) }
}

/** The outcome of one of the qubits measured under a key. */
export const digit = (key: string, position: number): Formula => ({
  _tag: "Digit",
  key,
  position: integer("A digit's position", position, 0)
})

const takesAnyNumber: ReadonlySet<Operator> = new Set(["and", "or", "xor", "+", "*"])

/** An operator applied to operands, as in `Formula.apply(">", "a", "b")`. */
export const apply = (operator: Operator, ...operands: ReadonlyArray<Input>): Formula => {
  const needed = operator === "not" ? 1 : 2
  if (takesAnyNumber.has(operator) ? operands.length === 0 : operands.length !== needed) {
    invalid(`The operator "${operator}" cannot take ${operands.length} operands.`)
  }
  return { _tag: "Apply", operator, operands: operands.map(from) }
}

/** The keys that a formula reads. */
export const keys = (formula: Formula): Array<string> => {
  if (formula._tag === "Constant") return []
  return formula._tag === "Apply" ? [...new Set(formula.operands.flatMap(keys))] : [formula.key]
}

/** The formula with its keys renamed. */
export const mapKeys = (formula: Formula, rename: (key: string) => string): Formula => {
  if (formula._tag === "Constant") return formula
  if (formula._tag !== "Apply") return { ...formula, key: rename(formula.key) }
  return { ...formula, operands: formula.operands.map((operand) => mapKeys(operand, rename)) }
}

/** The value of a formula in one shot. */
export const evaluate = (formula: Formula, readings: Readings): bigint | number => valueOf(formula, readings, invalid)

/** Text such as `(a > 1) and b[0]`. */
export const format = (formula: Formula): string => {
  if (formula._tag === "Constant") return String(formula.value)
  if (formula._tag === "Value") return formula.key
  if (formula._tag === "Digit") return `${formula.key}[${formula.position}]`
  const operands = formula.operands.map((part) => (part._tag === "Apply" ? `(${format(part)})` : format(part)))
  return formula.operator === "not" ? `not ${operands[0]}` : operands.join(` ${formula.operator} `)
}
