/** A span as the W3C `traceparent` text by which it crosses a socket, or waits in a store. */
import * as Effect from "effect/Effect"
import type * as Fiber from "effect/Fiber"
import * as Headers from "effect/http/Headers"
import * as HttpTraceContext from "effect/http/HttpTraceContext"
import * as Option from "effect/Option"
import * as References from "effect/References"
import type * as Tracer from "effect/Tracer"
import { isTraced } from "../sampler/Spans.ts"

/** The name of the entry in a call's metadata. */
export const HEADER = "traceparent"

/** The text for a span. */
export const write = (span: Tracer.Span): string => HttpTraceContext.toHeaders(span)[HEADER]!

/** The span that a text names, or `undefined` if it is malformed. */
export const read = (text: string | undefined): Tracer.ExternalSpan | undefined =>
  text ? Option.getOrUndefined(HttpTraceContext.w3c(Headers.fromRecordUnsafe({ [HEADER]: text }))) : undefined

/** Whether a tracer gets the spans that a fiber makes. */
export const isRecording = (fiber: Fiber.Fiber<unknown, unknown>): boolean =>
  isTraced(fiber) && fiber.getRef(References.TracerEnabled)

/** The text for the span that a fiber is in, if a tracer has that span. */
export const current = (fiber: Fiber.Fiber<unknown, unknown>): string | undefined => {
  const { span } = fiber.cache
  return span?._tag === "Span" && isRecording(fiber) ? write(span) : undefined
}

/** `current`, for the calling fiber. */
export const ofCaller: Effect.Effect<string | undefined> = Effect.withFiber((fiber) => Effect.succeed(current(fiber)))
