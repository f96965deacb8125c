import { expect, it } from "@effect/vitest"
import { Effect, Layer, Metric, Schedule } from "effect"
import { Circuit, CircuitOperation, Gate } from "../../src/circuit/index.ts"
import { Engine } from "../../src/engine/index.ts"
import { EngineServer } from "../../src/server/index.ts"
import { rounds } from "../server/support/largeJobs.ts"
import { qubit } from "../server/support/requests.ts"
import { pathOf, recordSpans, spanNamed } from "../support/spans.ts"

const large = rounds(6000)
const forDays = CircuitOperation.make(Circuit.of(Gate.H.on(qubit), Gate.reset().on(qubit)), { repetitions: 1e12 })

const countOf = (name: string) =>
  Effect.map(Metric.snapshot, (all) => all.find(({ id }) => id === `effect_quantum_simulator_${name}_total`)?.state)

it.live("a job on its own thread has the simulator's span and metrics, also if it is cancelled", () => {
  const { spans, layer } = recordSpans()
  const samples = () => spans.filter(({ name }) => name === "Simulator.sample")
  const until = (isSo: Effect.Effect<boolean>) => Effect.repeat(isSo, { until: Boolean, schedule: Schedule.spaced(20) })
  const client = Layer.unwrap(EngineServer.EngineServer.useSync(({ endpoint }) => Engine.layer({ endpoint })))
  return Effect.gen(function* () {
    const { jobs } = yield* Engine.Engine
    yield* jobs.run(large, { repetitions: 3 })
    expect(samples().map((span) => pathOf(spans, span))).toEqual([
      expect.stringMatching(/EngineServer.job > EngineServer.run > Simulator.sample$/)
    ])
    expect(spanNamed(spans, "Simulator.sample")).toMatchObject({ points: 1, shots: 3, qubits: 1 })
    expect(yield* Effect.forEach(["calls", "points", "shots"], countOf)).toMatchObject(
      [1, 1, 3].map((count) => ({ count }))
    )

    const endless = yield* jobs.submit(Circuit.of(forDays, large), { repetitions: 5 })
    yield* until(Effect.sync(() => samples()[1]?.attributes.get("shots") === 5))
    yield* until(Effect.map(jobs.get(endless), ({ progress }) => progress?.repetitions === 5))
    yield* jobs.cancel(endless)
    yield* until(Effect.sync(() => samples()[1]!.status._tag === "Ended"))
    expect(samples().map(({ status }) => status)).toMatchObject([
      { exit: { _tag: "Success" } },
      { exit: { _tag: "Failure" } }
    ])
  }).pipe(
    Effect.provide(Layer.provide(client, Layer.provide(EngineServer.layer({ threads: 1 }), layer))),
    Effect.provideService(Metric.MetricRegistry, new Map())
  )
})
