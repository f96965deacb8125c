import * as Effect from "effect/Effect"
import * as Api from "../../../wire/generated/api.ts"
import { timestamp } from "../../../wire/ProtoTime.ts"
import * as ResourceName from "../../../wire/ResourceName.ts"
import * as Traceparent from "../../../wire/Traceparent.ts"
import type * as JobStore from "../../JobStore.ts"
import { readResult, whenSendable } from "../responseRoom.ts"
import { isStorable, quoted } from "../text.ts"
import { knownChoices, parseFilter } from "./filter.ts"
import { jobMessage } from "./messages.ts"
import { listPage, storedPage } from "./paging.ts"
import type { Parts } from "./parts.ts"
import { type Calls, found, type Handled, invalid, parseName, precondition, Refusal } from "./refusal.ts"
import { readChange, readJob, staleLabels } from "./submission.ts"

type Names =
  | `${"create" | "get" | "update" | "cancel" | "delete"}QuantumJob`
  | "listQuantumJobs"
  | "listQuantumJobEvents"
  | "getQuantumResult"

const states = ["READY", "RUNNING", "SUCCESS", "FAILURE", "CANCELLED"] as const
/** In the API, but no job here is ever in one: a cancellation takes effect at once. */
const unusedStates = ["CANCELLING", "STATE_UNSPECIFIED"] as const

/** The id is percent-encoded, since it may hold the filter's own words. */
const readOwnId = (values: ReadonlyArray<string>): Handled<string> =>
  Effect.try(() => values.map(decodeURIComponent)).pipe(
    Effect.filterOrFail((ids) => ids.length === 1 && ids.every(isStorable)),
    Effect.mapBoth({
      onSuccess: ([id = ""]) => id,
      onFailure: () => invalid("A filter takes one job_id, percent-encoded.")
    })
  )

const readJobFilter = Effect.fnUntraced(function* (text: string) {
  const { times, labels, choices } = yield* parseFilter(text, {
    times: ["create_time"],
    choices: ["execution_status.state", "executed_processor_id", "scheduled_processor_ids", "job_id"],
    labels: true
  })
  const chosen = yield* knownChoices(choices["execution_status.state"], [...states, ...unusedStates])
  const { executed_processor_id: executed, scheduled_processor_ids: scheduled } = choices
  return {
    ownId: choices.job_id && (yield* readOwnId(choices.job_id)),
    labels,
    createdFrom: times.create_time.from,
    createdUntil: times.create_time.until,
    states: chosen && states.filter((state) => chosen.includes(state)),
    processors: executed?.filter((id) => scheduled?.includes(id) ?? true) ?? scheduled,
    startedOnly: executed !== undefined
  }
})

/** The job at each change of its state, as far as its times tell. */
const history = (job: JobStore.Job): Array<JobStore.Job> => {
  const before = { ...job, endedAt: undefined, failure: undefined }
  return [
    { ...before, state: "READY", startedAt: undefined, updatedAt: job.createdAt },
    ...(job.startedAt === undefined ? [] : [{ ...before, state: "RUNNING" as const, updatedAt: job.startedAt }]),
    ...(job.endedAt === undefined ? [] : [{ ...job, updatedAt: job.endedAt }])
  ]
}

export const jobCalls = (parts: Parts): Calls<Names> => {
  const { store, tracker, janitor, processors } = parts
  const look = (name: string) =>
    Effect.andThen(parseName(ResourceName.job, name), found(tracker.findNow(name), "job", name))

  const cancel = Effect.fnUntraced(function* (name: string) {
    yield* parseName(ResourceName.job, name)
    yield* tracker.withdraw({ name })
    const job = yield* found(tracker.find(name), "job", name)
    yield* tracker.cancel(job)
    return job
  })

  return {
    createQuantumJob: Effect.fnUntraced(function* ({ parent, quantumJob }) {
      const given = yield* readJob(parent, quantumJob, parts)
      // Other clients name their span only in the call's metadata, which the span of this call continues.
      const traceparent = given.traceparent ?? (yield* Traceparent.ofCaller)
      const { job } = yield* tracker.submit({ ...given, traceparent }, undefined, "Refuse")
      return jobMessage(job, processors)
    }),

    getQuantumJob: Effect.fnUntraced(function* ({ name, returnRunContext }) {
      const job = yield* look(name)
      // Tracked because a client may be polling for a job that a server accepted and did not live to start.
      tracker.track(job)
      const input = returnRunContext
        ? yield* found(whenSendable(parts.limits.maxBytes, store.getInput(job.id)), "job", name)
        : undefined
      const progress = job.endedAt === undefined ? yield* parts.runner.progressOf?.(job) ?? Effect.undefined : undefined
      return { ...jobMessage(job, processors, input?.runContext), progress }
    }),

    listQuantumJobs: Effect.fnUntraced(function* (request) {
      const { project, program: id } = yield* parseName(ResourceName.program, request.parent)
      const program = id === "-" ? undefined : request.parent
      if (program) yield* found(store.getProgram(program), "program", program)
      if (!/^(create_time( asc)?)?$/.test(request.orderBy?.trim() ?? "")) {
        return yield* invalid(`Jobs are listed by create_time, oldest first, and not by ${quoted(request.orderBy!)}.`)
      }
      const filter = yield* readJobFilter(request.filter)
      const { items, nextPageToken } = yield* storedPage(request, (range) =>
        store.listJobs({ ...range, ...filter, project, program })
      )
      return { jobs: items.map((job) => jobMessage(job, processors)), nextPageToken }
    }),

    updateQuantumJob: Effect.fnUntraced(function* ({ name, quantumJob, updateMask }) {
      const job = yield* look(name)
      if (tracker.waitsForRoom(job)) {
        const message = `The job ${quoted(name)} waits for room in the queue, and cannot be changed yet. Try again later.`
        return yield* new Refusal({ status: "RESOURCE_EXHAUSTED", message })
      }
      const updated = yield* store.updateJob(job.id, yield* readChange(job, quantumJob, updateMask))
      return updated ? jobMessage(updated, processors) : yield* staleLabels(name)
    }),

    cancelQuantumJob: ({ name }) => Effect.as(cancel(name), {}),

    deleteQuantumJob: Effect.fnUntraced(function* ({ name }) {
      const job = yield* cancel(name)
      yield* store.deleteJob(job.id)
      return {}
    }),

    listQuantumJobEvents: Effect.fnUntraced(function* (request) {
      const { items, nextPageToken } = yield* listPage(request, history(yield* look(request.parent)))
      const events = items.map((job) =>
        Api.QuantumJobEvent.make({
          eventTime: timestamp(job.updatedAt),
          job: jobMessage(job, processors),
          modifiedFieldMask: { paths: ["execution_status"] }
        })
      )
      return { events, nextPageToken }
    }),

    getQuantumResult: Effect.fnUntraced(function* ({ parent }) {
      const job = yield* look(parent)
      if (job.state !== "SUCCESS") {
        const reason = job.failure ? `: ${job.failure.message.slice(0, 1000)}` : "."
        return yield* precondition(`The job ${quoted(parent)} has no result, as its state is ${job.state}${reason}`)
      }
      const result = yield* found(readResult(store, job.id), "job", parent)
      yield* janitor.delivered(job, result.value.length)
      return { parent, result }
    })
  }
}
