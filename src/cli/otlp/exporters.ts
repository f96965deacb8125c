/** Effect's OTLP exporters, set up for a process that must stop promptly. */
import { randomUUID } from "node:crypto"
import * as ConfigProvider from "effect/ConfigProvider"
import * as Effect from "effect/Effect"
import * as FetchHttpClient from "effect/http/FetchHttpClient"
import * as HttpClient from "effect/http/HttpClient"
import { HttpClientError, TransportError } from "effect/http/HttpClientError"
import * as Layer from "effect/Layer"
import * as OtlpLogger from "effect/observability/OtlpLogger"
import * as OtlpMetrics from "effect/observability/OtlpMetrics"
import * as OtlpSerialization from "effect/observability/OtlpSerialization"
import * as OtlpTracer from "effect/observability/OtlpTracer"
import { type Request, type Signal, settingFor, type Variables } from "./variables.ts"

/** How long a stopping process waits for the collector to take what is left. All signals wait at the same time. */
const FLUSH_MILLIS = 1500
/** The specification's default for one request. */
const REQUEST_MILLIS = 10_000

const exporters = { TRACES: OtlpTracer, METRICS: OtlpMetrics, LOGS: OtlpLogger }

/** Without a limit, a collector that accepts requests and never answers would stop all later exports. */
const layerClient = (millis: number): Layer.Layer<HttpClient.HttpClient> =>
  Layer.effect(
    HttpClient.HttpClient,
    Effect.map(
      HttpClient.HttpClient,
      HttpClient.transform((response, request) => {
        const late = (): Effect.Effect<never, HttpClientError> =>
          Effect.fail(new HttpClientError({ reason: new TransportError({ request, description: "No answer" }) }))
        return Effect.timeoutOrElse(response, { duration: millis, orElse: late })
      })
    )
  ).pipe(Layer.provide(FetchHttpClient.layer))

const layerSignal = (variables: Variables, signal: Signal): Layer.Layer<never> => {
  const isJson = settingFor(variables, signal, "PROTOCOL") === "http/json"
  // Effect takes this variable for the wait at shutdown, and the specification for the limit on a request.
  const forEffect = { ...variables, [`OTEL_EXPORTER_OTLP_${signal}_TIMEOUT`]: String(FLUSH_MILLIS) }
  return Layer.provide(exporters[signal].layerFromConfig(), [
    isJson ? OtlpSerialization.layerJson : OtlpSerialization.layerProtobuf,
    layerClient(Number(settingFor(variables, signal, "TIMEOUT") ?? REQUEST_MILLIS)),
    ConfigProvider.layer(ConfigProvider.fromEnvRecord(forEffect))
  ])
}

/** Exports the signals that are asked for, under a service name unless the environment gives one. */
export const layerExporters = (service: string, { signals, variables }: Request): Layer.Layer<never> => {
  // The user's attributes come last, and so win. Without an id, the metrics of two workers would overwrite each other.
  const attributes = [`service.name=${service}`, `service.instance.id=${randomUUID()}`]
  const OTEL_RESOURCE_ATTRIBUTES = attributes.concat(variables.OTEL_RESOURCE_ATTRIBUTES ?? []).join(",")
  const layers = signals.map((signal) => layerSignal({ ...variables, OTEL_RESOURCE_ATTRIBUTES }, signal))
  return Layer.mergeAll(Layer.empty, ...layers)
}
