/**
 * What circuits come to once they are expanded for a run, told without expanding them. A loop whose repetitions have
 * keys of their own is unrolled, and whatever is inside it is copied: gates, key paths, conditions and parameters.
 */
import type { Circuit } from "../../circuit/Circuit.ts"
import type { CircuitOperation } from "../../circuit/CircuitOperation.ts"
import * as Condition from "../../circuit/Condition.ts"
import * as Gate from "../../circuit/Gate.ts"
import { operatorCount } from "../../circuit/GateTraits.ts"
import type { GateOperation } from "../../circuit/Operation.ts"
import * as Param from "../../circuit/Param.ts"
import { hasKeysPerRepetition } from "../../circuit/Terminals.ts"

export interface Expansion {
  /** Past the limit the counting stops, so this is then only a lower bound. */
  readonly operations: number
  /** The keys that its measurements record under, at most. */
  readonly keys: number
  /** Moments times qubits, inside circuit operations too: the places where noise can fall. */
  readonly area: number
}

/** Ordinary operations are well under this, so only outsized ones count as several. */
const BYTES_PER_OPERATION = 512
const BYTES_PER_FIELD = 8
const BYTES_PER_AMPLITUDE = 16
/** The matrices of any channel on two qubits. */
const ORDINARY_MATRIX_BYTES = 4096
const ANGLES_PER_DIAGONAL_PIECE = 16
/** A phasor gathers the parity of its qubits, after turning each to the Z basis, and then undoes both. */
const phasorPieces: Readonly<Record<string, number>> = { I: 0, Z: 2, X: 4, Y: 4 }

/** What the circuit operations around a circuit do to it. */
interface Surroundings {
  readonly copies: number
  /** The parts of the path that goes before each key, and the most bytes that it and a renaming add to one. */
  readonly depth: number
  readonly keyBytes: number
  /** Of the conditions that go on each gate. */
  readonly conditionBytes: number
  readonly params: Param.Substitutions
  readonly isInverted: boolean
}

const outermost: Surroundings = { copies: 1, depth: 0, keyBytes: 0, conditionBytes: 0, params: {}, isInverted: false }

const longest = (texts: Iterable<string>): number => {
  let most = 0
  for (const text of texts) most = Math.max(most, text.length)
  return most
}

const expressionBytes = new WeakMap<Param.Expression, number>()

/** The size of plain data, with its symbols replaced. Matrices are counted apart. */
const bytesOf = (value: unknown, params: Param.Substitutions = outermost.params): number => {
  if (typeof value === "string") return BYTES_PER_FIELD + value.length
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return BYTES_PER_FIELD
  if (Param.isExpression(value) && value._tag === "Symbol" && Object.hasOwn(params, value.name)) {
    const replacement = params[value.name]!
    if (typeof replacement === "number") return BYTES_PER_FIELD
    if (!expressionBytes.has(replacement)) expressionBytes.set(replacement, bytesOf(replacement))
    return expressionBytes.get(replacement)!
  }
  let bytes = BYTES_PER_FIELD
  for (const field of Array.isArray(value) ? value : Object.values(value)) bytes += bytesOf(field, params)
  return bytes
}

const statesOf = ({ shape }: Gate.Gate): number => shape.reduce((states, levels) => states * levels, 1)

/** These are run without a matrix over all their qubits, or not at all. */
const matrixFree: ReadonlySet<Gate.Gate["_tag"]> = new Set([
  "Measure",
  "Identity",
  "Wait",
  "Diagonal",
  "PauliStringPhasor",
  "Internal"
])

const piecesOf = (gate: Gate.Gate): number => {
  if (gate._tag === "Diagonal") return Math.ceil(gate.angles.length / ANGLES_PER_DIAGONAL_PIECE)
  if (gate._tag !== "PauliStringPhasor" || gate.shape.length <= 2) return 1
  return [...gate.paulis].reduce((pieces, letter) => pieces + phasorPieces[letter]!, 1)
}

/** A condition's key is looked up under each prefix of the path. */
const bytesOfConditions = (conditions: ReadonlyArray<Condition.Condition>, { depth, keyBytes }: Surroundings): number =>
  conditions.reduce((sum, each) => sum + bytesOf(each) + Condition.keys(each).length * (depth + 1) * keyBytes, 0)

/** A count may be a symbol that an enclosing circuit operation gives a value. One that has none is refused later. */
const copiesOf = (loop: CircuitOperation, { params }: Surroundings): number => {
  const count = Param.resolve(loop.repetitions, params)
  return typeof count === "number" && hasKeysPerRepetition(loop) ? Math.max(1, Math.round(Math.abs(count))) : 1
}

