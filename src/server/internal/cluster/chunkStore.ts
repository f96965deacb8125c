/** The plans and chunks of unfinished jobs, in PostgreSQL. Every operation is safe to repeat. */

import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import type { SqlClient } from "effect/sql/SqlClient"
import type { Any } from "../../../wire/generated/wellKnown.ts"
import type * as Payload from "../../../wire/Payload.ts"
import type * as JobStore from "../../JobStore.ts"
import type { StoreError } from "../../StoreError.ts"
import { now } from "../records.ts"
import { Bytes, Integer, type Reader, reader } from "../sql/columns.ts"
import { all, count, done, first, State, soundPage, toJob } from "../sql/rows.ts"
import type { Subject } from "../tracing.ts"
import { type Chunk, Piece } from "./chunking.ts"
import type { Order } from "./protocol.ts"

/** A job with its noise and seeds written in, so that a worker needs to know nothing of processors. */
export interface Plan {
  readonly program: Any
  readonly runContext: Any
  readonly resultForm: Payload.Job["resultForm"]
  readonly maxResultBytes: number
}

/** A chunk that a worker has taken up. */
export interface Begun {
  readonly pieces: Chunk
  readonly isStored: boolean
  /** How many other workers took it up and never let go of it. */
  readonly deaths: number
  /** The job, with the span of the server that planned it as its parent. */
  readonly job: Subject
  /** Whether this is the chunk with which the job left the queue. */
  readonly isFirst: boolean
}

type Stored<A> = Effect.Effect<A, StoreError>

export interface ChunkStore {
  /** Whether a job is unfinished and has no plan. */
  readonly needsPlan: (job: number) => Stored<boolean>
  /** Some such jobs, of those accepted before a time. */
  readonly unplanned: (before: number) => Stored<ReadonlyArray<JobStore.Job>>
  /** The unfinished jobs that have had a chunk running for longer than so many milliseconds in all. */
  readonly runLongerThan: (millis: number) => Stored<ReadonlyArray<number>>
  /** Cancels the unfinished jobs whose deadlines have passed: all of them, or those among some. */
  readonly expire: (among?: ReadonlyArray<number>) => Stored<void>
  /** Gives false if the job has ended, or has a plan already. Call it in the transaction that sends the orders. */
  readonly addPlan: (job: JobStore.Job, plan: Plan, chunks: ReadonlyArray<Chunk>) => Stored<boolean>
  readonly getPlan: (job: number) => Stored<Plan | undefined>
  /**
   * Notes that a worker holds a chunk, and that its job is running. A chunk that has seen a death is held only by a
   * worker that runs it alone, so no later death counts against it by chance. Gives `undefined` if the job has ended.
   */
  readonly begin: (order: Order, worker: string, isAlone: boolean) => Stored<Begun | undefined>
  /** Notes that a worker let go of a chunk in good order. */
  readonly handBack: (order: Order, worker: string) => Stored<void>
  readonly save: (order: Order, result: Uint8Array) => Stored<void>
  /** The size of a job's chunks together, once all are stored. */
  readonly finishedBytes: (job: number) => Stored<number | undefined>
  readonly results: (job: number) => Stored<Array<Uint8Array>>
  /** Those of the jobs that have ended or are gone. */
  readonly ended: (jobs: ReadonlyArray<number>) => Stored<Array<number>>
  /** Deletes the planners, plan and chunks of one job if it has ended, or without an id, of every job that has. */
  readonly tidy: (job?: number) => Stored<void>
}

const UNPLANNED_PAGE = 1000

const toId = reader("job", { id: Integer }, (row) => row.id)

const toPlan: Reader<Plan> = reader(
  "plan",
  {
    program_type_url: Schema.String,
    program: Bytes,
    run_context_type_url: Schema.String,
    run_context: Bytes,
    result_form: Schema.Literals(["Standard", "Lossless"]),
    max_result_bytes: Integer
  },
  (row) => ({
    program: { typeUrl: row.program_type_url, value: row.program },
    runContext: { typeUrl: row.run_context_type_url, value: row.run_context },
    resultForm: row.result_form,
    maxResultBytes: row.max_result_bytes
  })
)

const toBegun = reader(
  "chunk",
  {
    pieces: Schema.fromJsonString(Schema.Array(Piece)),
    is_stored: Schema.Boolean,
    deaths: Integer,
    state: State,
    name: Schema.String,
    processor: Schema.String,
    created_at: Integer,
    traceparent: Schema.NullOr(Schema.String)
  },
  (row) => row
)

const toSize = reader("chunk", { bytes: Schema.NullOr(Integer) }, (row) => row.bytes ?? undefined)

const toResult = reader("chunk", { result: Bytes }, (row) => row.result)

