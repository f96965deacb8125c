import * as Param from "../../../circuit/Param.ts"
import * as Qubit from "../../../circuit/Qubit.ts"
import { quoted, refuse } from "../attempt.ts"
import type { Builder, Cell } from "./builder.ts"
import type { ControlFlow } from "./controlFlow.ts"
import type { Assignments } from "./evaluator/assignments.ts"
import * as Durations from "./evaluator/durations.ts"
import * as Values from "./evaluator/values.ts"
import { readOrZero } from "./evaluator/variables.ts"
import type { Scope, Wires } from "./scope.ts"
import type { Of, Reference } from "./syntax.ts"

/** What a program shows of itself: its registers and their aliases, its inputs and its outputs. */
export class Declarations {
  readonly qubits: Array<Qubit.Qubit> = []
  readonly registers = new Map<string, ReadonlyArray<Cell>>()
  readonly #declared = { qubit: 0, bit: 0 }
  readonly #globals: Scope
  readonly #builder: Builder
  readonly #flow: ControlFlow
  readonly #assignments: Assignments

  constructor(globals: Scope, builder: Builder, flow: ControlFlow, assignments: Assignments) {
    this.#globals = globals
    this.#builder = builder
    this.#flow = flow
    this.#assignments = assignments
  }

  input(statement: Of<"Input">): void {
    const symbol = Param.symbol(statement.symbol ?? statement.name)
    const { type } = statement
    if (type === "bool" || type === "bit" || type === "complex" || type === "stretch") {
      refuse("Unsupported", `An input must be a real number or a duration, not a ${type}.`)
    }
    if (type === "int" || type === "uint") Values.markWhole(symbol)
    const value = type === "duration" ? Durations.ofNanos(symbol) : symbol
    this.#globals.declare(statement.name, { kind: "value", get: () => value })
  }

  variable(statement: Of<"Variable">, scope: Scope): void {
    const { role, name, type } = statement
    const slot = this.#assignments.declare(statement, scope)
    if (role !== "output") return
    if (!scope.isGlobal || !slot || !Values.isIntegerType(slot.type)) {
      refuse(
        "Unsupported",
        `The output ${type.name} ${quoted(name)} is not a global made of bits, all that a circuit records.`
      )
    }
    this.registers.set(name, [])
    this.#flow.addOutput(slot!)
  }

  register({ of, name, size, value }: Of<"Register">): void {
    const scope = this.#globals
    const length = size === null ? 1 : scope.integer(size)
    if (length < 0) refuse("Malformed", `The size of ${quoted(name)} cannot be ${length}.`)
    this.#declared[of] += length
    if (this.#declared[of] > scope.shared.budget.limits.maxQubits) {
      refuse(
        "TooLarge",
        `The program declares over ${scope.shared.budget.limits.maxQubits} ${of}s. Raise FormatLimits.`
      )
    }
    scope.shared.budget.spend(0, (length * name.length) / 8)
    const names = Array.from({ length }, (_, index) => `${name}_${index}`)
    const isSingle = size === null
    if (of === "qubit") {
      const items = names.map((each) => Qubit.named(each))
      scope.declare(name, { kind: of, items, isSingle })
      for (const qubit of items) this.qubits.push(qubit)
      return
    }
    const items = names.map((key) => ({ key, isWritten: false }))
    scope.declare(name, { kind: of, items, isSingle })
    this.registers.set(name, items)
    const target: Reference = { kind: "Reference", name, index: null }
    if (value?.kind === "Measurement") this.#assignments.measure({ source: value.source, target }, scope)
    else if (value) this.#assignments.assign({ target, operator: null, value }, scope)
  }

  alias({ name, parts }: Of<"Alias">, scope: Scope): void {
    const joined = <A>(wires: ReadonlyArray<Wires<A>>): Wires<A> => ({
      items: wires.flatMap((part) => part.items),
      isSingle: wires.length === 1 && wires[0]!.isSingle
    })
    scope.declare(
      name,
      scope.lookUp(parts[0]!.name).kind === "qubit"
        ? { kind: "qubit", ...joined(parts.map((part) => scope.qubits(part))) }
        : { kind: "bit", ...joined(parts.map((part) => scope.bits(part))) }
    )
  }

  /** Ends the program, and gives each output a register of its bits. */
  recordOutputs(): void {
    this.#flow.finish()
    for (const slot of this.#flow.outputs) {
      const bits = Values.bitsOf(Values.toInteger(readOrZero(slot)))
      this.registers.set(
        slot.name,
        bits.map((bit) => this.#builder.cellWith(bit, "output"))
      )
    }
  }
}