const inside = (loop: CircuitOperation, around: Surroundings): Surroundings => {
  const copies = copiesOf(loop, around)
  const ids = hasKeysPerRepetition(loop) ? (loop.repetitionIds ?? [`${copies}`]) : []
  const pathBytes = loop.parentPath.reduce((sum, part) => sum + bytesOf(part), 0)
  const own = Object.entries(loop.params).map(([name, param]) => [name, Param.resolve(param, around.params)])
  const count = Param.resolve(loop.repetitions, around.params)
  return {
    copies: around.copies * copies,
    depth: around.depth + loop.parentPath.length + Math.min(ids.length, 1),
    keyBytes: around.keyBytes + pathBytes + longest(ids) + longest(loop.keyMap.values()),
    conditionBytes: around.conditionBytes + bytesOfConditions(loop.conditions, around),
    params: own.length === 0 ? around.params : { ...around.params, ...Object.fromEntries(own) },
    isInverted: around.isInverted || (typeof count === "number" && count < 0)
  }
}

/** Takes time in proportion to the limit at most. Throws if a circuit operation's parameters cannot be resolved. */
export const expansionOf = (circuits: ReadonlyArray<Circuit>, limit: number): Expansion => {
  let [operations, keys, bytes, area] = [0, 0, 0, 0]
  const total = (): number => Math.max(operations, Math.ceil(bytes / BYTES_PER_OPERATION))
  const large = new Set<Gate.Gate>()

  /** The uses of one gate share its matrices, unless each gets a changed copy of the gate. */
  const addMatrices = (gate: Gate.Gate, copies: number, around: Surroundings): void => {
    const size = BYTES_PER_AMPLITUDE * statesOf(gate) ** 2 * operatorCount(gate)
    const isChanged =
      around.isInverted ||
      (around.keyBytes > 0 && Gate.recordKey(gate) !== undefined) ||
      (around.params !== outermost.params && Gate.symbols(gate).length > 0)
    if (isChanged) bytes += copies * size
    else if (size > ORDINARY_MATRIX_BYTES && !large.has(gate)) {
      large.add(gate)
      bytes += size
    }
  }

  const addGate = (gate: Gate.Gate, copies: number, around: Surroundings, controls: number): void => {
    if (total() > limit) return
    if (gate._tag === "Controlled" && Gate.hasUnitary(gate)) {
      const added = gate.shape.length - gate.gate.shape.length
      addGate(gate.gate, copies * gate.controlValues.length, around, controls + added)
    } else if (gate._tag === "Composite" && gate.operations.length > 0) {
      bytes += copies * BYTES_PER_FIELD * gate.shape.length
      for (const inner of gate.operations) addGate(inner.gate, copies, around, controls)
    } else {
      const pieces = piecesOf(gate)
      operations += copies * pieces
      bytes += copies * (bytesOf(gate, around.params) + pieces * controls * BYTES_PER_FIELD)
      if (!matrixFree.has(gate._tag)) addMatrices(gate, copies, around)
    }
  }

  const addOperation = ({ gate, conditions, tags }: GateOperation, around: Surroundings): void => {
    const keyBytes = Gate.recordKey(gate) === undefined ? 0 : around.keyBytes + BYTES_PER_FIELD * around.depth
    const annotations = around.conditionBytes + bytesOfConditions(conditions, around) + BYTES_PER_FIELD * tags.length
    bytes += around.copies * (keyBytes + annotations)
    if (Gate.recordKey(gate) !== undefined) keys += around.copies
    addGate(gate, around.copies, around, 0)
  }

  const addLoop = (loop: CircuitOperation, around: Surroundings): void => {
    const inner = inside(loop, around)
    const fields = loop.qubits.length + (loop.repetitionIds?.length ?? 0) + loop.tags.length + inner.depth
    const params = Object.keys(loop.params).length === 0 ? 0 : bytesOf(inner.params)
    const until = bytesOfConditions(loop.repeatUntil ? [loop.repeatUntil] : [], inner)
    operations += around.copies
    bytes +=
      around.copies *
      (BYTES_PER_FIELD * fields + params + until + inner.conditionBytes + bytesOf(loop.repetitions, around.params))
    addCircuit(loop.circuit, inner)
  }

  const addCircuit = ({ moments, qubits }: Circuit, around: Surroundings): void => {
    area += around.copies * moments.length * qubits.length
    bytes += around.copies * moments.length * BYTES_PER_FIELD
    for (const moment of moments) {
      for (const operation of moment.operations) {
        if (total() > limit) return
        if (operation._tag === "GateOperation") addOperation(operation, around)
        else addLoop(operation, around)
      }
    }
  }

  for (const circuit of circuits) addCircuit(circuit, outermost)
  return { operations: total(), keys, area }
}
