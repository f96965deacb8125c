/** A processor's sampler with the compiler in front of it, or without it, the advice to put it there. */

import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Semaphore from "effect/Semaphore"
import * as Stream from "effect/Stream"
import * as Compiler from "../../compiler/Compiler.ts"
import { compiledIdentity } from "../../compiler/Identity.ts"
import { DeviceError } from "../../device/DeviceError.ts"
import { hintsOf } from "../../sampler/Hints.ts"
import { relocated } from "../../sampler/Location.ts"
import { RunError } from "../../sampler/RunError.ts"
import type { Backend } from "../../sampler/Sampler.ts"
import { hasDevice } from "../PayloadChoice.ts"
import type { Options } from "../ProcessorSampler.ts"
import { invalid } from "./errors.ts"
import type { Batching } from "./processorSampler.ts"
import type { Service } from "./service.ts"

/** The compiler for the device that the jobs will meet, and by default for the engine's own figures of it. */
const wrapFor = Effect.fnUntraced(function* (
  backend: Backend,
  engine: Service,
  { processor = "simulator", configName, runName, snapshotId }: Options,
  choices: Compiler.Options
): Effect.fn.Return<Backend, RunError> {
  const config =
    configName === undefined
      ? undefined
      : yield* engine.processors.config(processor, { configName, runName, snapshotId })
  const { device } = config ?? (yield* engine.processors.get(processor))
  if (device === undefined) return backend
  const calibration =
    choices.calibration ?? config?.calibration ?? Option.getOrUndefined(yield* engine.calibrations.current(processor))
  return yield* Compiler.wrap(backend, device, { ...choices, calibration })
})

/** Building a sampler sends nothing, so its first caller fetches the device. If that fails or is interrupted, the next does. */
const lazily = (make: Effect.Effect<Backend, RunError>): Backend => {
  const turn = Semaphore.makeUnsafe(1)
  let made: Backend | undefined
  const keep = Effect.map(make, (backend) => (made = backend))
  const known = (otherwise: Effect.Effect<Backend, RunError>) =>
    Effect.suspend(() => (made ? Effect.succeed(made) : otherwise))
  const backend = known(turn.withPermit(known(keep)))
  return {
    sample: (request) => Stream.unwrap(Effect.map(backend, ({ sample }) => sample(request))),
    sampleBatch: (requests) => Effect.flatMap(backend, ({ sampleBatch }) => sampleBatch!(requests))
  }
}

/** Whether a device would not take a circuit. Google's engine tells no more than its code. */
const isRefusal = ({ reason, underlying, cause }: RunError, { takesSeeds }: Service): boolean =>
  reason._tag === "JobFailed"
    ? reason.code === "INVALID_PROGRAM" && (underlying._tag === "Unsupported" || !takesSeeds)
    : cause instanceof DeviceError

const ADVICE = "To have circuits rewritten for the device, give the sampler compile: true."

const advise = (error: RunError, engine: Service): RunError => {
  if (!isRefusal(error, engine)) return error
  const { reason, cause, points, entry } = error
  const advised = new RunError({ reason: { ...reason, message: `${reason.message} ${ADVICE}` }, cause })
  return relocated(advised, { points, entry })
}

/** The backend as the option `compile` has it. Throws if that is of another type. */
export const withCompiler = (backend: Batching, engine: Service, options: Options): Backend => {
  const { compile = false, processor = "simulator", payload } = options
  if (typeof compile !== "boolean" && (typeof compile !== "object" || compile === null)) {
    throw invalid(`compile must be true, false or the compiler's options, not ${String(compile)}.`)
  }
  if (!hasDevice(processor) || payload === "Lossless") return backend
  if (compile) {
    const choices = compile === true ? {} : compile
    // The device is the processor's own, which the backend's identity stands for.
    const identity = compiledIdentity(backend, choices)
    return { ...lazily(wrapFor(backend, engine, options, choices)), ...hintsOf(backend), identity }
  }
  return {
    ...hintsOf(backend),
    identity: backend.identity,
    sample: (request) => Stream.mapError(backend.sample(request), (error) => advise(error, engine)),
    sampleBatch: (requests) => Effect.mapError(backend.sampleBatch(requests), (error) => advise(error, engine))
  }
}
