/**
 * The width of a mask. Qiskit gives the 5 of `~(c ^ 5)` the type of `c`, and its text does not show that. Taken as an
 * `int`, the literal would widen the result, and its complement would be negative.
 */
import type { Chain, Expression } from "../syntax.ts"
import { isComparison } from "./operators.ts"
import * as Values from "./values.ts"
import * as Wholes from "./wholes.ts"

const maskOperators: ReadonlySet<string> = new Set(["&", "|", "^"])

const isLiteral = (expression: Expression): boolean => {
  if (expression.kind === "Unary") return expression.operator === "~" && isLiteral(expression.operands[0])
  if (expression.kind !== "Chain") return expression.kind === "Number"
  const isOnBits = expression.operators.every((each) => maskOperators.has(each) || each === "<<" || each === ">>")
  return isOnBits && expression.operands.every(isLiteral)
}

/** A single bit is left out, since it serves as a number in `(b & 1) << 1`. */
const isWord = (value: Values.Value): value is Values.Integer =>
  Values.isInteger(value) && (value.type.name === "bit" || value.type.name === "uint") && (value.type.width ?? 0) > 1

/** The operands of a chain of `&`, `|` or `^`, in which each literal that fits the widest word has that word's type. */
export const withTypedMasks = (
  { operands, operators }: Chain,
  values: ReadonlyArray<Values.Value>
): ReadonlyArray<Values.Value> => {
  const words = maskOperators.has(operators[0]!) ? values.filter(isWord) : []
  if (words.length === 0) return values
  const { type } = words.reduce((a, b) => (Values.widthOf(b.type) > Values.widthOf(a.type) ? b : a))
  return values.map((value, at) => {
    if (!Values.isInteger(value) || typeof value.whole !== "bigint" || !isLiteral(operands[at]!)) return value
    return Wholes.lengthOf(value.whole) <= Values.widthOf(type) ? Values.wrapped(value.whole, type) : value
  })
}

/** Whether a word is compared with the complement of a literal, as in `c < ~4`, to which Qiskit gives a width of its own. */
export const comparesBareComplement = ({ operands, operators }: Chain, values: ReadonlyArray<Values.Value>): boolean =>
  isComparison(operators[0]!) &&
  values.some(isWord) &&
  values.some(
    (value, at) =>
      Values.isInteger(value) && typeof value.whole === "bigint" && value.whole < 0n && isLiteral(operands[at]!)
  )
