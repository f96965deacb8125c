import { conditionHolds } from "./Evaluation.ts"
import * as Formula from "./Formula.ts"
import { integer, invalid } from "./internal/checks.ts"

/** A test on earlier measurements that decides whether an operation runs, or a loop ends. */
export type Condition =
  | { readonly _tag: "Key"; readonly key: string; readonly index: number }
  | {
      readonly _tag: "BitMask"
      readonly key: string
      readonly index: number
      readonly mask: bigint | undefined
      readonly target: bigint
      readonly equal: boolean
    }
  | { readonly _tag: "Formula"; readonly formula: Formula.Formula }

/** A condition, a formula that must not be zero, or the name of a key whose latest record must not be zero. */
export type Input = Condition | Formula.Formula | string

/** Holds when a record of the key is not all zeros. `index` picks among repeats; the default, -1, is the latest. */
export const key = (key: string, options?: { readonly index?: number }): Condition => ({
  _tag: "Key",
  key,
  index: integer("A record index", options?.index ?? -1)
})

const unsigned = (what: string, value: bigint | number): bigint => {
  if (typeof value === "number") return BigInt(integer(what, value, 0))
  return value >= 0n ? value : invalid(`${what} cannot be negative, but is ${value}.`)
}

/** Holds when a record's value, under the mask if one is given, equals the target (or with `equal: false`, differs). */
export const bitMask = (
  key: string,
  options: {
    readonly target: bigint | number
    readonly mask?: bigint | number | undefined
    readonly equal?: boolean
    readonly index?: number
  }
): Condition => ({
  _tag: "BitMask",
  key,
  index: integer("A record index", options.index ?? -1),
  mask: options.mask === undefined ? undefined : unsigned("A bit mask", options.mask),
  target: unsigned("A target value", options.target),
  equal: options.equal ?? true
})

/** Reads a key's name or a formula as a condition. */
export const from = (input: Input): Condition => {
  if (typeof input === "string") return key(input)
  return input._tag === "Key" || input._tag === "BitMask" || input._tag === "Formula"
    ? input
    : { _tag: "Formula", formula: input }
}

/** The keys that a condition reads. */
export const keys = (condition: Condition): Array<string> =>
  condition._tag === "Formula" ? Formula.keys(condition.formula) : [condition.key]

/** The condition with its keys renamed. */
export const mapKeys = (condition: Condition, rename: (key: string) => string): Condition =>
  condition._tag === "Formula"
    ? { _tag: "Formula", formula: Formula.mapKeys(condition.formula, rename) }
    : { ...condition, key: rename(condition.key) }

/** Whether the condition holds in one shot. */
export const holds = (condition: Condition, readings: Formula.Readings): boolean =>
  conditionHolds(condition, readings, invalid)

/** Text such as `m & 3 == 1`. */
export const format = (condition: Condition): string => {
  if (condition._tag === "Formula") return Formula.format(condition.formula)
  const record = condition.index === -1 ? condition.key : `${condition.key}#${condition.index}`
  if (condition._tag === "Key") return record
  const masked = condition.mask === undefined ? record : `${record} & ${condition.mask}`
  return `${masked} ${condition.equal ? "==" : "!="} ${condition.target}`
}
