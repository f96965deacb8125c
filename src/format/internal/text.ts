import { gunzip, isUtf8 } from "../../host/Bytes.ts"
import type { FormatLimits } from "../FormatLimits.ts"
import { refuse, refuseOver } from "./attempt.ts"

const tooLarge = (limits: FormatLimits): never =>
  refuseOver(
    limits.maxBytes,
    `The content is over the limit of ${limits.maxBytes} bytes. Split it, or raise FormatLimits.`
  )

/** The content of a gzip file, or else the bytes themselves. */
export const inflate = (bytes: Uint8Array, limits: FormatLimits): Uint8Array => {
  if (bytes.length > limits.maxBytes) tooLarge(limits)
  if (bytes[0] !== 0x1f || bytes[1] !== 0x8b) return bytes
  try {
    return gunzip(bytes, limits.maxBytes, 2 ** 18)
  } catch (cause) {
    if (cause instanceof RangeError) return tooLarge(limits)
    return refuse(
      "Malformed",
      `The gzip data is damaged or cut short (${(cause as Error).message}). Copy the file again.`
    )
  }
}

type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be"

// Without a mark, wide encodings give themselves away by their zero bytes: all our formats are mostly ASCII.
const encodingOf = (bytes: Uint8Array): Encoding => {
  const [a, b, c, d] = bytes
  if (a === 0 && b === 0 && (c === 0 || c === 0xfe) && d) return "utf-32be"
  if (a && (b === 0 || b === 0xfe) && c === 0 && d === 0) return "utf-32le"
  if (a === 0xff && b === 0xfe) return "utf-16le"
  if (a === 0xfe && b === 0xff) return "utf-16be"
  const sample = bytes.subarray(0, 1024)
  const zerosAt = (parity: number) => sample.filter((byte, at) => byte === 0 && at % 2 === parity).length
  if (zerosAt(1) > sample.length / 4) return "utf-16le"
  return zerosAt(0) > sample.length / 4 ? "utf-16be" : "utf-8"
}

const decodeUtf32 = (bytes: Uint8Array, littleEndian: boolean): string => {
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
  const pieces: Array<string> = []
  for (let start = 0; start < bytes.length; start += 2 ** 14) {
    const length = Math.ceil(Math.min(2 ** 14, bytes.length - start) / 4)
    pieces.push(
      String.fromCodePoint(...Array.from({ length }, (_, at) => view.getUint32(start + 4 * at, littleEndian)))
    )
  }
  return pieces.join("")
}

const notText = (): never =>
  refuse("Unrecognized", "The file holds binary data, not text. Check that it is the right file.")

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are what tells binary data from text
const controlCharacter = /[\0-\x08\x0e-\x19\x1c-\x1f]/

const decodeBytes = (bytes: Uint8Array): string => {
  const encoding = encodingOf(bytes)
  if (encoding === "utf-8") return new TextDecoder().decode(bytes)
  try {
    return encoding === "utf-32le" || encoding === "utf-32be"
      ? decodeUtf32(bytes, encoding === "utf-32le")
      : new TextDecoder(encoding, { fatal: true }).decode(bytes)
  } catch {
    return refuse("Unrecognized", `The file starts like ${encoding.toUpperCase()} text, but is damaged or is not text.`)
  }
}

/** The line and column, from 1, of a position in a text. */
export const placeOf = (text: string, position: number): { readonly line: number; readonly column: number } => {
  let line = 1
  let start = 0
  for (let end = text.indexOf("\n"); end !== -1 && end < position; end = text.indexOf("\n", start)) {
    line++
    start = end + 1
  }
  return { line, column: position - start + 1 }
}

// Files that were joined can have several marks, and DOS tools end a file with Ctrl-Z.
const tidy = (text: string): string => {
  const bare = (text.endsWith("\x1a") ? text.slice(0, -1) : text).replace(/^\uFEFF+/, "")
  return bare.includes("\r") ? bare.replace(/\r\r?\n|\r/g, "\n") : bare
}

/**
 * The text of a file, with `\n` line endings and no byte-order mark.
 *
 * Bytes that are not UTF-8 come from a code page that we cannot know, and are refused. A format in which only comments
 * can hold such text may pass `"replace"`: they become U+FFFD, which its own grammar rejects anywhere else.
 */
export const decodeText = (
  input: string | Uint8Array,
  limits: FormatLimits,
  foreignBytes: "refuse" | "replace" = "refuse"
): string => {
  if (typeof input === "string") return input.length > limits.maxBytes ? tooLarge(limits) : tidy(input)
  const bytes = inflate(input, limits)
  const text = tidy(decodeBytes(bytes))
  if (controlCharacter.test(text.slice(0, 4096))) notText()
  const foreign = foreignBytes === "refuse" ? text.indexOf("\uFFFD") : -1
  if (foreign !== -1 && encodingOf(bytes) === "utf-8" && !isUtf8(bytes)) {
    const detail = "The text is not UTF-8, and its code page cannot be told from the bytes. Save the file as UTF-8."
    refuse("Ambiguous", detail, placeOf(text, foreign))
  }
  return text
}
