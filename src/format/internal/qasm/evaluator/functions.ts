/** The built-in functions. Casts and `durationof` have syntax of their own. */
import * as Param from "../../../../circuit/Param.ts"
import { plural, refuse } from "../../attempt.ts"
import * as Complex from "./complex.ts"
import { binary } from "./operators.ts"
import type { Value } from "./values.ts"
import * as Values from "./values.ts"
import * as Wholes from "./wholes.ts"

interface BuiltIn {
  /** The numbers of arguments that it takes. */
  readonly counts: ReadonlyArray<number>
  readonly apply: (machine: Wholes.Machine, first: Value, second?: Value) => Value
}

const ofOne = (apply: (value: Value, machine: Wholes.Machine) => Value): BuiltIn => ({
  counts: [1],
  apply: (machine, value) => apply(value, machine)
})

const ofTwo = (apply: (machine: Wholes.Machine, a: Value, b: Value) => Value): BuiltIn => ({
  counts: [2],
  apply: (machine, a, b) => apply(machine, a, b!)
})

const real = (name: Param.FunctionName): BuiltIn => ofOne((value) => Param.call(name, Values.toParam(value)))

const rotate = (direction: bigint): BuiltIn =>
  ofTwo((machine, value, distance) => {
    const { type, whole } = Values.toInteger(value)
    const width = Values.widthOf(type)
    const rotated = Wholes.forEachBit(machine, Values.toInteger(distance).whole, whole, (each, places) => {
      machine.spend(width)
      const bits = Wholes.toBits(each, width)
      const cut = -Number((direction * places) % BigInt(width || 1))
      return Wholes.fromBits([...bits.slice(cut), ...bits.slice(0, cut)])
    })
    return Values.wrapped(rotated, type)
  })

const popcount = (value: Value, machine: Wholes.Machine): Value => {
  const count = (bits: ReturnType<typeof Values.bitsOf>): Wholes.Whole => {
    if (bits.length < 2) return Wholes.fromBits(bits)
    const half = bits.length >> 1
    return Wholes.add(machine, count(bits.slice(0, half)), count(bits.slice(half)))
  }
  const bits = Values.bitsOf(Values.toInteger(value))
  machine.spend(4 * bits.length)
  return Values.integer(count(bits.filter((bit) => bit !== false)), { name: "uint" })
}

const sizeOf = (_: Wholes.Machine, value: Value, dimension: Value = 0): Value => {
  const isRegister = Values.isInteger(value) && value.type.name === "bit"
  const shape = Values.isArray(value) ? value.shape : isRegister ? [Values.widthOf(value.type)] : []
  if (shape.length === 0) refuse("Malformed", `sizeof needs an array, not ${Values.describe(value)}.`)
  const at = Values.toSafeInteger(dimension)
  const size =
    shape[at] ?? refuse("Malformed", `The array has ${plural(shape.length, "dimension")}, and none is ${at}.`)
  return Values.integer(BigInt(size), { name: "uint" })
}

export const functions: ReadonlyMap<string, BuiltIn> = new Map(
  Object.entries<BuiltIn>({
    sin: real("sin"),
    cos: real("cos"),
    tan: real("tan"),
    asin: real("asin"),
    arcsin: real("asin"),
    acos: real("acos"),
    arccos: real("acos"),
    atan: real("atan"),
    arctan: real("atan"),
    ln: real("log"),
    log: real("log"),
    exp: ofOne((value) => (Values.isComplex(value) ? Complex.exp(value) : Param.call("exp", Values.toParam(value)))),
    sqrt: ofOne((value, machine) => binary(machine, "**", value, 0.5)),
    abs: ofOne((value) =>
      Values.isComplex(value) ? Math.hypot(value.re, value.im) : Param.pow(Param.pow(Values.toParam(value), 2), 0.5)
    ),
    floor: ofOne((value) => Math.floor(Values.toNumber(value))),
    ceiling: ofOne((value) => Math.ceil(Values.toNumber(value))),
    real: ofOne((value) => Complex.from(value).re),
    imag: ofOne((value) => Complex.from(value).im),
    mod: ofTwo((machine, a, b) => binary(machine, "%", a, b)),
    pow: ofTwo((machine, a, b) => binary(machine, "**", a, b)),
    popcount: ofOne(popcount),
    rotl: rotate(1n),
    rotr: rotate(-1n),
    sizeof: { counts: [1, 2], apply: sizeOf }
  })
)
