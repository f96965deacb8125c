/** One span for each job that this process follows, from its arrival to its end. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Traceparent from "../../../wire/Traceparent.ts"
import type { Job } from "../../JobStore.ts"
import { type OpenSpan, openSinceArrival } from "../tracing.ts"

export interface JobSpans {
  /** Opens the job's span unless it is open. Gives the job as a runner is to have it, with that span as its parent. */
  readonly open: (job: Job) => Job
  readonly close: (job: Job, exit: Exit.Exit<{ readonly job: Job }>) => void
}

const outcomeOf = ({ state, failure }: Job): Exit.Exit<void, Error> => {
  if (failure) return Exit.fail(new Error(`${failure.code}: ${failure.message}`))
  return state === "CANCELLED" ? Exit.interrupt() : Exit.void
}

/** Without a tracer, a job keeps its owner's span as its parent, for workers that may have one. */
export const makeJobSpans: Effect.Effect<JobSpans> = Effect.withFiber((fiber) => {
  if (!Traceparent.isRecording(fiber)) return Effect.succeed<JobSpans>({ open: (job) => job, close: () => {} })
  const { context } = fiber
  const spans = new Map<number, OpenSpan>()
  return Effect.succeed<JobSpans>({
    open: (job) => {
      const span = spans.get(job.id) ?? openSinceArrival(context, "EngineServer.job", "consumer", job)
      spans.set(job.id, span)
      return { ...job, traceparent: span.traceparent }
    },
    close: ({ id }, exit) => {
      spans.get(id)?.end(Exit.isSuccess(exit) ? outcomeOf(exit.value.job) : exit)
      spans.delete(id)
    }
  })
})
