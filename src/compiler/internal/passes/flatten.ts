/** Reads a circuit as one list of statements on numbered wires, and refuses what no device can do. */
import * as Circuit from "../../../circuit/Circuit.ts"
import * as CircuitOperation from "../../../circuit/CircuitOperation.ts"
import * as Gate from "../../../circuit/Gate.ts"
import { isNoise } from "../../../circuit/GateTraits.ts"
import * as Moment from "../../../circuit/Moment.ts"
import { type GateOperation, hasUnitary, type Operation } from "../../../circuit/Operation.ts"
import * as Param from "../../../circuit/Param.ts"
import type { Pausing } from "../../../circuit/Pausing.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import type * as Tag from "../../../circuit/Tag.ts"
import { remembered } from "../core.ts"
import { isPlain, lower } from "../lowering/lower.ts"
import type { Boundary } from "../program.ts"
import { isPause, refuse } from "../routine.ts"
import type { Target } from "../target.ts"

export const NO_COMPILE = "no_compile"
export const BARRIER = "barrier"

/** The most operations of a program, with each loop's body counted once for each place where it is used. */
const MAX_OPERATIONS = 2_000_000

/** A unitary gate to translate, or a boundary. */
export interface Statement {
  readonly action: Boundary | { readonly _tag: "Unitary"; readonly gate: Gate.Gate; readonly isKept: boolean }
  readonly wires: ReadonlyArray<number>
}

export const checkSize = (needed: number): void => {
  if (needed <= MAX_OPERATIONS) return
  const message = `The circuit expands to over ${MAX_OPERATIONS} operations. Write what it repeats as a loop.`
  refuse({ _tag: "TooLarge", needed, limit: MAX_OPERATIONS }, message)
}

/** Counts shared parts without visiting them again, so that a circuit of exponential size is refused at once. */
const sizeOf = (operations: ReadonlyArray<Operation>, known: Map<object, number>): number =>
  operations.reduce((sum, operation) => {
    if (operation._tag === "CircuitOperation") {
      const { circuit, repetitions } = operation
      return (
        sum + 1 + (repetitions === 0 ? 0 : remembered(known, circuit, () => sizeOf(Circuit.operations(circuit), known)))
      )
    }
    const { gate } = operation
    return sum + 1 + (gate._tag === "Composite" ? remembered(known, gate, () => sizeOf(gate.operations, known)) : 0)
  }, 0)

/** The operations of a circuit with its shared parts written out, and each loop counted once. */
export const expandedSize = (circuit: Circuit.Circuit): number => sizeOf(Circuit.operations(circuit), new Map())

/** Cirq has no fixed name for the tag. Its own tests use the second spelling. */
const isNoCompile = (tag: Tag.Tag): boolean => tag === NO_COMPILE || tag === "nocompile"

/** A tag that instructs the device is about that very gate, so it keeps the gate too. */
const keepsGate = (tag: Tag.Tag): boolean => isNoCompile(tag) || (typeof tag === "object" && tag._tag !== "Virtual")

const checkQubit = (qubit: Qubit): void => {
  if (qubit.dimension !== 2) {
    refuse({ _tag: "Qudit" }, `${qubit} is a qudit, and a device has only qubits. Run it on a simulator.`, [qubit])
  }
  if (qubit._tag === "Coupler") {
    const message = `${qubit} is a coupler, which cannot be placed. Write the circuit for the device instead.`
    refuse({ _tag: "Gate" }, message, [qubit])
  }
}

const checkFeedback = (operation: Operation): void => {
  const isOpenEnded = operation._tag === "CircuitOperation" && operation.repeatUntil !== undefined
  if (operation.conditions.length === 0 && !isOpenEnded) return
  const message =
    `${operation} depends on a measurement, and a device has no feedback. Run it on a simulator, or ` +
    (isOpenEnded ? "give the loop a count." : "use a controlled gate and measure afterwards.")
  refuse({ _tag: "Feedback" }, message, operation.qubits)
}

/** Whether a count is negative wherever its symbols are positive, as that of an inverted loop is. */
const isNegated = (count: Param.Param): boolean => {
  if (typeof count === "number") return count < 0
  if (count._tag === "Mul") return count.operands.filter(isNegated).length % 2 === 1
  return count._tag === "Add" && count.operands.every(isNegated)
}

/** The inverse of a circuit with the marks that keep its gates apart, which `Circuit.inverse` drops with other tags. */
const undone = ({ moments, tags }: Circuit.Circuit): Circuit.Circuit =>
  Circuit.fromMoments(
    moments.toReversed().flatMap((moment) => {
      const operations = moment.operations.map((each) => each.inverse().withTags(...each.tags.filter(isNoCompile)))
      const inverse = Moment.of(operations).withTags(...moment.tags.filter(isNoCompile))
      return moment.tags.includes(BARRIER) ? [inverse, Moment.of().withTags(BARRIER)] : [inverse]
    })
  ).withTags(...tags)

