import * as WholeNumber from "../../circuit/WholeNumber.ts"
import type { SampleRequest } from "../../sampler/Sampler.ts"
import * as Lossless from "../generated/lossless.ts"
import * as V2 from "../generated/v2.ts"
import type { Any } from "../generated/wellKnown.ts"
import { holds } from "../MessageType.ts"
import { malformed, mapAt, unsupported } from "./failure.ts"
import type { Limits } from "./limits.ts"
import { gunzip, readMessage, toAny, unexpected, writeMessage } from "./messages.ts"
import { int32, natural } from "./numbers.ts"
import * as LosslessSweep from "./sweep/lossless.ts"
import { startReading } from "./sweep/reading.ts"
import * as StandardSweep from "./sweep/standard.ts"

/** What a job adds to a circuit: a sweep, repetitions and perhaps a seed. */
export type Run = Omit<SampleRequest, "circuit">

export const writeStandardRuns = (runs: ReadonlyArray<Run>): Any => {
  const parameterSweeps = mapAt("runs", runs, ({ sweep, repetitions }) => ({
    repetitions: int32("Repetitions", natural("Repetitions", repetitions)),
    sweep: StandardSweep.writeSweep(sweep)
  }))
  return toAny(V2.RunContext, writeMessage(V2.RunContext, { parameterSweeps }))
}

const checkCounts = ({ repetitions, seed, firstPoint = 0, firstShot = 0 }: Omit<Run, "sweep">): Omit<Run, "sweep"> => ({
  repetitions: natural("Repetitions", repetitions),
  seed: seed === undefined ? seed : WholeNumber.decode("A seed", seed, WholeNumber.any, malformed),
  firstPoint: natural("The first point", firstPoint),
  firstShot: natural("The first shot", firstShot)
})

export const writeLosslessRuns = (runs: ReadonlyArray<Run>): Any => {
  const entries = mapAt("runs", runs, (run) => ({ sweep: LosslessSweep.writeSweep(run.sweep), ...checkCounts(run) }))
  return toAny(Lossless.RunContext, writeMessage(Lossless.RunContext, { entries }))
}

const readStandardContext = (bytes: Uint8Array, limits: Limits): V2.RunContext => {
  const outer = readMessage(V2.RunContext, bytes, limits)
  const isCompressed = outer.compressedRunContext.length > 0
  const context = isCompressed ? readMessage(V2.RunContext, gunzip(outer.compressedRunContext, limits), limits) : outer
  if (isCompressed && (outer.parameterSweeps.length > 0 || context.compressedRunContext.length > 0)) {
    malformed("A compressed run context must hold all of the sweeps, compressed once.")
  }
  if ([outer, context].some((each) => each.deviceParametersOverride?.params.length)) {
    unsupported("The run context overrides device parameters, which only hardware has. Leave the override out.")
  }
  return context
}

export const readRuns = (any: Any | undefined, limits: Limits): Array<Run> => {
  const reading = startReading(limits)
  if (any && holds(Lossless.RunContext, any)) {
    return mapAt("entries", readMessage(Lossless.RunContext, any.value, limits).entries, (entry) => ({
      sweep: LosslessSweep.readSweep(entry.sweep, reading),
      ...checkCounts(entry)
    }))
  }
  if (!any || !holds(V2.RunContext, any)) return unexpected("RunContext", any)
  return mapAt("parameter_sweeps", readStandardContext(any.value, limits).parameterSweeps, (entry) => ({
    sweep: StandardSweep.readSweep(entry.sweep, reading),
    repetitions: natural("Repetitions", entry.repetitions)
  }))
}
