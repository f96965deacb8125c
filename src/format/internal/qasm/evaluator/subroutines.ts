import { plural, quoted, refuse } from "../../attempt.ts"
import type { Builder } from "../builder.ts"
import type { ControlFlow } from "../controlFlow.ts"
import type { Scope } from "../scope.ts"
import type { Block, Expression, Of, Parameter, Reference } from "../syntax.ts"
import { type Assignments, checkShape } from "./assignments.ts"
import { convert } from "./casts.ts"
import * as Values from "./values.ts"
import { read, type Slot, type Variables } from "./variables.ts"
import { callsIn, hasShortCircuit } from "./writes.ts"

/** What a call costs, so that a recursion that makes no operations also meets the limit soon. */
const STEPS_PER_CALL = 64

/** A call takes about this many times the stack of a block. */
const BLOCKS_PER_CALL = 4

/** The calls that a body makes whatever its arguments are: those before its first branch, loop or jump. */
const leastCalls = (body: Block, scope: Scope): number => {
  const end = body.findIndex((each) => "body" in each || ["Switch", "Jump", "Return"].includes(each.kind))
  return body
    .slice(0, end < 0 ? undefined : end + Number(body[end]!.kind === "Return"))
    .flatMap((statement) => (hasShortCircuit(statement) ? [] : callsIn(statement)))
    .reduce((total, { name }) => {
      const binding = scope.find(name)
      return total + (binding?.kind === "subroutine" ? binding.calls : 0)
    }, 1)
}

const typeText = ({ name, width }: Values.Type): string => (width === undefined ? name : `${name}[${width}]`)

/** Subroutines, which are written out at each call. */
export class Subroutines {
  readonly #builder: Builder
  readonly #variables: Variables
  readonly #flow: ControlFlow
  readonly #assignments: Assignments
  /** For each call in progress, the slot for its result, if it has one. */
  readonly #results: Array<Slot | undefined> = []

  constructor(builder: Builder, variables: Variables, flow: ControlFlow, assignments: Assignments) {
    this.#builder = builder
    this.#variables = variables
    this.#flow = flow
    this.#assignments = assignments
  }

  define(definition: Of<"Subroutine">, globals: Scope): void {
    const calls = leastCalls(definition.body, globals)
    globals.declare(definition.name, {
      kind: "subroutine",
      calls,
      mutates: definition.params.flatMap((param, at) => (param.kind === "array" && param.isMutable ? [at] : [])),
      call: (args, caller) => {
        globals.shared.budget.foresee(0, calls * STEPS_PER_CALL)
        return this.#call(definition, args, caller, globals)
      }
    })
  }

  #checkDepth(name: string, { shared: { budget } }: Scope): void {
    const limit = Math.ceil(budget.limits.maxNesting / BLOCKS_PER_CALL)
    if (this.#results.length < limit) return
    if (typeof this.#builder.guard.holds !== "boolean") {
      refuse(
        "Unsupported",
        `A circuit cannot hold a recursion of ${quoted(name)} that ends on a measurement. Use while.`
      )
    }
    refuse("TooLarge", `Calls of ${quoted(name)} nest over ${limit} deep. End the recursion, or raise FormatLimits.`)
  }

  #call(
    { name, params, returns, body }: Of<"Subroutine">,
    args: ReadonlyArray<Expression>,
    caller: Scope,
    globals: Scope
  ): Values.Value | undefined {
    if (args.length !== params.length) {
      refuse("Malformed", `${quoted(name)} takes ${plural(params.length, "argument")}, not ${args.length}.`)
    }
    this.#checkDepth(name, globals)
    globals.shared.budget.spend(0, STEPS_PER_CALL)
    const result = returns === null ? undefined : this.#variables.declare(name, globals.type(returns))
    const qubits = params.flatMap((param, at): Array<Reference> => {
      const arg = args[at]!
      if (param.kind !== "qubit") return []
      return arg.kind === "Reference"
        ? [arg]
        : refuse("Malformed", `${quoted(name)} needs qubits for ${quoted(param.name)}.`)
    })
    this.#flow.withIndices(qubits, caller, (references) => {
      const scope = globals.inner(name)
      const remaining = references.toReversed()
      const used = params.flatMap((param, at) => {
        if (param.kind === "qubit") return this.#bindQubits(param, remaining.pop()!, caller, scope)
        const value = caller.evaluate(args[at]!)
        if (param.kind === "array") this.#bindArray(param, value, scope)
        else this.#assignments.bind(scope, param.name, scope.type(param.type), value)
        return []
      })
      if (new Set(used).size < used.length) refuse("Malformed", `${quoted(name)} is given a qubit twice.`)
      this.#results.push(result)
      this.#flow.within("return", () => {
        this.#flow.block(body, scope)
        if (result && !this.#flow.hasJumped) {
          refuse("Malformed", `${quoted(name)} can reach its end without a value. Add a return.`)
        }
      })
      this.#results.pop()
    })
    // A call that ends the program gives a value that no shot uses.
    return result && (result.content === undefined ? convert(globals.shared.machine, 0, result.type) : read(result))
  }

  #bindQubits(
    { name, size }: Parameter & { kind: "qubit" },
    arg: Reference,
    caller: Scope,
    scope: Scope
  ): ReadonlyArray<unknown> {
    const { items } = caller.qubits(arg)
    const length = size === null ? 1 : scope.integer(size)
    if (items.length !== length) {
      refuse("Malformed", `The parameter ${quoted(name)} takes ${plural(length, "qubit")}, not ${items.length}.`)
    }
    scope.declare(name, { kind: "qubit", items, isSingle: size === null })
    return items
  }

  #bindArray({ name, isMutable, type, shape }: Parameter & { kind: "array" }, value: Values.Value, scope: Scope): void {
    const view = Values.isArray(value)
      ? value
      : refuse("Malformed", `The parameter ${quoted(name)} takes an array, not ${Values.describe(value)}.`)
    if (!("rank" in shape))
      checkShape(
        name,
        shape.map((size) => scope.integer(size)),
        view.shape
      )
    else if (scope.integer(shape.rank) !== view.shape.length) {
      refuse(
        "Malformed",
        `The parameter ${quoted(name)} does not take an array of ${plural(view.shape.length, "dimension")}.`
      )
    }
    const [wanted, given] = [scope.type(type), view.slots[0]!.type]
    if (wanted.name !== given.name || Values.widthOf(wanted) !== Values.widthOf(given)) {
      refuse(
        "Malformed",
        `The parameter ${quoted(name)} takes an array of ${typeText(wanted)}, not ${typeText(given)}.`
      )
    }
    if (isMutable && !view.isMutable) refuse("Malformed", `The mutable ${quoted(name)} is given a read-only array.`)
    scope.declare(name, { kind: "array", view: { ...view, isMutable } })
  }

  return({ value }: Of<"Return">, scope: Scope): void {
    if (this.#results.length === 0) refuse("Malformed", '"return" can only be used inside a subroutine.')
    const result = this.#results.at(-1)
    if ((result === undefined) !== (value === null)) {
      refuse("Malformed", "A return needs a value exactly when its subroutine states a type after ->.")
    }
    if (result === undefined || value === null) {
      this.#flow.jump("return")
      return
    }
    const held = this.#variables.declare(result.name, result.type)
    this.#variables.assign(held, convert(scope.shared.machine, this.#assignments.valueOf(value, scope), result.type))
    this.#flow.jump("return", [result, held.content])
  }
}
