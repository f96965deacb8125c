import * as Param from "../../../../circuit/Param.ts"
import { refuse } from "../../attempt.ts"
import * as Bits from "../bits.ts"
import { cast } from "./casts.ts"
import * as Complex from "./complex.ts"
import * as Durations from "./durations.ts"
import type { Integer, IntegerType, Value } from "./values.ts"
import * as Values from "./values.ts"
import type { Machine, Whole } from "./wholes.ts"
import * as Wholes from "./wholes.ts"

export const onFloats = (operator: string, a: Param.Param, b: Param.Param): Param.Param => {
  switch (operator) {
    case "+":
      return Param.add(a, b)
    case "-":
      return Param.sub(a, b)
    case "*":
      return Param.mul(a, b)
    case "/":
      return Param.div(a, b)
    case "%":
      return Values.toNumber(Values.toNumber(a) % Values.toNumber(b))
    default:
      return Param.pow(a, b)
  }
}

/** The wider of two types, and of two equally wide the unsigned one. */
const wider = (a: IntegerType, b: IntegerType): IntegerType => {
  const excess = Values.widthOf(a) - Values.widthOf(b)
  return excess > 0 || (excess === 0 && a.name !== "int" && a.name !== "bool") ? a : b
}

/**
 * The type in which C99 would do arithmetic on two integers. Those narrower than the machine's `int` are promoted to
 * it. Arithmetic without a stated width is exact here, and so has no such type.
 */
const arithmeticType = (a: Integer, b: Integer): IntegerType | undefined => {
  const wide = [a.type, b.type].filter(({ name, width = 0 }) => name !== "bit" && width >= Values.DEFAULT_WIDTH)
  return wide.length === 0 ? undefined : wide.reduce(wider)
}

const inType = (whole: Whole, type: IntegerType | undefined): Whole =>
  type ? Values.wrapped(whole, type).whole : whole

const onWholes = (machine: Machine, operator: string, a: Whole, b: Whole): Whole => {
  if (operator === "+") return Wholes.add(machine, a, b)
  if (operator === "-") return Wholes.subtract(machine, a, b)
  return operator === "*" ? Wholes.multiply(machine, a, b) : Wholes.divide(machine, a, b)[operator === "/" ? 0 : 1]
}

const onIntegers = (machine: Machine, operator: string, a: Integer, b: Integer): Value => {
  // The specification's own examples count outcomes with `n += int[1](b)`.
  if ([a, b].some(({ isFromBits, type }) => isFromBits && type.width === 1)) {
    machine.warn("An int[1] is signed, so a bit that is set counts as -1. For 1, cast the bit to int or uint[1].")
  }
  const type = arithmeticType(a, b)
  const reduce = (whole: Whole): Whole => inType(whole, type)
  if (operator !== "**") {
    return Values.integer(reduce(onWholes(machine, operator, reduce(a.whole), reduce(b.whole))), type)
  }
  return Wholes.minOf(b.whole) < 0n
    ? onFloats(operator, Values.toParam(a), Values.toParam(b))
    : Values.integer(Wholes.power(machine, a.whole, b.whole, reduce), type)
}

/** Two angles in steps of the finer one, and its type. */
const commonAngles = (a: Integer, b: Integer): readonly [Whole, Whole, IntegerType] => {
  const type = wider(a.type, b.type)
  const steps = (each: Integer): Whole => Wholes.shift(each.whole, Values.widthOf(type) - Values.widthOf(each.type))
  return [steps(a), steps(b), type]
}

/** The operations that the specification defines on the bits of angles. Any other takes them as floats. */
const onAngles = (machine: Machine, operator: string, a: Integer, b: Integer): Value | undefined => {
  if (operator === "**") return undefined
  if (Values.isAngle(a) && Values.isAngle(b)) {
    if (operator === "*") return undefined
    const [left, right, type] = commonAngles(a, b)
    const result = onWholes(machine, operator, left, right)
    return Values.wrapped(result, operator === "/" ? { name: "uint", width: type.width } : type)
  }
  return operator === "*" || (operator === "/" && Values.isAngle(a))
    ? Values.wrapped(onWholes(machine, operator, a.whole, b.whole), (Values.isAngle(a) ? a : b).type)
    : undefined
}

