import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type { NoiseModel } from "../../circuit/NoiseModel.ts"
import * as Calibration from "../../device/Calibration.ts"
import * as Device from "../../device/Device.ts"
import * as DeviceNoise from "../../device/DeviceNoise.ts"
import * as DeviceTemplate from "../../device/DeviceTemplate.ts"
import * as DeviceCodec from "../../wire/DeviceCodec.ts"
import * as ResourceName from "../../wire/ResourceName.ts"
import type * as HostedProcessor from "../HostedProcessor.ts"
import type { ServerError } from "../ServerError.ts"
import { invalidOptions } from "./options.ts"

/** A period from `startsAt` up to, but not including, `endsAt`. */
export interface Period {
  readonly startsAt: number
  readonly endsAt: number
}

/** A hosted processor with its defaults filled in. A template's parts are built when first asked for. */
export interface Processor {
  readonly id: string
  readonly device: () => Device.Device | undefined
  readonly calibration: () => Calibration.Calibration | undefined
  readonly noise: () => NoiseModel | undefined
  readonly maintenance: Period | undefined
  /** What it was made from, with the settings of the whole engine filled in. */
  readonly definition: HostedProcessor.HostedProcessor
}

export type Processors = ReadonlyMap<string, Processor>

const flawless = {
  perQubit: {
    single_qubit_p00_error: 0,
    single_qubit_p11_error: 0,
    single_qubit_rb_pauli_error_per_gate: 0,
    single_qubit_rb_incoherent_error_per_gate: 0,
    single_qubit_idle_t1_micros: 1e6
  },
  perCoupling: Object.fromEntries(
    ["sycamore", "sqrt_iswap", "cz"].map((gate) => [`two_qubit_parallel_${gate}_gate_xeb_pauli_error_per_cycle`, 0])
  )
}

const builtIn = (): ReadonlyArray<string> => ["simulator", ...DeviceTemplate.names]

const unknown = (name: string): ServerError =>
  invalidOptions(`There is no processor named "${name}". Choose one of ${builtIn().join(", ")}, or give a device.`)

const define = (input: HostedProcessor.Input): Effect.Effect<HostedProcessor.HostedProcessor, ServerError> => {
  if (typeof input !== "string") return Effect.succeed(input)
  if (input === "simulator") return Effect.succeed({ id: input })
  return DeviceTemplate.isName(input) ? Effect.succeed({ id: input, device: input }) : Effect.fail(unknown(input))
}

const ONLY_MEASURED = `only the templates ${DeviceTemplate.measuredNames.join(", ")} have measured figures. Name one of them as the device, or give a calibration of your own.`

const hasMeasured = ({ device }: HostedProcessor.HostedProcessor): boolean =>
  DeviceTemplate.measuredNames.some((name) => name === device)

/** Gives the whole engine's calibration to the processors that it is meant for. */
const shareCalibration = Effect.fnUntraced(function* (
  definitions: ReadonlyArray<HostedProcessor.HostedProcessor>,
  calibration: HostedProcessor.Options["calibration"]
): Effect.fn.Return<ReadonlyArray<HostedProcessor.HostedProcessor>, ServerError> {
  if (calibration === undefined) return definitions
  const ids = (some: typeof definitions): string => some.map(({ id }) => `"${id}"`).join(", ")
  const isMeasured = calibration === "measured"
  const able = definitions.filter(isMeasured ? hasMeasured : ({ device }) => device !== undefined)
  if (able.length === 0) {
    const reason = isMeasured ? ONLY_MEASURED : "it takes a processor with a device."
    return yield* invalidOptions(`The calibration cannot be used for ${ids(definitions) || "no processors"}: ${reason}`)
  }
  const takers = able.filter((each) => each.calibration === undefined)
  if (typeof calibration !== "string" && takers.length > 1) {
    return yield* invalidOptions(
      `A calibration describes one device, but ${ids(takers)} would all take it. Give it to one, as in processors: [{ id, device, calibration }].`
    )
  }
  return definitions.map((each) => (takers.includes(each) ? { ...each, calibration } : each))
})

