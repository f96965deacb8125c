/** Rows to and from records. */

import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import type { SqlError } from "effect/sql/SqlError"
import { faultOf, rootMessage } from "../../../storage/SqlFailure.ts"
import type { Any } from "../../../wire/generated/wellKnown.ts"
import type * as JobStore from "../../JobStore.ts"
import { StoreError } from "../../StoreError.ts"
import { labelsToText } from "../records.ts"
import { Bytes, Integer, type Reader, type Row, reader, unpack } from "./columns.ts"

export type { Row }

export const toStoreError = (cause: unknown): StoreError =>
  cause instanceof StoreError
    ? cause
    : new StoreError({ message: `The database failed: ${rootMessage(cause)}.`, fault: faultOf(cause), cause })

/** Runs a query, and reads each row. */
export const all = <A>(
  rows: Effect.Effect<ReadonlyArray<Row>, SqlError>,
  read: Reader<A>
): Effect.Effect<Array<A>, StoreError> =>
  Effect.matchEffect(rows, {
    onFailure: (error) => Effect.fail(toStoreError(error)),
    onSuccess: (found) => Effect.fromResult(Result.all(found.map(read)))
  })

/**
 * Reads up to `limit` records in order of id. A damaged row is logged and left out, so that it hides no other. Further
 * rows take its place, since a short page means the end of a listing.
 */
export const soundPage = Effect.fnUntraced(function* <A>(
  rowsAfter: (id: number, limit: number) => Effect.Effect<ReadonlyArray<Row>, SqlError>,
  read: Reader<A>,
  { afterId = 0, limit }: Pick<JobStore.Query, "afterId" | "limit">
): Effect.fn.Return<Array<A>, StoreError> {
  const page: Array<A> = []
  for (let last = afterId; page.length < limit; ) {
    const wanted = limit - page.length
    const rows = yield* Effect.mapError(rowsAfter(last, wanted), toStoreError)
    for (const record of rows.map(read)) {
      if (Result.isSuccess(record)) page.push(record.success)
      else yield* Effect.logError(record.failure.message)
    }
    if (rows.length < wanted) break
    last = Number(unpack(rows.at(-1)!).id)
  }
  return page
})

/** Runs a query, and reads its first row. */
export const first = <A>(
  rows: Effect.Effect<ReadonlyArray<Row>, SqlError>,
  read: Reader<A>
): Effect.Effect<A | undefined, StoreError> => Effect.map(all(rows, read), (found) => found[0])

/** Runs a query, and counts its rows. */
export const count = (rows: Effect.Effect<ReadonlyArray<Row>, SqlError>): Effect.Effect<number, StoreError> =>
  Effect.mapBoth(rows, { onFailure: toStoreError, onSuccess: (found) => found.length })

/** Runs a change. */
export const done = (change: Effect.Effect<unknown, SqlError>): Effect.Effect<void, StoreError> =>
  Effect.asVoid(Effect.mapError(change, toStoreError))

const program = {
  id: Integer,
  name: Schema.String,
  project: Schema.String,
  digest: Schema.String,
  description: Schema.String,
  labels: Schema.fromJsonString(Schema.Record(Schema.String, Schema.String)),
  created_at: Integer,
  updated_at: Integer
}

/** A record, so that the compiler notices a code that is missing. */
const failureCodes: { readonly [Code in JobStore.Failure["code"]]: Code } = {
  CODE_UNSPECIFIED: "CODE_UNSPECIFIED",
  SYSTEM_ERROR: "SYSTEM_ERROR",
  INVALID_PROGRAM: "INVALID_PROGRAM",
  INVALID_RUN_CONTEXT: "INVALID_RUN_CONTEXT",
  READ_PROGRAM_NOT_FOUND_IN_GCS: "READ_PROGRAM_NOT_FOUND_IN_GCS",
  READ_PROGRAM_PERMISSION_DENIED: "READ_PROGRAM_PERMISSION_DENIED",
  READ_PROGRAM_UNKNOWN_ERROR: "READ_PROGRAM_UNKNOWN_ERROR",
  READ_RUN_CONTEXT_NOT_FOUND_IN_GCS: "READ_RUN_CONTEXT_NOT_FOUND_IN_GCS",
  READ_RUN_CONTEXT_PERMISSION_DENIED: "READ_RUN_CONTEXT_PERMISSION_DENIED",
  READ_RUN_CONTEXT_UNKNOWN_ERROR: "READ_RUN_CONTEXT_UNKNOWN_ERROR",
  WRITE_RESULT_ALREADY_EXISTS_IN_GCS: "WRITE_RESULT_ALREADY_EXISTS_IN_GCS",
  WRITE_RESULT_GCS_PERMISSION_DENIED: "WRITE_RESULT_GCS_PERMISSION_DENIED",
  SCHEDULING_EXPIRED: "SCHEDULING_EXPIRED",
  FAILED_PRECONDITION: "FAILED_PRECONDITION",
  UNRECOGNIZED: "UNRECOGNIZED"
}

