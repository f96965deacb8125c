/**
 * Checks that what a caller gave as a circuit, a sweep or a Pauli sum is one. Data from a request or a file is easily
 * passed on without being decoded, and it would otherwise fail somewhere deep, as a `TypeError`.
 */
import * as Predicate from "effect/Predicate"
import type { Circuit } from "./Circuit.ts"
import { invalid } from "./internal/checks.ts"
import { Value } from "./internal/value.ts"

const describe = (value: unknown): string => {
  if (value === null || value === undefined) return `${value}`
  if (typeof value === "string") return "text"
  if (typeof value !== "object") return `a ${typeof value}`
  if (Array.isArray(value)) return "an array"
  if (value instanceof Value) return "another kind of value"
  if ("cirq_type" in value) return "Cirq JSON that has not been decoded"
  return "a plain object"
}

/** What is wrong with a value as a circuit, if anything. It cannot call `isCircuit`, since `Circuit.ts` imports this module. */
export const circuitFault = (value: unknown): string | undefined =>
  value instanceof Value && "_tag" in value && value._tag === "Circuit"
    ? undefined
    : `Expected a Circuit, but got ${describe(value)}. Build one with Circuit.of, or decode one with QuantumSchema.Circuit or CircuitFile.parse.`

/** Returns the circuit, or throws an `InvalidValueError`. */
export const checkCircuit = (value: Circuit): Circuit => {
  const fault = circuitFault(value)
  return fault === undefined ? value : invalid(fault)
}

/** Whether a circuit comes in a record with more about it, such as a batch's entry or a file, rather than bare. */
export const holdsCircuit = <A extends { readonly circuit: Circuit }>(value: Circuit | A): value is A =>
  Predicate.hasProperty(value, "circuit")

/** What is wrong with a value that is not a sweep. */
export const sweepFault = (value: unknown): string =>
  `Expected a Sweep, but got ${describe(value)}. Build one with Sweep.points, Sweep.linspace or Sweep.list, or decode one with QuantumSchema.Sweep.`

/** Throws the `InvalidValueError` for a value that is no Pauli sum, Pauli string or number. */
export const refuseAsPauliSum = (value: unknown): never =>
  invalid(
    `Expected a PauliSum, a PauliString or a number, but got ${describe(value)}. Build one with PauliSum.of, or decode one with QuantumSchema.PauliSum.`
  )

/** Throws the `InvalidValueError` for a value that is not a sweep. */
export const refuseAsSweep = (value: unknown): never => invalid(sweepFault(value))
