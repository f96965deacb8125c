/**
 * The passes are generators that pause about once a millisecond, so that a long compilation shares the event loop and
 * can be dropped. Their results never depend on when they are resumed.
 */
import * as Effect from "effect/Effect"
import { InvalidValueError } from "../../circuit/InvalidValueError.ts"
import type { Pausing } from "../../circuit/Pausing.ts"
import type { Qubit } from "../../circuit/Qubit.ts"
import { CompileError } from "../CompileError.ts"

const SLICE_MILLIS = 4

/** Whether a loop over operations should pause at this index. */
export const isPause = (index: number): boolean => (index & 63) === 63

/** Ends the compilation with a typed error. */
export const refuse = (reason: CompileError["reason"], message: string, qubits: ReadonlyArray<Qubit> = []): never => {
  throw new CompileError({ reason, message, qubits })
}

const failure = (thrown: unknown): Effect.Effect<never, CompileError> => {
  if (thrown instanceof CompileError) return Effect.fail(thrown)
  if (!(thrown instanceof InvalidValueError)) return Effect.die(thrown)
  return Effect.fail(new CompileError({ reason: { _tag: "InvalidInput" }, message: thrown.message, qubits: [] }))
}

/** Runs a routine in slices of time, with a turn of the event loop between them. */
export const drive = <A>(start: () => Pausing<A>): Effect.Effect<A, CompileError> =>
  Effect.suspend(() => {
    const routine = start()
    const slice: Effect.Effect<A, CompileError> = Effect.suspend(() => {
      const end = performance.now() + SLICE_MILLIS
      try {
        do {
          const step = routine.next()
          if (step.done) return Effect.succeed(step.value)
        } while (performance.now() < end)
      } catch (thrown) {
        return failure(thrown)
      }
      return Effect.andThen(Effect.yieldNow, slice)
    })
    return slice
  })
