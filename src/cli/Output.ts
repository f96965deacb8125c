/** The process's streams. Data goes to standard output; notes, errors and one line of progress go to standard error. */
import type { Readable, Writable } from "node:stream"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Schema from "effect/Schema"
import * as Stream from "effect/Stream"

type Sink = Writable & { readonly isTTY?: boolean; readonly columns?: number }

export interface Streams {
  readonly stdin: Readable
  readonly stdout: Sink
  readonly stderr: Sink
}

export const Streams: Context.Reference<Streams> = Context.Reference<Streams>("effect-quantum/cli/Streams", {
  defaultValue: () => process
})

/** The output cannot be written. `isClosed` means that its reader left, as `head` does, which is no fault. */
export class OutputError extends Schema.TaggedError<OutputError>()("OutputError", {
  message: Schema.String,
  isClosed: Schema.Boolean
}) {}

const ERASE_LINE = "\r\u001b[K"
const showingStatus = new WeakSet<Sink>()

const eraseStatus = ({ stderr }: Streams): void => {
  if (showingStatus.delete(stderr)) stderr.write(ERASE_LINE)
}

/** Writes data, and waits until the reader has room for more. */
export const write = (data: string | Uint8Array): Effect.Effect<void, OutputError> =>
  Streams.use((streams) =>
    Effect.callback<void, OutputError>((resume) => {
      if (streams.stdout.isTTY) eraseStatus(streams)
      streams.stdout.write(data, (error?: NodeJS.ErrnoException | null) => {
        const message = `Cannot write the output: ${error?.message}.`
        resume(error ? Effect.fail(new OutputError({ message, isClosed: error.code === "EPIPE" })) : Effect.void)
      })
    })
  )

/** Writes text as it becomes ready. */
export const writeAll = <E, R>(text: Stream.Stream<string, E, R>): Effect.Effect<void, E | OutputError, R> =>
  Stream.runForEachArray(text, (pieces) => write(pieces.join("")))

/** Writes a line to standard error. */
export const note = (line: string): Effect.Effect<void> =>
  Streams.use((streams) =>
    Effect.callback<void>((resume) => {
      eraseStatus(streams)
      streams.stderr.write(`${line}\n`, () => resume(Effect.void))
    })
  )

/** The same for a logger, which cannot wait. */
export const noteUnsafe = (streams: Streams, line: string): void => {
  eraseStatus(streams)
  streams.stderr.write(`${line}\n`)
}

/** Shows a line that the next one replaces, or with `undefined` takes it away. Only for a terminal. */
export const status = (line: string | undefined): Effect.Effect<void> =>
  Streams.useSync((streams) => {
    if (line === undefined) return eraseStatus(streams)
    showingStatus.add(streams.stderr)
    streams.stderr.write(ERASE_LINE + line.slice(0, (streams.stderr.columns || 80) - 1))
  })
