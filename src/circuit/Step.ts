import type { Circuit } from "./Circuit.ts"
import { body, type CircuitOperation, exitCondition } from "./CircuitOperation.ts"
import * as Condition from "./Condition.ts"
import { checkCircuit } from "./Given.ts"
import { invalid } from "./internal/checks.ts"
import { revise } from "./internal/gate/make.ts"
import { recordKey } from "./internal/gate/traits.ts"
import { GateOperationValue } from "./internal/gateOperation.ts"
import { hasKeysPerRepetition, summarise } from "./internal/summary.ts"
import type { GateOperation, Operation } from "./Operation.ts"

/** Steps that run a number of times, two or more. */
export interface Repeat {
  readonly _tag: "Repeat"
  readonly times: number
  readonly body: ReadonlyArray<Step>
}

/** Steps that run once, and again until a condition holds. */
export interface RepeatUntil {
  readonly _tag: "RepeatUntil"
  readonly until: Condition.Condition
  readonly body: ReadonlyArray<Step>
}

/**
 * A circuit as a backend runs it. Circuit operations are gone: their maps are applied, their conditions are on each
 * gate inside, and every key is written in full, with the path of its repetition. Loops remain loops, and gates keep
 * their symbols.
 */
export type Step = GateOperation | Repeat | RepeatUntil

/** The most steps that a circuit may expand to. A loop counts once, unless each repetition has keys of its own. */
export const MAX_STEPS = 10_000_000

interface Surroundings {
  readonly path: ReadonlyArray<string>
  /** For each part of the path, how many operations had been expanded when its repetition began. */
  readonly starts: ReadonlyArray<number>
  readonly conditions: ReadonlyArray<Condition.Condition>
}

const outermost: Surroundings = { path: [], starts: [], conditions: [] }

/** Expands operations in order of time, remembering which keys have been recorded. */
const makeExpander = (): ((operations: Iterable<Operation>) => Array<Step>) => {
  // The value of `made` when each key was last recorded.
  const recorded = new Map<string, number>()
  let made = 0

  const within = (around: Surroundings, parts: ReadonlyArray<string>): Surroundings => ({
    path: [...around.path, ...parts],
    starts: [...around.starts, ...parts.map(() => made)],
    conditions: around.conditions
  })

  // A condition reads the record made in the innermost enclosing repetition that has made one, and never one of an
  // earlier loop that happens to have the same repetition ids.
  const bind = (condition: Condition.Condition, { path, starts }: Surroundings): Condition.Condition =>
    Condition.mapKeys(condition, (key) => {
      for (let depth = path.length; depth > 0; depth--) {
        const scoped = [...path.slice(0, depth), key].join(":")
        if ((recorded.get(scoped) ?? -1) >= starts[depth - 1]!) return scoped
      }
      return key
    })

  const conditionsOf = (operation: Operation, around: Surroundings): Array<Condition.Condition> => [
    ...around.conditions,
    ...operation.conditions.map((condition) => bind(condition, around))
  ]

  const scoped = (operation: GateOperation, around: Surroundings): GateOperation => {
    const key = recordKey(operation.gate)
    if (key !== undefined) {
      const full = [...around.path, key].join(":")
      recorded.set(full, made)
      return full === key ? operation : operation.withGate(revise(operation.gate, { key: full }))
    }
    if (around === outermost || around.conditions.length + operation.conditions.length === 0) return operation
    const annotations = { tags: operation.tags, conditions: conditionsOf(operation, around) }
    return new GateOperationValue(operation.gate, operation.qubits, annotations)
  }

  const expandLoop = (operation: CircuitOperation, around: Surroundings, steps: Array<Step>): void => {
    if (typeof operation.repetitions !== "number") {
      invalid(`The repetitions of ${operation} have no value. Resolve the circuit first.`)
      return
    }
    if (made + summarise(operation).steps > MAX_STEPS) {
      invalid(`${operation} expands to over ${MAX_STEPS} steps. Without repetition ids, a loop is not unrolled.`)
    }
    const times = Math.abs(operation.repetitions)
    if (times === 0) return
    const inner = body(operation).moments.flatMap((moment) => moment.operations)
    const inside = { ...within(around, operation.parentPath), conditions: conditionsOf(operation, around) }
    const until = exitCondition(operation)
    if (hasKeysPerRepetition(operation) && (times > 1 || operation.repetitionIds)) {
      for (let round = 0; round < times; round++) {
        expand(inner, within(inside, [operation.repetitionIds?.[round] ?? `${round}`]), steps)
      }
    } else if (until) {
      const repeated = expand(inner, inside, [])
      steps.push({ _tag: "RepeatUntil", until: bind(until, inside), body: repeated })
    } else if (times === 1) {
      expand(inner, inside, steps)
    } else {
      const repeated = expand(inner, inside, [])
      if (repeated.length > 0) steps.push({ _tag: "Repeat", times, body: repeated })
    }
  }

  const expand = (operations: Iterable<Operation>, around: Surroundings, steps: Array<Step>): Array<Step> => {
    for (const operation of operations) {
      if (operation._tag === "GateOperation") steps.push(scoped(operation, around))
      else expandLoop(operation, around, steps)
      made++
    }
    return steps
  }

  return (operations) => expand(operations, outermost, [])
}

