/** The one run stream that all jobs share: opened when there is something to send, and again after each break. */

import * as Cause from "effect/Cause"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { RunError } from "../../../sampler/RunError.ts"
import type * as Api from "../../../wire/generated/api.ts"
import * as ResourceName from "../../../wire/ResourceName.ts"
import { RpcError } from "../../../wire/RpcError.ts"
import type * as ResponseDemux from "../../ResponseDemux.ts"
import { fromStatus } from "../errors.ts"
import { NoAnswer } from "../noAnswer.ts"
import { isOversize } from "../oversize.ts"
import { type Backoff, CONCURRENT_CALLS, makeBackoff, type Session } from "../session.ts"
import { type Exchange, Outbox } from "./outbox.ts"
import type { Owner } from "./owner.ts"

/** Starts a fiber that belongs to the client, not to the caller that happened to need it. */
export type Spawn = (effect: Effect.Effect<void>) => Fiber.Fiber<void>

/** A request without its envelope. */
export type Body = Omit<Api.QuantumRunStreamRequest, "messageId" | "parent">

/** One call of the stream method. Its outbox and its writer end with it. */
interface Connection {
  readonly outbox: Outbox
  fiber: Fiber.Fiber<void> | undefined
  openedAt: number | undefined
  /** Whether it has brought the end of some job, rather than refusals only. */
  fruitful: boolean
}

/** The breaks since the stream last worked. */
interface Outage {
  readonly backoff: Backoff
  breaks: number
  retryAt: number
}

/** A connection that lasts this long has worked, even if no job ended meanwhile. */
const STEADY_MILLIS = 10_000
/**
 * From this many breaks in a row, the jobs that have waited longest ask by unary calls. Only a few do at a time: those
 * calls are so much slower that sending every job to them would cost more than the breaks do.
 */
const BREAKS_BEFORE_FALLBACK = 4
const what = "the run stream"

/** For a demultiplexer that gives out no ids. */
const countFromZero = (): Effect.Effect<string> => {
  let next = 0
  return Effect.sync(() => String(next++))
}

/** Other links may share the demultiplexer, so this one answers and fails only the subscribers that are in `owed`. */
export class Link {
  /** False if streaming is switched off, or the engine turned out not to have it. */
  isUsable: boolean
  private readonly session: Session
  private readonly demux: ResponseDemux.Service
  private readonly spawn: Spawn
  private readonly parent: string
  private current: Connection | undefined
  /** The outbox of the next connection, for as long as it takes to tell the jobs of a break. */
  private successor: Outbox | undefined
  private outage: Outage | undefined
  private closedWith: RunError | undefined
  private readonly nextMessageId: Effect.Effect<string>
  /** How many jobs may ask by unary calls after the latest break, and how many are doing so. */
  private readonly fallback = { allowed: 0, active: 0 }
  /** Exchanges that have not been released, by message id. `idle` is open when there are none, and `busy` otherwise. */
  private readonly owed = new Map<string, Exchange>()
  private readonly idle = Latch.makeUnsafe(true)
  private readonly busy = Latch.makeUnsafe(false)

  constructor(session: Session, demux: ResponseDemux.Service, spawn: Spawn) {
    this.session = session
    this.demux = demux
    this.nextMessageId = demux.nextMessageId ?? countFromZero()
    this.spawn = spawn
    this.isUsable = session.streaming
    this.parent = ResourceName.project.format(session)
  }

  get isConnected(): boolean {
    return this.current?.openedAt !== undefined
  }

  /** How many requests await their response. */
  get subscribers(): number {
    let count = 0
    for (const { reply } of this.owed.values()) if (!Deferred.isDoneUnsafe(reply)) count++
    return count
  }

  /** Queues a request. Call it uninterruptibly, and `release` the exchange in the end. */
  send(body: Body, owner: Owner | undefined, isUrgent: boolean): Effect.Effect<Exchange> {
    return Effect.flatMap(this.nextMessageId, (messageId) =>
      Effect.flatMap(this.demux.subscribe(messageId), (reply) => {
        const exchange: Exchange = { request: { messageId, parent: this.parent, ...body }, owner, reply, sent: false }
        if (this.owed.set(messageId, exchange).size === 1) {
          this.idle.closeUnsafe()
          this.busy.openUnsafe()
        }
        if (this.closedWith !== undefined) Deferred.doneUnsafe(reply, Exit.fail(this.closedWith))
        if (Deferred.isDoneUnsafe(reply)) return Effect.succeed(exchange)
        return Effect.as((this.current ?? this.open()).outbox.add(exchange, isUrgent), exchange)
      })
    )
  }

