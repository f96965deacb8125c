/** Gathers results that arrive close together, so that they share a commit. */
import * as Arr from "effect/Array"
import type * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Stream from "effect/Stream"
import type { RunResult } from "../../sampler/RunResult.ts"
import { makePacker, type Packed } from "./packing.ts"

/** The least time between two groups of a stream, and so the most that a result waits. */
const PAUSE_MILLIS = 20
/** A group that holds this much memory goes at once. */
const MAX_BYTES = 2 ** 22
/** About what a result takes beside its outcomes. */
const BYTES_PER_RESULT = 1024

/** Results that share a commit, and what is stored of them. */
export interface Group {
  readonly results: Arr.NonEmptyReadonlyArray<RunResult>
  readonly packed: Packed
}

/** Ends by the real clock or the fiber's, whichever is first: a test clock must neither stall it nor race past it. */
const pause = (millis: number): Effect.Effect<void> =>
  Effect.raceFirst(
    Effect.sleep(millis),
    Effect.callback<void>((resume) => {
      const timer = setTimeout(() => resume(Effect.void), millis)
      return Effect.sync(() => clearTimeout(timer))
    })
  )

/**
 * The same results, in groups that each join whole arrays of the source. The source is read only while the consumer
 * waits, and its failure comes after all that it gave.
 */
export const grouped = <E>(source: Stream.Stream<RunResult, E>): Stream.Stream<Group, E> =>
  Stream.transformPull(
    source,
    Effect.fnUntraced(function* (pull, scope) {
      const [isWanted, hasNews, isFull] = [Latch.makeUnsafe(), Latch.makeUnsafe(), Latch.makeUnsafe()]
      let group: Array<RunResult> = []
      const packer = makePacker()
      let bytes = 0
      let end: Cause.Cause<E | Cause.Done> | undefined
      let dueAt = 0

      const gather = Effect.map(isWanted.whenOpen(pull), (results) => {
        bytes += packer.add(results) + BYTES_PER_RESULT * results.length
        for (const result of results) group.push(result)
        hasNews.openUnsafe()
        if (bytes < MAX_BYTES) return
        isWanted.closeUnsafe()
        isFull.openUnsafe()
      })
      const finish = (cause: Cause.Cause<E | Cause.Done>): Effect.Effect<void> =>
        Effect.sync(() => {
          end = cause
          hasNews.openUnsafe()
          isFull.openUnsafe()
        })
      yield* Effect.forkIn(Effect.onError(Effect.forever(gather, { disableYield: true }), finish), scope)

      return Effect.gen(function* () {
        if (bytes < MAX_BYTES) isWanted.openUnsafe()
        yield* hasNews.await
        const wait = dueAt - performance.now()
        if (wait > 0 && end === undefined) yield* Effect.raceFirst(isFull.await, pause(wait))
        const [results, packed] = [group, packer.take()]
        group = []
        bytes = 0
        dueAt = performance.now() + PAUSE_MILLIS
        if (end === undefined) for (const latch of [isWanted, hasNews, isFull]) latch.closeUnsafe()
        // There is news without a result only once the source has ended.
        return Arr.isArrayNonEmpty(results) ? Arr.of({ results, packed }) : yield* Effect.failCause(end!)
      })
    })
  )
