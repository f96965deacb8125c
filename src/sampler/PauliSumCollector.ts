/** Estimates the energy of a Pauli sum by sampling each of its terms with a circuit of its own. */

import * as Effect from "effect/Effect"
import type { Circuit } from "../circuit/Circuit.ts"
import { checkCircuit } from "../circuit/Given.ts"
import type * as Param from "../circuit/Param.ts"
import type { PauliString } from "../circuit/PauliString.ts"
import type * as PauliSum from "../circuit/PauliSum.ts"
import { circuitAt, dependsOnPoint } from "../circuit/Resolution.ts"
import * as Sweep from "../circuit/Sweep.ts"
import * as Collector from "./Collector.ts"
import { attempt, checkCount } from "./internal/checks.ts"
import { checkChoice, freeKey, measuredIn, observableOf, preparationOf } from "./internal/observables.ts"
import { tally } from "./internal/tally.ts"
import * as Records from "./Records.ts"
import { RunError } from "./RunError.ts"
import { recordsOf } from "./RunResult.ts"
import type { Sampler } from "./Sampler.ts"
import { unboundIn } from "./Unbound.ts"

/** How to sample an observable. */
export interface Options {
  readonly samplesPerTerm: number
  /** The default is 1,000,000. */
  readonly maxSamplesPerJob?: number | undefined
  /** A budget that is too small for `samplesPerTerm` is shared evenly among the terms. */
  readonly maxTotalSamples?: number | undefined
  /** Values for the circuit's symbols. */
  readonly params?: Param.Values | undefined
  /**
   * What to do if the circuit ends by measuring a qubit of an observable: `refuse` (the default), `ignore` the
   * measurement, or let it `collapse` the state.
   */
  readonly terminalMeasurements?: "refuse" | "ignore" | "collapse" | undefined
}

/** What the shots so far say about one term. */
export interface TermEstimate {
  readonly term: PauliString
  readonly samples: number
  /** The mean of its shots, from -1 to 1, without the coefficient. It is 0 without any. */
  readonly mean: number
}

/** What the shots so far say about the observable. */
export interface Estimate {
  /** The identity's coefficient, plus each other term's coefficient times its mean. */
  readonly energy: number
  /** A term with fewer than two shots counts as uncertain by its whole coefficient. */
  readonly standardError: number
  /** Every term but the identity, in the order of the sum. */
  readonly terms: ReadonlyArray<TermEstimate>
}

/** Some shots of one term. */
export interface Job extends Collector.Job {
  /** The position of the term in `Estimate.terms`. */
  readonly term: number
}

/** A collector that hands out each of its jobs once. Terms take turns, so a run that ends early has seen them evenly. */
export interface PauliSumCollector extends Collector.Collector<Job, RunError> {
  /** The estimate from the results so far. It can be read during a run, and after one that failed or ran out of time. */
  readonly estimate: Effect.Effect<Estimate>
}

const MAX_SAMPLES_PER_JOB = 1_000_000

/** The term and the number of shots of each job. */
function* plan(quotas: ReadonlyArray<number>, perJob: number): Generator<readonly [number, number], undefined> {
  for (let taken = 0; quotas.some((quota) => quota > taken); taken += perJob) {
    for (const [term, quota] of quotas.entries()) if (quota > taken) yield [term, Math.min(perJob, quota - taken)]
  }
}

const quotasFor = (terms: number, { samplesPerTerm, maxTotalSamples }: Options): Array<number> => {
  const wanted = terms * checkCount("samplesPerTerm", samplesPerTerm, 1)
  const total = checkCount("maxTotalSamples", Math.min(wanted, maxTotalSamples ?? wanted), 0)
  return Array.from({ length: terms }, (_, term) => Math.floor(total / terms) + Number(term < total % terms))
}

/** Even shots less odd ones. */
const parityBalance = (records: Records.Records): number =>
  tally([records], records.repetitions).reduce((balance, [repetition, count]) => {
    const parity = Records.shot(records, repetition).reduce((bit, digit) => bit ^ digit, 0)
    return parity === 0 ? balance + count : balance - count
  }, 0)

const estimateOf = (constant: number, terms: ReadonlyArray<TermEstimate>): Estimate => {
  let [energy, variance] = [constant, 0]
  for (const { term, samples, mean } of terms) {
    energy += term.coefficient.re * mean
    variance += term.coefficient.re ** 2 * (samples < 2 ? 1 : (1 - mean ** 2) / (samples - 1))
  }
  return { energy, standardError: Math.sqrt(variance), terms }
}

/** A collector for an observable of the state that a circuit prepares, to give to `Collector.run`. */
export const make = (
  circuit: Circuit,
  observable: PauliSum.Input,
  options: Options
): Effect.Effect<PauliSumCollector, RunError> =>
  attempt(() => {
    checkCircuit(circuit)
    const choice = checkChoice(options.terminalMeasurements)
    const { constant, terms } = observableOf(observable)
    const params = Sweep.from(options.params ?? {})
    const unbound = dependsOnPoint(circuit) ? unboundIn(circuit, params) : undefined
    if (unbound) throw new RunError({ reason: unbound })
    const prepared = preparationOf(circuitAt(circuit, params.at(0)), [{ constant, terms }], choice)
    const perJob = checkCount("maxSamplesPerJob", options.maxSamplesPerJob ?? MAX_SAMPLES_PER_JOB, 1)
    const jobs = plan(quotasFor(terms.length, options), perJob)
    const key = freeKey(circuit)
    const counts = terms.map((term) => ({ term, samples: 0, balance: 0 }))
    return {
      nextJob: attempt(() => {
        const next = jobs.next()
        if (next.done) return undefined
        const [term, repetitions] = next.value
        return { circuit: measuredIn(prepared, terms[term]!, key), repetitions, params: options.params, term }
      }),
      onResult: (job, result) =>
        attempt(() => {
          counts[job.term]!.balance += parityBalance(recordsOf(result, key))
          counts[job.term]!.samples += result.repetitions
        }),
      estimate: Effect.sync(() =>
        estimateOf(
          constant,
          counts.map(({ term, samples, balance }) => ({ term, samples, mean: samples === 0 ? 0 : balance / samples }))
        )
      )
    }
  })

/** Samples an observable of the state that a circuit prepares, and gives its energy with a standard error. */
export const run = (
  circuit: Circuit,
  observable: PauliSum.Input,
  options: Options & Collector.Options
): Effect.Effect<Estimate, RunError, Sampler> =>
  Effect.flatMap(make(circuit, observable, options), (collector) =>
    Effect.andThen(Collector.run(collector, options), collector.estimate)
  )
