/** Measurements in the forms that Cirq records as we do. */
import * as Circuit from "../../../../circuit/Circuit.ts"
import * as CircuitOperation from "../../../../circuit/CircuitOperation.ts"
import * as Gate from "../../../../circuit/Gate.ts"
import type { GateOperation, Operation } from "../../../../circuit/Operation.ts"

/**
 * Moves the invert mask of confused qubits into their confusion matrix. Cirq 1.7 confuses and then inverts, except
 * when the measurement is among a circuit's last, where it does them in the other order.
 */
export const withMaskInConfusion = (operation: GateOperation): GateOperation => {
  const { gate } = operation
  if (gate._tag !== "Measure") return operation
  const { shape, key, invertMask } = gate
  const confused = new Set(gate.confusion.flatMap(({ indices }) => indices))
  if (![...confused].some((at) => invertMask[at])) return operation
  const confusion = gate.confusion.map(({ indices, probabilities }) => {
    // Where each joint outcome goes under the mask, which swaps the levels 0 and 1.
    const inverted = indices.reduce(
      (outcomes, at) => {
        const levels = shape[at]!
        const digits = Array.from({ length: levels }, (_, digit) =>
          invertMask[at] && digit < 2 && levels > 1 ? digit ^ 1 : digit
        )
        return outcomes.flatMap((outcome) => digits.map((digit) => outcome * levels + digit))
      },
      [0]
    )
    return { indices, probabilities: probabilities.map((row) => inverted.map((column) => row[column]!)) }
  })
  const rest = invertMask.map((inverts, at) => inverts && !confused.has(at))
  return operation.withGate(Gate.measurement(shape, key, { confusion, invertMask: rest }))
}

const hasPath = (operation: Operation): operation is GateOperation =>
  operation._tag === "GateOperation" && operation.gate._tag === "Measure" && operation.gate.key.includes(":")

const withPathAsIds = (operation: Operation): Operation => {
  if (!hasPath(operation)) return operation
  const path = Gate.recordKey(operation.gate)!.split(":")
  const bare = operation.withKey(path.pop()!)
  return path.reduceRight<Operation>(
    (inner, id) => CircuitOperation.make(Circuit.of(inner), { repetitionIds: [id] }),
    bare
  )
}

/** Cirq reads no colon in the key of a `Program`'s measurement, so each part of a path becomes a repetition's id. */
export const withPathsAsIds = (circuit: Circuit.Circuit): Circuit.Circuit =>
  circuit.moments.some(({ operations }) => operations.some((each) => each._tag === "CircuitOperation" || hasPath(each)))
    ? circuit.flatMapOperations(withPathAsIds, { deep: true })
    : circuit
