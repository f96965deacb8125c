/** Runs failed jobs again, and leaves the good ones alone. */
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Schedule from "effect/Schedule"
import { attempt } from "./internal/checks.ts"
import { between, checkRangeOptions, inOrder, type Outcome, planFor, sampleRange } from "./internal/ranges.ts"
import type { RunError } from "./RunError.ts"
import type { RunResult } from "./RunResult.ts"
import * as Sampler from "./Sampler.ts"

/** When to try again, and how a sweep is cut into the ranges that are tried. */
export interface Options extends Sampler.RangeOptions {
  /** Each range follows it afresh, with its errors as input. Default: five retries, after 1, 2, 4, 8 and 16 seconds. */
  readonly schedule?: Schedule.Schedule<unknown, RunError> | undefined
}

const usualSchedule = Schedule.upTo(Schedule.exponential("1 second"), { times: 5 })

/** To run a cancelled job again would overrule whoever cancelled it. */
const isWorthRetrying = (error: RunError): boolean => !error.isBadRequest && error.reason._tag !== "Cancelled"

const retried = (
  next: Sampler.Backend["sample"],
  range: Sampler.SampleRequest,
  schedule: Schedule.Schedule<unknown, RunError>
): Effect.Effect<Outcome> => {
  const results: Array<RunResult> = []
  const sampleRest = Effect.flatMap(
    Effect.suspend(() => sampleRange(next, between(range, results.length))),
    (outcome) => {
      for (const result of outcome.results) results.push(result)
      return outcome.error ? Effect.fail(outcome.error) : Effect.void
    }
  )
  return Effect.match(Effect.retry(sampleRest, { schedule, while: isWorthRetrying }), {
    onSuccess: () => ({ results }),
    onFailure: (error) => ({ results, error })
  })
}

/** A backend whose failed ranges run again, from their first point without a result. It keeps its identity. */
export const make = (backend: Sampler.Backend, options: Options = {}): Effect.Effect<Sampler.Backend, RunError> =>
  attempt(() => {
    checkRangeOptions(options)
    const { schedule = usualSchedule } = options
    return Sampler.wrap(backend, (request, next) =>
      inOrder(request, planFor(request, backend, options), (range) => retried(next, range, schedule))
    )
  })

/**
 * The `Sampler` that is provided to the layer, with retries. A bad request or a cancelled job is never retried.
 *
 * @example
 * Layer.provide(SamplerRetry.layer({ schedule: Schedule.recurs(3) }), Simulator.layer())
 */
export const layer = (options?: Options): Layer.Layer<Sampler.Sampler, RunError, Sampler.Sampler> =>
  Layer.effect(
    Sampler.Sampler,
    Sampler.Sampler.use((backend) => make(backend, options))
  )
