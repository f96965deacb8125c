import { Effect, Layer, Option, Tracer } from "effect"

/** A tracer that keeps its spans. */
export const recordSpans = () => {
  const spans: Array<Tracer.NativeSpan> = []
  const tracer = Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1]! })
  return { spans, layer: Layer.succeed(Tracer.Tracer, tracer) }
}

/** The names of a span's ancestors and its own, linked by their ids alone, as a collector links them. */
export const pathOf = (spans: ReadonlyArray<Tracer.Span>, span: Tracer.Span): string => {
  const parentId = Option.getOrUndefined(span.parent)?.spanId
  if (parentId === undefined) return span.name
  const parent = spans.find(({ traceId, spanId }) => traceId === span.traceId && spanId === parentId)
  return `${parent ? pathOf(spans, parent) : parentId} > ${span.name}`
}

/** The first span of a name: its attributes, and the milliseconds at which it started and ended. */
export const spanNamed = (spans: ReadonlyArray<Tracer.Span>, name: string) => {
  const { attributes, status } = spans.find((span) => span.name === name)!
  const end = status._tag === "Ended" ? Number(status.endTime / 1_000_000n) : undefined
  return { ...Object.fromEntries(attributes), start: Number(status.startTime / 1_000_000n), end }
}

/** The spans that some work makes under one named "caller": the path to each, how it ended, and its attributes. */
export const spansOf = <A, E, R>(work: Effect.Effect<A, E, R>) =>
  Effect.suspend(() => {
    const { spans, layer } = recordSpans()
    return Effect.map(Effect.exit(work.pipe(Effect.withSpan("caller"), Effect.provide(layer))), () =>
      spans.slice(1).map((span) => ({
        path: pathOf(spans, span),
        outcome: span.status._tag === "Ended" ? span.status.exit._tag : "Open",
        ...Object.fromEntries(span.attributes)
      }))
    )
  })
