import { InvalidValueError } from "../InvalidValueError.ts"
import * as WholeNumber from "../WholeNumber.ts"

export const invalid = (message: string): never => {
  throw new InvalidValueError({ message })
}

export const finite = (what: string, value: number): number =>
  Number.isFinite(value) ? value : invalid(`${what} must be a finite number, not ${value}.`)

export const integer = (what: string, value: number, min = -Infinity, max = Infinity): number => {
  // Every qubit that is made comes through here, so a sound value does not wait for the Schema.
  // Adding zero turns -0 into 0, so that equal values print and hash alike.
  if (Number.isSafeInteger(value) && value >= min && value <= max) return value + 0
  return WholeNumber.decode(
    what,
    value,
    WholeNumber.range(Math.max(min, Number.MIN_SAFE_INTEGER), Math.min(max, Number.MAX_SAFE_INTEGER)),
    invalid
  )
}

export const probability = (what: string, value: number): number =>
  value >= 0 && value <= 1 ? value : invalid(`${what} must be from 0 to 1, not ${value}.`)

/** How far a matrix may be from unitary, or probabilities from summing to one: enough for 32-bit inputs. */
export const TOLERANCE = 1e-6

export const distribution = (what: string, values: ReadonlyArray<number>): void => {
  const total = values.reduce((sum, value) => sum + probability(`Each of ${what}`, value), 0)
  if (Math.abs(total - 1) > TOLERANCE) invalid(`The sum of ${what} must be 1, not ${total}.`)
}

export const count = (amount: number, noun: string): string => `${amount} ${noun}${amount === 1 ? "" : "s"}`
