/** A process that runs chunks of the jobs which a cluster's servers accept. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Redacted from "effect/Redacted"
import { isLoopback } from "../host/Address.ts"
import { cores } from "../host/Machine.ts"
import * as Simulator from "../simulator/Simulator.ts"
import { leavingInTime } from "./internal/cluster/leaving.ts"
import { defaultMemoryBudget, invalidOptions, isPostgresUrl, needsPostgres, wholeNumber } from "./internal/options.ts"
import { watchStore } from "./internal/storeHealth.ts"
import { ServerError } from "./ServerError.ts"
import * as SqlJobStore from "./SqlJobStore.ts"

/** A worker's settings. It needs no processors: a job comes with its noise written in. */
export interface Options {
  /** The servers' `postgres://` URL. */
  readonly database: string | Redacted.Redacted
  /** Where to listen for servers and other workers. The default is 127.0.0.1. */
  readonly host?: string | undefined
  /** The default, 0, picks a free one. */
  readonly port?: number | undefined
  /** The name or address by which the others reach this worker. The default is `host`. */
  readonly advertise?: string | undefined
  /** Allows a `host` beyond loopback. The transport has neither authentication nor encryption. */
  readonly allowInsecure?: boolean | undefined
  /** How many threads, and so how large a share of the chunks. The default is one a core, within any CPU quota. */
  readonly threads?: number | undefined
  /** The bytes that running chunks may hold between them. The default is half the machine's memory. */
  readonly memoryBudget?: number | undefined
}

/** Where the rest of the cluster reaches a worker. */
export interface Address {
  readonly host: string
  readonly port: number
}

/** A running worker. */
export class ClusterWorker extends Context.Service<ClusterWorker, Address>()("effect-quantum/server/ClusterWorker") {}

const MAX_THREADS = 1024
/** One holds the shards' locks. Connections are what a database runs out of first as workers are added. */
const CONNECTIONS = 4

const check = Effect.fnUntraced(function* (options: Options) {
  const { database, host = "127.0.0.1", advertise = host } = options
  if (!isPostgresUrl(Redacted.isRedacted(database) ? Redacted.value(database) : database)) return yield* needsPostgres()
  if (!isLoopback(host) && !options.allowInsecure) {
    return yield* new ServerError({
      reason: { _tag: "Insecure" },
      message: `Listening on ${host} lets other machines in, and a worker cannot authenticate them. Listen on 127.0.0.1, or use a private network and allow insecure connections explicitly.`
    })
  }
  if (["", "0.0.0.0", "::"].includes(advertise)) {
    return yield* invalidOptions(
      `Nobody can reach a worker at "${advertise}". Advertise this machine's name or address.`
    )
  }
  return {
    host,
    advertise,
    port: yield* wholeNumber("port", options.port ?? 0, 0, 65_535),
    threads: yield* wholeNumber("threads", options.threads ?? cores(), 1, MAX_THREADS),
    memoryBudget: yield* wholeNumber("memoryBudget", options.memoryBudget ?? defaultMemoryBudget())
  }
})

/** A worker. Closing the layer stops its chunks and hands them to the other workers, or gives up after 12 seconds. */
export const layer = (options: Options): Layer.Layer<ClusterWorker, ServerError> =>
  Layer.unwrap(
    Effect.gen(function* () {
      const settings = yield* check(options)
      const { advertise: host, threads, memoryBudget } = settings
      const { startWorker } = yield* Effect.promise(() => import("./internal/cluster/worker.ts"))
      const start = Effect.map(Effect.tap(startWorker(settings), watchStore()), (port) => ({ host, port }))
      const store = SqlJobStore.layerPostgres(options.database, { maxConnections: CONNECTIONS })
      const member = leavingInTime(Layer.provide(Layer.effect(ClusterWorker, start), store))
      return Layer.provide(member, Layer.orDie(Simulator.layer({ threads, memoryBudget })))
    })
  )
