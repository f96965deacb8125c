import type { Dialect } from "../../Qasm.ts"
import { quoted, refuse } from "../attempt.ts"
import { placeOf } from "../text.ts"

const dialects: ReadonlyArray<Dialect> = ["spec", "qiskit", "braket"]

const MAX_WARNINGS = 20

/** What every part of the reader shares: whose reading of the text applies, and where warnings go. */
export class ReadContext {
  /** The position in the text of the statement in hand. */
  at = 0
  /** Absent unless the user has chosen one. A statement that dialects read differently then gets a warning. */
  readonly dialect: Dialect | undefined
  /** Whether Braket's gates and pragmas apply: by the dialect, by a pragma of Braket's, or by a use of its gates. */
  isBraket: boolean
  readonly #text: string
  /** Each message, with the position at which it first applied. */
  readonly #warnings = new Map<string, number>()
  #hasMoreWarnings = false

  constructor(text: string, dialect: Dialect | undefined) {
    if (dialect !== undefined && !dialects.includes(dialect)) {
      refuse("Unsupported", `The dialect ${quoted(String(dialect))} is not known. Use ${dialects.join(", ")} or none.`)
    }
    this.#text = text
    this.dialect = dialect
    this.isBraket = dialect === undefined ? /^[ \t]*#?pragma[ \t]+braket\b/m.test(text) : dialect === "braket"
  }

  /** Warns about the line that holds the position `at`. A message is given once, so a loop may repeat it freely. */
  warn(at: number, message: string): void {
    if (this.#warnings.has(message)) return
    if (this.#warnings.size < MAX_WARNINGS) this.#warnings.set(message, at)
    else this.#hasMoreWarnings = true
  }

  /** The warnings in the order of the text, each with its place written as an error's is. */
  warnings(): Array<string> {
    const placed = [...this.#warnings]
      .sort(([, a], [, b]) => a - b)
      .map(([message, at]) => `OpenQASM, line ${placeOf(this.#text, at).line}: ${message}`)
    return this.#hasMoreWarnings ? [...placed, `OpenQASM: Only the first ${MAX_WARNINGS} warnings are shown.`] : placed
  }
}
