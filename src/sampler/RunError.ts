import * as Schema from "effect/Schema"
import { InvalidValueError } from "../circuit/InvalidValueError.ts"

const message = Schema.String

/** Why a run failed. Every reason has a message that names the cause and the next step. */
export const Reason = Schema.Union([
  /** The circuit has symbols that the sweep gives no value. */
  Schema.TaggedStruct("UnboundSymbols", { message, symbols: Schema.Array(Schema.String) }),
  /** The circuit measures nothing, so there is nothing to sample. */
  Schema.TaggedStruct("NoMeasurement", { message }),
  /** The request makes no sense on any backend. */
  Schema.TaggedStruct("InvalidRequest", { message }),
  /** This backend, device or format cannot run the request; another might. */
  Schema.TaggedStruct("Unsupported", { message }),
  /** The request is over a limit on memory or size. */
  Schema.TaggedStruct("TooLarge", { message, needed: Schema.Number, limit: Schema.Number }),
  /** The engine could not be reached, or stayed away for longer than the retry schedule allows. */
  Schema.TaggedStruct("Unreachable", { message }),
  /** The engine refused the request. `code` is its gRPC status or stream error code. */
  Schema.TaggedStruct("Rejected", { message, code: Schema.String }),
  /** The engine accepted the job, which then failed. `code` is the engine's failure code. */
  Schema.TaggedStruct("JobFailed", { message, jobId: Schema.String, code: Schema.String }),
  /** Someone other than the caller cancelled the job, or its client was closed. */
  Schema.TaggedStruct("Cancelled", { message }),
  /** The backend broke, or answered with something that cannot be right. */
  Schema.TaggedStruct("BackendFault", { message })
])

/** Why a run failed. */
export type Reason = typeof Reason.Type

/** The one error of samplers and simulators, so that a program's types stay the same when its layer is swapped. */
export class RunError extends Schema.TaggedError<RunError>()("RunError", {
  reason: Reason,
  cause: Schema.optional(Schema.Defect()),
  /**
   * The failure was met among the points from `start` up to, but not including, `end`. The range is as narrow as the
   * layer can tell, and counts as `firstPoint` does. It may be absent if the failure concerns the whole request.
   */
  points: Schema.optional(Schema.Struct({ start: Schema.Number, end: Schema.Number })),
  /** The position of the circuit concerned, in a batch or in a job of several. */
  entry: Schema.optional(Schema.Number)
}) {
  override get message(): string {
    return this.reason.message
  }

  /**
   * Why the work failed, whichever layer ran it. For `JobFailed` it is the reason that the engine met, such as
   * `TooLarge`, if the engine is one of ours. Otherwise it is `reason`.
   */
  get underlying(): Reason {
    return this.reason._tag === "JobFailed" && this.cause instanceof RunError ? this.cause.reason : this.reason
  }

  /** Whether the request itself is at fault, so that sending it again unchanged cannot help. */
  get isBadRequest(): boolean {
    const { reason } = this
    return "code" in reason ? badRequestCodes.has(reason.code) : badRequests.has(reason._tag)
  }

  /** An `InvalidValueError` met while running becomes `InvalidRequest`; anything else thrown is a `BackendFault`. */
  static fromThrown(cause: unknown): RunError {
    if (cause instanceof RunError) return cause
    const _tag = cause instanceof InvalidValueError ? "InvalidRequest" : "BackendFault"
    return new RunError({ reason: { _tag, message: cause instanceof Error ? cause.message : String(cause) }, cause })
  }
}

const badRequests: ReadonlySet<Reason["_tag"]> = new Set([
  "UnboundSymbols",
  "NoMeasurement",
  "InvalidRequest",
  "Unsupported",
  "TooLarge"
])

/** How an engine says the same, when it refuses a request or fails a job. */
const badRequestCodes: ReadonlySet<string> = new Set([
  "INVALID_ARGUMENT",
  "NOT_FOUND",
  "ALREADY_EXISTS",
  "INVALID_PROGRAM",
  "INVALID_RUN_CONTEXT",
  "INVALID_PROCESSOR_FOR_JOB",
  "PROCESSOR_DOES_NOT_EXIST",
  "PROGRAM_DOES_NOT_EXIST",
  "JOB_DOES_NOT_EXIST"
])
