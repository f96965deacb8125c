/** The simulator as a sampler. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { circuitAt, structuralSymbols, typicalPoints } from "../../circuit/Resolution.ts"
import * as Records from "../../sampler/Records.ts"
import type { RunError } from "../../sampler/RunError.ts"
import * as RunResult from "../../sampler/RunResult.ts"
import type { SampleRequest } from "../../sampler/Sampler.ts"
import { type PointOutcome, runJob, seedOr } from "./job.ts"
import type { Machine } from "./machine.ts"
import { needsOf } from "./memory.ts"
import type { Routine } from "./threads/routine.ts"

/** The result that some shots' records make. A key with no instance yet is left out. */
export const toResult = (
  { params, keys, records }: Omit<PointOutcome, "values">,
  repetitions: number
): RunResult.RunResult => {
  const named = new Map<string, Records.Records>()
  for (const [key, { instances, digits }] of records.entries()) {
    const { name, shape } = keys[key]!
    if (instances > 0) named.set(name, Records.make({ repetitions, instances, dimensions: shape }, digits))
  }
  return RunResult.make({ params, repetitions, records: named })
}

/** Samples a request that has passed validation. */
export const sample = (machine: Machine, request: SampleRequest): Stream.Stream<RunResult.RunResult, RunError> => {
  const { circuit, sweep, repetitions: shots, firstPoint, firstShot } = request
  const jobs = Effect.map(seedOr(request.seed), (seed) =>
    runJob(machine, { circuit, purpose: { result: "records" }, sweep, shots, seed, firstPoint, firstShot })
  )
  return Stream.map(Stream.unwrap(jobs), (outcome) => toResult(outcome, shots))
}

/** The least memory in which a request can run. Where the program differs by point, a few typical points tell. */
export function* memoryNeeded(machine: Machine, { circuit, sweep, repetitions }: SampleRequest): Routine<number> {
  let most = 0
  for (const position of typicalPoints(sweep, structuralSymbols(circuit, machine.noise))) {
    const resolved = circuitAt(circuit, sweep.at(position), machine.noise)
    const { program } = yield* machine.compile(resolved, { result: "records" })
    const { state, output } = needsOf(program, machine.settings, repetitions)
    most = Math.max(most, state + output)
  }
  return most
}
