/** A job that is let in as light or short is on trial: if it outlasts that, its estimate was wrong, and it is long. */
import type * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type { Length } from "./fairQueue.ts"

/** The most that the simulator may expect a light job, and a short one, to take on one core. */
export const LIGHT_NANOS = 2e7
export const SHORT_NANOS = 2.5e8

/** Several times what the estimates allow, since the job shares its threads with the long ones. */
const TRIAL_MILLIS: Readonly<Record<Length, number>> = { Light: 1000, Short: 3000, Long: 0 }
/** In a great crowd even a light job takes long, so its own part of the time must come to this much. */
const LEAST_OWN_MILLIS = 10
/** Time is counted in ticks, so that a stall of the event loop is not held against a job. */
const TICK_MILLIS = 100

/**
 * Waits out a trial, and gives the job's own part of that time: those on trial together each have an equal part. It ends
 * early if that part reaches `maxMillis`.
 */
export type Trial = (length: Length, maxMillis?: number) => Effect.Effect<number>

/** The clock that times trials, if it is not the fiber's own. */
export const TrialClock = Context.Reference<Clock.Clock | undefined>("effect-quantum/server/TrialClock", {
  defaultValue: () => undefined
})

export const makeTrial = (): Trial => {
  let crowd = 0
  const wait = Effect.fnUntraced(function* (millis: number, maxMillis: number) {
    const clock = yield* TrialClock
    const tick = Math.min(TICK_MILLIS, maxMillis)
    let [elapsed, own] = [0, 0]
    while (own < maxMillis && (elapsed < millis || own < LEAST_OWN_MILLIS)) {
      const before = crowd
      yield* clock?.sleep(Duration.millis(tick)) ?? Effect.sleep(tick)
      elapsed += tick
      own += tick / Math.max(before, crowd)
    }
    return own
  })
  return (length, maxMillis = Number.POSITIVE_INFINITY) =>
    length === "Long"
      ? Effect.succeed(0)
      : Effect.acquireUseRelease(
          Effect.sync(() => crowd++),
          () => wait(TRIAL_MILLIS[length], maxMillis),
          () => Effect.sync(() => crowd--)
        )
}
