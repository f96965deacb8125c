/** Buffers, hashes, gzip and random numbers, from Node's native code. */
import { Buffer, isUtf8 } from "node:buffer"
import { createHash, randomInt } from "node:crypto"
import { gunzipSync, gzipSync } from "node:zlib"

export { Buffer, isUtf8 }

/** A hash that is being computed. Text counts as its UTF-8. */
export interface Hash {
  update(data: string | Uint8Array): Hash
  digest(encoding: "hex" | "base64url"): string
}

/** Starts a SHA-256. */
export const sha256 = (): Hash => createHash("sha256")

/** A whole number from 0 up to `end`, which must be below 2^48, that no seed decides. */
export const randomBelow = (end: number): number => randomInt(end)

/** Text as a gzip file. */
export const gzip = (text: string, level: 1 | 6 = 6): Uint8Array => gzipSync(text, { level })

/** The content of a gzip file. Throws a `RangeError` past `maxBytes`, and another error if the file is damaged. */
export const gunzip = (bytes: Uint8Array, maxBytes: number, chunkSize = 2 ** 14): Uint8Array =>
  gunzipSync(bytes, { maxOutputLength: maxBytes, chunkSize })
