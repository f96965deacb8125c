/** The journal's errors, and their wording. */
import { RunError } from "../../sampler/RunError.ts"
import { isLocked, MissingDriver, rootMessage } from "../../storage/SqlFailure.ts"
import { JournalError } from "../JournalError.ts"

/** An error whose message is "The journal FILE", and then the rest. */
export const failure = (
  _tag: JournalError["reason"]["_tag"],
  file: string,
  rest: string,
  cause?: unknown
): JournalError =>
  new JournalError({
    reason: { _tag },
    file,
    message: `The journal ${JSON.stringify(file)} ${rest}`,
    ...(cause === undefined ? {} : { cause })
  })

export const damaged = (file: string, detail: string, cause?: unknown): JournalError =>
  failure("Damaged", file, `is damaged: ${detail}. Restore it from a copy, or start again with another file.`, cause)

export const notAJournal = (file: string): JournalError =>
  new JournalError({
    reason: { _tag: "NotAJournal" },
    file,
    message: `${JSON.stringify(file)} is not a journal, and was left as it is. Give a journal, or a new file to record one.`
  })

/** SQLite's code for a failure, such as `SQLITE_FULL`, from under the errors that wrap it. */
const codeOf = (error: unknown): string =>
  error instanceof Error ? codeOf(error.cause) || ("code" in error ? `${error.code}` : "") : ""

/** What a failure of SQLite means for a journal. */
export const fromSql = (file: string, cause: unknown): JournalError => {
  if (cause instanceof JournalError) return cause
  if (cause instanceof MissingDriver) return failure("Unavailable", file, `cannot be used. ${cause.message}`, cause)
  const [said, code] = [rootMessage(cause), codeOf(cause)]
  if (isLocked(cause)) {
    return failure("InUse", file, "is in use. Wait for the program that has it open, or use another file.", cause)
  }
  if (code === "SQLITE_NOTADB") return notAJournal(file)
  if (/^SQLITE_(CORRUPT|CONSTRAINT|ERROR)/.test(code) || /safely represented/.test(said)) {
    return damaged(file, said, cause)
  }
  return code === "SQLITE_FULL"
    ? failure("DiskFull", file, "has no room on its disk. What it holds is safe: make room, and run again.", cause)
    : failure("Unavailable", file, `cannot be used: ${said}. Check its path, its permissions and its disk.`, cause)
}

/** A sampler has one type of error. */
export const toRunError = (error: JournalError): RunError =>
  new RunError({
    reason: { _tag: error.reason._tag === "NotRecorded" ? "Unsupported" : "BackendFault", message: error.message },
    cause: error
  })
