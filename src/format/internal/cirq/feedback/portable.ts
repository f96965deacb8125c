/** Rewrites the feedback of a circuit, where it must, so that Cirq 1.7 runs it to the outcomes that we do. */
import * as Equal from "effect/Equal"
import * as Circuit from "../../../../circuit/Circuit.ts"
import * as CircuitOperation from "../../../../circuit/CircuitOperation.ts"
import * as Condition from "../../../../circuit/Condition.ts"
import * as Moment from "../../../../circuit/Moment.ts"
import type { Operation } from "../../../../circuit/Operation.ts"
import * as Step from "../../../../circuit/Step.ts"
import { quoted, refuse } from "../../attempt.ts"
import { asFormula, type DimensionsOf, isFragile, readsLatest, refuseCondition, typed, unmixed } from "./conditions.ts"
import { withMaskInConfusion } from "./measurements.ts"
import { scopingOf } from "./scoping.ts"

type Rewrite = (condition: Condition.Condition) => Condition.Condition

const MAX_UNROLLED = 1_000_000

/** What each subcircuit has become. */
type Rewritten = Map<Circuit.Circuit, Circuit.Circuit>

// What needs no change stays the same object, so that a file still holds a shared circuit once.

const withConditions = (operation: Operation, rewrite: Rewrite): Operation => {
  const conditions = operation.conditions.map(rewrite)
  const isSame = conditions.every((condition, at) => condition === operation.conditions[at])
  return isSame ? operation : operation.withoutConditions().when(...conditions)
}

/** Rewrites every condition inside a circuit operation, and keeps its structure. */
const rewriteInside = (operation: CircuitOperation.CircuitOperation, rewrite: Rewrite, done: Rewritten): Operation => {
  const { circuit, repeatUntil } = operation
  if (!done.has(circuit)) {
    let isSame = true
    const mapped = circuit.mapOperations((inner) => {
      const deep = inner._tag === "CircuitOperation" ? rewriteInside(inner, rewrite, done) : inner
      const result = withConditions(deep, rewrite)
      isSame &&= result === inner
      return result
    })
    done.set(circuit, isSame ? circuit : mapped)
  }
  const [body, until] = [done.get(circuit)!, repeatUntil && rewrite(repeatUntil)]
  return body === circuit && until === repeatUntil
    ? operation
    : operation.withCircuit(body).withOptions({ repeatUntil: until })
}

const conditionsIn = (steps: ReadonlyArray<Step.Step>): Array<Condition.Condition> =>
  steps.flatMap((step) => {
    if (step._tag === "GateOperation") return step.conditions
    return [...conditionsIn(step.body), ...(step._tag === "RepeatUntil" ? [step.until] : [])]
  })

const dimensionsIn = (circuit: Circuit.Circuit): DimensionsOf => {
  let recorders: Map<string, Step.Recorder> | undefined
  return (key) => {
    recorders ??= Step.recorders(Step.of(circuit))
    const { gate } =
      recorders.get(key)?.operations[0] ??
      refuse("Unsupported", `A condition reads ${quoted(key)}, which is never measured. Measure it first.`)
    if (gate._tag === "Measure") return gate.shape
    return refuseCondition(key, "only the digits of a measurement can be read, and this is the record of a channel")
  }
}

/** The state of one circuit's rewriting. */
class Rewriter {
  readonly #dimensionsOf: DimensionsOf
  /** For each outermost subcircuit. Its rewriting depends on nothing else but whether a key map is put on it. */
  readonly #rewritten = { plain: new Map<Circuit.Circuit, Rewritten>(), mapped: new Map<Circuit.Circuit, Rewritten>() }
  #unrolled = 0

  constructor(circuit: Circuit.Circuit) {
    this.#dimensionsOf = dimensionsIn(circuit)
  }

  #condition(given: Condition.Condition, isReset: boolean): Condition.Condition {
    const condition = isReset ? asFormula(given, this.#dimensionsOf) : unmixed(given, this.#dimensionsOf)
    const result = condition._tag === "Formula" ? Condition.from(typed(condition.formula)) : condition
    return Equal.equals(result, given) ? given : result
  }

  /** `scoped` has the keys that the outermost loop around the steps records, which are those that Cirq will scope. */
  #steps(steps: ReadonlyArray<Step.Step>, scoped: ReadonlySet<string> | undefined): Array<Operation> {
    return steps.flatMap((step): Array<Operation> => {
      const keys = scoped ?? new Set(step._tag === "GateOperation" ? [] : Step.recorders(step.body).keys())
      const isReset = (condition: Condition.Condition): boolean =>
        isFragile(condition) && keys.has(Condition.keys(condition)[0]!)
      const rewrite: Rewrite = (condition) => this.#condition(condition, isReset(condition))
      if (step._tag === "GateOperation") return [withConditions(withMaskInConfusion(step), rewrite)]
      if (step._tag === "Repeat" && scoped === undefined) {
        const indexed = conditionsIn(step.body).find((each) => isReset(each) && !readsLatest(each))
        if (indexed !== undefined) return this.#unroll(step, indexed)
      }
      const options = step._tag === "Repeat" ? { repetitions: step.times } : { repeatUntil: rewrite(step.until) }
      return [CircuitOperation.make(Circuit.of(this.#steps(step.body, keys)), options)]
    })
  }

  /** Only outside every loop does Cirq keep the index of a record that the loop makes. */
  #unroll({ body, times }: Step.Repeat, cause: Condition.Condition): Array<Operation> {
    const round = this.#steps(body, undefined)
    this.#unrolled += times * round.length
    if (this.#unrolled > MAX_UNROLLED) {
      refuseCondition(cause, `it forgets an index inside a loop, and unrolling takes over ${MAX_UNROLLED} operations`)
    }
    return Array.from({ length: times }, () => round).flat()
  }

  operation(operation: Operation): Array<Operation> {
    const outside: Rewrite = (condition) => this.#condition(condition, false)
    if (operation._tag === "GateOperation") return [withConditions(withMaskInConfusion(operation), outside)]
    const { needsExpanding, isReset, hasConditions } = scopingOf(operation)
    if (needsExpanding) return this.#steps(Step.fromOperations([operation]), undefined)
    const rewrite: Rewrite = (condition) => this.#condition(condition, isReset(condition))
    if (!hasConditions) return [withConditions(operation, outside)]
    const known = this.#rewritten[operation.keyMap.size === 0 ? "plain" : "mapped"]
    if (!known.has(operation.circuit)) known.set(operation.circuit, new Map())
    return [withConditions(rewriteInside(operation, rewrite, known.get(operation.circuit)!), outside)]
  }
}

const mayDiffer = (operation: Operation): boolean =>
  operation._tag === "CircuitOperation" || operation.conditions.length > 0 || operation.gate._tag === "Measure"

export const portable = (circuit: Circuit.Circuit): Circuit.Circuit => {
  const rewriter = new Rewriter(circuit)
  const momentsOf = (moment: Moment.Moment): ReadonlyArray<Moment.Moment> => {
    if (!moment.operations.some(mayDiffer)) return [moment]
    const parts = moment.operations.map((operation) => rewriter.operation(operation))
    const moments = parts.every(({ length }) => length <= 1) ? [Moment.of(parts)] : Circuit.of(parts).moments
    return moments.map((each) => each.withTags(...moment.tags))
  }
  return Circuit.fromMoments(circuit.moments.flatMap(momentsOf)).withTags(...circuit.tags)
}
