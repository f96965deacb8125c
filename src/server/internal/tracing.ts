/** The server's part of a job's trace. A job names its parent span in text, so that any process can continue it. */

import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Option from "effect/Option"
import type * as Record from "effect/Record"
import * as References from "effect/References"
import * as Stream from "effect/Stream"
import * as Tracer from "effect/Tracer"
import type { RunError } from "../../sampler/RunError.ts"
import type { RunResult } from "../../sampler/RunResult.ts"
import type { Backend, SampleRequest } from "../../sampler/Sampler.ts"
import * as Spans from "../../sampler/Spans.ts"
import { asOneSpan } from "../../simulator/Telemetry.ts"
import * as Traceparent from "../../wire/Traceparent.ts"
import type { Job } from "../JobStore.ts"

/** What spans need to know of a job. */
export type Subject = Pick<Job, "name" | "processor" | "createdAt" | "traceparent">

const attributesOf = ({ name, processor }: Subject): Spans.Attributes => ({
  job: name.slice(name.lastIndexOf("/") + 1),
  processor
})

/** Below the span that a text names. Without one, it starts a trace rather than join that of the server's start-up. */
export const below = (traceparent: string | undefined): Spans.Placement => {
  const parent = Traceparent.read(traceparent)
  return parent ? { parent } : { root: true }
}

/** A span that has begun, and the way to end it. */
export interface OpenSpan {
  readonly traceparent: string
  readonly end: (exit: Exit.Exit<unknown, unknown>) => void
}

/** Opens a span that starts when the job was accepted, perhaps by another process. Effect's own spans start now. */
export const openSinceArrival = (
  context: Context.Context<never>,
  name: string,
  kind: Tracer.SpanKind,
  job: Subject
): OpenSpan => {
  const clock = Context.get(context, Clock.Clock)
  const parent = Traceparent.read(job.traceparent)
  const nanosNow = clock.currentTimeNanosUnsafe()
  const span = Context.get(context, Tracer.Tracer).span({
    name,
    kind,
    parent: Option.fromUndefinedOr(parent),
    root: parent === undefined,
    sampled: parent?.sampled ?? true,
    startTime: nanosNow - BigInt(Math.max(0, Math.floor(clock.currentTimeMillisUnsafe()) - job.createdAt)) * 1_000_000n,
    annotations: Context.empty(),
    links: []
  })
  for (const [key, value] of Object.entries(attributesOf(job))) span.attribute(key, value)
  return { traceparent: Traceparent.write(span), end: (exit) => span.end(clock.currentTimeNanosUnsafe(), exit) }
}

/** Records that a job has waited until now. The span is made afterwards, so that a waiting job holds none. */
export const recordWait = (job: Subject): Effect.Effect<void> =>
  Effect.withFiber((fiber) => {
    if (Traceparent.isRecording(fiber))
      openSinceArrival(fiber.context, "EngineServer.queue", "internal", job).end(Exit.void)
    return Effect.void
  })

/** Runs a job, or a chunk of one, in a span of the job's trace. */
export const inRunSpan = <A, E>(
  work: Effect.Effect<A, E>,
  name: string,
  job: Subject,
  size: () => Spans.Attributes
): Effect.Effect<A, E> =>
  Effect.withFiber((fiber) =>
    Spans.isTraced(fiber)
      ? Spans.around(work, name, () => ({ ...attributesOf(job), ...size() }), below(job.traceparent))
      : work
  )

/** Samples the stretches of a request in one span. Where noise or a loop depends on a symbol, each is a single point. */
export const sampleStretches = <E>(
  backend: Backend,
  request: SampleRequest,
  stretches: Stream.Stream<SampleRequest, E>
): Stream.Stream<RunResult, E | RunError> =>
  asOneSpan(Stream.flatMap(stretches, backend.sample), "Simulator.sample", () => Spans.ofRequests([request]))

/** Effect gives every SQL statement and cluster message a span. Most are polls or serve many jobs, and are in no trace. */
export const untraced = <A, E, R>(effect: Effect.Effect<A, E, R>): Effect.Effect<A, E, R> =>
  Effect.withFiber((fiber) => (Spans.isTraced(fiber) ? Effect.withTracerEnabled(effect, false) : effect))

/** A layer whose background work is `untraced`. */
export const layerUntraced = <A, E, R>(layer: Layer.Layer<A, E, R>): Layer.Layer<A, E, R> =>
  Layer.provide(layer, Layer.succeed(References.TracerEnabled, false))

type Operation = (...args: never) => Effect.Effect<unknown, unknown>

/** A service with each of its operations `untraced`. */
export const allUntraced = <Service extends Partial<Record.ReadonlyRecord<keyof Service & string, Operation>>>(
  service: Service
): Service => {
  const operations = Object.entries(service) as Array<[string, Operation]>
  const wrapped = operations.map(([name, run]) => [name, (...args: never) => untraced(run(...args))])
  return Object.fromEntries(wrapped)
}
