/** A whole engine server: store, runner, handlers and listener. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import * as ClusterJobRunner from "./ClusterJobRunner.ts"
import * as Handlers from "./Handlers.ts"
import { secure } from "./internal/listener/security.ts"
import { layerLocalRunner, type RunnerOptions } from "./internal/localRunner.ts"
import { serveMetrics } from "./internal/metricsEndpoint.ts"
import { invalidOptions, isPostgresUrl, needsPostgres, resolveLimits } from "./internal/options.ts"
import { Shares } from "./internal/shares.ts"
import { Tenancy } from "./internal/tenants/tenancy.ts"
import { watchTokens } from "./internal/tenants/watch.ts"
import { layerThreaded } from "./internal/threads/executor.ts"
import type { JobRunner } from "./JobRunner.ts"
import type { JobStore } from "./JobStore.ts"
import * as Listener from "./Listener.ts"
import * as MemoryJobStore from "./MemoryJobStore.ts"
import type { ServerError } from "./ServerError.ts"
import * as SqlJobStore from "./SqlJobStore.ts"

export type { Retention } from "./Handlers.ts"

/** A server's settings. */
export interface Options extends Listener.Options, RunnerOptions {
  /**
   * The path of a file that gives each of many tokens its projects, share and limits. It is read again whenever it
   * changes. A `token` beside it still opens every project.
   */
  readonly tokens?: string | undefined
  /** By default, ended jobs are kept for 30 days, and without a database only the latest of those delivered. */
  readonly retention?: Handlers.Retention | undefined
  /** Serves Prometheus metrics at `/metrics`, in plain HTTP and without a token. The default host is 127.0.0.1. */
  readonly metrics?: { readonly port: number; readonly host?: string | undefined } | undefined
  /** A SQLite file or a `postgres://` URL. Without one, or with `:memory:`, jobs are lost when the server stops. */
  readonly database?: string | Redacted.Redacted | undefined
  /** Leaves jobs to the `ClusterWorker`s on the same PostgreSQL database, which have their own threads and memory. */
  readonly cluster?: boolean | undefined
}

/** Where a running server can be reached. */
export interface Address extends Listener.Address {
  readonly metricsPort: number | undefined
}

/** A running server. */
export class EngineServer extends Context.Service<EngineServer, Address>()("effect-quantum/server/EngineServer") {}

const DEFAULT_AGE = "30 days"
const DEFAULT_RUN_TIME = "24 hours"

const layerFront = (options: Options): Layer.Layer<EngineServer, ServerError, JobStore | JobRunner> => {
  const { metrics, retention } = options
  const listen = Effect.gen(function* () {
    const metricsPort = metrics && (yield* serveMetrics(metrics.host ?? "127.0.0.1", metrics.port))
    return { ...(yield* Listener.make(options)), metricsPort }
  })
  return Layer.provide(
    Layer.effect(EngineServer, listen),
    Handlers.layer({ ...options, retention: { ...retention, age: retention?.age ?? DEFAULT_AGE } })
  )
}

const storeAt = (location: string): Layer.Layer<JobStore, ServerError> => {
  if (location === ":memory:") return Layer.fresh(MemoryJobStore.layer)
  if (isPostgresUrl(location)) return SqlJobStore.layerPostgres(location)
  if (location !== "" && !/^\w+:\/\//.test(location)) return SqlJobStore.layerSqlite(location)
  return Layer.unwrap(Effect.fail(invalidOptions("A database is the path of a SQLite file, or a postgres:// URL.")))
}

const backendAt = (location: string, options: Options): Layer.Layer<JobRunner | JobStore, ServerError> => {
  if (!options.cluster) return Layer.provideMerge(layerLocalRunner(options, layerThreaded(options)), storeAt(location))
  if (!isPostgresUrl(location)) return Layer.unwrap(Effect.fail(needsPostgres()))
  return Layer.provideMerge(ClusterJobRunner.layer(options), SqlJobStore.layerPostgres(location))
}

/** Checks that the server may listen, and gives its parts the tenants of the token file, if there is one. */
const layerAccess = (options: Options): Layer.Layer<never, ServerError> =>
  Layer.effectContext(
    Effect.gen(function* () {
      const { singleToken } = yield* secure(options, options.tokens !== undefined)
      if (options.tokens === undefined) return Context.empty()
      const { maxPendingJobs } = yield* resolveLimits(options.limits)
      const roster = yield* watchTokens(options.tokens, { maxPendingJobs, singleToken })
      return Context.add(Context.make(Tenancy, roster), Shares, (project) => roster.current().accountOf(project))
    })
  )

/**
 * A server that runs its jobs in this process, or on a cluster. By the time the layer is built it has resumed the
 * database's unfinished jobs and is listening. Closing it drains the calls, stops the jobs in this process and closes
 * the database, in that order.
 */
export const layer = (options: Options = {}): Layer.Layer<EngineServer, ServerError> => {
  const { database = ":memory:", maxRunTime = DEFAULT_RUN_TIME } = options
  const location = Redacted.isRedacted(database) ? Redacted.value(database) : database
  const retention = { ...(location === ":memory:" ? Handlers.memoryRetention : {}), ...options.retention }
  const server = Layer.provide(layerFront({ ...options, retention }), backendAt(location, { ...options, maxRunTime }))
  // Checked first, so that a server which may not listen creates no file and starts no job.
  return Layer.provide(server, layerAccess(options))
}
