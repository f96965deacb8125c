import { extname } from "node:path"
import { Worker } from "node:worker_threads"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { simulations } from "../../../runtime/Activity.ts"
import { RunError } from "../../../sampler/RunError.ts"
import { attempt, drive } from "./drive.ts"
import type { Command, Reply } from "./messages.ts"
import { maxSlots, type Routine, type Spread, type Task } from "./routine.ts"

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

interface Thread {
  readonly worker: Worker
  readonly waiting: Map<number, Resume>
  /** From then on it must keep the process alive, or that could end in silence before the layer has closed. */
  isEnding: boolean
}

// The sources are run as they are in development, and as JavaScript once built.
const workerUrl = new URL(`worker${extname(new URL(import.meta.url).pathname)}`, import.meta.url)

/** No state that is smaller is shared with the workers. */
const minForgottenBytes = 2 ** 20

const send = (thread: Thread, command: Command): void => thread.worker.postMessage(command)

const outcomeOf = (reply: Reply): Effect.Effect<unknown, RunError> => {
  if (reply.kind === "done") return Effect.succeed(reply.output)
  return Effect.fail(
    reply.kind === "refused" ? new RunError({ reason: reply.reason }) : RunError.fromThrown(reply.error)
  )
}

const closedMessage = "The simulator's layer was closed. Keep the layer open until its simulations have ended."
const layerClosed = Effect.failSync(() => new RunError({ reason: { _tag: "Cancelled", message: closedMessage } }))

const remove = (thread: Thread, id: number): Resume | undefined => {
  const resume = thread.waiting.get(id)
  thread.waiting.delete(id)
  if (thread.waiting.size === 0 && !thread.isEnding) thread.worker.unref()
  return resume
}

const terminate = (thread: Thread): Promise<number> => {
  thread.isEnding = true
  thread.worker.ref()
  return thread.worker.terminate()
}

/** Makes a pool of at most `size` threads. */
export const makePool = Effect.fnUntraced(function* (size: number): Effect.fn.Return<Pool, never, Scope.Scope> {
  const threads = new Array<Thread | undefined>(size).fill(undefined)
  let closed = false
  let lastId = 0

  const startThread = (index: number): Thread => {
    // The parent's flags may name a script or an input type, which a worker would reject.
    const thread: Thread = { worker: new Worker(workerUrl, { execArgv: [] }), waiting: new Map(), isEnding: false }
    const lose = (why: string): void => {
      if (threads[index] === thread) threads[index] = undefined
      const message = `A simulator thread stopped: ${why}. Another takes its place, so the run can be tried again.`
      const failure = closed ? layerClosed : Effect.fail(new RunError({ reason: { _tag: "BackendFault", message } }))
      for (const id of [...thread.waiting.keys()]) remove(thread, id)?.(failure)
    }
    thread.worker.on("message", (reply: Reply) => remove(thread, reply.id)?.(outcomeOf(reply)))
    thread.worker.on("error", (error: Error) => lose(error.message))
    thread.worker.on("exit", (code) => lose(`it exited with code ${code}`))
    thread.worker.unref()
    threads[index] = thread
    return thread
  }

  const runOn = (pick: () => number, task: Task<never, unknown>, input: unknown): Effect.Effect<unknown, RunError> =>
    Effect.callback((resume: Resume) => {
      if (closed) return resume(layerClosed)
      const index = pick()
      const thread = threads[index] ?? startThread(index)
      const id = ++lastId
      send(thread, { kind: "start", id, module: task.module, name: task.name, input, slot: index })
      thread.waiting.set(id, resume)
      thread.worker.ref()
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
      closed = true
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
