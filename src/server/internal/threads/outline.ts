/** What can be told of a job from its payloads alone, without expanding or compiling its circuits. */
import * as Effect from "effect/Effect"
import { circuitAt, structuralSymbols, typicalPoints } from "../../../circuit/Resolution.ts"
import { relocated } from "../../../sampler/Location.ts"
import * as Spans from "../../../sampler/Spans.ts"
import * as Payload from "../../../wire/Payload.ts"
import type { Failure, JobInput } from "../../JobStore.ts"
import type { Limits } from "../../Limits.ts"
import { checkExpansion, checkFit } from "../admission.ts"
import { expansionOf } from "../expansion.ts"
import { attempt, toFailure } from "../failure.ts"
import type { Processor } from "../processors.ts"
import { type Allowance, within } from "./allowance.ts"

export interface Outline {
  readonly attributes: Spans.Attributes
  /** That its circuits expand to. */
  readonly operations: number
  /** Their moments times their qubits, if there is noise. */
  readonly noisyArea: number
  /** That the circuit with the most of them records under. */
  readonly keys: number
  /** Enough for a state of all the qubits of any of its circuits. */
  readonly stateBytes: number
}

const BYTES_PER_AMPLITUDE = 8

/** Gives `undefined` if the payloads cannot be read within the allowance. */
export const outlineOf = Effect.fnUntraced(function* (
  input: JobInput,
  processor: Processor,
  limits: Limits,
  allowance: Allowance
): Effect.fn.Return<Outline | undefined, Failure> {
  const job = yield* Effect.orElseSucceed(Payload.decodeJob(input, within(limits, allowance)), () => undefined)
  if (job === undefined) return undefined
  const { requests } = job
  const isNoisy = processor.noise() !== undefined
  const given = [...new Set(requests.map(({ circuit }) => circuit))]
  yield* Effect.mapError(checkExpansion(given, isNoisy, limits), toFailure)
  for (const [entry, circuit] of given.entries()) {
    yield* Effect.mapError(checkFit(circuit, processor, limits), (error) =>
      toFailure(given.length > 1 ? relocated(error, { entry }) : error)
    )
  }
  const counted = new Set<unknown>()
  let [operations, noisyArea, keys, stateBytes] = [0, 0, 0, 0]
  for (const { circuit, sweep } of requests) {
    const amplitudes = circuit.qubits.reduce((total, { dimension }) => total * dimension, 1)
    stateBytes = Math.max(stateBytes, BYTES_PER_AMPLITUDE * amplitudes)
    const [typical] = yield* Effect.partition(typicalPoints(sweep, structuralSymbols(circuit)), (position) =>
      attempt(() => circuitAt(circuit, sweep.at(position)))
    )
    const uncounted = typical.filter((each) => !counted.has(each))
    counted.add(circuit)
    const [expansions] = yield* Effect.partition(uncounted, (each) =>
      attempt(() => expansionOf([each], limits.maxOperations))
    )
    operations += Math.max(0, ...expansions.map((each) => each.operations))
    if (isNoisy) noisyArea += Math.max(0, ...expansions.map((each) => each.area))
    keys = Math.max(keys, ...expansions.map((each) => each.keys))
  }
  return { attributes: Spans.ofRequests(requests), operations, noisyArea, keys, stateBytes }
})
