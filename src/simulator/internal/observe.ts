/** Amplitudes and expectation values: a few numbers from each state, which never leaves its thread. */

import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Circuit } from "../../circuit/Circuit.ts"
import * as Complex from "../../circuit/Complex.ts"
import { checkCircuit } from "../../circuit/Given.ts"
import * as PauliSum from "../../circuit/PauliSum.ts"
import * as Qubit from "../../circuit/Qubit.ts"
import type * as Sweep from "../../circuit/Sweep.ts"
import * as Terminals from "../../circuit/Terminals.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { Estimate } from "../../sampler/Sampler.ts"
import type { BasisState } from "../StateVector.ts"
import type { Compiled, Look, TerminalMeasurements } from "./compile/compile.ts"
import { wiresIn } from "./compile/lower.ts"
import { checkChoice, checkDraws, levelsOf, termsOf } from "./inputs.ts"
import { type Job, runJob } from "./job.ts"
import type { Machine } from "./machine.ts"
import type { Probe, Sum } from "./program/probe.ts"
import { type Request, requestOf, type SimulateOptions } from "./request.ts"
import { attempt, drive } from "./threads/drive.ts"
import { type Routine, refuse } from "./threads/routine.ts"

/** A Pauli sum to measure at the end of a circuit, or after the moment at a position. */
export type Observable = PauliSum.Input | { readonly observable: PauliSum.Input; readonly afterMoment: number }

/** How expectation values are taken. */
export interface ExpectationOptions extends SimulateOptions {
  /**
   * What to do with measurements that nothing follows: `"refuse"` the circuit (the default), `"ignore"` them and the
   * noise that a model would give them, or `"collapse"`.
   */
  readonly terminalMeasurements?: TerminalMeasurements | undefined
}

/** How expectation values are estimated. */
export interface EstimateOptions extends ExpectationOptions {
  /** The number of trajectories at each point, 2 or more. The default is 1000. */
  readonly repetitions?: number | undefined
}

/** One trajectory's value is not the circuit's, so a caller has to ask for it by giving a seed. */
const refuseChance =
  (seed: number | undefined, otherwise: string) =>
  ({ firstRandom }: Compiled): void => {
    if (firstRandom === undefined || seed !== undefined) return
    refuse(
      `The circuit has no single final state, because of ${firstRandom}. Give a seed to follow one trajectory, or ${otherwise}.`
    )
  }

/** The amplitudes of some basis states at each point. */
export const amplitudes = (
  machine: Machine,
  circuit: Circuit,
  points: Sweep.Input,
  basisStates: ReadonlyArray<BasisState>,
  options: SimulateOptions
): Stream.Stream<Array<Complex.Complex>, RunError> => {
  function* jobOf({ qubits, start, ...request }: Request): Routine<Job> {
    const states: Array<Array<number>> = []
    for (const state of basisStates) if (states.push(levelsOf(state, qubits)) % 256 === 0) yield
    const looks = [{ moments: circuit.moments.length, wires: [...qubits.keys()] }]
    return {
      ...request,
      purpose: { result: "amplitudes", qubits, start, looks, terminalMeasurements: "ignore" },
      shots: 1,
      probes: [{ kind: "amplitudes", states }],
      width: 2 * states.length,
      check: refuseChance(options.seed, "sample it")
    }
  }
  return requestOf(circuit, points, options).pipe(
    Effect.flatMap((request) => drive(jobOf(request))),
    Effect.map((job) => runJob(machine, job)),
    Stream.unwrap,
    Stream.map(({ values }) => basisStates.map((_, at) => Complex.make(values[2 * at]!, values[2 * at + 1]!)))
  )
}

/** An observable, and how many moments come before it. */
type Timed = readonly [sum: PauliSum.PauliSum, moments: number]

const readObservable = (given: Observable, circuit: Circuit): Timed => {
  const count = circuit.moments.length
  const toSum = (input: PauliSum.Input): PauliSum.PauliSum => (PauliSum.isPauliSum(input) ? input : PauliSum.of(input))
  if (typeof given !== "object" || !("afterMoment" in given)) return [toSum(given), count]
  const { observable, afterMoment } = given
  if (!Number.isInteger(afterMoment) || afterMoment < 0 || afterMoment >= count) {
    refuse(`The circuit has no moment ${afterMoment}: it has ${count}, numbered from 0.`)
  }
  return [toSum(observable), afterMoment + 1]
}

