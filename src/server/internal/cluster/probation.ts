/**
 * Counts the servers that die while they plan a job, in PostgreSQL. A server signs in before it begins and out when it
 * is done, and holds the job's lock throughout. So whoever has the lock knows that any other name is a dead server's.
 */
import { randomUUID } from "node:crypto"
import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import * as Deadline from "../../../runtime/Deadline.ts"
import type { Failure } from "../../JobStore.ts"
import { systemError } from "../failure.ts"
import { persist } from "../persist.ts"
import { count, done, toStoreError } from "../sql/rows.ts"

/** Plans a job, unless another server is at it. Fails instead once too many have died of it. */
export type Probation = (job: number, plan: Effect.Effect<void, Failure>) => Effect.Effect<void, Failure>

const MAX_DEATHS = 5
/** Keeps these advisory locks apart from those on the workers' shards. */
const LOCK_CLASS = 0x706c616e
/** Planning can keep a server silent for longer than other transactions may last. A frozen one loses its lock then. */
const LONGEST_SILENCE = "2min"
const PATIENCE = "5 seconds"

const tooDeadly = (deaths: number): Failure =>
  systemError(
    `${deaths} servers died while planning this job, and it will not be tried again. They may have run out of memory: make the job smaller.`
  )

export const makeProbation = (sql: SqlClient): Probation => {
  const server = randomUUID()

  /** On a connection of its own, so that the lock ends with the process while other writes are committed under it. */
  const tryLock = Effect.fnUntraced(function* (job: number) {
    const connection = yield* sql.reserve
    const run = (statement: string) => connection.executeUnprepared(statement, [], undefined)
    yield* Effect.addFinalizer(() => Effect.ignore(Deadline.shield(run("ROLLBACK"), PATIENCE)))
    yield* run("BEGIN")
    yield* run(`SET LOCAL idle_in_transaction_session_timeout = '${LONGEST_SILENCE}'`)
    const [row] = yield* run(`SELECT pg_try_advisory_xact_lock(${LOCK_CLASS}, ${job % 2 ** 31}) AS is_locked`)
    return row?.is_locked === true
  }, Effect.mapError(toStoreError))

  const deathsOf = (job: number) =>
    count(sql`SELECT server FROM engine_planners WHERE job_id = ${job} AND server <> ${server}`)

  // Shielded, so that on an orderly stop it cannot land after the signing out.
  const signIn = (job: number) =>
    done(sql`INSERT INTO engine_planners (job_id, server) SELECT id, ${server} FROM engine_jobs WHERE id = ${job}
      ON CONFLICT DO NOTHING`).pipe(
      Deadline.shield(PATIENCE),
      Effect.catchTag("DeadlineExceeded", (cause) => Effect.fail(toStoreError(cause)))
    )

  const signOut = (job: number) => done(sql`DELETE FROM engine_planners WHERE job_id = ${job} AND server = ${server}`)

  const signedIn = Effect.fnUntraced(
    function* (job: number, plan: Effect.Effect<void, Failure>) {
      yield* persist(signIn(job))
      const exit = yield* Effect.exit(plan)
      yield* persist(signOut(job))
      return yield* exit
    },
    (effect, job) => Effect.onInterrupt(effect, () => Effect.ignore(Deadline.shield(signOut(job), PATIENCE)))
  )

  // Until it has signed in, a server that loses the database starts over, since it has lost the lock with it.
  return (job, plan) =>
    Effect.gen(function* () {
      if (!(yield* tryLock(job))) return Effect.void
      const deaths = yield* deathsOf(job)
      return deaths < MAX_DEATHS ? yield* Effect.exit(signedIn(job, plan)) : Effect.fail(tooDeadly(deaths))
    }).pipe(Effect.scoped, persist, Effect.flatten)
}
