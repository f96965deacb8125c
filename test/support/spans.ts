import { Effect, Option, Tracer } from "effect"

/** A tracer that keeps its spans. */
export const recordingTracer = () => {
  const spans: Array<Tracer.NativeSpan> = []
  return { spans, tracer: Tracer.make({ span: (options) => spans[spans.push(new Tracer.NativeSpan(options)) - 1]! }) }
}

const pathOf = (span: Tracer.AnySpan): string => {
  if (span._tag === "ExternalSpan") return "(external)"
  return Option.isSome(span.parent) ? `${pathOf(span.parent.value)} > ${span.name}` : span.name
}

/** The spans that some work makes under one named "caller", each with the names on the way down to it. */
export const spansOf = <A, E, R>(work: Effect.Effect<A, E, R>) =>
  Effect.suspend(() => {
    const { spans, tracer } = recordingTracer()
    return Effect.map(Effect.exit(work.pipe(Effect.withSpan("caller"), Effect.withTracer(tracer))), () =>
      spans.slice(1).map((span) => ({
        path: pathOf(span),
        outcome: span.status._tag === "Ended" ? span.status.exit._tag : "Open",
        ...Object.fromEntries(span.attributes)
      }))
    )
  })
