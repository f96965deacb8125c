/** From a circuit to its steps, moment by moment. */
import * as Circuit from "../../../circuit/Circuit.ts"
import type { Moment } from "../../../circuit/Moment.ts"
import type { NoiseModel } from "../../../circuit/NoiseModel.ts"
import * as Qubit from "../../../circuit/Qubit.ts"
import * as Step from "../../../circuit/Step.ts"
import type { Routine } from "../threads/routine.ts"

/** The steps of each of a circuit's moments. */
export type Moments = ReadonlyArray<ReadonlyArray<Step.Step>>

const operationsPerPause = 256

/** The steps of each moment, and all the qubits they act on. */
export interface Expanded {
  readonly moments: Moments
  readonly qubits: ReadonlyArray<Qubit.Qubit>
}

/** Adds noise to the moments of a circuit. One that is `undefined` keeps its position, and has no steps. */
export function* withNoise(given: ReadonlyArray<Moment | undefined>, noise: NoiseModel): Routine<Expanded> {
  const { qubits } = Circuit.fromMoments(given.filter((moment) => moment !== undefined))
  const groups: Array<ReadonlyArray<Moment>> = []
  let effort = 0
  for (const moment of given) {
    groups.push(moment === undefined ? [] : noise.noisyMoment(moment, qubits))
    effort += qubits.length + 1
    if (effort % operationsPerPause <= qubits.length) yield
  }
  const noisy = Circuit.fromMoments(groups.flat())
  const steps = Step.byMoment(noisy)
  let end = 0
  const moments = groups.map(({ length }) => {
    end += length
    return steps.slice(end - length, end).flat()
  })
  return { moments, qubits: Qubit.sorted([...qubits, ...noisy.qubits]) }
}
