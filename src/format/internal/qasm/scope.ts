import * as Formula from "../../../circuit/Formula.ts"
import * as Param from "../../../circuit/Param.ts"
import * as Qubit from "../../../circuit/Qubit.ts"
import { quoted, refuse } from "../attempt.ts"
import * as Arithmetic from "./arithmetic.ts"
import * as Bits from "./bits.ts"
import type { Budget } from "./budget.ts"
import type { ReadContext } from "./context.ts"
import type { Chain, Expression, Of, Reference, Selection, Version } from "./syntax.ts"

/** A classical bit. It is 0 until it is written, and from then on the latest record of its key. */
export interface Cell {
  readonly key: string
  isWritten: boolean
}

/** Qubits or bits. A single one is repeated when a gate is broadcast; a register of one is not. */
export interface Wires<A> {
  readonly items: ReadonlyArray<A>
  readonly isSingle: boolean
}

export type VariableType = Pick<Of<"Variable">, "type" | "width">

export type Binding =
  | ({ readonly kind: "qubit" } & Wires<Qubit.Qubit>)
  | ({ readonly kind: "bit" } & Wires<Cell>)
  | { readonly kind: "value"; get: () => Arithmetic.Value; readonly assignableAs?: VariableType | undefined }

/** Whole numbers that are computed on demand, as a range can be vast. */
export interface Sequence {
  readonly length: number
  readonly at: (position: number) => Arithmetic.Value
}

/** What all the scopes of a program share. */
export interface Surroundings {
  readonly version: Version
  readonly budget: Budget
  readonly context: ReadContext
  /** The hardware qubits, written `$0`, that have been used. They need no declaration. */
  readonly physical: Map<number, Qubit.Qubit>
}

const nanosPer: Record<string, number> = { ns: 1, us: 1e3, µs: 1e3, ms: 1e6, s: 1e9 }

export const bitOf = (cell: Cell): Bits.Bit => cell.isWritten && Formula.from(cell.key)

const DEFAULT_WIDTH = 64
const MAX_WIDTH = 65_536

/** The names in force at a place in a program, and the value of expressions there. */
export class Scope {
  readonly #shared: Surroundings
  readonly #outer: Scope | undefined
  readonly #bindings = new Map<string, Binding>()

  constructor(shared: Surroundings, outer?: Scope) {
    this.#shared = shared
    this.#outer = outer
  }

  get isGlobal(): boolean {
    return this.#outer === undefined
  }

  inner(): Scope {
    return new Scope(this.#shared, this)
  }

  declare(name: string, binding: Binding): void {
    if (this.#bindings.has(name)) refuse("Malformed", `${quoted(name)} is declared twice. Rename one of them.`)
    this.#bindings.set(name, binding)
  }

  #find(name: string): Binding | undefined {
    return this.#bindings.get(name) ?? (this.#outer ? this.#outer.#find(name) : undefined)
  }

  has(name: string): boolean {
    return this.#find(name) !== undefined
  }

  lookUp(name: string): Binding {
    const declared = this.#find(name)
    if (declared) return declared
    const constant = Arithmetic.constants.get(name)
    if (constant !== undefined) return { kind: "value", get: () => constant }
    if (!name.startsWith("$")) refuse("Malformed", `${quoted(name)} is not declared. Declare it before its first use.`)
    const position = Number(name.slice(1))
    const qubit = this.#shared.physical.get(position) ?? Qubit.line(position)
    this.#shared.physical.set(position, qubit)
    return { kind: "qubit", items: [qubit], isSingle: true }
  }

  qubits(reference: Reference): Wires<Qubit.Qubit> {
    const binding = this.lookUp(reference.name)
    return binding.kind === "qubit"
      ? this.#pick(binding, reference)
      : refuse("Malformed", `Qubits are needed here, but ${quoted(reference.name)} is classical.`)
  }

  cells(reference: Reference): Wires<Cell> {
    const binding = this.lookUp(reference.name)
    return binding.kind === "bit"
      ? this.#pick(binding, reference)
      : refuse("Malformed", `Classical bits are needed here, which ${quoted(reference.name)} does not name.`)
  }

  #pick<A>(wires: Wires<A>, { name, index }: Reference): Wires<A> {
    const { items } = wires
    if (index === null) {
      this.#shared.budget.spend(0, items.length)
      return wires
    }
    const itemAt = (value: Arithmetic.Value): A => {
      const position = Arithmetic.toInteger(value)
      const item = this.#shared.version === 3 ? items.at(position) : items[position]
      return (
        item ?? refuse("Malformed", `The index ${position} is outside ${quoted(name)}, whose size is ${items.length}.`)
      )
    }
    if (index.kind !== "Range" && index.kind !== "Set") return { items: [itemAt(this.evaluate(index))], isSingle: true }
    const { length, at } = this.sequence(index, items.length)
    this.#shared.budget.spend(0, length)
    return { items: Array.from({ length }, (_, position) => itemAt(at(position))), isSingle: false }
  }

