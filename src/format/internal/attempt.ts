import * as Effect from "effect/Effect"
import { InvalidValueError } from "../../circuit/InvalidValueError.ts"
import { FormatError } from "../FormatError.ts"
import * as FormatLimits from "../FormatLimits.ts"

type Place = Partial<Pick<FormatError, "line" | "column" | "path">>

/** Stops a reader or writer that runs under `attempt`, which adds the name of the format. */
export const refuse = (reason: FormatError["reason"]["_tag"], detail: string, place: Place = {}): never => {
  throw new FormatError({ reason: { _tag: reason }, detail, ...place })
}

/** Stops a reader that has passed a limit. */
export const refuseOver = (limit: number, detail: string, place: Place = {}): never => {
  throw new FormatError({ reason: { _tag: "TooLarge" }, detail, limit, ...place })
}

/** Gives a place to something thrown while reading. A value that the model rejects counts as malformed input. */
export const located = (thrown: unknown, place: Place): unknown => {
  if (thrown instanceof InvalidValueError)
    return new FormatError({ reason: { _tag: "Malformed" }, detail: thrown.message, ...place })
  return thrown instanceof FormatError && thrown.line === undefined && thrown.path === undefined
    ? amended(thrown, place)
    : thrown
}

const amended = (error: FormatError, changes: Place & Partial<Pick<FormatError, "format">>): FormatError => {
  const { format, reason, detail, line, column, path, limit } = error
  return new FormatError({ format, reason, detail, line, column, path, limit, ...changes })
}

/** Runs a synchronous reader or writer under the limits in force. Only a bug of ours becomes a defect. */
export const attempt = <A>(
  format: FormatError["format"],
  body: (limits: FormatLimits.FormatLimits) => A
): Effect.Effect<A, FormatError> =>
  FormatLimits.Current.use((limits) => {
    try {
      return Effect.succeed(body(limits))
    } catch (thrown) {
      // The engine's own limits, on the stack and on the length of a string, can be reached before ours.
      if (thrown instanceof RangeError && /call stack|string length/i.test(thrown.message)) {
        const detail = "It is too long or too deeply nested for Node to hold. Split it into smaller parts."
        return Effect.fail(new FormatError({ format, reason: { _tag: "TooLarge" }, detail }))
      }
      const error = located(thrown, {})
      return error instanceof FormatError
        ? Effect.fail(amended(error, { format: error.format ?? format }))
        : Effect.die(thrown)
    }
  })

/** Text from a file, quoted for a message: short, on one line, and without control characters. */
export const quoted = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text)

/** Runs a writer. What the model refuses to work out for it, such as the matrix of a pulse, the format cannot hold. */
export const unsupportedIfInvalid = <A>(write: () => A): A => {
  try {
    return write()
  } catch (thrown) {
    if (thrown instanceof InvalidValueError) refuse("Unsupported", thrown.message)
    throw thrown
  }
}

/** A count and its noun, as in "1 qubit" or "2 qubits". */
export const plural = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? "" : "s"}`
