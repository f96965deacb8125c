/** Effect's cluster on PostgreSQL and TCP, with timings that bring failover under 15 seconds. */
import * as NodeClusterSocket from "@effect/platform-node/NodeClusterSocket"
import * as NodeCrypto from "@effect/platform-node/NodeCrypto"
import * as Cause from "effect/Cause"
import type { MessageStorage } from "effect/cluster/MessageStorage"
import type { RunnerAddress } from "effect/cluster/RunnerAddress"
import * as RunnerHealth from "effect/cluster/RunnerHealth"
import * as RunnerServer from "effect/cluster/RunnerServer"
import type { RunnerStorage } from "effect/cluster/RunnerStorage"
import * as Runners from "effect/cluster/Runners"
import type { Sharding } from "effect/cluster/Sharding"
import * as ShardingConfig from "effect/cluster/ShardingConfig"
import * as SqlMessageStorage from "effect/cluster/SqlMessageStorage"
import * as SqlRunnerStorage from "effect/cluster/SqlRunnerStorage"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import * as RpcSerialization from "effect/rpc/RpcSerialization"
import * as RpcServer from "effect/rpc/RpcServer"
import type { SocketServer } from "effect/socket/SocketServer"
import type { SqlClient } from "effect/sql/SqlClient"
import { rootMessage } from "../../../storage/SqlFailure.ts"
import { ServerError } from "../../ServerError.ts"
import { SHARDS } from "./protocol.ts"

type Config = Partial<ShardingConfig.ShardingConfig["Service"]>

const config: Config = {
  shardsPerGroup: SHARDS,
  // A worker that goes silent loses its shards after this long. With the refresh of assignments, it bounds failover.
  shardLockExpiration: "9 seconds",
  // Also the time limit on a refresh, so a shorter one would have a busy worker give up shards that it still holds.
  shardLockRefreshInterval: "3 seconds",
  refreshAssignmentsInterval: "500 millis",
  runnerHealthCheckInterval: "1 second",
  // Workers are told of new orders, so polling only makes up for a lost notice.
  entityMessagePollInterval: "1 second",
  // Bounds the orders that a worker holds in memory. The rest wait in the database.
  entityMailboxCapacity: 64,
  sendRetryInterval: "500 millis",
  entityTerminationTimeout: "5 seconds"
}

const prefix = "engine_cluster"

const unavailable = (cause: Cause.Cause<unknown>): ServerError =>
  new ServerError({
    reason: { _tag: "DatabaseUnavailable" },
    message: `Cannot set up the cluster's tables: ${rootMessage(Cause.squash(cause))}. Check that the database is up and may be written.`
  })

/** The storage reports a failed migration as a defect. */
const layerBase = (own: Config) =>
  Layer.mergeAll(
    SqlMessageStorage.layerWith({ prefix }),
    SqlRunnerStorage.layerWith({ prefix }),
    NodeClusterSocket.layerClientProtocol
  ).pipe(
    Layer.provideMerge([
      ShardingConfig.layer({ ...config, ...own }),
      RpcSerialization.layerSchemaBinary(),
      NodeCrypto.layerDigest
    ]),
    Layer.build,
    Effect.catchCause((cause) => Effect.fail(unavailable(cause))),
    Layer.effectContext
  )

// Both layers below are fresh, or a server and workers in one program would share a single `Sharding`.
export type Services = Sharding | MessageStorage | RunnerStorage

/** For a server, which sends orders and takes no shards. */
export const layerClient = (): Layer.Layer<Services, ServerError, SqlClient> =>
  Layer.fresh(Layer.provideMerge(RunnerServer.layerClientOnly, layerBase({ runnerAddress: Option.none() })))

/** For a worker, which takes shards in proportion to its weight. */
export const layerRunner = (
  address: RunnerAddress,
  weight: number
): Layer.Layer<Services, ServerError, SqlClient | SocketServer> =>
  RunnerServer.layerWithClients.pipe(
    Layer.provide([RpcServer.layerProtocolSocketServer, Layer.provide(RunnerHealth.layerPing, Runners.layerRpc)]),
    Layer.provideMerge(layerBase({ runnerAddress: Option.some(address), runnerShardWeight: weight })),
    Layer.fresh
  )
