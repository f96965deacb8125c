/** The classical types of OpenQASM 3, and their values. */
import * as Param from "../../../../circuit/Param.ts"
import { quoted, refuse } from "../../attempt.ts"
import type * as Bits from "../bits.ts"
import type { TypeName } from "../syntax.ts"
import type { Slot } from "./variables.ts"
import * as Wholes from "./wholes.ts"

export interface Type {
  readonly name: TypeName
  readonly width?: number | undefined
}

/** The types whose values are patterns of bits. Only these can depend on measurements. */
export interface IntegerType extends Type {
  readonly name: "int" | "uint" | "bit" | "bool" | "angle"
}

export interface Integer {
  readonly _tag: "Integer"
  readonly type: IntegerType
  /** For an angle, a count of its smallest steps. */
  readonly whole: Wholes.Whole
  /** Whether it is an `int[n]` made from bits, which also equals the number that they spell without a sign. */
  readonly isFromBits?: boolean | undefined
}

export interface Complex {
  readonly _tag: "Complex"
  readonly re: number
  readonly im: number
}

/** Nanoseconds, plus multiples of lengths that it takes a device to tell: `dt`, stretches and `durationof`. */
export interface Duration {
  readonly _tag: "Duration"
  readonly nanos: Param.Param
  readonly terms: ReadonlyMap<string, number>
}

/** An array or a slice of one, which shares its elements. The last index runs fastest. */
export interface ArrayView {
  readonly _tag: "Array"
  readonly shape: ReadonlyArray<number>
  readonly slots: ReadonlyArray<Slot>
  readonly isMutable: boolean
}

/** What an expression gives. A float is a `Param`, since it may depend on inputs. */
export type Value = Param.Param | Integer | Complex | Duration | ArrayView

/** The width of a type that states none. */
export const DEFAULT_WIDTH = 64

export const INT: IntegerType = { name: "int" }

const BOOL: IntegerType = { name: "bool", width: 1 }

export const widthOf = (type: Type): number => type.width ?? DEFAULT_WIDTH

export const isIntegerType = (type: Type): type is IntegerType =>
  type.name !== "float" && type.name !== "complex" && type.name !== "duration" && type.name !== "stretch"

export const isInteger = (value: Value): value is Integer => typeof value === "object" && value._tag === "Integer"

export const isAngle = (value: Value): boolean => isInteger(value) && value.type.name === "angle"

export const isComplex = (value: Value): value is Complex => typeof value === "object" && value._tag === "Complex"

export const isDuration = (value: Value): value is Duration => typeof value === "object" && value._tag === "Duration"

export const isArray = (value: Value): value is ArrayView => typeof value === "object" && value._tag === "Array"

export const integer = (whole: Wholes.Whole, type: IntegerType = INT): Integer => ({ _tag: "Integer", type, whole })

export const wrapped = (whole: Wholes.Whole, type: IntegerType): Integer =>
  integer(Wholes.wrap(whole, widthOf(type), type.name === "int"), type)

export const ofBits = (bits: Bits.Bits): Integer => integer(Wholes.fromBits(bits), { name: "bit", width: bits.length })

export const ofTruth = (bit: Bits.Bit): Integer =>
  integer(typeof bit === "boolean" ? BigInt(bit) : { bits: [bit], sign: false, min: 0n, max: 1n }, BOOL)

export const bitsOf = ({ type, whole }: Integer): Bits.Bits => Wholes.toBits(whole, widthOf(type))

export const typeOf = (value: Value): Type => {
  if (isInteger(value)) return value.type
  return { name: isDuration(value) ? "duration" : isComplex(value) ? "complex" : "float" }
}

export const describe = (value: Value): string => {
  if (typeof value === "number" || Param.isExpression(value)) return "a float"
  if (value._tag === "Integer") return `a value of type ${value.type.name}`
  return { Complex: "a complex number", Duration: "a duration", Array: "an array" }[value._tag]
}

const finite = (value: number): number =>
  Number.isFinite(value) ? value : refuse("Malformed", `A number must be finite, but this one is ${value}.`)

/** An angle's bits below these are beyond the precision of a double, and scaling by them could overflow it. */
export const ANGLE_PRECISION = 512

export const refuseMeasured = (): never =>
  refuse(
    "Unsupported",
    "Measured bits make this value differ from shot to shot, but a circuit cannot hold an angle, float, duration, " +
      "size or slice that is computed from measurements. Choose between fixed values with if or switch."
  )

export const toParam = (value: Value): Param.Param => {
  if (typeof value === "number") return finite(value)
  if (Param.isExpression(value)) return value
  if (value._tag === "Complex")
    refuse("Unsupported", "A complex number cannot be used here. Take its real() or imag().")
  if (value._tag !== "Integer") return refuse("Malformed", `A number is needed here, not ${describe(value)}.`)
  const { type, whole } = value
  if (typeof whole !== "bigint") return refuseMeasured()
  if (type.name !== "angle") return finite(Number(whole))
  const kept = Math.min(widthOf(type), ANGLE_PRECISION)
  return (Number(whole >> BigInt(widthOf(type) - kept)) / 2 ** kept) * 2 * Math.PI
}

export const toNumber = (value: Value): number => {
  const param = toParam(value)
  return typeof param === "number"
    ? param
    : refuse("Unsupported", `A number is needed here, but ${quoted(String(param))} depends on an input.`)
}

/** A whole number that is known while reading, such as a size. */
export const toSafeInteger = (value: Value): number => {
  const number = toNumber(value)
  return Number.isSafeInteger(number) ? number : refuse("Malformed", `A whole number is needed here, not ${number}.`)
}

/** The value as an integer. A float will do if it has no fraction. */
export const toInteger = (value: Value): Integer => (isInteger(value) ? value : integer(BigInt(toSafeInteger(value))))

/** Whether a value is not zero. */
export const toTruth = (value: Value): Bits.Bit =>
  isInteger(value) ? Wholes.isNonZero(value.whole) : toNumber(value) !== 0

const wholeExpressions = new WeakSet<Param.Expression>()

/** Notes that an expression of inputs has an integer type. */
export const markWhole = (param: Param.Param): Param.Param => {
  if (typeof param !== "number") wholeExpressions.add(param)
  return param
}

export const hasWholeType = (value: Value): boolean =>
  Param.isExpression(value) ? wholeExpressions.has(value) : isInteger(value) && !isAngle(value)

export const constants: ReadonlyMap<string, Value> = new Map(
  Object.entries<Value>({
    pi: Math.PI,
    π: Math.PI,
    tau: 2 * Math.PI,
    τ: 2 * Math.PI,
    euler: Math.E,
    ℇ: Math.E,
    true: ofTruth(true),
    false: ofTruth(false)
  })
)
