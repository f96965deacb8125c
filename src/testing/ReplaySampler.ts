/** A `Sampler` that answers from a journal alone, so that a run recorded on a device becomes a test. */
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import type { JournalError } from "../journal/JournalError.ts"
import * as Recording from "../journal/Recording.ts"
import { amongPoints } from "../sampler/Location.ts"
import type { RunError } from "../sampler/RunError.ts"
import type { RunResult } from "../sampler/RunResult.ts"
import { type SampleRequest, Sampler } from "../sampler/Sampler.ts"
import { describeNearest } from "./internal/replay/nearest.ts"

/** Settings for a replay. */
export interface Options {
  /** For a journal that holds a request from several backends: text that is in the identity of the one to replay. */
  readonly backend?: string | undefined
}

const replay = Effect.fnUntraced(function* (
  recording: Recording.Recording,
  request: SampleRequest,
  claim: Recording.Claim,
  backend: string
): Effect.fn.Return<Stream.Stream<RunResult, RunError>, JournalError> {
  const notRecorded = (rest: string): JournalError => Recording.failure("NotRecorded", recording.file, rest)
  const named = yield* recording.requestsNamed(claim.digest, claim.occurrence)
  // One identity can be a part of another, so one that is given whole is chosen alone.
  const exact = named.filter((each) => each.backend === backend)
  const found = exact.length > 0 ? exact : named.filter((each) => each.backend.includes(backend))
  const [stored] = found
  if (stored === undefined) {
    const nearest = yield* describeNearest(recording, { request, claim, backend })
    return yield* notRecorded(`does not hold this request. ${nearest} Record it with Journal.layer.`)
  }
  if (found.length > 1) {
    const backends = found.map((each) => JSON.stringify(each.backend)).join(" and ")
    return yield* notRecorded(`holds this request from ${backends}. Choose one with the option \`backend\`.`)
  }
  const { completed } = yield* recording.progressOf(stored)
  const results = Stream.mapError(recording.resultsOf(stored, request.sweep, completed), Recording.toRunError)
  if (completed === stored.points) return results
  const short = notRecorded(
    `holds only ${completed} of the ${stored.points} points of request ${stored.id}. Finish it with Journal.layer.`
  )
  const firstMissing = (request.firstPoint ?? 0) + completed
  return Stream.concat(
    results,
    Stream.fail(amongPoints(Recording.toRunError(short), firstMissing, stored.points - completed))
  )
})

/**
 * Replays a journal, which it never changes. A request that was not recorded fails with the reason `Unsupported`, and a
 * message that says how it differs from the nearest one that was.
 *
 * @example
 * program.pipe(Effect.provide(ReplaySampler.layer("test/rabi.journal")))
 */
export const layer = (file: string, { backend = "" }: Options = {}): Layer.Layer<Sampler, JournalError> =>
  Layer.effect(
    Sampler,
    Effect.map(Recording.open(file), (recording) => ({
      identity: Effect.succeed(`replay of journal ${recording.id} (${JSON.stringify(backend)})`),
      sample: Recording.claiming((request, claim) =>
        Stream.unwrap(Effect.mapError(replay(recording, request, claim, backend), Recording.toRunError))
      )
    }))
  )
