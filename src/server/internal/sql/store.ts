/** The job store in SQL that both SQLite and PostgreSQL accept. Whatever comes from a user is a bound parameter. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { SqlClient } from "effect/sql/SqlClient"
import { isSqlError } from "effect/sql/SqlError"
import type { Fragment } from "effect/sql/Statement"
import * as JobStore from "../../JobStore.ts"
import { StoreError } from "../../StoreError.ts"
import { unlessTooLarge } from "../persist.ts"
import { labelsToText, now } from "../records.ts"
import { toAscii } from "../text.ts"
import { beginJobs, createJobs, endJobs, requeueJobs } from "./batches.ts"
import { bytesColumn, selection } from "./columns.ts"
import { makeGroupCommit } from "./groupCommit.ts"
import { makeHealth } from "./health.ts"
import { OWN_ID } from "./migrations.ts"
import * as Rows from "./rows.ts"
import { all, done, first, type Row, soundPage, toInput, toJob, toPayload, toProgram, toReservation } from "./rows.ts"

/** Rows deleted by one statement of a purge, so that other work is never held up for long. */
const PURGE_STEP = 500

/** A database with no room for such a result has none for a new job either, so nothing is won by failing this one. */
const SMALL_RESULT_BYTES = 2 ** 16

const when = <A>(value: A | undefined, condition: (value: A) => Fragment): Array<Fragment> =>
  value === undefined ? [] : [condition(value)]

const conditions = (sql: SqlClient, query: Omit<JobStore.JobQuery, "limit">): Fragment => {
  const label = (key: string): Fragment =>
    sql.onDialectOrElse({
      pg: () => sql`(labels::json ->> ${key}::text)`,
      orElse: () => sql`(SELECT value FROM json_each(labels) WHERE key = ${key})`
    })
  const isPending = query.states?.every((state) => JobStore.pendingStates.includes(state))
  // SQLite has no statistics, and might prefer the project's index to a narrower one. An expression cannot use it.
  const hasNarrowerIndex = query.ownId === undefined && (query.program !== undefined || isPending)
  const projectColumn = sql.literal(hasNarrowerIndex ? "project || ''" : "project")
  return sql.and([
    sql`id > ${query.afterId ?? 0}`,
    ...when(query.project, (project) => sql`${projectColumn} = ${project}`),
    ...when(query.ownId, (id) => sql`${sql.literal(OWN_ID)} = ${id}`),
    ...when(query.createdFrom, (time) => sql`created_at >= ${time}`),
    ...when(query.createdUntil, (time) => sql`created_at <= ${time}`),
    ...(query.labels ?? []).map(({ key, value }) =>
      value === undefined ? sql`${label(key)} IS NOT NULL` : sql`${label(key)} = ${value}`
    ),
    ...when(query.program, (name) => sql`program_id = (SELECT id FROM engine_programs WHERE name = ${name})`),
    ...when(query.states, (states) => sql.in("state", states)),
    // Implied by the states, but this is what has an index.
    ...(isPending ? ["ended_at IS NULL"] : []),
    ...when(query.processors, (processors) => sql.in("processor", processors)),
    ...(query.startedOnly ? ["started_at IS NOT NULL"] : [])
  ])
}

/** A transaction reports a commit that fails as a defect. */
const inTransaction =
  (sql: SqlClient) =>
  <A, E>(effect: Effect.Effect<A, E>): Effect.Effect<A, E | StoreError> =>
    sql.withTransaction(effect).pipe(
      Effect.mapError((error) => (isSqlError(error) ? Rows.toStoreError(error) : error)),
      Effect.catchDefect((defect) => (isSqlError(defect) ? Effect.fail(Rows.toStoreError(defect)) : Effect.die(defect)))
    )

