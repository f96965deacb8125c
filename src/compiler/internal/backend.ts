/** A backend that compiles what the device does not accept, and passes it on. */

import * as Cache from "effect/Cache"
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Hash from "effect/Hash"
import * as Stream from "effect/Stream"
import type * as Circuit from "../../circuit/Circuit.ts"
import { dependsOnPoint } from "../../circuit/Resolution.ts"
import * as Device from "../../device/Device.ts"
import { isInterchangeable } from "../../host/Comparison.ts"
import { sampleAll } from "../../sampler/Batches.ts"
import { behind, type Subject } from "../../sampler/Identity.ts"
import { inEntry } from "../../sampler/Location.ts"
import { type Reason, RunError } from "../../sampler/RunError.ts"
import type { Backend } from "../../sampler/Sampler.ts"
import type { CompileError } from "../CompileError.ts"
import { expandedSize } from "./passes/flatten.ts"

/** How many compiled circuits are kept. */
const CAPACITY = 128

/** A circuit of more operations is known again only as the same object, since comparing would hold up the event loop. */
const MAX_COMPARED = 20_000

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
      this.circuit === that.circuit || (this.#size <= MAX_COMPARED && isInterchangeable(this.circuit, that.circuit))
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

/** An engine's client sends a loop with its count resolved, so a symbol there is no reason to compile the circuit. */
const withAnyCounts = (
  circuit: Circuit.Circuit,
  known = new Map<Circuit.Circuit, Circuit.Circuit>()
): Circuit.Circuit => {
  if (!dependsOnPoint(circuit)) return circuit
  const counted =
    known.get(circuit) ??
    circuit.mapOperations((operation) => {
      if (operation._tag !== "CircuitOperation") return operation
      const loop = operation.withCircuit(withAnyCounts(operation.circuit, known))
      return typeof loop.repetitions === "number" ? loop : loop.withOptions({ repetitions: 1 })
    })
  known.set(circuit, counted)
  return counted
}

export const compiling = Effect.fnUntraced(function* (
  backend: Backend,
  device: Device.Device,
  compile: (circuit: Circuit.Circuit) => Effect.Effect<Circuit.Circuit, CompileError>
): Effect.fn.Return<Backend> {
  const cache = yield* Cache.make({
    capacity: CAPACITY,
    lookup: ({ circuit }: Key) =>
      Effect.matchEffect(Device.validate(device, withAnyCounts(circuit)), {
        onSuccess: () => Effect.succeed(circuit),
        onFailure: () => Effect.mapError(compile(circuit), (cause) => new RunError({ reason: reasonFor(cause), cause }))
      })
  })
  const compiled = <Request extends Subject>(request: Request): Effect.Effect<Request, RunError> =>
    Effect.map(Cache.get(cache, new Key(request.circuit)), (circuit) => ({ ...request, circuit }))

  return {
    identity: backend.identity && behind(backend.identity, compiled),
    sample: (request) => Stream.unwrap(Effect.map(compiled(request), (ready) => backend.sample(ready))),
    // Every circuit is compiled before any runs, so a batch that cannot be compiled whole starts no job.
    sampleBatch: (requests) =>
      Effect.flatMap(
        Effect.forEach(requests, (request, entry) => inEntry(compiled(request), entry)),
        (ready) => sampleAll(backend, ready)
      )
  }
})
