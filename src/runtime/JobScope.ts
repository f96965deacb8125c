/**
 * A block that owns the jobs spawned in it. It ends only after they all have, and the first failure interrupts the rest.
 *
 * Effect's `Scope` differs on both counts: it interrupts its fibers when it closes, and ignores their failures.
 */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import { dual } from "effect/Function"
import type * as Option from "effect/Option"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as Deadline from "./Deadline.ts"
import type { DeadlineExceeded } from "./DeadlineExceeded.ts"
import { checkCount } from "./internal/checks.ts"
import { CurrentDeadline, describe, type Expiry, isEarlier } from "./internal/currentDeadline.ts"
import type { JobErrors } from "./internal/jobErrors.ts"
import { CurrentNursery, Nursery, supervise } from "./internal/nursery.ts"
import { streamInRegion } from "./internal/streamRegion.ts"
import { JobScopeClosed } from "./JobScopeClosed.ts"
import * as Limiter from "./Limiter.ts"

/**
 * The requirement of an effect that spawns jobs which may fail with `E`. `run` meets it and moves `E` to its own error
 * channel, since that is where a job's failure comes out.
 */
export interface JobScope<out E = never> {
  readonly "~effect-quantum/JobScope": { readonly error: E }
}

/** One particular scope, to pass to code that runs outside it or in an inner scope. */
export interface Handle<in E = never> {
  /** Like the module's `spawn`, but a scope that has ended is an ordinary error. */
  readonly spawn: <A, E2 extends E, R>(
    job: Effect.Effect<A, E2, R>
  ) => Effect.Effect<Fiber.Fiber<A, E2>, JobScopeClosed, Exclude<R, JobScope<E>>>
  /** Like the module's `cancel`. It does not wait for the scope to end. */
  readonly cancel: Effect.Effect<void>
}

/** Settings for a scope. Of `deadline`, `timeout` and an inherited deadline, the earliest counts. */
export interface Options {
  readonly deadline?: Deadline.Instant | undefined
  readonly timeout?: Duration.Input | undefined
  /** Names the deadline or timeout in `DeadlineExceeded`. */
  readonly label?: string | undefined
  /** How many jobs run at once, or a limiter to share with others. The rest wait their turn. */
  readonly limit?: number | Limiter.Limiter | undefined
}

/** What `run` makes of an `Effect<A, E, R>`. */
export type Run<A, E, R> = Effect.Effect<
  A,
  E | DeadlineExceeded | (R extends JobScope<infer JobError> ? JobError : never),
  Exclude<R, JobScope<unknown>>
>

/** The same type as `Run` once `R` is known. Until then it is also assignable to the types that generic code declares. */
type GenericRun<A, E, R> = Effect.Effect<A, E | DeadlineExceeded | JobErrors<R>, Exclude<R, JobScope<unknown>>>

/** What `runStream` makes of a `Stream<A, E, R>`. */
export type RunStream<A, E, R> = Stream.Stream<A, E | DeadlineExceeded | JobErrors<R>, Exclude<R, JobScope<unknown>>>

/** Why work was interrupted. */
export type StopReason =
  /** A deadline around it passed. */
  | { readonly _tag: "Deadline"; readonly deadline: Deadline.Deadline }
  /** Something else failed in a job scope or a parallel map around it. */
  | { readonly _tag: "Failure"; readonly cause: Cause.Cause<unknown> }
  /** Any other interruption: a cancel, a stream's consumer that left, or an interruption of its fiber or its owner. */
  | { readonly _tag: "Cancelled" }

interface State {
  readonly nursery: Nursery<unknown>
  readonly limiter: Limiter.Limiter | undefined
  /** The deadline that is enforced on the scope as a whole. */
  readonly deadline: Expiry | undefined
  body: Fiber.Fiber<unknown, unknown> | undefined
  /** Made by the first `acquire`. */
  resources: Scope.Closeable | undefined
  /** Whether a cancel is what stopped the scope. */
  cancelled: boolean
  closed: boolean
}

const Current = Context.Service<JobScope, State>("effect-quantum/runtime/JobScope")

const CANCELLED: StopReason = { _tag: "Cancelled" }

