/** Rows to and from records. PostgreSQL gives BIGINT as a bigint, and libsql gives a BLOB as an ArrayBuffer. */
import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"
import { rootMessage } from "../../../storage/SqlFailure.ts"
import type { Any } from "../../../wire/generated/wellKnown.ts"
import type * as JobStore from "../../JobStore.ts"
import { StoreError } from "../../StoreError.ts"
import { labelsToText } from "../records.ts"

export type Row = Readonly<Record<string, unknown>>

export const toStoreError = (cause: unknown): StoreError =>
  new StoreError({ message: `The database failed: ${rootMessage(cause)}`, cause })

/** Runs a query, and reads each row. */
export const all = <A>(
  rows: Effect.Effect<ReadonlyArray<Row>, SqlError>,
  read: (row: Row) => A
): Effect.Effect<Array<A>, StoreError> =>
  Effect.mapBoth(rows, { onFailure: toStoreError, onSuccess: (found) => found.map(read) })

/** Runs a query, and reads its first row. */
export const first = <A>(
  rows: Effect.Effect<ReadonlyArray<Row>, SqlError>,
  read: (row: Row) => A
): Effect.Effect<A | undefined, StoreError> => Effect.map(all(rows, read), (found) => found[0])

/** Runs a change. */
export const done = (change: Effect.Effect<unknown, SqlError>): Effect.Effect<void, StoreError> =>
  Effect.asVoid(Effect.mapError(change, toStoreError))

const optionalNumber = (value: unknown): number | undefined => (value === null ? undefined : Number(value))

export const programColumns = "id, name, project, digest, description, labels, created_at, updated_at"

export const toProgram = (row: Row): JobStore.Program => ({
  id: Number(row.id),
  name: String(row.name),
  project: String(row.project),
  digest: String(row.digest),
  description: String(row.description),
  labels: JSON.parse(String(row.labels)),
  createdAt: Number(row.created_at),
  updatedAt: Number(row.updated_at)
})

export const toJob = (row: Row): JobStore.Job => ({
  ...toProgram(row),
  program: String(row.name).split("/", 4).join("/"),
  processor: String(row.processor),
  config: { run: String(row.config_run), snapshot: String(row.config_snapshot), alias: String(row.config_alias) },
  priority: Number(row.priority),
  seed: Number(row.seed),
  state: row.state as JobStore.State,
  attempts: Number(row.attempts),
  startedAt: optionalNumber(row.started_at),
  endedAt: optionalNumber(row.ended_at),
  failure:
    row.failure_code === null
      ? undefined
      : { code: row.failure_code as JobStore.Failure["code"], message: String(row.failure_message) }
})

const jobColumns = `${programColumns}, processor, config_run, config_snapshot, config_alias, priority, seed, state, attempts,
  started_at, ended_at, failure_code, failure_message`

const jobPairs = jobColumns.replace(/\w+/g, "'$&', $&")

/** A job as one column of JSON. libsql takes longer to hand over a row's columns than to write the row. */
export const packedJob = (sql: SqlClient): string =>
  sql.onDialectOrElse({
    pg: () => `json_build_object(${jobPairs})::text AS job`,
    orElse: () => `json_object(${jobPairs}) AS job`
  })

export const unpackJob = (row: Row): JobStore.Job => toJob(JSON.parse(String(row.job)))

export const toAny = (typeUrl: unknown, payload: unknown): Any => ({
  typeUrl: String(typeUrl),
  value: payload instanceof Uint8Array ? payload : new Uint8Array(payload as ArrayBuffer)
})

export const toReservation = (row: Row): JobStore.Reservation => ({
  name: String(row.name),
  project: String(row.project),
  processor: String(row.processor),
  startsAt: Number(row.starts_at),
  endsAt: Number(row.ends_at),
  cancelledAt: optionalNumber(row.cancelled_at),
  users: JSON.parse(String(row.users))
})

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
  ended_at: job.isCancelled ? at : null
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
