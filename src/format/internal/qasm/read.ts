import * as Gate from "../../../circuit/Gate.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import * as Qubit from "../../../circuit/Qubit.ts"
import type { FormatLimits } from "../../FormatLimits.ts"
import type { Program } from "../../Qasm.ts"
import { located, quoted, refuse } from "../attempt.ts"
import { placeOf } from "../text.ts"
import { Braket } from "./braket.ts"
import { Budget } from "./budget.ts"
import { Builder, bitOf, type Cell, keyOf } from "./builder.ts"
import type { ReadContext } from "./context.ts"
import { ControlFlow } from "./controlFlow.ts"
import { Declarations } from "./declarations.ts"
import { Assignments } from "./evaluator/assignments.ts"
import * as Durations from "./evaluator/durations.ts"
import { call } from "./evaluator/expressions.ts"
import { Loops } from "./evaluator/loops.ts"
import { Subroutines } from "./evaluator/subroutines.ts"
import * as Values from "./evaluator/values.ts"
import { Variables } from "./evaluator/variables.ts"
import type { Machine } from "./evaluator/wholes.ts"
import { Gates } from "./gates.ts"
import { parseStatements } from "./parse.ts"
import { assignWord } from "./quantinuum.ts"
import { Scope, type Wires } from "./scope.ts"
import type { Of, Statement, Version } from "./syntax.ts"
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
  readonly #loops: Loops
  readonly #assignments: Assignments
  readonly #subroutines: Subroutines
  readonly #declarations: Declarations
  readonly #braket: Braket
  readonly #unstored: Unstored
  readonly #physical = new Map<number, Qubit.Qubit>()

  constructor(version: Version, budget: Budget, context: ReadContext) {
    this.#context = context
    this.#version = version
    this.#budget = budget
    const builder = new Builder(budget)
    const machine: Machine = {
      spend: (steps) => budget.spend(0, steps),
      shorten: (bit) => builder.shortened(bit, "carry"),
      warn: (message) => context.warn(context.at, message)
    }
    const variables = new Variables(builder, machine)
    const flow = new ControlFlow(builder, variables, (statement, scope) => this.#run(statement, scope))
    this.#builder = builder
    this.#flow = flow
    this.#globals = new Scope({
      version,
      budget,
      context,
      machine,
      physical: this.#physical,
      when: (test, body) => flow.when(test, body),
      check: (body, scope) => flow.check(body, scope)
    })
    this.#gates = new Gates(version, this.#globals, budget, context)
    this.#braket = new Braket(builder, budget, context)
    this.#unstored = new Unstored(builder)
    this.#loops = new Loops(builder, variables, flow)
    this.#assignments = new Assignments(builder, variables, flow, this.#unstored)
    this.#declarations = new Declarations(this.#globals, builder, flow, this.#assignments)
    this.#subroutines = new Subroutines(builder, variables, flow, this.#assignments)
  }

  accept(statement: Statement): void {
    this.#flow.topLevel(statement, this.#globals)
  }

  #run(statement: Statement, scope: Scope): void {
    const outer = this.#context.at
    this.#context.at = statement.at
    this.#budget.spend(0, 1)
    this.#dispatch(statement, scope)
    this.#context.at = outer
  }

  #dispatch(statement: Statement, scope: Scope): unknown {
    switch (statement.kind) {
      case "Apply":
        return this.#applyOrCall(statement, scope)
      case "Measure":
        return this.#assignments.measure(statement, scope)
      case "Reset":
        return this.#flow.withIndices([statement.target], scope, ([target]) =>
          this.#onEach(scope.qubits(target!).items, (qubit) => Gate.reset().on(qubit))
        )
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
        return this.#declarations.alias(statement, scope)
      case "Variable":
        return this.#declarations.variable(statement, scope)
      case "Array":
        return this.#assignments.declareArray(statement, scope)
      case "Assign":
        if (this.#version === 2) return assignWord(statement, scope, this.#builder)
        return this.#assignments.assign(statement, scope)
      case "Evaluate": {
        const { value } = statement
        return value.kind === "Call" ? call(scope, value.name, value.operands) : scope.evaluate(value)
      }
      case "If": {
        const [only] = statement.body
        if (this.#version === 3 || only?.kind !== "Measure" || statement.body.length > 1) {
          return this.#flow.branch(statement, scope)
        }
        // Qiskit tests the condition of OpenQASM 2 again for each qubit of a register that is measured under it.
        return this.#assignments.measure(only, scope, (write) =>
          this.#builder.when(Values.toTruth(scope.evaluate(statement.condition)), write)
        )
      }
      case "Switch":
        return this.#flow.choose(statement, scope)
      case "For":
        return this.#loops.over(statement, scope)
      case "While":
        return this.#loops.while(statement, scope)
      case "Jump":
        return this.#flow.jump(statement.word)
      case "Return":
        return this.#subroutines.return(statement, scope)
      case "Group":
        return this.#flow.block(statement.body, scope)
      case "Pragma":
        return this.#braket.pragma(statement, scope)
      default:
        if (statement.kind === "Register" && statement.of === "bit" && !scope.isGlobal) {
          const { name, size, value } = statement
          return this.#assignments.declare({ role: null, name, type: { name: "bit", width: size }, value }, scope)
        }
        if (!scope.isGlobal) refuse("Unsupported", "This can only be declared at the top level, outside any block.")
        return this.#declare(statement)
    }
  }

  #declare(statement: Of<"Include" | "Register" | "Input" | "Definition" | "Subroutine">): unknown {
    switch (statement.kind) {
      case "Include":
        return this.#gates.names.include(statement.file)
      case "Register":
        return this.#declarations.register(statement)
      case "Input":
        return this.#declarations.input(statement)
      case "Subroutine":
        return this.#subroutines.define(statement, this.#globals)
      case "Definition":
        return this.#gates.define(statement, ({ at }) => {
          this.#context.at = at
        })
    }
  }

  #applyOrCall(statement: Of<"Apply">, scope: Scope): void {
    const { name, modifiers, args, targets } = statement
    if (this.#version === 3 && this.#globals.find(name)?.kind === "subroutine") {
      if (modifiers.length > 0) refuse("Malformed", `${quoted(name)} is a subroutine, and only a gate takes modifiers.`)
      call(scope, name, [...args, ...targets])
    } else if (this.#version === 3 && this.#gates.isNop(statement)) {
      for (const target of targets) scope.qubits(target)
    } else if (this.#gates.isFeedback(statement)) {
      this.#braket.feedback(statement, scope, (gate) => this.#apply(gate, scope))
    } else {
      this.#flow.withIndices(targets, scope, (known) =>
        this.#apply(known === targets ? statement : { ...statement, targets: known }, scope)
      )
    }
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
    if (!Values.isDuration(time)) refuse("Malformed", "A delay needs a duration with a unit, such as 20ns.")
    else {
      const tag = time.terms.size > 0 && `delay ${Durations.format(time)}`
      this.#flow.withIndices(targets, scope, (known) =>
        this.#onEach(
          known.length === 0 ? this.#declarations.qubits : known.flatMap((target) => scope.qubits(target).items),
          (qubit) => (tag ? Gate.I.on(qubit).withTags(tag) : Gate.wait(time.nanos).on(qubit))
        )
      )
    }
  }

  finish(): Program {
    const builder = this.#builder
    this.#declarations.recordOutputs()
    // A loop that ends on a condition leaves a different number of records in each shot, so one more copy is made.
    const finalKey = (cell: Cell): string | undefined => {
      if (this.#loops.written.has(cell)) return builder.cellWith(bitOf(cell), "final").key
      return cell.isWritten ? keyOf(cell) : undefined
    }
    const qubits = [...this.#declarations.qubits, ...Qubit.sorted(this.#physical.values())]
    this.#unstored.addRegister(this.#declarations.registers, qubits, this.#braket.measuresByDefault)
    const registers = Array.from(this.#declarations.registers, ([name, cells]) => ({ name, keys: cells.map(finalKey) }))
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
      return (statement) => started.accept(statement)
    })
    return reader!.finish()
  } catch (thrown) {
    throw located(thrown, placeOf(text, context.at))
  }
}
