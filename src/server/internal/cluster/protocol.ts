/** What servers and workers must agree on. Messages outlive processes, so their names and fields are a stored format. */
import * as ClusterSchema from "effect/cluster/ClusterSchema"
import * as Entity from "effect/cluster/Entity"
import * as EntityId from "effect/cluster/EntityId"
import type { ShardId } from "effect/cluster/ShardId"
import type { Sharding } from "effect/cluster/Sharding"
import * as Rpc from "effect/rpc/Rpc"
import * as Schema from "effect/Schema"

export const SHARDS = 300

const Order = Schema.Struct({
  job: Schema.Number,
  chunk: Schema.Number,
  priority: Schema.Number,
  // What a worker needs to share its threads fairly. The orders of earlier versions have none of it.
  project: Schema.optional(Schema.String),
  group: Schema.optional(Schema.String),
  share: Schema.optional(Schema.Number),
  run: Schema.optional(Schema.String),
  /** Whether the whole job is expected to be over in a moment. */
  isShort: Schema.optional(Schema.Boolean)
})

/** Asks for one chunk to be run. The chunk itself is in the store. */
export type Order = typeof Order.Type

/**
 * A mailbox of orders. Each shard has one, so a worker has as many as it has shards. When a shard moves, its orders are
 * interrupted at once and delivered again to the new owner.
 */
export const Lane: Entity.Entity<"Lane", Rpc.Rpc<"Run", typeof Order>> = Entity.make("Lane", [
  Rpc.make("Run", { payload: Order })
])
  .annotateRpcs(ClusterSchema.Persisted, true)
  .annotateRpcs(ClusterSchema.InterruptOnTermination, true)

/** A lane's entity id, and the shard that it falls on. */
export interface LaneAddress {
  readonly id: string
  readonly shard: ShardId
}

/** The lane of each shard, in the order of the shards. */
export const lanesOf = (sharding: Sharding["Service"]): Array<LaneAddress> => {
  const lanes = new Map<number, LaneAddress>()
  for (let candidate = 0; lanes.size < SHARDS; candidate++) {
    const id = String(candidate)
    const shard = sharding.getShardId(EntityId.make(id), "default")
    if (!lanes.has(shard.id)) lanes.set(shard.id, { id, shard })
  }
  return [...lanes.values()].sort((a, b) => a.shard.id - b.shard.id)
}
