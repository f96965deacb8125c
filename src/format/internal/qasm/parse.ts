import type { FormatError } from "../../FormatError.ts"
import type { FormatLimits } from "../../FormatLimits.ts"
import * as Parser from "../../generated/qasmParser.ts"
import { quoted, refuse } from "../attempt.ts"
import { placeOf } from "../text.ts"
import type { Statement, Version } from "./syntax.ts"

interface Expectation {
  readonly type: string
  readonly text?: string
  readonly description?: string
}

interface Failure {
  readonly expected: ReadonlyArray<Expectation>
  readonly location: { readonly start: { readonly offset: number } }
}

/** The version line is optional, and these lines exist only in version 3. */
const version3Line =
  /^[ \t]*(?:include\s*"stdgates\.inc"|(?:qubit|bit|input|output|const|u?int|array|def|extern|cal)[ []|defcal|#?pragma\s)/m

const explain = (text: string, { expected, location }: Failure): string => {
  const { offset } = location.start
  const token = /^[\p{L}\p{N}_]+|^./su.exec(text.slice(offset, offset + 80))?.[0]
  const found = token === undefined ? "the end of the text" : quoted(token)
  const options = new Set(expected.map((each) => each.description ?? (each.text && quoted(each.text))))
  const wanted = options.has('"gate"') ? "a statement" : [...options].filter(Boolean).sort().join(" or ")
  const startsLine = /\n\s*$/.test(text.slice(Math.max(0, offset - 80), offset))
  const hint = options.has('";"') && startsLine && wanted !== "a statement" ? " Does the line before lack its ;?" : ""
  return `Expected ${wanted || "something else"}, but found ${found}.${hint}`
}

/** Hands each top-level statement, as soon as it is read, to the function that `begin` returns. */
export const parseStatements = (
  text: string,
  limits: FormatLimits,
  begin: (version: Version) => (statement: Statement) => void
): void => {
  const refuseAt = (reason: FormatError["reason"]["_tag"], detail: string, at: number): never =>
    refuse(reason, detail, placeOf(text, at))
  try {
    Parser.parse(text, {
      version: version3Line.test(text) ? 3 : 2,
      maxDepth: limits.maxNesting,
      refuse: refuseAt,
      begin
    })
  } catch (thrown) {
    if (!(thrown instanceof Parser.SyntaxError)) throw thrown
    const failure = thrown as unknown as Failure
    refuseAt("Malformed", explain(text, failure), failure.location.start.offset)
  }
}