const arithmetic = (machine: Machine, operator: string, a: Value, b: Value): Value => {
  if (Values.isInteger(a) && Values.isInteger(b)) {
    const result = (Values.isAngle(a) || Values.isAngle(b) ? onAngles : onIntegers)(machine, operator, a, b)
    if (result !== undefined) return result
  }
  if (Values.isDuration(a) || Values.isDuration(b)) return Durations.calculate(operator, a, b)
  if (Values.isComplex(a) || Values.isComplex(b)) return Complex.calculate(operator, Complex.from(a), Complex.from(b))
  if (!Values.hasWholeType(a) || !Values.hasWholeType(b)) {
    // The result may be an operand itself, as for `n * 1.0`, which must not keep an integer type.
    return cast(machine, onFloats(operator, Values.toParam(a), Values.toParam(b)), { name: "float" })
  }
  if (operator === "/") {
    machine.warn("A division of an integer input is not truncated, as a circuit cannot round. Make the input a float.")
  }
  return Values.markWhole(onFloats(operator, Values.toParam(a), Values.toParam(b)))
}

/** A constant, or for an `int[n]` made from bits the value that it has when they spell that constant. */
export const asSpelled = (constant: Integer, other: Integer): Whole =>
  other.isFromBits &&
  constant.type.width === undefined &&
  typeof constant.whole === "bigint" &&
  constant.whole >> BigInt(Values.widthOf(other.type)) === 0n
    ? inType(constant.whole, other.type)
    : constant.whole

/** Whole numbers that compare as an integer or an angle does with a float. */
const againstFloat = (machine: Machine, a: Integer, b: number, isEquality: boolean): readonly [Whole, Whole] => {
  if (!Values.isAngle(a)) {
    // Doubling leaves an odd number for every float that lies between two integers.
    return [Wholes.shift(a.whole, 1), BigInt(Math.floor(b)) + BigInt(Math.ceil(b))]
  }
  const { whole } = Values.toInteger(cast(machine, b, a.type))
  if (isEquality) return [a.whole, whole]
  if (b < 0) return [a.whole, -1n]
  return [a.whole, b >= 2 * Math.PI || (b > Math.PI && whole === 0n) ? 1n << BigInt(Values.widthOf(a.type)) : whole]
}

/** Whole numbers that compare as two values do. */
const comparable = (machine: Machine, a: Value, b: Value, isEquality: boolean): readonly [Whole, Whole] => {
  if (Values.isDuration(a) || Values.isDuration(b)) {
    return comparable(machine, ...Durations.inCommonUnit(a, b), isEquality)
  }
  if (Values.isInteger(a) && Values.isInteger(b)) {
    if (Values.isAngle(a) && Values.isAngle(b)) {
      const [left, right] = commonAngles(a, b)
      return [left, right]
    }
    const isBitwise = a.type.name === "bit" || b.type.name === "bit"
    if (isBitwise || (!Values.isAngle(a) && !Values.isAngle(b))) {
      const type = arithmeticType(a, b)
      return [
        inType(isEquality ? asSpelled(a, b) : a.whole, type),
        inType(isEquality ? asSpelled(b, a) : b.whole, type)
      ]
    }
  }
  if (Values.isInteger(a) && !Values.isAngle(b)) return againstFloat(machine, a, Values.toNumber(b), isEquality)
  if (Values.isInteger(b)) {
    const [right, left] = againstFloat(machine, b, Values.toNumber(a), isEquality)
    return [left, right]
  }
  return [BigInt(Math.sign(Values.toNumber(a) - Values.toNumber(b))), 0n]
}

export const equal = (machine: Machine, a: Value, b: Value): Bits.Bit => {
  if (!Values.isComplex(a) && !Values.isComplex(b)) return Wholes.equal(...comparable(machine, a, b, true))
  const [left, right] = [Complex.from(a), Complex.from(b)]
  return left.re === right.re && left.im === right.im
}

