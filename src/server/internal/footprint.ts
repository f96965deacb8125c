/** Estimates of what a job takes, made from the sizes of its circuits without compiling them. */
import type { Size } from "../../circuit/Size.ts"
import type * as Payload from "../../wire/Payload.ts"

export interface Footprint {
  /** What the result takes while it is collected, stored and sent. */
  readonly assemblyBytes: number
  /** At least this much, since an outcome takes at least a bit, and each point names its keys. */
  readonly resultBytes: number
  /** The most outcomes at any one point. */
  readonly pointOutcomes: number
  /** Whether it is so small that even a plain simulation of every qubit is over in a few milliseconds. */
  readonly isLight: boolean
  /** Whether that would hold even if each shot were simulated apart, as noise or feedback can make them. */
  readonly isLightShotByShot: boolean
}

/** Effort is counted in amplitudes and outcomes to be written. */
const LIGHT_EFFORT = 2 ** 22
const EFFORT_PER_POINT = 1000
const EFFORT_TO_PLAN_A_GATE = 500
const EFFORT_PER_COLUMN = 200
/** A result is held as pieces and whole. */
const RESULT_COPIES = 2
/**
 * SQLite's driver makes four copies to store it and three to read it, and the response and its frame are two more. Some
 * outlive their use until garbage is collected. A server has room for them beyond its budget only up to a size.
 */
const TRANSIT_COPIES = 10
const FREE_TRANSIT_BYTES = 2 ** 23

/** The fewest bytes that the tags, lengths and ids of each form add to a point, a symbol, a key and a measured qubit. */
const framing = {
  Standard: { point: 4, symbol: 4, key: 6, column: 9 },
  Lossless: { point: 2, symbol: 8, key: 8, column: 1 }
} as const

/** Each request comes with its size, or if that differs by point, with the sizes at some typical points. */
export const footprintOf = (
  { requests, resultForm }: Payload.Job,
  sizes: ReadonlyArray<ReadonlyArray<Size>>
): Footprint => {
  let [resultBytes, expectedBytes, effort, effortOfShots] = [0, 0, 0, 0]
  let pointOutcomes = 0
  for (const [at, { sweep, repetitions }] of requests.entries()) {
    const typical = sizes[at]!
    for (const { amplitudes, gates, outcomes, keys, columns, keyBytes } of typical) {
      const points = sweep.length / typical.length
      const { point, symbol, key, column } = framing[resultForm]
      const frame = point + sweep.keys.length * symbol + keys * key + columns * column + keyBytes
      // Each string of bits that is not empty has a tag and a length, and takes a whole byte at least.
      const strings = repetitions === 0 ? 0 : resultForm === "Standard" ? columns : keys
      const bytes = frame + 2 * strings + Math.max(strings, (repetitions * outcomes) / 8)
      // Only a size that is known to hold at a point may count towards a refusal.
      resultBytes += (typical.length === 1 ? points : 1) * bytes
      expectedBytes += points * bytes
      pointOutcomes = Math.max(pointOutcomes, repetitions * outcomes)
      effort += gates * EFFORT_TO_PLAN_A_GATE
      effort += points * (gates * amplitudes + repetitions * (gates + outcomes))
      effort += points * (EFFORT_PER_POINT + columns * EFFORT_PER_COLUMN)
      effortOfShots += points * repetitions * gates * amplitudes
    }
  }
  return {
    assemblyBytes: Math.ceil(
      RESULT_COPIES * expectedBytes + TRANSIT_COPIES * Math.max(0, expectedBytes - FREE_TRANSIT_BYTES)
    ),
    pointOutcomes,
    resultBytes: Math.ceil(resultBytes),
    isLight: effort <= LIGHT_EFFORT,
    isLightShotByShot: effort + effortOfShots <= LIGHT_EFFORT
  }
}
