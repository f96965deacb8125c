/** Estimates of what a job takes, made from the sizes of its circuits without compiling them. */
import type { Size } from "../../circuit/Size.ts"
import type * as Payload from "../../wire/Payload.ts"

export interface Footprint {
  /** What the result takes while it is collected and encoded. */
  readonly assemblyBytes: number
  /** At least this much, since an outcome takes at least a bit, and each point names its keys. */
  readonly resultBytes: number
  /** Whether it is so small that even a plain simulation of every qubit is over in a few milliseconds. */
  readonly isLight: boolean
}

/** Effort is counted in amplitudes and outcomes to be written. */
const LIGHT_EFFORT = 2 ** 22
const EFFORT_PER_POINT = 1000
const EFFORT_TO_PLAN_A_GATE = 500
/** Cirq's result is put together from objects, a few for each point. */
const BYTES_PER_STANDARD_POINT = 1024
const BYTES_PER_STANDARD_COLUMN = 128

/** Each request comes with its size, or if that differs by point, with the sizes at some typical points. */
export const footprintOf = (
  { requests, resultForm }: Payload.Job,
  sizes: ReadonlyArray<ReadonlyArray<Size>>
): Footprint => {
  let [resultBytes, assemblyBytes, effort] = [0, 0, 0]
  for (const [at, { sweep, repetitions }] of requests.entries()) {
    const typical = sizes[at]!
    for (const { amplitudes, gates, outcomes, columns, keyBytes } of typical) {
      const points = sweep.length / typical.length
      const bytes = (repetitions * outcomes) / 8 + keyBytes
      const objects = repetitions * outcomes + BYTES_PER_STANDARD_POINT + columns * BYTES_PER_STANDARD_COLUMN
      // Only a size that is known to hold at a point may count towards a refusal.
      resultBytes += (typical.length === 1 ? points : 1) * bytes
      assemblyBytes += points * (bytes + (resultForm === "Standard" ? objects : bytes))
      effort += gates * EFFORT_TO_PLAN_A_GATE
      effort += points * (gates * amplitudes + repetitions * (gates + outcomes) + EFFORT_PER_POINT)
    }
  }
  return {
    assemblyBytes: Math.ceil(assemblyBytes),
    resultBytes: Math.ceil(resultBytes),
    isLight: effort <= LIGHT_EFFORT
  }
}
