/** The client of the Quantum Engine API, and the layers that connect it. Everything here fails with `RunError`. */
import * as Config from "effect/Config"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type { RunError } from "../sampler/RunError.ts"
import type { Sampler } from "../sampler/Sampler.ts"
import type { EngineRpc } from "../wire/EngineRpc.ts"
import * as GrpcTransport from "./GrpcTransport.ts"
import { makeCall } from "./internal/calls.ts"
import { makeCalibrations } from "./internal/client/calibrations.ts"
import { makeJobs } from "./internal/client/jobs.ts"
import { makeProcessors } from "./internal/client/processors.ts"
import { makePrograms } from "./internal/client/programs.ts"
import { makeReservations } from "./internal/client/reservations.ts"
import { checked } from "./internal/errors.ts"
import { checkProject, IsGoogle } from "./internal/google.ts"
import { Engine, internals, type Wired } from "./internal/service.ts"
import { makeSession, type Session, SharedSession } from "./internal/session.ts"
import { originOf } from "./Origin.ts"
import * as ProcessorSampler from "./ProcessorSampler.ts"
import * as ResponseDemux from "./ResponseDemux.ts"
import * as StreamManager from "./StreamManager.ts"

export type { Form as Payload } from "../wire/Payload.ts"
export type { Calibrations } from "./internal/client/calibrations.ts"
export type { Changes } from "./internal/client/common.ts"
export type { Job, JobFilter, JobRef, JobRequest, JobSource, JobState, Jobs } from "./internal/client/jobs.ts"
export type { ProgramFilter } from "./internal/client/lists.ts"
export type { ConfigKey, Processor, ProcessorConfig, Processors } from "./internal/client/processors.ts"
export type { Program, ProgramOptions, Programs } from "./internal/client/programs.ts"
export type {
  Reservation,
  ReservationRef,
  ReservationRequest,
  Reservations,
  ScheduleFilter,
  TimeSlot,
  TimeWindow
} from "./internal/client/reservations.ts"
export type { JobOptions, Revision } from "./internal/client/submission.ts"
export { withJobOptions } from "./internal/region.ts"
export { Engine, type Service } from "./internal/service.ts"

/** Where the engine is, and how the client behaves. */
export interface Options extends GrpcTransport.Options, StreamManager.Options {}

/** What every layer here provides. */
export type Services = Engine | StreamManager.StreamManager

const makeEngine = Effect.fnUntraced(function* (
  session: Session
): Effect.fn.Return<Wired, never, StreamManager.StreamManager> {
  const engine = { project: session.project, takesSeeds: !(yield* IsGoogle) }
  const client = { ...engine, call: makeCall(session), manager: yield* StreamManager.StreamManager }
  return {
    ...engine,
    [internals]: { call: client.call, origin: originOf(session.rpc) },
    programs: makePrograms(client),
    jobs: makeJobs(client),
    processors: makeProcessors(client),
    calibrations: makeCalibrations(client),
    reservations: makeReservations(client)
  }
})

/**
 * The client over a given `EngineRpc`, such as a server's handlers in this process. It uses the `ResponseDemux` that is
 * provided to it, if any. Its `StreamManager` is always its own, since one in the context may lead to another engine.
 */
export const layerFromRpc = (options: StreamManager.Options = {}): Layer.Layer<Services, RunError, EngineRpc> =>
  Layer.unwrap(
    Effect.gen(function* () {
      const session = yield* makeSession(options)
      const demux = Option.match(yield* Effect.serviceOption(ResponseDemux.ResponseDemux), {
        onNone: () => Layer.fresh(ResponseDemux.layer),
        onSome: (provided) => Layer.succeed(ResponseDemux.ResponseDemux, provided)
      })
      const manager = StreamManager.layer(options).pipe(
        Layer.provide(demux),
        Layer.provide(Layer.succeed(SharedSession, session))
      )
      return Layer.provideMerge(Layer.effect(Engine, makeEngine(session)), manager)
    })
  )

/** The client over gRPC. Nothing is sent, and no credentials are looked for, until it is used. */
export const layer = (options: Options): Layer.Layer<Services, RunError> =>
  Layer.unwrap(
    checked(() => {
      checkProject(options)
      return Layer.provide(layerFromRpc(options), GrpcTransport.layer(options))
    })
  )

const optional = <A>(config: Config.Config<A>): Config.Config<A | undefined> => Config.withDefault(config, undefined)

const fromEnvironment: Config.Config<Options> = Config.all({
  endpoint: Config.String("EFFECT_QUANTUM_ENDPOINT"),
  project: optional(Config.String("EFFECT_QUANTUM_PROJECT")),
  token: optional(Config.Redacted("EFFECT_QUANTUM_TOKEN")),
  credentials: optional(Config.Literals(["google", "none"], "EFFECT_QUANTUM_CREDENTIALS")),
  tls: optional(Config.Boolean("EFFECT_QUANTUM_TLS")),
  ca: optional(Config.String("EFFECT_QUANTUM_CA")),
  requestsPerSecond: optional(Config.Finite("EFFECT_QUANTUM_REQUESTS_PER_SECOND"))
}).pipe(Config.map(({ ca, tls, ...rest }) => ({ ...rest, tls: ca === undefined || tls === false ? tls : { ca } })))

/**
 * `layer`, with its options from Effect's `Config`. By default it reads `EFFECT_QUANTUM_ENDPOINT` and, if they are set,
 * the same prefix with `PROJECT`, `TOKEN`, `CREDENTIALS`, `TLS`, `CA` (as PEM) and `REQUESTS_PER_SECOND`.
 */
export const layerConfig = (
  config: Config.Wrap<Options> = fromEnvironment
): Layer.Layer<Services, RunError | Config.ConfigError> => Layer.unwrap(Effect.map(Config.unwrap(config), layer))

/** `layer`, and a `Sampler` for one of the engine's processors. */
export const layerSampler = (options: Options & ProcessorSampler.Options): Layer.Layer<Sampler | Services, RunError> =>
  Layer.provideMerge(ProcessorSampler.layer(options), layer(options))

/** `layerFromRpc`, and a `Sampler` for one of the engine's processors. */
export const layerSamplerFromRpc = (
  options: StreamManager.Options & ProcessorSampler.Options = {}
): Layer.Layer<Sampler | Services, RunError, EngineRpc> =>
  Layer.provideMerge(ProcessorSampler.layer(options), layerFromRpc(options))
