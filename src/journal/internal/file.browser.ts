/** `file.ts` for browsers, which cannot open a SQLite file. */
import * as Effect from "effect/Effect"
import type { JournalError } from "../JournalError.ts"
import { failure } from "./failures.ts"
import type * as Node from "./file.ts"

const noFiles = (file: string): Effect.Effect<never, JournalError> =>
  Effect.fail(failure("Unavailable", file, "cannot be opened in a browser. Run without it, or on a server."))

export const openWriter: typeof Node.openWriter = noFiles

export const openReader: typeof Node.openReader = noFiles
