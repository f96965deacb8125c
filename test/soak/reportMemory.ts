/**
 * Loaded ahead of a server by `node --expose-gc --import`. It answers SIGUSR2 with the memory that is in use. An IPC
 * channel would keep the server from restarting itself, as it does for its users.
 */
import { isMainThread } from "node:worker_threads"

if (isMainThread) {
  process.on("SIGUSR2", () => {
    // The second collection frees the buffers whose owners went in the first.
    gc!()
    gc!()
    const { heapUsed, external, rss } = process.memoryUsage()
    console.log(JSON.stringify({ live: heapUsed + external, resident: rss }))
  })
  // A server must not outlive a soak that was killed.
  const parent = process.ppid
  setInterval(() => process.ppid === parent || process.exit(1), 1000).unref()
}
