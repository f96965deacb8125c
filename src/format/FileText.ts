import type * as Effect from "effect/Effect"
import { gzip } from "../host/Bytes.ts"
import type { FormatError } from "./FormatError.ts"
import { attempt } from "./internal/attempt.ts"
import { decodeText, inflate } from "./internal/text.ts"

/** What every reader takes: the bytes of a file, or its text. */
export type Input = string | Uint8Array

/**
 * The text of a file, however it was saved: UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, compressed with
 * gzip or not. Every line ending becomes `\n`. Binary data fails as `Unrecognized`, a legacy code page as `Ambiguous`.
 */
export const decode = (input: Input): Effect.Effect<string, FormatError> =>
  attempt(undefined, (limits) => decodeText(input, limits))

/** The content of a gzip file. Any other bytes come back as they are. */
export const decompress = (bytes: Uint8Array): Effect.Effect<Uint8Array, FormatError> =>
  attempt(undefined, (limits) => inflate(bytes, limits))

/** Text as the bytes of a gzip file, which every reader here takes, as does `cirq.read_json_gzip`. */
export const compress = (text: string): Uint8Array => gzip(text)
