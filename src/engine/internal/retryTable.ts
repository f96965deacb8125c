/** Every decision about sending something again, as data. The stream and the unary calls both work from it. */
import * as Context from "effect/Context"
import type * as Api from "../../wire/generated/api.ts"
import type { RpcStatus } from "../../wire/RpcError.ts"

/** The three requests of the run stream. */
export type RequestKind = "CreateProgramAndJob" | "CreateJob" | "GetResult"

/** What to do about a gRPC status: try again, try again and lower the request rate, or do without the stream. */
export type Remedy = "Retry" | "SlowDown" | "UseUnary"

/** Whatever a table leaves out is fatal. */
export interface RetryTable {
  /** The request to send next, by the request that was refused and the code it was refused with. */
  readonly afterRefusal: Readonly<Record<RequestKind, Partial<Readonly<Record<Api.StreamError_Code, RequestKind>>>>>
  /** The request to send next, by the request that was on its way when the stream broke, and so may have arrived. */
  readonly afterBreak: Readonly<Record<RequestKind, RequestKind>>
  /** By the status that ended a call. A stream that ends with OK while responses are owed counts as UNAVAILABLE. */
  readonly afterStatus: Partial<Readonly<Record<RpcStatus, Remedy>>>
}

/** The rules that the client runs by. */
export const retryTable: RetryTable = {
  afterRefusal: {
    CreateProgramAndJob: { PROGRAM_ALREADY_EXISTS: "GetResult", JOB_ALREADY_EXISTS: "GetResult" },
    CreateJob: { JOB_ALREADY_EXISTS: "GetResult", PROGRAM_DOES_NOT_EXIST: "CreateProgramAndJob" },
    GetResult: { JOB_DOES_NOT_EXIST: "CreateJob" }
  },
  afterBreak: { CreateProgramAndJob: "GetResult", CreateJob: "GetResult", GetResult: "GetResult" },
  afterStatus: {
    UNAVAILABLE: "Retry",
    INTERNAL: "Retry",
    UNKNOWN: "Retry",
    // Our own cancellations and deadlines arrive as interruptions, so these two come from a proxy or the server.
    CANCELLED: "Retry",
    DEADLINE_EXCEEDED: "Retry",
    RESOURCE_EXHAUSTED: "SlowDown",
    UNIMPLEMENTED: "UseUnary"
  }
}

/** The table that a client takes when its layer is built. Tests replace it to show that each rule is needed. */
export const CurrentRetryTable: Context.Reference<RetryTable> = Context.Reference<RetryTable>(
  "effect-quantum/engine/CurrentRetryTable",
  { defaultValue: () => retryTable }
)
