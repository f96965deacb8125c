/** A backend behind a journal: the stored points of a request come from the file, and the rest from the backend. */

import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { digestOf } from "../../circuit/Digest.ts"
import { atPoints, requestFor } from "../../sampler/Cutting.ts"
import { counted, ReportRestored } from "../../sampler/Delivery.ts"
import { hintsOf } from "../../sampler/Hints.ts"
import * as Identity from "../../sampler/Identity.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { RunResult } from "../../sampler/RunResult.ts"
import type { Backend, SampleRequest } from "../../sampler/Sampler.ts"
import { toRunError } from "./failures.ts"
import { type Group, grouped } from "./grouping.ts"
import { type Claim, claiming } from "./naming.ts"
import type { StoredRequest } from "./rows.ts"
import type { Writer } from "./writer.ts"

/** A seed of 48 bits that follows from a key. */
const seedFrom = (key: string): number => Number.parseInt(digestOf(["seed", key]).slice(0, 12), 16)

/** SQLite's text holds neither a zero nor half of a surrogate pair, so a name with either is kept as JSON. */
const storable = (name: string): string => (/[\0\p{Surrogate}]/u.test(name) ? JSON.stringify(name) : name)

export const journalled = (journal: Writer, inner: Backend, identity: Effect.Effect<string, RunError>): Backend => {
  const runFrom = (whole: SampleRequest, stored: StoredRequest, start: number): Stream.Stream<RunResult, RunError> =>
    Stream.suspend(() => {
      if (start === whole.sweep.length) return Stream.empty
      const rest = start === 0 ? whole : requestFor(whole, atPoints(whole, start, whole.sweep.length))
      let next = start
      const store = ({ results, packed }: Group): Effect.Effect<Group["results"], RunError> => {
        const extent = { first_point: next, points: results.length }
        next += results.length
        return Effect.mapBoth(journal.addResults(stored, { ...extent, ...packed }), {
          onFailure: toRunError,
          onSuccess: () => results
        })
      }
      return Stream.flattenArray(Stream.mapEffect(grouped(counted(inner.sample(rest), rest)), store))
    })

  const resume = Effect.fnUntraced(function* (request: SampleRequest, claim: Claim) {
    const backend = storable(yield* Identity.about(identity, Effect.succeed(request)))
    const resumeKey = digestOf([journal.id, claim.digest, backend, claim.occurrence])
    // The seed follows from the key, so even a request whose row was lost in a power cut gets the same one again.
    const heading = { ...claim, backend, seed: request.seed ?? seedFrom(resumeKey) }
    const { stored, isResumed } = yield* journal.findOrAdd(request, heading)
    const { completed } = yield* Effect.mapError(journal.progressOf(stored), toRunError)
    yield* ReportRestored.useSync((report) => report(completed))
    const isSeedOptional = request.seed === undefined || request.isSeedOptional
    return Stream.concat(
      Stream.mapError(journal.resultsOf(stored, request.sweep, completed), toRunError),
      runFrom({ ...request, seed: stored.seed, isSeedOptional, resumeKey, isResumed }, stored, completed)
    )
  })

  return { ...hintsOf(inner), identity, sample: claiming((request, claim) => Stream.unwrap(resume(request, claim))) }
}
