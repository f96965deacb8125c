import type { Physics } from "./definition.ts"
import type { Gate } from "./kinds.ts"
import { definitionOf } from "./table.ts"

export const physicsOf = (gate: Gate): Physics => {
  const definition = definitionOf(gate)
  return definition.physics === "inherited" ? definition.physicsOf(gate) : definition.physics
}

/** Whether the gate is a unitary, once its symbols have values. */
export const hasUnitary = (gate: Gate): boolean => physicsOf(gate) === "unitary"

/** Whether the gate is a unitary or a random choice among unitaries, which a simulator can draw without the state. */
export const hasMixture = (gate: Gate): boolean => {
  const physics = physicsOf(gate)
  return physics === "unitary" || physics === "mixture"
}

/** Whether the gate's physics is known. Pulses and a device's internal gates only travel to that device. */
export const hasKraus = (gate: Gate): boolean => physicsOf(gate) !== "opaque"

/** Whether the gate is a channel other than those, like a measurement or a reset, that a device is asked to do. */
export const isNoise = (gate: Gate): boolean => {
  const definition = definitionOf(gate)
  return definition.physics === "channel" ? definition.isNoise : hasKraus(gate) && !hasUnitary(gate)
}

/** At most how many Kraus operators the gate has. */
export const operatorCount = (gate: Gate): number => {
  const definition = definitionOf(gate)
  return definition.physics === "unitary" || definition.physics === "opaque" ? 1 : definition.operators(gate)
}

const none: ReadonlyArray<Gate> = []

/** The gates that this one holds, one level down. */
export const innerGates = (gate: Gate): ReadonlyArray<Gate> => {
  const definition = definitionOf(gate)
  return definition.physics === "inherited" ? definition.innerGates(gate) : none
}

/** The key under which the gate records an outcome: a measurement's, or a keyed channel's. */
export const recordKey = (gate: Gate): string | undefined => ("key" in gate ? gate.key : undefined)
