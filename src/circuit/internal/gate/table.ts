// The definitions and the modules that consult this table import one another, so a definition may use those modules
// inside its functions only. Nothing but this module imports a definition.
import type { Definition, Definitions } from "./definition.ts"
import { channels } from "./definitions/channels.ts"
import { deviceGates, resonatorReset } from "./definitions/deviceGates.ts"
import { powers } from "./definitions/powers.ts"
import { rotations } from "./definitions/rotations.ts"
import { unitaries } from "./definitions/unitaries.ts"
import { wrappers } from "./definitions/wrappers.ts"
import type { Gate, Kinds } from "./kinds.ts"
import { isResonatorReset } from "./resonatorResets.ts"

/** Every kind of gate. A kind that is missing here is a type error. */
export const table: Definitions<keyof Kinds> = {
  ...powers,
  ...rotations,
  ...unitaries,
  ...channels,
  ...deviceGates,
  ...wrappers
}

/** The definition of a gate's kind. Its functions must be given that gate. */
export const definitionOf = (gate: Gate): Definition<Gate> =>
  (isResonatorReset(gate) ? resonatorReset : table[gate._tag]) as Definition<Gate>
