/** A journal that is open for reading only: for listing it, and for replaying it in tests. */
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { RunResult } from "../sampler/RunResult.ts"
import type { Reader } from "./internal/reader.ts"
import type { Entry } from "./Journal.ts"
import type { JournalError } from "./JournalError.ts"

export { failure, toRunError } from "./internal/failures.ts"
export { type Claim, claiming } from "./internal/naming.ts"
export type { StoredRequest } from "./internal/rows.ts"

export interface Recording extends Reader {
  readonly entries: Stream.Stream<Entry, JournalError>
  readonly results: (id: number) => Stream.Stream<RunResult, JournalError>
}

/** Opens a journal until the scope ends. SQL is loaded only now. */
export const open = Effect.fnUntraced(function* (file: string): Effect.fn.Return<Recording, JournalError, Scope.Scope> {
  const { openReader } = yield* Effect.promise(() => import("./internal/file.ts"))
  const reader = yield* openReader(file)
  return {
    ...reader,
    entries: Stream.mapEffect(reader.requests, reader.entryOf),
    results: (id) =>
      Stream.unwrap(
        Effect.flatMap(reader.requestWithId(id), (request) =>
          Effect.map(reader.entryOf(request), ({ sweep, completed }) => reader.resultsOf(request, sweep, completed))
        )
      )
  }
})
