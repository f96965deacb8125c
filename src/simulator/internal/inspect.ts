/** Reads a state that has been handed out. */

import * as Circuit from "../../circuit/Circuit.ts"
import * as Complex from "../../circuit/Complex.ts"
import * as Matrix from "../../circuit/Matrix.ts"
import type { Operation } from "../../circuit/Operation.ts"
import * as PauliSum from "../../circuit/PauliSum.ts"
import type { Qubit } from "../../circuit/Qubit.ts"
import * as WholeNumber from "../../circuit/WholeNumber.ts"
import type { RunResult } from "../../sampler/RunResult.ts"
import type { StateVector } from "../StateVector.ts"
import { makeCompiler } from "./compile/compile.ts"
import { wiresIn } from "./compile/lower.ts"
import { checkDraws, termsOf } from "./inputs.ts"
import { checkNeeds, needsOf } from "./memory.ts"
import { allShots, begin } from "./program/branch.ts"
import { Execution } from "./program/execution.ts"
import { Ledger } from "./program/ledger.ts"
import { readerOf } from "./program/probe.ts"
import { Register } from "./program/register.ts"
import { partKey } from "./random.ts"
import { toResult } from "./sample.ts"
import { makeSettings } from "./settings.ts"
import { reducedDensity } from "./state/reducedDensity.ts"
import { levelAt, type State, sizeOfWires, sliceOf, spansOf, standardStrides } from "./state/state.ts"
import { Refusal, type Routine, refuse } from "./threads/routine.ts"

/** A view of the same amplitudes, for reading only. */
export const stateOf = ({ qubits, precision, chunks }: StateVector): State => {
  const dimensions = qubits.map(({ dimension }) => dimension)
  const settings = makeSettings({ precision, fusedMultiplyAdd: false })
  return {
    settings,
    dimensions,
    size: sizeOfWires(dimensions),
    chunks,
    memories: [],
    strides: standardStrides(dimensions),
    idle: 0
  }
}

/** The density matrix of some qubits, with trace 1. */
export function* densityMatrix(vector: StateVector, qubits: ReadonlyArray<Qubit>): Routine<Matrix.Matrix> {
  const wires = wiresIn(vector.qubits)(qubits)
  if (new Set(wires).size < wires.length) refuse(`The qubits ${qubits.join(", ")} of a density matrix must all differ.`)
  const size = sizeOfWires(qubits.map(({ dimension }) => dimension))
  if (size > Matrix.MAX_SIZE) {
    const message = `The density matrix of ${qubits.length} qubits has ${size} rows, over the limit of ${Matrix.MAX_SIZE}. Choose fewer.`
    throw new Refusal({ _tag: "TooLarge", message, needed: size, limit: Matrix.MAX_SIZE })
  }
  const data = yield* reducedDensity(stateOf(vector), wires)
  let trace = 0
  for (let row = 0; row < size; row++) trace += data[2 * row * (size + 1)]!
  for (let at = 0; at < data.length; at++) {
    data[at]! /= trace
    if (at % 65_536 === 65_535) yield
  }
  return { size, data }
}

/** The exact value of an observable. */
export function* expectationValue(vector: StateVector, observable: PauliSum.Input): Routine<number> {
  const state = stateOf(vector)
  const terms = yield* termsOf(PauliSum.of(observable), wiresIn(vector.qubits))
  const wires = { qubits: [...vector.qubits.keys()], dimensions: state.dimensions, prefix: [] }
  const row = new Float64Array(1)
  const read = yield* readerOf({ kind: "paulis", sums: [{ column: 0, terms }] }, [wires])
  yield* read([Register.over(state)], row)
  return row[0]!
}

/** Samples measurements the way a circuit's last ones are. */
export function* sampleMeasurements(
  vector: StateVector,
  measurements: ReadonlyArray<Operation>,
  shots: number,
  seed: number
): Routine<RunResult> {
  checkDraws(shots, 0, seed)
  const other = measurements.find(
    (operation) => operation._tag !== "GateOperation" || operation.gate._tag !== "Measure"
  )
  if (other !== undefined) refuse(`${other} is not a measurement. To apply it, simulate a circuit from this state.`)
  const state = stateOf(vector)
  const purpose = { result: "records", qubits: vector.qubits, start: "amplitudes" } as const
  const { program } = yield* makeCompiler(undefined)(Circuit.of(measurements), purpose)
  checkNeeds(program, state.settings, { ...needsOf(program, state.settings, shots), state: 0 }, Infinity)
  const part = program.parts[0]!
  const ledger = new Ledger(program.keys, shots, 0)
  const branch = begin(yield* allShots(shots), [Register.over(state)], program.keys.length)
  const course = { program, bound: [], ledger, random: partKey(seed, 0, 0), firstShot: 0, maxDepth: 0 }
  yield* new Execution(part, course).run(branch, part.body)
  return toResult({ params: {}, keys: program.keys, records: yield* ledger.read() }, shots)
}

const termOf = (state: State, index: number, amplitude: Complex.Complex): string => {
  const levels = state.dimensions.map((_, wire) => levelAt(state, index, wire))
  const ket = `|${levels.join(state.dimensions.some((count) => count > 10) ? "," : "")}⟩`
  const { re, im } = amplitude
  if (im === 0) return `${Math.abs(re) === 1 ? `${re}`.slice(0, -1) : re}${ket}`
  return re === 0 ? `${im}i${ket}` : `(${re}${im < 0 ? "" : "+"}${im}i)${ket}`
}

/** The state as a sum of kets. */
export function* diracNotation(vector: StateVector, decimals: number, maxTerms: number): Routine<string> {
  WholeNumber.decode("Decimals", decimals, WholeNumber.range(0, 15), refuse)
  WholeNumber.decode("The most terms to show", maxTerms, WholeNumber.positive, refuse)
  const state = stateOf(vector)
  const scale = 10 ** decimals
  const terms: Array<string> = []
  const { length } = spansOf(state)
  for (let start = 0; start < state.size && terms.length <= maxTerms; start += length) {
    if (start > 0) yield
    const parts = sliceOf(state, start, length)
    for (let at = 0; at < parts.length && terms.length <= maxTerms; at += 2) {
      const re = Math.round(parts[at]! * scale)
      const im = Math.round(parts[at + 1]! * scale)
      if (re !== 0 || im !== 0) terms.push(termOf(state, start + at / 2, Complex.make(re / scale, im / scale)))
    }
  }
  if (terms.length > maxTerms) terms[maxTerms] = "…"
  return terms.join(" + ").replaceAll(" + -", " - ") || "0"
}
