/** A worker: a runner of Effect's cluster whose lanes carry out orders. */

import * as NodeSocketServer from "@effect/platform-node/NodeSocketServer"
import * as Entity from "effect/cluster/Entity"
import * as MessageRetention from "effect/cluster/MessageRetention"
import { MessageStorage } from "effect/cluster/MessageStorage"
import * as RunnerAddress from "effect/cluster/RunnerAddress"
import { Sharding } from "effect/cluster/Sharding"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { InetAddress } from "effect/net/NetAddress"
import type * as Scope from "effect/Scope"
import { SocketServer } from "effect/socket/SocketServer"
import type { SqlClient } from "effect/sql/SqlClient"
import type { Sampler } from "../../../sampler/Sampler.ts"
import { rootMessage } from "../../../storage/SqlFailure.ts"
import type { JobStore } from "../../JobStore.ts"
import { ServerError } from "../../ServerError.ts"
import { layerUntraced } from "../tracing.ts"
import { makeChunkRunner } from "./chunkRunner.ts"
import { Lane, lanesOf, type Order } from "./protocol.ts"
import { layerRunner } from "./sharding.ts"

/** Settings that have been checked. */
export interface Settings {
  readonly host: string
  readonly port: number
  readonly advertise: string
  readonly threads: number
  readonly memoryBudget: number
}

const TIDY_INTERVAL = "2 seconds"

const layerLanes = (run: (order: Order) => Effect.Effect<void>) =>
  Layer.unwrap(
    Effect.gen(function* () {
      const sharding = yield* Sharding
      const messages = yield* MessageStorage
      const lanes = lanesOf(sharding)
      const held = new Map<string, number>()
      const count = (lane: string, change: number) => Effect.sync(() => held.set(lane, (held.get(lane) ?? 0) + change))

      // The storage hides a message for ten minutes once it is read, even if the connection broke before it arrived.
      // Nothing can be in hand on an idle lane, so whatever is hidden there is uncovered.
      yield* Effect.suspend(() => {
        const idle = lanes.filter(({ id, shard }) => sharding.hasShardId(shard) && !held.get(id))
        return idle.length === 0 ? Effect.void : Effect.ignore(messages.resetShards(idle.map(({ shard }) => shard)))
      }).pipe(Effect.delay(TIDY_INTERVAL), Effect.forever, Effect.forkScoped)

      const handlers = Effect.map(Entity.CurrentAddress, ({ entityId }) =>
        Lane.of({
          Run: ({ payload }) =>
            Effect.acquireUseRelease(
              count(entityId, 1),
              () => run(payload),
              () => count(entityId, -1)
            )
        })
      )
      return Layer.merge(
        Lane.toLayer(handlers, { concurrency: "unbounded" }),
        // Nobody reads an order's reply: outcomes are in the store.
        MessageRetention.make({ entity: Lane, retention: 0, interval: TIDY_INTERVAL })
      )
    })
  )

/** Joins the cluster until the scope closes, and gives the port that it listens on. */
export const startWorker = Effect.fnUntraced(function* (
  settings: Settings
): Effect.fn.Return<number, ServerError, JobStore | SqlClient | Sampler | Scope.Scope> {
  const { host, advertise, threads } = settings
  const socket = yield* Effect.mapError(NodeSocketServer.make({ host, port: settings.port }), (cause) => {
    const message = `Cannot listen on ${host}, port ${settings.port}: ${rootMessage(cause.reason.cause)}. Choose another address.`
    return new ServerError({ reason: { _tag: "CannotListen" }, message, cause })
  })
  const { port } = socket.address as InetAddress
  const run = yield* makeChunkRunner(threads, settings.memoryBudget)
  yield* layerLanes(run).pipe(
    Layer.provide(layerRunner(RunnerAddress.make(advertise, port), threads)),
    Layer.provide(Layer.succeed(SocketServer, socket)),
    layerUntraced,
    Layer.build
  )
  return port
})
