import type * as Arr from "effect/Array"
import * as Cause from "effect/Cause"
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import { Condition } from "./condition.ts"

/** A consumer that has left never asked for the stream's errors, and a finalizer can raise only defects. */
const raiseDefects = (exit: Exit.Exit<unknown, unknown>): Effect.Effect<void> => {
  const defects = Exit.isFailure(exit) ? exit.cause.reasons.filter(Cause.isDieReason) : []
  return defects.length === 0 ? Effect.void : Effect.failCause(Cause.fromReasons(defects))
}

/**
 * Puts a whole run of a stream, from its set-up to its finalizers, inside a region such as a deadline or a job scope.
 *
 * The run is one effect on a fiber of its own, so the region can stop it while the consumer is busy elsewhere. That
 * fiber pulls only when the consumer does. The consumer gets the region's exit after the last chunk.
 */
export const streamInRegion = <A, E, R, E2, R2>(
  self: Stream.Stream<A, E, R>,
  region: (run: Effect.Effect<void, E, R>) => Effect.Effect<void, E2, R2>
): Stream.Stream<A, E2, R2> =>
  Stream.fromChannel(
    Channel.fromTransform(
      Effect.fnUntraced(function* (_, scope) {
        /** Stays set if the consumer's pull is interrupted, so that its next pull gets that chunk. */
        let wanted = false
        let chunk: Arr.NonEmptyReadonlyArray<A> | undefined
        let reported = false
        const demand = new Condition(() => wanted)
        const supply = new Condition(() => chunk !== undefined || producer.pollUnsafe() !== undefined)

        const onDemand = Channel.transformPull(Stream.toChannel(self), (pull) =>
          Effect.succeed(Effect.andThen(demand.await, pull))
        )
        const run = Channel.runForEach(onDemand, (next) =>
          Effect.sync(() => {
            wanted = false
            chunk = next
            supply.recheck()
          })
        )
        const producer: Fiber.Fiber<void, E2> = yield* Effect.forkDetach(region(run), { startImmediately: true })
        producer.addObserver(() => supply.recheck())

        // An interruption can overtake a defect on its way out, which then has to be raised again.
        yield* Scope.addFinalizerExit(scope, (exit) =>
          reported && (Exit.hasDies(exit) || !Exit.hasInterrupts(exit))
            ? Effect.void
            : Effect.andThen(Fiber.interrupt(producer), () => raiseDefects(producer.pollUnsafe()!))
        )

        const take = (): Effect.Effect<Arr.NonEmptyReadonlyArray<A>, E2 | Cause.Done> => {
          const taken = chunk
          chunk = undefined
          if (taken !== undefined) return Effect.succeed(taken)
          reported = true
          return Effect.andThen(producer.pollUnsafe()!, Cause.done())
        }
        return Effect.suspend(() => {
          wanted = chunk === undefined
          demand.recheck()
          return Effect.flatMap(supply.await, take)
        })
      }, Effect.uninterruptible)
    )
  ) as Stream.Stream<A, E2, R2>
