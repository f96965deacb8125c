import * as Effect from "effect/Effect"
import { RunError } from "./RunError.ts"

/** Runs code that may throw, as part of a run. */
export const attempt = <A>(body: () => A): Effect.Effect<A, RunError> =>
  Effect.try({ try: body, catch: RunError.fromThrown })