  /** Stops waiting for the response, and takes the request back if it has not left. */
  release(exchange: Exchange): Effect.Effect<void> {
    const { messageId } = exchange.request
    const outbox = this.current?.outbox ?? this.successor
    outbox?.remove(exchange)
    this.owed.delete(messageId)
    if (this.owed.size === 0) {
      this.busy.closeUnsafe()
      this.idle.openUnsafe()
    }
    return this.demux.unsubscribe(messageId)
  }

  /** For a job that has just met a break: makes its unary check if the stream is doing badly, or else gives nothing. */
  fallBack<A>(check: Effect.Effect<A, RunError>): Effect.Effect<Option.Option<A>, RunError> {
    const { fallback } = this
    return Effect.acquireUseRelease(
      Effect.sync(() => {
        const isAllowed = fallback.active < fallback.allowed
        if (isAllowed) fallback.active++
        return isAllowed
      }),
      (isAllowed) => (isAllowed ? Effect.asSome(check) : Effect.succeedNone),
      (isAllowed) => (isAllowed ? Effect.sync(() => fallback.active--) : Effect.void)
    )
  }

  /** Half-closes the stream and fails every exchange, now and later. */
  halfClose(reason: RunError): Effect.Effect<void> {
    this.closedWith = reason
    this.current?.outbox.close()
    return this.failOwed(reason)
  }

  /** After `halfClose`, waits for the engine's status, unless it owes responses and so may take any time. */
  awaitEnd(): Effect.Effect<unknown> {
    const connection = this.current
    if (connection?.fiber === undefined || connection.outbox.answered < connection.outbox.sent) return Effect.yieldNow
    return connection.outbox.answered === 0 ? Effect.void : Fiber.await(connection.fiber)
  }

  private open(): Connection {
    const outbox = this.successor ?? new Outbox()
    this.successor = undefined
    const connection: Connection = { outbox, fiber: undefined, openedAt: undefined, fruitful: false }
    this.current = connection
    if (this.outage !== undefined && this.session.now() > this.outage.retryAt + STEADY_MILLIS) this.outage = undefined
    connection.fiber = this.spawn(Effect.andThen(Effect.yieldNow, this.live(connection)))
    return connection
  }

  private live(connection: Connection): Effect.Effect<void> {
    return Effect.gen({ self: this }, function* () {
      while (this.isNeeded && this.outage !== undefined && this.session.now() < this.outage.retryAt) {
        yield* Effect.timeoutOption(this.idle.await, this.outage.retryAt - this.session.now())
      }
      const reason = this.isNeeded ? yield* this.carry(connection) : "Resume"
      yield* this.end(connection, reason)
    })
  }

  private end({ outbox }: Connection, reason: ResponseDemux.Break): Effect.Effect<void> {
    this.current = undefined
    outbox.close()
    if (reason !== "Resume" || !this.isNeeded || !this.isUsable) return this.failOwed(reason)
    // A job whose request never left has nothing to do about the break, unless it may turn to unary calls. Leaving it
    // asleep keeps the cost of a break to that of the requests in flight.
    const next = new Outbox(outbox)
    this.successor = next
    return Effect.map(this.failOwed(reason, this.fallback.allowed === 0 ? next : undefined), () => {
      if (this.successor !== next) return
      if (next.size > 0) this.open()
      else this.successor = undefined
    })
  }

  /** The exchanges are picked at once, so that one which joins the next connection meanwhile is not failed with them. */
  private failOwed(reason: ResponseDemux.Break, spared?: Outbox): Effect.Effect<void> {
    const picked = new Set<string>()
    for (const messageId of this.owed.keys()) if (!spared?.has(messageId)) picked.add(messageId)
    return this.demux.failAll(reason, (messageId) => !picked.has(messageId))
  }

