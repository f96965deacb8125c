/** From a stored program to the circuits that run: read, held to the limits and the device, and given their noise. */
import * as Effect from "effect/Effect"
import type { Circuit } from "../../circuit/Circuit.ts"
import * as NoiseModel from "../../circuit/NoiseModel.ts"
import { dependsOnPoint, structuralSymbols } from "../../circuit/Resolution.ts"
import * as Device from "../../device/Device.ts"
import { Buffer } from "../../host/Bytes.ts"
import { relocated } from "../../sampler/Location.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { Any } from "../../wire/generated/wellKnown.ts"
import * as Payload from "../../wire/Payload.ts"
import type { Failure } from "../JobStore.ts"
import type { Limits } from "../Limits.ts"
import { type Expansion, expansionOf } from "./expansion.ts"
import { attempt, tooLarge, unreadable, unsupported } from "./failure.ts"
import type { Processor } from "./processors.ts"
import { type Allowance, heldBy, OVERSIZE, within } from "./threads/allowance.ts"

/** One circuit of a program that has passed the checks. */
export interface Admitted {
  /** As it was sent. */
  readonly given: Circuit
  /** The symbols that decide its steps or its noise. */
  readonly structural: ReadonlyArray<string>
  /** With its noise written in, unless the model cannot do that while those symbols are there. */
  readonly whole: Circuit
  /** What runs, from `given` with those symbols resolved. */
  readonly complete: (resolved: Circuit) => Effect.Effect<Circuit, RunError>
}

const CACHED_PROGRAMS = 32
const CACHED_PROGRAM_BYTES = 2 ** 15
/** What all the kept programs may hold once they are compiled. */
const CACHE_BYTES = 2 ** 25

/** Gives what the circuits expand to, if that is within the limits. */
export const checkExpansion = Effect.fnUntraced(function* (
  circuits: ReadonlyArray<Circuit>,
  isNoisy: boolean,
  { maxOperations }: Limits
): Effect.fn.Return<Expansion, RunError> {
  const expansion = yield* attempt(() => expansionOf(circuits, maxOperations))
  const { operations, area } = expansion
  if (operations > maxOperations) {
    const message = `The program expands to over the limit of ${maxOperations} operations. A loop that measures under repetition ids counts once for each repetition, and a large gate or key as several operations. Drop the ids, or split the job.`
    return yield* tooLarge(message, operations, maxOperations)
  }
  // Noise falls on idle qubits too, so a short payload could otherwise grow past any memory.
  if (isNoisy && area > maxOperations) {
    const message = `With noise, moments times qubits may come to ${maxOperations}, and here they come to ${area}. Shorten the circuit.`
    return yield* tooLarge(message, area, maxOperations)
  }
  return expansion
})

/** Fails if a circuit has too many qubits, or does not fit the processor's device. */
export const checkFit = Effect.fnUntraced(function* (
  given: Circuit,
  processor: Processor,
  limits: Limits
): Effect.fn.Return<void, RunError> {
  const [device, { length }] = [processor.device(), given.qubits]
  if (length > limits.maxQubits) {
    const message = `A circuit has ${length} qubits, and the limit is ${limits.maxQubits}. Use fewer.`
    return yield* tooLarge(message, length, limits.maxQubits)
  }
  if (device) yield* Effect.mapError(Device.validate(device, given), ({ message }) => unsupported(message))
})

const admit = Effect.fnUntraced(function* (
  given: Circuit,
  processor: Processor,
  limits: Limits
): Effect.fn.Return<Admitted, RunError> {
  yield* checkFit(given, processor, limits)
  const noise = processor.noise()
  const withNoise = (circuit: Circuit): Effect.Effect<Circuit, RunError> =>
    noise === undefined ? Effect.succeed(circuit) : attempt(() => NoiseModel.apply(noise, circuit))
  const structural = structuralSymbols(given, noise)
  const whole = yield* structural.length === 0 ? withNoise(given) : Effect.orElseSucceed(withNoise(given), () => given)
  // The count of a loop decides how far the circuit expands.
  const complete = dependsOnPoint(given)
    ? (resolved: Circuit) =>
        Effect.andThen(checkExpansion([resolved], noise !== undefined, limits), withNoise(resolved))
    : withNoise
  return { given, structural, whole, complete }
})

const readCircuits = Effect.fnUntraced(function* (
  program: Any,
  processor: Processor,
  limits: Limits,
  allowance: Allowance | undefined
) {
  if (processor.device() && Payload.isLossless(program)) {
    return yield* unsupported(
      `Processor "${processor.id}" has a device, so it takes only Cirq's Program. Send that, or use a processor without one.`
    )
  }
  const reading = within(limits, allowance)
  const given = yield* Effect.mapError(Payload.decodeProgram(program, reading), unreadable)
  const isNoisy = processor.noise() !== undefined
  const { operations, area } = yield* checkExpansion(given, isNoisy, reading)
  const noisyArea = isNoisy ? area : 0
  if (allowance && noisyArea > allowance.maxNoisyArea) return yield* Effect.fail(OVERSIZE)
  const circuits = yield* Effect.forEach(given, (circuit, entry) =>
    Effect.mapError(admit(circuit, processor, limits), (error) =>
      given.length > 1 ? relocated(error, { entry }) : error
    )
  )
  return { circuits, heldBytes: heldBy(operations, noisyArea) }
})

/** Reads programs for processors. */
export type ProgramReader = (
  program: Any,
  processor: Processor
) => Effect.Effect<ReadonlyArray<Admitted>, RunError | Failure>

/**
 * Many small jobs often share a program. Giving them the same circuit objects also lets the simulator plan once. A
 * program as it is sent is held to the allowance too; its circuit at a point, only to the limits.
 */
export const makeProgramReader = (limits: Limits, allowance: Allowance | undefined): ProgramReader => {
  const recent = new Map<string, { readonly circuits: ReadonlyArray<Admitted>; readonly heldBytes: number }>()
  return (program, processor) => {
    const { buffer, byteOffset, length } = program.value
    if (length > CACHED_PROGRAM_BYTES)
      return Effect.map(readCircuits(program, processor, limits, allowance), ({ circuits }) => circuits)
    const key = `${processor.id}\0${program.typeUrl}\0${Buffer.from(buffer, byteOffset, length).toString("latin1")}`
    const known = recent.get(key)
    if (known) return Effect.succeed(known.circuits)
    return Effect.map(readCircuits(program, processor, limits, allowance), (read) => {
      if (read.heldBytes > CACHE_BYTES) return read.circuits
      let heldBytes = [...recent.values()].reduce((sum, each) => sum + each.heldBytes, read.heldBytes)
      for (const [oldest, each] of recent) {
        if (recent.size < CACHED_PROGRAMS && heldBytes <= CACHE_BYTES) break
        recent.delete(oldest)
        heldBytes -= each.heldBytes
      }
      recent.set(key, read)
      return read.circuits
    })
  }
}
