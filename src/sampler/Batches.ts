/** Runs a batch on any backend, whether or not that takes batches. */
import * as Effect from "effect/Effect"
import * as Parallel from "../runtime/Parallel.ts"
import { checkBatch, collected } from "./internal/delivery.ts"
import { inEntry } from "./Location.ts"
import type { RunError } from "./RunError.ts"
import type { RunResult } from "./RunResult.ts"
import type { Backend, SampleRequest } from "./Sampler.ts"

/** How many requests run at once on a backend that takes no batches. */
export const BATCH_CONCURRENCY = 100

/** The results as `[request][point]`, with their counts checked. The first failure stops the rest. */
export const sampleAll = (
  backend: Backend,
  requests: ReadonlyArray<SampleRequest>
): Effect.Effect<Array<Array<RunResult>>, RunError> =>
  backend.sampleBatch
    ? Effect.tap(backend.sampleBatch(requests), (batch) => checkBatch(batch, requests))
    : Parallel.map(requests, (request, entry) => inEntry(collected(backend.sample(request), request), entry), {
        concurrency: BATCH_CONCURRENCY
      })
