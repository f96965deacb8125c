/** The check of every option that is a count or a seed. Each caller raises its own kind of error with the message. */
import * as Formatter from "effect/Formatter"
import * as Schema from "effect/Schema"

/** The whole numbers that an option may be. */
export interface Range {
  readonly includes: (value: unknown) => value is number
  /** The words that follow "a whole number" in a message. */
  readonly wording: string
}

const wordingOf = (least: number, most: number): string => {
  if (most < Number.MAX_SAFE_INTEGER) return ` from ${least} to ${most}`
  if (least === 0) return ", zero or more"
  return least > Number.MIN_SAFE_INTEGER ? ` of at least ${least}` : ""
}

/** Includes both ends. Making a range compiles a Schema, so code that runs for each request keeps its own. */
export const range = (least: number, most = Number.MAX_SAFE_INTEGER, wording = wordingOf(least, most)): Range => ({
  includes: Schema.is(Schema.Int.check(Schema.isBetween({ minimum: least, maximum: most }))),
  wording
})

/** Every whole number that a double holds exactly. */
export const any: Range = range(Number.MIN_SAFE_INTEGER)

/** Zero or more. */
export const natural: Range = range(0)

/** One or more. */
export const positive: Range = range(1)

/** What is wrong with a value, if anything. Text is shown in quotes, since "3" would otherwise look like 3. */
export const faultIn = (what: string, value: unknown, { includes, wording }: Range): string | undefined =>
  includes(value)
    ? undefined
    : `${what} must be a whole number${wording}, not ${Formatter.format(value).slice(0, 100)}.`

/** Returns the value, or calls `refuse` with what is wrong. */
export const decode = (what: string, value: number, allowed: Range, refuse: (message: string) => never): number => {
  const fault = faultIn(what, value, allowed)
  return fault === undefined ? value : refuse(fault)
}
