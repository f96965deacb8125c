/** Circuit files of every supported format. A file is recognised by its content, never by its name. */

import * as Effect from "effect/Effect"
import type * as Circuit from "../circuit/Circuit.ts"
import * as Gate from "../circuit/Gate.ts"
import { circuitFault, holdsCircuit } from "../circuit/Given.ts"
import type { Qubit } from "../circuit/Qubit.ts"
import * as CircuitText from "../format/CircuitText.ts"
import * as CirqJson from "../format/CirqJson.ts"
import * as FileText from "../format/FileText.ts"
import { FormatError } from "../format/FormatError.ts"
import * as Qasm from "../format/Qasm.ts"
import * as QsimText from "../format/QsimText.ts"
import { Buffer } from "../host/Bytes.ts"
import * as FileBytes from "./FileBytes.ts"
import type { FileError } from "./FileError.ts"
import * as ProgramProto from "./ProgramProto.ts"

/** Cirq JSON, OpenQASM 2 or 3, qsim text, or a `Program` proto. */
export type Format = CircuitText.Format | "proto"

/** A circuit, with what its file declares around it. */
export interface CircuitFile {
  readonly format: Format
  readonly circuit: Circuit.Circuit
  /** The qubits in the file's own order, with idle ones if it declares any. */
  readonly qubits: ReadonlyArray<Qubit>
  /** The classical registers of an OpenQASM file, for `Qasm.byRegister`. Other formats have none. */
  readonly registers: ReadonlyArray<Qasm.Register>
}

const bare =
  (format: Format) =>
  (circuit: Circuit.Circuit): CircuitFile => ({ format, circuit, qubits: circuit.qubits, registers: [] })

/** How a file is read. Each option applies to the formats that have it. */
export type ReadOptions = Qasm.ParseOptions

type Reader = (input: FileText.Input, options?: ReadOptions) => Effect.Effect<CircuitFile, FormatError>

const readers: Record<Format, Reader> = {
  "cirq-json": (input) => Effect.map(CirqJson.parseCircuit(input), bare("cirq-json")),
  qasm: (input, options) => Effect.map(Qasm.parse(input, options), (program) => ({ ...program, format: "qasm" })),
  qsim: (input) => Effect.map(QsimText.parse(input), (program) => ({ ...program, format: "qsim", registers: [] })),
  proto: (input) => Effect.map(ProgramProto.parse(input), bare("proto"))
}

/** A circuit from the bytes or text of a file in any of the formats, with gzip or without. */
export const parse: {
  (input: FileText.Input, options: ReadOptions | undefined): Effect.Effect<CircuitFile, FormatError>
  (input: FileText.Input): Effect.Effect<CircuitFile, FormatError>
} = Effect.fnUntraced(function* (
  input: FileText.Input,
  options?: ReadOptions
): Effect.fn.Return<CircuitFile, FormatError> {
  const content = typeof input === "string" ? input : yield* FileText.decompress(input)
  const orProto = (error: FormatError): Effect.Effect<CircuitFile, FormatError> =>
    error.reason._tag !== "Unrecognized"
      ? Effect.fail(error)
      : Effect.mapError(readers.proto(content), (other) => (other.format === undefined ? error : other))
  return yield* Effect.matchEffect(CircuitText.recognize(content), {
    onSuccess: (format) => readers[format](content, options),
    onFailure: orProto
  })
})

/** A circuit from a file in any of the formats. */
export const read: {
  (path: string, options: ReadOptions | undefined): Effect.Effect<CircuitFile, FormatError | FileError>
  (path: string): Effect.Effect<CircuitFile, FormatError | FileError>
} = (path: string, options?: ReadOptions) => Effect.flatMap(FileBytes.read(path), (bytes) => parse(bytes, options))

/** A circuit, or a file that was read, whose order of qubits and registers are kept where the format has them. */
export type Source = Circuit.Circuit | CircuitFile

/** How a file is written, and what it may leave out. Each applies to the formats that have the option. */
export type WriteOptions = CirqJson.PrintOptions & ProgramProto.WriteOptions & Qasm.PrintOptions

/** For the formats that declare no qubits: an identity gate keeps each idle one in the circuit. */
const withIdleQubits = (circuit: Circuit.Circuit, qubits: ReadonlyArray<Qubit>): Circuit.Circuit => {
  const busy = new Set(circuit.qubits.map(({ id }) => id))
  const idle = qubits.filter(({ id }) => !busy.has(id))
  return idle.length === 0 ? circuit : circuit.append(idle.map((qubit) => Gate.identity([qubit.dimension]).on(qubit)))
}

const utf8 = (text: string): Uint8Array => Buffer.from(text.endsWith("\n") ? text : `${text}\n`)

/** The bytes of a file in the given format. What the format cannot hold is an error. */
export const encode = (
  source: Source,
  format: Format,
  options?: WriteOptions
): Effect.Effect<Uint8Array, FormatError> => {
  const circuit = holdsCircuit(source) ? source.circuit : source
  const detail = circuitFault(circuit)
  if (detail !== undefined) return Effect.fail(new FormatError({ format, reason: { _tag: "Malformed" }, detail }))
  switch (format) {
    case "cirq-json":
      return Effect.map(CirqJson.print(withIdleQubits(circuit, source.qubits), options), utf8)
    case "qasm":
      return Effect.map(Qasm.print(source, options), utf8)
    case "qsim":
      return Effect.map(QsimText.print(circuit, { qubitOrder: source.qubits }), utf8)
    case "proto":
      return ProgramProto.encode(withIdleQubits(circuit, source.qubits), options)
  }
}

/** Saves a circuit in the given format. The file is not touched unless the format holds the circuit. */
export const write = (
  path: string,
  source: Source,
  format: Format,
  options?: WriteOptions
): Effect.Effect<void, FormatError | FileError> =>
  Effect.flatMap(encode(source, format, options), (bytes) => FileBytes.write(path, bytes))
