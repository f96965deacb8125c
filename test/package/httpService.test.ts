/** The example of an HTTP service as a process, with its work on a server in another. */
import { Effect, Schema, Stream } from "effect"
import { Engine, QuantumSchema } from "effect-quantum"
import { describe, expect, it, onTestFinished } from "vitest"
import { brickwork, overT } from "../cluster/support/workloads.ts"
import { startCollector } from "../support/collector.ts"
import { startServer, startService } from "./server.ts"

const startBoth = async (variables: Record<string, string> = {}) => {
  const server = await startServer(variables)
  const own = { ...variables, PORT: "0", EFFECT_QUANTUM_ENDPOINT: server.endpoint }
  const service = startService("docs/examples/http-service.ts", [], own)
  const [, url] = await service.prints(/Listening on (http:\S+)/)
  const post = (body: object, { headers, signal }: { headers?: object; signal?: AbortSignal } = {}) =>
    fetch(`${url}/run`, {
      method: "POST",
      headers: { "content-type": "application/json", ...headers },
      body: JSON.stringify(body),
      signal
    })
  const listed = Engine.Engine.use(({ jobs }) => Stream.runCollect(Stream.map(jobs.list(), ({ state }) => state)))
  const states = () => Effect.runPromise(Effect.provide(listed, Engine.layer({ endpoint: server.endpoint })))
  return { server, service, post, states }
}

const requestFor = (width: number, layers: number, points: number) => ({
  circuit: Schema.encodeSync(QuantumSchema.Circuit)(brickwork(width, layers)),
  sweep: Schema.encodeSync(QuantumSchema.Sweep)(overT(points)),
  repetitions: 10
})

describe("the HTTP service, over a server", () => {
  it("continues its caller's trace down to the simulation in the other process", async () => {
    const collector = await startCollector()
    onTestFinished(collector.close)
    const { server, service, post } = await startBoth({ ...collector.variables, OTEL_TRACES_EXPORTER: "otlp" })
    const [traceId, caller] = ["4b".repeat(16), "c1".repeat(8)]
    const response = await post(requestFor(3, 2, 40), { headers: { traceparent: `00-${traceId}-${caller}-01` } })
    expect((await response.text()).match(/ResultDict|EngineResult/g)).toHaveLength(40)
    await Promise.all([service.stop(), server.stop()])

    const size = { points: 40, shots: 10, qubits: 3 }
    const job = { processor: "simulator", ...size }
    const simulations = collector.spans().filter(({ name }) => name === "Simulator.sample")
    expect(simulations.map(collector.lineOf)).toMatchObject([
      [
        { service: "lab", traceId, parentSpanId: caller, attributes: { "url.path": "/run" } },
        { service: "lab", name: "Sampler.stream", attributes: size },
        { service: "lab", name: "Engine.run", attributes: job },
        { service: "effect-quantum-server", name: "EngineServer.job" },
        { service: "effect-quantum-server", name: "EngineServer.run", attributes: job },
        { service: "effect-quantum-server", name: "Simulator.sample", attributes: size }
      ]
    ])
    const others = collector
      .spans()
      .filter((span) => !collector.lineOf(simulations[0]!).some(({ spanId }) => spanId === span.spanId))
    expect(others.map(({ name }) => name)).toEqual(["EngineServer.queue"])
  })

  it("leaves no job running after a caller has hung up, or a deadline has passed", async () => {
    const { post, states } = await startBoth()
    const long = { ...requestFor(20, 100, 100), timeoutSeconds: 600 }
    const patiently = { timeout: 60_000 }
    const caller = new AbortController()
    const abandoned = post(long, { signal: caller.signal }).then((response) => response.text())
    await expect.poll(states, patiently).toContain("RUNNING")
    caller.abort()
    await expect(abandoned).rejects.toThrow("aborted")
    await expect.poll(async () => new Set(await states()), patiently).toEqual(new Set(["CANCELLED"]))
    const { length } = await states()

    expect(await (await post({ ...long, timeoutSeconds: 2 })).text()).toContain("DeadlineExceeded")
    await expect.poll(async () => new Set(await states()), patiently).toEqual(new Set(["CANCELLED"]))
    expect((await states()).length).toBeGreaterThan(length)
  })
})
