import * as Complex from "../../Complex.ts"
import * as Param from "../../Param.ts"
import { invalid } from "../checks.ts"
import type { Gate, Of } from "./kinds.ts"
import { makeGate } from "./make.ts"
import { definitionOf } from "./table.ts"

/** The same angle within half a period of zero, at the upper end if it lies on the boundary. Symbols are kept. */
export const wrap = (angle: Param.Param, period: number): Param.Param => {
  if (typeof angle !== "number") return angle
  const rest = angle % period
  return rest > period / 2 ? rest - period : rest <= -period / 2 ? rest + period : rest + 0
}

/** FSim angles lie from -pi up to, but not including, pi. The choice of branch matters to fractional powers. */
export const wrapAngle = (angle: Param.Param): Param.Param =>
  typeof angle === "number" ? Param.neg(wrap(-angle, 2 * Math.PI)) : angle

export const globalPhase = (coefficient: Complex.Complex, exponent: Param.Param): Of<"GlobalPhase"> =>
  typeof exponent === "number" && exponent !== 1
    ? globalPhase(Complex.halfTurns((Complex.arg(coefficient) / Math.PI) * exponent), 1)
    : makeGate("GlobalPhase", [], { coefficient, exponent })

export const power = (gate: Gate, exponent: Param.Param): Gate => {
  if (exponent === 1) return gate
  const definition = definitionOf(gate)
  return (
    ("power" in definition ? definition.power(gate, exponent) : undefined) ??
    invalid(
      exponent === -1 ? `${gate} has no inverse.` : `${gate} cannot be raised to the power ${Param.format(exponent)}.`
    )
  )
}
