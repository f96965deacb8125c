import * as Gate from "../../../circuit/Gate.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { plural, quoted, refuse } from "../attempt.ts"
import type { Budget, Cost } from "./budget.ts"
import type { ReadContext } from "./context.ts"
import { inBranch, inLoop, inSequence, type Part } from "./gateBodies.ts"
import { GateNames } from "./gateNames.ts"
import { type StandardGate, standardGates } from "./library.ts"
import { ModifiedGates, type Step } from "./modifiers.ts"
import { isOperationPragma, skipPragma } from "./pragmas.ts"
import { isConstant, type Scope } from "./scope.ts"
import {
  type Block,
  type Expression,
  type Modifier,
  type Of,
  partsOf,
  type Statement,
  type Subscript,
  type Version
} from "./syntax.ts"

type Args = ReadonlyArray<Param.Param>
type Qubits = ReadonlyArray<Qubit>
type Operations = Array<GateOperation>

interface Definition {
  readonly params: number
  readonly qubits: number
  /** The least that one use costs. Knowing it beforehand is what stops a vast expansion at once. */
  readonly cost: Cost
  /** How deep definitions nest in it: 0 for a standard gate. */
  readonly depth: number
  /** The positions of the parameters that its body never mentions. */
  readonly unused?: ReadonlySet<number>
  readonly expand: (args: Args, qubits: Qubits, into: Operations) => void
}

/** A use of a gate, checked against its definition. */
export interface Use {
  readonly definition: Definition
  /** Evaluates the arguments, and gives the function that adds the gate's operations on some qubits to a list. */
  readonly bind: (scope: Scope) => (qubits: Qubits, into: Operations) => void
}

/** The module of the internal gates that stand for opaque ones. Their arguments are named by position. */
export const OPAQUE_MODULE = "openqasm"

const opaque = ({ name, params, qubits }: Of<"Definition">): StandardGate => ({
  params: params.length,
  qubits: qubits.length,
  operations: (args, targets) => [
    // This is how Qiskit writes a delay in OpenQASM 2, without its unit.
    /^delay(_\d+)?$/.test(name) && args.length === 1
      ? Gate.identity(targets.length)
          .on(...targets)
          .withTags(`delay ${args[0]}`)
      : Gate.internal({
          name,
          module: OPAQUE_MODULE,
          qubits: targets.length,
          args: Object.fromEntries(args.entries())
        }).on(...targets)
  ]
})

const isComplex = (expression: Expression): boolean =>
  expression.kind === "Imaginary" || ("operands" in expression && expression.operands.some(isComplex))

/** Qiskit passes amplitudes and Pauli labels, as Python prints them, to definitions that have them worked in already. */
const meaningfulArgs = (args: ReadonlyArray<Expression>, { unused }: Definition): ReadonlyArray<Expression> =>
  unused?.size
    ? args.map((arg, at) =>
        unused.has(at) && (isComplex(arg) || (arg.kind === "Reference" && /^[IXYZ]+$/.test(arg.name)))
          ? { kind: "Number", value: 0 }
          : arg
      )
    : args

/** The gates that a program can use so far. Its own definitions take the place of standard ones. */
export class Gates {
  readonly #globals: Scope
  readonly #budget: Budget
  readonly #context: ReadContext
  readonly #modified: ModifiedGates
  readonly #defined = new Map<string, Definition>()
  /** The gates that need no definition. */
  readonly names: GateNames

  constructor(version: Version, globals: Scope, budget: Budget, context: ReadContext) {
    this.#context = context
    this.#globals = globals
    this.#budget = budget
    this.#modified = new ModifiedGates(version, budget, context)
    this.names = new GateNames(version, context)
  }

  /** Whether a statement is Braket's `measure_ff` or `cc_prx`, which are written as gates but are none. */
  isFeedback({ name }: Of<"Apply">): boolean {
    return (name === "measure_ff" || name === "cc_prx") && this.names.mayBeBraket && !this.#defined.has(name)
  }

