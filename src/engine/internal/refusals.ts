/** A device's refusal of a circuit names the option that would have it compiled. */
import { DeviceError } from "../../device/DeviceError.ts"
import { relocated } from "../../sampler/Location.ts"
import { RunError } from "../../sampler/RunError.ts"
import { hasDevice } from "../PayloadChoice.ts"
import type { Options } from "../ProcessorSampler.ts"
import type { Service } from "./service.ts"

/** Whether a sampler's jobs go to a device, as far as its options tell. */
export const isForDevice = ({ processor = "simulator", payload }: Options): boolean =>
  hasDevice(processor) && payload !== "Lossless"

/** Whether a device would not take a circuit. Google's engine tells no more than its code. */
const isRefusal = ({ reason, underlying, cause }: RunError, { takesSeeds }: Service): boolean =>
  reason._tag === "JobFailed"
    ? reason.code === "INVALID_PROGRAM" && (underlying._tag === "Unsupported" || !takesSeeds)
    : cause instanceof DeviceError

const ADVICE = "To have circuits rewritten for the device, give the sampler compile: true."

export const advised = (error: RunError, engine: Service, options: Options): RunError => {
  if (options.compile || !isForDevice(options) || !isRefusal(error, engine)) return error
  const { reason, cause, points, entry } = error
  const longer = new RunError({ reason: { ...reason, message: `${reason.message} ${ADVICE}` }, cause })
  return relocated(longer, { points, entry })
}