export const makeChunkStore = (sql: SqlClient): ChunkStore => {
  const isUnplanned = sql`ended_at IS NULL AND NOT EXISTS (SELECT 1 FROM engine_plans WHERE job_id = engine_jobs.id)`
  const at = ({ job, chunk }: Order) => sql`job_id = ${job} AND position = ${chunk}`
  const hasAny = Effect.map((rows: number) => rows > 0)

  const markRunning = (job: number) =>
    Effect.flatMap(now, (time) =>
      hasAny(
        count(sql`UPDATE engine_jobs SET state = 'RUNNING', attempts = 1, started_at = ${time}, updated_at = ${time}
          WHERE id = ${job} AND state = 'READY' RETURNING id`)
      )
    )

  return {
    needsPlan: (job) => hasAny(count(sql`SELECT id FROM engine_jobs WHERE id = ${job} AND ${isUnplanned}`)),

    unplanned: (before) =>
      soundPage(
        (afterId, limit) => sql`SELECT * FROM engine_jobs
          WHERE id > ${afterId} AND created_at < ${before} AND ${isUnplanned} ORDER BY id LIMIT ${limit}`,
        toJob,
        { limit: UNPLANNED_PAGE }
      ),

    // Chunks that ran at the same time count once. The bounds are put in order because they come from several clocks.
    runLongerThan: (millis) =>
      Effect.flatMap(now, (time) => {
        const limit = Math.floor(Math.min(millis, time))
        return all(
          sql`SELECT id FROM engine_jobs WHERE ended_at IS NULL AND started_at < ${time - limit} AND ${limit}::bigint < (
            SELECT sum(upper(run) - lower(run)) FROM unnest((
              SELECT range_agg(int8range(began_at, GREATEST(began_at, COALESCE(stored_at, ${time}::bigint))))
              FROM engine_chunks WHERE job_id = engine_jobs.id AND began_at IS NOT NULL)) AS run)`,
          toId
        )
      }),

    expire: (among) =>
      Effect.flatMap(now, (time) => {
        const isChosen = among === undefined ? sql`TRUE` : sql`id = ANY(${`{${among}}`}::text::bigint[])`
        // Rows that another process is writing are left for the next round, so that no two can wait for each other.
        return done(sql`UPDATE engine_jobs SET state = 'CANCELLED', ended_at = ${time}, updated_at = ${time}
          WHERE id IN (SELECT id FROM engine_jobs WHERE ${isChosen} AND ended_at IS NULL AND expires_at <= ${time}
            FOR NO KEY UPDATE SKIP LOCKED)`)
      }),

    addPlan: Effect.fnUntraced(function* (
      { id: job, traceparent = null },
      { program, runContext, resultForm, maxResultBytes },
      chunks
    ) {
      const insertPlan = sql`
        INSERT INTO engine_plans
          (job_id, program_type_url, program, run_context_type_url, run_context, result_form, max_result_bytes,
            traceparent)
        SELECT id, ${program.typeUrl}, ${program.value}, ${runContext.typeUrl}, ${runContext.value}, ${resultForm},
          ${maxResultBytes}, ${traceparent}::text
        FROM engine_jobs WHERE id = ${job} AND ended_at IS NULL ON CONFLICT DO NOTHING RETURNING job_id`
      if ((yield* count(insertPlan)) === 0) return false
      yield* done(sql`
        INSERT INTO engine_chunks (job_id, position, pieces)
        SELECT ${job}, ordinality - 1, value::text FROM json_array_elements(${JSON.stringify(chunks)}::text::json)
        WITH ORDINALITY`)
      return true
    }),

    getPlan: (job) => first(sql`SELECT * FROM engine_plans WHERE job_id = ${job}`, toPlan),

    begin: Effect.fnUntraced(function* (order, worker, isAlone) {
      const others = sql`array_remove(holders, ${worker}::text)`
      const mayRun = sql`${isAlone} OR cardinality(${others}) = 0`
      const row = yield* first(
        sql`UPDATE engine_chunks
          SET holders = CASE WHEN ${mayRun} THEN array_append(${others}, ${worker}::text) ELSE ${others} END,
            began_at = CASE WHEN result IS NOT NULL THEN began_at WHEN ${mayRun} THEN ${yield* now}::bigint END
          FROM engine_jobs WHERE ${at(order)} AND id = job_id AND ended_at IS NULL
          RETURNING pieces, result IS NOT NULL AS is_stored, cardinality(${others}) AS deaths, state, name, processor,
            created_at, (SELECT traceparent FROM engine_plans p WHERE p.job_id = engine_jobs.id) AS traceparent`,
        toBegun
      )
      if (row === undefined) return undefined
      const isFirst = row.state === "READY" && (yield* markRunning(order.job))
      const { name, processor, created_at: createdAt, traceparent } = row
      const job = { name, processor, createdAt, traceparent: traceparent ?? undefined }
      return { pieces: row.pieces, isStored: row.is_stored, deaths: row.deaths, job, isFirst }
    }),

    handBack: (order, worker) =>
      // A worker that was cut off may hand back a chunk that another has taken up since, whose time must go on counting.
      done(sql`UPDATE engine_chunks SET holders = array_remove(holders, ${worker}::text),
          began_at = CASE WHEN result IS NOT NULL OR holders[cardinality(holders)] <> ${worker}::text THEN began_at END
        WHERE ${at(order)}`),

    save: (order, result) =>
      Effect.flatMap(now, (time) =>
        done(
          sql`UPDATE engine_chunks SET result = ${result}, stored_at = ${time} WHERE ${at(order)} AND result IS NULL`
        )
      ),

    finishedBytes: (job) =>
      first(
        sql`SELECT SUM(octet_length(result)) AS bytes FROM engine_chunks
          WHERE job_id = ${job} AND NOT EXISTS (SELECT 1 FROM engine_chunks WHERE job_id = ${job} AND result IS NULL)`,
        toSize
      ),

    results: (job) => all(sql`SELECT result FROM engine_chunks WHERE job_id = ${job} ORDER BY position`, toResult),

    ended: (jobs) =>
      all(
        sql`SELECT given AS id FROM unnest(${`{${jobs}}`}::text::bigint[]) AS given
          WHERE NOT EXISTS (SELECT 1 FROM engine_jobs WHERE id = given AND ended_at IS NULL)`,
        toId
      ),

    tidy: (job) => {
      const isOver = sql.and(["id = job_id", "ended_at IS NOT NULL", ...(job === undefined ? [] : [sql`id = ${job}`])])
      return done(sql`WITH planners AS (DELETE FROM engine_planners USING engine_jobs WHERE ${isOver})
        DELETE FROM engine_plans USING engine_jobs WHERE ${isOver}`)
    }
  }
}
