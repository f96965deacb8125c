/** A job's result as pieces of bytes, which are written as its points arrive and put together without being read. */
import * as Effect from "effect/Effect"
import { Buffer } from "../host/Bytes.ts"
import type { SampleRequest } from "../sampler/Sampler.ts"
import * as Lossless from "./generated/lossless.ts"
import * as V2 from "./generated/v2.ts"
import type { Any } from "./generated/wellKnown.ts"
import { attempt } from "./internal/failure.ts"
import { toAny } from "./internal/messages.ts"
import { arrangeChunks, toStandardPoints } from "./internal/result/joining.ts"
import { encodeChunk } from "./internal/result/lossless.ts"
import type { Shots } from "./internal/result/shots.ts"
import { frameStandardResult, writeStandardPoints } from "./internal/result/standard.ts"
import type { Job } from "./Payload.ts"
import type { WireError } from "./WireError.ts"

/** Every shot at some consecutive points of one request, in the form of the job's result. */
export const encodePiece = (
  { requests, resultForm }: Job,
  request: number,
  firstPoint: number,
  points: ReadonlyArray<Shots>
): Effect.Effect<Uint8Array, WireError> =>
  attempt(() =>
    resultForm === "Standard"
      ? writeStandardPoints(requests[request]!, points)
      : encodeChunk({ request, firstPoint }, points)
  )

/** A request without points still has its place in a lossless result. */
const emptyChunks = (requests: ReadonlyArray<SampleRequest>): Array<Uint8Array> =>
  requests.flatMap(({ sweep }, request) => (sweep.length === 0 ? [encodeChunk({ request }, [])] : []))

/** The result of a job. For Cirq's form the pieces must be `[request][piece]`, in the order of their points. */
export const joinPieces = (
  { requests, resultForm }: Job,
  pieces: ReadonlyArray<ReadonlyArray<Uint8Array>>
): Effect.Effect<Any, WireError> =>
  attempt(() =>
    resultForm === "Standard"
      ? toAny(V2.Result, frameStandardResult(requests, pieces))
      : toAny(Lossless.Result, Buffer.concat([...pieces.flat(), ...emptyChunks(requests)]))
  )

/** Takes each step of a codec in a turn of its own, and stops at the first failure. */
const stepThrough = Effect.fnUntraced(function* <Step, A, E>(
  steps: Iterator<Step, A>,
  onStep: (step: Step) => Effect.Effect<void, E>
): Effect.fn.Return<A, E | WireError> {
  while (true) {
    const step = yield* attempt(() => steps.next())
    if (step.done) return step.value
    yield* onStep(step.value)
    yield* Effect.yieldNow
  }
})

/**
 * The result of a job, from lossless chunks in any order. Cirq's form can be far larger than they are, so `checkSize`
 * hears how many bytes there are so far.
 */
export const joinChunks = Effect.fnUntraced(function* <E>(
  job: Job,
  chunks: ReadonlyArray<Uint8Array>,
  checkSize: (bytes: number) => Effect.Effect<void, E>
): Effect.fn.Return<Any, E | WireError> {
  const segments = yield* stepThrough(arrangeChunks(job.requests, chunks), () => Effect.void)
  if (job.resultForm === "Lossless") return yield* joinPieces(job, [chunks])
  const pieces = job.requests.map((): Array<Uint8Array> => [])
  let bytes = 0
  for (const [entry, request] of job.requests.entries()) {
    yield* stepThrough(toStandardPoints(request, segments[entry]!), (piece) => {
      pieces[entry]!.push(piece)
      bytes += piece.length
      return checkSize(bytes)
    })
  }
  return yield* joinPieces(job, pieces)
})
