/** From the way a command ended to a message and an exit code. */
import * as Cause from "effect/Cause"
import type { CliError } from "effect/cli/CliError"
import * as Effect from "effect/Effect"
import { InvalidValueError } from "../circuit/InvalidValueError.ts"
import type { FormatError } from "../format/FormatError.ts"
import type { JournalError } from "../journal/JournalError.ts"
import type { DeadlineExceeded } from "../runtime/DeadlineExceeded.ts"
import type { RunError } from "../sampler/RunError.ts"
import type { ServerError } from "../server/ServerError.ts"
import type { FileError } from "../wire/FileError.ts"
import { hintsFor } from "./hints.ts"
import * as Output from "./Output.ts"
import { printable } from "./render/text.ts"
import type { UsageError } from "./UsageError.ts"

export const DONE = 0
const FAILED = 1
const BAD_INPUT = 2
const DEADLINE_PASSED = 124
export const INTERRUPTED = 130

export type Failure =
  | CliError
  | UsageError
  | FileError
  | FormatError
  | JournalError
  | RunError
  | ServerError
  | DeadlineExceeded
  | Output.OutputError

const codeOf = (failure: Failure): number => {
  switch (failure._tag) {
    case "DeadlineExceeded":
      return DEADLINE_PASSED
    case "RunError":
      return failure.isBadRequest ? BAD_INPUT : FAILED
    case "ServerError":
      return failure.reason._tag === "InvalidOptions" || failure.reason._tag === "Insecure" ? BAD_INPUT : FAILED
    case "JournalError":
      return ["InUse", "Damaged", "DiskFull"].includes(failure.reason._tag) ? FAILED : BAD_INPUT
    case "OutputError":
      return failure.isClosed ? DONE : FAILED
    case "ShowHelp":
      return failure.errors.length === 0 ? DONE : BAD_INPUT
    default:
      return BAD_INPUT
  }
}

interface Verdict {
  readonly code: number
  readonly line: string | undefined
}

const complaint = (code: number, { message }: Error, hints: ReadonlyArray<string> = []): Verdict => ({
  code,
  line: [`error: ${printable(message)}`, ...hints].join("\nhint: ")
})

const verdictOn = (reason: Cause.Reason<Failure>): Verdict => {
  if (reason._tag === "Interrupt") return { code: INTERRUPTED, line: undefined }
  if (reason._tag === "Fail") {
    const { error } = reason
    const code = codeOf(error)
    // The parser's complaints have been printed with the usage.
    if (code === DONE || error._tag === "ShowHelp") return { code, line: undefined }
    return complaint(code, error, error._tag === "RunError" || error._tag === "ServerError" ? hintsFor(error) : [])
  }
  if (reason.defect instanceof InvalidValueError) return complaint(BAD_INPUT, reason.defect)
  return { code: FAILED, line: `error: a fault in effect-quantum itself.\n${Cause.pretty(Cause.die(reason.defect))}` }
}

/** Prints every distinct failure, and gives the exit code of the first. */
export const report = (cause: Cause.Cause<Failure>): Effect.Effect<number> => {
  const failures = cause.reasons.filter((reason) => reason._tag !== "Interrupt")
  const verdicts = (failures.length > 0 ? failures : cause.reasons).map(verdictOn)
  const lines = new Set(verdicts.flatMap(({ line }) => line ?? []))
  return Effect.as(Effect.forEach(lines, Output.note), verdicts[0]?.code ?? FAILED)
}
