/** Reads what callers give: basis states, initial states and observables. */

import * as Complex from "../../circuit/Complex.ts"
import * as PauliSum from "../../circuit/PauliSum.ts"
import type { Qubit } from "../../circuit/Qubit.ts"
import * as WholeNumber from "../../circuit/WholeNumber.ts"
import type { Amplitudes, BasisState, StateVector } from "../StateVector.ts"
import type { Purpose } from "./compile/compile.ts"
import { type AnyState, checkStateVector, vectorOver, vouchFor } from "./givenStates.ts"
import type { Term } from "./program/probe.ts"
import type { Floats } from "./state/bank.ts"
import { type Routine, refuse } from "./threads/routine.ts"

/** A basis state, amplitudes or an earlier state. */
export type InitialState = BasisState | Amplitudes | StateVector

/** Where a simulation starts. */
export interface StartOptions {
  /** The qubits of the state, most significant first. It may add idle ones. The default is the circuit's, sorted. */
  readonly qubitOrder?: ReadonlyArray<Qubit> | undefined
  /** The default has every qubit at 0. It is read when the simulation runs, and never changed. */
  readonly initialState?: InitialState | undefined
}

const levelsOfText = (text: string, qubits: ReadonlyArray<Qubit>): Array<number> => {
  const digits = text.includes(",") || (qubits.length === 1 && qubits[0]!.dimension > 10) ? text.split(",") : [...text]
  const shown = JSON.stringify(text.length > 200 ? `${text.slice(0, 200)}…` : text)
  if (digits.length !== qubits.length) {
    refuse(
      `The bit string ${shown} has ${digits.length} digits, but there are ${qubits.length} qubits. Give one for each.`
    )
  }
  return digits.map((digit, at) =>
    /^\d+$/.test(digit) && Number(digit) < qubits[at]!.dimension
      ? Number(digit)
      : refuse(
          `Digit ${at} of the bit string ${shown} is not a level of ${qubits[at]}, which has 0 to ${qubits[at]!.dimension - 1}.`
        )
  )
}

/** The level of each qubit in a basis state. */
export const levelsOf = (state: BasisState, qubits: ReadonlyArray<Qubit>): Array<number> => {
  if (typeof state === "string") return levelsOfText(state, qubits)
  if ((typeof state === "number" && !Number.isSafeInteger(state)) || state < 0) {
    refuse(`The index of a basis state must be a whole number, zero or more, not ${state}.`)
  }
  let rest = BigInt(state)
  const levels = qubits.toReversed().map(({ dimension }) => {
    const level = Number(rest % BigInt(dimension))
    rest /= BigInt(dimension)
    return level
  })
  return rest === 0n ? levels.reverse() : refuse(`${qubits.length} qubits have no basis state ${state}.`)
}

function* interleave(amplitudes: ReadonlyArray<Complex.Input>): Routine<Float64Array> {
  const parts = new Float64Array(2 * amplitudes.length)
  for (let at = 0; at < amplitudes.length; at++) {
    const { re, im } = Complex.from(amplitudes[at]!)
    parts[2 * at] = re
    parts[2 * at + 1] = im
    if (at % 8192 === 8191) yield
  }
  return parts
}

const partsPerPause = 1 << 17

function* copyOf(given: Floats): Routine<Floats> {
  const parts = new (given.BYTES_PER_ELEMENT === 4 ? Float32Array : Float64Array)(given.length)
  for (let start = 0; start < given.length; start += partsPerPause) {
    parts.set(given.subarray(start, start + partsPerPause), start)
    yield
  }
  return parts
}

/** The state with these amplitudes, in memory of its own. */
export function* vectorOf(qubits: ReadonlyArray<Qubit>, amplitudes: Amplitudes): Routine<StateVector> {
  const state = vectorOver(qubits, yield* ArrayBuffer.isView(amplitudes) ? copyOf(amplitudes) : interleave(amplitudes))
  yield* checkStateVector(state)
  return vouchFor(state)
}

/** The qubits of a run, and where it starts. */
export interface Start {
  readonly qubits: ReadonlyArray<Qubit>
  readonly start: Purpose["start"]
  readonly initial: ReadonlyArray<Floats> | undefined
}

/** The start of a run from an earlier state, which has been checked. */
export const startFrom = ({ qubits, chunks }: AnyState, qubitOrder: StartOptions["qubitOrder"]): Start => {
  if (qubitOrder && (qubitOrder.length !== qubits.length || qubitOrder.some(({ id }, at) => id !== qubits[at]!.id))) {
    refuse(
      `The initial state is over ${qubits.join(", ")}, but ${qubitOrder.join(", ")} were asked for. Name the state's own qubits, in its order.`
    )
  }
  return { qubits, start: "amplitudes", initial: chunks }
}

/** Reads the options of a run whose qubits, unless they say otherwise, are `own`. */
export function* startOf({ qubitOrder, initialState }: StartOptions, own: ReadonlyArray<Qubit>): Routine<Start> {
  if (typeof initialState !== "object") {
    const qubits = qubitOrder ?? own
    return {
      qubits,
      start: initialState === undefined ? undefined : levelsOf(initialState, qubits),
      initial: undefined
    }
  }
  const state =
    "chunks" in initialState
      ? initialState
      : vectorOver(qubitOrder ?? own, ArrayBuffer.isView(initialState) ? initialState : yield* interleave(initialState))
  yield* checkStateVector(state)
  return startFrom(state, qubitOrder)
}

/** The terms of an observable, on wires. */
export function* termsOf(
  observable: PauliSum.PauliSum,
  wiresOf: (qubits: ReadonlyArray<Qubit>) => Array<number>
): Routine<Array<Term>> {
  if (!PauliSum.isHermitian(observable)) {
    refuse("An observable's coefficients must be real. Ask for its real and imaginary parts as two observables.")
  }
  const terms: Array<Term> = []
  for (const { coefficient, factors } of observable.terms) {
    const wires = wiresOf(factors.map(([qubit]) => qubit))
    const without = (pauli: string): Array<number> => wires.filter((_, at) => factors[at]![1] !== pauli)
    if (terms.push({ coefficient: coefficient.re, flips: without("Z"), signs: without("X") }) % 128 === 0) yield
  }
  return terms
}

/** Refuses a count below `least`, or a seed, that is not a whole number. */
export const checkDraws = (repetitions: number, least: number, seed: number | undefined): void => {
  const allowed = least === 1 ? WholeNumber.positive : WholeNumber.range(least, undefined, `, ${least} or more`)
  WholeNumber.decode("Repetitions", repetitions, allowed, refuse)
  if (seed !== undefined) WholeNumber.decode("A seed", seed, WholeNumber.any, refuse)
}

/** Refuses an option that is none of its choices: a misspelt one must not pass for the default. */
export const checkChoice = (name: string, given: string, choices: ReadonlyArray<string>): void => {
  if (!choices.includes(given)) refuse(`${name} is one of "${choices.join('", "')}", not "${given}".`)
}
