/** Cancels the jobs whose owners have gone, however long the engine takes to come back. */

import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Limiter from "../../../runtime/Limiter.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import { answeredWithin, withRetries } from "../calls.ts"
import { isRejected } from "../errors.ts"
import { CONCURRENT_CALLS, type Session } from "../session.ts"
import { defaultRetry } from "../settings.ts"
import type { Link, Spawn } from "./link.ts"
import type { Exchange } from "./outbox.ts"
import type { Owner } from "./owner.ts"

/** What the engine may have seen of one job. */
export interface Trail {
  readonly name: string
  /** Whether the job may be on the engine, and not have ended. */
  mayBeLive: boolean
  /** Whether a create was lost on the way, so that it may yet take effect. */
  inDoubt: boolean
  /** The exchange that the job is waiting on. */
  exchange: Exchange | undefined
  /** What each request that creates the job tells of its owner. */
  owner: Owner | undefined
}

/** The trail of a job about which nothing has been sent. */
export const newTrail = (name: string): Trail => ({
  name,
  mayBeLive: false,
  inDoubt: false,
  exchange: undefined,
  owner: undefined
})

/** How long a create that was lost in a break is given to turn up. */
const DOUBT_MILLIS = 30_000
const ATTEMPT_MILLIS = 10_000
const pause = { first: 10, longest: 2000 }

/** The cancellations of one client. */
export class Canceller {
  /** The jobs that are still to be cancelled. `drained` is open exactly when there are none. */
  readonly pending = new Set<Trail>()
  /** Those of them whose create was lost, and which the engine did not have when it was last asked. */
  private readonly missing = new Set<Trail>()
  private settled = 0
  private readonly drained = Latch.makeUnsafe(true)
  private readonly slots = Limiter.makeUnsafe(CONCURRENT_CALLS)
  private readonly session: Session
  private readonly link: Link
  private readonly spawn: Spawn

  constructor(session: Session, link: Link, spawn: Spawn) {
    this.session = session
    this.link = link
    this.spawn = spawn
  }

  /**
   * Starts to cancel a job, and takes over the trail's exchange, which must be a create that was sent. The effect waits
   * until the engine has cancelled the job or is known to lack it. A lost create is watched for beyond that.
   */
  start(trail: Trail): Effect.Effect<void> {
    const answered = Latch.makeUnsafe(false)
    this.pending.add(trail)
    this.drained.closeUnsafe()
    const settle = Effect.suspend(() => {
      this.pending.delete(trail)
      this.missing.delete(trail)
      this.settled++
      const release = trail.exchange === undefined ? Effect.void : this.link.release(trail.exchange)
      if (this.pending.size === 0) this.drained.openUnsafe()
      return release
    })
    const fiber = this.spawn(
      Effect.andThen(this.session.metrics.countCancel, this.deliver(trail, answered)).pipe(
        Effect.catch((error) => Effect.logWarning(`The job ${trail.name} may still be running. ${error.message}`)),
        Effect.ensuring(settle)
      )
    )
    fiber.addObserver(() => answered.openUnsafe())
    return answered.await
  }

  /** Waits for the cancellations for as long as some of them get through in each `cancelTimeout`. */
  drain(): Effect.Effect<void> {
    return Effect.gen({ self: this }, function* () {
      for (let before = -1; this.pending.size > 0 && this.settled > before; ) {
        before = this.settled
        yield* Effect.timeoutOption(this.drained.await, this.session.cancelTimeout)
      }
      if (this.pending.size === 0) return
      const some = [...this.pending]
        .slice(0, 10)
        .map(({ name }) => name)
        .join(", ")
      const { size } = this.missing
      const lost = `. ${size} of them were lost with a broken connection, and run only if their requests still turn up.`
      yield* Effect.logWarning(
        `The engine did not confirm the cancellation of ${this.pending.size} job(s), which may still be running: ${some}${size > 0 ? lost : ""}`
      )
    })
  }

  // The cancel is a unary call and the create is on the stream, which acknowledges nothing. So "not found" is believed
  // only from a cancel that left after every create had been answered, or had had its time to turn up.
  private deliver(trail: Trail, answered: Latch.Latch): Effect.Effect<void, RunError> {
    return Effect.gen({ self: this }, function* () {
      let believeAt: number | undefined
      for (let delay = pause.first; ; delay = Math.min(2 * delay, pause.longest)) {
        const now = this.session.now()
        const reply = trail.exchange?.reply
        if (believeAt === undefined && (reply === undefined || Deferred.isDoneUnsafe(reply))) {
          const wasLost = reply !== undefined && !(yield* Effect.isSuccess(Deferred.await(reply)))
          believeAt = trail.inDoubt || wasLost ? now + DOUBT_MILLIS : now
        }
        if ((yield* this.cancel(trail.name)) || (believeAt !== undefined && now >= believeAt)) return
        if (believeAt !== undefined) {
          this.missing.add(trail)
          answered.openUnsafe()
        }
        yield* Effect.sleep(delay)
      }
    })
  }

  /** Gives false if the engine does not know the job. It skips the rate limit, where it would queue behind new jobs. */
  private cancel(name: string): Effect.Effect<boolean, RunError> {
    const send = Effect.suspend(() => this.session.rpc.cancelQuantumJob({ name }))
    const attempt = answeredWithin(send, ATTEMPT_MILLIS)
    return this.slots.withSlot(withRetries(this.session, "the cancellation", attempt, { schedule: defaultRetry })).pipe(
      Effect.as(true),
      Effect.catch((error) => {
        if (isRejected(error, "NOT_FOUND")) return Effect.succeed(false)
        // Credentials that were wrong from the start have created nothing.
        if (isRejected(error, "UNAUTHENTICATED") && !this.session.wasAdmitted) return Effect.succeed(true)
        // This is how an engine says that the job has ended already.
        return isRejected(error, "FAILED_PRECONDITION") ? Effect.succeed(true) : Effect.fail(error)
      })
    )
  }
}
