/**
 * Follows each stored job that this process knows to be unfinished, to its end. The work belongs to the handlers'
 * layer, not to the call that asked for it, so a job outlives its stream and any number can wait for it.
 */

import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import * as LogLevel from "effect/LogLevel"
import * as References from "effect/References"
import type * as Scope from "effect/Scope"
import type { Any } from "../../../wire/generated/wellKnown.ts"
import { type Ending, JobRunner } from "../../JobRunner.ts"
import * as JobStore from "../../JobStore.ts"
import type { StoreError } from "../../StoreError.ts"
import { isOverdue, reachesDeadline, reasonFor } from "../expiry.ts"
import * as Metrics from "../metrics.ts"
import { orFailed, persist } from "../persist.ts"
import { now } from "../records.ts"
import { makeJobSpans } from "./jobSpans.ts"
import type { Ticket } from "./room.ts"

/** A job in a final state, with its result if that is at hand. */
export interface Ended {
  readonly job: JobStore.Job
  readonly result?: Any | undefined
}

/** A job, and unless it has ended, the fiber that waits for that. */
export interface Tracked {
  readonly job: JobStore.Job
  readonly ending: Fiber.Fiber<Ended> | undefined
  /** Whether the submission that gave this also stored the job's program. */
  readonly isProgramNew?: boolean | undefined
}

export interface Follower {
  /** Follows a job that this process has just stored, and starts it when its ticket has a place. */
  readonly start: (job: JobStore.Job, ticket: Ticket, input: JobStore.JobInput | undefined) => Effect.Effect<Tracked>
  /** Follows a job that was found in the store, and starts it if it is unfinished and new to this process. */
  readonly track: (job: JobStore.Job) => Tracked
  /** Whether a job is stored, but has no place in the queue yet. */
  readonly waitsForRoom: (job: JobStore.Job) => boolean
  /** Does nothing to a job that has ended. */
  readonly cancel: (job: JobStore.Job) => Effect.Effect<void, StoreError>
}

/** A job that the server itself had to end is the operator's business. */
const levelOf = ({ failure }: JobStore.Job): LogLevel.Severity =>
  failure?.code === "SYSTEM_ERROR" ? "Error" : failure?.code === "SCHEDULING_EXPIRED" ? "Warn" : "Debug"

const report = (job: JobStore.Job): Effect.Effect<void> =>
  Effect.withFiber((fiber) => {
    const { context } = fiber
    const seconds = ((job.endedAt ?? job.updatedAt) - job.createdAt) / 1000
    Metrics.countEnded(job, seconds, context)
    const level = levelOf(job)
    if (LogLevel.isLessThan(level, fiber.getRef(References.MinimumLogLevel))) return Effect.void
    const { name, processor, state } = job
    return Effect.annotateLogs(Effect.logWithLevel(level)("Job ended"), {
      job: name,
      processor,
      state,
      seconds,
      ...reasonFor(job)
    })
  })

