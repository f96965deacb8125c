import { InvalidValueError } from "../../circuit/InvalidValueError.ts"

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

export const checkCount = (setting: string, value: number, least: number): number =>
  Number.isSafeInteger(value) && value >= least
    ? value
    : invalid(`${setting} must be a whole number of at least ${least}, not ${value}.`)

export { attempt } from "../Attempt.ts"
