import * as Schema from "effect/Schema"
import * as Qubit from "../circuit/Qubit.ts"

const Reason = Schema.Union([
  Schema.TaggedStruct("Gate", {}),
  Schema.TaggedStruct("Qubit", {}),
  Schema.TaggedStruct("Pair", {}),
  Schema.TaggedStruct("Target", {}),
  Schema.TaggedStruct("Control", {}),
  Schema.TaggedStruct("Subcircuit", {})
])

/**
 * A device cannot run a circuit.
 *
 * - `Gate`: it has no such gate, or none with these parameters.
 * - `Qubit`: it has no such qubit.
 * - `Pair`: it has no coupling between two qubits.
 * - `Target`: it has the gate, but not on these qubits or not in this order.
 * - `Control`: what runs would depend on a measurement, or a loop's count on a symbol.
 * - `Subcircuit`: the body of a circuit operation cannot be worked out, or there are too many different ones. It is also
 *   the reason if what was given is not a circuit.
 */
export class DeviceError extends Schema.TaggedError<DeviceError>()("DeviceError", {
  reason: Reason,
  /** The cause and the next step, without the place. */
  detail: Schema.String,
  /** The circuit's own moment that holds the fault, counted from 0. */
  moment: Schema.Number,
  /** The offending qubit or pair, or else the qubits of the offending operation. */
  qubits: Schema.Array(Schema.declare(Qubit.isQubit))
}) {
  override get message(): string {
    return `Moment ${this.moment}: ${this.detail}`
  }
}
