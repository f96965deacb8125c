/** Hands jobs, in chunks, to the `ClusterWorker`s that share its PostgreSQL database. */
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { SqlClient } from "effect/sql/SqlClient"
import { needsPostgres } from "./internal/options.ts"
import type * as JobExecutor from "./JobExecutor.ts"
import type { JobRunner } from "./JobRunner.ts"
import type { JobStore } from "./JobStore.ts"
import type { ServerError } from "./ServerError.ts"

/** The processors and limits that jobs are held to. */
export interface Options extends JobExecutor.Options {
  /** A job fails once its chunks have run for this long, to within a few seconds. By default there is no limit. */
  readonly maxRunTime?: Duration.Input | undefined
}

/**
 * The runner, over `SqlJobStore.layerPostgres`. Give it the handlers' processors and limits: it checks each job and
 * writes its noise in, so workers need neither. Jobs wait while there is no worker, and go on when the layer closes.
 */
export const layer = (options: Options = {}): Layer.Layer<JobRunner, ServerError, JobStore | SqlClient> =>
  Layer.unwrap(
    Effect.gen(function* () {
      const isPostgres = (yield* SqlClient).onDialectOrElse({ pg: () => true, orElse: () => false })
      if (!isPostgres) return yield* needsPostgres()
      const { layerDispatcher } = yield* Effect.promise(() => import("./internal/cluster/dispatcher.ts"))
      return layerDispatcher(options)
    })
  )
