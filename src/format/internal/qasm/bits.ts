import * as Condition from "../../../circuit/Condition.ts"
import * as Formula from "../../../circuit/Formula.ts"

/** A classical bit: known while reading, or a formula over measurements whose value is 0 or 1. */
export type Bit = boolean | Formula.Formula

/** The bits of a whole number, lowest first. */
export type Bits = ReadonlyArray<Bit>

const applied = (operator: Formula.Operator, operands: ReadonlyArray<Formula.Formula>): Formula.Formula =>
  operands.length === 1 ? operands[0]! : { _tag: "Apply", operator, operands }

const operandsOf = (operator: Formula.Operator, bit: Bit): ReadonlyArray<Formula.Formula> => {
  if (typeof bit === "boolean") return []
  return bit._tag === "Apply" && bit.operator === operator ? bit.operands : [bit]
}

export const not = (bit: Bit): Bit => {
  if (typeof bit === "boolean") return !bit
  return bit._tag === "Apply" && bit.operator === "not" ? bit.operands[0]! : Formula.apply("not", bit)
}

const junction =
  (operator: "and" | "or", decisive: boolean) =>
  (bits: Bits): Bit => {
    if (bits.includes(decisive)) return decisive
    const operands = bits.flatMap((bit) => operandsOf(operator, bit))
    return operands.length === 0 ? !decisive : applied(operator, operands)
  }

export const all: (bits: Bits) => Bit = junction("and", false)

export const any: (bits: Bits) => Bit = junction("or", true)

export const xor = (a: Bit, b: Bit): Bit => {
  if (typeof a === "boolean") return a ? not(b) : b
  return typeof b === "boolean" ? xor(b, a) : Formula.apply("xor", a, b)
}

/** `a` where `test` holds, and `b` elsewhere. */
export const select = (test: Bit, a: Bit, b: Bit): Bit => {
  if (a === b) return a
  if (a === true) return any([test, b])
  return b === true ? any([not(test), a]) : any([all([test, a]), all([not(test), b])])
}

/** Combines two numbers bit by bit. The shorter is padded with zeros. */
export const zip = (a: Bits, b: Bits, combine: (a: Bit, b: Bit) => Bit): Array<Bit> =>
  Array.from({ length: Math.max(a.length, b.length) }, (_, at) => combine(a[at] ?? false, b[at] ?? false))

export const equal = (a: Bits, b: Bits): Bit => all(zip(a, b, (left, right) => not(xor(left, right))))

export const fromDigits = (digits: string): Array<Bit> => Array.from(digits, (digit) => digit === "1").reverse()

/** The number, if no bit of it depends on a measurement. */
export const known = (bits: Bits): bigint | undefined =>
  bits.every((bit) => typeof bit === "boolean") ? BigInt(`0b0${bits.map(Number).reverse().join("")}`) : undefined

// Halving keeps the weights few and the formula shallow, at any width.
const weighted = (bits: Bits): Formula.Formula => {
  const constant = known(bits)
  if (constant !== undefined) return Formula.from(constant)
  if (bits.length === 1) return Formula.from(bits[0]!)
  const half = Math.floor(bits.length / 2)
  const high = Formula.apply("*", 1n << BigInt(half), weighted(bits.slice(half)))
  return Formula.apply("+", weighted(bits.slice(0, half)), high)
}

export const less = (a: Bits, b: Bits): Bit => {
  const [left, right] = [known(a), known(b)]
  return left !== undefined && right !== undefined ? left < right : Formula.apply("<", weighted(a), weighted(b))
}

/** Conditions that all hold exactly when the formula does. A test of one key takes the form that devices accept. */
export const toConditions = (formula: Formula.Formula): Array<Condition.Condition> =>
  operandsOf("and", formula).map((term) => {
    if (term._tag === "Value") return Condition.key(term.key)
    const negated = not(term) as Formula.Formula
    return negated._tag === "Value" ? Condition.bitMask(negated.key, { target: 0 }) : Condition.from(term)
  })

const sizes = new WeakMap<Formula.Formula, number>()

/** The number of terms in a bit's formula. Shared parts count at each use, but are walked once. */
export const size = (bit: Bit): number => {
  if (typeof bit === "boolean" || bit._tag !== "Apply") return 1
  const total = sizes.get(bit) ?? bit.operands.reduce((sum, part) => sum + size(part), 1)
  sizes.set(bit, total)
  return total
}
