import { InvalidValueError } from "../../circuit/InvalidValueError.ts"
import * as WholeNumber from "../../circuit/WholeNumber.ts"

export const invalid = (message: string): never => {
  throw new InvalidValueError({ message })
}

export const quoted = (names: Iterable<string>): string => Array.from(names, (name) => `"${name}"`).join(", ") || "none"

export const sameItems = <A>(a: ArrayLike<A>, b: ArrayLike<A>): boolean => {
  if (a.length !== b.length) return false
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false
  return true
}

export const sameNames = (a: ReadonlyArray<string>, b: ReadonlyArray<string>): boolean =>
  sameItems(a, b) || sameItems(a.toSorted(), b.toSorted())

export const checkCount = (setting: string, value: number, least: 0 | 1): number =>
  WholeNumber.decode(setting, value, least === 0 ? WholeNumber.natural : WholeNumber.positive, invalid)

export { attempt } from "../Attempt.ts"
