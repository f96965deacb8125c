import { expect, it } from "@effect/vitest"
import { Effect, Metric } from "effect"
import { Circuit, Engine, Gate, ProcessorSampler, Qubit, Sampler, VirtualEngine } from "effect-quantum"
import { EngineServer } from "effect-quantum/server"

const circuit = Circuit.of(Gate.measure([Qubit.grid(5, 2)], "m"))
const runOn = (processor: string) =>
  Effect.exit(Effect.provide(Sampler.run(circuit), ProcessorSampler.layer({ processor })))

it.live("metrics name the processor and the endpoint, beside the totals that have no labels", () =>
  Effect.gen(function* () {
    const { endpoint, metricsPort } = yield* EngineServer.EngineServer
    yield* Effect.provide(
      Effect.forEach(["simulator", "simulator", "rainbow", "invented"], runOn),
      Engine.layer({ endpoint, token: "sesame" })
    )
    const text = yield* Effect.promise(async () => (await fetch(`http://127.0.0.1:${metricsPort}/metrics`)).text())
    const lines = text.split("\n").map((line) => line.replace("effect_quantum_", ""))
    expect(lines.filter((line) => /^server_\w*jobs_/.test(line)).sort()).toEqual([
      "server_jobs_accepted_total 3",
      'server_jobs_ended_total{key="SUCCESS"} 3',
      "server_jobs_pending 0",
      'server_processor_jobs_accepted_total{processor="rainbow"} 1',
      'server_processor_jobs_accepted_total{processor="simulator"} 2',
      'server_processor_jobs_ended_total{processor="rainbow",key="SUCCESS"} 1',
      'server_processor_jobs_ended_total{processor="simulator",key="SUCCESS"} 2',
      'server_processor_jobs_pending{processor="rainbow"} 0',
      'server_processor_jobs_pending{processor="simulator"} 0'
    ])
    expect(lines).toContain(`engine_endpoint_job_latency_count{endpoint="${endpoint}",processor="simulator"} 2`)
    expect(lines).toContain("engine_jobs_in_flight 0")
    expect(lines).toContain('simulator_shots_total{method="state-vector"} 3')
    expect(lines.filter((line) => /^server.*invented|sesame/.test(line))).toEqual([])
  }).pipe(
    Effect.provide(EngineServer.layer({ port: 0, database: ":memory:", token: "sesame", metrics: { port: 0 } })),
    Effect.provideService(Metric.MetricRegistry, new Map())
  )
)

it.live("a client labels 64 processors, and counts the rest together", () =>
  Effect.gen(function* () {
    const { jobs } = yield* Engine.Engine
    for (let at = 0; at < 70; at++) yield* Effect.exit(jobs.submit(circuit, { processor: `invented${at}` }))
    const series = (yield* Metric.snapshot).filter(({ id }) => id === "effect_quantum_engine_endpoint_job_latency")
    expect(series).toHaveLength(65)
    expect(series.at(-1)).toMatchObject({
      attributes: { endpoint: "in-process", processor: "other" },
      state: { count: 6 }
    })
  }).pipe(Effect.provide(VirtualEngine.layer()), Effect.provideService(Metric.MetricRegistry, new Map()))
)
