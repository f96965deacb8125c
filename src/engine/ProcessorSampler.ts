/** The `Sampler` of one processor, over an `Engine` that is already there. Several can share one client. */

import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Compiler from "../compiler/Compiler.ts"
import type { RunError } from "../sampler/RunError.ts"
import { type Backend, Sampler } from "../sampler/Sampler.ts"
import type { JobOptions } from "./internal/client/submission.ts"
import { withCompiler } from "./internal/compiling.ts"
import { checked } from "./internal/errors.ts"
import { makeBackend } from "./internal/processorSampler.ts"
import { Engine } from "./internal/service.ts"
import { StreamManager } from "./StreamManager.ts"

/** Where the jobs run, and how sweeps are cut into them. */
export interface Options extends JobOptions {
  /**
   * Whether to rewrite circuits that the processor's device does not accept: `true`, or the compiler's options. The
   * device and its calibration are fetched at the first run. Without a device it does nothing. Default: false.
   */
  readonly compile?: boolean | Compiler.Options | undefined
  /** The most jobs in flight, shared fairly among the sampler's callers. Default: 100. */
  readonly maxConcurrentJobs?: number | undefined
  /** In a batch, up to this many consecutive circuits with equal sweeps and repetitions share a job. Default: 1. */
  readonly circuitsPerJob?: number | undefined
  /** Default: 1,000. */
  readonly maxPointsPerJob?: number | undefined
  /** The most points times repetitions. A point with more repetitions is split over jobs. Default: 5,000,000. */
  readonly maxSamplesPerJob?: number | undefined
}

/** Makes the backend. */
export const make = (options: Options = {}): Effect.Effect<Backend, RunError, Engine | StreamManager> =>
  Effect.flatMap(Effect.all([Engine, StreamManager]), ([engine, manager]) =>
    checked(() => withCompiler(makeBackend(engine, manager, options), engine, options))
  )

/** A sampler whose jobs belong to its callers: when one leaves, its jobs are cancelled on the engine. */
export const layer = (options?: Options): Layer.Layer<Sampler, RunError, Engine | StreamManager> =>
  Layer.effect(Sampler, make(options))
