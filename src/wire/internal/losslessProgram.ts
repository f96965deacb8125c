/** Our own `Program`: each circuit as Cirq JSON, which is compressed once that pays. */

import * as Effect from "effect/Effect"
import type { Circuit } from "../../circuit/Circuit.ts"
import * as CirqJson from "../../format/CirqJson.ts"
import type { FormatError } from "../../format/FormatError.ts"
import * as FormatLimits from "../../format/FormatLimits.ts"
import * as PayloadJson from "../../format/PayloadJson.ts"
import { Buffer, gzip } from "../../host/Bytes.ts"
import * as Lossless from "../generated/lossless.ts"
import { WireError } from "../WireError.ts"
import { attempt, malformed } from "./failure.ts"
import { budget, circuitGuard, type Limits } from "./limits.ts"
import { gunzip, isGzip, readMessage, writeMessage } from "./messages.ts"

const COMPRESS_FROM_BYTES = 16_384

const toWireError = ({ reason: { _tag }, detail, path, limit }: FormatError): WireError =>
  new WireError({
    reason: _tag === "Unsupported" || _tag === "TooLarge" ? _tag : "Malformed",
    // A payload is read under the engine's limits, which its sender cannot set.
    detail: detail.replace("raise FormatLimits", "raise the engine's limits"),
    path,
    limit
  })

const written = new WeakMap<Circuit, Uint8Array>()

const writeCircuit = (circuit: Circuit): Effect.Effect<Uint8Array, FormatError> => {
  const known = written.get(circuit)
  if (known) return Effect.succeed(known)
  return Effect.map(PayloadJson.print(circuit), (text) => {
    const bytes = text.length < COMPRESS_FROM_BYTES ? Buffer.from(text) : gzip(text, 1)
    written.set(circuit, bytes)
    return bytes
  })
}

export const writeLosslessProgram = (circuits: ReadonlyArray<Circuit>): Effect.Effect<Uint8Array, WireError> =>
  Effect.forEach(circuits, writeCircuit).pipe(
    Effect.mapError(toWireError),
    Effect.flatMap((circuits) => attempt(() => writeMessage(Lossless.Program, { circuits })))
  )

export const readLosslessProgram = Effect.fnUntraced(function* (
  bytes: Uint8Array,
  limits: Limits
): Effect.fn.Return<Array<Circuit>, WireError> {
  const { maxBytes, maxOperations } = limits
  const spend = budget(maxBytes, `The circuits are over the limit of ${maxBytes} bytes. Split them into several jobs.`)
  const guard = circuitGuard(limits)
  const texts = yield* attempt(() => {
    const { circuits } = readMessage(Lossless.Program, bytes, limits)
    if (circuits.length === 0) malformed("The Program holds no circuit.")
    return circuits.map((stored) => {
      const text = isGzip(stored) ? gunzip(stored, limits) : stored
      spend(text.length)
      return isGzip(text) ? malformed("A circuit may be compressed only once.") : text
    })
  })
  return yield* Effect.forEach(texts, (text) =>
    CirqJson.parseCircuit(text).pipe(
      FormatLimits.set({ maxBytes, maxOperations }),
      Effect.mapError(toWireError),
      Effect.flatMap((circuit) => attempt(() => guard(circuit)))
    )
  )
})