  /** The numbers of a selection. The ends of a range within a register of `size` may be absent or negative. */
  sequence(selection: Selection, size?: number): Sequence {
    if (selection.kind === "Set") {
      const values = selection.items.map((item) => this.evaluate(item))
      return { length: values.length, at: (position) => values[position]! }
    }
    const step = selection.step ? this.integer(selection.step) : 1
    if (step === 0) refuse("Malformed", "The step of a range cannot be 0.")
    const end = (given: Expression | null, isLow: boolean): number => {
      if (size === undefined) return this.integer(given ?? refuse("Malformed", "The range of a loop needs both ends."))
      const position = given ? this.integer(given) : isLow ? 0 : size - 1
      return position < 0 && position >= -size ? position + size : position
    }
    const [start, stop] = [end(selection.start, step > 0), end(selection.stop, step < 0)]
    return { length: Math.max(0, Math.floor((stop - start) / step) + 1), at: (at) => BigInt(start + at * step) }
  }

  integer(expression: Expression): number {
    return Arithmetic.toInteger(this.evaluate(expression))
  }

  param(expression: Expression): Param.Param {
    return Arithmetic.toParam(this.evaluate(expression))
  }

  evaluate(expression: Expression): Arithmetic.Value {
    this.#shared.budget.spend(0, 1)
    switch (expression.kind) {
      case "Number":
        return expression.value
      case "Imaginary":
        return refuse("Unsupported", "A complex number cannot be used here. Only real numbers can.")
      case "BitString":
        return this.#charged(Arithmetic.ofBits(Bits.fromDigits(expression.digits)))
      case "Duration": {
        const { amount, unit } = expression
        return unit === "dt"
          ? { _tag: "DeviceTime", text: `${amount}dt` }
          : { _tag: "Nanos", nanos: amount * nanosPer[unit]! }
      }
      case "Reference": {
        const binding = this.lookUp(expression.name)
        if (binding.kind === "value" && expression.index === null) return this.#charged(binding.get())
        return Arithmetic.ofBits(this.cells(expression).items.map(bitOf))
      }
      case "Unary":
        return this.#charged(Arithmetic.unary(expression.operator, this.evaluate(expression.operands[0])))
      case "Chain":
        return this.#chain(expression)
      case "Call": {
        const { name, width, operands } = expression
        if (!Arithmetic.functions.has(name)) refuse("Unsupported", `The function ${quoted(name)} is not known.`)
        if (width?.kind === "Range" || width?.kind === "Set") return refuse("Malformed", "A width must be one number.")
        if (operands.length !== 1) refuse("Malformed", `${name} takes one argument, not ${operands.length}.`)
        return this.cast(name, width, this.evaluate(operands[0]!))
      }
    }
  }

  /** Applies a function, or converts to a type. Bits take the width of an integer type, and a `uint` wraps around. */
  cast(name: string, width: Expression | null, given: Arithmetic.Value): Arithmetic.Value {
    const value = Arithmetic.functions.get(name)?.(given) ?? given
    const bits = Arithmetic.bitsIn(value)
    const isSized = name === "uint" ? bits !== undefined || width !== null : name === "int" && bits !== undefined
    if (!isSized) return value
    const length = width === null ? Math.max(DEFAULT_WIDTH, bits!.length) : this.integer(width)
    if (width !== null && (length < 1 || length > MAX_WIDTH)) {
      refuse("Unsupported", `An integer must have 1 to ${MAX_WIDTH} bits, not ${length}.`)
    }
    const digits =
      bits ??
      Arithmetic.toBits(BigInt.asUintN(length, typeof value === "bigint" ? value : BigInt(Arithmetic.toInteger(value))))
    return this.#charged(Arithmetic.ofBits(Array.from({ length }, (_, at) => digits[at] ?? false)))
  }

  #chain({ operands, operators }: Chain): Arithmetic.Value {
    const { version, budget } = this.#shared
    const values = operands.map((operand) => this.evaluate(operand))
    if (values.length > budget.limits.maxNesting && values.some(Arithmetic.bitsIn)) {
      refuse("TooLarge", `A condition joins over ${budget.limits.maxNesting} terms. Split it, or raise FormatLimits.`)
    }
    // Adding symbolic terms one at a time would copy the sum for each of them.
    if ((operators[0] === "+" || operators[0] === "-") && values.some(Param.isExpression)) {
      const terms = values
        .map(Arithmetic.toParam)
        .map((term, at) => (operators[at - 1] === "-" ? Param.neg(term) : term))
      return this.#charged(Param.add(...terms))
    }
    return values.reduce((a, b, at) => this.#charged(Arithmetic.binary(operators[at - 1]!, a, b, version === 3)))
  }

  #charged(value: Arithmetic.Value): Arithmetic.Value {
    if (typeof value !== "object") return value
    const terms = value._tag === "Bits" ? value.bits.length : "operands" in value ? value.operands.length : 0
    this.#shared.budget.spend(0, terms)
    return value
  }
}