const less = (machine: Machine, a: Value, b: Value): Bits.Bit => Wholes.less(...comparable(machine, a, b, false))

const tests = new Map<string, (machine: Machine, a: Value, b: Value) => Bits.Bit>([
  ["==", equal],
  ["!=", (machine, a, b) => Bits.not(equal(machine, a, b))],
  ["<", less],
  [">", (machine, a, b) => less(machine, b, a)],
  ["<=", (machine, a, b) => Bits.not(less(machine, b, a))],
  [">=", (machine, a, b) => Bits.not(less(machine, a, b))]
])

export const isComparison = (operator: string): boolean => tests.has(operator)

const isPlainInt = ({ name, width }: IntegerType): boolean => name === "int" && width === undefined

/** The result has the type of the wider operand, so a mask such as `k & 1` has the width of a plain `int`. */
const bitwise = (operator: "&" | "|" | "^", a: Integer, b: Integer): Value => {
  if (Values.isAngle(a) && Values.isAngle(b)) {
    const [left, right, type] = commonAngles(a, b)
    return Values.integer(Wholes.bitwise(operator, left, right), type)
  }
  const whole = Wholes.bitwise(operator, a.whole, b.whole)
  const type = [a, b].find(Values.isAngle)?.type ?? wider(a.type, b.type)
  return isPlainInt(type) ? Values.integer(whole) : Values.wrapped(whole, type)
}

/** Bits that are shifted past a stated width are lost. */
const shift = (machine: Machine, direction: 1 | -1, value: Integer, distance: Integer): Value => {
  if (Wholes.maxOf(distance.whole) < 0n) refuse("Malformed", "The distance of a shift must not be negative.")
  const isKnown = typeof distance.whole === "bigint"
  const amount = isKnown ? distance.whole : Wholes.wrap(distance.whole, Values.widthOf(distance.type), false)
  const plain: IntegerType | undefined =
    isKnown || Wholes.maxOf(amount) < Values.DEFAULT_WIDTH ? undefined : { name: "int", width: Values.DEFAULT_WIDTH }
  const type = value.type.name === "bool" || isPlainInt(value.type) ? plain : value.type
  const limit = BigInt(Math.max(type ? Values.widthOf(type) : Wholes.MAX_WIDTH + 1, Wholes.lengthOf(value.whole)))
  const by = (whole: Whole, places: bigint): Whole =>
    inType(Wholes.shift(whole, direction * Number(places < limit ? places : limit)), type)
  return Values.integer(
    typeof amount === "bigint" ? by(value.whole, amount) : Wholes.forEachBit(machine, amount, value.whole, by),
    type
  )
}

export const binary = (machine: Machine, operator: string, a: Value, b: Value): Value => {
  const test = tests.get(operator)
  if (test) return Values.ofTruth(test(machine, a, b))
  if (operator === "&" || operator === "|" || operator === "^") {
    return bitwise(operator, Values.toInteger(a), Values.toInteger(b))
  }
  return operator === "<<" || operator === ">>"
    ? shift(machine, operator === "<<" ? 1 : -1, Values.toInteger(a), Values.toInteger(b))
    : arithmetic(machine, operator, a, b)
}

export const unary = (machine: Machine, operator: string, value: Value): Value => {
  if (operator === "!") return Values.ofTruth(Bits.not(Values.toTruth(value)))
  if (operator === "~") {
    if (!Values.isInteger(value)) return refuse("Malformed", `~ needs bits, not ${Values.describe(value)}.`)
    const inverted = Wholes.not(value.whole)
    return isPlainInt(value.type) ? Values.integer(inverted) : Values.wrapped(inverted, value.type)
  }
  if (operator === "+") return value
  if (!Values.isInteger(value)) return arithmetic(machine, "*", Values.integer(-1n), value)
  return arithmetic(machine, "-", Values.integer(0n, value.type), value)
}
