/** The states of some control qubits that switch a gate on. */
import type { Qubit } from "../../../circuit/Qubit.ts"
import { checkLength, type Qubits } from "./operations.ts"

/** The states in which each of `qubits` has its value, counted `sign` times. */
export interface Cube {
  readonly qubits: Qubits
  readonly values: ReadonlyArray<number>
  readonly sign: number
}

export interface Controls {
  /** In each state, the signs of the cubes that hold it add up to 1 if the gate acts, and otherwise to 0. */
  readonly cubes: ReadonlyArray<Cube>
  /** Every qubit of the gate that is being lowered. A part of it may borrow one that the part does not use. */
  readonly available: Qubits
}

const everything: Cube = { qubits: [], values: [], sign: 1 }

export const uncontrolled = (available: Qubits): Controls => ({ cubes: [everything], available })

export const isUncontrolled = ({ cubes }: Controls): boolean => cubes.length === 1 && cubes[0]!.qubits.length === 0

/** The controls that each of a gate's steps needs. Where the last steps undo the first, neither need any. */
export const controlsOfSteps = <A>(
  controls: Controls,
  steps: ReadonlyArray<A>,
  undoes: (later: A, earlier: A) => boolean
): Array<Controls> => {
  const needed = steps.map(() => controls)
  if (isUncontrolled(controls)) return needed
  for (let early = 0, late = steps.length - 1; early < late && undoes(steps[late]!, steps[early]!); early++, late--) {
    needed[early] = needed[late] = uncontrolled(controls.available)
  }
  return needed
}

/** The qubits that some cube reads. */
export const controlQubits = ({ cubes }: Controls): Qubits => [
  ...new Map(cubes.flatMap(({ qubits }) => qubits.map((qubit): [string, Qubit] => [qubit.id, qubit]))).values()
]

const intersect = (a: Cube, b: Cube): Cube => ({
  qubits: [...a.qubits, ...b.qubits],
  values: [...a.values, ...b.values],
  sign: a.sign * b.sign
})

/** Disjoint cubes that hold just these states, written as bits. States that differ in one qubit alone share a cube. */
const cover = (states: ReadonlyArray<string>, qubits: Qubits): Array<Cube> => {
  if (states.length === 0) return []
  if (states.length === 1) return [{ qubits, values: Array.from(states[0]!, Number), sign: 1 }]
  const [low, high] = ["0", "1"].map(
    (bit) => new Set(states.flatMap((state) => (state[0] === bit ? [state.slice(1)] : [])))
  ) as [Set<string>, Set<string>]
  const rest = qubits.slice(1)
  const only = (value: number, own: Set<string>, other: Set<string>): Array<Cube> =>
    cover(
      [...own].filter((state) => !other.has(state)),
      rest
    ).map((cube) => intersect({ qubits: [qubits[0]!], values: [value], sign: 1 }, cube))
  const shared = [...low].filter((state) => high.has(state))
  return [...cover(shared, rest), ...only(0, low, high), ...only(1, high, low)]
}

const weightOf = (cubes: ReadonlyArray<Cube>): number => cubes.reduce((sum, { qubits }) => sum + qubits.length ** 2, 0)

/** Where most states are accepted, it may be shorter to act always, and to undo that on the others. */
const cubesOf = (qubits: Qubits, tuples: ReadonlyArray<ReadonlyArray<number>>): ReadonlyArray<Cube> => {
  if (tuples.length === 1) return [{ qubits, values: tuples[0]!, sign: 1 }]
  const accepted = new Set(tuples.map((tuple) => tuple.join("")))
  const direct = cover([...accepted], qubits)
  if (2 * accepted.size <= 2 ** qubits.length) return direct
  const all = Array.from({ length: 2 ** qubits.length }, (_, state) => state.toString(2).padStart(qubits.length, "0"))
  const rejected = all.filter((state) => !accepted.has(state))
  const undone = [everything, ...cover(rejected, qubits).map((cube) => ({ ...cube, sign: -1 }))]
  return weightOf(undone) < weightOf(direct) ? undone : direct
}

/** The controls, and also that other qubits hold one of the tuples: all ones by default. */
export const narrowed = (
  controls: Controls,
  qubits: Qubits,
  tuples: ReadonlyArray<ReadonlyArray<number>> = [qubits.map(() => 1)]
): Controls => {
  const added = cubesOf(qubits, tuples)
  checkLength(controls.cubes.length * added.length)
  return { ...controls, cubes: controls.cubes.flatMap((cube) => added.map((other) => intersect(cube, other))) }
}
