import type { GateOperation } from "../../../circuit/Operation.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import type { Cost } from "./budget.ts"
import { convert } from "./evaluator/casts.ts"
import { roundsOf } from "./evaluator/rounds.ts"
import { refuseMeasured, toTruth } from "./evaluator/values.ts"
import type { Scope } from "./scope.ts"
import type { Of } from "./syntax.ts"

/** Some statements of a gate's body, checked and ready to expand. */
export interface Part {
  /** The least that it costs. */
  readonly cost: Cost
  /** How deep definitions nest in it. */
  readonly depth: number
  readonly expand: (scope: Scope, qubits: ReadonlyArray<Qubit>, into: Array<GateOperation>) => void
}

export const inSequence = (parts: ReadonlyArray<Part>): Part => ({
  cost: {
    operations: parts.reduce((total, { cost }) => total + cost.operations, 0),
    steps: parts.reduce((total, { cost }) => total + cost.steps, 0)
  },
  depth: parts.reduce((deepest, { depth }) => Math.max(deepest, depth), 0),
  expand: (scope, qubits, into) => {
    for (const part of parts) part.expand(scope, qubits, into)
  }
})

/** `fixedIn` is a scope in which the rounds can be counted beforehand, if they depend on no parameter. */
export const inLoop = ({ type, name, values }: Of<"For">, body: Part, fixedIn: Scope | undefined): Part => {
  const rounds = fixedIn ? roundsOf(fixedIn, values, (value) => value).length : 0
  const times = (amount: number): number => (rounds === 0 ? 0 : rounds * amount)
  return {
    cost: { operations: times(body.cost.operations), steps: times(body.cost.steps + 1) },
    depth: body.depth,
    expand: (scope, qubits, into) => {
      const { budget, machine } = scope.shared
      const { length, at } = roundsOf(scope, values, (value) => value)
      budget.loop(length, (round) => {
        const value = type ? convert(machine, at(round).value, scope.type(type)) : at(round).value
        const inner = scope.inner()
        inner.declare(name, { kind: "value", get: () => value })
        body.expand(inner, qubits, into)
        return undefined
      })
    }
  }
}

export const inBranch = ({ condition }: Of<"If">, body: Part, otherwise: Part): Part => ({
  cost: {
    operations: Math.min(body.cost.operations, otherwise.cost.operations),
    steps: Math.min(body.cost.steps, otherwise.cost.steps)
  },
  depth: Math.max(body.depth, otherwise.depth),
  expand: (scope, qubits, into) => {
    const holds = toTruth(scope.evaluate(condition))
    const taken = (typeof holds === "boolean" ? holds : refuseMeasured()) ? body : otherwise
    taken.expand(scope, qubits, into)
  }
})
