/** Evaluates formulas and conditions. The simulator's workers load this, so it imports only types, and no error class. */
import type { Condition } from "./Condition.ts"
import type { Formula, Operator, Readings } from "./Formula.ts"

/** Throws the caller's kind of error. */
type Fail = (message: string) => never

type Numeric = bigint | number

const MAX_POWER_BITS = 65_536n

const power = (base: Numeric, exponent: Numeric, fail: Fail): Numeric => {
  if (typeof base !== "bigint" || typeof exponent !== "bigint" || exponent < 0n) return Number(base) ** Number(exponent)
  return BigInt(base.toString(2).length - 1) * exponent <= MAX_POWER_BITS
    ? base ** exponent
    : fail(`A power in a classical condition is over the limit of ${MAX_POWER_BITS} bits.`)
}

const sum = (a: Numeric, b: Numeric): Numeric =>
  typeof a === "bigint" && typeof b === "bigint" ? a + b : Number(a) + Number(b)

const product = (a: Numeric, b: Numeric): Numeric =>
  typeof a === "bigint" && typeof b === "bigint" ? a * b : Number(a) * Number(b)

// Comparisons with < and > work across bigint and number, where === does not.
const operators: Record<Operator, (values: ReadonlyArray<Numeric>, fail: Fail) => Numeric | boolean> = {
  "==": ([a, b]) => a! <= b! && a! >= b!,
  "!=": ([a, b]) => a! < b! || a! > b!,
  "<": ([a, b]) => a! < b!,
  "<=": ([a, b]) => a! <= b!,
  ">": ([a, b]) => a! > b!,
  ">=": ([a, b]) => a! >= b!,
  and: (values) => values.every(Boolean),
  or: (values) => values.some(Boolean),
  xor: (values) => values.filter(Boolean).length % 2 === 1,
  not: ([a]) => !a,
  "+": (values) => values.reduce(sum),
  "*": (values) => values.reduce(product),
  "**": ([a, b], fail) => power(a!, b!, fail)
}

/** The value of a formula in one shot. */
export const valueOf = (formula: Formula, readings: Readings, fail: Fail): bigint | number => {
  switch (formula._tag) {
    case "Constant":
      return formula.value
    case "Value":
      return readings.value(formula.key, -1)
    case "Digit":
      return BigInt(readings.digit(formula.key, formula.position))
    case "Apply": {
      const value = operators[formula.operator](
        formula.operands.map((operand) => valueOf(operand, readings, fail)),
        fail
      )
      return typeof value === "boolean" ? BigInt(value) : value
    }
  }
}

/** Whether the condition holds in one shot. */
export const conditionHolds = (condition: Condition, readings: Readings, fail: Fail): boolean => {
  if (condition._tag === "Formula") return Boolean(valueOf(condition.formula, readings, fail))
  const value = readings.value(condition.key, condition.index)
  if (condition._tag === "Key") return value !== 0n
  return ((condition.mask === undefined ? value : value & condition.mask) === condition.target) === condition.equal
}