const reservationsIn = (sql: SqlClient) => {
  const columns = selection(sql, Rows.reservationColumns)
  const get = (name: string) =>
    first(sql`SELECT ${columns} FROM engine_reservations WHERE name = ${name}`, toReservation)
  const list = (processor: string, from: number, until: number) =>
    all(
      sql`SELECT ${columns} FROM engine_reservations WHERE processor = ${processor} AND ends_at > ${from} AND starts_at < ${until}
        ORDER BY starts_at, name`,
      toReservation
    )
  const remove = (name: string) => done(sql`DELETE FROM engine_reservations WHERE name = ${name}`)
  const lock = sql.onDialectOrElse({
    pg: () => done(sql`LOCK TABLE engine_reservations IN EXCLUSIVE MODE`),
    orElse: () => Effect.void
  })
  const change: JobStore.Service["changeReservation"] = (name, revise) =>
    Effect.gen(function* () {
      yield* lock
      const next = yield* revise(yield* get(name))
      const rivals = next.cancelledAt === undefined ? yield* list(next.processor, next.startsAt, next.endsAt) : []
      const rival = rivals.find((each) => each.name !== name && each.cancelledAt === undefined)
      if (rival) return { _tag: "Overlaps" as const, reservation: rival }
      yield* remove(name)
      yield* done(sql`INSERT INTO engine_reservations ${sql.insert(Rows.fromReservation(next))}`)
      return { _tag: "Saved" as const, reservation: next }
    }).pipe(inTransaction(sql))
  return { getReservation: get, listReservations: list, changeReservation: change, deleteReservation: remove }
}