const millisOf = (time: DateTime.DateTime.Input): number =>
  Option.match(DateTime.make(time), { onNone: () => Number.NaN, onSome: DateTime.toEpochMillis })

const resolve = Effect.fnUntraced(function* (
  definition: HostedProcessor.HostedProcessor,
  allNoisy: boolean
): Effect.fn.Return<Omit<Processor, "definition">, ServerError> {
  const { id, device: given, calibration, noise } = definition
  const unusable = (cause: { readonly message: string }) => invalidOptions(`Processor "${id}": ${cause.message}`)
  if (!ResourceName.isValidId(id)) return yield* unusable({ message: "an id has 1 to 256 characters, and no slash." })
  const maintenance = definition.maintenance && {
    startsAt: millisOf(definition.maintenance.start),
    endsAt: millisOf(definition.maintenance.end)
  }
  if (maintenance && !(maintenance.endsAt > maintenance.startsAt)) {
    return yield* unusable({ message: "its maintenance must have two valid times, and end after it starts." })
  }

  if (typeof given === "string" && !DeviceTemplate.isName(given)) return yield* unknown(given)
  if (calibration === "measured" && !hasMeasured(definition)) return yield* unusable({ message: ONLY_MEASURED })
  if (typeof given === "string" && (calibration === undefined || calibration === "measured")) {
    const isNoisy = definition.noisy ?? allNoisy
    const template = () => DeviceTemplate.get(given, { calibration })
    return {
      id,
      maintenance,
      device: () => template().device,
      calibration: () => template().calibration,
      noise: () => noise ?? (isNoisy ? template().noiseModel : undefined)
    }
  }
  if (typeof calibration === "string") {
    return yield* unusable({
      message: `a calibration is "measured" or a Calibration, not "${calibration}". CalibrationFile.read reads a file.`
    })
  }

  const device =
    typeof given === "string"
      ? DeviceTemplate.get(given).device
      : given === undefined || Device.isDevice(given)
        ? given
        : yield* Effect.mapError(DeviceCodec.decode(given), unusable)
  let model = noise
  if (model === undefined && (definition.noisy ?? (allNoisy && device !== undefined))) {
    if (device === undefined || calibration === undefined) {
      return yield* unusable({ message: "to be noisy, it needs a device and a calibration, or a noise model." })
    }
    const gateNanos = typeof given === "string" ? DeviceTemplate.get(given).gateNanos : undefined
    model = yield* Effect.mapError(DeviceNoise.fromCalibration(device, calibration, { gateNanos }), unusable)
  }
  const stock = calibration ?? (device && Calibration.uniform(device, flawless))
  return { id, maintenance, device: () => device, calibration: () => stock, noise: () => model }
})

export const resolveProcessors = Effect.fnUntraced(function* (
  options: HostedProcessor.Options
): Effect.fn.Return<Processors, ServerError> {
  const processors = new Map<string, Processor>()
  const definitions = yield* Effect.forEach(options.processors ?? builtIn(), define)
  for (const definition of yield* shareCalibration(definitions, options.calibration)) {
    const processor = yield* resolve(definition, options.noisy ?? false)
    if (processors.has(processor.id)) return yield* invalidOptions(`Two processors have the id "${processor.id}".`)
    const noisy = definition.noisy ?? (definition.device !== undefined && options.noisy)
    processors.set(processor.id, { ...processor, definition: { ...definition, noisy } })
  }
  return processors
})

/** A processor's one config has this alias, in this run. */
export const CONFIG_ALIAS = "default"
export const CURRENT_RUN = "current"

/** A calibration's id, which is also that of the config snapshot that holds it. */
export const calibrationId = (calibration: Calibration.Calibration): string =>
  String(Math.floor(DateTime.toEpochMillis(calibration.timestamp) / 1000))
