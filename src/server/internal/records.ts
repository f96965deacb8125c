/** What both stores must agree on. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { Job, Metadata, NewJob } from "../JobStore.ts"

export const now: Effect.Effect<number> = Effect.map(Clock.currentTimeMillis, Math.floor)

/** Labels as JSON that is the same for equal labels, whatever the order they were given in. */
export const labelsToText = (labels: Metadata["labels"]): string =>
  JSON.stringify(Object.fromEntries(Object.entries(labels).sort(([a], [b]) => (a < b ? -1 : 1))))

/** Whether a deadline, or the lack of one, leaves an unfinished job more time than it has. */
export const isExtendedBy = (job: Job, expiresAt: number | undefined): boolean =>
  job.endedAt === undefined && (job.expiresAt ?? Infinity) < (expiresAt ?? Infinity)

export const createdJob = ({ runContext: _, isCancelled, ...job }: NewJob, id: number, at: number): Job => ({
  ...job,
  id,
  createdAt: at,
  updatedAt: at,
  state: isCancelled ? "CANCELLED" : "READY",
  attempts: 0,
  startedAt: undefined,
  endedAt: isCancelled ? at : undefined,
  failure: undefined
})
