import * as Condition from "../Condition.ts"
import * as Matrix from "../Matrix.ts"
import type { Operation } from "../Operation.ts"
import type { Qubit } from "../Qubit.ts"
import * as Step from "../Step.ts"
import { invalid } from "./checks.ts"
import { followedBy, kraus } from "./gate/kraus.ts"
import { sizeOf } from "./gate/make.ts"
import { hasKraus, hasUnitary } from "./gate/traits.ts"

type Operators = ReadonlyArray<Matrix.Matrix>

/** Finds where qubits stand in an order. */
export const axesIn = (order: ReadonlyArray<Qubit>): ((qubits: ReadonlyArray<Qubit>) => Array<number>) => {
  const axes = new Map(order.map((qubit, axis) => [qubit.id, axis]))
  if (axes.size < order.length) invalid(`The qubit order ${order.join(", ")} names a qubit twice.`)
  return (qubits) => qubits.map((qubit) => axes.get(qubit.id) ?? invalid(`The qubit order lacks ${qubit}.`))
}

const compose = (steps: ReadonlyArray<Step.Step>, order: ReadonlyArray<Qubit>): Operators => {
  const shape = order.map((qubit) => qubit.dimension)
  const axesOf = axesIn(order)
  const chain = (earlier: Operators, later: Operators): Operators => followedBy(earlier, later, axesOf(order), shape)
  const repeat = (once: Operators, times: number): Operators => {
    if (times === 1) return once
    const even = repeat(chain(once, once), Math.floor(times / 2))
    return times % 2 === 0 ? even : chain(even, once)
  }
  return steps.reduce<Operators>(
    (earlier, step) => {
      if (step._tag === "Repeat") return chain(earlier, repeat(compose(step.body, order), step.times))
      if (step._tag === "RepeatUntil") return invalid(`A loop until ${Condition.format(step.until)} has no matrices.`)
      if (step.conditions.length > 0) invalid(`${step} has no matrices: it depends on a measurement.`)
      return followedBy(earlier, kraus(step.gate), axesOf(step.qubits), shape)
    },
    [Matrix.identity(sizeOf(shape))]
  )
}

export const channelOf = (operations: ReadonlyArray<Operation>, order: ReadonlyArray<Qubit>): Operators =>
  compose(Step.fromOperations(operations), order)

export const unitaryOf = (operations: ReadonlyArray<Operation>, order: ReadonlyArray<Qubit>): Matrix.Matrix => {
  const steps = Step.fromOperations(operations)
  for (const operation of Step.distinct(steps)) {
    if (hasKraus(operation.gate) && !hasUnitary(operation.gate)) {
      invalid(`${operation} is not a unitary. Kraus operators describe it.`)
    }
  }
  return compose(steps, order)[0]!
}
