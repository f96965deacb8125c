/** A processor's sampler with the compiler in front of it. */

import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Semaphore from "effect/Semaphore"
import * as Stream from "effect/Stream"
import * as Compiler from "../../compiler/Compiler.ts"
import { compiledIdentity } from "../../compiler/Identity.ts"
import { hintsOf } from "../../sampler/Hints.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { Backend } from "../../sampler/Sampler.ts"
import type { Options } from "../ProcessorSampler.ts"
import { invalid } from "./errors.ts"
import type { Batching } from "./processorSampler.ts"
import { isForDevice } from "./refusals.ts"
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

/** The backend as the option `compile` has it. Throws if that is of another type. */
export const withCompiler = (backend: Batching, engine: Service, options: Options): Backend => {
  const { compile = false } = options
  if (typeof compile !== "boolean" && (typeof compile !== "object" || compile === null)) {
    throw invalid(`compile must be true, false or the compiler's options, not ${String(compile)}.`)
  }
  if (!compile || !isForDevice(options)) return backend
  const choices = compile === true ? {} : compile
  // The device is the processor's own, which the backend's identity stands for.
  const identity = compiledIdentity(backend, choices)
  return { ...lazily(wrapFor(backend, engine, options, choices)), ...hintsOf(backend), identity }
}
