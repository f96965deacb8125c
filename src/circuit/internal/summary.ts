import type { Circuit } from "../Circuit.ts"
import type { CircuitOperation } from "../CircuitOperation.ts"
import * as Condition from "../Condition.ts"
import { checkCircuit } from "../Given.ts"
import type { Operation } from "../Operation.ts"
import * as Param from "../Param.ts"
import { symbols } from "./gate/parameters.ts"
import { hasUnitary, recordKey } from "./gate/traits.ts"
import { keyName } from "./operationValue.ts"

/** What can be told of an operation or circuit without unrolling it: in time linear in its distinct parts. */
export interface Summary {
  readonly symbols: ReadonlySet<string>
  /** The names, without paths, of the keys that it records. */
  readonly writes: ReadonlySet<string>
  /** The names, without paths, of the keys that its conditions test. */
  readonly reads: ReadonlySet<string>
  readonly isUnitary: boolean
  /** How many circuit operations deep it goes. */
  readonly depth: number
  /** How many steps it expands to. A symbolic number of repetitions counts as one. */
  readonly steps: number
}

const empty: ReadonlySet<string> = new Set()

const setOf = (names: ReadonlyArray<string>): ReadonlySet<string> => (names.length === 0 ? empty : new Set(names))

const testedNames = (conditions: ReadonlyArray<Condition.Condition>): Array<string> =>
  conditions.flatMap(Condition.keys).map(keyName)

const innerNames = (operation: CircuitOperation, names: ReadonlySet<string>): Array<string> =>
  Array.from(names, (name) => operation.keyMap.get(name) ?? name)

export const writes = (operation: Operation): ReadonlySet<string> => {
  if (operation._tag === "CircuitOperation") {
    return operation.repetitions === 0
      ? empty
      : setOf(innerNames(operation, summariseCircuit(operation.circuit).writes))
  }
  const key = recordKey(operation.gate)
  return key === undefined ? empty : new Set([keyName(key)])
}

export const reads = (operation: Operation): ReadonlySet<string> => {
  if (operation._tag === "GateOperation") {
    return operation.conditions.length === 0 ? empty : setOf(testedNames(operation.conditions))
  }
  const until = operation.repeatUntil ? testedNames([operation.repeatUntil]) : []
  const inside = new Set([...summariseCircuit(operation.circuit).reads, ...until])
  return setOf([...innerNames(operation, inside), ...testedNames(operation.conditions)])
}

/** Whether each repetition records under keys of its own, which is the one case where a loop must be unrolled. */
export const hasKeysPerRepetition = (operation: CircuitOperation): boolean =>
  operation.useRepetitionIds && writes(operation).size > 0

export const summarise = (operation: Operation): Summary => {
  const keys = { writes: writes(operation), reads: reads(operation) }
  if (operation._tag === "GateOperation") {
    const isUnitary = operation.conditions.length === 0 && hasUnitary(operation.gate)
    return {
      writes: keys.writes,
      reads: keys.reads,
      symbols: setOf(symbols(operation.gate)),
      isUnitary,
      depth: 0,
      steps: 1
    }
  }
  const { params, repetitions } = operation
  const inner = summariseCircuit(operation.circuit)
  const free = [...inner.symbols].flatMap((name) =>
    Object.hasOwn(params, name) ? Param.symbols(params[name]!) : [name]
  )
  const copies = typeof repetitions === "number" && hasKeysPerRepetition(operation) ? Math.abs(repetitions) : 1
  return {
    ...keys,
    symbols: setOf([...free, ...Param.symbols(repetitions)]),
    isUnitary: inner.isUnitary && operation.conditions.length === 0,
    depth: inner.depth + 1,
    steps: repetitions === 0 ? 1 : 1 + copies * inner.steps
  }
}

const summaries = new WeakMap<Circuit, Summary>()

export const summariseCircuit = (circuit: Circuit): Summary => {
  const known = summaries.get(circuit)
  if (known) return known
  const sets = { symbols: new Set<string>(), writes: new Set<string>(), reads: new Set<string>() }
  const total = { ...sets, isUnitary: true, depth: 0, steps: 0 }
  for (const moment of checkCircuit(circuit).moments) {
    for (const operation of moment.operations) {
      const part = summarise(operation)
      for (const name of part.symbols) total.symbols.add(name)
      for (const name of part.writes) total.writes.add(name)
      for (const name of part.reads) total.reads.add(name)
      total.isUnitary &&= part.isUnitary
      total.depth = Math.max(total.depth, part.depth)
      total.steps += part.steps
    }
  }
  summaries.set(circuit, total)
  return total
}
