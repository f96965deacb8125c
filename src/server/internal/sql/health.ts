/** Finds out whether the database could store a job. */
import { randomUUID } from "node:crypto"
import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"
import type { StoreError } from "../../StoreError.ts"
import { createJobs } from "./batches.ts"
import type { Batch, Grouped } from "./groupCommit.ts"
import { done } from "./rows.ts"

/** More than a page, so that it cannot fit into the gaps of a database that is full. */
const TRIAL_BYTES = 2 ** 15

/** Writes nothing, but fails unless the database answers and lets this user write. */
export const checkWritable = (sql: SqlClient): Effect.Effect<unknown, SqlError> =>
  sql`UPDATE engine_jobs SET attempts = attempts WHERE id = -1`

/** Stores a job and deletes it in the same transaction, so that nobody sees it. */
const storeTrialJob = (sql: SqlClient): Batch<void, void> =>
  Effect.fnUntraced(function* (callers) {
    const name = `projects/-/programs/${randomUUID()}`
    const submission = { project: "-", digest: "", description: "", labels: {} }
    // Random, since PostgreSQL compresses large values.
    const payload = { typeUrl: "", value: crypto.getRandomValues(new Uint8Array(TRIAL_BYTES)) }
    const placement = {
      program: name,
      processor: "",
      config: { run: "", snapshot: "", alias: "" },
      priority: 0,
      seed: 0
    }
    const job = { ...submission, ...placement, name: `${name}/jobs/trial`, runContext: payload }
    yield* createJobs(sql)([{ job, program: { ...submission, name, code: payload } }])
    yield* sql`DELETE FROM engine_jobs WHERE name = ${job.name}`
    yield* sql`DELETE FROM engine_programs WHERE name = ${name}`
    return callers.map(() => undefined)
  })

export interface Health {
  readonly check: () => Effect.Effect<void, StoreError>
  /** Notes the failure of a write. */
  readonly watched: <A>(write: Effect.Effect<A, StoreError>) => Effect.Effect<A, StoreError>
}

/** Only a real write shows a full disk or a damaged page. So after any write has failed, checks make one until it works. */
export const makeHealth = (sql: SqlClient, grouped: Grouped): Health => {
  const trial = grouped(storeTrialJob(sql))
  let isInDoubt = false
  const watched: Health["watched"] = (write) =>
    Effect.mapError(write, (error) => {
      isInDoubt = true
      return error
    })
  const check = Effect.suspend(() => {
    const probe = isInDoubt ? trial() : done(checkWritable(sql))
    isInDoubt = false
    return watched(probe)
  })
  return { check: () => check, watched }
}
