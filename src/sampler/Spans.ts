/** How work appears in a trace: the attributes that spans carry, and when a span is worth making. */
import * as Channel from "effect/Channel"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import * as Stream from "effect/Stream"
import * as Tracer from "effect/Tracer"
import type { SampleRequest } from "./Sampler.ts"

/** Every attribute of our spans. One that is `undefined` is left out. */
export interface Attributes {
  /** The id of a processor. */
  readonly processor?: string | undefined
  /** The id of an engine's job. */
  readonly job?: string | undefined
  /** The name of what a unary call concerns. */
  readonly resource?: string | undefined
  /** The requests of a batch. */
  readonly circuits?: number | undefined
  /** The points of all requests together. */
  readonly points?: number | undefined
  /** The shots at each point, or the most at any. */
  readonly shots?: number | undefined
  /** The qubits of the circuit, or of the widest. */
  readonly qubits?: number | undefined
  /** The position of the first point in the whole sweep, for a part of one. */
  readonly first_point?: number | undefined
  /** The position of the first shot among all of a point, for a part of them. */
  readonly first_shot?: number | undefined
}

/** The attributes that say how large some requests are, and where a single one lies in its whole. */
export const ofRequests = (requests: ReadonlyArray<SampleRequest>): Attributes => {
  let [points, shots, qubits] = [0, 0, 0]
  for (const { sweep, repetitions, circuit } of requests) {
    points += sweep.length
    shots = Math.max(shots, repetitions)
    qubits = Math.max(qubits, circuit.qubits.length)
  }
  if (requests.length !== 1) return { circuits: requests.length, points, shots, qubits }
  const { firstPoint, firstShot } = requests[0]!
  return { points, shots, qubits, first_point: firstPoint || undefined, first_shot: firstShot || undefined }
}

/** Nothing reads the spans of the default tracer, and each would hold a kilobyte for as long as its job waits. */
export const isTraced = (fiber: Fiber.Fiber<unknown, unknown>): boolean =>
  fiber.getRef(Tracer.Tracer) !== Tracer.nativeTracer

/** The attributes that have a value. */
export const defined = (attributes: Attributes): Record<string, unknown> =>
  Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined))

/** A span's kind and its place in a trace, where those are not the defaults. */
export type Placement = Pick<Tracer.SpanOptions, "kind" | "parent" | "links" | "root">

/** Runs an effect in a span if there is a tracer. Only then are the attributes worked out. */
export const around = <A, E, R>(
  work: Effect.Effect<A, E, R>,
  name: string,
  attributes: () => Attributes,
  placement?: Placement
): Effect.Effect<A, E, R> =>
  Effect.withFiber((fiber) =>
    isTraced(fiber)
      ? Effect.withSpan(work, name, { ...placement, attributes: defined(attributes()), captureStackTrace: false })
      : work
  )

/** A stream, or another in its place if there is a tracer. It costs a small run less than `Stream.unwrap` would. */
export const ifTraced = <A, E, R>(
  work: Stream.Stream<A, E, R>,
  traced: (fiber: Fiber.Fiber<unknown, unknown>) => Stream.Stream<A, E, R>
): Stream.Stream<A, E, R> =>
  Stream.fromChannel(
    Channel.fromTransform((upstream, scope) =>
      Effect.withFiber((fiber) =>
        Channel.toTransform(Stream.toChannel(isTraced(fiber) ? traced(fiber) : work))(upstream, scope)
      )
    )
  )

/** `around` for a stream. The span lasts until the stream ends or is left, and its consumer is outside it. */
export const aroundStream = <A, E, R>(
  work: Stream.Stream<A, E, R>,
  name: string,
  attributes: () => Attributes
): Stream.Stream<A, E, R> =>
  ifTraced(work, () => Stream.withSpan(work, name, { attributes: defined(attributes()), captureStackTrace: false }))

/** Adds to the current span what was not known when it began. Call it only inside `around`, whose span that then is. */
export const annotate = (attributes: () => Attributes): Effect.Effect<void> =>
  Effect.withFiber((fiber) => (isTraced(fiber) ? Effect.annotateCurrentSpan(defined(attributes())) : Effect.void))

/**
 * Puts a unary call in a span. A lookup that finds nothing still fails, but its span does not: a journal looks up every
 * job before it creates it, and a sound run would otherwise be full of errors.
 */
export const aroundCall = <A, E>(
  method: string,
  call: Effect.Effect<A, E>,
  isNotFound: (error: E) => boolean,
  inSpan: <B>(work: Effect.Effect<B, E>) => Effect.Effect<B, E>
): Effect.Effect<A, E> => {
  if (!method.startsWith("Get")) return inSpan(call)
  const answer = Effect.catchIf(Effect.map(call, Exit.succeed), isNotFound, (error) => Effect.succeed(Exit.fail(error)))
  return Effect.flatMap(inSpan<Exit.Exit<A, E>>(answer), (exit) => exit)
}
