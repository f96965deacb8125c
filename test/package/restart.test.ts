/** `serve` restarts itself with its memory settings. A script that is loaded ahead of it tells what it ends up with. */
import { type StdioOptions, spawnSync } from "node:child_process"
import { closeSync, openSync } from "node:fs"
import { join } from "node:path"
import { describe, expect, it, onTestFinished } from "vitest"
import { root } from "./installing.ts"

const probe = `data:text/javascript,process.on("exit", () => console.error(JSON.stringify({
  pid: process.pid,
  threshold: process.env.MALLOC_MMAP_THRESHOLD_,
  flags: process.execArgv.filter((flag) => /^--(max|heap)/.test(flag))
})))`

const settingsOf = (command: string, env: NodeJS.ProcessEnv = {}, stdio: StdioOptions = "pipe") => {
  const args = ["--import", probe, join(root, "dist/cli/main.js"), command, "--help"]
  const child = spawnSync(process.execPath, args, { env, stdio, encoding: "utf8" })
  const { pid, ...settings } = JSON.parse(child.stderr)
  expect([pid, child.status, child.stdout]).toEqual([child.pid, 0, expect.stringContaining(command)])
  return settings
}

describe.skipIf(process.platform !== "linux" || !process.execve)("the memory settings", () => {
  it.each(["serve", "worker"])("are given to %s, which keeps its pid, flags and streams", (command) => {
    const flags = ["--max-semi-space-size=16", "--heap-growing-percent=50"]
    expect(settingsOf(command)).toEqual({ threshold: "131072", flags })
  })

  it("leave the user's own choices", () => {
    expect(settingsOf("serve", { MALLOC_MMAP_THRESHOLD_: "65536" }).threshold).toBe("65536")
    expect(settingsOf("serve", { NODE_OPTIONS: "--max-semi-space-size=4" }).flags).toEqual([
      "--heap-growing-percent=50"
    ])
  })

  it("are not given to other commands, or after a restart", () => {
    expect(settingsOf("draw")).toEqual({ flags: [] })
    expect(settingsOf("serve", { EFFECT_QUANTUM_RESTARTED: "1" })).toEqual({ flags: [] })
  })

  it("are not given at the cost of a channel or a file that the parent passed on", () => {
    const file = openSync(import.meta.filename, "r")
    onTestFinished(() => closeSync(file))
    for (const passed of ["pipe", file] as const) {
      expect(settingsOf("serve", {}, ["pipe", "pipe", "pipe", passed])).toEqual({ flags: [] })
    }
  })
})
