/** What a worker thread does. It gives each of its tasks a slice of time in turn. */
import { nextTurn, parent } from "../../../host/ThisThread.ts"
import { ballastFor } from "./ballast.ts"
import type { Command, Report } from "./messages.ts"
import { alone, Refusal, sliceMilliseconds, type Task } from "./routine.ts"

interface Running {
  readonly task: Task<never, unknown>
  readonly steps: Generator<undefined, unknown, void>
}

const port = parent<Command>()
/** In the order of their next turns. */
const running = new Map<number, Running>()
let scheduled = false

const reply = (message: Report, transfers?: Array<ArrayBuffer>): void => port.send(message, transfers)

const fail = (id: number, error: unknown): void =>
  reply(error instanceof Refusal ? { kind: "refused", id, reason: error.reason } : { kind: "crashed", id, error })

const giveSlice = (id: number, { task, steps }: Running): void => {
  const end = performance.now() + sliceMilliseconds
  try {
    let step = steps.next()
    while (!step.done && performance.now() < end) step = steps.next()
    if (step.done) reply({ kind: "done", id, output: step.value }, task.transfers?.(step.value))
    else running.set(id, { task, steps })
  } catch (error) {
    fail(id, error)
  }
}

// Messages are read between turns.
const schedule = (): void => {
  if (scheduled || running.size === 0) return
  scheduled = true
  nextTurn(() => {
    scheduled = false
    const [next] = running
    if (next === undefined) return
    running.delete(next[0])
    giveSlice(...next)
    schedule()
  })
}

/** Takes commands for these tasks from the parent, until the thread is terminated. */
export const serve = (tasks: ReadonlyArray<Task<never, unknown>>): void => {
  const start = ({ id, name, input, slot }: Extract<Command, { kind: "start" }>): void => {
    try {
      const task = tasks.find((each) => each.name === name)
      if (task === undefined) throw new Error(`The workers have no task named ${name}.`)
      running.set(id, { task, steps: alone(task.run(input as never, slot)) })
      schedule()
    } catch (error) {
      fail(id, error)
    }
  }
  port.listen((command) => {
    if (command.kind === "start") start(command)
    else if (command.kind === "stop") running.delete(command.id)
    else ballastFor(command.bytes)
  })
  reply({ kind: "ready" })
}
