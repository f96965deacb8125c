/** Conditions in the forms that Cirq evaluates as we do. */
import * as Condition from "../../../../circuit/Condition.ts"
import * as Formula from "../../../../circuit/Formula.ts"
import { refuse } from "../../attempt.ts"

/** The dimension of each qubit that is measured under a key. */
export type DimensionsOf = (key: string) => ReadonlyArray<number>

export const refuseCondition = (condition: Condition.Input, why: string): never =>
  refuse(
    "Unsupported",
    `Cirq would not run the condition ${Condition.format(Condition.from(condition))} as it runs here: ${why}. ` +
      "To write it for effect-quantum alone, turn extensions on."
  )

const arithmetic: ReadonlySet<Formula.Operator> = new Set(["+", "*", "**"])
const logic: ReadonlySet<Formula.Operator> = new Set(["and", "or", "xor", "not"])

const isTruth = (value: Formula.Formula): boolean => value._tag === "Apply" && !arithmetic.has(value.operator)

const typedOperand = (operator: Formula.Operator, operand: Formula.Formula): Formula.Formula => {
  if (logic.has(operator) === isTruth(operand)) return operand
  if (isTruth(operand)) refuseCondition(operand, `SymPy cannot take ${Formula.format(operand)} used as a number`)
  const takesRecords =
    (operator === "xor" || operator === "not") && (operand._tag === "Value" || operand._tag === "Digit")
  return takesRecords ? operand : Formula.apply("!=", operand, 0)
}

/** SymPy keeps numbers and truth values apart, where a formula mixes them freely. */
export const typed = (formula: Formula.Formula): Formula.Formula =>
  formula._tag === "Apply"
    ? { ...formula, operands: formula.operands.map((operand) => typedOperand(formula.operator, typed(operand))) }
    : formula

const leaves = (formula: Formula.Formula): Array<Formula.Formula> =>
  formula._tag === "Apply" ? formula.operands.flatMap(leaves) : [formula]

/** The keys that are read both whole and by digit. Cirq would put the list of digits in both places. */
export const mixedKeys = (condition: Condition.Condition): Set<string> => {
  if (condition._tag !== "Formula") return new Set()
  const parts = leaves(condition.formula)
  const indexed = new Set(parts.flatMap((part) => (part._tag === "Digit" ? [part.key] : [])))
  return new Set(parts.flatMap((part) => (part._tag === "Value" && indexed.has(part.key) ? [part.key] : [])))
}

const fromDigits = (key: string, dimensions: ReadonlyArray<number>): Formula.Formula => {
  let weight = 1n
  const terms = dimensions.toReversed().map((levels, place) => {
    const term = Formula.apply("*", weight, Formula.digit(key, dimensions.length - 1 - place))
    weight *= BigInt(levels)
    return term
  })
  return Formula.apply("+", ...terms)
}

/** The condition with each of its mixed keys read only by digit. */
export const unmixed = (condition: Condition.Condition, dimensionsOf: DimensionsOf): Condition.Condition => {
  const mixed = mixedKeys(condition)
  if (condition._tag !== "Formula" || mixed.size === 0) return condition
  const rewrite = (part: Formula.Formula): Formula.Formula => {
    if (part._tag === "Apply") return { ...part, operands: part.operands.map(rewrite) }
    return part._tag === "Value" && mixed.has(part.key) ? fromDigits(part.key, dimensionsOf(part.key)) : part
  }
  return Condition.from(rewrite(condition.formula))
}

/**
 * Whether a condition has a mask, a target or an index. Cirq 1.7 resets those when it renames or scopes the key, which
 * leaves a test that the latest record is not zero.
 */
export const isFragile = (condition: Condition.Condition): boolean => {
  if (condition._tag === "Formula") return false
  if (condition.index !== -1) return true
  return condition._tag === "BitMask" && (condition.equal || condition.target !== 0n || condition.mask !== undefined)
}

export const readsLatest = (condition: Condition.Condition): boolean =>
  condition._tag === "Formula" || condition.index === -1

/** A bit mask on the latest record as a formula, which survives scoping. Only a mask needs the key's dimensions. */
export const asFormula = (condition: Condition.Condition, dimensionsOf: DimensionsOf): Condition.Condition => {
  if (!readsLatest(condition))
    refuseCondition(condition, "it forgets the index of a record that is made in the same loop")
  if (condition._tag !== "BitMask") return condition
  const { key, mask, target, equal } = condition
  const compare = (value: Formula.Input): Condition.Condition =>
    Condition.from(Formula.apply(equal ? "==" : "!=", value, target))
  if (mask === undefined) return compare(key)
  const dimensions = dimensionsOf(key)
  if (dimensions.some((levels) => levels !== 2)) refuseCondition(condition, "it forgets a mask on qudits in a loop")
  const terms = dimensions.flatMap((_, at) => {
    const weight = mask & (1n << BigInt(dimensions.length - 1 - at))
    return weight === 0n ? [] : [Formula.apply("*", weight, Formula.digit(key, at))]
  })
  if (terms.length > 0) return compare(Formula.apply("+", ...terms))
  // The outcome is fixed, but a loop's condition must still name the key, and a record is never negative.
  return Condition.from(Formula.apply((target === 0n) === equal ? ">=" : "<", key, 0))
}
