import { once } from "node:events"
import { createServer, type IncomingHttpHeaders } from "node:http"
import type { AddressInfo } from "node:net"
import { buffer } from "node:stream/consumers"
import { gunzipSync } from "node:zlib"

type Attributes = ReadonlyArray<{ key: string; value: Record<string, unknown> }>

const plain = (attributes: Attributes): Record<string, unknown> =>
  Object.fromEntries(
    attributes.map(({ key, value }) => [key, "intValue" in value ? Number(value.intValue) : Object.values(value)[0]])
  )

/** A span as a collector has it. */
export interface Collected {
  readonly service: string
  readonly name: string
  readonly traceId: string
  readonly spanId: string
  readonly parentSpanId?: string
  readonly attributes: Record<string, unknown>
}

/** An OTLP collector on loopback. It can be made to leave requests unanswered, or to hang up on them. */
export const startCollector = async ({ isSilent = false, hangsUp = false } = {}) => {
  const requests: Array<{ path: string; headers: IncomingHttpHeaders; body: Buffer }> = []
  const server = createServer((request, response) =>
    buffer(request).then(
      (sent) => {
        const body = request.headers["content-encoding"] === "gzip" ? gunzipSync(sent) : sent
        requests.push({ path: request.url!, headers: request.headers, body })
        if (hangsUp) response.destroy()
        else if (!isSilent) response.end()
      },
      () => response.destroy()
    )
  )
  await once(server.listen(0, "127.0.0.1"), "listening")
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`

  /** The spans that arrived as JSON. */
  const spans = (): Array<Collected> =>
    requests
      .filter(({ path }) => path === "/v1/traces")
      .flatMap(({ body }) => JSON.parse(String(body)).resourceSpans)
      .flatMap(({ resource, scopeSpans }) =>
        scopeSpans[0].spans.map((span: Collected & { attributes: Attributes }) => ({
          ...span,
          service: plain(resource.attributes)["service.name"],
          attributes: plain(span.attributes)
        }))
      )

  /** A span after those above it, as far up as they have arrived. */
  const lineOf = (span: Collected): Array<Collected> => {
    const parent = spans().find(({ spanId, traceId }) => spanId === span.parentSpanId && traceId === span.traceId)
    return parent ? [...lineOf(parent), span] : [span]
  }

  return {
    url,
    /** What makes a process send it JSON. */
    variables: { OTEL_EXPORTER_OTLP_ENDPOINT: url, OTEL_EXPORTER_OTLP_PROTOCOL: "http/json" },
    requests,
    spans,
    lineOf,
    close: () => server.close().closeAllConnections()
  }
}

/** This process's environment with some variables, and without any that would send telemetry elsewhere. */
export const environmentWith = (variables: Record<string, string>) => ({
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("OTEL_"))),
  ...variables
})
