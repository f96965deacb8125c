import { randomBytes } from "node:crypto"
import { existsSync } from "node:fs"
import { appendFile } from "node:fs/promises"
import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as TokenFile from "../../server/TokenFile.ts"
import * as FileBytes from "../../wire/FileBytes.ts"
import { FileError } from "../../wire/FileError.ts"
import * as Flags from "../flags.ts"
import * as Output from "../Output.ts"
import { UsageError } from "../UsageError.ts"

/** Lets people and secret scanners tell a token from its hash. */
const PREFIX = "eq_"

const flags = {
  name: Argument.String("name").pipe(Argument.withDescription("Whose token it is")),
  file: Flags.text("tokens", "FILE", "The file for serve --tokens, which gets the token's line"),
  projects: Flag.atLeast(Flags.text("project", "ID", "A project that the token opens; repeat for others"), 1)
}

const handle = Effect.fnUntraced(function* ({ name, file, projects }: Command.Command.Config.Infer<typeof flags>) {
  const secret = PREFIX + randomBytes(32).toString("base64url")
  const before = Buffer.from(existsSync(file) ? yield* FileBytes.read(file) : [])
  const separator = before.length === 0 || before.at(-1) === "\n".charCodeAt(0) ? "" : "\n"
  const added = Buffer.from(`${separator}${JSON.stringify({ name, sha256: TokenFile.hashOf(secret), projects })}\n`)
  yield* Effect.mapError(
    TokenFile.parse(Buffer.concat([before, added])),
    ({ message }) => new UsageError({ message: `No token was added. ${file}, with its new last line: ${message}` })
  )
  // Appending keeps the file's owner, mode and links, and loses nothing when two commands run at once.
  yield* Effect.tryPromise({
    try: () => appendFile(file, added, { mode: 0o600, flush: true }),
    catch: (cause) =>
      new FileError({ action: "write", path: file, code: (cause as NodeJS.ErrnoException).code ?? "UNKNOWN", cause })
  })
  yield* Output.write(`${secret}\n`)
  yield* Output.note(`Added a line to ${file}. It holds only a hash, so keep the token: it cannot be shown again.`)
})

export const token = Command.make("token", flags, handle).pipe(
  Command.withDescription("Make a token for a shared server, and add its line to a file"),
  Command.withExamples([
    {
      command: "effect-quantum token ada --project optics --tokens tokens.jsonl",
      description: "Print a new token that opens one project"
    }
  ])
)
