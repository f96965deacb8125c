import * as Param from "../../../../circuit/Param.ts"
import { quoted, refuse } from "../../attempt.ts"
import * as Complex from "./complex.ts"
import * as Values from "./values.ts"
import * as Wholes from "./wholes.ts"

const roundToEven = (value: number): number => {
  const nearest = Math.round(value)
  return nearest - value === 0.5 && nearest % 2 !== 0 ? nearest - 1 : nearest
}

/** Rounds to IEEE 754 half or single precision. A float of any other width is a double. */
const toPrecision = (value: number, width: number | undefined): number => {
  if (width === 32) return Values.toNumber(Math.fround(value))
  if (width !== 16) return value
  const step = 2 ** (Math.max(-14, Math.floor(Math.log2(Math.abs(value)))) - 10)
  const rounded = roundToEven(value / step) * step
  return Values.toNumber(Math.abs(rounded) > 65_504 ? rounded * Infinity : rounded)
}

const toAngle = (machine: Wholes.Machine, value: Values.Value, type: Values.IntegerType): Values.Value => {
  const width = Values.widthOf(type)
  if (Values.isInteger(value) && value.type.name === "bit") return Values.wrapped(value.whole, type)
  if (Values.isInteger(value) && value.type.name === "angle") {
    const dropped = Values.widthOf(value.type) - width
    if (dropped <= 0) return Values.integer(Wholes.shift(value.whole, -dropped), type)
    // Adding just under a half, and one more if the result would be odd, rounds a tie to even.
    const isOdd = Wholes.bitwise("&", Wholes.shift(value.whole, -dropped), 1n)
    const bias = Wholes.add(machine, (1n << BigInt(dropped - 1)) - 1n, isOdd)
    return Values.wrapped(Wholes.shift(Wholes.add(machine, value.whole, bias), -dropped), type)
  }
  const radians = Values.toParam(value)
  if (typeof radians !== "number") {
    machine.warn("An angle that depends on an input is neither rounded nor kept modulo 2 pi. Declare it as a float.")
    return radians
  }
  const kept = Math.min(width, Values.ANGLE_PRECISION)
  const steps = BigInt(roundToEven(((radians / (2 * Math.PI)) % 1) * 2 ** kept))
  return Values.wrapped(steps << BigInt(width - kept), type)
}

const toIntegerType = (value: Values.Value, type: Values.IntegerType): Values.Value => {
  if (Param.isExpression(value) && Values.hasWholeType(value) && type.width === undefined) return value
  if (!Values.isInteger(value)) {
    if (type.name === "bit") return Values.wrapped(Values.toInteger(value).whole, type)
    const truncated = Math.trunc(Values.toNumber(value))
    return Values.wrapped(BigInt(Math.abs(truncated) < 2 ** 64 ? truncated : Values.toSafeInteger(truncated)), type)
  }
  if (value.type.name === "angle" && type.name !== "bit") {
    refuse("Malformed", `An angle cannot be cast to ${type.name}. Cast it to bit[n] for its bits, or to float, first.`)
  }
  const isBits = value.type.name === "bit"
  // A register of any length fits an integer that states no width.
  if (isBits && type.width === undefined) return Values.integer(value.whole, type)
  const result = Values.wrapped(value.whole, type)
  return type.name === "int" && (isBits || value.isFromBits) ? { ...result, isFromBits: true } : result
}

/** Converts a value as a cast does. */
export const cast = (machine: Wholes.Machine, value: Values.Value, type: Values.Type): Values.Value => {
  if (Values.isIntegerType(type)) {
    machine.spend(Values.widthOf(type) / 64)
    if (type.name === "bool") return Values.ofTruth(Values.toTruth(value))
    return type.name === "angle" ? toAngle(machine, value, type) : toIntegerType(value, type)
  }
  if (type.name === "float") {
    const param = Values.toParam(value)
    if (typeof param === "number") return toPrecision(param, type.width)
    // A copy of an integer input does not have its integer type.
    if (!Values.hasWholeType(param)) return param
    return param._tag === "Symbol" ? Param.symbol(param.name) : Param.resolve(param, {})
  }
  if (type.name === "complex") {
    const { re, im } = Complex.from(value)
    return Complex.make(toPrecision(re, type.width), toPrecision(im, type.width))
  }
  return Values.isDuration(value)
    ? value
    : refuse("Malformed", `A ${type.name} needs a time with a unit, such as 20ns, not ${Values.describe(value)}.`)
}

/** Converts a value as an assignment does. Unlike a cast, it refuses to drop bits that do not fit a `bit[n]`. */
export const convert = (machine: Wholes.Machine, value: Values.Value, type: Values.Type): Values.Value => {
  if (type.name === "bit") {
    const { whole, type: given } = Values.toInteger(value)
    const width = Values.widthOf(type)
    const isChecked = given.width === undefined ? typeof whole === "bigint" : given.width > width
    if (isChecked && Wholes.wrap(whole, width, false) !== whole) {
      const shown = typeof whole === "bigint" ? ` ${quoted(String(whole))}` : ""
      refuse("Malformed", `The value${shown} has more bits than the ${width} that it is assigned to.`)
    }
  }
  return cast(machine, value, type)
}
