/**
 * The server's metrics. Those of jobs are kept twice: as a total without labels, and by processor under a name of their
 * own, so that summing a name never counts a job twice. A job is stored only if the server has its processor, so no
 * client can add a label.
 */
import type * as Context from "effect/Context"
import * as Metric from "effect/Metric"
import type { Job } from "../JobStore.ts"

const jobMetrics = (prefix: string, attributes?: Metric.Metric.AttributeSet) => ({
  accepted: Metric.counter(`${prefix}jobs_accepted_total`, {
    description: "Jobs that were stored",
    incremental: true,
    attributes
  }),
  ended: Metric.frequency(`${prefix}jobs_ended_total`, { description: "Jobs that ended, by state", attributes }),
  pending: Metric.gauge(`${prefix}jobs_pending`, { description: "Jobs that are waiting or running", attributes }),
  seconds: Metric.histogram(`${prefix}job_seconds`, {
    description: "The time from a job's acceptance to its end",
    boundaries: Metric.exponentialBoundaries({ start: 0.001, factor: 4, count: 13 }),
    attributes
  })
})

type JobMetrics = ReturnType<typeof jobMetrics>

const totals = jobMetrics("effect_quantum_server_")
const byProcessor = new Map<string, ReadonlyArray<JobMetrics>>()

const metricsOf = ({ processor }: Job): ReadonlyArray<JobMetrics> => {
  if (!byProcessor.has(processor)) {
    byProcessor.set(processor, [totals, jobMetrics("effect_quantum_server_processor_", { processor })])
  }
  return byProcessor.get(processor)!
}

export const countAccepted = (job: Job, context: Context.Context<never>): void => {
  for (const { accepted } of metricsOf(job)) accepted.updateUnsafe(1, context)
}

export const countPending = (job: Job, change: 1 | -1, context: Context.Context<never>): void => {
  for (const { pending } of metricsOf(job)) pending.modifyUnsafe(change, context)
}

export const countEnded = (job: Job, seconds: number, context: Context.Context<never>): void => {
  for (const metrics of metricsOf(job)) {
    metrics.ended.updateUnsafe(job.state, context)
    metrics.seconds.updateUnsafe(seconds, context)
  }
}

export const requestsRefused = Metric.frequency("effect_quantum_server_requests_refused_total", {
  description: "Calls and stream requests that were refused, by gRPC status"
})
