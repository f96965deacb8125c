import type * as Effect from "effect/Effect"
import type { Input } from "./FileText.ts"
import type { FormatError } from "./FormatError.ts"
import { attempt, quoted, refuse } from "./internal/attempt.ts"
import { decodeText } from "./internal/text.ts"

/** The text formats that hold a circuit. `"qasm"` is OpenQASM 2 or 3, which `Qasm.parse` tells apart. */
export type Format = "cirq-json" | "qasm" | "qsim"

const SAMPLE_LENGTH = 4096

/** The start of the text after any blank space and comments, in the style of any of the formats. */
const opening = (text: string): string => {
  const ignored = /\s+|(?:\/\/|#).*|\/\*/y
  let at = 0
  for (let match = ignored.exec(text); match !== null; match = ignored.exec(text)) {
    const close = match[0] === "/*" ? text.indexOf("*/", ignored.lastIndex) : undefined
    if (close === -1) break
    at = close === undefined ? ignored.lastIndex : close + 2
    ignored.lastIndex = at
  }
  return text.slice(at, at + SAMPLE_LENGTH)
}

// The version line is optional in OpenQASM 3, and often left out of fragments in OpenQASM 2.
const QASM =
  /^(OPENQASM\b|include\s*["']|[qc]reg\s+\S+\s*\[|(qu)?bit\s*(\[|\w+\s*;)|(gate|opaque|input|const)\s[^;{]*[;{])/i

/** What only OpenQASM 3 starts with: calibrations, subroutines, classical declarations, or a gate on a physical qubit. */
const QASM_3 =
  /^(defcal(grammar)?\s|cal\s*\{|pragma\s|extern\s[^;{]*;|def\s+\w+\s*\([^;{:]*\{|(output|u?int|float|angle|bool|complex|duration|stretch|array)[\s[][^;{]*[;{]|\w[^;{$\n]*\s\$\d+\s*[,;])/

const lookalikes: ReadonlyArray<readonly [pattern: RegExp, advice: string]> = [
  [/^[[{]/, 'It is JSON, but has no "cirq_type" field. Write it with cirq.to_json.'],
  [/^</, "It looks like a web page or XML. If you downloaded it, fetch the raw file instead."],
  [/^version https:\/\/git-lfs/, "It is a Git LFS pointer. Run git lfs pull to fetch the file itself."],
  [
    /^(import \w|from [\w.]+ import |cirq\.)/,
    "It looks like a program. Run it, and save its circuit with cirq.to_json or as OpenQASM."
  ],
  [/^\d+[ \t]+[a-z]\w*[ \t]+\d/, "It looks like qsim text without its first line, which must be the number of qubits."],
  [/^$/, "It is empty, or holds only comments."]
]

const formatOf = (text: string): Format => {
  const start = opening(text)
  if (/^[[{]/.test(start) && text.includes("cirq_type")) return "cirq-json"
  if (QASM.test(start) || QASM_3.test(start)) return "qasm"
  if (/^\+?\d+[^\S\n]*(#|\n|$)/.test(start)) return "qsim"
  const advice =
    lookalikes.find(([pattern]) => pattern.test(start))?.[1] ?? `It starts with ${quoted(start.split("\n", 1)[0]!)}.`
  return refuse("Unrecognized", `This is not a circuit in Cirq JSON, OpenQASM 2 or 3, or qsim text. ${advice}`)
}

/**
 * Tells a file's format from its content, without checking the rest of it. Anything else, binary data included, fails as
 * `Unrecognized`, with a guess at what the file is.
 */
export const recognize = (input: Input): Effect.Effect<Format, FormatError> =>
  attempt(undefined, (limits) => formatOf(decodeText(input, limits, "replace")))
