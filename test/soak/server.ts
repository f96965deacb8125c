import { spawn } from "node:child_process"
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

/** Starts `effect-quantum serve`. `onFault` hears of each line of its log, and of an end that nobody asked for. */
export const startServer = async (flags: ReadonlyArray<string>, onFault: (fault: string) => void) => {
  const { EFFECT_QUANTUM_TOKEN: _, ...env } = environmentWith({})
  const child = spawn(process.execPath, [...execArgv, main, "serve", "--log-level", "error", ...flags], { env })
  createInterface(child.stderr).on("line", (line) => onFault(`The server logged: ${line}`))
  let isEnding = false
  const exited = once(child, "close").then(([code, signal]) => {
    if (!isEnding) onFault(`The server ended by itself, with ${signal ?? code}.`)
    return code as number | null
  })
  const unlessEnded = async <A>(event: Promise<Array<A>>) => {
    const first = await Promise.race([event, exited])
    if (Array.isArray(first)) return first[0]!
    throw new Error(`The server has ended, with ${first}.`)
  }
  const lines = createInterface(child.stdout)
  const nextLine = () => unlessEnded<string>(once(lines, "line"))
  const line = await nextLine()
  return {
    port: /^listening on .*:(\d+)$/.exec(line)![1]!,
    memory: async (): Promise<Memory> => {
      child.kill("SIGUSR2")
      return JSON.parse(await nextLine())
    },
    /** Gives the exit code. */
    end: (signal: NodeJS.Signals) => {
      isEnding = true
      child.kill(signal)
      return exited
    }
  }
}
