/**
 * Files that hold a `cirq.google.api.v2.Program`, the message that Cirq's `CIRCUIT_SERIALIZER` writes.
 *
 * Gate parameters are rounded to 32 bits. Anything else that the format cannot hold is an error.
 */

import * as Effect from "effect/Effect"
import type { Circuit } from "../circuit/Circuit.ts"
import { checkCircuit } from "../circuit/Given.ts"
import * as CirqFeedback from "../format/CirqFeedback.ts"
import * as FileText from "../format/FileText.ts"
import { FormatError } from "../format/FormatError.ts"
import * as FormatLimits from "../format/FormatLimits.ts"
import { attempt } from "./internal/failure.ts"
import { defaultLimits, type Limits } from "./internal/limits.ts"
import { binaryToText, format, isBinary, isText, textToBinary, unwrap } from "./internal/program/file.ts"
import { readProgram } from "./internal/program/read.ts"
import { type Entry, type WriteOptions, writeBatch, writeProgram } from "./internal/program/write.ts"

export type { Entry, WriteOptions }

const run = <A>(codec: () => A): Effect.Effect<A, FormatError> =>
  Effect.mapError(
    attempt(codec),
    ({ reason, detail, path, limit }) => new FormatError({ format, reason: { _tag: reason }, detail, path, limit })
  )

/** Text is parsed whole, before its messages can be counted. */
const MAX_TEXT_LENGTH = 2 ** 27

const toBinary = Effect.fnUntraced(function* (input: FileText.Input): Effect.fn.Return<Uint8Array, FormatError> {
  const content = typeof input === "string" ? input : yield* FileText.decompress(input)
  if (typeof content !== "string" && isBinary(content)) return content
  const text = yield* FileText.decode(content)
  if (!isText(text)) {
    const detail = "The content is not a Program, in binary or as text. Check that it is the right file."
    return yield* new FormatError({ reason: { _tag: "Unrecognized" }, detail })
  }
  if (text.length <= MAX_TEXT_LENGTH) return yield* textToBinary(text)
  const detail = `The text is over the limit of ${MAX_TEXT_LENGTH} characters. Save the Program in binary.`
  return yield* new FormatError({ format, reason: { _tag: "TooLarge" }, detail })
})

/** Every circuit of a program: its only one, or those of its batch. It reads what `parse` reads. */
export const parseBatch = Effect.fnUntraced(function* (
  input: FileText.Input
): Effect.fn.Return<Array<Entry>, FormatError> {
  const bytes = yield* toBinary(input)
  const { maxBytes, maxOperations, maxNesting } = yield* FormatLimits.Current
  const maxMessages = Math.max(defaultLimits.maxMessages, maxOperations)
  const limits: Limits = { ...defaultLimits, maxBytes, maxMessages, maxOperations, maxNesting }
  return yield* run(() => readProgram(unwrap(bytes, limits), limits))
})

/** The circuit of a program in binary, in binary inside an `Any`, or in protobuf's text format; with gzip or without. */
export const parse = (input: FileText.Input): Effect.Effect<Circuit, FormatError> =>
  Effect.flatMap(parseBatch(input), (entries) => {
    if (entries.length === 1) return Effect.succeed(entries[0]!.circuit)
    const detail = `It holds a batch of ${entries.length} circuits, not one. Read it with ProgramProto.parseBatch.`
    return Effect.fail(new FormatError({ format, reason: { _tag: "Ambiguous" }, detail }))
  })

const forCirq = (circuit: Circuit, { extensions }: WriteOptions): Effect.Effect<Circuit, FormatError> =>
  Effect.flatMap(
    run(() => checkCircuit(circuit)),
    extensions ? Effect.succeed : CirqFeedback.forProgram
  )

/** A circuit as a binary program. */
export const encode = (circuit: Circuit, options: WriteOptions = {}): Effect.Effect<Uint8Array, FormatError> =>
  Effect.flatMap(forCirq(circuit, options), (portable) => run(() => writeProgram(portable, options)))

/** One or more circuits as a binary program, in which they share what they have in common. */
export const encodeBatch = (
  entries: ReadonlyArray<Entry>,
  options: WriteOptions = {}
): Effect.Effect<Uint8Array, FormatError> =>
  Effect.forEach(entries, (entry) =>
    Effect.map(forCirq(entry.circuit, options), (circuit) => ({ ...entry, circuit }))
  ).pipe(Effect.flatMap((portable) => run(() => writeBatch(portable, options))))

/** A circuit as a program in protobuf's text format. */
export const print = (circuit: Circuit, options?: WriteOptions): Effect.Effect<string, FormatError> =>
  Effect.flatMap(encode(circuit, options), binaryToText)
