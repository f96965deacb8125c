/** Reads a journal's rows. None is used before it has matched its checksum. */
import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import type { SqlClient } from "effect/sql/SqlClient"
import type { Fragment } from "effect/sql/Statement"
import type { Circuit } from "../../circuit/Circuit.ts"
import type { Sweep } from "../../circuit/Sweep.ts"
import type { RunResult } from "../../sampler/RunResult.ts"
import * as Payload from "../../wire/Payload.ts"
import type { Entry } from "../Journal.ts"
import type { JournalError } from "../JournalError.ts"
import { damaged, failure, fromSql } from "./failures.ts"
import { unpack } from "./packing.ts"
import * as Rows from "./rows.ts"

type Read<A> = Effect.Effect<A, JournalError>
type Request = Rows.Row<typeof Rows.request>

export interface Reader {
  readonly file: string
  /** Drawn when the file was made. */
  readonly id: string
  readonly requests: Stream.Stream<Request, JournalError>
  readonly requestWithId: (id: number) => Read<Request>
  /** One request as each backend ran it. */
  readonly requestsNamed: (digest: string, occurrence: number) => Read<ReadonlyArray<Request>>
  readonly progressOf: (request: Rows.StoredRequest) => Read<Pick<Entry, "completed" | "updatedAt">>
  readonly entryOf: (request: Request) => Read<Entry>
  /** The results at the first `count` points, where `count` is what `progressOf` gave. */
  readonly resultsOf: (
    request: Rows.StoredRequest,
    sweep: Sweep,
    count: number
  ) => Stream.Stream<RunResult, JournalError>
}

const REQUESTS_PER_PAGE = 64

/** The limits of a server are for strangers' payloads. A journal holds whatever its own program ran. */
const noLimits = { maxBytes: 2 ** 31, maxMessages: Infinity, maxOperations: Infinity, maxPoints: Infinity }

