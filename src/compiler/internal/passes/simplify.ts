/** Turns statements into a program with as few two-qubit gates as merging can leave, before any qubit is placed. */
import * as Gate from "../../../circuit/Gate.ts"
import type { Pausing } from "../../../circuit/Pausing.ts"
import * as Qubit from "../../../circuit/Qubit.ts"
import { kak, remembered } from "../core.ts"
import { lower } from "../lowering/lower.ts"
import type { Program, Rotation } from "../program.ts"
import * as Q from "../quaternion.ts"
import { isPause } from "../routine.ts"
import type { Entangler } from "../synthesis/twoQubit.ts"
import { checkSize, type Statement } from "./flatten.ts"
import { Merger, merged } from "./merge.ts"

/** Adds one part of a gate, given the wires of the whole gate. */
type Part = (merger: Merger, wires: ReadonlyArray<number>, isKept: boolean) => void

const partOf = (gate: Gate.Gate, on: ReadonlyArray<number>): Part => {
  if (Gate.symbols(gate).length > 0) {
    const { family, exponent } = gate as Gate.Of<"Power">
    const rotation: Rotation = { _tag: "Rotation", family: family as Rotation["family"], exponent }
    return (merger, wires) => merger.add(rotation, [wires[on[0]!]!])
  }
  if (on.length === 1) {
    const local = Q.fromMatrix(Gate.unitary(gate))
    return (merger, wires) => merger.addLocal(wires[on[0]!]!, local)
  }
  const parts = kak(Gate.unitary(gate))
  return (merger, wires, isKept) => merger.addKak([wires[on[0]!]!, wires[on[1]!]!], parts, isKept)
}

function* partsOf(gate: Gate.Gate): Pausing<Array<Part>> {
  const width = gate.shape.length
  if (width === 0) return []
  if (width <= 2 && Gate.symbols(gate).length === 0) return [partOf(gate, width === 1 ? [0] : [0, 1])]
  const parts: Array<Part> = []
  for (const step of lower(gate, Qubit.range(width))) {
    const on = step.qubits.map((qubit) => (qubit as Qubit.Line).x)
    if (isPause(parts.push(partOf(step.gate, on)))) yield
  }
  return parts
}

function* translate(statements: ReadonlyArray<Statement>, merger: Merger): Pausing<void> {
  const known = new Map<Gate.Gate, Array<Part>>()
  let count = 0
  for (const { action, wires } of statements) {
    if (action._tag !== "Unitary") {
      merger.add(action, wires)
      yield
      continue
    }
    const parts = known.get(action.gate) ?? (yield* partsOf(action.gate))
    for (const part of remembered(known, action.gate, () => parts)) {
      part(merger, wires, action.isKept)
      if (isPause(count++)) yield
    }
    checkSize(count)
  }
}

/** Each round may uncover more to merge, but few circuits gain from more than two. */
const MAX_ROUNDS = 6

/** The simplified program, and whether any swap was replaced by relabelling. */
export function* simplify(
  statements: ReadonlyArray<Statement>,
  width: number,
  options: { readonly entangler: Entangler; readonly relabelsSwaps: boolean }
): Pausing<{ readonly program: Program; readonly isRelabelled: boolean }> {
  const { entangler, relabelsSwaps } = options
  // Neighbours merge first. Otherwise the first half of a pair such as CX, Z, CX might commute away from the second.
  let merger = new Merger(width, { relabelsSwaps, foldsRotations: true })
  yield* translate(statements, merger)
  let program = merger.finish(Array.from({ length: width }, (_, wire) => wire))
  let relabelled = merger.relabelled
  for (let round = 0, size = Infinity; round < MAX_ROUNDS && program.nodes.length < size; round++) {
    size = program.nodes.length
    merger = new Merger(width, { relabelsSwaps, foldsRotations: true, commuteFor: entangler })
    program = yield* merged(program, merger)
    relabelled += merger.relabelled
  }
  return { program, isRelabelled: relabelled > 0 }
}