  private get isNeeded(): boolean {
    return this.owed.size > 0 && this.closedWith === undefined
  }

  /** Makes the call, and gives what the jobs that it leaves waiting are to do. */
  private carry(connection: Connection): Effect.Effect<ResponseDemux.Break> {
    return Effect.gen({ self: this }, function* () {
      const openedAt = this.session.now()
      connection.openedAt = openedAt
      const ending = yield* Effect.exit(Effect.raceFirst(this.read(connection), this.silence(connection)))
      const wasSteady = connection.outbox.sent > 0 && this.session.now() - openedAt >= STEADY_MILLIS
      if (connection.fruitful || wasSteady) this.outage = undefined
      this.session.wasAdmitted ||= connection.outbox.answered > 0 || wasSteady
      this.fallback.allowed = 0
      if (!this.isNeeded) return "Resume" as const
      yield* this.session.metrics.countReconnect
      const recovery = Exit.isFailure(ending) ? yield* Effect.exit(this.recover(ending.cause, openedAt)) : Exit.void
      if (Exit.isSuccess(recovery)) return "Resume" as const
      this.outage = undefined
      return RunError.fromThrown(Cause.squash(recovery.cause))
    })
  }

  private read(connection: Connection): Effect.Effect<never, RpcError> {
    const responses = Stream.suspend(() => this.session.rpc.quantumRunStream(connection.outbox.requests(this.session)))
    const publish = (response: Api.QuantumRunStreamResponse): Effect.Effect<boolean> =>
      this.owed.has(response.messageId) ? this.demux.publish(response) : Effect.succeed(false)
    const deliver = (response: Api.QuantumRunStreamResponse): Effect.Effect<unknown> =>
      Effect.flatMap(publish(response), (wasAwaited) => {
        connection.fruitful ||= wasAwaited && response.error === undefined
        return Effect.andThen(this.session.outageLog.answered(), connection.outbox.noteResponse())
      })
    return Effect.flatMap(Stream.runForEach(responses, deliver), () =>
      Effect.fail(new RpcError({ status: "UNAVAILABLE", details: "The engine ended the stream with results owed" }))
    )
  }

  /** Ends when responses are owed and none has come for a long time, in case one was lost. No timer runs when idle. */
  private silence(connection: Connection): Effect.Effect<void> {
    return Effect.gen({ self: this }, function* () {
      while (true) {
        yield* this.busy.await
        const before = connection.outbox.answered
        const wentIdle = yield* Effect.timeoutOption(this.idle.await, this.session.silenceTimeout)
        if (Option.isNone(wentIdle) && connection.outbox.answered === before) return
      }
    })
  }

  /** Prepares the next connection, or fails with the error that the waiting jobs are to get. */
  private recover(cause: Cause.Cause<RpcError>, openedAt: number): Effect.Effect<void, RunError> {
    return Effect.gen({ self: this }, function* () {
      // An engine in this process ends its streams by interruption when it shuts down.
      const error = Cause.hasInterruptsOnly(cause)
        ? new NoAnswer({ status: "UNAVAILABLE", details: "The engine interrupted the stream" })
        : Cause.squash(cause)
      if (!(error instanceof RpcError)) return yield* RunError.fromThrown(error)
      if (isOversize(error)) {
        // The status does not say whose message was too large. On unary calls, that job fails alone.
        this.fallback.allowed = Number.POSITIVE_INFINITY
        return
      }
      const remedy = this.session.table.afterStatus[error.status]
      if (remedy === undefined) return yield* fromStatus(what, error)
      if (remedy === "UseUnary") {
        this.isUsable = false
        return
      }
      this.outage ??= { backoff: yield* makeBackoff(this.session, what, openedAt), breaks: 0, retryAt: 0 }
      const outage = this.outage
      outage.retryAt = this.session.now() + (yield* outage.backoff(error))
      yield* Effect.logDebug(`The run stream broke (${error.message}), and will be reopened.`)
      if (remedy === "Retry" && ++outage.breaks >= BREAKS_BEFORE_FALLBACK) this.fallback.allowed = CONCURRENT_CALLS
    })
  }
}