export const makeReader = Effect.fnUntraced(function* (
  sql: SqlClient,
  file: string
): Effect.fn.Return<Reader, JournalError> {
  const orDamaged = <A>(what: string, reading: Effect.Effect<A, unknown>): Read<A> =>
    Effect.mapError(reading, (cause) => damaged(file, `${what} cannot be read`, cause))

  /** Selects columns from a table, and checks each row. A replay reads many, so none is a span. */
  const select = <Of extends Rows.Columns>(
    what: string,
    columns: Of,
    isSound: (row: Rows.Row<Of>) => boolean,
    source: Fragment
  ): Read<ReadonlyArray<Rows.Row<Of>>> =>
    Effect.flatMap(
      Effect.mapError(
        Effect.withTracerEnabled(sql`SELECT ${sql.literal(Rows.selection(columns))} ${source}`.values, false),
        (cause) => fromSql(file, cause)
      ),
      (found) => {
        const rows = found.map((values) => Rows.rowOf(columns, values))
        return rows.every((row): row is Rows.Row<Of> => row !== undefined && isSound(row))
          ? Effect.succeed(rows)
          : Effect.fail(damaged(file, `the record of ${what} fails its check`))
      }
    )

  const selectOne: <Of extends Rows.Columns>(...query: Parameters<typeof select<Of>>) => Read<Rows.Row<Of>> = (
    ...query
  ) =>
    Effect.flatMap(select(...query), ([row]) =>
      row === undefined ? Effect.fail(damaged(file, `the record of ${query[0]} is missing`)) : Effect.succeed(row)
    )

  const selectRequests = (source: Fragment): Read<ReadonlyArray<Request>> =>
    select("a request", Rows.request, (row) => row.checksum === Rows.requestChecksum(row), source)

  // Neighbouring requests often share their circuit.
  let latest: { readonly digest: string; readonly circuit: Circuit } | undefined
  const circuitOf = Effect.fnUntraced(function* ({ id, circuit: digest }: Request) {
    if (latest?.digest === digest) return latest.circuit
    const what = `the circuit of request ${id}`
    const { program } = yield* selectOne(
      what,
      Rows.circuit,
      (row) => row.digest === digest && row.checksum === Rows.circuitChecksum(row),
      sql`FROM circuits WHERE digest = ${digest}`
    )
    const payload = { typeUrl: Rows.typeUrls.program, value: program }
    const [circuit] = yield* orDamaged(what, Payload.decodeProgram(payload, noLimits))
    latest = { digest, circuit: circuit! }
    return circuit!
  })

  const progressOf: Reader["progressOf"] = ({ id, points }) =>
    Effect.map(
      select(
        `the last results of request ${id}`,
        Rows.extent,
        (row) =>
          row.first_point >= 0 &&
          row.points > 0 &&
          row.first_point + row.points <= points &&
          Option.isSome(DateTime.make(row.stored_at)),
        sql`FROM results WHERE request = ${id} ORDER BY first_point DESC LIMIT 1`
      ),
      ([last]) => ({
        completed: last ? last.first_point + last.points : 0,
        updatedAt: last && DateTime.makeUnsafe(last.stored_at)
      })
    )

  const entryOf = Effect.fnUntraced(function* (request: Request) {
    const { id, repetitions, seed, occurrence, backend } = request
    const circuit = yield* circuitOf(request)
    const payload = { typeUrl: Rows.typeUrls.runContext, value: request.run }
    const job = yield* orDamaged(`the sweep of request ${id}`, Payload.makeJob([circuit], payload, noLimits))
    const { sweep, seed: given, firstPoint = 0, firstShot = 0 } = job.requests[0]!
    const asked = { id, circuit, sweep, repetitions, seed, isSeeded: given !== undefined, firstPoint, firstShot }
    const createdAt = DateTime.makeUnsafe(request.created_at)
    return { ...asked, occurrence, backend, ...(yield* progressOf(request)), createdAt }
  })

  const resultsFrom = Effect.fnUntraced(function* (request: Rows.StoredRequest, sweep: Sweep, start: number) {
    const what = `the results of request ${request.id} from point ${start}`
    const packed = yield* selectOne(
      what,
      Rows.result,
      (row) => row.first_point === start && row.checksum === Rows.resultChecksum(request, row),
      sql`FROM results WHERE request = ${request.id} AND first_point = ${start}`
    )
    // The driver answers at once, so without this a long replay would never let a timer or a signal in.
    yield* Effect.yieldNow
    return yield* orDamaged(what, unpack(packed, sweep, start, request.repetitions))
  })

  const { id } = yield* selectOne(
    "its id",
    Rows.journal,
    (row) => row.checksum === Rows.journalChecksum(row.id),
    sql`FROM journal`
  )

  return {
    file,
    id,
    progressOf,
    entryOf,
    requests: Stream.paginate(0, (after) =>
      Effect.map(
        selectRequests(sql`FROM requests WHERE id > ${after} ORDER BY id LIMIT ${REQUESTS_PER_PAGE}`),
        (rows) => [rows, Option.filter(Option.fromUndefinedOr(rows.at(-1)?.id), (last) => last > after)]
      )
    ),
    requestWithId: (wanted) =>
      Effect.flatMap(
        Number.isSafeInteger(wanted) ? selectRequests(sql`FROM requests WHERE id = ${wanted}`) : Effect.succeed([]),
        ([row]) =>
          row
            ? Effect.succeed(row)
            : Effect.fail(failure("NotRecorded", file, `has no request ${wanted}. List it to see those that it has.`))
      ),
    requestsNamed: (digest, occurrence) =>
      Effect.map(selectRequests(sql`FROM requests WHERE digest = ${digest} AND occurrence = ${occurrence}`), (rows) =>
        rows.filter((row) => row.digest === digest && row.occurrence === occurrence)
      ),
    resultsOf: (request, sweep, count) =>
      count === 0
        ? Stream.empty
        : Stream.paginate(0, (start) =>
            Effect.map(resultsFrom(request, sweep, start), (results) => [
              results,
              Option.filter(Option.some(start + results.length), (next) => next > start && next < count)
            ])
          )
  }
})
