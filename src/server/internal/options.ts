/** Checks of settings, so that a mistake stops a server from starting rather than from working. */

import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as WholeNumber from "../../circuit/WholeNumber.ts"
import { memoryBytes } from "../../host/Machine.ts"
import * as Limits from "../Limits.ts"
import { ServerError } from "../ServerError.ts"

export const invalidOptions = (message: string): ServerError =>
  new ServerError({ reason: { _tag: "InvalidOptions" }, message })

export const wholeNumber = (
  name: string,
  value: number,
  least = 1,
  most = Number.MAX_SAFE_INTEGER
): Effect.Effect<number, ServerError> => {
  const fault = WholeNumber.faultIn(`The setting ${name}`, value, WholeNumber.range(least, most))
  return fault === undefined ? Effect.succeed(value) : Effect.fail(invalidOptions(fault))
}

export const millis = (name: string, input: Duration.Input): Effect.Effect<number, ServerError> => {
  const value = Option.match(Duration.fromInput(input), { onNone: () => Number.NaN, onSome: Duration.toMillis })
  return value >= 0
    ? Effect.succeed(value)
    : Effect.fail(invalidOptions(`The setting ${name} must be a duration such as "30 seconds", not ${input}.`))
}

/** The limit on one job's running time, which may be infinite. */
export const runMillis = (input: Duration.Input | undefined): Effect.Effect<number, ServerError> =>
  Effect.flatMap(millis("maxRunTime", input ?? Duration.infinity), (value) =>
    value > 0 ? Effect.succeed(value) : Effect.fail(invalidOptions("The setting maxRunTime must be more than zero."))
  )

export const resolveLimits = Effect.fnUntraced(function* (given: Partial<Limits.Limits> = {}) {
  const limits = { ...Limits.defaults }
  for (const name of Object.keys(limits) as Array<keyof Limits.Limits>) {
    limits[name] = yield* wholeNumber(`limits.${name}`, given[name] ?? limits[name])
  }
  return limits
})

/** Half of what the machine has, or of what a container is allowed. */
export const defaultMemoryBudget = (): number => Math.floor(memoryBytes() / 2)

export const isPostgresUrl = (location: string): boolean => /^postgres(ql)?:\/\//i.test(location)

export const needsPostgres = (): ServerError =>
  invalidOptions("A cluster needs PostgreSQL. Give a postgres:// URL as the database.")
