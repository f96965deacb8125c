import { describe, expect, it } from "vitest"
import { readRequest } from "../../src/cli/otlp/variables.ts"

const endpoint = { OTEL_EXPORTER_OTLP_ENDPOINT: "http://127.0.0.1:43300" }

describe("the OTEL variables", () => {
  it.each([
    [{}, []],
    [{ OTEL_SERVICE_NAME: "mine", OTEL_EXPORTER_OTLP_ENDPOINT: "" }, []],
    [endpoint, ["TRACES", "METRICS", "LOGS"]],
    [{ ...endpoint, OTEL_SDK_DISABLED: "TRUE" }, []],
    [{ ...endpoint, OTEL_LOGS_EXPORTER: "none", OTEL_METRICS_EXPORTER: "OTLP" }, ["TRACES", "METRICS"]],
    [{ OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: "http://127.0.0.1:43300/spans" }, ["TRACES"]]
  ])("%j export %j", (environment, signals) => {
    expect(readRequest(environment)).toMatchObject({ signals, warnings: [] })
  })

  it("give an exporter that is named without an endpoint the standard one", () => {
    expect(readRequest({ OTEL_TRACES_EXPORTER: "otlp" })).toMatchObject({
      signals: ["TRACES"],
      variables: { OTEL_EXPORTER_OTLP_TRACES_ENDPOINT: "http://localhost:4318/v1/traces" }
    })
  })

  it.each([
    ["OTEL_SDK_DISABLED", "yes"],
    ["OTEL_EXPORTER_OTLP_PROTOCOL", "grpc"],
    ["OTEL_EXPORTER_OTLP_LOGS_ENDPOINT", "collector:4317"],
    ["OTEL_EXPORTER_OTLP_TRACES_ENDPOINT", "http://me:sesame@127.0.0.1:43300"],
    ["OTEL_EXPORTER_OTLP_HEADERS", "authorization=sesame%"],
    ["OTEL_EXPORTER_OTLP_HEADERS", "authorization=open%0Asesame"],
    ["OTEL_RESOURCE_ATTRIBUTES", "sesame"],
    ["OTEL_TRACES_SAMPLER", "xray"],
    ["OTEL_TRACES_SAMPLER_ARG", "25"],
    ["OTEL_BSP_SCHEDULE_DELAY", "5s"]
  ])("ignore %s=%s, and say so without quoting it", (name, value) => {
    const { signals, variables, warnings } = readRequest({ ...endpoint, [name]: value })
    expect(signals).toHaveLength(3)
    expect(variables).not.toHaveProperty(name)
    expect(warnings).toEqual([expect.stringContaining(`${name} is ignored`)])
    expect(warnings[0]).not.toContain(value)
  })
})
