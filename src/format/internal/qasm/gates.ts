import * as Gate from "../../../circuit/Gate.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { plural, quoted, refuse } from "../attempt.ts"
import type { Budget, Cost } from "./budget.ts"
import type { ReadContext } from "./context.ts"
import { builtInGates, type StandardGate, standardGates } from "./library.ts"
import { skipPragma } from "./pragmas.ts"
import type { Scope } from "./scope.ts"
import type { Expression, Modifier, Of, Statement } from "./syntax.ts"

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

const MAX_ROOT_QUBITS = 6

const primitive = ({ params, qubits, operations }: StandardGate, budget: Budget): Definition => ({
  params,
  qubits,
  cost: { operations: 1, steps: 0 },
  depth: 0,
  expand: (args, targets, into) => {
    const made = operations(args, targets)
    budget.spend(made.length, 0)
    for (const operation of made) into.push(operation)
  }
})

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

/** A power that is not whole is taken of the matrix, with eigenphases above -pi and up to pi. */
const root = (operations: Operations, qubits: Qubits, exponent: Param.Param, budget: Budget): GateOperation => {
  if (qubits.length > MAX_ROOT_QUBITS) {
    refuse("Unsupported", `A gate on over ${MAX_ROOT_QUBITS} qubits can only be raised to a whole power.`)
  }
  const gate = Gate.fromDecomposition({
    name: "pow",
    shape: qubits.length,
    decompose: (...standIns) => operations.map((each) => each.mapQubits((qubit) => standIns[qubits.indexOf(qubit)]!))
  })
  if (typeof exponent !== "number" || Gate.symbols(gate).length > 0) {
    refuse("Unsupported", "This gate can only be raised to a whole power, as it or the power depends on an input.")
  }
  budget.spend(1, operations.length * 4 ** qubits.length + 8 ** qubits.length)
  return Gate.fromMatrix(Gate.unitary(gate))
    .pow(exponent)
    .on(...qubits)
}

const raise = (
  operations: Operations,
  qubits: Qubits,
  exponent: Param.Param,
  isStandard: boolean,
  budget: Budget
): Operations => {
  const isWhole = typeof exponent === "number" && Number.isInteger(exponent)
  const [only] = operations
  if (only === undefined) return []
  const isRotation = only.gate._tag !== "PhasedX" && only.gate._tag !== "Internal"
  if (operations.length === 1 && isRotation && (isWhole || isStandard || typeof exponent !== "number")) {
    return [only.pow(exponent)]
  }
  if (!isWhole) return [root(operations, qubits, exponent, budget)]
  const once = exponent < 0 ? operations.map((operation) => operation.inverse()).reverse() : operations
  budget.spend(Math.max(0, Math.abs(exponent) - 1) * once.length, 0)
  return Array.from({ length: Math.abs(exponent) * once.length }, (_, at) => once[at % once.length]!)
}

