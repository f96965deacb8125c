/** `FileBytes.ts` for browsers, which have no paths. */
import * as Effect from "effect/Effect"
import type * as Node from "./FileBytes.ts"
import { FileError } from "./FileError.ts"

const noFiles = (action: FileError["action"], path: string): Effect.Effect<never, FileError> =>
  Effect.fail(new FileError({ action, path, code: "ENOSYS" }))

export const readFrom: typeof Node.readFrom = (_, name) => noFiles("read", name)

export const read: typeof Node.read = (path) => noFiles("read", path)

export const write: typeof Node.write = (path) => noFiles("write", path)
