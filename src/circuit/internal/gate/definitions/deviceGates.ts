/** The gates that can be sent to a device, but not simulated, and the resets among them, which can. */

import * as Param from "../../../Param.ts"
import type { Definition, Definitions } from "../definition.ts"
import type { Of } from "../kinds.ts"
import { kraus } from "../kraus.ts"
import { makeGate } from "../make.ts"
import { checkDuration } from "../parameters.ts"

export const deviceGates: Definitions<"CouplerPulse" | "Internal"> = {
  CouplerPulse: {
    physics: "opaque",
    label: (gate) => `CouplerPulse(${Param.format(gate.holdNanos)} ns, ${Param.format(gate.couplingMhz)} MHz)`,
    normalise: (gate) => {
      checkDuration("A pulse's hold time", gate.holdNanos)
      checkDuration("A pulse's rise time", gate.riseNanos)
      checkDuration("A pulse's padding time", gate.paddingNanos)
      return gate
    }
  },

  Internal: { physics: "opaque", label: ({ name }) => name }
}

export const resonatorReset: Definition<Of<"Internal">> = {
  physics: "channel",
  isNoise: false,
  label: ({ name }) => name,
  operators: () => 2,
  kraus: () => kraus(makeGate("Reset", [2], {}))
}