/** The steps of each of a circuit's moments. Throws if a loop's count is symbolic, or past `MAX_STEPS`. */
export const byMoment = (circuit: Circuit): Array<Array<Step>> => {
  const expand = makeExpander()
  return checkCircuit(circuit).moments.map((moment) => expand(moment.operations))
}

/** The steps of a circuit. Throws if a loop's count is symbolic, or past `MAX_STEPS`. */
export const of = (circuit: Circuit): Array<Step> => byMoment(circuit).flat()

/** The steps of operations that follow one another. */
export const fromOperations = (operations: Iterable<Operation>): Array<Step> => makeExpander()(operations)

/** Each gate operation once, however often its loop runs. */
export function* distinct(steps: Iterable<Step>): Generator<GateOperation> {
  for (const step of steps) {
    if (step._tag === "GateOperation") yield step
    else yield* distinct(step.body)
  }
}

/** Each gate operation as often as it runs, lazily. Throws on reaching a loop that ends on a condition. */
export function* unroll(steps: Iterable<Step>): Generator<GateOperation> {
  for (const step of steps) {
    if (step._tag === "GateOperation") yield step
    else if (step._tag === "Repeat") for (let round = 0; round < step.times; round++) yield* unroll(step.body)
    else invalid(`A loop until ${Condition.format(step.until)} cannot be unrolled: only a run tells its length.`)
  }
}

/** What records under one key. */
export interface Recorder {
  /** The operations that record under the key, each once. */
  readonly operations: ReadonlyArray<GateOperation>
  /** The records in one shot, or `undefined` where a loop that ends on a condition decides. */
  readonly instances: number | undefined
}

/** What records under each key, in order of first use. */
export const recorders = (steps: Iterable<Step>): Map<string, Recorder> => {
  const found = new Map<string, { operations: Array<GateOperation>; instances: number | undefined }>()
  const visit = (step: Step, times: number | undefined): void => {
    if (step._tag !== "GateOperation") {
      for (const inner of step.body) visit(inner, times && step._tag === "Repeat" ? times * step.times : undefined)
      return
    }
    const key = recordKey(step.gate)
    if (key === undefined) return
    const recorder = found.get(key) ?? { operations: [], instances: 0 }
    recorder.operations.push(step)
    recorder.instances =
      times === undefined || recorder.instances === undefined ? undefined : recorder.instances + times
    found.set(key, recorder)
  }
  for (const step of steps) visit(step, 1)
  return found
}
