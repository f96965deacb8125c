import type { Circuit } from "../../../circuit/Circuit.ts"
import * as Gate from "../../../circuit/Gate.ts"
import { InvalidValueError } from "../../../circuit/InvalidValueError.ts"
import { circuitAt, structuralSymbols } from "../../../circuit/Resolution.ts"
import * as Step from "../../../circuit/Step.ts"
import type { Sweep } from "../../../circuit/Sweep.ts"
import type { RunResult } from "../../../sampler/RunResult.ts"
import type { KeyShape } from "../../Parquet.ts"

/** Works out the shapes of keys from what each point records. */
export class KeySurvey {
  readonly #keys = new Map<string, { readonly dimensions: ReadonlyArray<number>; pointsWithOne: number }>()
  #points = 0

  add(
    records: Iterable<readonly [string, { dimensions: ReadonlyArray<number>; instances: number | undefined }]>
  ): void {
    this.#points++
    for (const [key, { dimensions, instances }] of records) {
      if (!this.#keys.has(key)) this.#keys.set(key, { dimensions, pointsWithOne: 0 })
      if (instances === 1) this.#keys.get(key)!.pointsWithOne++
    }
  }

  get shapes(): Map<string, KeyShape> {
    return new Map(
      Array.from(this.#keys, ([key, { dimensions, pointsWithOne }]) => [
        key,
        { dimensions, repeated: pointsWithOne < this.#points }
      ])
    )
  }
}

export const keysInResults = (results: Iterable<RunResult>): Map<string, KeyShape> => {
  const survey = new KeySurvey()
  for (const { records } of results) survey.add(records)
  return survey.shapes
}

/** A longer sweep is looked at in this many evenly spaced points, so that a run never waits long to start. */
const MAX_POINTS = 2 ** 17

export const keysInCircuit = (circuit: Circuit, sweep: Sweep): Map<string, KeyShape> => {
  const counts = structuralSymbols(circuit)
  const points = Math.min(sweep.length, counts.length > 0 ? MAX_POINTS : 1)
  const survey = new KeySurvey()
  const seen = new Set<string>()
  for (let at = 0; at < points; at++) {
    const params = sweep.at(Math.round(at * ((sweep.length - 1) / (points - 1 || 1))))
    const values = counts.map((symbol) => params[symbol]).join()
    if (seen.has(values)) continue
    seen.add(values)
    try {
      const recorders = Step.recorders(Step.of(circuitAt(circuit, params)))
      survey.add(
        Array.from(recorders, ([key, { operations, instances }]) => {
          const { gate } = operations[0]!
          return [key, { instances, dimensions: gate._tag === "Measure" ? gate.shape : [Gate.kraus(gate).length] }]
        })
      )
    } catch (thrown) {
      // A point whose loop has no sound count gives no result. The sampler says why, and names the point.
      if (!(thrown instanceof InvalidValueError)) throw thrown
    }
  }
  return survey.shapes
}
