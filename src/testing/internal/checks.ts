import * as Duration from "effect/Duration"
import * as Option from "effect/Option"
import { InvalidValueError } from "../../circuit/InvalidValueError.ts"
import * as WholeNumber from "../../circuit/WholeNumber.ts"

/** A mistake in a test is thrown, and so a defect inside an effect: the error handling under test cannot hide it. */
export const mistake = (message: string): never => {
  throw new InvalidValueError({ message })
}

export const whole = (name: string, value: number, least: number, most = Number.MAX_SAFE_INTEGER): number => {
  const upTo = most === Number.MAX_SAFE_INTEGER ? "" : ` to ${most}`
  const range = least === Number.MIN_SAFE_INTEGER ? "" : ` from ${least}${upTo}`
  return WholeNumber.decode(name, value, WholeNumber.range(least, most, range), mistake)
}

export const millis = (name: string, input: Duration.Input): number => {
  const value = Option.match(Duration.fromInput(input), { onNone: () => Number.NaN, onSome: Duration.toMillis })
  if (value >= 0 && !Number.isNaN(input)) return value
  return mistake(`${name} must be a duration of zero or more, such as "2 seconds", not ${input}.`)
}

/** Catches a misspelt name, which would otherwise make a fault that never strikes. */
export const among = <A extends string | undefined>(name: string, value: A, choices: ReadonlyArray<string>): A =>
  value === undefined || choices.includes(value)
    ? value
    : mistake(`${name} must be one of ${choices.join(", ")}, not "${value}".`)
