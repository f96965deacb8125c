/** The fields that several of Cirq's gates have, or that take some work to write. */
import * as Complex from "../../../../circuit/Complex.ts"
import type * as Gate from "../../../../circuit/Gate.ts"
import * as Param from "../../../../circuit/Param.ts"
import { measurementKey } from "./annotations.ts"
import { complex, param } from "./numbers.ts"
import type { Typed, Writer } from "./writer.ts"

export const params = (named: Record<string, Param.Param>, writer: Writer): object =>
  Object.fromEntries(Object.entries(named).map(([name, value]) => [name, param(value, writer)]))

export const phasedPower = (gate: Gate.Of<"PhasedX" | "PhasedISwap">, writer: Writer): object =>
  params({ phase_exponent: gate.phaseExponent, exponent: gate.exponent, global_shift: gate.globalShift }, writer)

const quditShape = ({ shape }: Gate.Gate): ReadonlyArray<number> | undefined =>
  shape.every((levels) => levels === 2) ? undefined : shape

export const size = (gate: Gate.Gate): object => ({ num_qubits: gate.shape.length, qid_shape: quditShape(gate) })

export const channelFields = (gate: Gate.Of<"Kraus" | "MixedUnitary">, writer: Writer): object => {
  if (quditShape(gate)) writer.needExtensions(() => `${gate} on qudits`)
  return { _key: gate.key === undefined ? null : measurementKey(gate.key), qid_shape: quditShape(gate) }
}

export const phase = ({ coefficient, exponent }: Gate.Of<"GlobalPhase">, writer: Writer): Typed => {
  if (exponent === 1) return complex(coefficient)
  // SymPy turns -1 + 0i into a real number, and Cirq finds no fractional power of that.
  const [base, power] = writer.extensions
    ? [coefficient, exponent]
    : [Complex.i, Param.mul(Complex.arg(coefficient) / (Math.PI / 2), exponent)]
  return { cirq_type: "sympy.Pow", args: [complex(base), param(power, writer)] }
}
