import * as Schema from "effect/Schema"
import * as Qubit from "../circuit/Qubit.ts"

const counts = { needed: Schema.Number, limit: Schema.Number }

const Reason = Schema.Union([
  Schema.TaggedStruct("Feedback", {}),
  Schema.TaggedStruct("TooManyQubits", counts),
  Schema.TaggedStruct("Qudit", {}),
  Schema.TaggedStruct("Noise", {}),
  Schema.TaggedStruct("Gate", {}),
  Schema.TaggedStruct("Layout", {}),
  Schema.TaggedStruct("InvalidInput", {}),
  Schema.TaggedStruct("TooLarge", counts)
])

/**
 * A circuit cannot be compiled for a device.
 *
 * - `Feedback`: a gate or the end of a loop depends on a measurement.
 * - `TooManyQubits`: the device has too few connected qubits.
 * - `Qudit`: the circuit has a qudit.
 * - `Noise`: the circuit has a noise channel.
 * - `Gate`: the device lacks a gate that nothing can stand in for, such as a reset or the chosen two-qubit gate.
 * - `Layout`: the given layout does not fit the circuit or the device.
 * - `InvalidInput`: an option, or a value in the circuit, makes no sense.
 * - `TooLarge`: the circuit expands to too many operations, or the device has too many qubits.
 */
export class CompileError extends Schema.TaggedError<CompileError>()("CompileError", {
  reason: Reason,
  /** The cause and the next step. */
  message: Schema.String,
  /** The qubits at fault, if any are. */
  qubits: Schema.Array(Schema.declare(Qubit.isQubit))
}) {}
