/** What the database tells of the queue as a whole, which no single server or worker sees. */
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { SqlClient } from "effect/sql/SqlClient"
import type { Progress } from "../../JobRunner.ts"
import type { Job } from "../../JobStore.ts"
import type { StoreError } from "../../StoreError.ts"
import { jobsAhead } from "../fairQueue.ts"
import type { AccountOf } from "../shares.ts"
import { Integer, reader } from "../sql/columns.ts"
import { all, done, first } from "../sql/rows.ts"

export interface QueueView {
  /** Whether a job's group has fewer other jobs with the workers than its limit. */
  readonly hasRoom: (job: Job) => Effect.Effect<boolean, StoreError>
  /** The same, and the answer holds until the transaction ends, whatever other servers do. */
  readonly holdsRoom: (job: Job) => Effect.Effect<boolean, StoreError>
  readonly progressOf: (job: Job) => Effect.Effect<Progress | undefined, StoreError>
}

/** Apart from the advisory locks on shards, and those on planning. */
const LOCK_CLASS = 0x65716c6d

const toPlanned = reader("job", { project: Schema.String, jobs: Integer }, (row) => row)

const toWaiting = reader(
  "job",
  { project: Schema.String, waiting: Integer, before: Integer, oldest: Integer },
  (row) => row
)

const toProgress = reader(
  "chunk",
  { circuits: Integer, points: Integer, repetitions: Integer, chunks: Integer, stored: Integer },
  ({ chunks, stored, ...size }): Progress => ({ ...size, fractionDone: stored / chunks })
)

export const makeQueueView = (sql: SqlClient, accountOf: AccountOf): QueueView => {
  const hasRoom: QueueView["hasRoom"] = Effect.fnUntraced(function* (job) {
    const { group, maxRunningJobs } = accountOf(job.project)
    const planned = yield* all(
      sql`SELECT project, count(*) AS jobs FROM engine_jobs JOIN engine_plans ON job_id = id
        WHERE ended_at IS NULL AND id <> ${job.id} GROUP BY project`,
      toPlanned
    )
    const inGroup = planned.filter(({ project }) => accountOf(project).group === group)
    return inGroup.reduce((sum, { jobs }) => sum + jobs, 0) < maxRunningJobs
  })

  /** Only workers know whose turn is next, so the project that has waited longer is taken to have it. */
  const aheadOf = Effect.fnUntraced(function* ({ id, project, priority }: Job) {
    const lines = yield* all(
      sql`SELECT project, count(*) AS waiting, min(id) AS oldest,
          count(*) FILTER (WHERE priority > ${priority} OR (priority = ${priority} AND id < ${id})) AS before
        FROM engine_jobs WHERE ended_at IS NULL AND state = 'READY' GROUP BY project`,
      toWaiting
    )
    const own = lines.find((line) => line.project === project)
    if (own === undefined) return undefined
    const rivals = lines
      .filter((line) => line !== own)
      .map((line) => ({ ...line, goesFirst: line.oldest < own.oldest }))
    return jobsAhead(project, own.before, rivals, accountOf)
  })

  return {
    hasRoom,

    holdsRoom: (job) =>
      Effect.suspend(() => {
        const { group, maxRunningJobs } = accountOf(job.project)
        if (!Number.isFinite(maxRunningJobs)) return Effect.succeed(true)
        const lock = sql`SELECT 1 FROM pg_advisory_xact_lock(${LOCK_CLASS}::int, hashtext(${group}::text))`
        return Effect.andThen(done(lock), hasRoom(job))
      }),

    progressOf: Effect.fnUntraced(function* (job) {
      const progress = yield* first(
        sql`SELECT count(DISTINCT request) AS circuits, max("firstShot" + shots) AS repetitions,
            COALESCE(sum(points) FILTER (WHERE "firstShot" = 0), 0)::bigint AS points,
            count(DISTINCT position) AS chunks, count(DISTINCT position) FILTER (WHERE result IS NOT NULL) AS stored
          FROM engine_chunks,
            json_to_recordset(pieces::json) AS piece (request bigint, points bigint, "firstShot" bigint, shots bigint)
          WHERE job_id = ${job.id} GROUP BY job_id`,
        toProgress
      )
      return progress && job.state === "READY" ? { ...progress, jobsAhead: yield* aheadOf(job) } : progress
    })
  }
}
