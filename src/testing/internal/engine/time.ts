/**
 * Moves a test clock from timer to timer, each time when nothing else can happen. `TestClock.adjust` alone will not do:
 * it gives other fibers two turns, and a job passes through many more before it reaches the wait that is to be skipped.
 */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Scheduler from "effect/Scheduler"
import * as Semaphore from "effect/Semaphore"
import type * as TestClock from "effect/testing/TestClock"
import { Activity, simulations } from "../../../runtime/Activity.ts"
import { mistake } from "../checks.ts"

export interface Time {
  /** Every fiber that time must wait for runs on this. */
  readonly scheduler: Scheduler.Scheduler
  /** Holds time still during work that the scheduler cannot see, such as a worker thread's. */
  readonly working: <A, E>(effect: Effect.Effect<A, E>) => Effect.Effect<A, E>
  readonly fastForward: <A, E, R>(effect: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  /** Ends when the time has passed, and no fiber can go on without more. */
  readonly advance: (millis: number) => Effect.Effect<void>
}

const isTestClock = (clock: Clock.Clock): clock is TestClock.TestClock => "stateUnsafe" in clock && "setTime" in clock

const nextTurn = Effect.callback<void>((resume) => void setImmediate(() => resume(Effect.void)))

/** What the engines on one clock have in common, since whichever of them moves it, moves it for all. */
interface Shared {
  readonly work: Activity
  readonly jumping: Semaphore.Semaphore
  /** Tasks that their schedulers have yet to run. */
  tasks: number
  /** Callers of `advance` whose time has come. No other caller may move the clock on before they have seen it. */
  arrived: number
}

const byClock = new WeakMap<Clock.Clock, Shared>()

const sharedOn = (clock: Clock.Clock): Shared => {
  const shared = byClock.get(clock) ?? { work: new Activity(), jumping: Semaphore.makeUnsafe(1), tasks: 0, arrived: 0 }
  // The live clock is never moved, and would make unrelated tests wait for each other.
  if (isTestClock(clock)) byClock.set(clock, shared)
  return shared
}

export const makeTime: Effect.Effect<Time> = Effect.gen(function* () {
  const clock = yield* Clock.Clock
  const parent = yield* Scheduler.Scheduler
  const shared = sharedOn(clock)
  const { work, jumping } = shared

  const scheduler: Scheduler.Scheduler = {
    executionMode: parent.executionMode,
    shouldYield: (fiber) => parent.shouldYield(fiber),
    makeDispatcher: () => {
      const dispatcher = parent.makeDispatcher()
      return {
        flush: () => dispatcher.flush(),
        scheduleTask: (task, priority) => {
          shared.tasks++
          dispatcher.scheduleTask(() => {
            shared.tasks--
            task()
          }, priority)
        }
      }
    }
  }

  const settle: Effect.Effect<void> = Effect.flatMap(nextTurn, () => {
    const busy = work.isBusy ? work : simulations.isBusy ? simulations : undefined
    return busy ? Effect.andThen(busy.pause, settle) : shared.tasks > 0 ? settle : Effect.void
  })

  const jump = (testClock: TestClock.TestClock): Effect.Effect<void> =>
    Effect.andThen(settle, () => {
      if (shared.arrived > 0) return Effect.void
      const next = testClock.stateUnsafe().sleeps[0]?.[0] ?? Number.POSITIVE_INFINITY
      // With no timer, the effect waits for something outside, such as a promise.
      if (!Number.isFinite(next)) return testClock.withLive(Effect.sleep(1))
      // Stopped halfway, the clock would leave some timers of this instant unfired.
      return Effect.uninterruptible(testClock.setTime(next))
    })

  const fastForward: Time["fastForward"] = (effect) =>
    Clock.clockWith((current) => {
      if (current !== clock) {
        mistake("The test engine was built on another clock. Provide the TestClock to its layer, not beside it.")
      }
      if (!isTestClock(clock)) return effect
      const driver = Effect.forever(jumping.withPermit(jump(clock)), { disableYield: true })
      return Effect.acquireUseRelease(
        Effect.forkDetach(Effect.provideService(Effect.interruptible(driver), Scheduler.Scheduler, parent)),
        () => Effect.provideService(effect, Scheduler.Scheduler, scheduler),
        Fiber.interrupt
      )
    })

  const arrive = Effect.acquireUseRelease(
    Effect.sync(() => shared.arrived++),
    () => settle,
    () => Effect.sync(() => shared.arrived--)
  )
  const advance: Time["advance"] = (millis) =>
    fastForward(millis > 0 ? Effect.andThen(Effect.sleep(millis), arrive) : arrive)

  return { scheduler, working: (effect) => work.during(effect), fastForward, advance }
})
