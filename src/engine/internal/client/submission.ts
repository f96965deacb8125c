/** From circuits and sweeps to the messages of a job, and from its result back to results. */

import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import type { Circuit } from "../../../circuit/Circuit.ts"
import * as Deadline from "../../../runtime/Deadline.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import type { RunResult } from "../../../sampler/RunResult.ts"
import type { SampleRequest } from "../../../sampler/Sampler.ts"
import * as Spans from "../../../sampler/Spans.ts"
import * as Api from "../../../wire/generated/api.ts"
import * as Payload from "../../../wire/Payload.ts"
import * as ResourceName from "../../../wire/ResourceName.ts"
import { type Chooser, hasDevice, makeChooser } from "../../PayloadChoice.ts"
import type * as StreamManager from "../../StreamManager.ts"
import { checkForm, checkId, checkPriority } from "../checks.ts"
import { idOf, invalid, isExpiry } from "../errors.ts"
import { parentOf } from "../stream/unaryRoute.ts"
import { checkNotes, type Destination, type Notes, processorName, received } from "./common.ts"

/** One revision of a processor's configs: an automation run or a snapshot. */
export interface Revision {
  readonly runName?: string | undefined
  readonly snapshotId?: string | undefined
}

/** Where and how jobs run. `configName` is given exactly when one of `runName` and `snapshotId` is. */
export interface JobOptions extends Revision, Notes {
  /** Default: `simulator`. */
  readonly processor?: string | undefined
  readonly configName?: string | undefined
  /** From 0 to 999; higher runs first. Default: 0. */
  readonly priority?: number | undefined
  /**
   * `Lossless`, the default on `simulator`, carries any circuit. `Standard` is Cirq's, and carries no seed. `Extended`
   * adds one. A device gets `Extended` if the job has a seed and the engine takes seeds, and otherwise `Standard`.
   */
  readonly payload?: Payload.Form | undefined
}

/** Checked job options. */
export interface Target {
  readonly project: string
  readonly processor: string
  readonly formFor: Chooser
  /** Whether the form is ours to choose, on an engine that reads them all. */
  readonly mayExtend: boolean
  /** The job, without its name and run context. */
  readonly template: Api.QuantumJob
}

/** Throws if a revision is ambiguous or has a bad id. Gives whether there is one. */
export const checkRevision = ({ runName, snapshotId }: Revision): boolean => {
  if (runName !== undefined && snapshotId !== undefined) throw invalid("Give a runName or a snapshotId, but not both.")
  const id = runName ?? snapshotId
  if (id !== undefined) checkId("A run name or snapshot id", id)
  return id !== undefined
}

/** Throws on options that make no sense. */
export const toTarget = ({ project, takesSeeds }: Destination, options: JobOptions): Target => {
  const { processor = "simulator", runName, snapshotId, configName, description, labels } = options
  checkNotes(options)
  if (options.payload !== undefined) checkForm(options.payload)
  if (checkRevision(options) !== (configName !== undefined)) {
    throw invalid("A configName goes together with a runName or a snapshotId. Give both, or neither for the default.")
  }
  const configAlias = configName === undefined ? "" : checkId("A config name", configName)
  const schedulingConfig = {
    priority: checkPriority(options.priority ?? 0),
    processorSelector: {
      processor: processorName(project, processor),
      deviceConfigSelector: { runName, snapshotId, configAlias }
    }
  }
  return {
    project,
    processor,
    formFor: makeChooser(options.payload, { takesSeeds, hasDevice: hasDevice(processor) }),
    mayExtend: takesSeeds && options.payload === undefined,
    template: Api.QuantumJob.make({ description, labels, schedulingConfig })
  }
}

/** The same target with another priority and other labels, both of which have been checked. */
export const retargeted = (target: Target, priority: number, labels: Record<string, string>): Target => {
  const { template } = target
  const shared = template.schedulingConfig!
  const schedulingConfig = priority === shared.priority ? shared : { ...shared, priority }
  return { ...target, template: { ...template, labels, schedulingConfig } }
}

/** The id that we give to the program of a job with a generated id, so that the job can be found by its id alone. */
export const programIdFor = (jobId: string): string => jobId.replace(/^job-/, "prog-")

