/** Creating a job and fetching its result without the stream. */

import * as Effect from "effect/Effect"
import { Buffer } from "../../../host/Bytes.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import type * as Api from "../../../wire/generated/api.ts"
import type { Any } from "../../../wire/generated/wellKnown.ts"
import type { Submission } from "../../StreamManager.ts"
import type { Call } from "../calls.ts"
import { failureOf, idOf, isRejected, rejected } from "../errors.ts"
import { newTrail, type Trail } from "./canceller.ts"
import { failAfterOwnTimer, stamped } from "./owner.ts"

/** The name of the resource that holds the named one. */
export const parentOf = (name: string): string =>
  name.slice(0, Math.max(0, name.lastIndexOf("/", name.lastIndexOf("/") - 1)))

/** "Already exists" proves that our own request arrived only if we generated the id. A chosen one is compared. */
export type IdOrigin = "Generated" | "Chosen"

/** Whether both payloads are there, and have the same bytes. */
export const samePayload = (a: Any | undefined, b: Any | undefined): boolean =>
  a !== undefined && b !== undefined && a.typeUrl === b.typeUrl && Buffer.compare(a.value, b.value) === 0

const sameProcessor = (stored: Api.QuantumJob, wanted: Api.QuantumJob): boolean => {
  const [a, b] = [stored, wanted].map((job) => idOf(job.schedulingConfig?.processorSelector?.processor ?? ""))
  return a === "" || a === b
}

/** Whether a stored job, fetched with its run context, runs its program as the wanted one would. */
export const isSameJob = (stored: Api.QuantumJob, wanted: Api.QuantumJob): boolean =>
  samePayload(stored.runContext, wanted.runContext) && sameProcessor(stored, wanted)

const taken = (name: string): RunError =>
  rejected(`to create ${name}`, "ALREADY_EXISTS", "that id is in use for something else. Choose another")

const alreadyExists = (error: RunError): boolean => isRejected(error, "ALREADY_EXISTS")

/** Creates a program, or finds that this same one is there. */
export const createProgram = (
  call: Call,
  program: Api.QuantumProgram,
  origin: IdOrigin
): Effect.Effect<Api.QuantumProgram, RunError> =>
  Effect.catchIf(
    call("createQuantumProgram", { parent: parentOf(program.name), quantumProgram: program }),
    alreadyExists,
    () =>
      Effect.filterOrFail(
        call("getQuantumProgram", { name: program.name, returnCode: origin === "Chosen" }),
        (stored) => origin === "Generated" || samePayload(stored.code, program.code),
        () => taken(program.name)
      )
  )

/** Creates a job and its program, or finds that this same job is there. */
export const createJob = Effect.fnUntraced(function* (
  call: Call,
  { job, program }: Submission,
  origin: IdOrigin,
  trail: Trail = newTrail(job.name)
): Effect.fn.Return<Api.QuantumJob, RunError> {
  const before = { mayBeLive: trail.mayBeLive, inDoubt: trail.inDoubt }
  let wasRetried = false
  const noteRetry = (refusal: RunError): Effect.Effect<never, RunError> => {
    wasRetried = true
    return Effect.fail(refusal)
  }
  const created = yield* Effect.result(
    Effect.andThen(program === undefined ? Effect.void : createProgram(call, program, origin), () => {
      trail.mayBeLive = trail.inDoubt = true
      const { owner } = trail
      return call("createQuantumJob", { parent: parentOf(job.name), quantumJob: job }, noteRetry, (request) =>
        owner ? { ...request, quantumJob: stamped(request.quantumJob, owner) } : request
      )
    })
  )
  if (created._tag === "Success") return created.success
  if (!alreadyExists(created.failure) || !trail.inDoubt) {
    const { _tag } = created.failure.reason
    if ((_tag === "Rejected" || _tag === "InvalidRequest") && !wasRetried) Object.assign(trail, before)
    // What is too large here was too large on the stream as well.
    if (_tag === "TooLarge") trail.mayBeLive = false
    return yield* created.failure
  }
  const stored = yield* call("getQuantumJob", { name: job.name, returnRunContext: origin === "Chosen" })
  if (origin === "Generated" || isSameJob(stored, job)) return stored
  return yield* taken(job.name)
})

/** The result of a job as the engine described it: a failure if it ended without one, undefined if it has not ended. */
export const outcomeOf = (
  call: Call,
  trail: Trail,
  { executionStatus }: Api.QuantumJob
): Effect.Effect<Api.QuantumResult | undefined, RunError> => {
  const failure = failureOf(trail.name, executionStatus)
  if (failure === undefined && executionStatus?.state !== "SUCCESS") return Effect.undefined
  trail.mayBeLive = false
  return failure === undefined
    ? call("getQuantumResult", { parent: trail.name })
    : failAfterOwnTimer(trail.owner, failure)
}

/** Looks at a job once, and creates it if it is ours and missing. */
export const checkJob = (
  call: Call,
  trail: Trail,
  submission: Submission | undefined
): Effect.Effect<Api.QuantumResult | undefined, RunError> => {
  const get = call("getQuantumJob", { name: trail.name })
  const create = submission && createJob(call, submission, "Generated", trail)
  const isMissing = (error: RunError): boolean => isRejected(error, "NOT_FOUND")
  const job = create === undefined ? get : trail.mayBeLive ? Effect.catchIf(get, isMissing, () => create) : create
  return Effect.flatMap(job, (found) => outcomeOf(call, trail, found))
}
