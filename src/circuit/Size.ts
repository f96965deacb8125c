/** How much a circuit runs and records, told without running it. The client and the server size their jobs by this. */
import type { Circuit } from "./Circuit.ts"
import * as Step from "./Step.ts"

/** The size of one shot of a circuit. */
export interface Size {
  /** The operations as they are written, so that a loop's body counts once. */
  readonly steps: number
  /** The operations that run. It is infinite if a loop ends on a condition, as nothing then bounds it. */
  readonly gates: number
  /** The amplitudes of a state of all its qubits. */
  readonly amplitudes: number
  /** The least number of outcomes that it records: a loop that ends on a condition counts as one round. */
  readonly outcomes: number
  /** Whether every shot records as many outcomes. If not, the shots of a point are padded to the longest. */
  readonly isRegular: boolean
  /** Its keys, the qubits under them all, and the length of their names. Each point has these, even with no shots. */
  readonly keys: number
  readonly columns: number
  readonly keyBytes: number
}

const countGates = (steps: ReadonlyArray<Step.Step>): number =>
  steps.reduce((total, step) => {
    if (step._tag === "GateOperation") return total + 1
    return step._tag === "Repeat" ? total + step.times * countGates(step.body) : Infinity
  }, 0)

const measure = (circuit: Circuit): Size => {
  const expanded = Step.of(circuit)
  let [steps, outcomes, columns, keyBytes, isRegular] = [0, 0, 0, 0, true]
  for (const _ of Step.distinct(expanded)) steps++
  const recorders = Step.recorders(expanded)
  for (const [key, { instances, operations }] of recorders) {
    const { gate, qubits } = operations[0]!
    // A channel with a key records which of its operators acted, however many qubits it has.
    const width = gate._tag === "Measure" ? qubits.length : 1
    columns += width
    keyBytes += key.length
    outcomes += (instances ?? 1) * width
    isRegular &&= instances !== undefined
  }
  const amplitudes = circuit.qubits.reduce((total, qubit) => total * qubit.dimension, 1)
  return {
    steps,
    gates: countGates(expanded),
    amplitudes,
    outcomes,
    isRegular,
    keys: recorders.size,
    columns,
    keyBytes
  }
}

const sizes = new WeakMap<Circuit, Size>()

/** The size of a circuit whose loops have their counts: see `circuitAt`. Throws if it cannot be expanded into steps. */
export const sizeOf = (circuit: Circuit): Size => {
  if (!sizes.has(circuit)) sizes.set(circuit, measure(circuit))
  return sizes.get(circuit)!
}
