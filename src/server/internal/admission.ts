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
import type { Limits } from "../Limits.ts"
import { expansionOf } from "./expansion.ts"
import { attempt, tooLarge, unreadable, unsupported } from "./failure.ts"
import type { Processor } from "./processors.ts"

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
const CACHED_PROGRAM_SIZE = 2 ** 15

/** Gives the larger of the circuits' operations and their area. */
export const checkExpansion = Effect.fnUntraced(function* (
  circuits: ReadonlyArray<Circuit>,
  isNoisy: boolean,
  { maxOperations }: Limits
): Effect.fn.Return<number, RunError> {
  const { operations, area } = yield* attempt(() => expansionOf(circuits, maxOperations))
  if (operations > maxOperations) {
    const message = `The program expands to over the limit of ${maxOperations} operations. A loop that measures under repetition ids counts once for each repetition, and a large gate or key as several operations. Drop the ids, or split the job.`
    return yield* tooLarge(message, operations, maxOperations)
  }
  // Noise falls on idle qubits too, so a short payload could otherwise grow past any memory.
  if (isNoisy && area > maxOperations) {
    const message = `With noise, moments times qubits may come to ${maxOperations}, and here they come to ${area}. Shorten the circuit.`
    return yield* tooLarge(message, area, maxOperations)
  }
  return Math.max(operations, area)
})

const admit = Effect.fnUntraced(function* (
  given: Circuit,
  processor: Processor,
  limits: Limits
): Effect.fn.Return<Admitted, RunError> {
  const [device, noise, { length }] = [processor.device(), processor.noise(), given.qubits]
  if (length > limits.maxQubits) {
    const message = `A circuit has ${length} qubits, and the limit is ${limits.maxQubits}. Use fewer.`
    return yield* tooLarge(message, length, limits.maxQubits)
  }
  if (device) yield* Effect.mapError(Device.validate(device, given), ({ message }) => unsupported(message))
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

const readCircuits = Effect.fnUntraced(function* (program: Any, processor: Processor, limits: Limits, reading: Limits) {
  if (processor.device() && Payload.isLossless(program)) {
    return yield* unsupported(
      `Processor "${processor.id}" has a device, so it takes only Cirq's Program. Send that, or use a processor without one.`
    )
  }
  const given = yield* Effect.mapError(Payload.decodeProgram(program, reading), unreadable)
  const size = yield* checkExpansion(given, processor.noise() !== undefined, reading)
  const circuits = yield* Effect.forEach(given, (circuit, entry) =>
    Effect.mapError(admit(circuit, processor, limits), (error) =>
      given.length > 1 ? relocated(error, { entry }) : error
    )
  )
  return { circuits, size }
})

/** Reads programs for processors. */
export type ProgramReader = (program: Any, processor: Processor) => Effect.Effect<ReadonlyArray<Admitted>, RunError>

/**
 * Many small jobs often share a program. Giving them the same circuit objects also lets the simulator plan once. A
 * program as it is sent is held to `reading`, which may be lower than the limits that hold at each point.
 */
export const makeProgramReader = (limits: Limits, reading: Limits): ProgramReader => {
  const recent = new Map<string, ReadonlyArray<Admitted>>()
  return (program, processor) => {
    const { buffer, byteOffset, length } = program.value
    if (length > CACHED_PROGRAM_BYTES)
      return Effect.map(readCircuits(program, processor, limits, reading), ({ circuits }) => circuits)
    const key = `${processor.id}\0${program.typeUrl}\0${Buffer.from(buffer, byteOffset, length).toString("latin1")}`
    const known = recent.get(key)
    if (known) return Effect.succeed(known)
    return Effect.map(readCircuits(program, processor, limits, reading), ({ circuits, size }) => {
      if (size > CACHED_PROGRAM_SIZE) return circuits
      if (recent.size >= CACHED_PROGRAMS) recent.delete(recent.keys().next().value!)
      recent.set(key, circuits)
      return circuits
    })
  }
}
