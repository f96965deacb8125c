/** Watches whether jobs can be stored, so that a fault shows even while no call meets it. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import { JobStore } from "../JobStore.ts"
import { StoreError } from "../StoreError.ts"

const INTERVAL = "1 second"
const PATIENCE_SECONDS = 5

const silent = new StoreError({ message: `The database has not answered for ${PATIENCE_SECONDS} seconds.` })

/** Logs each change in the health of the context's store, if it has one, and tells `onChange`. It starts out healthy. */
export const watchStore = Effect.fnUntraced(function* (
  onChange: (isHealthy: boolean) => void = () => {}
): Effect.fn.Return<void, never, Scope.Scope> {
  const checkHealth = Option.getOrUndefined(yield* Effect.serviceOption(JobStore))?.checkHealth
  if (checkHealth === undefined) return
  let wasHealthy = true

  const note = (error?: StoreError): Effect.Effect<void> =>
    Effect.suspend(() => {
      if (wasHealthy === (error === undefined)) return Effect.void
      wasHealthy = error === undefined
      onChange(wasHealthy)
      return error
        ? Effect.logError(`Jobs cannot be stored. ${error.message}`)
        : Effect.logInfo("Jobs can be stored again")
    })

  // A slow check is left to run, since its answer is the first sign that the database is back.
  const whenSlow = Effect.andThen(Effect.delay(note(silent), `${PATIENCE_SECONDS} seconds`), Effect.never)
  yield* Effect.raceFirst(Effect.suspend(checkHealth), whenSlow).pipe(
    Effect.matchEffect({ onSuccess: () => note(), onFailure: note }),
    Effect.delay(INTERVAL),
    Effect.forever,
    Effect.forkScoped
  )
})