/** The qubits of a circuit and of some observables. One that only an observable names stays at 0. */
function* qubitsOf(circuit: Circuit, sums: ReadonlyArray<Timed>): Routine<Array<Qubit.Qubit>> {
  const qubits = new Set(circuit.qubits)
  let count = 0
  for (const [{ terms }] of sums) {
    for (const { factors } of terms) {
      for (const [qubit] of factors) qubits.add(qubit)
      if (++count % 512 === 0) yield
    }
  }
  return Qubit.sorted(qubits)
}

/** A look and a probe for each time at which there is something to observe. */
function* probesOf(
  sums: ReadonlyArray<Timed>,
  qubits: ReadonlyArray<Qubit.Qubit>
): Routine<{ looks: Array<Look>; probes: Array<Probe> }> {
  const wiresOf = wiresIn(qubits)
  const byTime = new Map<number, { seen: Set<number>; own: Array<Sum> }>()
  for (const [column, [sum, moments]] of sums.entries()) {
    if (!byTime.has(moments)) byTime.set(moments, { seen: new Set(), own: [] })
    const { seen, own } = byTime.get(moments)!
    const terms = yield* termsOf(sum, (named) => {
      const wires = wiresOf(named)
      for (const wire of wires) seen.add(wire)
      return wires
    })
    if (own.push({ column, terms }) % 128 === 0) yield
  }
  const times = [...byTime].sort(([a], [b]) => a - b)
  return {
    looks: times.map(([moments, { seen }]) => ({ moments, wires: [...seen] })),
    probes: times.map(([, { own }]) => ({ kind: "paulis", sums: own }))
  }
}

/** The value of each observable in each of some shots, as shots x observables, at each point. */
const valuesOf = Effect.fnUntraced(function* (
  machine: Machine,
  circuit: Circuit,
  points: Sweep.Input,
  observables: ReadonlyArray<Observable>,
  options: ExpectationOptions,
  shots: Pick<Job, "shots" | "check">
): Effect.fn.Return<Stream.Stream<Float64Array, RunError>, RunError> {
  yield* attempt(() => checkCircuit(circuit))
  const sums = yield* attempt(() => observables.map((observable) => readObservable(observable, circuit)))
  const own = options.initialState === undefined ? yield* drive(qubitsOf(circuit, sums)) : circuit.qubits
  const { qubits, start, ...request } = yield* requestOf(circuit, points, options, own)
  const { looks, probes } = yield* drive(probesOf(sums, qubits))
  const { terminalMeasurements = "refuse" } = options
  yield* attempt(() => checkChoice("terminalMeasurements", terminalMeasurements, Terminals.choices))
  const outcomes = runJob(machine, {
    ...request,
    ...shots,
    purpose: { result: "expectations", qubits, start, looks, terminalMeasurements },
    probes,
    width: observables.length
  })
  return Stream.map(outcomes, ({ values }) => values)
})

/** The exact value of each observable at each point. */
export const expectationValues = (
  machine: Machine,
  circuit: Circuit,
  points: Sweep.Input,
  observables: ReadonlyArray<Observable>,
  options: ExpectationOptions
): Stream.Stream<Array<number>, RunError> => {
  const check = refuseChance(options.seed, "average many with noisyExpectationValues")
  return Stream.map(
    Stream.unwrap(valuesOf(machine, circuit, points, observables, options, { shots: 1, check })),
    (row) => [...row]
  )
}

/** Welford's running mean and variance, in the order of the shots. */
function* estimatesOf(values: Float64Array, shots: number): Routine<Array<Estimate>> {
  const width = values.length / shots
  const estimates: Array<Estimate> = []
  for (let column = 0; column < width; column++) {
    let mean = 0
    let squares = 0
    for (let shot = 0; shot < shots; shot++) {
      const step = values[shot * width + column]! - mean
      mean += step / (shot + 1)
      squares += (step * step * shot) / (shot + 1)
      if ((column * shots + shot) % 65_536 === 65_535) yield
    }
    estimates.push({ value: mean, standardError: Math.sqrt(squares / (shots - 1) / shots) })
  }
  return estimates
}

/** The average of each observable over trajectories, at each point. */
export const noisyExpectationValues = (
  machine: Machine,
  circuit: Circuit,
  points: Sweep.Input,
  observables: ReadonlyArray<Observable>,
  { repetitions: shots = 1000, ...options }: EstimateOptions
): Stream.Stream<Array<Estimate>, RunError> =>
  attempt(() => checkDraws(shots, 2, options.seed)).pipe(
    Effect.andThen(valuesOf(machine, circuit, points, observables, options, { shots })),
    Stream.unwrap,
    Stream.mapEffect((values) => drive(estimatesOf(values, shots)))
  )
