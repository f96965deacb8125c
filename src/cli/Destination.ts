/** Where a command's results go: to standard output, or to the file of `--output`. */
import { constants, existsSync } from "node:fs"
import { type FileHandle, open, rm } from "node:fs/promises"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { FileError } from "../wire/FileError.ts"
import * as Output from "./Output.ts"

export interface Destination {
  /** Whether a write can go back to an earlier position. */
  readonly seekable: boolean
  /** Writes after what came before, or if the destination is seekable, at the position given. */
  readonly write: (data: string | Uint8Array, position?: number) => Effect.Effect<void, Output.OutputError>
}

export const standardOutput: Destination = { seekable: false, write: (data) => Output.write(data) }

const writeWhole = async (handle: FileHandle, bytes: Uint8Array, position: number | undefined): Promise<void> => {
  for (let done = 0; done < bytes.length; ) {
    const at = position === undefined ? null : position + done
    done += (await handle.write(bytes, done, bytes.length - done, at)).bytesWritten
  }
}

const codeOf = (cause: unknown): string => (cause as NodeJS.ErrnoException).code ?? "UNKNOWN"

/**
 * Opens a file at once, so that a wrong path is refused before any work is paid for. It is emptied only by the first
 * write, so a command that fails without results leaves things as they were.
 */
export const file = Effect.fnUntraced(function* (path: string): Effect.fn.Return<Destination, FileError, Scope.Scope> {
  const isNew = !existsSync(path)
  let isWritten = false
  const handle = yield* Effect.acquireRelease(
    Effect.tryPromise({
      try: () => open(path, constants.O_WRONLY | constants.O_CREAT),
      catch: (cause) => new FileError({ action: "write", path, code: codeOf(cause), cause })
    }),
    (opened) =>
      Effect.promise(async () => {
        await opened.close()
        if (isNew && !isWritten) await rm(path, { force: true })
      })
  )
  const seekable = (yield* Effect.promise(() => handle.stat())).isFile()
  const write: Destination["write"] = (data, position) =>
    Effect.tryPromise({
      try: async () => {
        if (seekable && !isWritten) await handle.truncate()
        isWritten = true
        await writeWhole(handle, typeof data === "string" ? Buffer.from(data) : data, seekable ? position : undefined)
      },
      catch: (cause) => {
        const { message } = new FileError({ action: "write", path, code: codeOf(cause) })
        return new Output.OutputError({ message, isClosed: codeOf(cause) === "EPIPE" })
      }
      // What ends a document that was cut short must come after this write, not beside it.
    }).pipe(Effect.uninterruptible)
  return { seekable, write }
})