const open = <A, E, R>(
  body: Effect.Effect<A, E, R>,
  limit: Options["limit"],
  onOpen?: (state: State) => void
): Effect.Effect<A, unknown, R> =>
  supervise<A, unknown, R>((nursery, owner) => {
    const state: State = {
      nursery,
      limiter: typeof limit === "number" ? ownLimiter(limit) : limit,
      deadline: owner.getRef(CurrentDeadline),
      body: undefined,
      resources: undefined,
      cancelled: false,
      closed: false
    }
    onOpen?.(state)
    return {
      effect: Effect.withFiber((fiber) => {
        state.body = fiber
        return body
      }),
      context: nursery.enclose(Context.add(owner.context, Current, state)),
      release: () => {
        state.closed = true
      },
      finalize: (exit) => state.resources && Scope.close(state.resources, exit)
    }
  })

const openOption = <A, E, R>(
  body: Effect.Effect<A, E, R>,
  limit: Options["limit"]
): Effect.Effect<Option.Option<A>, unknown, R> =>
  Effect.suspend(() => {
    let opened: State | undefined
    const scope = open(Effect.asSome(body), limit, (state) => {
      opened = state
    })
    return Effect.catchCause(scope, (cause) =>
      opened?.cancelled && Cause.hasInterruptsOnly(cause) ? Effect.succeedNone : Effect.failCause(cause)
    )
  })

const inTime = <A, R>(scope: Effect.Effect<A, unknown, R>, options: Options = {}): Effect.Effect<A, unknown, R> => {
  const { deadline, timeout } = options
  const timed = timeout === undefined ? scope : Deadline.within(scope, timeout, options)
  return deadline === undefined ? timed : Deadline.at(timed, deadline, options)
}

const cancelScope = (state: State): Effect.Effect<void> =>
  Effect.sync(() => {
    state.cancelled ||= !state.closed && !state.nursery.stopping
    state.nursery.stop(CANCELLED)
  })

// Nobody could raise the capacity of a private limiter, so 0 would wait for ever.
const ownLimiter = (limit: number): Limiter.Limiter => {
  checkCount("A job scope's limit", limit, 1)
  return Limiter.makeUnsafe(limit)
}

/**
 * Runs `body`, waits for every job it spawned, and gives the body's value.
 *
 * If the body or a job fails, all the others are interrupted and awaited. The `Cause` then holds the first failure,
 * followed by every other one, those of clean-up included.
 */
export const run: {
  (options?: Options): <A, E, R>(body: Effect.Effect<A, E, R>) => GenericRun<A, E, R>
  <A, E, R>(body: Effect.Effect<A, E, R>, options?: Options): GenericRun<A, E, R>
  // Calls match the two above. These stay for types that programs derive from `typeof run`.
  (options?: Options): <A, E, R>(body: Effect.Effect<A, E, R>) => Run<A, E, R>
  <A, E, R>(body: Effect.Effect<A, E, R>, options?: Options): Run<A, E, R>
} = dual(
  (args) => Effect.isEffect(args[0]),
  <A, E, R>(body: Effect.Effect<A, E, R>, options?: Options) => inTime(open(body, options?.limit), options)
)

/**
 * Like `run`, but a scope that was cancelled gives `Option.none()` once it has cleaned up, and its caller carries on.
 * Failures, deadlines and interruptions from outside come out as they do from `run`.
 */
export const runOption: {
  (options?: Options): <A, E, R>(body: Effect.Effect<A, E, R>) => GenericRun<Option.Option<A>, E, R>
  <A, E, R>(body: Effect.Effect<A, E, R>, options?: Options): GenericRun<Option.Option<A>, E, R>
} = dual(
  (args) => Effect.isEffect(args[0]),
  <A, E, R>(body: Effect.Effect<A, E, R>, options?: Options) => inTime(openOption(body, options?.limit), options)
)

/**
 * Like `run`, with each run of a stream as the body. The stream ends only after its jobs have. A job's failure stops
 * the stream at once, and fails the consumer's next pull. A consumer that leaves early stops the jobs and waits for them.
 */
export const runStream: {
  (options?: Options): <A, E, R>(body: Stream.Stream<A, E, R>) => RunStream<A, E, R>
  <A, E, R>(body: Stream.Stream<A, E, R>, options?: Options): RunStream<A, E, R>
} = dual(
  (args) => Stream.isStream(args[0]),
  <A, E, R>(body: Stream.Stream<A, E, R>, options?: Options) =>
    streamInRegion(body, (run) => inTime(open(run, options?.limit), options))
)

