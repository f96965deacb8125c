// Loaded into a server with --import. On SIGUSR2 this writes to standard output the process's peak memory, and the most CPU
// time that its main thread has used in one turn of the event loop. That figure holds on a busy machine too.
import { writeSync } from "node:fs"
import { isMainThread } from "node:worker_threads"
import { peakBytes } from "./peak.js"

const cpuSeconds = () => {
  const { user, system } = process.threadCpuUsage()
  return (user + system) / 1e6
}

if (isMainThread) {
  let [last, turnSeconds] = [cpuSeconds(), 0]
  setInterval(() => {
    const now = cpuSeconds()
    turnSeconds = Math.max(turnSeconds, now - last)
    last = now
  }, 1).unref()
  process.on("SIGUSR2", () => {
    writeSync(1, `${JSON.stringify({ peakBytes: peakBytes(), turnSeconds })}\n`)
    turnSeconds = 0
  })
}
