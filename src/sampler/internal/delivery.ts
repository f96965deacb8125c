import type * as Arr from "effect/Array"
import * as Channel from "effect/Channel"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { RunError } from "../RunError.ts"
import type { RunResult } from "../RunResult.ts"
import type { Progress, SampleRequest } from "../Sampler.ts"
import { apart } from "./discarding.ts"

type Results = Stream.Stream<RunResult, RunError>

const expectCount = (what: string, actual: number, expected: number): Effect.Effect<void, RunError> => {
  if (actual === expected) return Effect.void
  const message = `The backend gave ${actual} ${what}, not ${expected}. That is a fault in the backend, not in the request.`
  return Effect.fail(new RunError({ reason: { _tag: "BackendFault", message } }))
}

const checkShots = (
  results: ReadonlyArray<RunResult>,
  { repetitions }: SampleRequest
): Effect.Effect<void, RunError> => {
  const odd = results.find((result) => result.repetitions !== repetitions)
  return expectCount("shots at a point", odd?.repetitions ?? repetitions, repetitions)
}

const FOR_SWEEP = "results for the sweep"

/** Results are matched to points by position, so too few or too many must never pass unnoticed. */
export const counted = (results: Results, request: SampleRequest): Results =>
  Stream.suspend(() => {
    let seen = 0
    const checkLength = Effect.suspend(() => expectCount(FOR_SWEEP, seen, request.sweep.length))
    return results.pipe(
      Stream.mapArrayEffect((chunk) => {
        seen += chunk.length
        return Effect.as(seen > request.sweep.length ? checkLength : checkShots(chunk, request), chunk)
      }),
      Stream.onEnd(checkLength)
    )
  })

const wholeField: unique symbol = Symbol("effect-quantum/sampler/whole")

type Whole = Effect.Effect<Arr.NonEmptyArray<RunResult>, RunError>

/**
 * Results that all arrive together, in an array of their own. `collected` runs the effect directly, since running a
 * stream holds over a kilobyte for as long as a job waits. Any stream made from this one is read as usual.
 */
export const allAtOnce = (whole: Whole): Results =>
  Object.assign(Stream.fromChannel(Channel.fromEffect(whole)), { [wholeField]: whole })

const checkedWhole = (whole: Whole, request: SampleRequest): Effect.Effect<Array<RunResult>, RunError> =>
  Effect.flatMap(whole, (all) =>
    Effect.as(Effect.andThen(expectCount(FOR_SWEEP, all.length, request.sweep.length), checkShots(all, request)), all)
  )

/** Collects results with the checks of `counted`, in less memory than that stream takes. The effect is for one run. */
export const collected = (
  results: Results & { readonly [wholeField]?: Whole },
  request: SampleRequest
): Effect.Effect<Array<RunResult>, RunError> => {
  const whole = results[wholeField]
  if (whole !== undefined) return checkedWhole(whole, request)
  const all: Array<RunResult> = []
  const checkLength = () => expectCount(FOR_SWEEP, all.length, request.sweep.length)
  const collect = Stream.runForEachArray(results, (chunk) => {
    for (const result of chunk) all.push(result)
    return all.length > request.sweep.length ? checkLength() : checkShots(chunk, request)
  })
  return Effect.flatMap(collect, () => Effect.as(checkLength(), all))
}

/** The same checks as `counted`, for a backend's answer to a batch. */
export const checkBatch = Effect.fnUntraced(function* (
  batch: ReadonlyArray<ReadonlyArray<RunResult>>,
  requests: ReadonlyArray<SampleRequest>
): Effect.fn.Return<void, RunError> {
  yield* expectCount("lists of results for the batch", batch.length, requests.length)
  for (const [at, request] of requests.entries()) {
    yield* expectCount(FOR_SWEEP, batch[at]!.length, request.sweep.length)
    yield* checkShots(batch[at]!, request)
  }
})

/** A journal calls it with the number of points that it already has, which it then gives before any other. */
export const ReportRestored = Context.Reference<(points: number) => void>("effect-quantum/Sampler/ReportRestored", {
  defaultValue: () => () => {}
})

/** Reports once at the start, and once for each group of results that arrive together. */
export const withProgress = (
  results: Results,
  total: number,
  onProgress: (progress: Progress) => Effect.Effect<void>
): Results =>
  Stream.unwrap(
    Clock.clockWith((clock) => {
      const start = clock.monotonicTimeNanosUnsafe()
      let [arrived, restored, millisRestoring] = [0, 0, 0]
      const advance = (points: number): Effect.Effect<void> => {
        arrived += points
        const millis = Number(clock.monotonicTimeNanosUnsafe() - start) / 1e6
        if (points > 0 && arrived <= restored) millisRestoring = millis
        const completed = Math.max(arrived, restored)
        // Points that are read from a journal say nothing about the pace of the rest.
        const ran = completed - restored
        const remaining =
          ran > 0
            ? Duration.millis(((millis - millisRestoring) * (total - completed)) / ran)
            : restored > 0 && completed === total
              ? Duration.zero
              : undefined
        const elapsed = Duration.millis(millis)
        return apart(onProgress({ completed, total, elapsed, remaining, ...(restored > 0 ? { restored } : {}) }))
      }
      const watched = Stream.provideService(results, ReportRestored, (points) => {
        restored = Math.min(total, restored + points)
      })
      return Effect.as(
        advance(0),
        Stream.mapArrayEffect(watched, (chunk) => Effect.as(advance(chunk.length), chunk))
      )
    })
  )
