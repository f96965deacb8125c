import { Effect } from "effect"
import { Circuit, Engine, Gate, Qubit, Sampler } from "effect-quantum"
import { describe, expect, it, onTestFinished } from "vitest"
import { startCollector } from "../support/collector.ts"
import { startServer } from "./server.ts"

const collecting = async (options?: Parameters<typeof startCollector>[0]) => {
  const collector = await startCollector(options)
  onTestFinished(collector.close)
  return collector
}

/** Starts a server, runs a job on it, and stops it with SIGTERM. */
const serveOneJob = async (variables: Record<string, string>, beforeStop = async () => {}) => {
  const { endpoint, stop } = await startServer(variables)
  const job = Sampler.run(Circuit.of(Gate.measure([Qubit.line(0)], "m")), { repetitions: 3 })
  expect((await Effect.runPromise(Effect.provide(job, Engine.layerSampler({ endpoint })))).repetitions).toBe(3)
  await beforeStop()
  return stop()
}

/** Longer than a test may take, so that only the stop can cause an export. */
const rarely = { OTEL_BSP_SCHEDULE_DELAY: "600000", OTEL_METRIC_EXPORT_INTERVAL: "600000" }

describe("serve", () => {
  it("sends all three signals as protobuf when it is given only an endpoint, and flushes them as it stops", async () => {
    const { url, requests } = await collecting()
    const headers = { OTEL_EXPORTER_OTLP_HEADERS: "authorization=Bearer%20sesame" }
    const { code, stderr } = await serveOneJob({ OTEL_EXPORTER_OTLP_ENDPOINT: url, ...headers, ...rarely })
    const sent = (path: string) => requests.flatMap((one) => (one.path === path ? [String(one.body)] : [])).join("")
    expect([code, stderr]).toEqual([0, expect.stringContaining("Server stopped")])
    expect(sent("/v1/traces")).toMatch(/effect-quantum-server.*Simulator\.sample/s)
    expect(sent("/v1/metrics")).toContain("effect_quantum_server_processor_jobs_accepted_total")
    expect(sent("/v1/logs")).toContain("Server stopped")
    for (const { headers } of requests) {
      expect(headers).toMatchObject({ "content-type": "application/x-protobuf", authorization: "Bearer sesame" })
    }
  })

  it("takes its name, signals and compression from the variables, and starts in spite of a bad one", async () => {
    const { variables, requests, spans } = await collecting()
    const { stderr } = await serveOneJob({
      ...variables,
      OTEL_RESOURCE_ATTRIBUTES: "service.name=mine",
      OTEL_EXPORTER_OTLP_COMPRESSION: "gzip",
      OTEL_METRICS_EXPORTER: "none",
      OTEL_LOGS_EXPORTER: "none",
      OTEL_TRACES_SAMPLER: "xray"
    })
    expect(stderr).toContain("OTEL_TRACES_SAMPLER is ignored")
    expect(new Set(requests.map(({ path }) => path))).toEqual(new Set(["/v1/traces"]))
    expect(requests.map(({ headers }) => headers["content-encoding"])).toContain("gzip")
    expect(spans()).toContainEqual(expect.objectContaining({ service: "mine", name: "Simulator.sample" }))
  })

  it("sends nothing when it is told not to", async () => {
    const { variables, requests } = await collecting()
    expect(await serveOneJob({ ...variables, OTEL_SDK_DISABLED: "true" })).toMatchObject({ code: 0 })
    expect(requests).toEqual([])
  })

  it("runs jobs and stops, though the collector never answers and requests may take ten minutes", async () => {
    const { variables, requests } = await collecting({ isSilent: true })
    const slow = { OTEL_EXPORTER_OTLP_TIMEOUT: "600000", OTEL_BSP_EXPORT_TIMEOUT: "600000" }
    expect(await serveOneJob({ ...variables, ...slow })).toMatchObject({ code: 0 })
    expect(requests).not.toEqual([])
  })

  it("asks again when a request has had no answer in time", async () => {
    const { variables, requests } = await collecting({ isSilent: true })
    const bodies = () => requests.filter(({ path }) => path === "/v1/logs").map(({ body }) => String(body))
    const wasRepeated = () =>
      expect.poll(() => new Set(bodies()).size < bodies().length, { timeout: 60_000 }).toBe(true)
    expect(await serveOneJob({ ...variables, OTEL_EXPORTER_OTLP_TIMEOUT: "300" }, wasRepeated)).toMatchObject({
      code: 0
    })
  })

  it("runs jobs and stops, though the collector hangs up on every request", async () => {
    const { variables } = await collecting({ hangsUp: true })
    const { code, stderr } = await serveOneJob({ ...variables, OTEL_EXPORTER_OTLP_HEADERS: "authorization=sesame" })
    expect(code).toBe(0)
    expect(stderr).not.toContain("sesame")
  })
})
