/** Loaded ahead of a server by `node --expose-gc --import`. It answers each message with the memory that is in use. */
process.on("message", () => {
  // The second collection frees the buffers whose owners went in the first.
  gc!()
  gc!()
  const { heapUsed, external, rss } = process.memoryUsage()
  process.send!({ live: heapUsed + external, resident: rss })
})
// A server must not outlive a soak that was killed, and the channel must not keep one alive that has been stopped.
process.on("disconnect", () => process.exit(1))
process.channel?.unref()
