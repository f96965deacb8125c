/** Adds to a journal. Each write is one statement, and so is stored whole or not at all. No row is ever changed. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import type { SqlClient } from "effect/sql/SqlClient"
import type { SqlError } from "effect/sql/SqlError"
import type { Circuit } from "../../circuit/Circuit.ts"
import { digestOf } from "../../circuit/Digest.ts"
import * as Sweep from "../../circuit/Sweep.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { SampleRequest } from "../../sampler/Sampler.ts"
import * as Payload from "../../wire/Payload.ts"
import type { JournalError } from "../JournalError.ts"
import { fromSql, toRunError } from "./failures.ts"
import type { Packed } from "./packing.ts"
import type { Reader } from "./reader.ts"
import { circuitChecksum, requestChecksum, resultChecksum, type StoredRequest } from "./rows.ts"

/** What names a request in a journal, and the seed that it runs with. */
type Heading = Pick<StoredRequest, "digest" | "backend" | "occurrence" | "seed">

export interface Writer extends Reader {
  readonly findOrAdd: (
    request: SampleRequest,
    heading: Heading
  ) => Effect.Effect<{ readonly stored: StoredRequest; readonly isResumed: boolean }, RunError>
  /** Stores the results at the points from `first_point`, which must be the first that has none. */
  readonly addResults: (
    request: StoredRequest,
    results: Packed & { readonly first_point: number; readonly points: number }
  ) => Effect.Effect<void, JournalError>
}

/**
 * The log is folded into the file after this many bytes of outcomes. The wait for the disk then passes in short pauses
 * while the backend works, and not in one long one when the journal closes.
 */
const CHECKPOINT_BYTES = 2 ** 20

/** A sweep that is nested too deep for a payload, or has too many parts, is stored as the list of its points. */
const encodeRun = (request: SampleRequest): Effect.Effect<Uint8Array, RunError> =>
  Payload.encodeRunContext([request], "Lossless").pipe(
    Effect.catch(() => Payload.encodeRunContext([{ ...request, sweep: Sweep.list(request.sweep) }], "Lossless")),
    Effect.mapBoth({ onFailure: Payload.toRunError, onSuccess: ({ value }) => value })
  )

export const makeWriter = (sql: SqlClient, reader: Reader): Writer => {
  // A slow sweep commits once for each point, so statements make no spans.
  const write = <A>(statement: Effect.Effect<A, SqlError>): Effect.Effect<A, JournalError> =>
    Effect.mapError(Effect.withTracerEnabled(statement, false), (cause) => fromSql(reader.file, cause))
  const now = Effect.map(Clock.currentTimeMillis, Math.floor)
  const storedCircuits = new WeakSet<Circuit>()
  let unsyncedBytes = 0

  const addCircuit = Effect.fnUntraced(function* (circuit: Circuit) {
    if (storedCircuits.has(circuit)) return
    const { value } = yield* Effect.mapError(Payload.encodeProgram([circuit], "Lossless"), Payload.toRunError)
    const row = { digest: digestOf(circuit), program: value }
    const columns = sql.insert({ ...row, checksum: circuitChecksum(row) })
    yield* Effect.mapError(write(sql`INSERT INTO circuits ${columns} ON CONFLICT DO NOTHING`), toRunError)
    storedCircuits.add(circuit)
  })

  const addRequest = Effect.fnUntraced(function* (request: SampleRequest, heading: Heading) {
    yield* addCircuit(request.circuit)
    const run = yield* encodeRun(request)
    const row = {
      ...heading,
      circuit: digestOf(request.circuit),
      points: request.sweep.length,
      repetitions: request.repetitions,
      created_at: yield* now
    }
    const checksum = requestChecksum({ ...row, run })
    const insert = sql<{ id: number }>`INSERT INTO requests ${sql.insert({ ...row, checksum, run })} RETURNING id`
    const [added] = yield* Effect.mapError(write(insert), toRunError)
    return { ...row, checksum, id: added!.id }
  })

  return {
    ...reader,
    findOrAdd: (request, heading) =>
      Effect.flatMap(Effect.mapError(reader.requestsNamed(heading.digest, heading.occurrence), toRunError), (rows) => {
        const found = rows.find(({ backend }) => backend === heading.backend)
        const row: Effect.Effect<StoredRequest, RunError> = found ? Effect.succeed(found) : addRequest(request, heading)
        return Effect.map(row, (stored) => ({ stored, isResumed: found !== undefined }))
      }),
    addResults: Effect.fnUntraced(function* (request, results) {
      const row = { ...results, stored_at: yield* now }
      const columns = sql.insert({ ...row, request: request.id, checksum: resultChecksum(request, row) })
      yield* write(sql`INSERT INTO results ${columns}`)
      unsyncedBytes += row.outcomes.length
      if (unsyncedBytes < CHECKPOINT_BYTES) return
      unsyncedBytes = 0
      // The commit stays in the log if this fails, and the next write meets any fault that lasts.
      yield* Effect.ignore(write(sql`PRAGMA wal_checkpoint`))
    })
  }
}
