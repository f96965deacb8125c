import type * as Param from "../../circuit/Param.ts"
import type { RunResult } from "../../sampler/RunResult.ts"

export type Histogram = ReadonlyMap<string, number>

/** What the command line shows of one result. */
export interface Summary {
  readonly params: Param.Values
  readonly repetitions: number
  readonly histograms: ReadonlyMap<string, Histogram>
  readonly member?: string | undefined
}

export const summarise = (result: RunResult): Summary => ({
  params: result.params,
  repetitions: result.repetitions,
  member: result.member,
  histograms: new Map(Array.from(result.records.keys(), (key) => [key, result.histogram(key)]))
})

/** The `limit` most frequent outcomes, most frequent first. */
export const commonest = (histogram: Histogram, limit: number): Array<[outcome: string, count: number]> =>
  [...histogram].sort(([, a], [, b]) => b - a).slice(0, limit)

/** The `limit` most frequent outcomes, in the order of their bit strings. */
export const shownOutcomes = (histogram: Histogram, limit: number): Array<[outcome: string, count: number]> =>
  commonest(histogram, limit).sort(([a], [b]) => (a < b ? -1 : 1))
