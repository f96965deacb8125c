/**
 * Absolute deadlines that child fibers inherit and that inner regions can only shorten.
 *
 * Expiry reaches the work as an interruption, which error handlers cannot catch, and becomes a `DeadlineExceeded`
 * only at the region that set the deadline.
 */
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as DateTime from "effect/DateTime"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import { constVoid, dual } from "effect/Function"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import { DeadlineExceeded } from "./DeadlineExceeded.ts"
import { setAlarm } from "./internal/alarms.ts"
import { CurrentDeadline, describe, type Expiry, isEarlier } from "./internal/currentDeadline.ts"
import { CurrentNursery, Nursery, superviseFor } from "./internal/nursery.ts"
import { streamInRegion } from "./internal/streamRegion.ts"

/** A time by which work must have ended. */
export interface Deadline {
  /** Milliseconds since the epoch, on Effect's `Clock`. */
  readonly expiresAt: number
  readonly label: string
}

/** A point in time. A number is milliseconds since the epoch. */
export type Instant = number | Date | DateTime.DateTime

/** Settings for one deadline. */
export interface Options {
  /** Names the deadline in `DeadlineExceeded`. By default, its duration or time. */
  readonly label?: string | undefined
}

/** A combinator that bounds an effect in time, called directly or in a `pipe`. */
export interface Bound<Limit> {
  (
    limit: Limit,
    options?: Options
  ): <A, E, R>(self: Effect.Effect<A, E, R>) => Effect.Effect<A, E | DeadlineExceeded, R>
  <A, E, R>(self: Effect.Effect<A, E, R>, limit: Limit, options?: Options): Effect.Effect<A, E | DeadlineExceeded, R>
}

/** A combinator that bounds a stream in time, called directly or in a `pipe`. */
export interface StreamBound<Limit> {
  (
    limit: Limit,
    options?: Options
  ): <A, E, R>(self: Stream.Stream<A, E, R>) => Stream.Stream<A, E | DeadlineExceeded, R>
  <A, E, R>(self: Stream.Stream<A, E, R>, limit: Limit, options?: Options): Stream.Stream<A, E | DeadlineExceeded, R>
}

const bound = <Limit>(
  body: <A, E, R>(
    self: Effect.Effect<A, E, R>,
    limit: Limit,
    options?: Options
  ) => Effect.Effect<A, E | DeadlineExceeded, R>
): Bound<Limit> => dual((args) => Effect.isEffect(args[0]), body)

// The timer is set even when an inherited deadline is earlier: that one cannot reach into a finalizer or a detached fiber.
const enforce = <A, E, R>(
  self: Effect.Effect<A, E, R>,
  owner: Fiber.Fiber<unknown, unknown>,
  clock: Clock.Clock,
  deadline: Expiry
): Effect.Effect<A, E | DeadlineExceeded, R> => {
  const time = deadline.expiresAt
  if (time === Number.POSITIVE_INFINITY) return self
  return superviseFor<A, E | DeadlineExceeded, R>(owner, (nursery) => {
    const expire = (): void => {
      // Work that is already being stopped for another reason did not run out of time.
      if (nursery.stopping) return
      const passed = describe(deadline)
      nursery.report(Cause.fail(new DeadlineExceeded(passed)), { _tag: "Deadline", deadline: passed })
    }
    deadline.nursery = nursery
    const left = time - clock.currentTimeMillisUnsafe()
    if (left <= 0) expire()
    return {
      effect: self,
      context: isEarlier(deadline, owner.getRef(CurrentDeadline))
        ? Context.add(owner.context, CurrentDeadline, deadline)
        : nursery.enclose(owner.context),
      release: left > 0 ? setAlarm(clock, owner.context, { time, left }, expire) : constVoid
    }
  })
}

/**
 * Gives an effect this long, counted from each time it starts. On expiry the effect is interrupted, its clean-up is
 * awaited, and the result is a `DeadlineExceeded` followed in the `Cause` by whatever failed during that clean-up.
 * With no time at all, the effect does not start.
 */
export const within: Bound<Duration.Input> = bound((self, input, options) =>
  Effect.withFiber((owner) => {
    const clock = owner.getRef(Clock.Clock)
    const duration = Duration.fromInputUnsafe(input)
    return enforce(self, owner, clock, {
      expiresAt: clock.currentTimeMillisUnsafe() + Duration.toMillis(duration),
      name: options?.label ?? duration,
      nursery: undefined
    })
  })
)

/** Like `within`, for a point in time. */
export const at: Bound<Instant> = bound((self, instant, options) =>
  Effect.withFiber((owner) => {
    const expiresAt = DateTime.isDateTime(instant) ? DateTime.toEpochMillis(instant) : Number(instant)
    if (Number.isNaN(expiresAt)) {
      return Effect.die(new Cause.IllegalArgumentError(`A deadline must be a valid time, but got ${instant}.`))
    }
    return enforce(self, owner, owner.getRef(Clock.Clock), { expiresAt, name: options?.label, nursery: undefined })
  })
)

const streamBound = <Limit>(boundEffect: Bound<Limit>): StreamBound<Limit> =>
  dual(
    (args) => Stream.isStream(args[0]),
    <A, E, R>(self: Stream.Stream<A, E, R>, limit: Limit, options?: Options) =>
      streamInRegion(self, (run) => boundEffect(run, limit, options))
  )

/**
 * Gives a whole stream this long, counted from each time it is run. Everything that the stream does inherits the
 * deadline; its consumer does not. On expiry the stream is stopped and cleaned up, even while the consumer is busy, and
 * the consumer's next pull fails with `DeadlineExceeded`.
 */
export const withinStream: StreamBound<Duration.Input> = streamBound(within)

/** Like `withinStream`, for a point in time. */
export const atStream: StreamBound<Instant> = streamBound(at)

const detached = Context.make(CurrentDeadline, undefined).pipe(Context.add(CurrentNursery, undefined))

/** Hides the deadline but keeps its nursery, which clean-up may ask why it was stopped. */
const withoutDeadline = (context: Context.Context<never>): Context.Context<never> =>
  Context.add(detached, CurrentNursery, Nursery.around(context))

/**
 * Gives clean-up a time budget of its own. Neither an outer deadline nor an interruption stops the effect, but the
 * budget does, even inside a finalizer, where Effect otherwise waits for ever.
 */
export const shield: Bound<Duration.Input> = bound((self, budget, options) =>
  Effect.uninterruptible(
    Effect.contextWith((context: Context.Context<never>) =>
      Effect.provideContext(within(self, budget, options), withoutDeadline(context))
    )
  )
)

/**
 * Hides the inherited deadline from an effect. It is for work forked into a longer-lived scope, such as a shared
 * connection, which must not take on the deadline of the caller that happened to start it. The caller's
 * `JobScope.stopReason` is hidden too. It does not protect the effect from interruption: see `shield`.
 */
export const detach = <A, E, R>(self: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.provideContext(self, detached)

/** The earliest deadline of the enclosing regions, if there is one. */
export const current: Effect.Effect<Option.Option<Deadline>> = Effect.withFiber((fiber) =>
  Effect.succeed(Option.map(Option.fromUndefinedOr(fiber.getRef(CurrentDeadline)), describe))
)

/** The time left until the `current` deadline, never negative. */
export const remaining: Effect.Effect<Option.Option<Duration.Duration>> = Effect.zipWith(
  current,
  Clock.currentTimeMillis,
  (deadline, now) => Option.map(deadline, ({ expiresAt }) => Duration.millis(Math.max(0, expiresAt - now)))
)
