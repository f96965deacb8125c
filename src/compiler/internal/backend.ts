/** A backend that compiles what the device does not accept, and passes it on. */
import { isDeepStrictEqual } from "node:util"
import * as Cache from "effect/Cache"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Hash from "effect/Hash"
import * as Stream from "effect/Stream"
import type * as Circuit from "../../circuit/Circuit.ts"
import * as CircuitOperation from "../../circuit/CircuitOperation.ts"
import * as Param from "../../circuit/Param.ts"
import * as Sweep from "../../circuit/Sweep.ts"
import * as Device from "../../device/Device.ts"
import * as Parallel from "../../runtime/Parallel.ts"
import { type Reason, RunError } from "../../sampler/RunError.ts"
import type { Backend, SampleRequest } from "../../sampler/Sampler.ts"
import type { CompileError } from "../CompileError.ts"
import { expandedSize } from "./passes/flatten.ts"

/** How many compiled circuits are kept. */
const CAPACITY = 128

/** A circuit of more operations is known again only as the same object, since comparing would hold up the event loop. */
const MAX_COMPARED = 20_000

/** How many requests of a batch run at once, when they cannot go on as one batch. */
const CONCURRENCY = 100

/**
 * Circuits that are equal by `Equal.equals` may differ in their barriers and in the order of their keys. These keys are
 * equal only if the circuits are written alike, so that a result never depends on what was compiled before.
 */
class Key implements Equal.Equal {
  readonly circuit: Circuit.Circuit
  readonly #size: number

  constructor(circuit: Circuit.Circuit) {
    this.circuit = circuit
    this.#size = expandedSize(circuit)
  }

  [Hash.symbol](): number {
    return Hash.number(this.#size)
  }

  [Equal.symbol](that: Equal.Equal): boolean {
    if (!(that instanceof Key) || that.#size !== this.#size) return false
    return (
      this.circuit === that.circuit || (this.#size <= MAX_COMPARED && isDeepStrictEqual(this.circuit, that.circuit))
    )
  }
}

const reasonFor = ({ reason, message }: CompileError): Reason => {
  if (reason._tag === "TooLarge") return { ...reason, message }
  return {
    _tag: reason._tag === "Layout" || reason._tag === "InvalidInput" ? "InvalidRequest" : "Unsupported",
    message
  }
}

/** The symbols in the counts of a compiled circuit's loops. */
const countSymbols = ({ moments }: Circuit.Circuit): Array<string> =>
  moments.flatMap(({ operations: [loop] }) =>
    loop?._tag === "CircuitOperation"
      ? [...Param.symbols(loop.repetitions), ...countSymbols(CircuitOperation.body(loop))]
      : []
  )

interface Runnable {
  readonly circuit: Circuit.Circuit
  /** A device takes no symbolic count, so a circuit that has one goes to it point by point. */
  readonly hasSymbolicCount: boolean
}

export const compiling = Effect.fnUntraced(function* (
  backend: Backend,
  device: Device.Device,
  compile: (circuit: Circuit.Circuit) => Effect.Effect<Circuit.Circuit, CompileError>
): Effect.fn.Return<Backend> {
  const compiled = (circuit: Circuit.Circuit): Effect.Effect<Runnable, RunError> =>
    compile(circuit).pipe(
      Effect.map((done) => ({ circuit: done, hasSymbolicCount: countSymbols(done).length > 0 })),
      Effect.mapError((cause) => new RunError({ reason: reasonFor(cause), cause }))
    )
  const cache = yield* Cache.make({
    capacity: CAPACITY,
    lookup: ({ circuit }: Key) =>
      Effect.matchEffect(Device.validate(device, circuit), {
        onSuccess: () => Effect.succeed<Runnable>({ circuit, hasSymbolicCount: false }),
        onFailure: () => compiled(circuit)
      })
  })
  const runnableOf = ({ circuit }: SampleRequest) => Cache.get(cache, new Key(circuit))

  const pointByPoint = (request: SampleRequest) =>
    Stream.flatMap(Stream.zipWithIndex(Stream.fromIterable(request.sweep)), ([point, at]) =>
      Stream.unwrap(
        Effect.try({
          try: () =>
            backend.sample({
              ...request,
              circuit: request.circuit.resolve(point),
              sweep: Sweep.slice(request.sweep, at, at + 1),
              firstPoint: (request.firstPoint ?? 0) + at
            }),
          catch: RunError.fromThrown
        })
      )
    )
  const run = (request: SampleRequest, { circuit, hasSymbolicCount }: Runnable) =>
    hasSymbolicCount ? pointByPoint({ ...request, circuit }) : backend.sample({ ...request, circuit })

  return {
    sample: (request) => Stream.unwrap(Effect.map(runnableOf(request), (runnable) => run(request, runnable))),
    // Every circuit is compiled before any runs, so a batch that cannot be compiled whole starts no job.
    sampleBatch: Effect.fnUntraced(function* (requests) {
      const runnables = yield* Effect.forEach(requests, runnableOf)
      if (backend.sampleBatch && !runnables.some(({ hasSymbolicCount }) => hasSymbolicCount)) {
        return yield* backend.sampleBatch(
          requests.map((request, at) => ({ ...request, circuit: runnables[at]!.circuit }))
        )
      }
      const collect = (request: SampleRequest, at: number) => Stream.runCollect(run(request, runnables[at]!))
      return yield* Parallel.map(requests, collect, { concurrency: CONCURRENCY })
    })
  }
})
