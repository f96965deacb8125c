import type { Qubit } from "../../../circuit/Qubit.ts"
import { refuse } from "../attempt.ts"
import type { Budget } from "./budget.ts"
import { type Builder, bitOf, type Cell } from "./builder.ts"
import type { ReadContext } from "./context.ts"
import { isOperationPragma, operationOf, skipPragma } from "./pragmas.ts"
import type { Scope } from "./scope.ts"
import type { Of } from "./syntax.ts"

/** The statements of a Braket program that are not gates: pragmas, and the feedback of IQM's devices. */
export class Braket {
  readonly #builder: Builder
  readonly #budget: Budget
  readonly #context: ReadContext
  /** The bit that `measure_ff` last wrote under each feedback key. */
  readonly #feedback = new Map<number, Cell>()
  #asksForState = false

  constructor(builder: Builder, budget: Budget, context: ReadContext) {
    this.#builder = builder
    this.#budget = budget
    this.#context = context
  }

  /** Braket measures every qubit of a program that measures none, unless the program asks for its final state. */
  get measuresByDefault(): boolean {
    return this.#context.isBraket && !this.#asksForState
  }

  pragma(statement: Of<"Pragma">, scope: Scope): void {
    const { at, text } = statement
    const context = this.#context
    if (context.isBraket && isOperationPragma(statement)) this.#builder.add(operationOf(statement, scope, this.#budget))
    else if (context.isBraket && /^braket\s+result\b/.test(text)) {
      const isState = /^braket\s+result\s+(?:state_vector|amplitude|density_matrix)\b/.test(text)
      this.#asksForState ||= isState
      const advice = isState
        ? "Ask the simulator for the circuit's amplitudes or state."
        : "Qubits are measured in the computational basis, whatever observable it names."
      context.warn(at, `The pragma "braket result" is skipped. ${advice}`)
    } else if (/^braket\s+verbatim\b/.test(text)) {
      context.warn(
        at,
        'The pragma "braket verbatim" is skipped. Its box runs as written, but compiling may rewrite it.'
      )
    } else skipPragma(statement, context)
  }

  /** Carries out `measure_ff(key) q` or `cc_prx(theta, phi, key) q`, which is `prx` if that key's outcome was 1. */
  feedback(statement: Of<"Apply">, scope: Scope, apply: (gate: Of<"Apply">) => void): void {
    const { name, modifiers, args, targets } = statement
    const qubits: ReadonlyArray<Qubit> = targets.flatMap((target) => scope.qubits(target).items)
    if (modifiers.length > 0 || qubits.length !== 1 || args.length !== (name === "cc_prx" ? 3 : 1)) {
      refuse("Malformed", "Write these as measure_ff(key) q; and cc_prx(theta, phi, key) q; on one qubit.")
    }
    const key = scope.integer(args.at(-1)!)
    const known = this.#feedback.get(key)
    if (name === "measure_ff") {
      const cell = known ?? this.#builder.freshCell("feedback")
      this.#feedback.set(key, cell)
      this.#builder.measure(qubits[0]!, cell)
    } else {
      const cell = known ?? refuse("Malformed", `The feedback key ${key} has no outcome. Put measure_ff(${key}) first.`)
      this.#builder.when(bitOf(cell), () => apply({ ...statement, name: "prx", args: args.slice(0, 2) }))
    }
  }
}
