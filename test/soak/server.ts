import { fork } from "node:child_process"
import { once } from "node:events"
import { join } from "node:path"
import { createInterface } from "node:readline"
import { environmentWith } from "../support/collector.ts"

/** Bytes of the main thread's heap and buffers that are still reachable, and bytes that the whole process holds. */
export interface Memory {
  readonly live: number
  readonly resident: number
}

const main = join(import.meta.dirname, "../../src/cli/main.ts")
const execArgv = ["--expose-gc", "--import", new URL("reportMemory.ts", import.meta.url).href]

/** As the manual advises for a server that runs for long. Without it, glibc keeps the large buffers that threads free. */
const allocator = { MALLOC_MMAP_THRESHOLD_: "131072" }

/** Starts `effect-quantum serve`. `onFault` hears of each line of its log, and of an end that nobody asked for. */
export const startServer = async (flags: ReadonlyArray<string>, onFault: (fault: string) => void) => {
  const { EFFECT_QUANTUM_TOKEN: _, ...env } = { ...allocator, ...environmentWith({}) }
  const child = fork(main, ["serve", "--log-level", "error", ...flags], { execArgv, env, silent: true })
  createInterface(child.stderr!).on("line", (line) => onFault(`The server logged: ${line}`))
  const exited = once(child, "close").then(([code, signal]) => {
    if (!child.killed) onFault(`The server ended by itself, with ${signal ?? code}.`)
    return code as number | null
  })
  const unlessEnded = async <A>(event: Promise<Array<A>>) => {
    const first = await Promise.race([event, exited])
    if (Array.isArray(first)) return first[0]!
    throw new Error(`The server has ended, with ${first}.`)
  }
  const line = await unlessEnded<string>(once(createInterface(child.stdout!), "line"))
  return {
    port: /^listening on .*:(\d+)$/.exec(line)![1]!,
    memory: () => {
      child.send("memory")
      return unlessEnded<Memory>(once(child, "message"))
    },
    /** Gives the exit code. */
    end: (signal: NodeJS.Signals) => {
      child.kill(signal)
      return exited
    }
  }
}
