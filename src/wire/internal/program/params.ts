/** Gate parameters, which the format holds as 32-bit floats, symbols, and sums, products and powers of those. */
import * as Param from "../../../circuit/Param.ts"
import type * as V2 from "../../generated/v2.ts"
import type { Init } from "../../MessageType.ts"
import { malformed, quote, tooLarge, unsupported } from "../failure.ts"
import { float32 } from "../numbers.ts"

/** Each level takes two of the 100 levels of messages that protobuf readers allow. */
const MAX_EXPRESSION_DEPTH = 40

export const deeper = (depth: number): number =>
  depth < MAX_EXPRESSION_DEPTH
    ? depth + 1
    : tooLarge(`An expression may nest at most ${MAX_EXPRESSION_DEPTH} deep.`, MAX_EXPRESSION_DEPTH)

/** A number without rounding: as the float that Cirq would write if that is exact, and otherwise as a double. */
export const writeExact = (value: number): Init<V2.Arg> => ({
  argValue: Math.fround(value) === value ? { floatValue: value } : { doubleValue: value }
})

const writeRounded = (value: number): Init<V2.Arg> => ({ argValue: { floatValue: float32(value) } })

const operatorNames = { Add: "add", Mul: "mul", Pow: "pow" } as const

const writeTree = (param: Param.Param, writeNumber: typeof writeExact, depth: number): Init<V2.Arg> => {
  if (typeof param === "number") return writeNumber(param)
  if (param._tag === "Symbol") return { symbol: param.name }
  if (param._tag === "Call") {
    return unsupported(`A Program has no function ${param.name}. Sweep the value of ${param} as a symbol of its own.`)
  }
  const args = param.operands.map((operand) => writeTree(operand, writeNumber, deeper(depth)))
  return { func: { type: operatorNames[param._tag], args } }
}

export const writeFloatArg = (param: Param.Param): Init<V2.FloatArg> =>
  typeof param === "number" ? { floatValue: float32(param) } : writeTree(param, writeRounded, 0)

export const writeParamArg = (param: Param.Param): Init<V2.Arg> => writeTree(param, writeExact, 0)

export const numberIn = (arg: V2.Arg | undefined): number | undefined =>
  arg?.argValue?.floatValue ?? arg?.argValue?.doubleValue

/** Whether `readParamArg` can read this. */
export const isParamArg = (arg: V2.Arg): boolean =>
  arg.func === undefined
    ? arg.symbol !== undefined || numberIn(arg) !== undefined
    : ["add", "mul", "pow"].includes(arg.func.type) && arg.func.args.every(isParamArg)

/** More operands than this could not be spread into a call. */
const MAX_OPERANDS = 10_000

export const operandsOf = ({ args }: V2.ArgFunction): ReadonlyArray<V2.Arg> =>
  args.length <= MAX_OPERANDS ? args : tooLarge(`An operator may have at most ${MAX_OPERANDS} operands.`, MAX_OPERANDS)

export const readParamArg = (arg: V2.Arg): Param.Param => {
  if (arg.symbol !== undefined) return Param.symbol(arg.symbol)
  if (arg.func === undefined) return numberIn(arg) ?? malformed("Expected a number, a symbol or an expression.")
  const operands = operandsOf(arg.func).map(readParamArg)
  switch (arg.func.type) {
    case "add":
      return Param.add(...operands)
    case "mul":
      return Param.mul(...operands)
    case "pow":
      return operands.length === 2 ? Param.pow(operands[0]!, operands[1]!) : malformed("A power takes two operands.")
    default:
      return unsupported(`A gate's parameter cannot use the operator ${quote(arg.func.type)}.`)
  }
}

export const readOptionalFloatArg = (arg: V2.FloatArg | undefined): Param.Param | undefined =>
  arg?.symbol !== undefined || arg?.func !== undefined ? readParamArg(arg) : arg?.floatValue

/** As in Cirq, a parameter that is left out is 0. */
export const readFloatArg = (arg: V2.FloatArg | undefined): Param.Param => readOptionalFloatArg(arg) ?? 0
