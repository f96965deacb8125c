import * as Formula from "../../../circuit/Formula.ts"
import * as Gate from "../../../circuit/Gate.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import * as Param from "../../../circuit/Param.ts"
import * as Qubit from "../../../circuit/Qubit.ts"
import type { FormatLimits } from "../../FormatLimits.ts"
import type { Program } from "../../Qasm.ts"
import { located, quoted, refuse } from "../attempt.ts"
import { placeOf } from "../text.ts"
import * as Arithmetic from "./arithmetic.ts"
import * as Bits from "./bits.ts"
import { Braket } from "./braket.ts"
import { Budget } from "./budget.ts"
import { Builder } from "./builder.ts"
import type { ReadContext } from "./context.ts"
import { ControlFlow } from "./controlFlow.ts"
import { Gates } from "./gates.ts"
import { parseStatements } from "./parse.ts"
import { assignWord } from "./quantinuum.ts"
import { type Cell, Scope, type Wires } from "./scope.ts"
import type { Expression, Of, Reference, Statement, Version } from "./syntax.ts"
import { Unstored } from "./unstored.ts"

/** From this cost on, a statement is only counted when it is read, and expanded at the end. */
const LARGE_STATEMENT = 64

/** How many times a statement applies: once for each position of the registers among its operands. */
const broadcastSize = (operands: ReadonlyArray<Wires<unknown>>): number => {
  let size: number | undefined
  for (const { items, isSingle } of operands) {
    if (isSingle) continue
    if (size !== undefined && size !== items.length) {
      refuse("Malformed", `Registers that are used together need one size, but these have ${size} and ${items.length}.`)
    }
    size = items.length
  }
  return size ?? 1
}

/** Carries out statements, in order, and so builds a program. */
class Reader {
  readonly #context: ReadContext
  readonly #version: Version
  readonly #budget: Budget
  readonly #globals: Scope
  readonly #gates: Gates
  readonly #builder: Builder
  readonly #flow: ControlFlow
  readonly #braket: Braket
  readonly #unstored: Unstored
  readonly #physical = new Map<number, Qubit.Qubit>()
  readonly #qubits: Array<Qubit.Qubit> = []
  readonly #registers = new Map<string, ReadonlyArray<Cell>>()
  readonly #declared = { qubit: 0, bit: 0 }

  constructor(version: Version, budget: Budget, context: ReadContext) {
    this.#context = context
    this.#version = version
    this.#budget = budget
    this.#globals = new Scope({ version, budget, context, physical: this.#physical })
    this.#gates = new Gates(version, this.#globals, budget, context)
    this.#builder = new Builder(budget)
    this.#braket = new Braket(this.#builder, budget, context)
    this.#unstored = new Unstored(this.#builder)
    this.#flow = new ControlFlow(this.#builder, budget, (statement, scope) => this.run(statement, scope))
  }

  run(statement: Statement, scope: Scope = this.#globals): void {
    const outer = this.#context.at
    this.#context.at = statement.at
    this.#budget.spend(0, 1)
    this.#dispatch(statement, scope)
    this.#context.at = outer
  }