export const makeFollower: Effect.Effect<Follower, never, JobStore.JobStore | JobRunner | Scope.Scope> = Effect.gen(
  function* () {
    const store = yield* JobStore.JobStore
    const runner = yield* JobRunner
    const context = yield* Effect.context()
    const fork = yield* FiberSet.makeRuntime()
    const followed = new Map<number, Fiber.Fiber<Ended>>()
    /** The jobs that were stored ahead of their place. The runner cannot report the end of one that it has not got. */
    const early = new Map<number, { readonly ticket: Ticket; readonly ended: Deferred.Deferred<Ending> }>()

    const spans = yield* makeJobSpans

    const stop = Effect.fnUntraced(function* ({ id }: JobStore.Job) {
      const job = yield* store.endJob(id, { state: "CANCELLED" })
      if (job?.state !== "CANCELLED") return
      noteEnd(job)
      yield* runner.cancel(job)
    })

    // Forked, so that a caller who leaves halfway cannot leave a cancelled job running.
    const cancel: Follower["cancel"] = (job) => Effect.suspend(() => Fiber.join(fork(stop(job))))

    const expire = (job: JobStore.Job): Effect.Effect<void> =>
      Effect.flatMap(reachesDeadline(store, job), (isLate) => (isLate ? persist(cancel(job)) : Effect.void))

    const follow = (job: JobStore.Job, end: Effect.Effect<Ending>): Tracked => {
      spans.open(job)
      const ending = fork(
        orFailed(job, end).pipe(
          Effect.map(({ job: last, result }): Ended => ({ job: last ?? { ...job, state: "CANCELLED" }, result })),
          Effect.tap((ended) => report(ended.job))
        )
      )
      followed.set(job.id, ending)
      Metrics.countPending(job, 1, context)
      const timer = job.expiresAt === undefined || ending.pollUnsafe() ? undefined : fork(expire(job))
      ending.addObserver((exit) => {
        timer?.interruptUnsafe()
        spans.close(job, exit)
        followed.delete(job.id)
        early.delete(job.id)
        Metrics.countPending(job, -1, context)
      })
      return { job, ending }
    }

    const restart = (job: JobStore.Job): Effect.Effect<Ending> =>
      persist(Effect.andThen(runner.start(spans.open(job)), runner.awaitEnd(job)))

    /** A job whose deadline passed while no server was up is not begun. */
    const resume = (job: JobStore.Job): Effect.Effect<Ending> =>
      Effect.flatMap(now, (at) => {
        if (!isOverdue(job, at)) return restart(job)
        const ended = Effect.tap(store.endJob(job.id, { state: "CANCELLED" }), (last) =>
          last?.state === "CANCELLED" ? runner.cancel(last) : Effect.void
        )
        return Effect.map(persist(ended), (last) => ({ job: last }))
      })

    const noteEnd = (job: JobStore.Job): void => {
      const ended = early.get(job.id)?.ended
      if (ended) Deferred.doneUnsafe(ended, Exit.succeed({ job }))
    }

    const track: Follower["track"] = (job) => {
      // Another server on the same store may have run or cancelled a job that still waits here.
      if (JobStore.hasEnded(job)) noteEnd(job)
      else if (!followed.has(job.id)) return follow(job, resume(job))
      return { job, ending: followed.get(job.id) }
    }

    const followInTurn = (job: JobStore.Job, ticket: Ticket): Tracked => {
      const placed = Deferred.makeUnsafe<void>()
      const ended = Deferred.makeUnsafe<Ending>()
      ticket.onPlace = () => Deferred.doneUnsafe(placed, Exit.void)
      early.set(job.id, { ticket, ended })
      const run = Deferred.await(placed).pipe(
        // On a later tick, or each job that ends at once would run the next inside it, and so on down the line.
        Effect.andThen(Effect.yieldNow),
        Effect.andThen(() => Effect.andThen(runner.start(spans.open(job), { input: undefined }), runner.awaitEnd(job))),
        Effect.catch(() => restart(job))
      )
      return follow(job, Effect.raceFirst(Deferred.await(ended), run))
    }

    const start: Follower["start"] = (job, ticket, input) =>
      Effect.suspend(() => {
        if (JobStore.hasEnded(job)) return Effect.as(report(job), track(job))
        // Another call may find the job in the store, and track it, at any time before it is followed here.
        if (ticket.isWaiting()) return Effect.succeed(followed.has(job.id) ? track(job) : followInTurn(job, ticket))
        return Effect.map(Effect.isSuccess(runner.start(spans.open(job), { input })), (isStarted) => {
          if (!isStarted || followed.has(job.id)) return track(job)
          const end = Effect.catch(runner.awaitEnd(job), () => restart(job))
          return follow(job, end)
        })
      })

    return {
      start,
      track,
      waitsForRoom: (job) => early.get(job.id)?.ticket.isWaiting() ?? false,
      cancel
    }
  }
)
