/** The file that says who may use a shared server. Each line is a JSON object about one token, known only by its hash. */
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import * as Schema from "effect/Schema"
import * as SchemaIssue from "effect/SchemaIssue"
import * as FileText from "../format/FileText.ts"
import { FormatError } from "../format/FormatError.ts"
import { sha256 } from "../host/Bytes.ts"
import * as ResourceName from "../wire/ResourceName.ts"

const MAX_SHARE = 1_000_000

const Count = Schema.optionalKey(Schema.Int.check(Schema.isGreaterThan(0)))
const isProjectId = (id: string): boolean => ResourceName.isValidId(id) && id === id.trim() && !id.includes("*")

const Limits = Schema.Struct({ maxRunningJobs: Count, maxPendingJobs: Count, maxStreams: Count, maxCalls: Count })

const Entry = Schema.Struct({
  name: Schema.String.check(Schema.isPattern(/^[^\p{Cc}\p{Cs}]{1,100}$/u), Schema.isTrimmed()),
  sha256: Schema.String.check(Schema.isPattern(/^[\da-f]{64}$/i)),
  projects: Schema.NonEmptyArray(Schema.String.check(Schema.makeFilter(isProjectId))),
  share: Schema.optionalKey(Schema.Number.check(Schema.isBetween({ minimum: 1 / MAX_SHARE, maximum: MAX_SHARE }))),
  limits: Schema.optionalKey(Limits)
})

/** What a line says of its token. */
export type Entry = typeof Entry.Type

/** An entry, and its line's number from 1. */
export type Line = Entry & { readonly line: number }

/** The hash by which a file knows a token. Tokens are long and random, so a slow or salted hash would add nothing. */
export const hashOf = (token: string): string => sha256().update(token).digest("hex")

// No message repeats a value from the file, since a token that was pasted there by mistake would reach the log.
const LINE_FORM =
  'Each line is one whole JSON object with no comma after it, such as {"name":"ada","sha256":"…","projects":["lab"]}.'
const fieldForms: Readonly<Record<keyof Entry, string>> = {
  name: "A token needs a name, of 1 to 100 printable characters with no outer space.",
  sha256: "A token needs its SHA-256 hash here, as 64 hexadecimal digits. Never write the token itself.",
  projects:
    'A token needs a list of project ids, such as ["lab"]. An id has 1 to 256 characters, with no slash, wildcard or outer space.',
  share: `A share is a number from ${1 / MAX_SHARE} to ${MAX_SHARE}, without quotes.`,
  limits: `The limits are an object with any of ${Object.keys(Limits.fields).join(", ")}, each a whole number from 1.`
}

const malformed = (line: number, detail: string, path?: string): FormatError =>
  new FormatError({ reason: { _tag: "Malformed" }, line, detail, path })

const issuesIn = SchemaIssue.makeFormatterStandardSchemaV1()

const explain = (line: number, { issue }: Schema.SchemaError): FormatError => {
  const keys = (issuesIn(issue).issues[0]?.path ?? []).map((key) => (typeof key === "object" ? key.key : key))
  if (keys.length === 0) return malformed(line, LINE_FORM)
  const path = keys.map((key) => (typeof key === "number" ? `[${key}]` : `.${String(key).slice(0, 24)}`)).join("")
  const detail = Object.hasOwn(fieldForms, keys[0]!)
    ? fieldForms[keys[0] as keyof Entry]
    : `There is no such field. A line has: ${Object.keys(fieldForms).join(", ")}.`
  return malformed(line, detail, `$${path}`)
}

const decodeEntry = Schema.decodeUnknownResult(Entry, { onExcessProperty: "error" })

const parseLine = (text: string, line: number): Result.Result<Line, FormatError> =>
  Result.try({
    try: (): unknown => JSON.parse(text),
    catch: () => malformed(line, `This is not valid JSON. ${LINE_FORM}`)
  }).pipe(
    Result.flatMap((json) => Result.mapError(decodeEntry(json), (error) => explain(line, error))),
    Result.map((entry) => ({ ...entry, sha256: entry.sha256.toLowerCase(), line }))
  )

/** The entries of a file, in order. Blank lines and lines that start with `#` or `//` are skipped. */
export const parse = Effect.fnUntraced(function* (
  input: FileText.Input
): Effect.fn.Return<ReadonlyArray<Line>, FormatError> {
  const entries: Array<Line> = []
  const firstLines = { name: new Map<string, number>(), sha256: new Map<string, number>() }
  const emptyToken = hashOf("")
  for (const [index, text] of (yield* FileText.decode(input)).split("\n").entries()) {
    if (/^\s*(#|\/\/|$)/.test(text)) continue
    const entry = yield* Effect.fromResult(parseLine(text.trim(), index + 1))
    if (entry.sha256 === emptyToken) {
      return yield* malformed(entry.line, "This is the hash of an empty token. Make the token again.", "$.sha256")
    }
    for (const field of ["name", "sha256"] as const) {
      const earlier = firstLines[field].get(entry[field])
      if (earlier !== undefined) {
        return yield* malformed(
          entry.line,
          `Line ${earlier} has the same ${field}. Each token needs its own.`,
          `$.${field}`
        )
      }
      firstLines[field].set(entry[field], entry.line)
    }
    entries.push(entry)
  }
  return entries
})
