import { resolve } from "node:path"
import { onTestFinished } from "vitest"
import { environmentWith } from "../support/collector.ts"
import { start } from "../support/program.ts"

/** Starts a file of the checkout with some variables. It is killed when the test ends, unless it was stopped. */
export const startService = (file: string, args: ReadonlyArray<string>, variables: Record<string, string>) => {
  const path = resolve(import.meta.dirname, "../..", file)
  const program = start(process.execPath, [path, ...args], { env: environmentWith(variables) })
  onTestFinished(() => void program.child.kill("SIGKILL"))
  const stop = () => {
    program.child.kill("SIGTERM")
    return program.finished
  }
  return { prints: program.prints, stop }
}

/** Starts the built `effect-quantum serve`. */
export const startServer = async (variables: Record<string, string> = {}) => {
  const args = ["serve", "--port", "0", "--database", ":memory:", "--threads", "1"]
  const { prints, stop } = startService("dist/cli/main.js", args, variables)
  return { endpoint: (await prints(/^listening on (\S+)\n/))[1]!, stop }
}
