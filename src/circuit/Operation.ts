import type * as Equal from "effect/Equal"
import type { Pipeable } from "effect/Pipeable"
import type { CircuitOperation } from "./CircuitOperation.ts"
import type * as Condition from "./Condition.ts"
import type { ControlOptions, Gate } from "./internal/gate/kinds.ts"
import { channelOf, unitaryOf } from "./internal/matrices.ts"
import { summarise } from "./internal/summary.ts"
import type * as Matrix from "./Matrix.ts"
import type * as Param from "./Param.ts"
import type { Qubit } from "./Qubit.ts"
import type { Tag } from "./Tag.ts"

export { isOperation } from "./internal/operationValue.ts"

/** What every operation has. Each method gives a new operation of the same kind. */
export interface Methods<Self> extends Equal.Equal, Pipeable {
  readonly qubits: ReadonlyArray<Qubit>
  readonly tags: ReadonlyArray<Tag>
  /** The operation runs only in shots where all of these hold. */
  readonly conditions: ReadonlyArray<Condition.Condition>
  /** The operation to a power, without its tags. Throws if it has no such power. */
  pow(exponent: Param.Param): Self
  /** The operation that undoes this one, without its tags. Throws if there is none. */
  inverse(): Self
  /** The operation under the control of more qubits, without its tags. */
  controlledBy(controls: ReadonlyArray<Qubit>, options?: Pick<ControlOptions, "values" | "anyOf">): Self
  /** The operation under the control of earlier measurements. An operation that measures cannot be. */
  when(...conditions: ReadonlyArray<Condition.Input>): Self
  /** The operation with more tags. */
  withTags(...tags: ReadonlyArray<Tag>): Self
  /** The operation without its tags. */
  withoutTags(): Self
  /** The operation as it runs in every shot. It keeps its tags, and a circuit keeps the conditions inside it. */
  withoutConditions(): Self
  /** The operation on these qubits, which take the places of `qubits` in order. */
  withQubits(...qubits: ReadonlyArray<Qubit>): Self
  /** The operation on other qubits of the same dimensions. */
  mapQubits(replace: (qubit: Qubit) => Qubit): Self
  /** The operation with the keys that it writes and reads renamed. A key's path, up to its last colon, is kept. */
  mapKeys(rename: (name: string) => string): Self
  /** The operation with the given symbols replaced. */
  resolve(substitutions: Param.Substitutions): Self
  toString(): string
}

/** A gate on particular qubits. */
export interface GateOperation extends Methods<GateOperation> {
  readonly _tag: "GateOperation"
  readonly gate: Gate
  /** Another gate on the same qubits, with the same tags and conditions. */
  withGate(gate: Gate): GateOperation
  /** A channel that applies the operation with this probability. */
  withProbability(probability: Param.Param): GateOperation
  /** A measurement, or a channel that has a key, under another key. Throws for any other operation. */
  withKey(key: string): GateOperation
  /** A measurement whose record is flipped once more at these positions among its qubits. Throws for any other. */
  withBitsFlipped(...positions: ReadonlyArray<number>): GateOperation
}

/** One entry of a moment: a gate on qubits, or a whole circuit used as a unit. */
export type Operation = GateOperation | CircuitOperation

/** The names of an operation's free symbols. */
export const symbols = (operation: Operation): Array<string> => [...summarise(operation).symbols]

/** Whether the operation is a unitary, once its symbols have values. */
export const hasUnitary = (operation: Operation): boolean => summarise(operation).isUnitary

/** Whether the operation records anything under a key. */
export const isMeasurement = (operation: Operation): boolean => summarise(operation).writes.size > 0

/** The operation's matrix over its own qubits, in their order. Throws if it has none. */
export const unitary = (operation: Operation): Matrix.Matrix => unitaryOf([operation], operation.qubits)

/** The operation's Kraus operators over its own qubits, in their order. Throws if it has none. */
export const kraus = (operation: Operation): ReadonlyArray<Matrix.Matrix> => channelOf([operation], operation.qubits)
