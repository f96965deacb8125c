/** Why a job fails, as a sampler would say it and as the store keeps it. */
import * as Cause from "effect/Cause"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import { ofRequest } from "../../sampler/Location.ts"
import { RunError } from "../../sampler/RunError.ts"
import * as FailureText from "../../wire/FailureText.ts"
import * as Payload from "../../wire/Payload.ts"
import type { WireError } from "../../wire/WireError.ts"
import type { Failure } from "../JobStore.ts"
import { toStorable } from "./text.ts"

export { attempt } from "../../sampler/Attempt.ts"

export const unsupported = (message: string): RunError => new RunError({ reason: { _tag: "Unsupported", message } })

export const tooLarge = (message: string, needed: number, limit: number): RunError =>
  new RunError({ reason: { _tag: "TooLarge", message, needed, limit } })

/** A job whose circuits do not fit in the heap that the memory budget leaves them. */
export const overBudget = (heapBytes: number, needed = heapBytes + 1): RunError =>
  tooLarge(
    `Decoding and expanding the job takes more than the ${Math.round(heapBytes / 2 ** 20)} MiB that the server's memory budget leaves for that. Drop the repetition ids of its loops, split the job, or raise the budget.`,
    needed,
    heapBytes
  )

/** A payload that cannot be read or written. A reader stops as soon as it is past a limit, so the size is unknown. */
export const unreadable = (error: WireError): RunError => {
  const { limit } = error
  return limit === undefined ? Payload.toRunError(error) : tooLarge(error.message, limit + 1, limit)
}

const codeOf = (error: RunError): Failure["code"] => {
  if (error.reason._tag === "UnboundSymbols") return "INVALID_RUN_CONTEXT"
  return error.isBadRequest ? "INVALID_PROGRAM" : "SYSTEM_ERROR"
}

/** A sampler's error as the failure of a job. */
export const toFailure = (error: RunError): Failure => ({ code: codeOf(error), message: FailureText.write(error) })

/** The same, for a fault in the sweep or the repetitions. */
export const invalidRunContext = (error: RunError): Failure => ({ ...toFailure(error), code: "INVALID_RUN_CONTEXT" })

/** An error in one request of a job. */
export const inRequest = ({ requests }: Payload.Job, entry: number): ((error: RunError) => RunError) =>
  ofRequest(entry, requests)

export const systemError = (message: string): Failure => ({ code: "SYSTEM_ERROR", message })

export const outOfTime = (maxMillis: number): Failure => ({
  code: "SCHEDULING_EXPIRED",
  message: `The job was stopped after running for ${Duration.format(Duration.millis(maxMillis))}, which is this server's limit. Split it, and check that its loops end.`
})

/** What to store of a run that failed, or that met a defect. */
export const failureOf = (cause: Cause.Cause<Failure>): Failure => {
  const { code, message } = Option.getOrElse(Cause.findErrorOption(cause), () =>
    systemError(`The server failed while running the job: ${Cause.squash(cause)}`)
  )
  return { code, message: toStorable(message) }
}

export const checkResultSize = (
  bytes: number,
  { maxResultBytes }: { readonly maxResultBytes: number }
): Effect.Effect<void, Failure> => {
  if (bytes <= maxResultBytes) return Effect.void
  const message = `The result takes at least ${bytes} bytes, and the limit is ${maxResultBytes}. Split the job, or take fewer repetitions.`
  return Effect.fail(invalidRunContext(tooLarge(message, bytes, maxResultBytes)))
}
