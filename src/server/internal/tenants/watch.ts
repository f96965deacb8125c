/**
 * Keeps a roster in step with its file. The file is read by its path each second and compared by content, because
 * watchers and modification times miss renames, swapped symbolic links and network file systems.
 */
import { readFile, stat } from "node:fs/promises"
import * as Effect from "effect/Effect"
import * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import { FileError } from "../../../wire/FileError.ts"
import type { ServerError } from "../../ServerError.ts"
import * as TokenFile from "../../TokenFile.ts"
import { invalidOptions } from "../options.ts"
import { makeRoster, type Roster, type Terms } from "./roster.ts"
import type { LiveRoster } from "./tenancy.ts"

const INTERVAL = "1 second"
/** A change counts once it has stood for this long, so that a file which is being rewritten in place revokes nobody. */
const SETTLING_TIME = "200 millis"
const MAX_BYTES = 2 ** 20

/** The bytes of the file, or why there are none. */
type Reading = Result.Result<Buffer, string>

const isSame = (a: Reading, b: Reading): boolean =>
  Result.isSuccess(a)
    ? Result.isSuccess(b) && a.success.equals(b.success)
    : Result.isFailure(b) && a.failure === b.failure

const read = (path: string): Effect.Effect<Reading> =>
  Effect.promise(async () => {
    try {
      const stats = await stat(path)
      // A pipe would be empty at the second reading, which would revoke every token.
      if (!stats.isFile()) return Result.fail(`${path}: The tokens must be in a regular file, which can be read again.`)
      if (stats.size > MAX_BYTES) return Result.fail(`${path}: A token file has at most 1 MiB. Check the path.`)
      return Result.succeed(await readFile(path))
    } catch (cause) {
      const { code = "UNKNOWN" } = cause as NodeJS.ErrnoException
      return Result.fail(new FileError({ action: "read", path, code }).message)
    }
  })

/** Reads the file, and follows it until the scope closes. Only at the start does a bad file fail. */
export const watchTokens = Effect.fnUntraced(function* (
  path: string,
  terms: Terms
): Effect.fn.Return<LiveRoster, ServerError, Scope.Scope> {
  const interpret = (reading: Reading): Effect.Effect<Roster, string> =>
    Effect.flatMap(Effect.fromResult(reading), (bytes) =>
      TokenFile.parse(bytes).pipe(
        Effect.flatMap((lines) => makeRoster(lines, terms)),
        Effect.mapError(({ message }) => `${path}: ${message}`)
      )
    )

  let last = yield* read(path)
  let roster = yield* Effect.mapError(interpret(last), invalidOptions)
  const listeners = new Set<() => void>()

  const announce = (message: string): Effect.Effect<void> =>
    Effect.annotateLogs(
      roster.tenants.size === 0 ? Effect.logWarning("The token file holds no tokens") : Effect.logInfo(message),
      { file: path, tokens: roster.tenants.size }
    )

  const adopt = (next: Roster): Effect.Effect<void> => {
    roster = next
    for (const notify of listeners) notify()
    return announce("Reloaded the tokens")
  }

  const refresh = Effect.gen(function* () {
    const reading = yield* read(path)
    if (isSame(reading, last)) return
    yield* Effect.sleep(SETTLING_TIME)
    if (!isSame(reading, yield* read(path))) return
    last = reading
    yield* Effect.matchEffect(interpret(reading), {
      onSuccess: adopt,
      onFailure: (problem) => Effect.logError(`The earlier tokens stay in force. ${problem}`)
    })
  })

  yield* announce("Read the tokens")
  if (terms.singleToken !== undefined) yield* Effect.logInfo("The single token is set too, and opens every project")
  yield* Effect.forkScoped(Effect.forever(Effect.andThen(Effect.sleep(INTERVAL), refresh)))
  return {
    current: () => roster,
    onChange: (notify) =>
      Effect.suspend(() => {
        listeners.add(notify)
        return Effect.addFinalizer(() => Effect.sync(() => listeners.delete(notify)))
      })
  }
})
