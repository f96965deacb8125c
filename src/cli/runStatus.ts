/** What `run` says on standard error: its progress, what a journal already had, and who did the work. */
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { RunResult } from "../sampler/RunResult.ts"
import type { Progress } from "../sampler/Sampler.ts"
import type { ProgressMeter } from "../simulator/ProgressMeter.ts"
import * as Output from "./Output.ts"
import { showProgress } from "./progress.ts"
import { counted, printable } from "./render/text.ts"

export interface RunStatus {
  readonly onProgress: (progress: Progress) => Effect.Effect<void>
  readonly countMembers: <E, R>(results: Stream.Stream<RunResult, E, R>) => Stream.Stream<RunResult, E, R>
}

/** Shows progress until the scope closes, and then sums up. */
export const trackRun = Effect.fnUntraced(function* (
  points: number,
  meter: ProgressMeter | undefined,
  hasJournal: boolean
): Effect.fn.Return<RunStatus, never, Scope.Scope> {
  let [completed, restored] = [0, 0]
  const byMember = new Map<string, number>()
  const held = (): string => `The journal holds ${completed.toLocaleString("en-US")} of ${counted(points, "point")}.`

  yield* Effect.addFinalizer(
    Effect.fnUntraced(function* (exit) {
      for (const [member, count] of byMember)
        yield* Output.note(`${printable(member)} gave ${counted(count, "point")}.`)
      if (hasJournal && Exit.isFailure(exit) && completed > restored && completed < points) {
        yield* Output.note(`${held()} The same command goes on from there.`)
      }
    })
  )
  yield* showProgress(
    () => meter?.share ?? completed / points,
    () => restored / points
  )

  return {
    onProgress: (progress) =>
      Effect.suspend(() => {
        const isNews = (progress.restored ?? 0) > restored
        completed = progress.completed
        restored = progress.restored ?? 0
        return isNews ? Output.note(`${held()} ${completed < points ? "Resuming." : "Nothing runs."}`) : Effect.void
      }),
    countMembers: (results) =>
      Stream.mapArray(results, (chunk) => {
        for (const { member } of chunk) if (member !== undefined) byMember.set(member, (byMember.get(member) ?? 0) + 1)
        return chunk
      })
  }
})
