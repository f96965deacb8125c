import type { Records } from "../../../sampler/Records.ts"
import type { Fields } from "../../../sampler/RunResult.ts"
import { malformed, quote, tooLarge } from "../failure.ts"
import { defaultLimits, type Limits } from "../limits.ts"
import type { Run } from "../runContext.ts"

/** The shots at one point. */
export type Shots = Pick<Fields, "params" | "repetitions" | "records">

/** The shots of a job, as `[request][point]`. */
export type JobShots = ReadonlyArray<ReadonlyArray<Shots>>

/** A result is as large as its job asked for, and the transport has already bounded it. */
export const resultLimits: Limits = { ...defaultLimits, maxBytes: Infinity, maxMessages: Infinity }

/** As a message, a key takes a kilobyte until it is written, and a loop may have a key for each of a million rounds. */
const FEW_KEYS = 1024

export const hasManyKeys = ({ records }: Shots): boolean => records.size > FEW_KEYS

/** A point in parts, each with a few of its keys. */
export function* inFewKeys({ params, repetitions, records: all }: Shots): Generator<Shots> {
  let records = new Map<string, Records>()
  for (const [key, each] of all) {
    if (records.size === FEW_KEYS) {
      yield { params, repetitions, records }
      records = new Map()
    }
    records.set(key, each)
  }
  yield { params, repetitions, records }
}

const MAX_OUTCOMES = 2 ** 32 - 1

export const allocate = (outcomes: number): Uint8Array =>
  outcomes <= MAX_OUTCOMES
    ? new Uint8Array(outcomes)
    : tooLarge(`One key may have at most ${MAX_OUTCOMES} outcomes.`, MAX_OUTCOMES)

export const byKey = (entries: ReadonlyArray<readonly [string, Records]>): Map<string, Records> => {
  const records = new Map<string, Records>()
  for (const [key, each] of entries) {
    if (records.has(key)) malformed(`A point has two results under the key ${quote(key)}.`)
    records.set(key, each)
  }
  return records
}

/** Results are matched to requests by position alone, so every count has to agree. */
export const checkCounts = (
  results: ReadonlyArray<ReadonlyArray<Pick<Shots, "repetitions">>>,
  runs: ReadonlyArray<Run>
): void => {
  if (results.length !== runs.length) malformed(`Expected results for ${runs.length} circuits, not ${results.length}.`)
  runs.forEach(({ sweep, repetitions }, index) => {
    const points = results[index]!
    if (points.length !== sweep.length) {
      malformed(`Expected results at ${sweep.length} points for circuit ${index}, not ${points.length}.`)
    }
    const wrong = points.find((point) => point.repetitions !== repetitions)
    if (wrong) malformed(`Expected ${repetitions} shots at each point of circuit ${index}, not ${wrong.repetitions}.`)
  })
}
