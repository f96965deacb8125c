import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import { readRequest } from "./variables.ts"

/** Exports traces, metrics and logs as the `OTEL_*` variables ask. Without them it loads nothing and sends nothing. */
export const layerOtlp = (service: string): Layer.Layer<never> =>
  Layer.unwrap(
    Effect.gen(function* () {
      const request = readRequest(process.env)
      for (const warning of request.warnings) yield* Effect.logWarning(warning)
      if (request.signals.length === 0) return Layer.empty
      const { layerExporters } = yield* Effect.promise(() => import("./exporters.ts"))
      return layerExporters(service, request)
    })
  )
