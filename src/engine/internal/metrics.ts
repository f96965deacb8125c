/**
 * The client's metrics. Each is kept twice: as a total without labels, which is what programs and dashboards read by its
 * name alone, and with labels under a name of its own, so that summing a name never counts a job twice.
 */
import type * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"

const TOTAL = "effect_quantum_engine_"
const LABELLED = "effect_quantum_engine_endpoint_"

/** A service may pass on names that its own callers chose, so a client labels only so many processors. */
const MAX_PROCESSORS = 64

const jobMetrics = (prefix: string, attributes?: Metric.Metric.AttributeSet) => ({
  inFlight: Metric.gauge(`${prefix}jobs_in_flight`, { description: "Jobs that a caller is waiting for", attributes }),
  latency: Metric.timer(`${prefix}job_latency`, {
    description: "The time from submitting a job to its end",
    attributes
  })
})

const jobTotals = jobMetrics(TOTAL)

/** The metrics of the jobs on one processor. */
export interface JobMetrics {
  readonly begin: (context: Context.Context<never>) => void
  readonly end: (millis: number, context: Context.Context<never>) => void
}

/** The metrics of one client. Each effect counts one event. */
export interface ClientMetrics {
  readonly countRetry: Effect.Effect<void>
  readonly countReconnect: Effect.Effect<void>
  readonly countCancel: Effect.Effect<void>
  /** A caller that waits for a job by its name does not know the processor. */
  readonly jobsOn: (processor: string | undefined) => JobMetrics
}

/** The metrics of a client of the engine at `HOST:PORT`, or else of one in this process. */
export const makeClientMetrics = (endpoint = "in-process"): ClientMetrics => {
  const count = (name: string, description: string): Effect.Effect<void> =>
    Effect.andThen(
      Metric.update(Metric.counter(TOTAL + name, { description, incremental: true }), 1),
      Metric.update(Metric.counter(LABELLED + name, { description, incremental: true, attributes: { endpoint } }), 1)
    )
  const makeJobMetrics = (processor: string): JobMetrics => {
    const both = [jobTotals, jobMetrics(LABELLED, { endpoint, processor })]
    return {
      begin: (context) => {
        for (const { inFlight } of both) inFlight.modifyUnsafe(1, context)
      },
      end: (millis, context) => {
        for (const { inFlight, latency } of both) {
          inFlight.modifyUnsafe(-1, context)
          latency.updateUnsafe(Duration.millis(millis), context)
        }
      }
    }
  }
  const byProcessor = new Map<string, JobMetrics>()
  const others = makeJobMetrics("other")
  return {
    countRetry: count("retries", "Requests sent again, unary or on the stream"),
    countReconnect: count("reconnects", "Streams that broke with responses owed"),
    countCancel: count("cancels", "Jobs cancelled because their owner had gone"),
    jobsOn: (processor) => {
      if (processor === undefined) return others
      if (!byProcessor.has(processor) && byProcessor.size < MAX_PROCESSORS) {
        byProcessor.set(processor, makeJobMetrics(processor))
      }
      return byProcessor.get(processor) ?? others
    }
  }
}