  #dispatch(statement: Statement, scope: Scope): unknown {
    switch (statement.kind) {
      case "Apply":
        return this.#gates.isFeedback(statement)
          ? this.#braket.feedback(statement, scope, (gate) => this.#apply(gate, scope))
          : this.#apply(statement, scope)
      case "Measure":
        return this.#measure(statement, scope, (write) => write())
      case "Reset":
        return this.#onEach(scope.qubits(statement.target).items, (qubit) => Gate.reset().on(qubit))
      case "Barrier":
        // pytket lists bits in a barrier too.
        for (const target of statement.targets) {
          if (this.#gates.names.isQuantinuum && scope.lookUp(target.name).kind === "bit") scope.cells(target)
          else scope.qubits(target)
        }
        return this.#builder.barrier()
      case "Delay":
        return this.#delay(statement, scope)
      case "Alias":
        return this.#alias(statement, scope)
      case "Variable":
        return this.#flow.declare(statement, scope)
      case "Assign":
        if (this.#version === 2) return assignWord(statement, scope, this.#builder, this.#budget)
        return scope.lookUp(statement.target.name).kind === "value"
          ? this.#flow.assign(statement, scope)
          : this.#store(statement.target, statement.value, scope)
      case "If": {
        const [only] = statement.body
        if (this.#version === 3 || only?.kind !== "Measure" || statement.body.length > 1) {
          return this.#flow.branch(statement, scope)
        }
        // Qiskit tests the condition of OpenQASM 2 again for each qubit of a register that is measured under it.
        const holds = (): Bits.Bit => Arithmetic.toTruth(scope.evaluate(statement.condition))
        return this.#measure(only, scope, (write) => this.#builder.when(holds(), write))
      }
      case "Switch":
        return this.#flow.choose(statement, scope)
      case "For":
        return this.#flow.loopOver(statement, scope)
      case "While":
        return this.#flow.loopWhile(statement, scope)
      case "Jump":
        return this.#flow.jump(statement)
      case "Group":
        return this.#flow.block(statement.body, scope)
      case "Pragma":
        return this.#braket.pragma(statement, scope)
      default:
        if (!scope.isGlobal) refuse("Unsupported", "This can only be declared at the top level, outside any block.")
        return this.#declare(statement)
    }
  }

  #declare(statement: Of<"Include" | "Register" | "Input" | "Definition">): unknown {
    switch (statement.kind) {
      case "Include":
        return this.#gates.names.include(statement.file)
      case "Register":
        return this.#register(statement)
      case "Input": {
        const symbol = Param.symbol(statement.symbol ?? statement.name)
        if (statement.type === "bool" || statement.type === "stretch") {
          refuse("Unsupported", `An input must be a number or a duration, not a ${statement.type}.`)
        }
        const value: Arithmetic.Value = statement.type === "duration" ? { _tag: "Nanos", nanos: symbol } : symbol
        return this.#globals.declare(statement.name, { kind: "value", get: () => value })
      }
      case "Definition":
        return this.#gates.define(statement, ({ at }) => {
          this.#context.at = at
        })
    }
  }

  #register({ of, name, size, value, at }: Of<"Register">): void {
    const scope = this.#globals
    const length = size === null ? 1 : scope.integer(size)
    if (length < 0) refuse("Malformed", `The size of ${quoted(name)} cannot be ${length}.`)
    this.#declared[of] += length
    if (this.#declared[of] > this.#budget.limits.maxQubits) {
      refuse("TooLarge", `The program declares over ${this.#budget.limits.maxQubits} ${of}s. Raise FormatLimits.`)
    }
    this.#budget.spend(0, (length * name.length) / 8)
    const names = Array.from({ length }, (_, index) => `${name}_${index}`)
    const isSingle = size === null
    if (of === "qubit") {
      const items = names.map((each) => Qubit.named(each))
      scope.declare(name, { kind: of, items, isSingle })
      for (const qubit of items) this.#qubits.push(qubit)
      return
    }
    const items = names.map((key) => ({ key, isWritten: false }))
    scope.declare(name, { kind: of, items, isSingle })
    this.#registers.set(name, items)
    const target: Reference = { kind: "Reference", name, index: null }
    if (value?.kind === "Measurement") this.run({ kind: "Measure", at, source: value.source, target })
    else if (value) this.#store(target, value, scope)
  }

  #alias({ name, parts }: Of<"Alias">, scope: Scope): void {
    const joined = <A>(wires: ReadonlyArray<Wires<A>>): Wires<A> => ({
      items: wires.flatMap((part) => part.items),
      isSingle: wires.length === 1 && wires[0]!.isSingle
    })
    scope.declare(
      name,
      scope.lookUp(parts[0]!.name).kind === "qubit"
        ? { kind: "qubit", ...joined(parts.map((part) => scope.qubits(part))) }
        : { kind: "bit", ...joined(parts.map((part) => scope.cells(part))) }
    )
  }

  #apply(statement: Of<"Apply">, scope: Scope): void {
    const { definition, bind } = this.#gates.use(statement, scope)
    const operands = statement.targets.map((target) => scope.qubits(target))
    const size = broadcastSize(operands)
    const expand = bind(scope)
    const make = (): Array<GateOperation> => {
      const operations: Array<GateOperation> = []
      for (let at = 0; at < size; at++) {
        const qubits = operands.map(({ items, isSingle }) => items[isSingle ? 0 : at]!)
        if (qubits.length > 1 && new Set(qubits).size < qubits.length) {
          refuse("Malformed", `${quoted(statement.name)} is given a qubit twice.`)
        }
        expand(qubits, operations)
      }
      return operations
    }
    const cost = { operations: size * definition.cost.operations, steps: size * definition.cost.steps }
    this.#budget.foresee(cost.operations, cost.steps)
    // A modifier's argument is evaluated as the gate expands, and may be a variable that changes later.
    if (cost.operations + cost.steps < LARGE_STATEMENT || statement.modifiers.length > 0) {
      for (const operation of make()) this.#builder.add(operation)
      return
    }
    const makeInPlace = (): Array<GateOperation> => {
      this.#context.at = statement.at
      return make()
    }
    this.#builder.addLater(this.#budget.reserve(cost, makeInPlace))
  }

  #onEach(qubits: ReadonlyArray<Qubit.Qubit>, operation: (qubit: Qubit.Qubit) => GateOperation): void {
    this.#budget.spend(qubits.length, 0)
    for (const qubit of qubits) this.#builder.add(operation(qubit))
  }

  #delay({ duration, targets }: Of<"Delay">, scope: Scope): void {
    const time = scope.evaluate(duration)
    if (!Arithmetic.isDuration(time)) refuse("Malformed", "A delay needs a duration with a unit, such as 20ns.")
    else {
      const qubits = targets.length === 0 ? this.#qubits : targets.flatMap((target) => scope.qubits(target).items)
      this.#onEach(qubits, (qubit) =>
        time._tag === "Nanos" ? Gate.wait(time.nanos).on(qubit) : Gate.I.on(qubit).withTags(`delay ${time.text}`)
      )
    }
  }

  #measure({ source, target }: Of<"Measure">, scope: Scope, around: (write: () => void) => void): void {
    const qubits = scope.qubits(source).items
    const cells = target && scope.cells(target).items
    if (cells && cells.length !== qubits.length) {
      refuse("Malformed", `A measurement needs a bit for each qubit, but has ${cells.length} for ${qubits.length}.`)
    }
    qubits.forEach((qubit, at) => {
      around(() => this.#builder.measure(qubit, cells?.[at] ?? this.#unstored.cellFor(qubit)))
    })
  }

  #store(target: Reference, value: Expression, scope: Scope): void {
    const cells = scope.cells(target).items
    const bits = Arithmetic.toBits(scope.evaluate(value))
    if (Bits.any(bits.slice(cells.length)) !== false) {
      refuse("Malformed", `The value has more bits than the ${cells.length} that it is assigned to.`)
    }
    // One bit's new value may depend on another's old one.
    const fixed = cells.length > 1 ? bits.map((bit) => this.#builder.snapshot(bit, "assign")) : bits
    for (const [at, cell] of cells.entries()) this.#builder.store(cell, fixed[at] ?? false)
  }

  finish(): Program {
    // A loop that ends on a condition leaves a different number of records in each shot, so one more copy is made.
    const finalKey = (cell: Cell): string | undefined => {
      if (!this.#flow.writtenInLoops.has(cell)) return cell.isWritten ? cell.key : undefined
      return Formula.keys(this.#builder.snapshot(Formula.from(cell.key), "final") as Formula.Formula)[0]
    }
    const qubits = [...this.#qubits, ...Qubit.sorted(this.#physical.values())]
    this.#unstored.addRegister(this.#registers, qubits, this.#braket.measuresByDefault)
    const registers = Array.from(this.#registers, ([name, cells]) => ({ name, keys: cells.map(finalKey) }))
    const { circuit, extraQubits } = this.#builder.finish()
    return { circuit, qubits: [...qubits, ...extraQubits], registers }
  }
}

export const read = (text: string, limits: FormatLimits, context: ReadContext): Program => {
  if (text.trim() === "") refuse("Malformed", "The text is empty. Check that it is the right file.")
  let reader: Reader | undefined
  try {
    parseStatements(text, limits, (version) => {
      const started = new Reader(version, new Budget(limits, text.length), context)
      reader = started
      return (statement) => started.run(statement)
    })
    return reader!.finish()
  } catch (thrown) {
    throw located(thrown, placeOf(text, context.at))
  }
}
