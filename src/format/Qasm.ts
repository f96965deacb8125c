import * as Effect from "effect/Effect"
import type { Circuit } from "../circuit/Circuit.ts"
import { checkCircuit, holdsCircuit } from "../circuit/Given.ts"
import type { Qubit } from "../circuit/Qubit.ts"
import * as Records from "../sampler/Records.ts"
import * as RunResult from "../sampler/RunResult.ts"
import type * as FileText from "./FileText.ts"
import type { FormatError } from "./FormatError.ts"
import { attempt, unsupportedIfInvalid } from "./internal/attempt.ts"
import { ReadContext } from "./internal/qasm/context.ts"
import { read } from "./internal/qasm/read.ts"
import { write } from "./internal/qasm/write.ts"
import { decodeText } from "./internal/text.ts"

/** A classical register. */
export interface Register {
  readonly name: string
  /** For each bit, lowest first, the key whose last record is its final value, or `undefined` if nothing writes it. */
  readonly keys: ReadonlyArray<string | undefined>
}

/** A circuit, with what an OpenQASM file declares around it. */
export interface Program {
  /** `q[2]` is the qubit named `q_2`, and a measurement into `c[2]` has the key `c_2`. Inputs are symbols. */
  readonly circuit: Circuit
  /** Every qubit, idle ones too, in order of declaration. */
  readonly qubits: ReadonlyArray<Qubit>
  /** The classical registers, in order of declaration. */
  readonly registers: ReadonlyArray<Register>
}

/** Whose reading applies where tools read one text differently: the OpenQASM 3 specification's, Qiskit's or Braket's. */
export type Dialect = "spec" | "qiskit" | "braket"

/** How a program is read. */
export interface ParseOptions {
  /** By default it is told from the content, and a line whose outcomes depend on it gets a warning. */
  readonly dialect?: Dialect | undefined
}

/**
 * Reads OpenQASM 2 or 3. It opens no file, whatever the text includes. Warnings go to Effect's log, each one once.
 * The form without options can be passed to `Effect.forEach`, which adds an index.
 */
export const parse: {
  (input: FileText.Input, options: ParseOptions | undefined): Effect.Effect<Program, FormatError>
  (input: FileText.Input): Effect.Effect<Program, FormatError>
} = Effect.fnUntraced(function* (input: FileText.Input, options?: ParseOptions) {
  const { program, warnings } = yield* attempt("qasm", (limits) => {
    const text = decodeText(input, limits, "replace")
    const context = new ReadContext(text, options?.dialect)
    return { program: read(text, limits, context), warnings: context.warnings() }
  })
  for (const warning of warnings) yield* Effect.logWarning(warning)
  return program
})

/** How a circuit is written. */
export interface PrintOptions {
  /** The default is 2, which more tools read, unless only 3 can hold the circuit. */
  readonly version?: 2 | 3 | undefined
  /** Leaves out the circuit's global phase, which in version 2 takes two gates. */
  readonly dropGlobalPhase?: boolean | undefined
  /** Writes a repeat-until loop although its registers keep only the last round. By default that is an error. */
  readonly dropEarlierRounds?: boolean | undefined
}

/**
 * Writes OpenQASM, decomposing the gates that the standard library lacks. A program keeps its registers and its order
 * of qubits; a bare circuit gets a register for each measurement. Noise, qudits and pulses fail as `Unsupported`.
 */
export const print = (source: Circuit | Program, options: PrintOptions = {}): Effect.Effect<string, FormatError> => {
  const program = holdsCircuit(source) ? source : { circuit: source, qubits: [], registers: [] }
  const inVersion = (version: 2 | 3) =>
    attempt("qasm", (limits) => {
      checkCircuit(program.circuit)
      return unsupportedIfInvalid(() => write(program, { ...options, version }, limits))
    })
  return options.version ? inVersion(options.version) : Effect.catch(inVersion(2), () => inVersion(3))
}

const contentOf = ({ keys }: Register, result: RunResult.RunResult): Records.Records => {
  const { repetitions } = result
  const content = Records.make({ repetitions, instances: 1, dimensions: keys.map(() => 2) })
  keys.toReversed().forEach((key, column) => {
    if (key === undefined) return
    const { instances, data } = RunResult.recordsOf(result, key)
    for (let shot = 0; shot < repetitions; shot++) {
      content.data[shot * keys.length + column] = data[(shot + 1) * instances - 1]!
    }
  })
  return content
}

/**
 * A result of the program's circuit as Qiskit reports it: one record for each classical register, highest bit first.
 * A bit holds the last value written to it, or 0. Throws if the result lacks one of the program's keys.
 */
export const byRegister = (program: Pick<Program, "registers">, result: RunResult.RunResult): RunResult.RunResult =>
  RunResult.make({
    ...result,
    records: new Map(program.registers.map((register) => [register.name, contentOf(register, result)]))
  })
