/** A result in one line, of a length that does not grow with its shots, keys or qubits. */
import * as Records from "../Records.ts"
import type { Fields } from "../RunResult.ts"
import { tally } from "./tally.ts"

const MAX_ITEMS = 8
const MAX_DIGITS = 64

const listed = <A>(items: ReadonlyArray<A>, show: (item: A) => string, separator: string): string => {
  const shown = items.slice(0, MAX_ITEMS).map(show)
  return [...shown, ...(items.length > MAX_ITEMS ? [`and ${items.length - MAX_ITEMS} more`] : [])].join(separator)
}

const outcomeText = (records: Records.Records, repetition: number): string => {
  const bits = Records.bitString(records, repetition)
  return bits.length > MAX_DIGITS ? `${bits.slice(0, MAX_DIGITS)}…` : bits
}

/** The commonest outcomes come first. */
const keyText = ([key, records]: readonly [string, Records.Records]): string => {
  if (records.data.length === 0) return `${key}: none`
  const counts = Array.from(tally([records], records.repetitions)).sort(([, a], [, b]) => b - a)
  return `${key}: ${listed(counts, ([repetition, count]) => `${outcomeText(records, repetition)} x${count}`, ", ")}`
}

export const resultText = ({ params, repetitions, records }: Fields): string => {
  const point = listed(Object.entries(params), ([name, value]) => `${name}=${value}`, ", ")
  const keys = listed([...records], keyText, "; ")
  return `RunResult(${repetitions} shot${repetitions === 1 ? "" : "s"}${point && ` at ${point}`}${keys && `; ${keys}`})`
}
