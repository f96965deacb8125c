import type { FormatLimits } from "../../FormatLimits.ts"
import { refuse, refuseOver } from "../attempt.ts"
import { placeOf } from "../text.ts"

/** The most values that a document may hold, with its shared ones written out. A million operations take a third. */
export const MAX_VALUES = 40_000_000

/** One level of a circuit or an expression takes several brackets. */
export const maxBrackets = (limits: FormatLimits): number => 4 * limits.maxNesting

/**
 * A number that Python's JSON has and JavaScript's lacks: an integer past 2^53, NaN, an infinity or a negative zero.
 * Its digits cross `JSON.parse` and `JSON.stringify` in this wrapper, which nothing else in the format looks like.
 */
export interface Literal {
  readonly "#": readonly [text: string]
}

export const literal = (text: string): Literal => ({ "#": [text] })

const LITERAL = /^(-?\d{1,20000}|NaN|-?Infinity)$/

/** The text of a wrapped number, or nothing if the value is anything else. */
export const literalText = (value: unknown): string | undefined => {
  const text: unknown = (value as Partial<Literal> | null | undefined)?.["#"]?.[0]
  return typeof text === "string" && LITERAL.test(text) ? text : undefined
}

export const printJson = (value: unknown, indent: number): string =>
  JSON.stringify(value, undefined, indent).replace(/\{\s*"#": ?\[\s*"([-.\w]+)"\s*\]\s*\}/g, "$1")

/**
 * What `printJson` would write, as values that any JSON library can carry. A number that JavaScript's JSON lacks stays
 * in its wrapper, which the readers take.
 */
export const toPlainJson = (value: unknown): unknown => {
  if (typeof value !== "object" || value === null) return value
  if (Array.isArray(value)) return value.map(toPlainJson)
  if ((value as Partial<Literal>)["#"]?.[0] === "-0.0") return -0
  return Object.fromEntries(
    Object.entries(value).flatMap(([name, field]) => (field === undefined ? [] : [[name, toPlainJson(field)]]))
  )
}

const code = (character: string): number => character.charCodeAt(0)
const [QUOTE, BACKSLASH, COMMA, COLON, SPACE] = [code('"'), code("\\"), code(","), code(":"), code(" ")]

// Setting this bit turns square brackets into curly ones.
const CURLY = 0x20
const [OPEN, CLOSE] = [code("{"), code("}")]

const isInWord = (character: number): boolean =>
  character > SPACE &&
  character !== SLASH &&
  character !== HASH &&
  character !== COMMA &&
  character !== QUOTE &&
  character !== COLON &&
  !isBracket(character)

const isBracket = (character: number): boolean => (character | CURLY) === OPEN || (character | CURLY) === CLOSE

const [SLASH, HASH] = [code("/"), code("#")]

/** Where the comment that starts at a position ends, if one does. */
const commentEnd = (text: string, start: number): number | undefined => {
  if (text.startsWith("/*", start)) {
    const close = text.indexOf("*/", start + 2)
    return close === -1 ? refuse("Malformed", "This comment is never closed.", placeOf(text, start)) : close + 2
  }
  if (text[start] !== "#" && !text.startsWith("//", start)) return undefined
  const end = text.indexOf("\n", start)
  return end === -1 ? text.length : end
}

/**
 * Checks the limits before anything is allocated, blanks out comments, and wraps the numbers that `JSON.parse` would
 * round or refuse.
 */
const prepare = (text: string, limits: FormatLimits): string => {
  const deepest = maxBrackets(limits)
  const pieces: Array<string> = []
  let copied = 0
  let depth = 0
  let values = 0
  for (let at = 0; at < text.length; at++) {
    const character = text.charCodeAt(at)
    if (character <= SPACE || character === COLON) continue
    if (character === QUOTE) {
      for (at++; at < text.length && text.charCodeAt(at) !== QUOTE; at++) if (text.charCodeAt(at) === BACKSLASH) at++
    } else if (character === COMMA || (character | CURLY) === OPEN) {
      if (character !== COMMA && ++depth > deepest) {
        refuseOver(deepest, `Brackets are nested more than ${deepest} deep.`, placeOf(text, at))
      }
      if (++values > MAX_VALUES) refuseOver(MAX_VALUES, `The document holds over ${MAX_VALUES} values. Split it.`)
    } else if ((character | CURLY) === CLOSE) {
      depth--
    } else if (character === SLASH || character === HASH) {
      const end = commentEnd(text, at)
      if (end === undefined) continue
      pieces.push(
        text.slice(copied, at),
        text.slice(at, end).replace(/[^\n]+/g, (part) => " ".repeat(part.length))
      )
      copied = end
      at = end - 1
    } else {
      const start = at
      while (isInWord(text.charCodeAt(at + 1))) at++
      const isPlain = at - start < 15 && text.charCodeAt(at) <= code("9")
      if (isPlain || !LITERAL.test(text.slice(start, at + 1))) continue
      pieces.push(text.slice(copied, start), JSON.stringify(literal(text.slice(start, at + 1))))
      copied = at + 1
    }
  }
  return copied === 0 ? text : pieces.join("") + text.slice(copied)
}

/** Where V8 stopped. Its message has either the position, or the ten characters to each side of it. */
const positionOf = (message: string, text: string): number => {
  const [, token, cut, excerpt] = /^Unexpected token '(.)', (\.\.\.)?"(.*)"(?:\.\.\.)? is not/s.exec(message) ?? []
  if (excerpt !== undefined) return cut ? text.indexOf(excerpt) + 10 : excerpt.indexOf(token!)
  return Number(/ at position (\d+)/.exec(message)?.[1] ?? text.length)
}

export const parseJson = (source: string, limits: FormatLimits): unknown => {
  const text = prepare(source, limits)
  try {
    return JSON.parse(text)
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error
    if (text.trim() === "") return refuse("Malformed", "The file is empty.")
    const position = Math.max(positionOf(error.message, text), 0)
    const cause = error.message.replace(/( in JSON)? at position .*|, (\.\.\.)?".*/s, "")
    const detail =
      position >= text.trimEnd().length
        ? "The JSON ends before it is complete. The file may have been cut short."
        : `This is not valid JSON: ${cause.charAt(0).toLowerCase()}${cause.slice(1)}.`
    return refuse("Malformed", detail, placeOf(text, position))
  }
}
