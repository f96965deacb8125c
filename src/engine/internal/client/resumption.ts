/** Jobs that a restarted program finds again, because their ids follow from what they are for. */

import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { digestOf } from "../../../circuit/Digest.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import type { SampleRequest } from "../../../sampler/Sampler.ts"
import type * as StreamManager from "../../StreamManager.ts"
import type { Call } from "../calls.ts"
import { isExpiry } from "../errors.ts"
import { isCancelling } from "../stream/manager.ts"
import { isSameJob, parentOf, samePayload } from "../stream/unaryRoute.ts"
import { ifFound } from "./common.ts"
import { type Delivered, deliver, type Parcel } from "./delivery.ts"
import { renamed } from "./submission.ts"

/** The ids in a series. A job that has used them all up runs under a random id, and cannot be picked up. */
const SERIES_LENGTH = 100

/**
 * The ids of a job's series, without their numbers. The contents count too, since the same request is another job once
 * a new calibration has changed how it compiles. The key comes first, so that a run's jobs lie together in an index.
 */
const stemOf = (request: SampleRequest, { job, program }: StreamManager.Submission): string => {
  const { resumeKey, firstPoint = 0, firstShot = 0, sweep, repetitions } = request
  const contents = [program?.code, job.runContext, job.schedulingConfig?.processorSelector]
  const whole = digestOf([resumeKey, firstPoint, sweep.length, firstShot, repetitions, contents])
  return `job-${(digestOf(resumeKey).slice(0, 4) + whole.slice(0, 24)).toUpperCase()}`
}

/** An id is `Spent` if its job will give no result, or if it names something else. */
type Standing = "Free" | "Usable" | "Spent"

/** The stream tells neither what a job of that name holds nor whether it had ended before we came, so we look first. */
const standingOf = Effect.fnUntraced(function* (
  call: Call,
  { job, program }: StreamManager.Submission
): Effect.fn.Return<Standing, RunError> {
  const storedProgram = yield* ifFound(call("getQuantumProgram", { name: parentOf(job.name), returnCode: true }))
  if (Option.isNone(storedProgram)) return "Free"
  if (!samePayload(storedProgram.value.code, program?.code)) return "Spent"
  const stored = yield* ifFound(call("getQuantumJob", { name: job.name, returnRunContext: true }))
  if (Option.isNone(stored)) return "Free"
  const state = stored.value.executionStatus?.state
  const isLost = state === "FAILURE" || state === "CANCELLED" || state === "CANCELLING"
  return isLost || !isSameJob(stored.value, job) ? "Spent" : "Usable"
})

/**
 * Runs the job of one request with a `resumeKey`, under the first id of its series that is not spent. A failure is
 * reported and never repeated, and so is a cancellation that cannot have come from an earlier owner.
 */
export const deliverResumably = Effect.fnUntraced(function* (
  manager: StreamManager.Service,
  call: Call,
  parcel: Parcel
): Effect.fn.Return<Delivered, RunError> {
  const stem = stemOf(parcel.requests[0]!, parcel.submission)
  for (let number = 0; number < SERIES_LENGTH; number++) {
    const submission = renamed(parcel.submission, `${stem}-${number}`)
    const isDisowned = isCancelling(manager, submission.job.name)
    const standing = yield* standingOf(call, submission)
    if (standing === "Spent") continue
    // Creating a job that is there already waits for it, and makes the caller its owner.
    const outcome = yield* Effect.result(deliver(manager, { ...parcel, submission }, "Fail"))
    // A cancel by the id's last owner may land after our look. If that owner's create was lost, it even hits a new job.
    const hadOwner = standing === "Usable" || isDisowned
    if (hadOwner && outcome._tag === "Failure" && outcome.failure.reason._tag === "Cancelled") continue
    // As in `runToEnd`, except that the job runs again under an id that the next run can find.
    if (outcome._tag === "Failure" && isExpiry(outcome.failure)) continue
    return yield* Effect.fromResult(outcome)
  }
  return yield* deliver(manager, parcel)
})
