/** Carries the spans and counters of a job's thread to the server's, which has the tracer and the registry that are read. */
import * as Cause from "effect/Cause"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Metric from "effect/Metric"
import * as Option from "effect/Option"
import type * as Scope from "effect/Scope"
import * as Tracer from "effect/Tracer"
import * as Spans from "../../../sampler/Spans.ts"

/** Each is sent as it happens, since a thread that is cancelled gets no chance to sum up. */
export type Observation =
  | { readonly _tag: "SpanBegan"; readonly span: string; readonly name: string }
  | { readonly _tag: "SpanAttribute"; readonly span: string; readonly key: string; readonly value: unknown }
  | { readonly _tag: "SpanEnded"; readonly span: string; readonly error: string | undefined }
  | {
      readonly _tag: "Counted"
      readonly name: string
      readonly description: string | undefined
      readonly attributes: Metric.Metric.AttributeSet | undefined
      readonly increase: number
    }

type Send = (observation: Observation) => void

const COUNT_INTERVAL = "250 millis"

const sendingTracer = (send: Send): Tracer.Tracer => {
  class SentSpan extends Tracer.NativeSpan {
    override attribute(key: string, value: unknown): void {
      send({ _tag: "SpanAttribute", span: this.spanId, key, value })
    }
    override end(time: bigint, exit: Exit.Exit<unknown, unknown>): void {
      super.end(time, exit)
      const error = Exit.isFailure(exit) ? String(Cause.squash(exit.cause)) : undefined
      send({ _tag: "SpanEnded", span: this.spanId, error })
    }
  }
  return Tracer.make({
    span: (options) => {
      const span = new SentSpan(options)
      send({ _tag: "SpanBegan", span: span.spanId, name: options.name })
      return span
    }
  })
}

/** On a job's thread: does a task, and sends its spans and what it adds to any counter. */
export const observed = <A, E>(task: Effect.Effect<A, E>, send: Send): Effect.Effect<A, E> => {
  const sent = new Map<string, number>()
  const sendCounts = Effect.map(Metric.snapshot, (metrics) => {
    for (const metric of metrics) {
      if (metric.type !== "Counter") continue
      const { id: name, description, attributes } = metric
      const [key, count] = [JSON.stringify([name, attributes]), Number(metric.state.count)]
      const increase = count - (sent.get(key) ?? 0)
      sent.set(key, count)
      if (increase > 0) send({ _tag: "Counted", name, description, attributes, increase })
    }
  })
  return Effect.withTracer(task, sendingTracer(send)).pipe(
    Effect.raceFirst(Effect.forever(Effect.delay(sendCounts, COUNT_INTERVAL))),
    Effect.ensuring(sendCounts)
  )
}

/** On the server's thread: records observations, with spans below the current one. Those left open end with the scope. */
export const makeObserver: Effect.Effect<Send, never, Scope.Scope> = Effect.withFiber((fiber) => {
  const { context } = fiber
  const clock = fiber.getRef(Clock.Clock)
  const open = new Map<string, Tracer.Span>()
  const end = (span: string, exit: Exit.Exit<unknown, unknown>): void => {
    open.get(span)?.end(clock.currentTimeNanosUnsafe(), exit)
    open.delete(span)
  }
  const observe =
    (parent: Option.Option<Tracer.AnySpan>): Send =>
    (seen) => {
      if (seen._tag === "Counted") {
        const { name, description, attributes, increase } = seen
        Metric.counter(name, { description, attributes, incremental: true }).updateUnsafe(increase, context)
      } else if (seen._tag === "SpanAttribute") open.get(seen.span)?.attribute(seen.key, seen.value)
      else if (seen._tag === "SpanEnded") end(seen.span, seen.error ? Exit.fail(new Error(seen.error)) : Exit.void)
      else if (Spans.isTraced(fiber) && Option.isSome(parent)) {
        const placement = {
          parent,
          root: false,
          sampled: parent.value.sampled,
          links: [],
          annotations: Context.empty()
        }
        const start = { name: seen.name, kind: "internal", startTime: clock.currentTimeNanosUnsafe() } as const
        open.set(seen.span, fiber.getRef(Tracer.Tracer).span({ ...placement, ...start }))
      }
    }
  return Effect.andThen(
    Effect.addFinalizer((exit) =>
      Effect.sync(() => {
        for (const span of open.keys()) end(span, exit)
      })
    ),
    Effect.map(Effect.option(Effect.currentParentSpan), observe)
  )
})