const start = <A, E, R>(
  state: State,
  spawner: Fiber.Fiber<unknown, unknown>,
  job: Effect.Effect<A, E, R>
): Fiber.Fiber<A, E> => {
  let context = spawner.context
  let effect: Effect.Effect<A, unknown, R> = state.limiter?.withSlot(job) ?? job
  if (spawner.getRef(CurrentNursery) !== state.nursery) {
    context = state.nursery.enclose(Context.add(context, Current, state))
  }
  const inherited = spawner.getRef(CurrentDeadline)
  if (inherited !== state.deadline) {
    context = Context.add(context, CurrentDeadline, state.deadline)
    // The job outlives the region that set a shorter deadline, so it needs a timer of its own.
    if (inherited !== undefined && isEarlier(inherited, state.deadline)) {
      effect = Deadline.at(effect, inherited.expiresAt, describe(inherited))
    }
  }
  return state.nursery.start(context as Context.Context<R>, effect) as Fiber.Fiber<A, E>
}

const withCurrent = <A, E = never, R = never>(
  use: (state: State, fiber: Fiber.Fiber<unknown, unknown>) => Effect.Effect<A, E, R>
): Effect.Effect<A, E, R | JobScope> =>
  Effect.withFiber((fiber) => use(Context.getUnsafe(fiber.context, Current), fiber))

/**
 * Starts a job in the innermost scope, under the spawner's deadline, and gives its fiber. Join the fiber for the job's
 * value, or interrupt it to cancel that job alone. If the job fails, so does the scope, joined or not.
 *
 * Only a fiber that has escaped its scope can find it ended; that is a `JobScopeClosed` defect.
 */
export const spawn = <A, E, R>(job: Effect.Effect<A, E, R>): Effect.Effect<Fiber.Fiber<A, E>, never, R | JobScope<E>> =>
  withCurrent((state, fiber) =>
    state.closed ? Effect.die(new JobScopeClosed()) : Effect.succeed(start(state, fiber, job))
  )

/**
 * Ties a resource to the innermost scope. It is released after the body and every job have ended and cleaned up, last
 * acquired first, and its finalizer sees the scope's exit. `Effect.scoped` in the body would release it under the jobs.
 *
 * As with `spawn`, finding the scope ended is a `JobScopeClosed` defect.
 */
export const acquire = <A, E, R>(
  resource: Effect.Effect<A, E, R>
): Effect.Effect<A, E, Exclude<R, Scope.Scope> | JobScope> =>
  withCurrent((state) => {
    if (state.closed) return Effect.die(new JobScopeClosed())
    state.resources ??= Scope.makeUnsafe()
    return Scope.provide(resource, state.resources)
  })

/**
 * Tells clean-up why its work was stopped, given the exit that `Effect.onExit`, `Stream.onExit` or a finalizer got.
 * It is `Option.none()` if the work was not interrupted. It needs no job scope: deadlines and parallel maps answer too.
 */
export const stopReason = (exit: Exit.Exit<unknown, unknown>): Effect.Effect<Option.Option<StopReason>> =>
  Exit.hasInterrupts(exit)
    ? Effect.withFiber((fiber) => Effect.succeedSome(Nursery.stopReason(fiber.context) ?? CANCELLED))
    : Effect.succeedNone

/**
 * Interrupts the innermost scope: its body, its jobs and so the caller. Once they have ended, `run` is interrupted,
 * while `runOption` gives `Option.none()`.
 */
export const cancel: Effect.Effect<void, never, JobScope> = withCurrent(cancelScope)

/**
 * Interrupts the jobs now in the innermost scope, other than the caller, and waits for their clean-up.
 * The body carries on, and may spawn again.
 */
export const cancelJobs: Effect.Effect<void, never, JobScope> = withCurrent((state, caller) =>
  Fiber.interruptAll(state.nursery.fibers().filter((fiber) => fiber !== state.body && fiber !== caller))
)

/** The innermost scope as a value. `E` is what the jobs spawned through it may fail with. */
export const handle = <E = never>(): Effect.Effect<Handle<E>, never, JobScope<E>> =>
  withCurrent((state) =>
    Effect.succeed<Handle<E>>({
      spawn: (job) =>
        Effect.withFiber((fiber) =>
          state.closed ? Effect.fail(new JobScopeClosed()) : Effect.succeed(start(state, fiber, job))
        ),
      cancel: cancelScope(state)
    })
  )
