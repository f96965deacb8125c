/** What a backend calls itself once the compiler stands in front of it. */
import * as Effect from "effect/Effect"
import { digestOf } from "../circuit/Digest.ts"
import type { Device } from "../device/Device.ts"
import type { Backend } from "../sampler/Sampler.ts"
import type { Options } from "./Compiler.ts"

/** The backend's identity with the compiler's options, and with the device unless that is the backend's own. */
export const compiledIdentity = (backend: Backend, options: Options = {}, device?: Device): Backend["identity"] => {
  const { seed = 0, calibration, layout, twoQubitGate } = options
  let own: string | undefined
  return (
    backend.identity &&
    Effect.map(backend.identity, (inner) => {
      own ??= digestOf([device, seed, calibration, layout, twoQubitGate])
      return `compiler ${own} over ${inner}`
    })
  )
}
