import type * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Sweep } from "../circuit/Sweep.ts"
import * as Records from "../sampler/Records.ts"
import * as RunResult from "../sampler/RunResult.ts"
import type * as FileText from "./FileText.ts"
import type { FormatError } from "./FormatError.ts"
import { attempt } from "./internal/attempt.ts"
import { read } from "./internal/csv/read.ts"
import { headerLine, pieces, tableOf } from "./internal/csv/write.ts"
import { decodeText } from "./internal/text.ts"

/** The punctuation of a table. Reading works out whatever is not given; writing defaults to commas and points. */
export interface Dialect {
  /** What parts the cells. When writing decimal commas, the default is a semicolon. */
  readonly delimiter?: "," | ";" | "\t" | "|" | undefined
  readonly decimal?: "." | "," | undefined
}

/** How a table of parameters is read. */
export interface ParseOptions extends Dialect {
  /**
   * The symbols that the table must give, such as `Circuit.symbols(circuit)`. Any other column that is not all numbers
   * is then left out, as labels or remarks. Without this list, every column must be all numbers. A symbol that no heading
   * spells exactly takes the column whose heading differs from it only by case, if just one does.
   */
  readonly symbols?: ReadonlyArray<string> | undefined
}

/** Reads a table of parameters: a header that names the symbols, then a row of numbers for each point. */
export const parseSweep = (input: FileText.Input, options: ParseOptions = {}): Effect.Effect<Sweep, FormatError> =>
  attempt("csv", (limits) => read(decodeText(input, limits), options, limits))

/** A number, or text. */
export type Cell = number | bigint | string

/** Headings, and rows with a cell for each. */
export interface Table {
  readonly columns: ReadonlyArray<string>
  readonly rows: Iterable<ReadonlyArray<Cell>>
}

/** How a table is written. */
export interface PrintOptions extends Dialect {
  /** How outcomes are spelt, first qubit most significant: `5` (the default) or `0101`. */
  readonly outcomes?: "integers" | "bits" | undefined
  /**
   * Puts an apostrophe before text that a spreadsheet would take for a formula, number or date, and before integers
   * that it would round. The default is `true`.
   */
  readonly spreadsheetSafe?: boolean | undefined
  /** Starts the text with a byte-order mark, which Excel needs to recognise UTF-8. */
  readonly byteOrderMark?: boolean | undefined
}

/** Writes a table, or results with a row for each shot and a column for each parameter and key. */
export const print = (
  source: Table | ReadonlyArray<RunResult.RunResult>,
  options: PrintOptions = {}
): Effect.Effect<string, FormatError> =>
  attempt("csv", () => {
    const table = "columns" in source ? source : tableOf(source, options)
    return table.columns.length === 0 ? "" : [headerLine(table, options), ...pieces(table, options)].join("")
  })

const withoutShots = ({ params, records }: RunResult.RunResult): RunResult.RunResult =>
  RunResult.make({
    params,
    repetitions: 0,
    records: new Map(Array.from(records, ([key, each]) => [key, Records.make({ ...each, repetitions: 0 })]))
  })

/** The text that `print` gives for results, in pieces as they arrive. Only the result in hand is kept in memory. */
export const stream = <E, R>(
  results: Stream.Stream<RunResult.RunResult, E, R>,
  options: PrintOptions = {}
): Stream.Stream<string, E | FormatError, R> =>
  Stream.suspend(() => {
    // The first result fixes the columns, which the later ones must have too.
    let model: RunResult.RunResult | undefined
    const textOf = (result: RunResult.RunResult): Stream.Stream<string> => {
      const isFirst = model === undefined
      model ??= withoutShots(result)
      const table = tableOf([model, result], options)
      if (table.columns.length === 0) return Stream.empty
      const rows = Stream.fromIterable(pieces(table, options), { chunkSize: 1 })
      return isFirst ? Stream.concat(Stream.succeed(headerLine(table, options)), rows) : rows
    }
    return Stream.flatMap(results, (result) => Stream.unwrap(attempt("csv", () => textOf(result))))
  })
