import type * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Predicate from "effect/Predicate"
import * as Stream from "effect/Stream"
import * as Circuit from "../../../circuit/Circuit.ts"
import * as Sweep from "../../../circuit/Sweep.ts"
import { positionOf } from "../../../sampler/Cutting.ts"
import { inEntry } from "../../../sampler/Location.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import type { RunResult } from "../../../sampler/RunResult.ts"
import * as Sampler from "../../../sampler/Sampler.ts"
import * as FailureText from "../../../wire/FailureText.ts"
import type * as Api from "../../../wire/generated/api.ts"
import * as ResourceName from "../../../wire/ResourceName.ts"
import { checkId, checkWhole } from "../checks.ts"
import { checked, failureOf, idOf, invalid, rejected } from "../errors.ts"
import { enterRegion } from "../region.ts"
import { createJob, parentOf } from "../stream/unaryRoute.ts"
import {
  alreadyGone,
  applyChanges,
  type Changes,
  type Client,
  checkChanges,
  type Destination,
  ifFound,
  programName,
  timeOf
} from "./common.ts"
import { deliver, open, pack, withinRun } from "./delivery.ts"
import { anyOf, commonTerms, listed, type ProgramFilter } from "./lists.ts"
import { makeProcessors } from "./processors.ts"
import { type Program, toProgram } from "./programs.ts"
import { described, type JobOptions, programIdFor, runToEnd, toSubmission, toTarget, unpack } from "./submission.ts"

/** Where a job is in its life. It has ended in `SUCCESS`, `FAILURE` and `CANCELLED`. */
export type JobState = "READY" | "RUNNING" | "CANCELLING" | "CANCELLED" | "SUCCESS" | "FAILURE" | "UNKNOWN"

/** The size of a job that has not ended, and how far it has come. */
interface JobProgress {
  readonly circuits: number
  /** Of all the circuits together. */
  readonly points: number
  /** The most shots at one point. */
  readonly repetitions: number
  /** Of the widest circuit. */
  readonly qubits?: number | undefined
  /** An estimate from 0 to 1. */
  readonly fractionDone: number
  /** If the job waits, an estimate of how many will start before it. */
  readonly jobsAhead?: number | undefined
}

/** A job, as the engine last described it. */
export interface Job extends Program {
  readonly programId: string
  readonly state: JobState
  /** The processor that took the job, or else the one it asked for. */
  readonly processor: string | undefined
  readonly priority: number
  readonly startedAt: DateTime.Utc | undefined
  readonly finishedAt: DateTime.Utc | undefined
  /** The time of the calibration it ran under, for `calibrations.get`. */
  readonly calibratedAt: DateTime.Utc | undefined
  readonly failure: { readonly code: string; readonly message: string } | undefined
  /** Only our own server tells this, and only to `get`. */
  readonly progress?: JobProgress | undefined
}

/** A job's id, or anything with both ids, such as a `Job`. An id alone may take a search through every job. */
export type JobRef = string | { readonly programId: string; readonly id: string }

/** Circuits to run over one sweep, or the id of a stored program. The circuits of a list are seeded as in a batch. */
export type JobSource = Circuit.Circuit | ReadonlyArray<Circuit.Circuit> | { readonly programId: string }

/** Settings for one job. */
export interface JobRequest extends JobOptions, Sampler.RunOptions {
  readonly sweep?: Sweep.Input | undefined
}

/** Which jobs to list. A job must pass every condition that is given, and an empty list of choices admits none. */
export interface JobFilter extends ProgramFilter {
  readonly programId?: string | undefined
  readonly states?: ReadonlyArray<Exclude<JobState, "UNKNOWN">> | undefined
  /** The processors that a job may have run on. */
  readonly executedOn?: ReadonlyArray<string> | undefined
  /** The processors that a job may have asked for. */
  readonly scheduledOn?: ReadonlyArray<string> | undefined
}

