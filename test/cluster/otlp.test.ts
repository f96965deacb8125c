import { Effect, Layer } from "effect"
import { FetchHttpClient } from "effect/http"
import { OtlpSerialization, OtlpTracer } from "effect/observability"
import { SqlClient } from "effect/sql/SqlClient"
import { expect, it, onTestFinished } from "vitest"
import { Engine, Sampler } from "../../src/index.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { startCollector } from "../support/collector.ts"
import { recordSpans } from "../support/spans.ts"
import { makeCluster } from "./support/cluster.ts"
import { PASSWORD, startPostgres } from "./support/postgres.ts"
import { brickwork, overT } from "./support/workloads.ts"

it("a collector has one trace from the caller, through a server and a worker, to the simulation", async () => {
  const [postgres, collector] = [await startPostgres(), await startCollector()]
  const cluster = makeCluster(await postgres.createDatabase(), "debug", collector.variables)
  onTestFinished(async () => {
    await cluster.stop()
    await postgres.remove()
    collector.close()
  })
  const [server, worker] = [await cluster.serve(), await cluster.worker()]
  const tracer = OtlpTracer.layer({ url: `${collector.url}/v1/traces`, resource: { serviceName: "test" } })
  await Sampler.runSweep(brickwork(3, 2), overT(40), { repetitions: 10 }).pipe(
    Effect.withSpan("caller"),
    Effect.provide(Engine.layerSampler({ endpoint: server.endpoint })),
    Effect.provide(Layer.provide(tracer, [OtlpSerialization.layerJson, FetchHttpClient.layer])),
    Effect.runPromise
  )
  expect([await worker.end("SIGTERM"), await server.end("SIGTERM")]).toMatchObject([{ code: 0 }, { code: 0 }])

  const size = { points: 40, shots: 10, qubits: 3 }
  const simulations = collector.spans().filter(({ name }) => name === "Simulator.sample")
  expect(simulations.map(collector.lineOf)).toMatchObject([
    [
      { service: "test", name: "caller" },
      { service: "test", name: "Sampler.runSweep", attributes: size },
      { service: "test", name: "Engine.run", attributes: { processor: "simulator", ...size } },
      { service: "effect-quantum-server", name: "EngineServer.job" },
      {
        service: "effect-quantum-worker",
        name: "ClusterWorker.chunk",
        attributes: { processor: "simulator", ...size }
      },
      { service: "effect-quantum-worker", name: "Simulator.sample", attributes: size }
    ]
  ])
  const strays = collector.spans().filter(({ traceId }) => traceId !== simulations[0]!.traceId)
  expect(strays.map(({ service, name }) => `${service}: ${name}`)).toEqual([])
  expect(collector.requests.filter(({ body }) => body.includes(PASSWORD))).toEqual([])
})

it("a store's pool starts no trace when it opens another connection", async () => {
  const postgres = await startPostgres()
  onTestFinished(postgres.remove)
  const { spans, layer } = recordSpans()
  await SqlClient.use((sql) => Effect.replicateEffect(sql.reserve, 3)).pipe(
    Effect.scoped,
    Effect.provide(SqlJobStore.layerPostgres(await postgres.createDatabase())),
    Effect.provide(layer),
    Effect.runPromise
  )
  expect(spans.map(({ name }) => name)).toEqual([])
})
