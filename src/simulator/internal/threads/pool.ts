import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import * as Machine from "../../../host/Machine.ts"
import { simulations } from "../../../runtime/Activity.ts"
import { RunError } from "../../../sampler/RunError.ts"
import { attempt, drive } from "./drive.ts"
import type { Command, Reply, Report } from "./messages.ts"
import { maxSlots, type Routine, type Spread, type Task } from "./routine.ts"
import { workerScript } from "./script.ts"

/** Worker threads that start on first use, keep the process alive only while they have work, and end with a scope. */
export interface Pool {
  /** Runs a routine on this thread without blocking it, and its spreads on the workers. */
  readonly drive: <A>(routine: Routine<A>) => Effect.Effect<A, RunError>
  /** Runs a task on the least busy worker, which shares its time equally among its tasks. */
  readonly submit: <Input, Output>(task: Task<Input, Output>, input: Input) => Effect.Effect<Output, RunError>
  /** Tells the workers that shared memory of this size can be let go. */
  readonly forget: (bytes: number) => void
}

type Resume = (outcome: Effect.Effect<unknown, RunError>) => void

interface Waiter {
  readonly resume: Resume
  readonly task: Task<never, unknown>
  readonly input: unknown
}

interface Thread {
  readonly worker: Machine.Thread
  readonly waiting: Map<number, Waiter>
  /** From then on it must keep the process alive, or that could end in silence before the layer has closed. */
  isEnding: boolean
}

/** No state that is smaller is shared with the workers. */
const minForgottenBytes = 2 ** 20

const send = (thread: Thread, command: Command): void => thread.worker.send(command)

const outcomeOf = (reply: Reply): Effect.Effect<unknown, RunError> => {
  if (reply.kind === "done") return Effect.succeed(reply.output)
  return Effect.fail(
    reply.kind === "refused" ? new RunError({ reason: reply.reason }) : RunError.fromThrown(reply.error)
  )
}

const closedMessage = "The simulator's layer was closed. Keep the layer open until its simulations have ended."
const layerClosed = Effect.failSync(() => new RunError({ reason: { _tag: "Cancelled", message: closedMessage } }))

const remove = (thread: Thread, id: number): Waiter | undefined => {
  const waiter = thread.waiting.get(id)
  thread.waiting.delete(id)
  if (thread.waiting.size === 0 && !thread.isEnding) thread.worker.keepAlive(false)
  return waiter
}

const terminate = (thread: Thread): Promise<unknown> => {
  thread.isEnding = true
  thread.worker.keepAlive(true)
  return thread.worker.terminate()
}

let hasWarned = false

/** Says once in a process that there are no threads. */
const warnOnce = (why: string): Effect.Effect<void> =>
  Effect.suspend(() => {
    if (hasWarned) return Effect.void
    hasWarned = true
    return Effect.logWarning(
      `The simulator cannot start threads: ${why}. It runs on the calling thread instead, with the same results.`
    )
  })

/** Makes a pool of at most `size` threads. If they cannot be started, their tasks run on this thread. */
export const makePool = Effect.fnUntraced(function* (
  size: number,
  script: Machine.Script = workerScript
): Effect.fn.Return<Pool, never, Scope.Scope> {
  const threads = new Array<Thread | undefined>(size).fill(undefined)
  const closed = Latch.makeUnsafe()
  /** Why a thread could not be started. No more are tried after that. */
  let obstacle: string | undefined
  let lastId = 0

  const runHere = (task: Task<never, unknown>, input: unknown, slot: number): Effect.Effect<unknown, RunError> =>
    Effect.raceFirst(
      Effect.flatMap(warnOnce(obstacle!), () => drive(task.run(input as never, slot))),
      Effect.andThen(closed.await, layerClosed)
    )

  const startThread = (index: number): Thread | undefined => {
    let isReady = false
    const onMessage = (report: Report): void => {
      if (report.kind === "ready") isReady = true
      else remove(thread, report.id)?.resume(outcomeOf(report))
    }
    const onEnd = (why: string): void => {
      if (threads[index] === thread) threads[index] = undefined
      if (!isReady) obstacle ??= why
      const message = `A simulator thread stopped: ${why}. Another takes its place, so the run can be tried again.`
      const lost = Effect.fail(new RunError({ reason: { _tag: "BackendFault", message } }))
      for (const [id, { resume, task, input }] of [...thread.waiting]) {
        remove(thread, id)
        // A thread that never was ready has not touched its tasks, so they can start afresh.
        resume(closed.isOpen() ? layerClosed : isReady ? lost : runHere(task, input, index))
      }
    }
    let thread: Thread
    try {
      thread = { worker: Machine.startThread(script, { onMessage, onEnd }), waiting: new Map(), isEnding: false }
    } catch (thrown) {
      obstacle = (thrown instanceof Error ? thrown.message : String(thrown)).replace(/\.$/, "")
      return undefined
    }
    threads[index] = thread
    return thread
  }

  const runOn = (pick: () => number, task: Task<never, unknown>, input: unknown): Effect.Effect<unknown, RunError> =>
    Effect.callback((resume: Resume) => {
      if (closed.isOpen()) return resume(layerClosed)
      const index = pick()
      const thread = threads[index] ?? (obstacle === undefined ? startThread(index) : undefined)
      if (thread === undefined) return resume(runHere(task, input, index))
      const id = ++lastId
      send(thread, { kind: "start", id, name: task.name, input, slot: index })
      thread.waiting.set(id, { resume, task, input })
      thread.worker.keepAlive(true)
      return Effect.sync(() => {
        if (remove(thread, id) !== undefined) send(thread, { kind: "stop", id })
      })
    })

  const leastBusy = (): number => {
    const loads = threads.map((thread) => thread?.waiting.size ?? 0.5)
    return loads.indexOf(Math.min(...loads))
  }

  const slots = Array.from({ length: Math.min(size, maxSlots) }, (_, slot) => slot)
  const spread = ({ task, input, meanwhile }: Spread): Effect.Effect<void, RunError> => {
    const parts = slots.map((slot) => runOn(() => slot, task, input))
    if (meanwhile !== undefined) parts.push(attempt(meanwhile))
    return simulations.during(Effect.all(parts, { concurrency: parts.length, discard: true }))
  }

  yield* Effect.addFinalizer(() =>
    Effect.promise(() => {
      closed.openUnsafe()
      return Promise.all(threads.map((thread) => thread && terminate(thread)))
    })
  )

  return {
    drive: (routine) => drive(routine, spread),
    submit: <Input, Output>(task: Task<Input, Output>, input: Input) =>
      simulations.during(runOn(leastBusy, task, input)) as Effect.Effect<Output, RunError>,
    forget: (bytes) => {
      if (bytes < minForgottenBytes) return
      for (const thread of threads) if (thread !== undefined) send(thread, { kind: "forget", bytes })
    }
  }
})
