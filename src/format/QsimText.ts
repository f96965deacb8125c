import type * as Effect from "effect/Effect"
import type { Circuit } from "../circuit/Circuit.ts"
import { checkCircuit } from "../circuit/Given.ts"
import type * as Qubit from "../circuit/Qubit.ts"
import type { Input } from "./FileText.ts"
import type { FormatError } from "./FormatError.ts"
import { attempt, unsupportedIfInvalid } from "./internal/attempt.ts"
import { read } from "./internal/qsim/read.ts"
import { write } from "./internal/qsim/write.ts"
import { decodeText } from "./internal/text.ts"

/** What a file holds. */
export interface Program {
  /** One moment for each time that has a gate. */
  readonly circuit: Circuit
  /** Every qubit that the file declares, idle ones included. Give it to a simulator as the qubit order. */
  readonly qubits: ReadonlyArray<Qubit.Line>
}

/** Reads qsim's circuit format. With `maxTime`, gates at later times are checked but left out, as by qsim's `-d`. */
export const parse = (
  input: Input,
  options?: { readonly maxTime?: number | undefined }
): Effect.Effect<Program, FormatError> =>
  attempt("qsim", (limits) => read(decodeText(input, limits, "replace"), options?.maxTime ?? Infinity, limits))

/**
 * Writes a circuit with exactly its matrix, decomposing the gates that qsim lacks. Keys go in comments, which `parse`
 * reads; tags are left out. Line qubits keep their numbers; others are numbered in `qubitOrder`, or in the default order.
 */
export const print = (
  circuit: Circuit,
  options?: { readonly qubitOrder?: ReadonlyArray<Qubit.Qubit> | undefined }
): Effect.Effect<string, FormatError> =>
  attempt("qsim", (limits) => {
    checkCircuit(circuit)
    return unsupportedIfInvalid(() => write(circuit, options?.qubitOrder, limits))
  })
