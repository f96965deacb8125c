import type { Gate, Of } from "./kinds.ts"

/** cirq-google's classes for the ways in which a device resets a qubit through its resonator. */
export const resonatorResets: ReadonlyArray<string> = [
  "LZSResetViaResonator",
  "MultilevelResetViaResonator",
  "MultiStepMultiLevelReset"
]

const isBare = ({ module, shape, args, customArgs }: Of<"Internal">): boolean =>
  module === "" && shape.length === 1 && Object.keys(args).length + Object.keys(customArgs).length === 0

/** Each is an internal gate with nothing but its name, which tells a device how to play it. Its physics is a reset's. */
export const isResonatorReset = (gate: Gate): boolean =>
  gate._tag === "Internal" && resonatorResets.includes(gate.name) && isBare(gate)

/** Whether the gate is a reset, in any of its forms. */
export const isReset = (gate: Gate): boolean => gate._tag === "Reset" || isResonatorReset(gate)
