import * as Param from "../../../../circuit/Param.ts"
import { quoted, refuse } from "../../attempt.ts"
import { type Duration, isDuration, toNumber, toParam, type Value } from "./values.ts"

const nanosPer: Record<string, number> = { ns: 1, us: 1e3, µs: 1e3, μs: 1e3, ms: 1e6, s: 1e9 }

/** No variable can have this name, so a stretch named `dt` stays apart from the unit. */
const SAMPLE = "1dt"

export const ofNanos = (nanos: Param.Param): Duration => ({ _tag: "Duration", nanos, terms: new Map() })

/** A multiple of a length that only a device knows. */
export const ofDevice = (name: string, amount = 1): Duration => ({
  _tag: "Duration",
  nanos: 0,
  terms: new Map([[name, amount]])
})

export const ofUnit = (amount: number, unit: string): Duration =>
  unit === "dt" ? ofDevice(SAMPLE, amount) : ofNanos(amount * nanosPer[unit]!)

export const format = ({ nanos, terms }: Duration): string => {
  const parts = Array.from(terms, ([name, amount]) => {
    if (name === SAMPLE) return `${amount}dt`
    return amount === 1 ? name : `${amount}*${name}`
  })
  if (nanos !== 0 || parts.length === 0) parts.push(typeof nanos === "number" ? `${nanos}ns` : `(${nanos})*1ns`)
  return parts.join(" + ")
}

const scaled = ({ nanos, terms }: Duration, scale: (amount: Param.Param) => Param.Param): Duration => ({
  _tag: "Duration",
  nanos: scale(nanos),
  terms: new Map(Array.from(terms, ([name, amount]) => [name, toNumber(scale(amount))]))
})

const sum = (a: Duration, b: Duration): Duration => {
  const terms = new Map(a.terms)
  for (const [name, amount] of b.terms) {
    const total = (terms.get(name) ?? 0) + amount
    if (total === 0) terms.delete(name)
    else terms.set(name, total)
  }
  return { _tag: "Duration", nanos: Param.add(a.nanos, b.nanos), terms }
}

const misused = (): never =>
  refuse("Malformed", "Durations can only be added to, divided by or compared with one another, or scaled by a number.")

/** Two durations as numbers of one unit. */
export const inCommonUnit = (a: Value, b: Value): readonly [Param.Param, Param.Param] => {
  if (!isDuration(a) || !isDuration(b)) return misused()
  if (a.terms.size === 0 && b.terms.size === 0) return [a.nanos, b.nanos]
  const samples = (each: Duration): number =>
    each.nanos === 0 && [...each.terms.keys()].every((name) => name === SAMPLE)
      ? (each.terms.get(SAMPLE) ?? 0)
      : refuse(
          "Unsupported",
          `It takes a device to relate the durations ${quoted(format(a))} and ${quoted(format(b))}.`
        )
  return [samples(a), samples(b)]
}

export const calculate = (operator: string, a: Value, b: Value): Value => {
  if (isDuration(a) && isDuration(b)) {
    if (operator === "/") return Param.div(...inCommonUnit(a, b))
    if (operator === "+" || operator === "-") return sum(a, operator === "+" ? b : scaled(b, Param.neg))
  } else if (isDuration(a) && (operator === "*" || operator === "/")) {
    return scaled(a, (amount) => (operator === "*" ? Param.mul : Param.div)(amount, toParam(b)))
  } else if (isDuration(b) && operator === "*") return scaled(b, (amount) => Param.mul(toParam(a), amount))
  return misused()
}