/** Jobs. Results are `[circuit][point]`. */
export interface Jobs {
  /** Runs one job, which the caller owns: an interruption or an expired deadline cancels it on the engine. */
  readonly run: (source: JobSource, request?: JobRequest) => Effect.Effect<Array<Array<RunResult>>, RunError>
  /**
   * Starts a detached job, which outlives the caller and the client. Under an `id` of your own, submitting the same job
   * again gives the first one, and another job is refused.
   */
  readonly submit: (
    source: JobSource,
    request?: JobRequest & { readonly id?: string | undefined }
  ) => Effect.Effect<Job, RunError>
  /** Waits for a job to end, whoever submitted it. Leaving does not cancel it. */
  readonly results: (job: JobRef) => Effect.Effect<Array<Array<RunResult>>, RunError>
  readonly get: (job: JobRef) => Effect.Effect<Job, RunError>
  readonly list: (filter?: JobFilter) => Stream.Stream<Job, RunError>
  readonly update: (job: JobRef, changes: Changes) => Effect.Effect<Job, RunError>
  readonly cancel: (job: JobRef) => Effect.Effect<void, RunError>
  readonly delete: (job: JobRef) => Effect.Effect<void, RunError>
}

const toJob = (job: Api.QuantumJob): Job => {
  const { state = "UNRECOGNIZED", processorName, calibrationName, failure, timing } = job.executionStatus ?? {}
  const selector = job.schedulingConfig?.processorSelector
  const calibration = /\/(\d+)$/.exec(calibrationName ?? "")
  return {
    ...toProgram(job),
    programId: idOf(parentOf(job.name)),
    state: state === "UNRECOGNIZED" || state === "STATE_UNSPECIFIED" ? "UNKNOWN" : state,
    processor: idOf(processorName || selector?.processor || selector?.processorNames[0] || "") || undefined,
    priority: job.schedulingConfig?.priority ?? 0,
    startedAt: timeOf(timing?.startedTime),
    finishedAt: timeOf(timing?.completedTime),
    calibratedAt: calibration ? timeOf({ seconds: Number(calibration[1]), nanos: 0 }) : undefined,
    failure: failure && {
      code: failure.errorCode,
      message: FailureText.read(failure.errorMessage)?.message ?? failure.errorMessage
    },
    ...(job.progress && { progress: job.progress })
  }
}

const jobTerms = (filter: JobFilter): Array<string> => [
  ...commonTerms(filter),
  ...anyOf("execution_status.state =", filter.states),
  ...anyOf("executed_processor_id =", filter.executedOn),
  ...anyOf("scheduled_processor_ids:", filter.scheduledOn)
]

/** Checks what is asked of a job. Its circuits, unless they are on the engine, become requests. */
const prepare = Effect.fnUntraced(function* (engine: Destination, source: JobSource, request: JobRequest, id?: string) {
  const region = yield* enterRegion(request)
  const { target, run } = yield* checked(() => {
    if (id !== undefined) checkId("A job id", id)
    const { repetitions = 1, seed } = request
    checkWhole("Repetitions", repetitions, 0)
    if (seed !== undefined) checkWhole("A seed", seed, Number.MIN_SAFE_INTEGER)
    const sweep = Sweep.from(request.sweep ?? Sweep.unit)
    return {
      target: toTarget(engine, { ...request, ...region }),
      run: { sweep, repetitions, seed, ...positionOf(sweep) }
    }
  })
  if (Predicate.hasProperty(source, "programId")) {
    const programId = yield* checked(() => checkId("A program id", source.programId))
    const { submission, form } = yield* toSubmission(target, programId, [run], id)
    return { submission, form, run }
  }
  if (Circuit.isCircuit(source) || !Predicate.isIterable(source))
    return { target, requests: [yield* Sampler.validate({ ...run, circuit: source })] }
  const requests = yield* Effect.forEach(source, (circuit, entry) =>
    inEntry(Sampler.validate({ ...run, circuit, seed: Sampler.seedOfPart(run.seed, entry) }), entry)
  )
  return { target, requests }
})

