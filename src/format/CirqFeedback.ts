import type * as Effect from "effect/Effect"
import type { Circuit } from "../circuit/Circuit.ts"
import type { FormatError } from "./FormatError.ts"
import { attempt, unsupportedIfInvalid } from "./internal/attempt.ts"
import { withPathsAsIds } from "./internal/cirq/feedback/measurements.ts"
import { portable } from "./internal/cirq/feedback/portable.ts"

/** A circuit with the same outcomes, whose conditions Cirq evaluates as we do once it has read them from a `Program`. */
export const forProgram = (circuit: Circuit): Effect.Effect<Circuit, FormatError> =>
  attempt("proto", () => unsupportedIfInvalid(() => withPathsAsIds(portable(circuit))))
