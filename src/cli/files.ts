/** The files that a command line names. `-` is standard input. */
import { statSync } from "node:fs"
import { resolve } from "node:path"
import * as Effect from "effect/Effect"
import type { FormatError } from "../format/FormatError.ts"
import * as CircuitFile from "../wire/CircuitFile.ts"
import * as FileBytes from "../wire/FileBytes.ts"
import type { FileError } from "../wire/FileError.ts"
import * as Output from "./Output.ts"
import { UsageError } from "./UsageError.ts"

export const fileName = (path: string): string => (path === "-" ? "standard input" : path)

/** Reads a file, and puts its name ahead of any complaint about its content. */
export const parseFile = <A>(
  path: string,
  parse: (bytes: Uint8Array) => Effect.Effect<A, FormatError>
): Effect.Effect<A, FileError | UsageError> => {
  const name = fileName(path)
  const bytes =
    path === "-" ? Output.Streams.use(({ stdin }) => FileBytes.readFrom(() => stdin, name)) : FileBytes.read(path)
  return Effect.flatMap(bytes, (content) =>
    Effect.mapError(parse(content), (error) => new UsageError({ message: `${name}: ${error.message}` }))
  )
}

export const readCircuit = (
  path: string,
  { dialect }: CircuitFile.ReadOptions
): Effect.Effect<CircuitFile.CircuitFile, FileError | UsageError> =>
  parseFile(path, (bytes) => CircuitFile.parse(bytes, { dialect }))

/** The text of an optional file, such as a certificate. */
export const readText = (path: string | undefined): Effect.Effect<string | undefined, FileError> =>
  path === undefined ? Effect.undefined : Effect.map(FileBytes.read(path), (bytes) => new TextDecoder().decode(bytes))

/** The same for every path to a file, and for a file that is yet to be made, for every spelling of one path. */
const identityOf = (path: string): string => {
  try {
    const { dev, ino } = statSync(path, { bigint: true })
    return `${dev}:${ino}`
  } catch {
    return resolve(path)
  }
}

/** Refuses to write results or a plot over a journal, which may hold the only copy of a run. */
export const refuseOverwriting = (
  journal: string,
  flags: { readonly output: string | undefined; readonly plot: string | undefined }
): Effect.Effect<void, UsageError> =>
  Effect.suspend(() => {
    const isJournal = (path: string | undefined): boolean =>
      path !== undefined && identityOf(path) === identityOf(journal)
    const name = (["output", "plot"] as const).find((each) => isJournal(flags[each]))
    return name
      ? new UsageError({ message: `--${name} would overwrite the journal. Give it another file.` })
      : Effect.void
  })
