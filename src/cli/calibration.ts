/** What `--calibration measured|FILE` means, for every command that takes it. */
import type * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Qubit from "../circuit/Qubit.ts"
import type * as Calibration from "../device/Calibration.ts"
import type { Device } from "../device/Device.ts"
import type * as DeviceTemplate from "../device/DeviceTemplate.ts"
import type { FileError } from "../wire/FileError.ts"
import { fileName, parseFile } from "./files.ts"
import * as Flags from "./flags.ts"
import { counted, placeName } from "./render/text.ts"
import { didYouMean } from "./suggestion.ts"
import { UsageError } from "./UsageError.ts"

export const MEASURED = "measured"

export const calibrationFlag: Flag.Flag<string | undefined> = Flags.optional(
  Flags.text("calibration", "measured|FILE", "Each qubit's published figures, or a file's (default: the medians)")
)

/** The processor that a calibration is for. */
export interface Subject {
  readonly id: string
  readonly device?: DeviceTemplate.Name | Device | undefined
}

const templates = Effect.promise(() => import("../device/DeviceTemplate.ts"))

/** How the qubits and pairs that a calibration has figures for compare with a device's. */
interface Fit {
  /** The qubits and pairs that the device lacks. */
  readonly foreign: ReadonlyArray<string>
  readonly qubitsLeftOut: ReadonlyArray<string>
  readonly couplingsLeftOut: ReadonlyArray<string>
}

const isQubit = (target: Calibration.Target): target is Qubit.Grid => typeof target !== "string"

const fitOf = (device: Device, calibration: Calibration.Calibration): Fit => {
  const label = (qubits: ReadonlyArray<Qubit.Grid>): string => placeName(qubits.toSorted(Qubit.compare))
  const places = calibration.metrics.flatMap(({ targets }) => (targets.every(isQubit) ? [targets] : []))
  const named = new Set(places.map(label))
  const [qubits, couplings] = [device.qubits.map(String), device.couplings.map(label)]
  const own = new Set([...qubits, ...couplings])
  // Figures such as crosstalk are about pairs that need not be coupled, so only a gate's pair can be foreign.
  const gatePairs = calibration.metrics.flatMap(({ name, targets }) =>
    name.startsWith("two_qubit_") && targets.length === 2 && targets.every(isQubit) ? [label(targets)] : []
  )
  return {
    foreign: [...new Set([...places.flat().map(String), ...gatePairs])].filter((place) => !own.has(place)),
    qubitsLeftOut: qubits.filter((place) => !named.has(place)),
    couplingsLeftOut: couplings.filter((place) => !named.has(place))
  }
}

const some = (places: ReadonlyArray<string>): string =>
  places.length > 3 ? `${places.slice(0, 3).join(", ")} and ${places.length - 3} more` : places.join(", ")

/** Why a calibration cannot be the device's. A device of the user's own may be a part of the one that was measured. */
const misfitOf = (
  { id, device: given }: Subject,
  device: Device,
  { foreign, qubitsLeftOut, couplingsLeftOut }: Fit,
  exactMatch: DeviceTemplate.Name | undefined
): string | undefined => {
  if (qubitsLeftOut.length === device.qubits.length && couplingsLeftOut.length === device.couplings.length) {
    return `it has no figure for any qubit or coupling of "${id}"`
  }
  // Rainbow's qubits are all on weber, so only its shape gives its file away there.
  if (exactMatch !== undefined && qubitsLeftOut.length > device.qubits.length / 2) {
    return `it has figures for the qubits of "${exactMatch}", and none for most of those of "${id}"`
  }
  const isPart = typeof given !== "string" && qubitsLeftOut.length === 0
  return foreign.length === 0 || isPart ? undefined : `it has figures for ${some(foreign)}, which "${id}" lacks`
}

const gapsOf = (device: Device, { qubitsLeftOut, couplingsLeftOut }: Fit): string =>
  [
    { missing: qubitsLeftOut, all: counted(device.qubits.length, "qubit") },
    { missing: couplingsLeftOut, all: counted(device.couplings.length, "coupling") }
  ]
    .flatMap(({ missing, all }) => (missing.length === 0 ? [] : [`${missing.length} of ${all} (${some(missing)})`]))
    .join(" and ")

/**
 * The calibration in a file, checked against the processor's device. A file for another device is an error, unless
 * `onMisfit` makes it a warning. One that leaves out qubits or couplings is a warning, since they then pass for perfect.
 */
export const readCalibrationFile = Effect.fnUntraced(function* (
  path: string,
  subject: Subject,
  onMisfit: "fail" | "warn"
): Effect.fn.Return<Calibration.Calibration, UsageError | FileError> {
  const { get, names } = yield* templates
  const CalibrationFile = yield* Effect.promise(() => import("../wire/CalibrationFile.ts"))
  const hint = didYouMean(path, [MEASURED])
  const calibration = yield* Effect.catchTag(parseFile(path, CalibrationFile.parse), "FileError", (error) =>
    Effect.fail(hint === "" ? error : new UsageError({ message: error.message + hint }))
  )
  const device = typeof subject.device === "string" ? get(subject.device).device : subject.device
  if (device === undefined) return calibration
  const fit = fitOf(device, calibration)
  const exactMatch = names.find((name) => {
    const { foreign, qubitsLeftOut } = fitOf(get(name).device, calibration)
    return foreign.length === 0 && qubitsLeftOut.length === 0
  })
  const [misfit, gaps] = [misfitOf(subject, device, fit, exactMatch), gapsOf(device, fit)]
  if (misfit !== undefined) {
    const message = `${fileName(path)} does not fit the device: ${misfit}. Check that it is this processor's calibration.`
    if (onMisfit === "fail") return yield* new UsageError({ message })
    yield* Effect.logWarning(message)
  } else if (gaps !== "") {
    yield* Effect.logWarning(
      `${fileName(path)} has no figures for ${gaps} of "${subject.id}", so it gives them no noise.`
    )
  }
  return calibration
})

/** The calibration that `--calibration` chooses for a processor: its measured figures, or those of a file that fits. */
export const readCalibration = Effect.fnUntraced(function* (
  choice: string,
  subject: Subject
): Effect.fn.Return<Calibration.Calibration, UsageError | FileError> {
  const { id, device } = subject
  if (device === undefined) {
    return yield* new UsageError({ message: `--calibration has no meaning for "${id}", which has no device.` })
  }
  if (choice !== MEASURED) return yield* readCalibrationFile(choice, subject, "fail")
  const { get, measuredNames } = yield* templates
  const name = measuredNames.find((each) => each === device)
  if (name !== undefined) return get(name, { calibration: MEASURED }).calibration
  return yield* new UsageError({
    message: `Measured figures are published for ${measuredNames.join(", ")}, but not for "${id}". Give --calibration a file.`
  })
})
