/**
 * Parallel maps that read their input only as fast as there is room for it.
 *
 * The first failure interrupts the other jobs at once, even while the consumer is busy, and the `Cause` keeps every
 * failure. `Effect.forEach` reads all its input first; `Stream.mapEffect` keeps only one failure.
 */
import * as Arr from "effect/Array"
import * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import { constVoid, dual } from "effect/Function"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { checkCount } from "./internal/checks.ts"
import { Condition } from "./internal/condition.ts"
import { Feeder } from "./internal/feeder.ts"
import { Nursery, supervise } from "./internal/nursery.ts"

/**
 * The input of a parallel map. An iterator is closed if the map ends early. What it throws is a defect: for a typed
 * error, wrap it with `Stream.fromAsyncIterable`.
 */
export type Source<A, E = never, R = never> = Stream.Stream<A, E, R> | Iterable<A> | AsyncIterable<A>

/** Settings for `map`. */
export interface Options {
  /** How many jobs run at once; `"unbounded"` or `Infinity` for all. To share or change a limit, have the jobs use a `Limiter` too. */
  readonly concurrency: number | "unbounded"
}

/** Settings for `ordered` and `unordered`. */
export interface StreamOptions extends Options {
  /**
   * At most `concurrency + buffer` jobs are running or waiting for the consumer. A buffer keeps the jobs going while
   * the consumer, or an earlier job, is slow. Default: 0.
   */
  readonly buffer?: number | undefined
}

/** A parallel map that gives a stream, called directly or in a `pipe`. */
export interface StreamMap {
  <A, B, E2, R2>(
    f: (item: A, index: number) => Effect.Effect<B, E2, R2>,
    options: StreamOptions
  ): <E = never, R = never>(source: Source<A, E, R>) => Stream.Stream<B, E | E2, R | R2>
  <A, B, E2, R2, E = never, R = never>(
    source: Source<A, E, R>,
    f: (item: A, index: number) => Effect.Effect<B, E2, R2>,
    options: StreamOptions
  ): Stream.Stream<B, E | E2, R | R2>
}

const concurrencyOf = ({ concurrency }: Options): number => {
  if (concurrency === "unbounded") return Number.POSITIVE_INFINITY
  checkCount("concurrency", concurrency, 1)
  return concurrency
}

/** Runs `f` on every item, and gives the results in the order of the input. */
export const map: {
  <A, B, E2, R2>(
    f: (item: A, index: number) => Effect.Effect<B, E2, R2>,
    options: Options
  ): <E = never, R = never>(source: Source<A, E, R>) => Effect.Effect<Array<B>, E | E2, R | R2>
  <A, B, E2, R2, E = never, R = never>(
    source: Source<A, E, R>,
    f: (item: A, index: number) => Effect.Effect<B, E2, R2>,
    options: Options
  ): Effect.Effect<Array<B>, E | E2, R | R2>
} = dual(
  3,
  <A, B, E, R>(
    source: Source<A, E, R>,
    f: (item: A, index: number) => Effect.Effect<B, E, R>,
    options: Options
  ): Effect.Effect<Array<B>, E, R> =>
    supervise<Array<B>, E, R>((nursery, owner) => {
      const concurrency = concurrencyOf(options)
      const results: Array<B> = []
      const feed = new Feeder<B, E>(nursery, concurrency, Number.POSITIVE_INFINITY).feed(source, f, (result, index) => {
        results[index] = result
      })
      return { effect: Effect.as(feed, results), context: nursery.enclose(owner.context), release: constVoid }
    })
)

/** The error of a job that was already failing when it was stopped. An error of clean-up follows the interruption. */
const ownFailure = (job: Fiber.Fiber<unknown, unknown>): Cause.Reason<unknown> | undefined => {
  const exit = job.pollUnsafe()
  const first = exit?._tag === "Failure" ? exit.cause.reasons[0] : undefined
  return first?._tag === "Fail" ? first : undefined
}

/**
 * Stops the jobs of a consumer that has left or been interrupted. It never asked for a failed job's result, so only
 * defects concern it, and what fails in clean-up, which a finalizer can raise only as a defect.
 */
const abandon = <E>(nursery: Nursery<E>): Effect.Effect<void> => {
  const failedEarlier = nursery.stopping
  const running = nursery.fibers()
  return Effect.catchCause(nursery.close() ?? Effect.void, (cause) => {
    if (failedEarlier && !Cause.hasDies(cause)) return Effect.void
    const unwanted = new Set(running.map(ownFailure))
    const defects = cause.reasons
      .filter((reason) => !unwanted.has(reason))
      .map((reason) => (reason._tag === "Fail" ? Cause.makeDieReason(reason.error) : reason))
    return defects.length === 0 ? Effect.void : Effect.failCause(Cause.fromReasons(defects))
  })
}

const streamMap = (inInputOrder: boolean): StreamMap =>
  dual(
    3,
    <A, B, E, R>(
      source: Source<A, E, R>,
      f: (item: A, index: number) => Effect.Effect<B, E, R>,
      options: StreamOptions
    ): Stream.Stream<B, E, R> =>
      Stream.fromChannel(
        Channel.fromTransform(
          Effect.fnUntraced(function* (_, scope) {
            const concurrency = concurrencyOf(options)
            const { buffer = 0 } = options
            checkCount("buffer", buffer, 0)
            const nursery = new Nursery<E>(yield* Effect.fiber)
            const context = nursery.enclose(yield* Effect.context<R>())
            const feeder = new Feeder<B, E>(nursery, concurrency, concurrency + buffer)
            /** Finished results, by their position in the output. */
            const ready = new Map<number, B>()
            let finished = 0
            let next = 0
            let state: "running" | "ended" | "reported" = "running"
            const progress = new Condition(() => ready.has(next) || state !== "running")

            // An interruption can overtake a failure on its way out, which then has to be raised again.
            yield* Scope.addFinalizerExit(scope, (exit) =>
              state === "reported" && (Exit.hasDies(exit) || !Exit.hasInterrupts(exit)) ? Effect.void : abandon(nursery)
            )

            const feed = feeder.feed(source, f, (result, index) => {
              ready.set(inInputOrder ? index : finished++, result)
              progress.recheck()
            })
            nursery.start(context, feed, (exit) => {
              if (exit._tag === "Failure") nursery.stop()
              nursery.whenEmpty(() => {
                if (state === "running") state = "ended"
                progress.recheck()
              })
            })

            const takeReady = (): Effect.Effect<Arr.NonEmptyReadonlyArray<B>, E | Cause.Done> => {
              const results: Array<B> = []
              for (; ready.has(next); ready.delete(next++)) results.push(ready.get(next)!)
              feeder.consume(results.length)
              if (Arr.isReadonlyArrayNonEmpty(results)) return Effect.succeed(results)
              if (!nursery.stopping) return Cause.done()
              state = "reported"
              return nursery.failure() ?? Effect.interrupt
            }
            return Effect.flatMap(progress.await, takeReady)
          })
        )
      ) as Stream.Stream<B, E, R>
  )

/**
 * Runs `f` on every item, and streams the results in the order of the input, in memory that does not grow with it.
 * After a failure, the finished results before the first gap still arrive. Leaving the stream stops the jobs.
 */
export const ordered: StreamMap = streamMap(true)

/** Like `ordered`, but each result arrives as soon as its job ends. */
export const unordered: StreamMap = streamMap(false)
