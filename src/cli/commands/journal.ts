import * as Argument from "effect/cli/Argument"
import * as Command from "effect/cli/Command"
import * as DateTime from "effect/DateTime"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import * as Parquet from "../../format/Parquet.ts"
import type { Entry } from "../../journal/Journal.ts"
import { readCircuit, refuseOverwriting } from "../files.ts"
import * as Flags from "../flags.ts"
import * as Output from "../Output.ts"
import { byRegisters } from "../registers.ts"
import { writeList } from "../render/list.ts"
import { counted, row } from "../render/text.ts"
import { openResults, resultFlags } from "../showResults.ts"
import { UsageError } from "../UsageError.ts"

const file = Argument.String("file").pipe(Argument.withDescription("A journal, from run --journal or from a program"))

const journalModule = Effect.promise(() => import("../../journal/Journal.ts"))

const LIST_WIDTHS = [7, 15, 7, 6, 12, 24, 0]

const listLine = (entry: Entry): string => {
  const { id, completed, sweep, repetitions, circuit, createdAt, backend } = entry
  const cells = [id, `${completed}/${sweep.length}`, repetitions, circuit.qubits.length, sweep.keys.join(",")]
  return row([...cells.map(String), DateTime.formatIso(createdAt), backend], LIST_WIDTHS)
}

const listed = ({ circuit, sweep, ...rest }: Entry): object => ({
  ...rest,
  points: sweep.length,
  symbols: sweep.keys,
  qubits: circuit.qubits.length
})

const list = Command.make(
  "list",
  { file, format: Flags.choice("format", "How to print", ["text", "json"]) },
  Effect.fnUntraced(function* (input) {
    const heading = row(["REQUEST", "POINTS", "SHOTS", "QUBITS", "SYMBOLS", "CREATED", "BACKEND"], LIST_WIDTHS)
    const entries = (yield* journalModule).entries(input.file)
    yield* writeList(entries, input.format, { name: "requests", heading, line: listLine, json: listed })
  })
).pipe(Command.withDescription("List a journal's requests, and how many of their points it holds"))

const exportFlags = {
  file,
  request: Flags.optional(Flags.whole("request", "Which request, as journal list numbers them", 1)),
  dialect: Flags.dialect,
  registers: Flags.optional(
    Flags.text("registers", "FILE.qasm", "Show this file's classical registers, as run does, not measurement keys")
  ),
  ...resultFlags
}

const chosenEntry = Effect.fnUntraced(function* (path: string, request: number | undefined) {
  const entries = (yield* journalModule).entries(path)
  const candidates = request === undefined ? entries : Stream.filter(entries, ({ id }) => id === request)
  const found = yield* Stream.runCollect(Stream.take(candidates, request === undefined ? 2 : 1))
  if (found.length === 1) return found[0]!
  const problem =
    found.length > 1
      ? "holds several requests. Choose one with --request N"
      : `holds no request${request === undefined ? "" : ` ${request}`}`
  return yield* new UsageError({ message: `The journal ${problem}: see "effect-quantum journal list ${path}".` })
})

const exportResults = Command.make(
  "export",
  exportFlags,
  Effect.fnUntraced(function* (input) {
    yield* refuseOverwriting(input.file, input)
    const program = input.registers === undefined ? undefined : yield* readCircuit(input.registers, input)
    if (program !== undefined && program.format !== "qasm") {
      return yield* new UsageError({ message: "--registers takes the OpenQASM file that was run." })
    }
    const { id, completed, sweep } = yield* chosenEntry(input.file, input.request)
    const showResults = yield* openResults(input)
    const stored = (yield* journalModule).results(input.file, id)
    const results = program === undefined ? stored : byRegisters(program, stored)
    const isPartial = completed < sweep.length
    if (isPartial) {
      const held = `${completed.toLocaleString("en-US")} of the request's ${counted(sweep.length, "point")}`
      yield* Output.note(`warning: The journal holds ${held}. Run it again for the rest.`)
    }
    yield* showResults(results, { points: sweep.length, keys: Parquet.keysIn(results), isPartial })
  }, Effect.scoped)
).pipe(Command.withDescription("Write the results that a journal holds; nothing runs"))

export const journal = Command.make("journal").pipe(
  Command.withDescription("List a journal, and export its results"),
  Command.withSubcommands([list, exportResults]),
  Command.withExamples([
    { command: "effect-quantum journal list rabi.journal" },
    { command: "effect-quantum journal export rabi.journal --output rabi.parquet" }
  ])
)
