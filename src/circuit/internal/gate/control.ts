import * as Complex from "../../Complex.ts"
import * as Param from "../../Param.ts"
import { integer, invalid } from "../checks.ts"
import type { ControlOptions, Family, Gate } from "./kinds.ts"
import { makeGate, qubitShape, toShape } from "./make.ts"
import { power } from "./power.ts"
import { hasKraus, hasMixture, recordKey } from "./traits.ts"

type Tuples = ReadonlyArray<ReadonlyArray<number>>

/** A gate taken apart into its innermost gate and all the controls on it. */
export interface Controls {
  readonly target: Gate
  readonly shape: ReadonlyArray<number>
  readonly values: Tuples
}

const MAX_TUPLES = 65_536

/** Every way to take one tuple from each list and join them, in time linear in the result. */
const product = (lists: ReadonlyArray<Tuples>): Tuples => {
  const total = lists.reduce((count, list) => count * list.length, 1)
  if (total > MAX_TUPLES) invalid(`Controls may accept at most ${MAX_TUPLES} joint states.`)
  return Array.from({ length: total }, (_, position) => {
    let stride = total
    return lists.flatMap((list) => {
      stride /= list.length
      return list[Math.floor(position / stride) % list.length]!
    })
  })
}

const powerOf = (family: Family, width: number, exponent: Param.Param): Gate =>
  makeGate("Power", qubitShape(width), { family, exponent, globalShift: 0 })

/** The families that are X or Z under as many controls as their position. */
const ladders: ReadonlyArray<ReadonlyArray<Family>> = [
  ["X", "CX", "CCX"],
  ["Z", "CZ", "CCZ"]
]

const ladderOf = (gate: Gate): ReadonlyArray<Family> | undefined =>
  gate._tag === "Power" && gate.globalShift === 0 && gate.shape[0] === 2
    ? ladders.find((families) => families.includes(gate.family))
    : undefined

const ones = (target: Gate, count: number): Controls => ({
  target,
  shape: qubitShape(count),
  values: [new Array<number>(count).fill(1)]
})

export const controlsOf = (gate: Gate): Controls => {
  if (gate._tag === "Controlled") {
    const shape = gate.shape.slice(0, gate.shape.length - gate.gate.shape.length)
    return { target: gate.gate, shape, values: gate.controlValues }
  }
  if (gate._tag === "CSwap") return ones(powerOf("SWAP", 2, 1), 1)
  const ladder = ladderOf(gate)
  return gate._tag === "Power" && ladder
    ? ones(powerOf(ladder[0]!, 1, gate.exponent), gate.shape.length - 1)
    : ones(gate, 0)
}

const named = ({ target, shape, values }: Controls): Gate | undefined => {
  if (values.length !== 1 || !values[0]!.every((level, at) => level === 1 && shape[at] === 2)) return undefined
  if (target._tag === "GlobalPhase") {
    const phase = powerOf("Z", 1, Param.mul(Complex.arg(target.coefficient) / Math.PI, target.exponent))
    return controlled(phase, { count: shape.length - 1 })
  }
  if (target._tag !== "Power") return undefined
  const family = ladderOf(target)?.[shape.length]
  if (family) return powerOf(family, shape.length + 1, target.exponent)
  const isSwap = target.family === "SWAP" && target.exponent === 1 && target.globalShift === 0
  return isSwap && shape.length === 1 ? makeGate("CSwap", qubitShape(3), {}) : undefined
}

const compareTuples = (a: ReadonlyArray<number>, b: ReadonlyArray<number>): number =>
  a.reduce((order, level, at) => order || level - b[at]!, 0)

const acceptedTuples = (options: ControlOptions, shape: ReadonlyArray<number>): Tuples => {
  if (options.values && options.anyOf) invalid("Give control values either as values or as anyOf, not both.")
  const tuples =
    options.anyOf ??
    product((options.values ?? shape.map(() => 1)).map((levels) => [levels].flat().map((level) => [level])))
  if (tuples.length === 0) invalid("Controls must accept at least one state.")
  for (const tuple of tuples) {
    if (tuple.length !== shape.length) invalid(`There are ${shape.length} controls but ${tuple.length} control values.`)
    for (const [at, level] of tuple.entries()) integer(`The value of control ${at}`, level, 0, shape[at]! - 1)
  }
  return tuples.toSorted(compareTuples).filter((tuple, at, all) => at === 0 || compareTuples(tuple, all[at - 1]!) !== 0)
}

export const controlled = (gate: Gate, options: ControlOptions): Gate => {
  const count = options.count ?? options.shape?.length ?? options.values?.length ?? options.anyOf?.[0]?.length ?? 1
  const shape = toShape(options.shape ?? count)
  if (shape.length !== count) invalid(`There are ${count} controls but ${shape.length} control dimensions.`)
  const values = acceptedTuples(options, shape)
  if (count === 0) return gate
  if (recordKey(gate) !== undefined || (hasKraus(gate) && !hasMixture(gate))) {
    invalid(`${gate} cannot be controlled by a qubit: only unitaries and mixtures of them can.`)
  }
  const inner = controlsOf(gate)
  const all: Controls = {
    target: inner.target,
    shape: [...shape, ...inner.shape],
    values: product([values, inner.values])
  }
  return (
    named(all) ??
    makeGate("Controlled", [...all.shape, ...all.target.shape], { gate: all.target, controlValues: all.values })
  )
}

/** A power of a controlled gate is that power of its target, under the same controls. */
export const controlledPower = (gate: Gate, exponent: Param.Param): Gate => {
  const { target, shape, values } = controlsOf(gate)
  return controlled(power(target, exponent), { shape, anyOf: values })
}
