/** Finds the circuit operations in which Cirq could bind a condition to another record than we do. */
import type { Circuit } from "../../../../circuit/Circuit.ts"
import type { CircuitOperation } from "../../../../circuit/CircuitOperation.ts"
import * as Condition from "../../../../circuit/Condition.ts"
import * as Gate from "../../../../circuit/Gate.ts"
import type { Operation } from "../../../../circuit/Operation.ts"
import { isFragile, mixedKeys, readsLatest } from "./conditions.ts"

/** What a circuit operation holds at any depth. Keys are as they are written there, before any key map. */
interface Contents {
  readonly conditions: Set<Condition.Condition>
  readonly recorded: Set<string>
  /** The new names that its key maps give. */
  readonly renamedTo: Set<string>
  hasPaths: boolean
  /** Cirq takes the keys of a loop that never runs as recorded. */
  hasSkippedLoop: boolean
  /** Cirq scopes a moment at a time, so a condition there does not see a record that is made beside it. */
  readsBesideRecord: boolean
  /** An outer key map misses a key that only the exit condition of a loop reads. */
  exitsOnOuterKey: boolean
}

const nameOf = (key: string): string => key.slice(key.lastIndexOf(":") + 1)

const nothing = (): Contents => ({
  conditions: new Set(),
  recorded: new Set(),
  renamedTo: new Set(),
  hasPaths: false,
  hasSkippedLoop: false,
  readsBesideRecord: false,
  exitsOnOuterKey: false
})

const merge = (into: Contents, from: Contents): Contents => {
  for (const condition of from.conditions) into.conditions.add(condition)
  for (const name of from.recorded) into.recorded.add(name)
  for (const name of from.renamedTo) into.renamedTo.add(name)
  into.hasPaths ||= from.hasPaths
  into.hasSkippedLoop ||= from.hasSkippedLoop
  into.readsBesideRecord ||= from.readsBesideRecord
  into.exitsOnOuterKey ||= from.exitsOnOuterKey
  return into
}

const ofOperation = (operation: Operation): Contents => {
  const contents = operation._tag === "CircuitOperation" ? inside(operation) : nothing()
  for (const condition of operation.conditions) contents.conditions.add(condition)
  const key = operation._tag === "GateOperation" ? Gate.recordKey(operation.gate) : undefined
  if (key !== undefined) {
    contents.recorded.add(nameOf(key))
    contents.hasPaths ||= key.includes(":")
  }
  return contents
}

const isPlain = (operation: Operation): boolean =>
  operation._tag === "GateOperation" &&
  operation.conditions.length === 0 &&
  Gate.recordKey(operation.gate) === undefined

const known = new WeakMap<Circuit, Contents>()

const ofCircuit = (circuit: Circuit): Contents => {
  let all = known.get(circuit)
  if (all !== undefined) return all
  all = nothing()
  for (const { operations } of circuit.moments) {
    const beside = new Set<string>()
    for (const operation of operations) {
      if (isPlain(operation)) continue
      const part = ofOperation(operation)
      if (beside.size > 0 && part.conditions.size > 0) {
        const read = [...part.conditions].flatMap(Condition.keys).map(nameOf)
        all.readsBesideRecord ||= [...read, ...part.renamedTo].some((name) => beside.has(name))
      }
      for (const name of [...part.recorded, ...part.renamedTo]) beside.add(name)
      merge(all, part)
    }
  }
  known.set(circuit, all)
  return all
}

const inside = (operation: CircuitOperation): Contents => {
  const { circuit, keyMap, parentPath, repeatUntil, repetitions, useRepetitionIds } = operation
  const contents = merge(nothing(), ofCircuit(circuit))
  const records = contents.recorded.size > 0
  for (const name of keyMap.values()) contents.renamedTo.add(name)
  contents.hasPaths ||= parentPath.length > 0 || (useRepetitionIds && records)
  contents.hasSkippedLoop ||= repetitions === 0 && records
  if (repeatUntil !== undefined) {
    contents.conditions.add(repeatUntil)
    contents.exitsOnOuterKey ||= Condition.keys(repeatUntil).length > 1
  }
  return contents
}

/** How an outermost circuit operation has to be written. */
export interface Scoping {
  readonly hasConditions: boolean
  /** Whether its maps and paths must be applied here, so that Cirq is left with whole keys. */
  readonly needsExpanding: boolean
  /** Whether Cirq would reset this condition, which is somewhere inside. */
  readonly isReset: (condition: Condition.Condition) => boolean
}

/** Errs towards expanding, which costs only the operation's structure. */
export const scopingOf = (operation: CircuitOperation): Scoping => {
  const { conditions, recorded, renamedTo, hasPaths, ...hazards } = inside(operation)
  const renames = renamedTo.size > 0
  const isReset = (condition: Condition.Condition): boolean =>
    isFragile(condition) && (renames || recorded.has(nameOf(Condition.keys(condition)[0]!)))
  const isAtRisk = (condition: Condition.Condition): boolean => {
    const keys = Condition.keys(condition)
    const hasMask = condition._tag === "BitMask" && condition.mask !== undefined
    return (
      (isReset(condition) && (hasMask || !readsLatest(condition))) ||
      mixedKeys(condition).size > 0 ||
      // The keys of a formula are renamed one after the other, so one may be renamed twice.
      (keys.length > 1 && keys.some((key) => renamedTo.has(nameOf(key)))) ||
      (renames && hazards.exitsOnOuterKey) ||
      (hasPaths && (hazards.hasSkippedLoop || hazards.readsBesideRecord || keys.some((key) => key.includes(":"))))
    )
  }
  return { hasConditions: conditions.size > 0, needsExpanding: [...conditions].some(isAtRisk), isReset }
}
