/** A processor as plain data, from which another thread builds the same one. */
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Device from "../../../device/Device.ts"
import * as CalibrationCodec from "../../../wire/CalibrationCodec.ts"
import * as DeviceCodec from "../../../wire/DeviceCodec.ts"
import type { MetricsSnapshot } from "../../../wire/generated/v2.ts"
import type { HostedProcessor } from "../../HostedProcessor.ts"

export interface PortableProcessor extends Pick<HostedProcessor, "id" | "noisy"> {
  readonly device: Exclude<HostedProcessor["device"], Device.Device>
  readonly calibration: "measured" | MetricsSnapshot | undefined
}

/** The message for a value, if the value comes back from it unchanged. */
const exactly = <A, Message>(
  value: A,
  codec: { encode(value: A): Message; decode(message: Message): Effect.Effect<A, unknown> }
): Effect.Effect<Message, unknown> =>
  Effect.tap(
    Effect.try(() => codec.encode(value)),
    (message) => Effect.filterOrFail(codec.decode(message), (copy) => Equal.equals(copy, value))
  )

/** Gives `undefined` for a processor that cannot cross threads: a noise model of the user's own is a function. */
export const toPortable = Effect.fnUntraced(
  function* (definition: HostedProcessor): Effect.fn.Return<PortableProcessor | undefined, unknown> {
    const { id, noisy, noise, device, calibration } = definition
    if (noise !== undefined) return undefined
    return {
      id,
      noisy,
      device: Device.isDevice(device) ? yield* exactly(device, DeviceCodec) : device,
      calibration: typeof calibration === "object" ? yield* exactly(calibration, CalibrationCodec) : calibration
    }
  },
  Effect.orElseSucceed(() => undefined)
)

export const fromPortable = ({ calibration, ...rest }: PortableProcessor): Effect.Effect<HostedProcessor> =>
  typeof calibration === "object"
    ? Effect.map(Effect.orDie(CalibrationCodec.decode(calibration)), (decoded) => ({ ...rest, calibration: decoded }))
    : Effect.succeed({ ...rest, calibration })
