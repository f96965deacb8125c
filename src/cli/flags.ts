/** The flags that several commands share, and the builders of others. */
import * as Config from "effect/Config"
import * as Argument from "effect/cli/Argument"
import * as Flag from "effect/cli/Flag"
import type * as Duration from "effect/Duration"
import type * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import type * as Redacted from "effect/Redacted"
import type { Dialect } from "../format/Qasm.ts"
import * as Deadline from "../runtime/Deadline.ts"
import type { DeadlineExceeded } from "../runtime/DeadlineExceeded.ts"
import * as Values from "./values.ts"

/** A flag whose value a reader of `values.ts` makes sense of. */
export const parsed = <A>(
  name: string,
  metavar: string,
  description: string,
  read: (text: string) => A
): Flag.Flag<A> =>
  Flag.String(name).pipe(
    Flag.withMetavar(metavar),
    Flag.withDescription(description),
    Flag.mapTryCatch(read, (error) => (error as Error).message)
  )

export const text = (name: string, metavar: string, description: string): Flag.Flag<string> =>
  parsed(name, metavar, description, (given) => given)

export const whole = (name: string, description: string, least: number, most?: number): Flag.Flag<number> =>
  parsed(name, "N", description, (given) => Values.whole(given, least, most))

export const toggle = (name: string, description: string): Flag.Flag<boolean> =>
  Flag.Boolean(name).pipe(Flag.withDescription(description), Flag.withoutNegation, Flag.withDefault(false))

/** One of a few words. The first is the default. */
export const choice = <const Words extends readonly [string, ...Array<string>]>(
  name: string,
  description: string,
  words: Words
): Flag.Flag<Words[number]> =>
  Flag.Literals(name, words).pipe(
    Flag.withDescription(`${description}; ${words[0]} by default`),
    Flag.withDefault(words[0] as Words[number])
  )

export const optional = <A>(flag: Flag.Flag<A>): Flag.Flag<A | undefined> =>
  Flag.map(Flag.optional(flag), Option.getOrUndefined)

export const repeated = <A>(flag: Flag.Flag<A>): Flag.Flag<ReadonlyArray<A>> => Flag.atLeast(flag, 0)

export const circuitFile: Argument.Argument<string> = Argument.String("file").pipe(
  Argument.withDescription("Cirq JSON, OpenQASM 2 or 3, qsim text or a Program proto; - for standard input")
)

export const dialect: Flag.Flag<Dialect | undefined> = optional(
  Flag.Literals("dialect", ["spec", "qiskit", "braket"]).pipe(
    Flag.withDescription("Whose reading of OpenQASM applies; by default, told from the content")
  )
)

export const param: Flag.Flag<ReadonlyArray<readonly [name: string, value: number]>> = repeated(
  parsed("param", "NAME=VALUE", "The value of a symbol; repeat for others", Values.param)
)

export const seed = (description: string): Flag.Flag<number | undefined> =>
  optional(whole("seed", description, Number.MIN_SAFE_INTEGER))

export const timeout: Flag.Flag<Duration.Duration | undefined> = optional(
  parsed("timeout", "TIME", "Stop after this long, as in 30s or 5m", Values.duration)
)

export const within =
  (limit: Duration.Duration | undefined) =>
  <A, E, R>(work: Effect.Effect<A, E, R>): Effect.Effect<A, E | DeadlineExceeded, R> =>
    limit === undefined ? work : Deadline.within(work, limit)

export const threads: Flag.Flag<number | undefined> = optional(whole("threads", "Threads (default: one a core)", 1))

export const memoryBudget: Flag.Flag<number | undefined> = optional(
  parsed("memory-budget", "SIZE", "The most memory for simulations, as in 8GiB", Values.size)
)

export const precision: Flag.Flag<"single" | "double" | undefined> = optional(
  Flag.Literals("precision", ["single", "double"]).pipe(Flag.withDescription("Of the amplitudes; single by default"))
)

export const plainCsv: Flag.Flag<boolean> = toggle(
  "plain-csv",
  "CSV for a program: no apostrophe before what a spreadsheet would misread"
)

export const token: Flag.Flag<Redacted.Redacted | undefined> = Flag.Redacted("token").pipe(
  Flag.withMetavar("TEXT"),
  Flag.withDescription("The server's bearer token; prefer EFFECT_QUANTUM_TOKEN, which other users cannot see"),
  Flag.withFallbackConfig(Config.Redacted("EFFECT_QUANTUM_TOKEN")),
  optional
)
