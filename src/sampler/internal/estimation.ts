/** Estimates observables over a sweep, from the shots of one circuit for each group of their terms. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import * as Circuit from "../../circuit/Circuit.ts"
import type * as PauliSum from "../../circuit/PauliSum.ts"
import { circuitAt, structuralSymbols } from "../../circuit/Resolution.ts"
import type { Choice } from "../../circuit/Terminals.ts"
import * as Parallel from "../../runtime/Parallel.ts"
import { BATCH_CONCURRENCY } from "../Batches.ts"
import { cut, type Piece, requestFor, stretches } from "../Cutting.ts"
import { withinRequest } from "../Location.ts"
import { RunError } from "../RunError.ts"
import { recordsOf } from "../RunResult.ts"
import type { Backend, Estimate, SampleRequest } from "../Sampler.ts"
import { unboundIn } from "../Unbound.ts"
import { attempt } from "./checks.ts"
import { checkChoice, freeKey, meansOf, measuredIn, observableOf, preparationOf, settingsFor } from "./observables.ts"
import { jobSeeds } from "./seeds.ts"

/** Estimates are worked out for this many points at a time, so that memory does not grow with the sweep. */
const POINTS_PER_ROUND = 4096

/** The points that are estimated together. The symbols given keep their values over each round. */
function* roundsOf(whole: SampleRequest, symbols: ReadonlyArray<string>): Generator<Piece, void, void> {
  for (const stretch of stretches(whole, symbols))
    yield* cut(stretch, { points: POINTS_PER_ROUND, shots: stretch.shots })
}

/** The estimates at each point of a request whose circuit prepares the state. Throws if sampling them would mislead. */
export const estimatesOver = (
  whole: SampleRequest,
  observables: ReadonlyArray<PauliSum.Input>,
  terminalMeasurements: Choice | undefined,
  sample: Backend["sample"]
): Stream.Stream<Array<Estimate>, RunError> => {
  const { circuit, sweep } = whole
  const seedOf = jobSeeds(whole.seed)
  const choice = checkChoice(terminalMeasurements)
  const parts = observables.map(observableOf)
  const key = freeKey(circuit)
  const settings = settingsFor(parts)
  const circuitsFor = (resolved: Circuit.Circuit): Array<Circuit.Circuit> => {
    const prepared = preparationOf(resolved, parts, choice)
    return settings.map(({ basis }) => measuredIn(prepared, basis, key))
  }
  // Which measurements are terminal can depend on the count of a loop, and is then decided for each stretch.
  const counts = choice !== "collapse" && Circuit.hasMeasurements(circuit) ? structuralSymbols(circuit) : []
  const shared = counts.length > 0 ? undefined : circuitsFor(circuit)
  const unbound = counts.length > 0 ? unboundIn(circuit, sweep) : undefined
  if (unbound) throw new RunError({ reason: unbound })

  const estimatesAt = Effect.fnUntraced(function* (piece: Piece) {
    const round = requestFor(whole, piece)
    const circuits =
      shared ??
      (yield* Effect.mapError(
        attempt(() => circuitsFor(circuitAt(circuit, round.sweep.at(0)))),
        (error) => withinRequest(error, round)
      ))
    const measured = yield* Parallel.map(
      settings,
      ({ sums }, job) =>
        sample({ ...round, circuit: circuits[job]!, seed: seedOf(job) }).pipe(
          Stream.map((result) => meansOf(recordsOf(result, key), [...sums.values()])),
          Stream.runCollect
        ),
      { concurrency: BATCH_CONCURRENCY }
    )
    // Added in a fixed order, not as jobs finish, so that a seed fixes the last digit too.
    return Array.from({ length: round.sweep.length }, (_, point) => {
      const totals = parts.map(({ constant }) => ({ value: constant, variance: 0 }))
      for (const [job, { sums }] of settings.entries()) {
        for (const [at, observable] of [...sums.keys()].entries()) {
          const { value, variance } = measured[job]![point]![at]!
          totals[observable]!.value += value
          totals[observable]!.variance += variance
        }
      }
      return totals.map(({ value, variance }) => ({ value, standardError: Math.sqrt(variance) }))
    })
  })
  const rounds = { [Symbol.iterator]: () => roundsOf(whole, counts) }
  return Stream.flattenIterable(Stream.mapEffect(Stream.fromIterable(rounds, { chunkSize: 1 }), estimatesAt))
}
