/** The gates that can be sent to a device, but not simulated. */
import * as Param from "../../../Param.ts"
import type { Definitions } from "../definition.ts"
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
