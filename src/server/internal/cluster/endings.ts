/** Waits for jobs to end, in whichever process they do. One query asks after all of them. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import { persistAlways } from "../persist.ts"
import type { ChunkStore } from "./chunkStore.ts"

/** Returns once the job has ended or been deleted. It waits out a database that is away. */
export type AwaitEnding = (job: number) => Effect.Effect<void>

const LONGEST_PAUSE_MILLIS = 250
/** However many jobs there are, asking takes at most a fifth of the time, unless that would pass the longest pause. */
const PAUSE_PER_QUERY = 4

/** A new job is asked after every `shortestPause` milliseconds, and then less and less often. */
export const watchEndings = Effect.fnUntraced(function* (
  chunks: Pick<ChunkStore, "ended">,
  shortestPause: number
): Effect.fn.Return<AwaitEnding, never, Scope.Scope> {
  const waiters = new Map<number, Set<() => void>>()
  const hasNewJob = Latch.makeUnsafe(false)

  const ask = Effect.gen(function* () {
    const before = yield* Clock.currentTimeMillis
    for (const job of yield* persistAlways(Effect.suspend(() => chunks.ended([...waiters.keys()])))) {
      const woken = waiters.get(job) ?? []
      waiters.delete(job)
      for (const wake of woken) wake()
    }
    return (yield* Clock.currentTimeMillis) - before
  })

  yield* Effect.forkScoped(
    Effect.gen(function* () {
      let [patience, spent] = [0, 0]
      while (true) {
        if (waiters.size === 0) yield* hasNewJob.await
        yield* Effect.sleep(Math.max(shortestPause, Math.min(LONGEST_PAUSE_MILLIS, PAUSE_PER_QUERY * spent)))
        yield* Effect.timeoutOption(hasNewJob.await, patience)
        patience = hasNewJob.closeUnsafe() ? 0 : Math.min(LONGEST_PAUSE_MILLIS - shortestPause, patience * 1.1 + 1)
        spent = yield* ask
      }
    })
  )

  return (job) =>
    Effect.callback<void>((resume) => {
      const wake = (): void => resume(Effect.void)
      const others = waiters.get(job) ?? new Set()
      waiters.set(job, others.add(wake))
      // Only now, because the watcher resumes inside this call and must find the job.
      if (others.size === 1) hasNewJob.openUnsafe()
      return Effect.sync(() => {
        others.delete(wake)
        if (others.size === 0 && waiters.get(job) === others) waiters.delete(job)
      })
    })
})