/** The jobs of one client. */
export const makeJobs = (client: Client): Jobs => {
  const { project, call, manager } = client
  const processors = makeProcessors(client)
  const jobName = (programId: string, id: string): string =>
    `${programName(project, programId)}/jobs/${checkId("A job id", id)}`

  const listStored = (filter: JobFilter, ...terms: ReadonlyArray<string>): Stream.Stream<Api.QuantumJob, RunError> =>
    listed({
      query: () => ({
        parent:
          filter.programId === undefined
            ? ResourceName.program.format({ project, program: "-" })
            : programName(project, filter.programId),
        filter: [...jobTerms(filter), ...terms].join(" AND ")
      }),
      fetch: (request) => call("listQuantumJobs", request),
      items: (page) => page.jobs,
      read: Effect.succeed
    })

  const fetch = Effect.fnUntraced(function* (job: JobRef): Effect.fn.Return<Api.QuantumJob, RunError> {
    if (typeof job !== "string") return yield* call("getQuantumJob", { name: yield* nameOf(job) })
    const name = yield* checked(() => jobName(programIdFor(checkId("A job id", job)), job))
    const usual = yield* ifFound(call("getQuantumJob", { name }))
    if (Option.isSome(usual)) return usual.value
    const namesakes = (...terms: ReadonlyArray<string>) =>
      listStored({}, ...terms).pipe(
        Stream.filter((stored) => idOf(stored.name) === job),
        Stream.take(2),
        Stream.runCollect
      )
    // An engine that does not know the filter refuses it, and then all of the project's jobs are read.
    const [found, other] = yield* Effect.catchIf(
      namesakes(`job_id = ${encodeURIComponent(job.toWellFormed())}`),
      ({ reason }) => reason._tag === "Rejected",
      () => namesakes()
    )
    if (found && other) {
      const programs = [found, other].map((each) => idOf(parentOf(each.name))).join(" and ")
      return yield* invalid(`The programs ${programs} both have a job ${job}. Name the program too.`)
    }
    if (found) return found
    return yield* rejected(`to find the job ${job}`, "NOT_FOUND", `the project ${project} has no such job`)
  })

  const nameOf = (job: JobRef): Effect.Effect<string, RunError> =>
    typeof job === "string" ? Effect.map(fetch(job), ({ name }) => name) : checked(() => jobName(job.programId, job.id))

  return {
    run: Effect.fnUntraced(function* (source, request = {}) {
      const job = yield* prepare(client, source, request)
      if (job.submission) {
        const ending = described(job.submission, undefined, () => runToEnd(manager, job.submission))
        return yield* unpack(yield* Effect.mapError(ending, (error) => withinRun(error, job.run, job.form)))
      }
      return yield* open(yield* deliver(manager, yield* pack(processors, job.target, job.requests)))
    }),
    submit: Effect.fnUntraced(function* (source, request = {}) {
      const { id } = request
      const job = yield* prepare(client, source, request, id)
      const { submission } = job.submission
        ? job
        : yield* pack(processors, job.target, job.requests, { id, isDetached: true })
      const created = id === undefined ? manager.submit(submission) : createJob(call, submission, "Chosen")
      return toJob(yield* described(submission, job.requests, () => created))
    }),
    results: Effect.fnUntraced(function* (job) {
      const stored = yield* fetch(job)
      const { name, executionStatus } = stored
      const failure = failureOf(name, executionStatus)
      if (failure !== undefined) return yield* failure
      const hasEnded = executionStatus?.state === "SUCCESS"
      const result = yield* hasEnded ? call("getQuantumResult", { parent: name }) : manager.wait(name)
      // The result is in hand, and must not be lost if the job has been deleted since.
      const ended = hasEnded ? Option.some(stored) : yield* ifFound(call("getQuantumJob", { name }))
      const finishedAt = timeOf(Option.getOrUndefined(ended)?.executionStatus?.timing?.completedTime)
      return yield* unpack({ name, result, finishedAt })
    }),
    get: (job) => Effect.map(fetch(job), toJob),
    list: (filter = {}) =>
      [filter.states, filter.executedOn, filter.scheduledOn].some((choices) => choices?.length === 0)
        ? Stream.empty
        : Stream.map(listStored(filter), toJob),
    update: Effect.fnUntraced(function* (job, changes) {
      yield* checkChanges(changes)
      const name = yield* nameOf(job)
      const updated = applyChanges(changes, call("getQuantumJob", { name }), (values, paths) =>
        call("updateQuantumJob", { name, quantumJob: { name, ...values }, updateMask: { paths } })
      )
      return toJob(yield* updated)
    }),
    cancel: Effect.fnUntraced(function* (job) {
      yield* call("cancelQuantumJob", { name: yield* nameOf(job) })
    }),
    delete: Effect.fnUntraced(function* (job) {
      yield* call("deleteQuantumJob", { name: yield* nameOf(job) }, alreadyGone)
    })
  }
}