  /** `nop` is a keyword only in the newest specification, so an older program may have a gate of that name. */
  isNop({ name, modifiers, args }: Of<"Apply">): boolean {
    return name === "nop" && modifiers.length + args.length === 0 && !this.#defined.has(name)
  }

  #primitive(gate: StandardGate): Definition {
    return {
      params: gate.params,
      qubits: gate.qubits,
      cost: { operations: 1, steps: 0 },
      depth: 0,
      expand: (args, targets, into) => {
        const made = this.#modified.operationsOf(gate, args, targets)
        this.#budget.spend(made.length, 0)
        for (const operation of made) into.push(operation)
      }
    }
  }

  define(statement: Of<"Definition">, visit: (statement: Statement) => void): void {
    const { name, params, qubits, body } = statement
    if (this.#defined.has(name)) refuse("Malformed", `The gate ${quoted(name)} is defined twice. Rename one of them.`)
    if (qubits.length === 0) refuse("Malformed", `The gate ${quoted(name)} needs at least one qubit.`)
    if (new Set([...params, ...qubits]).size < params.length + qubits.length) {
      refuse("Malformed", `The gate ${quoted(name)} has two arguments of the same name.`)
    }
    // An opaque declaration of a standard gate says no more than that the gate exists.
    const standard = standardGates.get(name) ?? this.names.included(name)
    const isStandard = standard?.params === params.length && standard.qubits === qubits.length
    this.#defined.set(
      name,
      body === null ? this.#primitive(isStandard ? standard : opaque(statement)) : this.#compile(statement, visit)
    )
  }

  #reset(): Use {
    const definition = this.#primitive({ params: 0, qubits: 1, operations: (_, on) => [Gate.reset().on(...on)] })
    return { definition, bind: () => (qubits, into) => definition.expand([], qubits, into) }
  }

  #compile({ name, params, qubits, body }: Of<"Definition">, visit: (statement: Statement) => void): Definition {
    const positions = new Map(qubits.map((qubit, at) => [qubit, at]))
    const mentioned = new Set<string>()
    /** Checks the names in some expressions, and tells whether any of them is one of `locals`. */
    const usesLocals = (expressions: ReadonlyArray<Subscript | null>, locals: ReadonlySet<string>): boolean => {
      const names = expressions.flatMap(partsOf).flatMap((part) => (part.kind === "Reference" ? [part.name] : []))
      for (const used of names) {
        mentioned.add(used)
        if (locals.has(used) || isConstant(this.#globals.lookUp(used))) continue
        refuse("Malformed", `The gate ${quoted(name)} cannot use ${quoted(used)}. Make it a parameter or a const.`)
      }
      return names.some((used) => locals.has(used))
    }
    const blockOf = (block: Block | null, locals: ReadonlySet<string>): Part =>
      inSequence((block ?? []).flatMap((statement) => partOf(statement, locals)))
    const partOf = (statement: Statement, locals: ReadonlySet<string>): Part | [] => {
      visit(statement)
      if (statement.kind === "Pragma") {
        if (this.#context.isBraket && isOperationPragma(statement)) {
          refuse("Unsupported", `Braket's pragmas cannot be used inside the gate ${quoted(name)}. Move this one out.`)
        }
        skipPragma(statement, this.#context)
        return []
      }
      if (statement.kind === "Group") return blockOf(statement.body, locals)
      if (statement.kind === "For") {
        const fixedIn = usesLocals([statement.values], locals) ? undefined : this.#globals
        this.#budget.spend(0, locals.size)
        return inLoop(statement, blockOf(statement.body, new Set([...locals, statement.name])), fixedIn)
      }
      if (statement.kind === "If") {
        usesLocals([statement.condition], locals)
        return inBranch(statement, blockOf(statement.body, locals), blockOf(statement.otherwise, locals))
      }
      if (statement.kind !== "Apply" && statement.kind !== "Barrier" && statement.kind !== "Reset") {
        return refuse(
          "Malformed",
          `The definition of ${quoted(name)} may only apply gates, resets and barriers, under for or if.`
        )
      }
      const targets = (statement.kind === "Reset" ? [statement.target] : statement.targets).map(
        (target) =>
          (target.index === null ? positions.get(target.name) : undefined) ??
          refuse("Malformed", `The gate ${quoted(name)} may only use its own qubits, without an index.`)
      )
      if (statement.kind === "Barrier") return []
      // The standard forbids a reset here, but that is how Qiskit writes `initialize`.
      if (statement.kind === "Reset") return this.#part(this.#reset(), targets)
      if (new Set(targets).size < targets.length)
        refuse("Malformed", `${quoted(statement.name)} is given a qubit twice.`)
      const use = this.use(statement, this.#globals)
      const args = meaningfulArgs(statement.args, use.definition)
      usesLocals([...args, ...statement.modifiers.map(({ argument }) => argument)], locals)
      return this.#part(use, targets)
    }
    const whole = blockOf(body, new Set(params))
    const depth = whole.depth + 1
    if (depth > this.#budget.limits.maxNesting) {
      refuse("TooLarge", `Gate definitions nest over ${depth - 1} deep. Flatten them, or raise FormatLimits.`)
    }
    return {
      params: params.length,
      qubits: qubits.length,
      depth,
      unused: new Set(params.flatMap((param, at) => (mentioned.has(param) ? [] : [at]))),
      cost: { operations: whole.cost.operations, steps: whole.cost.steps + 1 },
      expand: (args, targets, into) => {
        this.#budget.spend(0, 1)
        const scope = this.#globals.inner()
        for (const [at, param] of params.entries()) scope.declare(param, { kind: "value", get: () => args[at]! })
        whole.expand(scope, targets, into)
      }
    }
  }

  /** A use of a gate on the qubits at some positions among those of a definition. */
  #part({ definition: { cost, depth }, bind }: Use, positions: ReadonlyArray<number>): Part {
    return {
      cost: { operations: cost.operations, steps: cost.steps + positions.length },
      depth,
      expand: (scope, qubits, into) => {
        this.#budget.spend(0, positions.length)
        bind(scope)(
          positions.map((position) => qubits[position]!),
          into
        )
      }
    }
  }

  use(statement: Of<"Apply">, scope: Scope): Use {
    const { name, modifiers, args, targets } = statement
    const definition = this.#defined.get(name) ?? this.#primitive(this.names.find(name, targets.length, args.length))
    const controls = modifiers.map((modifier) => controlCount(modifier, scope))
    const width = controls.reduce((total, count) => total + count, definition.qubits)
    if (args.length !== definition.params) {
      refuse("Malformed", `${quoted(name)} takes ${plural(definition.params, "parameter")}, not ${args.length}.`)
    }
    if (targets.length !== width) {
      refuse("Malformed", `${quoted(name)} acts on ${plural(width, "qubit")} here, not ${targets.length}.`)
    }
    const given = meaningfulArgs(args, definition)
    return {
      definition,
      bind: (local) => {
        const values = given.map((arg) => local.param(arg))
        return (qubits, into) => {
          if (modifiers.length === 0) return definition.expand(values, qubits, into)
          const steps = modifiers.map(({ name, argument }, at): Step => {
            if (name === "inv" || name === "pow") return { exponent: name === "inv" ? -1 : local.param(argument!) }
            return { controls: controls[at]!, value: name === "ctrl" ? 1 : 0 }
          })
          const expand = (inner: Qubits, made: Operations): void => definition.expand(values, inner, made)
          const operations = this.#modified.apply(statement, steps, qubits, expand, definition.depth === 0)
          for (const operation of operations) into.push(operation)
        }
      }
    }
  }
}

const controlCount = ({ name, argument }: Modifier, scope: Scope): number => {
  if (name === "inv" || name === "pow") {
    if ((argument === null) === (name === "pow")) refuse("Malformed", "Write the modifiers as inv @ and pow(k) @.")
    return 0
  }
  const count = argument === null ? 1 : scope.integer(argument)
  return count > 0 ? count : refuse("Malformed", `${name} needs at least one control, not ${count}.`)
}