export const makeSqlStore: Effect.Effect<JobStore.Service, never, SqlClient | Scope.Scope> = Effect.gen(function* () {
  const sql = yield* SqlClient
  const grouped = yield* makeGroupCommit(sql)
  const { check, watched } = makeHealth(sql, grouped)
  const programColumns = selection(sql, Rows.programColumns)
  const jobColumns = selection(sql, Rows.jobColumns)
  const payloadColumns = sql`${selection(sql, ["type_url"])}, ${bytesColumn(sql, "payload")}`
  const inputColumns = sql`${selection(sql, ["type_url", "code_type_url"])}, ${bytesColumn(sql, "payload")},
    ${bytesColumn(sql, "code")}`
  const isUnused = sql`NOT EXISTS (SELECT 1 FROM engine_jobs WHERE program_id = engine_programs.id)`

  const createJob = grouped(
    createJobs(sql),
    ({ job, program }) => job.runContext.value.length + (program?.code.value.length ?? 0)
  )
  const beginJob = grouped(beginJobs(sql))
  const end = grouped(endJobs(sql), ({ outcome }) => (outcome.state === "SUCCESS" ? outcome.result.value.length : 0))

  const endJob: JobStore.Service["endJob"] = (id, outcome) => {
    const write = watched(end({ id, outcome }))
    const fail = (failure: JobStore.Failure) => end({ id, outcome: { state: "FAILURE", failure } })
    if (outcome.state === "SUCCESS" && outcome.result.value.length > SMALL_RESULT_BYTES) {
      return unlessTooLarge(`result of ${outcome.result.value.length} bytes`, write, fail)
    }
    if (outcome.state !== "FAILURE") return write
    // A message may quote a symbol that the database's encoding lacks, and the job must end all the same.
    const { code, message } = outcome.failure
    return Effect.catchIf(
      write,
      (error) => error.fault === "Rejected",
      () => fail({ code, message: toAscii(message) })
    )
  }

  const rowsOf = (table: string, columns: Fragment, query: JobStore.JobQuery) => (afterId: number, limit: number) =>
    sql<Row>`SELECT ${columns} FROM ${sql(table)} WHERE ${conditions(sql, { ...query, afterId })}
      ORDER BY id LIMIT ${limit}`

  const getProgram = (name: string) =>
    first(sql`SELECT ${programColumns} FROM engine_programs WHERE name = ${name}`, toProgram)

  const update = (table: string, columns: Fragment, id: number, change: JobStore.MetadataChange) =>
    Effect.flatMap(now, (at) => {
      const { description, labels, expectedLabels } = change
      const expected = when(expectedLabels, (labels) => sql`labels = ${labelsToText(labels)}`)
      return sql<Row>`
        UPDATE ${sql(table)} SET updated_at = ${at}, description = COALESCE(${description ?? null}, description),
          labels = COALESCE(${labels ? labelsToText(labels) : null}, labels)
        WHERE ${sql.and([sql`id = ${id}`, ...expected])} RETURNING ${columns}`
    })

  const deleteInSteps = (table: string, condition: Fragment) =>
    sql`DELETE FROM ${sql(table)} WHERE id IN (SELECT id FROM ${sql(table)} WHERE ${condition} LIMIT ${PURGE_STEP})
      RETURNING id`.pipe(
      Effect.tap(Effect.yieldNow),
      Effect.repeat({ while: (rows) => rows.length === PURGE_STEP }),
      done
    )

  return {
    createProgram: Effect.fnUntraced(function* (program) {
      const row = Rows.fromProgram(program, yield* now)
      yield* watched(done(sql`INSERT INTO engine_programs ${sql.insert(row)} ON CONFLICT (name) DO NOTHING`))
      const stored = yield* getProgram(program.name)
      return stored ?? (yield* new StoreError({ message: `${program.name} was deleted while it was being created.` }))
    }),
    getProgram,
    getCode: (id) => first(sql`SELECT ${payloadColumns} FROM engine_programs WHERE id = ${id}`, toPayload),
    listPrograms: (query) => soundPage(rowsOf("engine_programs", programColumns, query), toProgram, query),
    updateProgram: (id, change) => first(update("engine_programs", programColumns, id, change), toProgram),
    deleteProgram: (name, { withJobs }) =>
      Effect.gen(function* () {
        if (withJobs) yield* sql`DELETE FROM engine_jobs WHERE ${conditions(sql, { program: name })}`
        const deleted = yield* sql`DELETE FROM engine_programs WHERE name = ${name} AND ${isUnused} RETURNING id`
        return deleted.length > 0
      }).pipe(Effect.mapError(Rows.toStoreError), inTransaction(sql)),

    createJob: (job, program) => watched(createJob({ job, program })),
    getJob: (name) => first(sql`SELECT ${jobColumns} FROM engine_jobs WHERE name = ${name}`, toJob),
    getInput: (id) =>
      first(
        sql`SELECT ${inputColumns} FROM (
          SELECT p.type_url AS code_type_url, p.payload AS code, c.type_url, c.payload FROM engine_jobs j
          JOIN engine_programs p ON p.id = j.program_id JOIN engine_run_contexts c ON c.job_id = j.id WHERE j.id = ${id}
        ) AS input`,
        toInput
      ),
    getResult: (id) => first(sql`SELECT ${payloadColumns} FROM engine_results WHERE job_id = ${id}`, toPayload),
    getResultBytes: (id) =>
      first(sql`SELECT length(payload) AS bytes FROM engine_results WHERE job_id = ${id}`, Rows.toByteCount),
    listJobs: (query) => soundPage(rowsOf("engine_jobs", jobColumns, query), toJob, query),
    updateJob: (id, change) => first(update("engine_jobs", jobColumns, id, change), toJob),
    extendJob: (id, expiresAt) =>
      done(sql`UPDATE engine_jobs SET expires_at = ${expiresAt ?? null}
        WHERE id = ${id} AND ended_at IS NULL AND expires_at < ${expiresAt ?? Number.MAX_SAFE_INTEGER}`),
    deleteJob: (id) => done(sql`DELETE FROM engine_jobs WHERE id = ${id}`),
    beginJob: (id) => watched(beginJob(id)),
    requeueJob: grouped(requeueJobs(sql)),
    endJob,

    ...reservationsIn(sql),

    checkHealth: check,
    purge: Effect.fnUntraced(function* (before) {
      yield* deleteInSteps("engine_jobs", sql`ended_at < ${before}`)
      yield* deleteInSteps("engine_programs", sql`updated_at < ${before} AND ${isUnused}`)
      yield* done(sql`DELETE FROM engine_reservations WHERE ends_at < ${before}`)
    })
  }
})