/**
 * The loop with a count such as `-2` or `-n` turned into rounds of the inverse. A symbolic count would otherwise invert
 * the compiled body once it is resolved, and a device need not have the inverses of its gates.
 */
const forwards = (loop: CircuitOperation.CircuitOperation): CircuitOperation.CircuitOperation =>
  isNegated(loop.repetitions) && hasUnitary(loop)
    ? loop.withCircuit(undone(loop.circuit)).withOptions({ repetitions: Param.neg(loop.repetitions) })
    : loop

/** The options of the loops, outermost first, that run a body as the operation does, with the same keys. */
const loopsOf = (loop: CircuitOperation.CircuitOperation): Array<CircuitOperation.Options> => {
  const { repetitions, repetitionIds, useRepetitionIds } = loop
  // A Program has no field for a parent path, but a single repetition with an id gives the same keys.
  const path = loop.parentPath.map((part) => ({ repetitionIds: [part] }))
  const isOnce = repetitions === 1 && !(useRepetitionIds && repetitionIds)
  return isOnce ? path : [...path, { repetitions, repetitionIds, useRepetitionIds }]
}

/** The statements of a circuit, whose wires are the positions of its qubits in `circuit.qubits`. */
export function* flatten(circuit: Circuit.Circuit, target: Target): Pausing<Array<Statement>> {
  checkSize(expandedSize(circuit))
  circuit.qubits.forEach(checkQubit)
  const wireOf = new Map(circuit.qubits.map(({ id }, wire) => [id, wire]))
  const everyWire = [...wireOf.values()]
  const statements: Array<Statement> = []
  const mark = (action: Boundary, wires: ReadonlyArray<number> = everyWire) => {
    if (wires.length > 0) statements.push({ action, wires })
  }
  let visited = 0

  function* addGate(operation: GateOperation, isKept: boolean): Pausing<void> {
    const { gate, qubits } = operation
    const wires = qubits.map(({ id }) => wireOf.get(id)!)
    const isUnitary = Gate.hasUnitary(gate) && gate._tag !== "Wait"
    if (gate._tag === "Composite") {
      for (const part of Gate.decompose(gate, qubits)!) yield* add(part, isKept)
    } else if (isUnitary && !isPlain(gate)) {
      // The waits and tags under a control must be seen here, since later passes take a gate for its matrix.
      for (const part of lower(gate, qubits)) yield* add(part, isKept)
      checkSize(statements.length)
    } else if (isUnitary && !isKept) {
      statements.push({ action: { _tag: "Unitary", gate, isKept }, wires })
    } else if (target.plays(operation)) {
      const needsCoupling = wires.length === 2 && gate._tag !== "Measure" && gate._tag !== "Wait"
      mark({ _tag: "Verbatim", operation, needsCoupling }, wires)
    } else if (isUnitary) {
      mark({ _tag: "Fence" }, wires)
      statements.push({ action: { _tag: "Unitary", gate, isKept }, wires })
      mark({ _tag: "Fence" }, wires)
    } else if (gate._tag === "Wait" && gate.nanos === 0) {
      mark({ _tag: "Fence" }, wires)
    } else if (isNoise(gate)) {
      const message = `${operation} is a noise channel, which a device cannot play. Remove it, or run it on a simulator.`
      refuse({ _tag: "Noise" }, message, qubits)
    } else {
      const message = `The device cannot play ${operation}, and no other gate can stand in. Choose a device that has it.`
      refuse({ _tag: "Gate" }, message, qubits)
    }
  }

  function* add(operation: Operation, isInKept: boolean): Pausing<void> {
    if (isPause(visited++)) yield
    checkFeedback(operation)
    const isKept = isInKept || operation.tags.some(operation._tag === "GateOperation" ? keepsGate : isNoCompile)
    if (operation._tag === "GateOperation") return yield* addGate(operation, isKept)
    if (operation.repetitions === 0) return
    const loop = forwards(operation)
    const loops = loopsOf(loop)
    for (const _ of loops) mark({ _tag: "LoopStart" })
    yield* addCircuit(CircuitOperation.body(loop), isKept)
    for (const options of loops.toReversed()) mark({ _tag: "LoopEnd", options })
  }

  function* addCircuit({ moments, tags }: Circuit.Circuit, isInKept: boolean): Pausing<void> {
    for (const moment of moments) {
      if (moment.tags.includes(BARRIER)) mark({ _tag: "Barrier" })
      const isKept = isInKept || tags.some(isNoCompile) || moment.tags.some(isNoCompile)
      for (const operation of moment.operations) yield* add(operation, isKept)
    }
  }

  yield* addCircuit(circuit, false)
  return statements
}
