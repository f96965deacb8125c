/** The hybrid simulator on a machine. */

import * as Effect from "effect/Effect"
import { type Circuit, fromMoments } from "../../../circuit/Circuit.ts"
import * as Complex from "../../../circuit/Complex.ts"
import * as Gate from "../../../circuit/Gate.ts"
import * as Matrix from "../../../circuit/Matrix.ts"
import * as Moment from "../../../circuit/Moment.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import * as WholeNumber from "../../../circuit/WholeNumber.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import type { Backend, CutOptions, PartialOptions, PartialSum } from "../../HybridSimulator.ts"
import type { BasisState } from "../../StateVector.ts"
import { levelsOf } from "../inputs.ts"
import type { Machine } from "../machine.ts"
import { requestOf } from "../request.ts"
import { sizeOfWires } from "../state/state.ts"
import { attempt, drive } from "../threads/drive.ts"
import { Refusal, type Routine, refuse } from "../threads/routine.ts"
import { piecesOf, type Split, split } from "./split.ts"
import { sumPaths } from "./sum.ts"

/** A gate that takes 0 to a level. */
const shift = (dimension: number, level: number): Gate.Gate => {
  if (dimension === 2) return Gate.X
  const matrix = Matrix.tabulate(dimension, (to, from) => Complex.make(Number(to === (from + level) % dimension)))
  return Gate.fromMatrix(matrix, { shape: [dimension] })
}

/** The circuit behind the gates that prepare its initial state. */
const startedAt = (circuit: Circuit, qubits: ReadonlyArray<Qubit>, initialState: BasisState | undefined): Circuit => {
  if (initialState === undefined) return circuit
  // Options may be shared with another simulator, which takes amplitudes too.
  if (typeof initialState === "object") {
    const message =
      "The hybrid simulator starts only from a basis state. Give a bit string or an index, or prepare the state with gates."
    throw new Refusal({ _tag: "Unsupported", message })
  }
  const levels = levelsOf(initialState, qubits)
  const gates = qubits.flatMap((qubit, wire) => (levels[wire] ? [shift(qubit.dimension, levels[wire]).on(qubit)] : []))
  return fromMoments([Moment.of(gates), ...circuit.moments])
}

const cutUp = Effect.fnUntraced(function* (machine: Machine, circuit: Circuit, options: CutOptions) {
  const { qubits, sweep } = yield* requestOf(circuit, options.params ?? {}, { qubitOrder: options.qubitOrder, seed: 0 })
  const resolved = yield* attempt(() => startedAt(circuit.resolve(sweep.at(0)), qubits, options.initialState))
  const parts = yield* drive(split(machine, resolved, qubits, options.cut))
  return { qubits, parts, cut: qubits.filter((_, wire) => parts.sides[wire] === 1) }
})

const checkCount = (name: string, value: number, least: number, most: number, bound: string): void => {
  WholeNumber.decode(name, value, WholeNumber.range(least, most, ` from ${least} to ${most}${bound}`), refuse)
}

/** The term of each prefix gate, the first being the lowest digit of the value, and how many values there are. */
const prefixOf = ({ crossings }: Split, { prefixGates, prefixValue, rootGates = 0, maxPaths = 1 }: PartialOptions) => {
  checkCount("maxPaths", maxPaths, 1, Number.MAX_SAFE_INTEGER, "")
  checkCount("prefixGates", prefixGates, 0, crossings.length, ", the number of gates on the cut")
  checkCount("rootGates", rootGates, 0, crossings.length - prefixGates, ", the gates on the cut after the prefix")
  const radices = crossings.slice(0, prefixGates).map(({ terms }) => terms.length)
  const prefixValues = sizeOfWires(radices)
  checkCount("prefixValue", prefixValue, 0, Math.min(prefixValues - 1, Number.MAX_SAFE_INTEGER), "")
  let rest = prefixValue
  const chosen = radices.map((radix) => {
    const term = rest % radix
    rest = (rest - term) / radix
    return term
  })
  return { chosen, prefixValues }
}

function* allLevels(states: ReadonlyArray<BasisState>, qubits: ReadonlyArray<Qubit>): Routine<Array<Array<number>>> {
  const levels: Array<Array<number>> = []
  for (const state of states) if (levels.push(levelsOf(state, qubits)) % 256 === 0) yield
  return levels
}

const noiselessBackend = (machine: Machine): Backend => ({
  plan: (circuit, options) =>
    Effect.map(cutUp(machine, circuit, options), ({ parts: { crossings }, cut }) => ({
      cut,
      gates: crossings.map(({ operation, terms }) => ({ operation, terms: terms.length })),
      paths: sizeOfWires(crossings.map(({ terms }) => terms.filter((term) => term !== undefined).length))
    })),

  partialSum: Effect.fnUntraced(function* (
    circuit: Circuit,
    basisStates: ReadonlyArray<BasisState>,
    options: PartialOptions
  ): Effect.fn.Return<PartialSum, RunError> {
    const { prefixGates, prefixValue, rootGates: roots, maxPaths } = options
    const { qubits, parts, cut } = yield* cutUp(machine, circuit, options)
    const wanted = yield* drive(allLevels(basisStates, qubits))
    const { chosen, prefixValues } = yield* attempt(() => prefixOf(parts, options))
    const pieces = piecesOf(parts, chosen)
    const sums =
      pieces === undefined
        ? new Float64Array(2 * wanted.length)
        : yield* sumPaths(machine, { ...parts, pieces, wanted }, { roots, maxPaths })
    const summands = wanted.map((_, at) => Complex.make(sums[2 * at]!, sums[2 * at + 1]!))
    return { summands, cut, prefixGates, prefixValue, prefixValues }
  })
})

/** The hybrid simulator on a machine. Options may be shared with another layer, so their noise is refused, not dropped. */
export const backendOf = (machine: Machine): Backend =>
  machine.noise === undefined
    ? noiselessBackend(machine)
    : refuse(
        "The hybrid simulator takes no noise. Apply the model to the circuit, and sample it through AmplitudeSampler."
      )
