/** From a circuit to the pieces on either side of a cut. */
import type { Circuit } from "../../../circuit/Circuit.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import * as Step from "../../../circuit/Step.ts"
import { withoutTerminals } from "../../../circuit/Terminals.ts"
import { Lowering, wiresIn } from "../compile/lower.ts"
import type { Lowered } from "../compile/lowered.ts"
import type { Machine } from "../machine.ts"
import { amplitudeBytes } from "../settings.ts"
import { isBinary, maxQuditSize, maxSize, sizeOfWires } from "../state/state.ts"
import { Refusal, type Routine, refuse } from "../threads/routine.ts"
import { chooseCut } from "./cut.ts"
import type { Piece } from "./stages.ts"
import { type Placed, type Sides, type Term, termsOf, wiresOf } from "./terms.ts"

/** A gate across the cut. Its terms are numbered by position, and those that are zero are `undefined`. */
export interface Crossing {
  readonly operation: GateOperation
  readonly terms: ReadonlyArray<Term | undefined>
}

/** A circuit that has been cut. */
export interface Split {
  readonly dimensions: ReadonlyArray<number>
  readonly sides: Sides
  /** All gates in order of time, with those across the cut as crossings. */
  readonly gates: ReadonlyArray<Placed | Crossing>
  readonly crossings: ReadonlyArray<Crossing>
}

interface Sourced extends Placed {
  readonly operation: GateOperation
}

/** Loops are written out, as each round may branch. */
const maxGates = 1_000_000

const lengthOf = (steps: ReadonlyArray<Step.Step>): number =>
  steps.reduce((sum, step) => sum + (step._tag === "Repeat" ? step.times * lengthOf(step.body) : 1), 0)

const refuseChance = (cause: string): never => {
  const message = `The circuit has no single final state, because of ${cause}. The hybrid simulator takes unitaries and terminal measurements; sample anything else through AmplitudeSampler.`
  throw new Refusal({ _tag: "Unsupported", message })
}

function* gatesOf(circuit: Circuit, qubits: ReadonlyArray<Qubit>): Routine<Array<Sourced>> {
  const steps = Step.of(yield* withoutTerminals(circuit))
  const length = lengthOf(steps)
  if (length > maxGates) {
    const message = `With its loops written out the circuit has ${length} gates, and the hybrid simulator takes ${maxGates}. Use the state-vector simulator.`
    throw new Refusal({ _tag: "TooLarge", message, needed: length, limit: maxGates })
  }
  if (steps.some(({ _tag }) => _tag === "RepeatUntil")) refuseChance("a loop that ends on a condition")
  const lowering = new Lowering(qubits, true)
  const gates: Array<Sourced> = []
  for (const operation of Step.unroll(steps)) {
    const lowered: Array<Lowered> = []
    yield* lowering.add([operation], lowered)
    for (const step of lowered) {
      if (step.kind !== "gate") return refuseChance(`${operation}`)
      const { targets, controls } = step
      gates.push({
        matrix: lowering.actions[step.slot] as Float64Array,
        targets,
        controls,
        gate: operation.gate,
        operation
      })
    }
    yield
  }
  return gates
}

const sidesOf = (cut: ReadonlyArray<Qubit>, qubits: ReadonlyArray<Qubit>): Sides => {
  const wires = new Set(wiresIn(qubits)(cut))
  if (wires.size < cut.length) refuse(`The cut ${cut.join(", ")} names a qubit twice.`)
  if (wires.size > 0 && wires.size === qubits.length) {
    refuse(
      `The cut has all ${qubits.length} qubits, which leaves one part empty. Name the qubits of one part, or none for a single state, or leave the cut out to have it chosen.`
    )
  }
  return qubits.map((_, wire) => Number(wires.has(wire)))
}

const refuseParts = (what: string, needed: number, limit: number): never => {
  const message = `${what} has over 2^${Math.log2(limit)} amplitudes, the most that a state can have. Use fewer qubits, or a more even cut.`
  throw new Refusal({ _tag: "TooLarge", message, needed, limit })
}

/** Cuts a circuit that has no symbols, between `cut` and its other qubits, or wherever seems best. */
export function* split(
  { settings, memoryBudget }: Machine,
  circuit: Circuit,
  qubits: ReadonlyArray<Qubit>,
  cut: ReadonlyArray<Qubit> | undefined
): Routine<Split> {
  const dimensions = qubits.map(({ dimension }) => dimension)
  const limit = isBinary(dimensions) ? maxSize : maxQuditSize
  if (sizeOfWires(dimensions) > limit ** 2) {
    refuseParts(
      `Half of ${qubits.length} qubits`,
      Math.min(Number.MAX_VALUE, Math.sqrt(sizeOfWires(dimensions))),
      limit
    )
  }
  const given = cut && sidesOf(cut, qubits)
  const placed = yield* gatesOf(circuit, qubits)
  const room = Math.min(memoryBudget / amplitudeBytes(settings.precision), 2 * limit)
  const sides = given ?? (yield* chooseCut(placed, dimensions, room))
  for (const side of [0, 1]) {
    const part = dimensions.filter((_, wire) => sides[wire] === side)
    if (sizeOfWires(part) > limit) refuseParts(`A part of ${part.length} qubits`, sizeOfWires(part), limit)
  }

  const gates: Array<Placed | Crossing> = []
  for (const gate of placed) {
    const crosses = new Set(wiresOf(gate).map((wire) => sides[wire])).size > 1
    gates.push(crosses ? { operation: gate.operation, terms: termsOf(gate, dimensions, sides) } : gate)
    yield
  }
  return { dimensions, sides, gates, crossings: gates.filter((gate) => "terms" in gate) }
}

/** The pieces of the paths on which the first crossings take the given terms, or nothing if one of those is zero. */
export const piecesOf = ({ gates, crossings }: Split, chosen: ReadonlyArray<number>): Array<Piece> | undefined => {
  if (chosen.some((term, at) => crossings[at]!.terms[term] === undefined)) return undefined
  let next = 0
  return gates.map((gate) => {
    if (!("terms" in gate)) return gate
    const only = chosen[next++]
    return only === undefined ? gate.terms.filter((term) => term !== undefined) : [gate.terms[only]!]
  })
}
