/** What the engine says, as `RunError`s whose messages name the cause and the next step. */

import { relocated } from "../../sampler/Location.ts"
import { RunError } from "../../sampler/RunError.ts"
import * as FailureText from "../../wire/FailureText.ts"
import type * as Api from "../../wire/generated/api.ts"
import type { RpcError } from "../../wire/RpcError.ts"
import { oversizeOf } from "./oversize.ts"

const sentence = (text: string): string => text.trim().replace(/[.\s]*$/, ".")

/** The last part of a resource name. */
export const idOf = (name: string): string => name.slice(name.lastIndexOf("/") + 1)

/** The caller asked for something that makes no sense. */
export const invalid = (message: string): RunError => new RunError({ reason: { _tag: "InvalidRequest", message } })

/** Runs synchronous checks, which throw what `invalid` makes, and moves that to the error channel. */
export { attempt as checked } from "../../sampler/Attempt.ts"

/** The engine's answer cannot be right. */
export const backendFault = (message: string): RunError => new RunError({ reason: { _tag: "BackendFault", message } })

/** The client's layer was closed under a caller. */
export const clientClosed = (): RunError =>
  new RunError({
    reason: {
      _tag: "Cancelled",
      message: "The engine client was closed. Keep its layer open until the work has ended, or submit jobs detached."
    }
  })

const advice: Readonly<Record<string, string>> = {
  UNAUTHENTICATED: " Check the token or credentials.",
  PERMISSION_DENIED: " Check the project and what the credentials may do in it.",
  NOT_FOUND: " Check the id and the project.",
  PROCESSOR_DOES_NOT_EXIST: " List the processors to see which there are.",
  RESOURCE_EXHAUSTED: " Send fewer requests, or allow more retries."
}

const CANNOT_ENCODE = "The request cannot be encoded, and was not sent"

/** The details of the `INVALID_ARGUMENT` with which the client itself answers a request that it cannot encode. */
export const cannotEncode = (cause: unknown): string =>
  `${CANNOT_ENCODE}: ${sentence(cause instanceof Error ? cause.message : String(cause))} Check the types of its values.`

/** The engine refused something, with a gRPC status or a stream error code. */
export const rejected = (what: string, code: string, details: string, cause?: unknown): RunError => {
  if (code === "INVALID_ARGUMENT" && details.startsWith(CANNOT_ENCODE)) return invalid(details)
  const message = `The engine refused ${what} (${code}): ${sentence(details || "no reason given")}${advice[code] ?? ""}`
  return new RunError({ reason: { _tag: "Rejected", code, message }, cause })
}

/** Whether the engine refused with this code. */
export const isRejected = (error: RunError, code: string): boolean =>
  error.reason._tag === "Rejected" && error.reason.code === code

/** A message is over a size limit. */
export const tooLarge = (message: string, needed: number, limit: number): RunError =>
  new RunError({
    reason: { _tag: "TooLarge", needed, limit, message: `${message} Split the job, or raise the limit on messages.` }
  })

/** A status that is not worth another attempt. */
export const fromStatus = (what: string, error: RpcError): RunError => {
  const sizes = oversizeOf(error)
  if (sizes === undefined) return rejected(what, error.status, error.details, error)
  const { limit = 0, needed = limit + 1 } = sizes
  return tooLarge(`A message of ${what} is too large: ${sentence(error.details)}`, needed, limit)
}

/** The attempts have run out. */
export const unreachable = (error: RpcError, wasReached: boolean): RunError => {
  const message = wasReached
    ? `The engine went away, and the retry schedule has run out: ${sentence(error.details)} Allow more retries.`
    : `The engine cannot be reached: ${sentence(error.details)} Check the endpoint, and that the server is running.`
  return new RunError({ reason: { _tag: "Unreachable", message }, cause: error })
}

const EXPIRED = "SCHEDULING_EXPIRED"

/** Whether the engine cancelled a job because the deadline that it was given had passed. */
export const isExpiry = ({ reason, cause }: RunError): boolean => reason._tag === "Cancelled" && cause === EXPIRED

/** Why a job has no result, if it has failed or was cancelled. */
export const failureOf = (name: string, status: Api.ExecutionStatus | undefined): RunError | undefined => {
  const job = idOf(name)
  if (status?.state === "CANCELLED") {
    if (status.failure?.errorCode === EXPIRED) {
      const message = `The job ${job} was cancelled on the engine. ${status.failure.errorMessage}`
      return new RunError({ reason: { _tag: "Cancelled", message }, cause: EXPIRED })
    }
    return new RunError({ reason: { _tag: "Cancelled", message: `The job ${job} was cancelled on the engine.` } })
  }
  if (status?.state !== "FAILURE") return undefined
  const code = status.failure?.errorCode ?? "CODE_UNSPECIFIED"
  const where = status.processorName ? ` on ${idOf(status.processorName)}` : ""
  const text = status.failure?.errorMessage ?? ""
  const cause = FailureText.read(text)
  const message = `The job ${job} failed${where} (${code}): ${sentence((cause?.message ?? text) || "no reason given")}`
  const reason = { _tag: "JobFailed", jobId: job, code, message } as const
  if (cause === undefined) return new RunError({ reason })
  return relocated(new RunError({ reason, cause }), { entry: cause.entry, points: cause.points })
}
