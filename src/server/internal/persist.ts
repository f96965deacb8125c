/** What to do when the store fails during work on behalf of an accepted job, which has no caller to tell. */
import * as Effect from "effect/Effect"
import * as Schedule from "effect/Schedule"
import type { Ending } from "../JobRunner.ts"
import type { Failure, Job } from "../JobStore.ts"
import { StoreError } from "../StoreError.ts"
import { toStorable } from "./text.ts"

const backoff = Schedule.jittered(Schedule.min([Schedule.exponential("50 millis"), Schedule.spaced("2 seconds")]))

const retrying =
  (isWorthIt: (error: StoreError) => boolean) =>
  <A>(effect: Effect.Effect<A, StoreError>): Effect.Effect<A> =>
    // The schedule is set up only after a first failure, since every job passes through here several times.
    Effect.catch(effect, (error) =>
      isWorthIt(error)
        ? Effect.andThen(
            Effect.logWarning(`${error.message} Trying again until it works.`),
            Effect.orDie(Effect.retry(effect, { schedule: backoff, while: isWorthIt }))
          )
        : Effect.die(error)
    )

/**
 * Tries until the store is back, has room or may be written. A fault in the job's own data never passes, so it becomes
 * a defect, which fails that job as any other defect in its run does.
 */
export const persist: <A>(effect: Effect.Effect<A, StoreError>) => Effect.Effect<A> = retrying(
  (error) => !error.isInData
)

/** Tries whatever the fault. It is for a loop that serves all jobs, which must outlive the repair of the database. */
export const persistAlways: <A>(effect: Effect.Effect<A, StoreError>) => Effect.Effect<A> = retrying(() => true)

/** For the wait for a job's end. If `persist` gave up on the job's row, those who wait are told that the job failed. */
export const orFailed = (job: Job, end: Effect.Effect<Ending>): Effect.Effect<Ending> =>
  Effect.catchDefect(end, (defect) => {
    if (!(defect instanceof StoreError)) return Effect.die(defect)
    const failure: Failure = { code: "SYSTEM_ERROR", message: toStorable(defect.message) }
    return Effect.succeed({ job: { ...job, state: "FAILURE" as const, failure } })
  })

/**
 * Makes a large write for a job, or fails the job if the database has no room for it. If there is no room even for
 * that, the error stands and the write is tried again, so a disk that something else has filled fails no job.
 */
export const unlessTooLarge = <A, B>(
  what: string,
  write: Effect.Effect<A, StoreError>,
  fail: (failure: Failure) => Effect.Effect<B, StoreError>
): Effect.Effect<A | B, StoreError> =>
  Effect.catchIf(
    write,
    (error) => error.fault === "Full",
    () =>
      fail({
        code: "SYSTEM_ERROR",
        message: `The server's database has no room for the job's ${what}. Free some space on its disk, or make the job smaller, and submit it again.`
      })
  )
