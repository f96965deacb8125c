/** A job whose owner's deadline passes is cancelled, just as the owner would cancel it if it were alive and in reach. */
import * as Effect from "effect/Effect"
import type * as JobStore from "../JobStore.ts"
import { persist } from "./persist.ts"
import { now } from "./records.ts"

/**
 * A job expires this long after its owner's deadline. An owner that is alive spends up to a second, by default, on
 * cancelling the job itself, and what it sees meanwhile should not depend on a race with the server.
 */
export const GRACE_MILLIS = 2000

/** Whether a job's deadline has come by a time. */
export const isOverdue = ({ expiresAt }: JobStore.Ownership, at: number): boolean =>
  expiresAt !== undefined && expiresAt <= at

const expired: JobStore.Failure = {
  code: "SCHEDULING_EXPIRED",
  message: "Its owner's deadline had passed. Allow more time, or submit the job detached."
}

/** Why a job has no result: what it failed of, or that it was cancelled at its deadline. */
export const reasonFor = (job: JobStore.Job): JobStore.Failure | undefined =>
  job.state === "CANCELLED" && isOverdue(job, job.endedAt ?? job.updatedAt) ? expired : job.failure

/**
 * Waits for a job's deadline, and tells whether it still stands. The store has the last word, since a new owner may
 * have moved the deadline, on any server.
 */
export const reachesDeadline = Effect.fnUntraced(function* (store: JobStore.Service, job: JobStore.Job) {
  for (let { expiresAt } = job; expiresAt !== undefined; ) {
    const left = expiresAt - (yield* now)
    if (left > 0) yield* Effect.sleep(left)
    const stored = yield* persist(store.getJob(job.name))
    if (stored?.id !== job.id) return false
    if (isOverdue(stored, yield* now)) return true
    expiresAt = stored.expiresAt
  }
  return false
})
