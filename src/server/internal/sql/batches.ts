/** The writes that every job makes, each for many jobs at once. They run inside a transaction. */

import * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type { SqlClient } from "effect/sql/SqlClient"
import type * as JobStore from "../../JobStore.ts"
import type { StoreError } from "../../StoreError.ts"
import { createdJob, now } from "../records.ts"
import { selection, unpack } from "./columns.ts"
import type { Batch } from "./groupCommit.ts"
import { fromAny, fromJob, fromProgram, jobColumns, type Row, toJob } from "./rows.ts"

export interface Creation {
  readonly job: JobStore.NewJob
  readonly program: JobStore.NewProgram | undefined
}

export interface Ending {
  readonly id: number
  readonly outcome: JobStore.Outcome
}

/** The first item for each key: of two writes to one thing in a batch, the earlier wins. */
const firstOfEach = <Item, Key>(items: ReadonlyArray<Item>, keyOf: (item: Item) => Key): Array<Item> => {
  const seen = new Set<Key>()
  return items.filter((item) => !seen.has(keyOf(item)) && seen.add(keyOf(item)))
}

const byName = (rows: ReadonlyArray<Row>): Map<unknown, Row> => new Map(rows.map(unpack).map((row) => [row.name, row]))

const insert = (sql: SqlClient, table: string, rows: ReadonlyArray<Row>, tail = "") =>
  Arr.isReadonlyArrayNonEmpty(rows)
    ? sql<Row>`INSERT INTO ${sql(table)} ${sql.insert(rows)} ${sql.literal(tail)}`.unprepared
    : Effect.succeed([])

const select = (
  sql: SqlClient,
  columns: ReadonlyArray<string>,
  table: string,
  key: string,
  values: ReadonlyArray<unknown>
) =>
  values.length > 0
    ? sql<Row>`SELECT ${selection(sql, columns)} FROM ${sql(table)} WHERE ${sql.in(key, values)}`.unprepared
    : Effect.succeed([])

const unlessTaken = "ON CONFLICT (name) DO NOTHING RETURNING id, name"

const existsAs = (row: Row): JobStore.Admission | StoreError =>
  Result.merge(Result.map(toJob(row), (job) => ({ _tag: "Exists" as const, job })))

export const createJobs = (sql: SqlClient): Batch<Creation, JobStore.Admission> =>
  Effect.fnUntraced(function* (creations) {
    const at = yield* now
    const given = firstOfEach(
      creations.flatMap(({ program }) => program ?? []),
      (program) => program.name
    )
    const programRows = given.map((program) => fromProgram(program, at))
    const added = byName(yield* insert(sql, "engine_programs", programRows, unlessTaken))
    const programs = byName(
      given.flatMap(({ name, digest }) => (added.has(name) ? [{ id: added.get(name)!.id, name, digest }] : []))
    )
    const older = creations.map(({ job }) => job.program).filter((name) => !programs.has(name))
    for (const [name, row] of byName(yield* select(sql, ["id", "name", "digest"], "engine_programs", "name", older))) {
      programs.set(name, row)
    }

    const refusalOf = ({ job, program }: Creation): JobStore.Admission | undefined => {
      const stored = programs.get(job.program)
      if (stored === undefined) return { _tag: "NoProgram" }
      return program && program.digest !== stored.digest ? { _tag: "ProgramDiffers" } : undefined
    }
    const candidates = firstOfEach(
      creations.filter((creation) => refusalOf(creation) === undefined),
      ({ job }) => job.name
    )
    const jobRows = candidates.map(({ job }) => fromJob(job, Number(programs.get(job.program)!.id), at))
    const inserted = byName(yield* insert(sql, "engine_jobs", jobRows, unlessTaken))
    const created = new Set(candidates.filter(({ job }) => inserted.has(job.name)))
    const idOf = (job: JobStore.NewJob): number => Number(inserted.get(job.name)!.id)
    const contextRows = Array.from(created, ({ job }) => ({ job_id: idOf(job), ...fromAny(job.runContext) }))
    yield* insert(sql, "engine_run_contexts", contextRows)

    const taken = creations.filter((creation) => !created.has(creation)).map(({ job }) => job.name)
    const existing = byName(yield* select(sql, jobColumns, "engine_jobs", "name", taken))
    return creations.map((creation): JobStore.Admission | StoreError => {
      const { job } = creation
      if (created.has(creation))
        return { _tag: "Created", job: createdJob(job, idOf(job), at), isProgramNew: added.has(job.program) }
      const row = existing.get(job.name)
      // With no row, another process has just deleted the job. Having the client send everything again is safe.
      return refusalOf(creation) ?? (row ? existsAs(row) : { _tag: "NoProgram" })
    })
  })

export const beginJobs = (sql: SqlClient): Batch<number, boolean> =>
  Effect.fnUntraced(function* (ids) {
    const at = yield* now
    const rows = yield* sql<Row>`
      UPDATE engine_jobs SET state = 'RUNNING', attempts = attempts + 1, started_at = ${at}, updated_at = ${at}
      WHERE ${sql.in("id", ids)} AND state IN ('READY', 'RUNNING') RETURNING id`.unprepared
    const begun = new Set(rows.map((row) => Number(row.id)))
    return ids.map((id) => begun.has(id))
  })

export const requeueJobs = (sql: SqlClient): Batch<number, void> =>
  Effect.fnUntraced(function* (ids) {
    yield* sql`
      UPDATE engine_jobs SET state = 'READY', attempts = attempts - 1, started_at = NULL, updated_at = ${yield* now}
      WHERE ${sql.in("id", ids)} AND state = 'RUNNING'`.unprepared
    return ids.map(() => undefined)
  })

export const endJobs = (sql: SqlClient): Batch<Ending, JobStore.Job | undefined> =>
  Effect.fnUntraced(function* (endings) {
    const at = yield* now
    const jobs = new Map<number, JobStore.Job | StoreError>()
    const keep = (rows: ReadonlyArray<Row>): void => {
      for (const row of rows.map(unpack)) jobs.set(Number(row.id), Result.merge(toJob(row)))
    }
    const distinct = firstOfEach(endings, ({ id }) => id)
    const groups = Arr.groupBy(distinct, ({ outcome }) =>
      outcome.state === "FAILURE" ? JSON.stringify(outcome.failure) : outcome.state
    )
    for (const group of Object.values(groups)) {
      const { outcome } = group[0]
      const failure = outcome.state === "FAILURE" ? outcome.failure : undefined
      const ids = group.map(({ id }) => id)
      keep(
        yield* sql<Row>`
          UPDATE engine_jobs SET state = ${outcome.state}, ended_at = ${at}, updated_at = ${at},
            started_at = COALESCE(started_at, ${outcome.state === "SUCCESS" ? at : null}),
            failure_code = ${failure?.code ?? null}, failure_message = ${failure?.message ?? null}
          WHERE ${sql.in("id", ids)} AND state IN ('READY', 'RUNNING') RETURNING ${selection(sql, jobColumns)}`
          .unprepared
      )
    }
    const resultRows = distinct.flatMap(({ id, outcome }) =>
      outcome.state === "SUCCESS" && jobs.has(id) ? [{ job_id: id, ...fromAny(outcome.result) }] : []
    )
    yield* insert(sql, "engine_results", resultRows)
    const endedEarlier = distinct.map(({ id }) => id).filter((id) => !jobs.has(id))
    keep(yield* select(sql, jobColumns, "engine_jobs", "id", endedEarlier))
    return endings.map(({ id }) => jobs.get(id))
  })