const namesIn = (expression: Expression): Array<string> => {
  if (expression.kind === "Reference") return [expression.name]
  return "operands" in expression ? expression.operands.flatMap(namesIn) : []
}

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
  readonly #known = new Map<string, Definition>()
  readonly #own = new Set<string>()

  constructor(globals: Scope, budget: Budget, context: ReadContext) {
    this.#context = context
    this.#globals = globals
    this.#budget = budget
    this.include(builtInGates)
  }

  include(library: ReadonlyMap<string, StandardGate>): void {
    for (const [name, gate] of library) if (!this.#known.has(name)) this.#known.set(name, primitive(gate, this.#budget))
  }

  define(statement: Of<"Definition">, visit: (statement: Statement) => void): void {
    const { name, params, qubits, body } = statement
    if (this.#own.has(name)) refuse("Malformed", `The gate ${quoted(name)} is defined twice. Rename one of them.`)
    if (qubits.length === 0) refuse("Malformed", `The gate ${quoted(name)} needs at least one qubit.`)
    if (new Set([...params, ...qubits]).size < params.length + qubits.length) {
      refuse("Malformed", `The gate ${quoted(name)} has two arguments of the same name.`)
    }
    // An opaque declaration of a standard gate says no more than that the gate exists.
    const standard = standardGates.get(name)
    const isStandard = standard?.params === params.length && standard.qubits === qubits.length
    this.#known.set(
      name,
      body === null
        ? primitive(isStandard ? standard : opaque(statement), this.#budget)
        : this.#compile(statement, visit)
    )
    this.#own.add(name)
  }

  #reset(): Use {
    const definition = primitive(
      { params: 0, qubits: 1, operations: (_, on) => [Gate.reset().on(...on)] },
      this.#budget
    )
    return { definition, bind: () => (qubits, into) => definition.expand([], qubits, into) }
  }

  #compile({ name, params, qubits, body }: Of<"Definition">, visit: (statement: Statement) => void): Definition {
    const positions = new Map(qubits.map((qubit, at) => [qubit, at]))
    const ownParams = new Set(params)
    const mentioned = new Set<string>()
    const steps = body!.flatMap((statement) => {
      visit(statement)
      if (statement.kind === "Pragma") {
        skipPragma(statement, this.#context)
        return []
      }
      if (statement.kind === "Group" && statement.body.length === 0) return []
      if (statement.kind !== "Apply" && statement.kind !== "Barrier" && statement.kind !== "Reset") {
        return refuse("Malformed", `The definition of ${quoted(name)} may only apply gates, resets and barriers.`)
      }
      const targets = (statement.kind === "Reset" ? [statement.target] : statement.targets).map(
        (target) =>
          (target.index === null ? positions.get(target.name) : undefined) ??
          refuse("Malformed", `The gate ${quoted(name)} may only use its own qubits, without an index.`)
      )
      if (statement.kind === "Barrier") return []
      // The standard forbids a reset here, but that is how Qiskit writes `initialize`.
      if (statement.kind === "Reset") return [{ use: this.#reset(), targets }]
      if (new Set(targets).size < targets.length)
        refuse("Malformed", `${quoted(statement.name)} is given a qubit twice.`)
      const use = this.use(statement, this.#globals)
      const args = meaningfulArgs(statement.args, use.definition)
      for (const used of [...args, ...statement.modifiers.flatMap(({ argument }) => argument ?? [])].flatMap(namesIn)) {
        mentioned.add(used)
        if (ownParams.has(used)) continue
        const binding = this.#globals.lookUp(used)
        if (binding.kind !== "value" || binding.assignableAs !== undefined) {
          refuse("Malformed", `The gate ${quoted(name)} cannot use ${quoted(used)}. Make it a parameter or a const.`)
        }
      }
      return [{ use, targets }]
    })
    const inner = steps.map((step) => step.use.definition)
    const depth = inner.reduce((deepest, each) => Math.max(deepest, each.depth), 0) + 1
    if (depth > this.#budget.limits.maxNesting) {
      refuse("TooLarge", `Gate definitions nest over ${depth - 1} deep. Flatten them, or raise FormatLimits.`)
    }
    const ownSteps = steps.reduce((total, step) => total + step.targets.length, 1)
    return {
      params: params.length,
      qubits: qubits.length,
      depth,
      unused: new Set(params.flatMap((param, at) => (mentioned.has(param) ? [] : [at]))),
      cost: {
        operations: inner.reduce((total, each) => total + each.cost.operations, 0),
        steps: inner.reduce((total, each) => total + each.cost.steps, ownSteps)
      },
      expand: (args, targets, into) => {
        this.#budget.spend(0, ownSteps)
        const scope = this.#globals.inner()
        for (const [at, param] of params.entries()) scope.declare(param, { kind: "value", get: () => args[at]! })
        for (const step of steps) {
          step.use.bind(scope)(
            step.targets.map((position) => targets[position]!),
            into
          )
        }
      }
    }
  }

  use({ name, modifiers, args, targets }: Of<"Apply">, scope: Scope): Use {
    const definition =
      this.#known.get(name) ??
      refuse(
        "Malformed",
        standardGates.has(name)
          ? `The gate ${name} is not defined. Add include "qelib1.inc"; or, in OpenQASM 3, include "stdgates.inc";`
          : `The gate ${quoted(name)} is not defined. Define it with "gate" before its first use.`
      )
    const controls = modifiers.map((modifier) => controlCount(modifier, scope))
    const width = controls.reduce((total, count) => total + count, definition.qubits)
    if (args.length !== definition.params) {
      refuse("Malformed", `${quoted(name)} takes ${plural(definition.params, "parameter")}, not ${args.length}.`)
    }
    if (targets.length !== width) {
      refuse("Malformed", `${quoted(name)} acts on ${plural(width, "qubit")} here, not ${targets.length}.`)
    }
    const budget = this.#budget
    const given = meaningfulArgs(args, definition)
    return {
      definition,
      bind: (local) => {
        const values = given.map((arg) => local.param(arg))
        return (qubits, into) => {
          if (modifiers.length === 0) return definition.expand(values, qubits, into)
          let first = width - definition.qubits
          let operations: Operations = []
          definition.expand(values, qubits.slice(first), operations)
          for (let at = modifiers.length - 1; at >= 0; at--) {
            const { name, argument } = modifiers[at]!
            budget.spend(0, operations.length * width)
            if (name === "inv" || name === "pow") {
              const exponent = name === "inv" ? -1 : local.param(argument!)
              operations = raise(operations, qubits.slice(first), exponent, definition.depth === 0, budget)
            } else {
              const added = qubits.slice(first - controls[at]!, first)
              const options = { anyOf: [added.map(() => (name === "ctrl" ? 1 : 0))] }
              operations = operations.map((operation) => operation.controlledBy(added, options))
              first -= added.length
            }
          }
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
