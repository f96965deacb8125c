import type * as Flag from "effect/cli/Flag"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Logger from "effect/Logger"
import { urlLabel } from "../storage/postgres/parameters.ts"
import * as Flags from "./flags.ts"
import * as Output from "./Output.ts"
import { printable } from "./render/text.ts"

export const logFormat: Flag.Flag<"logfmt" | "json"> = Flags.choice("log-format", "Of the log on standard error", [
  "logfmt",
  "json"
])

/** Runs a service until it is interrupted, and logs its start and the two ends of its stop. */
export const runLogged = <Id, E, E2, R>(
  name: string,
  layer: Layer.Layer<Id, E>,
  announce: Effect.Effect<Readonly<Record<string, unknown>>, E2, R>
): Effect.Effect<never, E | E2, Exclude<R, Id>> =>
  announce.pipe(
    Effect.flatMap((fields) => Effect.annotateLogs(Effect.logInfo(`${name} started`), fields)),
    Effect.andThen(Effect.never),
    Effect.onInterrupt(() => Effect.logInfo(`${name} stopping`)),
    Effect.provide(layer),
    Effect.onInterrupt(() => Effect.logInfo(`${name} stopped`))
  )

/** A database as it may be logged: a URL loses its user, password and query. */
export const databaseLabel = (location: string): string => (/^\w+:\/\//.test(location) ? urlLabel(location) : location)

/** For a command that a person waits for: the library's warnings as plain lines, which stay out of the data. */
export const layerNotes: Layer.Layer<never> = Logger.layer([
  Logger.make(({ fiber, logLevel, message }) => {
    const label = logLevel === "Warn" ? "warning" : logLevel.toLowerCase()
    Output.noteUnsafe(fiber.getRef(Output.Streams), `${label}: ${printable([message].flat().join(" "))}`)
  })
])

/** Sends Effect's log to standard error, a line an event. */
export const layerLog = (format: "logfmt" | "json"): Layer.Layer<never> =>
  Layer.unwrap(
    Effect.map(Output.Streams, ({ stderr }) =>
      Logger.layer([
        Logger.map(format === "json" ? Logger.formatJson : Logger.formatLogFmt, (line) => stderr.write(`${line}\n`))
      ])
    )
  )
