/** Names the processors of an engine in this process by all that decides their results. */
import * as Effect from "effect/Effect"
import { digestOf } from "../circuit/Digest.ts"
import * as NoiseModel from "../circuit/NoiseModel.ts"
import type { Origin } from "../engine/Origin.ts"
import type * as HostedProcessor from "./HostedProcessor.ts"
import { resolveProcessors } from "./internal/processors.ts"

/** For options that an engine has accepted. A processor whose noise is a function of the user's has no name. */
export const hostedOrigin =
  (options: HostedProcessor.Options): Origin =>
  (id) => {
    const own = options.processors?.filter((input) => typeof input !== "string").find((input) => input.id === id)
    const noise = own?.noise
    if (noise !== undefined && noise !== NoiseModel.none && noise.constant === undefined) return undefined
    return Effect.map(Effect.orDie(resolveProcessors(options)), (processors) => {
      const processor = processors.get(id)
      // A template has gate durations for its noise that its device does not show.
      const template = typeof own?.device === "string" ? own.device : own === undefined && id
      const model = noise === undefined ? processor?.noise() && { template } : noise.constant
      return `in-process engine ${digestOf([processor?.device(), processor?.calibration(), model])}`
    })
  }
