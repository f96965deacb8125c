/** Work that goes on out of a scheduler's sight, and that test time must stand still for. */
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"

/** Counts the effects of some kind that are under way. */
export class Activity {
  private count = 0
  private readonly none = Latch.makeUnsafe(true)

  /** Ends when none is under way. The next may start at once, so look again in a later turn. */
  readonly pause: Effect.Effect<void> = this.none.await

  get isBusy(): boolean {
    return this.count > 0
  }

  during<A, E>(effect: Effect.Effect<A, E>): Effect.Effect<A, E> {
    return Effect.acquireUseRelease(
      Effect.sync(() => this.count++ === 0 && this.none.closeUnsafe()),
      () => effect,
      () => Effect.sync(() => --this.count === 0 && this.none.openUnsafe())
    )
  }
}

/** The waits of every simulation in this process for a worker thread, or for another turn on the main one. */
export const simulations: Activity = new Activity()
