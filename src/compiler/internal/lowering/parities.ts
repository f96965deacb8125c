/** A diagonal gate as a Z rotation on each parity of its qubits (Welch and others, arXiv:1306.3991). */
import * as MutableHashMap from "effect/MutableHashMap"
import * as Option from "effect/Option"
import * as Gate from "../../../circuit/Gate.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { isMultiple, type Operations, type Qubits, qubitsIn, refuse, turn } from "./operations.ts"

export type Angles = ReadonlyArray<Param.Param>

/** The most angles times the number of different symbolic terms in them. */
const MAX_TERMS = 2 ** 20

/** Gives `add` the terms of a sum. Each is a factor times 1 or an expression that is not linear in anything smaller. */
const expand = (param: Param.Param, factor: number, add: (term: Param.Param, factor: number) => void): void => {
  if (typeof param === "number") add(1, factor * param)
  else if (param._tag === "Add") for (const operand of param.operands) expand(operand, factor, add)
  else if (param._tag === "Mul" && typeof param.operands[0] === "number") {
    expand(Param.mul(...param.operands.slice(1)), factor * param.operands[0], add)
  } else add(param, factor)
}

const transform = (values: Float64Array): void => {
  for (let bit = 1; bit < values.length; bit *= 2) {
    for (let at = bit; at < values.length; at = (at + 1) | bit) {
      const mean = (values[at - bit]! + values[at]!) / 2
      values[at] = (values[at - bit]! - values[at]!) / 2
      values[at - bit] = mean
    }
  }
}

/**
 * The Walsh-Hadamard transform: the angle of a state is the sum of the weights, each negated if the state has odd
 * parity on the weight's index. Like terms are collected, so symbols that cancel cost no gate and sums stay flat.
 */
export const weightsOf = (angles: Angles): Angles => {
  const columns = MutableHashMap.empty<Param.Param, Float64Array>()
  const constants = new Float64Array(angles.length)
  const columnOf = (term: Param.Param): Float64Array =>
    Option.getOrElse(MutableHashMap.get(columns, term), () => {
      if (MutableHashMap.size(columns) * angles.length >= MAX_TERMS) {
        refuse(`Its angles would have over ${MAX_TERMS} symbolic terms in all. Resolve some of the symbols first.`)
      }
      const column = new Float64Array(angles.length)
      MutableHashMap.set(columns, term, column)
      return column
    })
  for (const [at, angle] of angles.entries()) {
    expand(angle, 1, (term, factor) => {
      ;(term === 1 ? constants : columnOf(term))[at]! += factor
    })
  }
  transform(constants)
  const symbolic = Array.from(columns, ([term, column]) => {
    const rounding = 4 * Number.EPSILON * column.reduce((largest, factor) => Math.max(largest, Math.abs(factor)), 0)
    transform(column)
    return (at: number): Param.Param => (Math.abs(column[at]!) <= rounding ? 0 : Param.mul(column[at]!, term))
  })
  return Array.from(constants, (constant, at) => Param.add(constant, ...symbolic.map((termAt) => termAt(at))))
}

/**
 * Gathers each parity of the controls on the target in turn, and does `atParity` there. In Gray-code order each parity
 * is one CX from the last. Those at which there is nothing to do are skipped.
 */
export const walkParities = (controls: Qubits, target: Qubit, atParity: (mask: number) => Operations): Operations => {
  const operations: Array<GateOperation> = []
  let held = 0
  const gather = (mask: number): void => {
    for (const control of [...qubitsIn(held & ~mask, controls), ...qubitsIn(mask & ~held, controls)]) {
      operations.push(Gate.CX.on(control, target))
    }
    held = mask
  }
  for (let step = 0; step < 2 ** controls.length; step++) {
    const mask = step ^ (step >> 1)
    const here = atParity(mask)
    if (here.length > 0) gather(mask)
    for (const operation of here) operations.push(operation)
  }
  gather(0)
  return operations
}

/** `exp(i pi angle Z)` on the target, with an angle for each state of the controls. It takes one CX for each angle. */
export const multiplexedRotation = (angles: Angles, controls: Qubits, target: Qubit): Operations => {
  const weights = weightsOf(angles)
  return walkParities(controls, target, (mask) => turn("Z", Param.mul(-2, weights[mask]!), target))
}

/** Visits every parity but the empty one, gathered on the last of its qubits. There is a weight for each. */
export const eachParity = (
  weights: Angles,
  qubits: Qubits,
  atParity: (weight: Param.Param, target: Qubit) => Operations
): Operations =>
  [...qubits.entries()].reverse().flatMap(([at, target]) =>
    walkParities(qubits.slice(0, at), target, (mask) => {
      const weight = weights[(2 * mask + 1) << (qubits.length - 1 - at)]!
      return isMultiple(weight, 2) ? [] : atParity(weight, target)
    })
  )

/** Turns each basis state by its angle, with at most `2^n - 2` CXs. */
export const byParities = (angles: Angles, qubits: Qubits): Operations =>
  eachParity(weightsOf(angles), qubits, (weight, target) => turn("Z", Param.mul(-2, weight), target))

/**
 * The same phases, with whole turns moved so that the angle is a polynomial of the least degree in the bits. Angles
 * that were read off a matrix have lost their whole turns, and with them any sparseness of their weights.
 */
export const unwrapped = (angles: ReadonlyArray<number>): Array<number> => {
  const values = [...angles]
  const accumulate = (sign: number): void => {
    for (let bit = 1; bit < values.length; bit *= 2) {
      for (let at = bit; at < values.length; at = (at + 1) | bit) values[at]! += sign * values[at - bit]!
    }
  }
  accumulate(-1)
  // Ties all go one way, whatever their rounding.
  for (const [at, coefficient] of values.entries()) values[at] = -2 * Math.round(coefficient / 2 - 1e-9)
  accumulate(1)
  return angles.map((angle, at) => angle + values[at]!)
}
