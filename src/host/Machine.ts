/** The cores, memory and threads of the machine, on Node, Bun and Deno. */
import { readFileSync } from "node:fs"
import { availableParallelism, totalmem } from "node:os"
import { Worker } from "node:worker_threads"
import { cpuQuota, type ReadText } from "./cpuQuota.ts"

const readText: ReadText = (path) => {
  try {
    return readFileSync(path, "utf8")
  } catch {
    return undefined
  }
}

/** The number of whole cores that this process may use, within a container's quota, and at least one. */
export const cores = (): number => {
  // Deno would stop to ask for permission to read the files.
  const quota = process.platform === "linux" && !process.versions.deno ? cpuQuota(readText) : Infinity
  return Math.max(1, Math.min(availableParallelism(), Math.floor(quota)))
}

/** The bytes of memory that the machine has, or that a container is allowed. */
export const memoryBytes = (): number => Math.min(totalmem(), process.constrainedMemory() || Infinity)

/** What a thread runs: a module, or the text of a script that imports nothing. */
export type Script = URL | string

/** Hears from a thread. `onEnd` may be called more than once. */
export interface Listener<Message> {
  readonly onMessage: (message: Message) => void
  readonly onEnd: (why: string) => void
}

/** A running thread. */
export interface Thread {
  readonly send: (message: unknown) => void
  /** Sets whether the thread keeps the process alive, which at first it does not. */
  readonly keepAlive: (isNeeded: boolean) => void
  readonly terminate: () => Promise<unknown>
}

/** The space for new objects in a thread whose heap has a bound. */
const YOUNG_MEBIBYTES = 12

/**
 * Starts a thread that can share memory with this one. Throws, or else calls `onEnd`, where that is not allowed. A thread
 * that outgrows `heapBytes` ends, with "memory limit" in the reason.
 */
export const startThread = <Message>(
  script: Script,
  { onMessage, onEnd }: Listener<Message>,
  heapBytes?: number
): Thread => {
  const resourceLimits =
    heapBytes === undefined
      ? {}
      : { maxOldGenerationSizeMb: heapBytes / 2 ** 20, maxYoungGenerationSizeMb: YOUNG_MEBIBYTES }
  // The parent's flags may name a script or an input type, which a worker would reject.
  const worker = new Worker(script, { eval: typeof script === "string", execArgv: [], resourceLimits })
  worker.on("message", onMessage)
  worker.on("error", (error: Error) => onEnd(error.message))
  worker.on("exit", (code) => onEnd(`it exited with code ${code}`))
  worker.unref()
  return {
    send: (message) => worker.postMessage(message),
    keepAlive: (isNeeded) => (isNeeded ? worker.ref() : worker.unref()),
    terminate: () => worker.terminate()
  }
}