/** The same job under another id, and likewise its program, unless that is a stored one. */
export const renamed = ({ job, program }: StreamManager.Submission, id: string): StreamManager.Submission => {
  const name = program ? `${parentOf(program.name)}/programs/${programIdFor(id)}` : parentOf(job.name)
  return { job: { ...job, name: `${name}/jobs/${id}` }, program: program && { ...program, name } }
}

/** Whether two requests differ only in their circuits and seeds. */
export const haveSameRun = (a: Payload.Run, b: Payload.Run): boolean =>
  a.repetitions === b.repetitions && Equal.equals(a.sweep, b.sweep)

/** A job, and the form of its payloads. */
interface Encoded {
  readonly submission: StreamManager.Submission
  readonly form: Payload.Form
}

/** A job of these runs, over these circuits or over the stored program with this id. */
export const toSubmission = Effect.fnUntraced(function* (
  { project, formFor, template }: Target,
  source: ReadonlyArray<Circuit> | string,
  runs: ReadonlyArray<Payload.Run>,
  chosenId?: string
): Effect.fn.Return<Encoded, RunError> {
  const form = yield* formFor(runs)
  const isStored = typeof source === "string"
  const code = isStored ? undefined : yield* Effect.mapError(Payload.encodeProgram(source, form), Payload.toRunError)
  // Cirq's client sends one sweep for all the circuits of a batch, so that is what Google's engine is known to take.
  const shared = form === "Standard" && runs.every((run) => run === runs[0] || haveSameRun(run, runs[0]!))
  const encoded = Payload.encodeRunContext(shared ? runs.slice(0, 1) : runs, form)
  const runContext = yield* Effect.mapError(encoded, Payload.toRunError)
  const id = chosenId ?? (yield* ResourceName.generateId("job"))
  const name = ResourceName.program.format({ project, program: isStored ? source : programIdFor(id) })
  const job = { ...template, name: `${name}/jobs/${id}`, runContext }
  return { submission: { job, program: code && Api.QuantumProgram.make({ name, code }) }, form }
})

/** The result of a job, still packed. */
export interface Finished {
  readonly name: string
  readonly result: Api.QuantumResult
  readonly finishedAt: DateTime.Utc | undefined
}

/** What to do about a job that the engine cancelled at its deadline. */
export type OnExpiry = "RunAgain" | "Fail"

/**
 * Runs a job to its end. The stream does not say when a job ended, so the time is that of the result's arrival.
 *
 * A caller who lives to hear that the job expired is not bound by that deadline: it is a finalizer, say, or was forked
 * out of the region. It still wants the result, so by default the job runs again, under a new id and with no deadline.
 */
export const runToEnd = (
  manager: StreamManager.Service,
  submission: StreamManager.Submission,
  onExpiry: OnExpiry = "RunAgain"
): Effect.Effect<Finished, RunError> =>
  Effect.matchEffect(manager.run(submission), {
    onSuccess: (result) =>
      Effect.map(DateTime.now, (finishedAt) => ({ name: submission.job.name, result, finishedAt })),
    onFailure: (error) =>
      onExpiry === "RunAgain" && isExpiry(error)
        ? Effect.flatMap(ResourceName.generateId("job"), (id) =>
            Deadline.detach(runToEnd(manager, renamed(submission, id), "Fail"))
          )
        : Effect.fail(error)
  })

/** Has the spans of a job say where it runs and how large it is. */
export const described = <A>(
  { job }: StreamManager.Submission,
  requests: ReadonlyArray<SampleRequest> | undefined,
  work: () => Effect.Effect<A, RunError>
): Effect.Effect<A, RunError> =>
  Effect.withFiber((fiber) => {
    if (!Spans.isTraced(fiber)) return work()
    const processor = idOf(job.schedulingConfig?.processorSelector?.processor ?? "")
    return Effect.annotateSpans(work(), Spans.defined({ processor, ...(requests && Spans.ofRequests(requests)) }))
  })

/** The results as `[circuit][point]`, checked against the runs if those are known. */
export const unpack = (
  { name, result, finishedAt }: Finished,
  runs?: ReadonlyArray<Payload.Run>
): Effect.Effect<Array<Array<RunResult>>, RunError> => {
  const jobId = idOf(name)
  return received(`a result for ${jobId}`, Payload.decodeResult(result.result, runs, { jobId, finishedAt }))
}
