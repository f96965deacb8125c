import * as Gate from "../../circuit/Gate.ts"
import { isReset } from "../../circuit/GateTraits.ts"
import * as Matrix from "../../circuit/Matrix.ts"
import type { GateOperation } from "../../circuit/Operation.ts"
import * as Tag from "../../circuit/Tag.ts"

/** The kinds of native gate. Where a device has several that admit an operation, the earliest here plays it. */
export const gateKinds = [
  "fsim_via_model",
  "two_pulse_fsim",
  "syc",
  "sqrt_iswap",
  "sqrt_iswap_inv",
  "cz",
  "cz_pow_gate",
  "fsim",
  "phased_x",
  "phased_xz",
  "virtual_zpow",
  "physical_zpow",
  "coupler_pulse",
  "meas",
  "reset",
  "wait",
  "wait_gate_with_unit",
  "analog_detune_qubit",
  "analog_detune_coupler_only",
  "internal_gate"
] as const

/** A kind of native gate, named as in a device specification. Only the older form has `fsim` and `phased_x`. */
export type GateKind = (typeof gateKinds)[number]

/** Angles travel as 32-bit floats. */
export const TOLERANCE = 1e-6

const isPower = (gate: Gate.Gate, ...families: ReadonlyArray<Gate.Family>): boolean =>
  gate._tag === "Power" && families.includes(gate.family)

const mayBeEntangler = (gate: Gate.Gate): boolean =>
  gate._tag === "Matrix"
    ? gate.shape.join() === "2,2"
    : ["FSim", "PhasedFSim", "PhasedISwap"].includes(gate._tag) || isPower(gate, "ISWAP", "CZ")

const fixedEntanglers = [
  ["syc", Gate.Sycamore],
  ["sqrt_iswap", Gate.power("ISWAP", { exponent: 0.5 })],
  ["sqrt_iswap_inv", Gate.power("ISWAP", { exponent: -0.5 })],
  ["cz", Gate.CZ]
] as const

const entanglers = new WeakMap<Gate.Gate, GateKind | undefined>()

/** The fixed two-qubit gate that this one is, however it is written. A gate with a symbol is none of them. */
const entanglerOf = (gate: Gate.Gate): GateKind | undefined => {
  if (!mayBeEntangler(gate)) return undefined
  if (!entanglers.has(gate)) {
    const matrix = Gate.symbols(gate).length === 0 ? Gate.unitary(gate) : undefined
    const isSame = (fixed: Gate.Gate): boolean =>
      matrix !== undefined && Matrix.isCloseUpToPhase(matrix, Gate.unitary(fixed), TOLERANCE)
    entanglers.set(gate, fixedEntanglers.find(([, fixed]) => isSame(fixed))?.[0])
  }
  return entanglers.get(gate)
}

const namedInternalGates: ReadonlyMap<string, GateKind> = new Map([
  ["WaitGateWithUnit", "wait_gate_with_unit"],
  ["AnalogDetuneQubit", "analog_detune_qubit"],
  ["AnalogDetuneCouplerOnly", "analog_detune_coupler_only"]
])

const internalKindOf = (gate: Gate.Gate): GateKind | undefined => {
  if (gate._tag !== "Internal") return undefined
  return (gate.module === "cirq_google" ? namedInternalGates.get(gate.name) : undefined) ?? "internal_gate"
}

/** Whether the operation is a wait, with or without a unit. */
export const isWait = ({ gate }: GateOperation): boolean =>
  gate._tag === "Wait" || internalKindOf(gate) === "wait_gate_with_unit"

/** Whether a kind of native gate can play an operation, wherever its qubits are. */
export const admits = (kind: GateKind, operation: GateOperation): boolean => {
  const { gate } = operation
  switch (kind) {
    case "fsim_via_model":
      return gate._tag === "FSim" && Tag.has(operation, "FSimViaModel")
    case "two_pulse_fsim":
      return gate._tag === "FSim" && Tag.has(operation, "TwoPulseFSim")
    case "syc":
    case "sqrt_iswap":
    case "sqrt_iswap_inv":
    case "cz":
      return entanglerOf(gate) === kind
    case "cz_pow_gate":
      return isPower(gate, "CZ")
    case "fsim":
      return gate._tag === "FSim" || isPower(gate, "ISWAP", "CZ") || entanglerOf(gate) !== undefined
    case "phased_x":
      return gate._tag === "PhasedX" || isPower(gate, "X", "Y")
    case "phased_xz":
      return ["PhasedXZ", "PhasedX", "Identity"].includes(gate._tag) || isPower(gate, "X", "Y", "H")
    case "virtual_zpow":
      return isPower(gate, "Z") && !Tag.has(operation, "PhysicalZ")
    case "physical_zpow":
      return isPower(gate, "Z") && Tag.has(operation, "PhysicalZ")
    case "coupler_pulse":
      return gate._tag === "CouplerPulse"
    case "meas":
      return gate._tag === "Measure"
    case "reset":
      return isReset(gate)
    case "wait":
      return isWait(operation)
    case "wait_gate_with_unit":
      // A wait for a fixed time is read as a plain one, whatever its unit was.
      return gate._tag === "Wait" ? typeof gate.nanos === "number" : isWait(operation)
    case "analog_detune_qubit":
    case "analog_detune_coupler_only":
    case "internal_gate":
      return internalKindOf(gate) === kind
  }
}

/** A gate's numeric parameters by name, with those it has when it is written as a more general gate. */
export const parametersOf = (gate: Gate.Gate): ReadonlyMap<string, unknown> => {
  const own = new Map<string, unknown>(Object.entries(gate))
  const exponent = own.get("exponent")
  if (isPower(gate, "X", "Y")) own.set("phaseExponent", isPower(gate, "X") ? 0 : 0.5)
  if (gate._tag === "PhasedX" || isPower(gate, "X", "Y")) {
    own.set("xExponent", exponent).set("zExponent", 0).set("axisPhaseExponent", own.get("phaseExponent"))
  }
  if (typeof exponent === "number") {
    if (isPower(gate, "ISWAP")) own.set("theta", (-exponent * Math.PI) / 2).set("phi", 0)
    if (isPower(gate, "CZ")) own.set("theta", 0).set("phi", -exponent * Math.PI)
  }
  return own
}
