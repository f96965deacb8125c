// A user's page. It posts what came of its work to the server that it came from.
import { Effect, Fiber, Layer } from "effect"
import { Circuit, CircuitFile, CircuitOperation, Engine, Gate, Journal, Qubit, Sampler } from "effect-quantum"
import { layers, report, simulator, wideShots, workload } from "./workload.ts"

let repliesFromThreads = 0
globalThis.Worker = class extends Worker {
  constructor(url: string) {
    super(url)
    this.addEventListener("message", ({ data }) => data.kind === "done" && repliesFromThreads++)
  }
}

const timerAndFrame = Effect.promise(() => new Promise((resolve) => setTimeout(() => requestAnimationFrame(resolve))))

/** Whether a simulation without end is still running after ten timers and frames. A frozen page would never get there. */
const staysResponsive = Effect.fnUntraced(function* (width: number) {
  const qubits = Qubit.range(width)
  const loop = CircuitOperation.make(layers(qubits, 2), { repetitions: 10 ** 12 })
  const fiber = yield* Effect.forkChild(Sampler.run(Circuit.of(loop, Gate.measure(qubits, "m"))))
  yield* Effect.replicateEffect(timerAndFrame, 10)
  const isRunning = fiber.pollUnsafe() === undefined
  yield* Fiber.interrupt(fiber)
  return isRunning
})

const messageOf = <A, E extends Error>(effect: Effect.Effect<A, E>) =>
  Effect.map(Effect.flip(effect), ({ name, message }) => `${name}: ${message}`)

const page = Effect.all({
  workload,
  responsive: Effect.provide(Effect.forEach([3, 19], staysResponsive), simulator),
  refusals: Effect.all([
    messageOf(CircuitFile.read("bell.qasm")),
    messageOf(Effect.provide(wideShots, Layer.provide(Journal.layer("run.journal"), simulator))),
    messageOf(Effect.provide(wideShots, Engine.layerSampler({ endpoint: location.host })))
  ])
})

report(page)
  .then(
    (outcome) => ({ ...outcome, isolated: crossOriginIsolated, usedThreads: repliesFromThreads > 0 }),
    (error) => ({ error: `${error}\n${error.stack}` })
  )
  .then((outcome) => fetch("/report", { method: "POST", body: JSON.stringify(outcome) }))
