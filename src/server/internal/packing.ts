/** Packs a job's results as they come, so that a long sweep is never held as objects, and joins them at the end. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { RunError } from "../../sampler/RunError.ts"
import type { RunResult } from "../../sampler/RunResult.ts"
import type { Any } from "../../wire/generated/wellKnown.ts"
import * as Payload from "../../wire/Payload.ts"
import * as ResultPieces from "../../wire/ResultPieces.ts"
import { WireError } from "../../wire/WireError.ts"
import type { Failure } from "../JobStore.ts"
import type { Limits } from "../Limits.ts"
import { checkResultSize, inRequest, toFailure, unreadable } from "./failure.ts"
import { CountPoints } from "./progress.ts"

type ResultLimit = Pick<Limits, "maxResultBytes">
type Encode = (place: Required<Payload.Place>, results: ReadonlyArray<RunResult>) => Effect.Effect<Uint8Array, Failure>

/** Results at consecutive points, and where they belong in their job. */
export type Placed = readonly [place: Payload.Place, results: Stream.Stream<RunResult, RunError>]

/** How much is encoded before other work gets a turn, counted in measured qubits at points. It takes a few milliseconds. */
const COLUMNS_PER_TURN = 2048
const OUTCOMES_PER_COLUMN = 1024

const cannotEncode = (error: WireError): Failure => toFailure(unreadable(error))

const effortOf = ({ records }: RunResult): number => {
  let columns = 1
  for (const { dimensions, data } of records.values()) columns += dimensions.length + data.length / OUTCOMES_PER_COLUMN
  return columns
}

/** Samples some parts of a job in turn, as `[part][piece]`, and stops as soon as the pieces are over the limit. */
const samplePieces = Effect.fnUntraced(function* (
  job: Payload.Job,
  parts: ReadonlyArray<Placed>,
  limits: ResultLimit,
  encode: Encode
): Effect.fn.Return<Array<Array<Uint8Array>>, Failure> {
  const all: Array<Array<Uint8Array>> = []
  const countPoints = yield* CountPoints
  let [bytes, effort] = [0, 0]
  for (const [{ request, firstPoint: start = 0, firstShot = 0 }, results] of parts) {
    const pieces: Array<Uint8Array> = []
    let held: Array<RunResult> = []
    let firstPoint = start
    const pack = Effect.fnUntraced(function* () {
      const piece = yield* encode({ request, firstPoint, firstShot }, held)
      pieces.push(piece)
      firstPoint += held.length
      bytes += piece.length
      held = []
      yield* checkResultSize(bytes, limits)
    })
    const located = Stream.mapError(results, (error) => toFailure(inRequest(job, request)(error)))
    yield* Stream.runForEachArray(
      located,
      Effect.fnUntraced(function* (some) {
        countPoints(some.length)
        for (const result of some) {
          held.push(result)
          effort += effortOf(result)
          if (effort < COLUMNS_PER_TURN) continue
          effort = 0
          yield* Effect.andThen(pack(), Effect.yieldNow)
        }
      })
    )
    if (held.length > 0) yield* pack()
    all.push(pieces)
  }
  return all
})

/** The result of a job, from the results of each of its requests. */
export const sampleResult = Effect.fnUntraced(function* (
  job: Payload.Job,
  results: ReadonlyArray<Placed[1]>,
  limits: ResultLimit
): Effect.fn.Return<Any, Failure> {
  const parts = results.map((each, request): Placed => [{ request }, each])
  const pieces = yield* samplePieces(job, parts, limits, ({ request, firstPoint = 0 }, points) =>
    Effect.mapError(ResultPieces.encodePiece(job, request, firstPoint, points), cannotEncode)
  )
  const result = yield* Effect.mapError(ResultPieces.joinPieces(job, pieces), cannotEncode)
  return yield* Effect.as(checkResultSize(result.value.length, limits), result)
})

/** Some parts of a job, as chunks for `joinChunks`. */
export const sampleChunks = (
  job: Payload.Job,
  parts: ReadonlyArray<Placed>,
  limits: ResultLimit
): Effect.Effect<Array<Uint8Array>, Failure> =>
  Effect.map(
    samplePieces(job, parts, limits, (place, points) => Effect.sync(() => Payload.encodeChunk(place, points))),
    (pieces) => pieces.flat()
  )

/** A job's result, from all of its chunks. */
export const joinChunks = (
  job: Payload.Job,
  chunks: ReadonlyArray<Uint8Array>,
  limits: ResultLimit
): Effect.Effect<Any, Failure> =>
  ResultPieces.joinChunks(job, chunks, (bytes) => checkResultSize(bytes, limits)).pipe(
    Effect.mapError((error) => (error instanceof WireError ? cannotEncode(error) : error)),
    Effect.tap((result) => checkResultSize(result.value.length, limits))
  )
