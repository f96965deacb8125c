import * as Arr from "effect/Array"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Stream from "effect/Stream"
import type * as Api from "../../../wire/generated/api.ts"
import type { Reply } from "../../ResponseDemux.ts"
import type { Session } from "../session.ts"
import { type Owner, stampedRequest } from "./owner.ts"

/** One request, and the wait for its response. */
export interface Exchange {
  readonly request: Api.QuantumRunStreamRequest
  readonly owner: Owner | undefined
  readonly reply: Reply
  /** Whether the transport has taken the request. Until then, the engine cannot have seen it. */
  sent: boolean
}

/** Whether an exchange may bring a job into being. */
export const isSentCreate = ({ sent, request }: Exchange): boolean => sent && request.getQuantumResult === undefined

/** Requests leave in batches of at most this many, and of at most a hundredth of a second's worth of the rate limit. */
const BATCH = 64

/**
 * After a break, this many requests may be unanswered, and twice as many after each period. Sent all at once, thousands
 * of requests would fill the link ahead of the steps that finish a job, and on a link that keeps breaking none would
 * finish. The window opens with time, not with responses, since those come only when a job ends.
 */
const slowStart = { window: 16, doublingMillis: 100 }

/**
 * The requests that one connection has yet to send. A job has at most one here, and takes it back when it leaves, so
 * the outbox is never longer than the list of waiting jobs, and adding to it never has to wait.
 */
export class Outbox {
  /** How many requests the transport has taken. */
  sent = 0
  /** How many responses have come. */
  answered = 0
  /** Both lanes are by message id. */
  private urgent = new Map<string, Exchange>()
  private ordinary = new Map<string, Exchange>()
  private readonly hasNews = Latch.makeUnsafe()
  private readonly startsSlowly: boolean
  private closed = false

  /** Given the outbox of a connection that broke, it takes over what that never sent. */
  constructor(broken?: Outbox) {
    this.startsSlowly = broken !== undefined
    if (broken === undefined) return
    ;[this.urgent, broken.urgent] = [broken.urgent, this.urgent]
    ;[this.ordinary, broken.ordinary] = [broken.ordinary, this.ordinary]
  }

  get size(): number {
    return this.urgent.size + this.ordinary.size
  }

  /**
   * A request that answers a refusal is urgent, and leaves first: behind thousands of others, a job whose create was lost
   * might never get through its three steps between two breaks. The writer wakes on a later tick, so that requests made
   * together leave together.
   */
  add(exchange: Exchange, isUrgent: boolean): Effect.Effect<unknown> {
    const lane = isUrgent ? this.urgent : this.ordinary
    lane.set(exchange.request.messageId, exchange)
    return this.hasNews.open
  }

  has(messageId: string): boolean {
    return this.ordinary.has(messageId) || this.urgent.has(messageId)
  }

  remove({ request, sent }: Exchange): void {
    if (!sent && !this.ordinary.delete(request.messageId)) this.urgent.delete(request.messageId)
  }

  /** Counts a response, which may make room for another request. */
  noteResponse(): Effect.Effect<unknown> {
    this.answered++
    return this.size > 0 ? this.hasNews.open : Effect.void
  }

  /** Ends `requests`, which half-closes the call. What is still queued is never sent on it. */
  close(): void {
    this.closed = true
    this.hasNews.openUnsafe()
  }

  /** The requests, as fast as the transport pulls them and the rate limit allows. */
  requests(session: Session): Stream.Stream<Api.QuantumRunStreamRequest> {
    let startedAt: number | undefined
    const next: Effect.Effect<Arr.NonEmptyArray<Api.QuantumRunStreamRequest>, Cause.Done> = Effect.gen(
      { self: this },
      function* () {
        startedAt ??= session.now()
        while (!this.closed) {
          const rate = yield* session.rate.rate
          const age = this.startsSlowly ? session.now() - startedAt : Number.POSITIVE_INFINITY
          const periods = Math.floor(age / slowStart.doublingMillis)
          const room = slowStart.window * 2 ** periods - (this.sent - this.answered)
          if (this.size === 0 || room <= 0) {
            if (this.closed) break
            this.hasNews.closeUnsafe()
            const untilWider = (periods + 1) * slowStart.doublingMillis - age
            yield* this.size === 0 ? this.hasNews.await : Effect.timeoutOption(this.hasNews.await, untilWider)
            continue
          }
          const count = Math.min(this.size, room, BATCH, Math.ceil(rate / 100))
          for (let taken = 0; taken < count; taken++) yield* session.rate.take
          const batch = this.closed ? [] : this.take(count)
          if (!Arr.isArrayNonEmpty(batch)) continue
          session.wasReached = true
          return batch
        }
        return yield* Cause.done()
      }
    )
    return Stream.fromPull(Effect.succeed(next))
  }

  private take(count: number): Array<Api.QuantumRunStreamRequest> {
    const batch: Array<Api.QuantumRunStreamRequest> = []
    for (const lane of [this.urgent, this.ordinary]) {
      for (const exchange of lane.values()) {
        if (batch.length === count) break
        lane.delete(exchange.request.messageId)
        exchange.sent = true
        batch.push(exchange.owner ? stampedRequest(exchange.request, exchange.owner) : exchange.request)
      }
    }
    this.sent += batch.length
    return batch
  }
}
