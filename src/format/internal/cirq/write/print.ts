import type * as Effect from "effect/Effect"
import type { FormatError } from "../../../FormatError.ts"
import { attempt, unsupportedIfInvalid } from "../../attempt.ts"
import { printJson } from "../json.ts"
import type { Value } from "../value.ts"
import * as write from "./root.ts"
import type { Writer } from "./writer.ts"

/** A value as text. A writer has state, so each run makes its own. */
export const printWith = (value: Value, makeWriter: () => Writer, indent: number): Effect.Effect<string, FormatError> =>
  attempt("cirq-json", () =>
    printJson(
      unsupportedIfInvalid(() => write.value(value, makeWriter())),
      indent
    )
  )
