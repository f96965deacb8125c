import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import * as Scope from "effect/Scope"

/** Longer than an orderly stop, and shorter than the 30 seconds after which Kubernetes kills a process. */
const PATIENCE = "12 seconds"

const GAVE_UP = `The worker could not hand over its work within ${PATIENCE}, and stops without doing so. The others take it over.`

/**
 * Bounds the wait for a worker's layer to close. The cluster's finalizers wait for the database and cannot be
 * interrupted, so those of a worker that is cut off are left to end by themselves. Nothing depends on them: to the
 * others, this is a worker that was killed.
 */
export const leavingInTime = <A, E, R>(layer: Layer.Layer<A, E, R>): Layer.Layer<A, E, R> =>
  Effect.acquireRelease(Scope.make(), (scope, exit) =>
    Effect.forkDetach(Scope.close(scope, exit)).pipe(
      Effect.flatMap((closing) => Effect.interruptible(Fiber.join(closing))),
      Effect.timeoutOrElse({ duration: PATIENCE, orElse: () => Effect.logWarning(GAVE_UP) })
    )
  ).pipe(
    Effect.flatMap((scope) => Layer.buildWithScope(layer, scope)),
    Layer.effectContext
  )
