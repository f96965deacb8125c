import { statSync } from "node:fs"
import { basename } from "node:path"
import type * as Command from "effect/cli/Command"
import * as Effect from "effect/Effect"
import type * as HostedProcessor from "../server/HostedProcessor.ts"
import type { FileError } from "../wire/FileError.ts"
import { MEASURED, readCalibration, readCalibrationFile, type Subject } from "./calibration.ts"
import { unknownProcessor } from "./connection.ts"
import { parseFile } from "./files.ts"
import * as Flags from "./flags.ts"
import { UsageError } from "./UsageError.ts"

export interface NamedFile {
  readonly id: string
  readonly path: string
  /** Whether the id was written out, and not taken from the file's name. */
  readonly isNamed: boolean
}

/** `ID=FILE`, or a file whose name up to its first dot is the id. */
const namedFile = (text: string): NamedFile => {
  const [, id, path = text] = /^([\w-]+)=(.+)$/.exec(text) ?? []
  return { id: id ?? basename(path).split(".")[0]!, path, isNamed: id !== undefined }
}

export const processorFlags = {
  processors: Flags.repeated(Flags.text("processor", "ID", "Offer only these built-in processors; repeatable")),
  devices: Flags.repeated(Flags.parsed("device", "[ID=]FILE", "Also offer a device from its specification", namedFile)),
  calibrations: Flags.repeated(
    Flags.parsed(
      "calibration",
      "[ID=]measured|FILE",
      "Each qubit's published figures, or a file's; repeatable",
      namedFile
    )
  ),
  noisy: Flags.toggle("noisy", "Add the noise of each device's calibration")
}

type Hosted = HostedProcessor.HostedProcessor & Subject

/** The processor that a calibration is for: the one with its id, or if it names none, the only one with a device. */
const ownerOf = (
  { id, path, isNamed }: NamedFile,
  hosted: ReadonlyMap<string, Hosted>
): Effect.Effect<Hosted, UsageError> => {
  const [only, another] = [...hosted.values()].filter(({ device }) => device !== undefined)
  const owner = hosted.get(id) ?? (isNamed || another ? undefined : only)
  if (owner) return Effect.succeed(owner)
  const { message } = unknownProcessor(id, [...hosted.keys()])
  const advice = isNamed ? "" : ` Say whose calibration it is, as in --calibration ${only?.id ?? "ID"}=${path}.`
  return Effect.fail(new UsageError({ message: message + advice }))
}

const isFile = (path: string): boolean => statSync(path, { throwIfNoEntry: false })?.isDirectory() === false

/** Sorts the calibrations into the whole engine's and each processor's own. `isWord` tells "measured" from a path. */
const assignCalibrations = Effect.fnUntraced(function* (
  all: ReadonlyArray<NamedFile>,
  hosted: ReadonlyMap<string, Hosted>
) {
  let shared: HostedProcessor.Options["calibration"]
  const own = new Map<Hosted, { readonly path: string; readonly isWord: boolean }>()
  for (const given of all) {
    // A processor's file may itself be called "measured", and then it is the file that is meant.
    const isWord = given.path === MEASURED && !(hosted.has(given.id) && isFile(given.path))
    if (isWord && !given.isNamed) {
      shared = MEASURED
      continue
    }
    const owner = yield* ownerOf(given, hosted)
    if (own.has(owner)) {
      return yield* new UsageError({
        message: `The processor "${owner.id}" has two calibrations. Keep one --calibration.`
      })
    }
    own.set(owner, { path: given.path, isWord })
  }
  return { shared, own }
})

/** The processors that a server is told to offer. */
export const hostedProcessors = Effect.fnUntraced(function* (
  input: Command.Command.Config.Infer<typeof processorFlags>
): Effect.fn.Return<HostedProcessor.Options, UsageError | FileError> {
  const [DeviceTemplate, DeviceFile] = yield* Effect.promise(() =>
    Promise.all([import("../device/DeviceTemplate.ts"), import("../wire/DeviceFile.ts")])
  )
  const builtIn = ["simulator", ...DeviceTemplate.names]
  const hosted = new Map<string, Hosted>()
  for (const id of input.processors.length > 0 ? input.processors : builtIn) {
    if (!builtIn.includes(id)) return yield* unknownProcessor(id, builtIn)
    hosted.set(id, { id, device: DeviceTemplate.isName(id) ? id : undefined })
  }
  for (const { id, path } of input.devices) {
    if (hosted.has(id)) {
      return yield* new UsageError({
        message: `Two processors are named "${id}". Name this one, as in --device mine=${path}.`
      })
    }
    hosted.set(id, { id, device: yield* parseFile(path, DeviceFile.parse) })
  }
  const { shared, own } = yield* assignCalibrations(input.calibrations, hosted)
  for (const [processor, { path, isWord }] of own) {
    // A server may offer a calibration that it makes no noise from, so a file that does not fit does not stop it.
    const reading = isWord ? readCalibration(MEASURED, processor) : readCalibrationFile(path, processor, "warn")
    hosted.set(processor.id, { ...processor, calibration: yield* reading })
  }
  return { processors: [...hosted.values()], noisy: input.noisy, calibration: shared }
})
