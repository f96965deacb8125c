/**
 * An engine inside the program: the real client over the real server's handlers, with no socket and no file. Nothing
 * that this module imports may load SQL or gRPC, since the package's root exports it.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Engine from "../engine/Engine.ts"
import { withOrigin } from "../engine/Origin.ts"
import { inProcess } from "../engine/PayloadChoice.ts"
import type * as ProcessorSampler from "../engine/ProcessorSampler.ts"
import { RunError } from "../sampler/RunError.ts"
import type { Sampler } from "../sampler/Sampler.ts"
import { EngineRpc } from "../wire/EngineRpc.ts"
import * as Handlers from "./Handlers.ts"
import { hostedOrigin } from "./HostedOrigin.ts"
import type * as HostedProcessor from "./HostedProcessor.ts"
import { layerLocalRunner, type RunnerOptions } from "./internal/localRunner.ts"
import * as MemoryJobStore from "./MemoryJobStore.ts"

export type { HostedProcessor } from "./HostedProcessor.ts"

/** The engine's processors and limits. */
export interface Options extends RunnerOptions {
  /** By default, of the jobs whose outcome has been read, the last 1,000 are kept, with up to 16 MiB of results. */
  readonly retention?: Handlers.Retention | undefined
}

/** One processor, and how the sampler uses it. */
export interface SamplerOptions extends Omit<Options, "processors">, Omit<ProcessorSampler.Options, "processor"> {
  /** The name of a template, `simulator`, or a processor of your own. */
  readonly processor: HostedProcessor.Input
}

/** With no socket, no reply is lost. */
const defaultRetention: Handlers.Retention = { delivered: { ...Handlers.memoryRetention.delivered, grace: 0 } }

/** The engine without a client, for wrapping or for putting on a port. */
export const layerRpc = (options: Options = {}): Layer.Layer<EngineRpc, RunError> =>
  Handlers.layer({ ...options, retention: options.retention ?? defaultRetention }).pipe(
    Layer.provide(layerLocalRunner(options)),
    Layer.provide(Layer.fresh(MemoryJobStore.layer)),
    Layer.build,
    Effect.map((built) => Context.make(EngineRpc, withOrigin(Context.get(built, EngineRpc), hostedOrigin(options)))),
    Effect.mapError((cause) => new RunError({ reason: { _tag: "InvalidRequest", message: cause.message }, cause })),
    Layer.effectContext
  )

/** An `Engine` with `simulator` and every template, or with the processors given. */
export const layer = (options?: Options): Layer.Layer<Engine.Services, RunError> =>
  Layer.provide(Engine.layerFromRpc(), layerRpc(options))

/** An `Engine` with one processor, and a `Sampler` for it. */
export const layerSampler = (options: SamplerOptions): Layer.Layer<Sampler | Engine.Services, RunError> =>
  Layer.provide(
    Engine.layerSamplerFromRpc({ ...options, ...inProcess(options.processor, options.payload) }),
    layerRpc({ ...options, processors: [options.processor] })
  )
