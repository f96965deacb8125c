/**
 * Between effects and async/await, with ownership, deadlines and cancellation passing both ways.
 *
 * A nested `Effect.runPromise` starts from nothing: no services, no deadline, no owner. A bridge's `run` has all three.
 */
import * as Cause from "effect/Cause"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import { dual } from "effect/Function"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"
import type * as Stream from "effect/Stream"
import * as Deadline from "./Deadline.ts"
import { supervise } from "./internal/nursery.ts"
import { iterateStream, onAbort, runAsPromise, type Start } from "./internal/promises.ts"
import { JobScopeClosed } from "./JobScopeClosed.ts"

/** Runs effects that need the services `R` from async code. */
export interface PromiseBridge<in R = never> {
  /**
   * Settles after the effect's clean-up. It rejects with the effect's error, with an `AggregateError` if several things
   * failed, with the signal's reason if aborted, and with `JobScopeClosed` if the bridge was already closed.
   */
  readonly run: <A, E>(effect: Effect.Effect<A, E, R>, options?: RunOptions) => Promise<A>
  /** A stream for `for await`, pulled as the loop asks. Leaving the loop stops the stream. It throws as `run` rejects. */
  readonly iterate: <A, E>(stream: Stream.Stream<A, E, R>, options?: RunOptions) => AsyncGenerator<A, void>
  /** Aborts when the bridge closes. Pass it to `fetch`, timers and the like. */
  readonly signal: AbortSignal
}

/** Limits on one call from async code. */
export interface RunOptions {
  readonly signal?: AbortSignal | undefined
  /** A deadline for the whole call, as `Deadline.within` sets. */
  readonly timeout?: Duration.Input | undefined
}

/** Something that async code must close, by hand or with `await using`. */
export interface Closeable extends AsyncDisposable {
  /** Interrupts what is still running, waits for it, and releases the services. Closing again waits for the same. */
  readonly close: () => Promise<void>
}

/** Interrupts an effect when a signal aborts. If it already has, the effect does not start. */
export const interruptOn: {
  (signal: AbortSignal): <A, E, R>(self: Effect.Effect<A, E, R>) => Effect.Effect<A, E, R>
  <A, E, R>(self: Effect.Effect<A, E, R>, signal: AbortSignal): Effect.Effect<A, E, R>
} = dual(
  2,
  <A, E, R>(self: Effect.Effect<A, E, R>, signal: AbortSignal): Effect.Effect<A, E, R> =>
    supervise<A, E, R>((nursery, owner) => {
      if (signal.aborted) nursery.stop()
      return { effect: self, context: nursery.enclose(owner.context), release: onAbort(signal, () => nursery.stop()) }
    })
)

const makeIn = <R>(scope: Scope.Scope, context: Context.Context<R>): Effect.Effect<PromiseBridge<R>> =>
  Effect.suspend(() => {
    const controller = new AbortController()
    const runs = Scope.forkUnsafe(scope, "parallel")
    const start: Start<R> = (effect, { signal, timeout }) => {
      if (controller.signal.aborted) return Effect.runFork(Effect.fail(new JobScopeClosed()))
      const timed: Effect.Effect<Effect.Success<typeof effect>, unknown, R> = timeout === undefined
        ? effect
        : Deadline.within(effect, timeout)
      return Fiber.runIn(Effect.runForkWith(context)(signal === undefined ? timed : interruptOn(timed, signal)), runs)
    }
    const bridge: PromiseBridge<R> = {
      run: (effect, options = {}) => runAsPromise(start, effect, options, controller.signal),
      iterate: (stream, options = {}) => iterateStream(start, stream, options, controller.signal),
      signal: controller.signal
    }
    const abort = Effect.sync(() => controller.abort())
    return Effect.as(Scope.addFinalizer(scope, abort), bridge)
  })

/**
 * A bridge with the current services and deadline, for callbacks and other async code that an effect sets up.
 * Closing the `Scope` interrupts its runs and waits for them.
 */
export const make = <R = never>(): Effect.Effect<PromiseBridge<R>, never, R | Scope.Scope> =>
  Effect.contextWith((context: Context.Context<R | Scope.Scope>) =>
    makeIn<R>(Context.get(context, Scope.Scope), context)
  )

/** Builds a layer and gives a bridge to its services: the way in for a program that is not an effect. */
export const open = async <R, E>(
  layer: Layer.Layer<R, E>,
  options: RunOptions = {}
): Promise<PromiseBridge<R> & Closeable> => {
  const scope = Scope.makeUnsafe()
  const outside = Effect.runSync(makeIn(Scope.makeUnsafe(), Context.empty()))
  let closing: Promise<void> | undefined
  const close = (): Promise<void> => {
    closing ??= outside.run(Scope.close(scope, Exit.void))
    return closing
  }
  // The timeout is for opening. Fibers that the layer starts live longer, and must not inherit it.
  const build = Effect.flatMap(Deadline.detach(Layer.buildWithScope(layer, scope)), (context) => makeIn(scope, context))
  try {
    return { ...(await outside.run(build, options)), close, [Symbol.asyncDispose]: close }
  } catch (error) {
    await close()
    throw error
  }
}

/** Settings for `call`. */
export interface CallOptions<E> {
  /** Makes a typed error of what the function throws. Default: wrap it in an `UnknownError`. */
  readonly catch?: ((error: unknown) => E) | undefined
  /** How long to wait for the function to end once its signal has aborted. Default: 1 second. */
  readonly grace?: Duration.Input | undefined
}

/**
 * Calls an async function as an effect, with a bridge back. When the effect is interrupted, the bridge's signal aborts,
 * its runs are interrupted and awaited, and the function has a grace period to finish its `finally` blocks. The period
 * is bounded because a promise cannot be stopped.
 */
export const call = <A, R = never, E = Cause.UnknownError>(
  f: (bridge: PromiseBridge<R>) => PromiseLike<A>,
  options: CallOptions<E> = {}
): Effect.Effect<A, E, R> =>
  Effect.contextWith((context: Context.Context<R>) => {
    const toError = options.catch ?? ((error) => new Cause.UnknownError(error, "An async function failed.") as E)
    const scope = Scope.makeUnsafe()
    return Effect.flatMap(makeIn(scope, context), (bridge) => {
      let promise: Promise<A> | undefined
      const outcome = Effect.tryPromise({
        try: () => {
          promise ??= (async () => f(bridge))()
          return promise
        },
        catch: (error) => error
      })
      const windDown = Effect.catch(outcome, (error) =>
        isCancellation(error) ? Effect.void : Effect.fail(toError(error))
      ).pipe(Effect.timeoutOption(options.grace ?? "1 second"), Effect.asVoid)
      return Effect.mapError(outcome, toError).pipe(
        Effect.onExit((exit) => Scope.close(scope, exit)),
        Effect.onInterrupt(() => (promise === undefined ? Effect.void : windDown))
      )
    })
  })

const isCancellation = (error: unknown): boolean =>
  error instanceof JobScopeClosed || (error instanceof Error && error.name === "AbortError")
