/**
 * Does one task on a thread of its own. The task then holds up no call, its heap has a bound, and all that it took is
 * given back when it ends, without waiting for a garbage collection.
 */
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import { startThread } from "../../../host/Machine.ts"
import type { Progress } from "../../JobRunner.ts"
import type { Failure } from "../../JobStore.ts"
import { overBudget, systemError, toFailure } from "../failure.ts"
import { ReportProgress } from "../progress.ts"
import type { tasks } from "./tasks.ts"
import { makeObserver, type Observation } from "./telemetry.ts"

type Tasks = typeof tasks
type Input<Name extends keyof Tasks> = Parameters<Tasks[Name]>[0]
type Output<Name extends keyof Tasks> = Effect.Success<ReturnType<Tasks[Name]>>

/** What a thread is sent. */
export interface Order {
  readonly name: keyof Tasks
  readonly input: unknown
}

/** What it sends back. */
export type Report =
  | Observation
  | { readonly _tag: "Started" }
  | { readonly _tag: "Progress"; readonly progress: Progress }
  | { readonly _tag: "Done"; readonly output: unknown }
  | { readonly _tag: "Failed"; readonly failure: Failure }

const NOT_STARTED = systemError("No thread can start.")

const inNewThread = Effect.fnUntraced(function* (order: Order, heapBytes: number) {
  const { workerScript } = yield* Effect.promise(() => import("./script.ts"))
  const reportProgress = yield* ReportProgress
  const observe = yield* makeObserver
  const ended = Deferred.makeUnsafe<unknown, Failure>()
  let hasStarted = false
  const onMessage = (report: Report): void => {
    if (report._tag === "Started") hasStarted = true
    else if (report._tag === "Progress") reportProgress(report.progress)
    else if (report._tag === "Done") Deferred.doneUnsafe(ended, Exit.succeed(report.output))
    else if (report._tag === "Failed") Deferred.doneUnsafe(ended, Exit.fail(report.failure))
    else observe(report)
  }
  const onEnd = (why: string): void => {
    const failure = /memory limit/.test(why)
      ? toFailure(overBudget(heapBytes))
      : systemError(`The job's thread ended: ${why}. Submit the job again.`)
    Deferred.doneUnsafe(ended, Exit.fail(hasStarted ? failure : NOT_STARTED))
  }
  const thread = yield* Effect.acquireRelease(
    Effect.try({ try: () => startThread(workerScript, { onMessage, onEnd }, heapBytes), catch: () => NOT_STARTED }),
    ({ terminate }) => Effect.promise(terminate)
  )
  thread.keepAlive(true)
  thread.send(order)
  return yield* Deferred.await(ended)
}, Effect.scoped)

const onThisThread = Effect.fnUntraced(function* ({ name, input }: Order): Effect.fn.Return<unknown, Failure> {
  yield* Effect.logWarning("No thread can start, so a large job holds up other calls")
  const { tasks } = yield* Effect.promise(() => import("./tasks.ts"))
  return yield* tasks[name](input as never)
})

/** Interrupting it ends the thread. Where no thread can start, the task is done on this one. */
export const onThread = <Name extends keyof Tasks>(
  name: Name,
  input: Input<Name>,
  heapBytes: number
): Effect.Effect<Output<Name>, Failure> =>
  Effect.catch(inNewThread({ name, input }, heapBytes), (failure) =>
    failure === NOT_STARTED ? onThisThread({ name, input }) : Effect.fail(failure)
  ) as Effect.Effect<Output<Name>, Failure>
