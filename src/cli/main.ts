#!/usr/bin/env node
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import { OnDaemon } from "./daemon.ts"
import { restartWithMemorySettings } from "./restart.ts"

const args = process.argv.slice(2)

// This comes before the arguments are parsed, since a restart would lose a signal that had been caught meanwhile.
if (args.includes("serve") || args.includes("worker")) restartWithMemorySettings()

// These are loaded only now, so that a restart does not load them twice.
const [{ program }, { DONE, INTERRUPTED, report }] = await Promise.all([import("./program.ts"), import("./report.ts")])

// A failed write is reported to its callback; without a listener, Node would also throw it.
for (const stream of [process.stdout, process.stderr]) stream.on("error", () => {})

let isDaemon = false
let stoppedBy: NodeJS.Signals | undefined

const fiber = Effect.runFork(
  Effect.provideService(program(args), OnDaemon, () => {
    isDaemon = true
  })
)

// The first signal lets clean-up run, which cancels remote jobs. A second one meets Node's default, and ends the process.
for (const signal of ["SIGINT", "SIGTERM"] as const) {
  process.once(signal, () => {
    stoppedBy ??= signal
    fiber.interruptUnsafe()
  })
}

const codeAfterSignal = (cause: Cause.Cause<never>): Effect.Effect<number> => {
  if (!isDaemon || stoppedBy !== "SIGTERM") return Effect.succeed(INTERRUPTED)
  return Cause.hasInterruptsOnly(cause) ? Effect.succeed(DONE) : report(cause)
}

fiber.addObserver((exit) => Effect.runPromise(Effect.catchCause(exit, codeAfterSignal)).then(process.exit))
