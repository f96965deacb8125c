/**
 * Group commit: the writes that arrive while one transaction is being made durable all go into the next, so a busy
 * server pays for one sync and a few statements per batch rather than per job. No timer is involved.
 */
import * as Cause from "effect/Cause"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import type { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"
import { StoreError } from "../../StoreError.ts"
import { toStoreError } from "./rows.ts"

// Well within both databases' limits on the parameters and bytes of one statement.
const MAX_WRITES = 256
const MAX_BYTES = 16 * 2 ** 20
const LARGE_BYTES = 2 ** 20
/** For this many commits after the disk was found full, the log is kept short, so that it does not take what is left. */
const TIGHT_COMMITS = 1000
/** Turns of the event loop without a new write, after which a burst counts as over. */
const QUIET_TURNS = 3

/**
 * Carries out writes of one kind, and gives an answer for each, in order. An error in place of an answer fails that
 * write's caller alone, so that one damaged row does not hold up the jobs that share its transaction.
 */
export type Batch<Item, Answer> = (
  items: ReadonlyArray<Item>
) => Effect.Effect<ReadonlyArray<Answer | StoreError>, SqlError>

/** Turns a batch into a single write, which returns once it is committed. It goes ahead even if its caller leaves. */
export type Grouped = <Item, Answer>(
  batch: Batch<Item, Answer>,
  bytesOf?: (item: Item) => number
) => (item: Item) => Effect.Effect<Answer, StoreError>

interface Write {
  readonly batch: Batch<unknown, unknown>
  readonly item: unknown
  readonly bytes: number
  readonly answer: Deferred.Deferred<unknown, StoreError>
}

export const makeGroupCommit = Effect.fnUntraced(function* (
  sql: SqlClient
): Effect.fn.Return<Grouped, never, Scope.Scope> {
  // A write stays here until it is answered. Its callers wait for that, which bounds the length.
  const writes: Array<Write> = []
  const hasWrites = Latch.makeUnsafe(false)
  const closed = new StoreError({ message: "The job store is closed." })
  let isClosed = false
  let tightCommits = 0

  const nextGroup = (): Array<Write> => {
    let bytes = 0
    const group = writes.slice(0, MAX_WRITES)
    const last = group.findIndex((write) => {
      bytes += write.bytes
      return bytes > MAX_BYTES
    })
    return last === -1 ? group : group.slice(0, last + 1)
  }

  const carryOut = Effect.fnUntraced(function* (group: ReadonlyArray<Write>) {
    const answers = new Map<Write, unknown>()
    for (const batch of new Set(group.map((write) => write.batch))) {
      const alike = group.filter((write) => write.batch === batch)
      const results = yield* batch(alike.map((write) => write.item))
      for (const [at, write] of alike.entries()) answers.set(write, results[at])
    }
    return answers
  })

  // A write that did not fit leaves SQLite's log as large as the disk allowed, and folding the log in gives that back.
  const makeRoom = () =>
    sql.onDialectOrElse({
      sqlite: () => Effect.ignore(sql`PRAGMA wal_checkpoint(TRUNCATE)`),
      orElse: () => Effect.void
    })

  /** If the database is there but refuses a group, each write is tried alone, so that only those at fault fail. */
  const commit = Effect.fnUntraced(function* (
    group: ReadonlyArray<Write>,
    isFirstTry: boolean
  ): Effect.fn.Return<void> {
    // Folding takes room itself, which a large write that fails would not leave. So it is done ahead of one too.
    if (tightCommits-- > 0 || group.reduce((sum, write) => sum + write.bytes, 0) > LARGE_BYTES) yield* makeRoom()
    const exit = yield* Effect.exit(sql.withTransaction(carryOut(group)))
    const error = Exit.isSuccess(exit) ? undefined : toStoreError(Cause.squash(exit.cause))
    if (error?.fault === "Full") {
      tightCommits = TIGHT_COMMITS
      yield* makeRoom()
    }
    if (isFirstTry && (error?.fault === "Full" || (error?.isInData && group.length > 1))) {
      return yield* Effect.forEach(group, (write) => commit([write], false), { discard: true })
    }
    for (const write of group) {
      const answer = Exit.isSuccess(exit) ? exit.value.get(write) : error
      Deferred.doneUnsafe(write.answer, answer instanceof StoreError ? Exit.fail(answer) : Exit.succeed(answer))
    }
  })

  const commitNext = Effect.gen(function* () {
    yield* hasWrites.await
    // SQLite's calls are synchronous, so sockets are read only here. A burst is taken in whole before it is committed.
    let quietTurns = 0
    do {
      const before = writes.length
      yield* Effect.yieldNow
      quietTurns = writes.length === before ? quietTurns + 1 : 0
    } while (quietTurns < QUIET_TURNS && writes.length < MAX_WRITES)
    const group = nextGroup()
    yield* commit(group, true)
    writes.splice(0, group.length)
    if (writes.length === 0) hasWrites.closeUnsafe()
  })

  yield* Effect.addFinalizer(() =>
    Effect.sync(() => {
      isClosed = true
      for (const write of writes.splice(0)) Deferred.doneUnsafe(write.answer, Exit.fail(closed))
    })
  )
  yield* Effect.forkScoped(Effect.forever(commitNext))

  return <Item, Answer>(batch: Batch<Item, Answer>, bytesOf?: (item: Item) => number) =>
    (item: Item) =>
      Effect.suspend(() => {
        if (isClosed) return Effect.fail(closed)
        const answer = Deferred.makeUnsafe<Answer, StoreError>()
        writes.push({ batch, item, bytes: bytesOf?.(item) ?? 0, answer } as Write)
        hasWrites.openUnsafe()
        return Deferred.await(answer)
      })
})
