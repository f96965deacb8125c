/**
 * Plays a range of fault schedules without a test runner, and goes on past failures:
 * `node test/testing/playSchedules.ts FIRST COUNT`. Each slice prints one line, and each failing seed its violations.
 */
import { violations } from "./support/invariants.ts"
import { runSchedule } from "./support/schedule.ts"

const SLICE = 1000

// Capturing the stacks of injected errors takes a tenth of the time. A failing seed has them when it is played again.
Error.stackTraceLimit = 0

const [first = Number.NaN, count = Number.NaN] = process.argv.slice(2).map(Number)
if (![first, count].every((value) => Number.isSafeInteger(value) && value > 0)) {
  console.error("Give the first seed and the number of seeds, as whole numbers above zero.")
  process.exit(2)
}

// A schedule that hangs with no timer left would otherwise end the process without saying which seed it was.
let seed = first
process.on("beforeExit", () => {
  if (seed < first + count) console.log(`seed ${seed}: never ended`)
})

let failures = 0
for (let from = first; from < first + count; from += SLICE) {
  const until = Math.min(from + SLICE, first + count)
  for (; seed < until; seed++) {
    const broken = [...violations(await runSchedule(seed))]
    for (const violation of broken) console.log(`seed ${seed}: ${violation}`)
    if (broken.length > 0) failures++
  }
  const { user, system } = process.cpuUsage()
  console.log(`played ${first} to ${until - 1}: ${failures} failed, ${Math.round((user + system) / 1e6)} s of CPU time`)
}
process.exitCode = failures > 0 ? 1 : 0
