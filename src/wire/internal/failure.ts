/** The codecs recurse and run in tight loops, so they throw inside and fail in the error channel at their edge. */
import * as Effect from "effect/Effect"
import { InvalidValueError } from "../../circuit/InvalidValueError.ts"
import { WireError } from "../WireError.ts"

export const unsupported = (detail: string): never => {
  throw new WireError({ reason: "Unsupported", detail })
}

export const malformed = (detail: string): never => {
  throw new WireError({ reason: "Malformed", detail })
}

export const tooLarge = (detail: string, limit?: number): never => {
  throw new WireError({ reason: "TooLarge", detail, limit })
}

/** Text from a payload, quoted and cut short for a message. */
export const quote = (text: string): string => JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text)

/** A value that the circuit model refuses makes the payload that described it malformed. */
const classify = (cause: unknown): unknown =>
  cause instanceof InvalidValueError ? new WireError({ reason: "Malformed", detail: cause.message }) : cause

/** Puts `step` in front of the path of a failure that is on its way out. */
export const rethrowAt = (step: string, cause: unknown): never => {
  const error = classify(cause)
  if (!(error instanceof WireError)) throw error
  const path = error.path === undefined ? step : `${step}.${error.path}`
  throw new WireError({ reason: error.reason, detail: error.detail, path, limit: error.limit })
}

/** `items.map(f)`, where a failure's path gains `name[index]`. */
export const mapAt = <A, B>(name: string, items: ReadonlyArray<A>, f: (item: A, index: number) => B): Array<B> =>
  items.map((item, index) => {
    try {
      return f(item, index)
    } catch (cause) {
      return rethrowAt(`${name}[${index}]`, cause)
    }
  })

/** Runs a codec. Anything it throws other than a refusal is a defect. */
export const attempt = <A>(run: () => A): Effect.Effect<A, WireError> =>
  Effect.suspend(() => {
    try {
      return Effect.succeed(run())
    } catch (cause) {
      const error = classify(cause)
      return error instanceof WireError ? Effect.fail(error) : Effect.die(error)
    }
  })