export const State = Schema.Literals(["READY", "RUNNING", "SUCCESS", "FAILURE", "CANCELLED"])

const job = {
  ...program,
  processor: Schema.String,
  config_run: Schema.String,
  config_snapshot: Schema.String,
  config_alias: Schema.String,
  priority: Integer,
  seed: Integer,
  state: State,
  attempts: Integer,
  started_at: Schema.NullOr(Integer),
  ended_at: Schema.NullOr(Integer),
  failure_code: Schema.NullOr(Schema.Literals(Object.values(failureCodes))),
  failure_message: Schema.NullOr(Schema.String),
  expires_at: Schema.NullOr(Integer),
  traceparent: Schema.NullOr(Schema.String)
}

export const programColumns: ReadonlyArray<string> = Object.keys(program)

export const jobColumns: ReadonlyArray<string> = Object.keys(job)

const programOf = (row: Schema.Struct.Type<typeof program>): JobStore.Program => ({
  id: row.id,
  name: row.name,
  project: row.project,
  digest: row.digest,
  description: row.description,
  labels: row.labels,
  createdAt: row.created_at,
  updatedAt: row.updated_at
})

export const toProgram: Reader<JobStore.Program> = reader("program", program, programOf)

export const toJob: Reader<JobStore.Job> = reader("job", job, (row) => ({
  ...programOf(row),
  program: row.name.split("/", 4).join("/"),
  processor: row.processor,
  config: { run: row.config_run, snapshot: row.config_snapshot, alias: row.config_alias },
  priority: row.priority,
  seed: row.seed,
  state: row.state,
  attempts: row.attempts,
  startedAt: row.started_at ?? undefined,
  endedAt: row.ended_at ?? undefined,
  expiresAt: row.expires_at ?? undefined,
  traceparent: row.traceparent ?? undefined,
  failure: row.failure_code === null ? undefined : { code: row.failure_code, message: row.failure_message ?? "" }
}))

const payload = { type_url: Schema.String, payload: Bytes }

export const toByteCount: Reader<number> = reader("payload", { bytes: Integer }, (row) => row.bytes)

export const toPayload: Reader<Any> = reader("payload", payload, (row) => ({
  typeUrl: row.type_url,
  value: row.payload
}))

export const toInput: Reader<JobStore.JobInput> = reader(
  "program or run context",
  { ...payload, code_type_url: Schema.String, code: Bytes },
  (row) => ({
    program: { typeUrl: row.code_type_url, value: row.code },
    runContext: { typeUrl: row.type_url, value: row.payload }
  })
)

const reservation = {
  name: Schema.String,
  project: Schema.String,
  processor: Schema.String,
  starts_at: Integer,
  ends_at: Integer,
  cancelled_at: Schema.NullOr(Integer),
  users: Schema.fromJsonString(Schema.Array(Schema.String))
}

export const reservationColumns: ReadonlyArray<string> = Object.keys(reservation)

export const toReservation: Reader<JobStore.Reservation> = reader("reservation", reservation, (row) => ({
  name: row.name,
  project: row.project,
  processor: row.processor,
  startsAt: row.starts_at,
  endsAt: row.ends_at,
  cancelledAt: row.cancelled_at ?? undefined,
  users: row.users
}))

export const fromAny = ({ typeUrl, value }: Any): Row => ({ type_url: typeUrl, payload: value })

const fromSubmission = (submission: JobStore.Submission, at: number): Row => ({
  name: submission.name,
  project: submission.project,
  digest: submission.digest,
  description: submission.description,
  labels: labelsToText(submission.labels),
  created_at: at,
  updated_at: at
})

export const fromProgram = (program: JobStore.NewProgram, at: number): Row => ({
  ...fromSubmission(program, at),
  ...fromAny(program.code)
})

export const fromJob = (job: JobStore.NewJob, programId: number, at: number): Row => ({
  ...fromSubmission(job, at),
  program_id: programId,
  processor: job.processor,
  config_run: job.config.run,
  config_snapshot: job.config.snapshot,
  config_alias: job.config.alias,
  priority: job.priority,
  seed: job.seed,
  state: job.isCancelled ? "CANCELLED" : "READY",
  attempts: 0,
  ended_at: job.isCancelled ? at : null,
  expires_at: job.expiresAt ?? null,
  traceparent: job.traceparent ?? null
})

export const fromReservation = (reservation: JobStore.Reservation): Row => ({
  name: reservation.name,
  project: reservation.project,
  processor: reservation.processor,
  starts_at: reservation.startsAt,
  ends_at: reservation.endsAt,
  cancelled_at: reservation.cancelledAt ?? null,
  users: JSON.stringify(reservation.users)
})
