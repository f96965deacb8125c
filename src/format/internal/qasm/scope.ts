import type * as Param from "../../../circuit/Param.ts"
import * as Qubit from "../../../circuit/Qubit.ts"
import { quoted, refuse } from "../attempt.ts"
import type * as Bits from "./bits.ts"
import type { Budget } from "./budget.ts"
import type { Cell } from "./builder.ts"
import type { ReadContext } from "./context.ts"
import { evaluate } from "./evaluator/expressions.ts"
import { pick } from "./evaluator/indexing.ts"
import * as Values from "./evaluator/values.ts"
import type { Slot } from "./evaluator/variables.ts"
import { MAX_WIDTH, type Machine } from "./evaluator/wholes.ts"
import type { Block, Expression, Reference, ScalarType, Version } from "./syntax.ts"

/** Qubits or bits. A single one is repeated when a gate is broadcast; a register of one is not. */
export interface Wires<A> {
  readonly items: ReadonlyArray<A>
  readonly isSingle: boolean
}

/** What a name stands for. A `value` cannot change. Bits at the top level are cells, and those in a block are slots. */
export type Binding =
  | ({ readonly kind: "qubit" } & Wires<Qubit.Qubit>)
  | ({ readonly kind: "bit" } & Wires<Cell | Slot>)
  | { readonly kind: "value"; readonly get: () => Values.Value }
  | { readonly kind: "variable"; readonly slot: Slot }
  | { readonly kind: "array"; readonly view: Values.ArrayView }
  | {
      readonly kind: "subroutine"
      readonly call: (args: ReadonlyArray<Expression>, scope: Scope) => Values.Value | undefined
      /** The least number of calls that one call comes to, itself included. */
      readonly calls: number
      /** The positions of the arguments that it may change. */
      readonly mutates: ReadonlyArray<number>
    }

/** Whether a name means the same wherever it is used, so that gates and subroutines may use it. */
export const isConstant = (binding: Binding): boolean =>
  binding.kind === "value" || (binding.kind === "array" && !binding.view.isMutable)

/** What all the scopes of a program share. */
export interface Surroundings {
  readonly version: Version
  readonly budget: Budget
  readonly context: ReadContext
  readonly machine: Machine
  /** The hardware qubits, written `$0`, that have been used. They need no declaration. */
  readonly physical: Map<number, Qubit.Qubit>
  /** Runs `body` in the shots in which a test holds. */
  readonly when: (test: Bits.Bit, body: () => void) => void
  /** Checks statements that run in no shot. */
  readonly check: (body: Block, scope: Scope) => void
}

/** The names in force at a place in a program, and the value of expressions there. */
export class Scope {
  readonly shared: Surroundings
  readonly #outer: Scope | undefined
  /** The name of the subroutine whose outermost scope this is. */
  readonly #subroutine: string | undefined
  readonly #bindings = new Map<string, Binding>()

  constructor(shared: Surroundings, outer?: Scope, subroutine?: string) {
    this.shared = shared
    this.#outer = outer
    this.#subroutine = subroutine
  }

  get isGlobal(): boolean {
    return this.#outer === undefined
  }

  inner(subroutine?: string): Scope {
    return new Scope(this.shared, this, subroutine)
  }

  declare(name: string, binding: Binding): void {
    if (this.#bindings.has(name)) refuse("Malformed", `${quoted(name)} is declared twice. Rename one of them.`)
    this.#bindings.set(name, binding)
  }

  /** The binding of a name, if it is in sight. A subroutine cannot see the program's variables and bits. */
  find(name: string): Binding | undefined {
    const own = this.#bindings.get(name)
    if (own || !this.#outer) return own
    const outer = this.#outer.find(name)
    if (!outer || this.#subroutine === undefined) return outer
    return isConstant(outer) || outer.kind === "qubit" || outer.kind === "subroutine" ? outer : undefined
  }

  #isHidden(name: string): boolean {
    return this.#bindings.has(name) || (this.#outer ? this.#outer.#isHidden(name) : false)
  }

  lookUp(name: string): Binding {
    const declared = this.find(name)
    if (declared) return declared
    const constant = Values.constants.get(name)
    if (constant !== undefined) return { kind: "value", get: () => constant }
    if (this.#isHidden(name)) {
      refuse("Malformed", `A subroutine cannot use the global ${quoted(name)}. Make it a parameter or a const.`)
    }
    if (!name.startsWith("$")) refuse("Malformed", `${quoted(name)} is not declared. Declare it before its first use.`)
    const position = Number(name.slice(1))
    const qubit = this.shared.physical.get(position) ?? Qubit.line(position)
    this.shared.physical.set(position, qubit)
    return { kind: "qubit", items: [qubit], isSingle: true }
  }

  qubits(reference: Reference): Wires<Qubit.Qubit> {
    const binding = this.lookUp(reference.name)
    return binding.kind === "qubit"
      ? pick(this, binding, reference)
      : refuse("Malformed", `Qubits are needed here, but ${quoted(reference.name)} is classical.`)
  }

  bits(reference: Reference): Wires<Cell | Slot> {
    const binding = this.lookUp(reference.name)
    return binding.kind === "bit"
      ? pick(this, binding, reference)
      : refuse("Malformed", `Classical bits are needed here, which ${quoted(reference.name)} does not name.`)
  }

  /** The bits of registers that a reference names. OpenQASM 2 has no others. */
  cells(reference: Reference): Wires<Cell> {
    const { items, isSingle } = this.bits(reference)
    return { items: items.filter((item) => "key" in item), isSingle }
  }

  /** How many items the first index of a name picks from. */
  sizeOf(name: string): number {
    const binding = this.lookUp(name)
    if (binding.kind === "array") return binding.view.shape[0]!
    return binding.kind === "variable"
      ? Values.widthOf(binding.slot.type)
      : "items" in binding
        ? binding.items.length
        : 1
  }

  type({ name, width }: ScalarType): Values.Type {
    if (width === null) return name === "bit" || name === "bool" ? { name, width: 1 } : { name }
    if (name === "bool" || name === "duration" || name === "stretch") refuse("Malformed", `A ${name} has no width.`)
    const length = this.integer(width)
    if (length < 1 || length > MAX_WIDTH) {
      refuse("Unsupported", `A value of type ${name} must have 1 to ${MAX_WIDTH} bits, not ${length}.`)
    }
    return { name, width: length }
  }

  evaluate(expression: Expression): Values.Value {
    return evaluate(this, expression, false)
  }

  integer(expression: Expression): number {
    return Values.toSafeInteger(this.evaluate(expression))
  }

  /** The argument of a gate or of a modifier. */
  param(expression: Expression): Param.Param {
    return Values.toParam(evaluate(this, expression, true))
  }
}
