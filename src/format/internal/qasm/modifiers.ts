import * as Gate from "../../../circuit/Gate.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { quoted } from "../attempt.ts"
import type { Budget } from "./budget.ts"
import type { ReadContext } from "./context.ts"
import { globalPhase, type StandardGate } from "./library.ts"
import { isWhole, isWholeTurns, phaseAfterPower, principalForm, raise } from "./powers.ts"
import type { Of, Version } from "./syntax.ts"

type Qubits = ReadonlyArray<Qubit>
type Operations = Array<GateOperation>

/** A modifier with its argument evaluated: a power, or a number of controls that must all have one value. */
export type Step = { readonly exponent: Param.Param } | { readonly controls: number; readonly value: 0 | 1 }

const CHOOSE = "Choose with the dialect spec or qiskit."

/** The gates whose angle Qiskit scales to take a power. For any other it takes the power of the matrix. */
const scaledByQiskit = new Set("rx ry rz p phase cp cphase rxx ryy rzz".split(" "))

/** Applies `ctrl`, `negctrl`, `inv` and `pow`, which are where the dialects' phases and branches come to matter. */
export class ModifiedGates {
  readonly #version: Version
  readonly #budget: Budget
  readonly #context: ReadContext
  /**
   * The phase in radians that the specification would add to the operations made so far for the innermost modified
   * gate, or NaN if it depends on an input. It stays 0 once a dialect is settled.
   */
  #specPhase = 0

  constructor(version: Version, budget: Budget, context: ReadContext) {
    this.#version = version
    this.#budget = budget
    this.#context = context
  }

  /** A standard gate's operations, with the phase that the dialect gives it. */
  operationsOf(gate: StandardGate, args: ReadonlyArray<Param.Param>, qubits: Qubits): Operations {
    const operations = gate.operations(args, qubits)
    const phase = this.#version === 3 ? (gate.specPhase?.(args) ?? 0) : 0
    if (phase === 0) return operations
    const { dialect, isBraket } = this.#context
    if (dialect === undefined && !isBraket) this.#specPhase += typeof phase === "number" ? phase : Number.NaN
    return dialect === "spec" ? [...operations, globalPhase(phase).on()] : operations
  }

  /** The operations of a modified gate. `expand` adds those of the bare gate, on its own qubits, to a list. */
  apply(
    statement: Of<"Apply">,
    steps: ReadonlyArray<Step>,
    qubits: Qubits,
    expand: (qubits: Qubits, into: Operations) => void,
    isStandard: boolean
  ): Operations {
    const values = steps.flatMap((step) => ("controls" in step ? Array<number>(step.controls).fill(step.value) : []))
    const targets = qubits.slice(values.length)
    const outerPhase = this.#specPhase
    this.#specPhase = 0
    let operations: Operations = []
    expand(targets, operations)
    let phase = this.#specPhase
    // Powers commute with controls, so they are taken first, on fewer qubits.
    for (const step of steps.toReversed()) {
      this.#budget.spend(0, operations.length * qubits.length)
      if ("controls" in step) continue
      phase = phaseAfterPower(operations, targets, phase, step.exponent, this.#budget) ?? this.#warnOfPhase(statement)
      operations =
        (isStandard ? this.#qiskitPower(statement, operations, step.exponent) : undefined) ??
        raise(operations, targets, step.exponent, this.#budget)
    }
    if (values.length > 0) {
      phase = isWholeTurns(phase) ? 0 : this.#warnOfPhase(statement)
      const controls = qubits.slice(0, values.length)
      operations = operations.map((operation) => operation.controlledBy(controls, { anyOf: [values] }))
    }
    this.#specPhase = outerPhase + phase
    return operations
  }

  /** Gives the phase that is left to warn of, which is none. */
  #warnOfPhase({ at, name }: Of<"Apply">): 0 {
    this.#context.warn(
      at,
      `The modifiers of ${quoted(name)} expose the phase of U, u2 or u3, on which Qiskit and the specification differ. It is read as Qiskit does. ${CHOOSE}`
    )
    return 0
  }

  /**
   * Qiskit takes a power of a standard rotation by scaling its angle, however large that is. This gives its result if
   * its reading is chosen, and otherwise warns where that is not the specification's.
   */
  #qiskitPower(statement: Of<"Apply">, operations: Operations, exponent: Param.Param): Operations | undefined {
    const [only] = operations
    const { dialect, isBraket } = this.#context
    if (only === undefined || operations.length > 1 || isWhole(exponent)) return undefined
    if (!scaledByQiskit.has(statement.name)) return undefined
    if (dialect === "qiskit") return [only.pow(exponent)]
    const gate = `A fractional power of ${quoted(statement.name)}`
    if (Gate.symbols(only.gate).length > 0) {
      const message = `${gate} scales its angle, as in Qiskit, since the angle depends on an input. The specification differs once an eigenphase passes pi.`
      this.#context.warn(statement.at, message)
    } else if (
      dialect === undefined &&
      !isBraket &&
      only.gate._tag === "Power" &&
      principalForm(only.gate) !== only.gate
    ) {
      const message = `${gate} with so large an angle is read by the specification, which reduces the angle first. Qiskit does not. ${CHOOSE}`
      this.#context.warn(statement.at, message)
    }
    return undefined
  }
}
