/** Packs a job's results as they come, so that a long sweep is never held as objects, and joins them at the end. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { RunError } from "../../sampler/RunError.ts"
import type { RunResult } from "../../sampler/RunResult.ts"
import type { Any } from "../../wire/generated/wellKnown.ts"
import * as Payload from "../../wire/Payload.ts"
import type { Failure } from "../JobStore.ts"
import type { Limits } from "../Limits.ts"
import { checkResultSize, inRequest, toFailure, unreadable } from "./failure.ts"

type ResultLimit = Pick<Limits, "maxResultBytes">

/** Results at consecutive points, and where they belong in their job. */
export type Placed = readonly [place: Payload.Place, results: Stream.Stream<RunResult, RunError>]

/** Samples some parts of a job in turn, and stops as soon as their chunks are over the limit. */
export const sampleChunks = Effect.fnUntraced(function* (
  job: Payload.Job,
  parts: ReadonlyArray<Placed>,
  limits: ResultLimit
): Effect.fn.Return<Array<Uint8Array>, Failure> {
  const chunks: Array<Uint8Array> = []
  let bytes = 0
  for (const [place, results] of parts) {
    let { firstPoint = 0 } = place
    const located = Stream.mapError(results, (error) => toFailure(inRequest(job, place.request)(error)))
    yield* Stream.runForEachArray(located, (some) => {
      const chunk = Payload.encodeChunk({ ...place, firstPoint }, some)
      chunks.push(chunk)
      firstPoint += some.length
      bytes += chunk.length
      return checkResultSize(bytes, limits)
    })
  }
  return chunks
})

/** A job's result, from all of its chunks. */
export const joinChunks = (
  job: Payload.Job,
  chunks: ReadonlyArray<Uint8Array>,
  limits: ResultLimit
): Effect.Effect<Any, Failure> =>
  Payload.joinResult(job, chunks).pipe(
    Effect.mapError((error) => toFailure(unreadable(error))),
    Effect.tap((result) => checkResultSize(result.value.length, limits))
  )
