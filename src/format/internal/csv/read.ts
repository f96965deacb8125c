import * as Sweep from "../../../circuit/Sweep.ts"
import type { ParseOptions } from "../../Csv.ts"
import type { FormatLimits } from "../../FormatLimits.ts"
import { quoted, refuse } from "../attempt.ts"
import { type Cells, layOut } from "./layout.ts"
import { isNumber, Numbers } from "./numbers.ts"

/** Counts lines and delimiters, which bound the cells, so that a vast table is refused before any of it is built. */
const checkSize = (text: string, limits: FormatLimits): void => {
  if (text.length <= limits.maxOperations) return
  const count = (mark: string): number => {
    let found = 0
    for (let at = text.indexOf(mark); at !== -1 && found <= limits.maxOperations; at = text.indexOf(mark, at + 1))
      found++
    return found
  }
  if (count("\n") + Math.max(...[",", ";", "\t", "|"].map(count)) > limits.maxOperations) {
    refuse("TooLarge", `The table has over ${limits.maxOperations} cells. Split it, or raise FormatLimits.`)
  }
}

/** pandas and R number the rows in a first column without a name. */
const isRowNumbering = (points: ReadonlyArray<Cells>): boolean =>
  [0, 1].some((start) => points.every((cells, at) => cells[0] === String(start + at)))

/** The label of a row that a spreadsheet computed from the others. */
const summaryLabel = /^(?:(?:grand |sub-?)?totals?|totale|sum|summe|gesamt|mean|average|итого|合計|合计):?$/iu

interface Column {
  readonly at: number
  readonly name: string
}

/** Gives a symbol that no heading spells exactly the one column whose heading differs from it only by case. */
const matchCase = (named: ReadonlyArray<Column>, symbols: ReadonlyArray<string>, line: () => number): Array<Column> => {
  const [headings, needed] = [new Set(named.map(({ name }) => name)), new Set(symbols)]
  const spare = new Map<string, Array<string>>()
  for (const name of headings) {
    if (!needed.has(name)) spare.set(name.toLowerCase(), [...(spare.get(name.toLowerCase()) ?? []), name])
  }
  const renames = new Map<string, string>()
  for (const symbol of needed) {
    const [heading, rival] = headings.has(symbol) ? [] : (spare.get(symbol.toLowerCase()) ?? [])
    if (heading === undefined) continue
    const taken = renames.get(heading)
    if (rival !== undefined || taken !== undefined) {
      const doubt =
        rival === undefined
          ? `The column ${quoted(heading)} could be the symbol ${quoted(taken!)} or ${quoted(symbol)}.`
          : `The symbol ${quoted(symbol)} could be the column ${quoted(heading)} or ${quoted(rival)}.`
      refuse("Ambiguous", `${doubt} Spell the heading as the symbol is spelt.`, { line: line() })
    }
    renames.set(heading, symbol)
  }
  return named.map(({ at, name }) => ({ at, name: renames.get(name) ?? name }))
}

/** The columns of the symbols, and any others that hold only numbers. */
const parameterColumns = (
  named: ReadonlyArray<Column>,
  points: ReadonlyArray<Cells>,
  symbols: ReadonlyArray<string>,
  line: () => number
): Array<Column> => {
  const names = new Set(named.map(({ name }) => name))
  const missing = symbols.find((symbol) => !names.has(symbol))
  if (missing !== undefined) {
    const present = [...names].slice(0, 10).map(quoted).join(", ") + (names.size > 10 ? ", …" : "")
    const detail = `No column is named after the symbol ${quoted(missing)}. The header has ${present}. Add or rename one.`
    refuse("Malformed", detail, { line: line() })
  }
  const needed = new Set(symbols)
  return named.filter(({ at, name }) => needed.has(name) || points.every((cells) => isNumber(cells[at] ?? "")))
}

export const read = (text: string, { symbols, ...dialect }: ParseOptions, limits: FormatLimits): Sweep.Sweep => {
  checkSize(text, limits)
  const { delimiter, rows, lineOf } = layOut(text, dialect.delimiter)
  const header = rows[0]!
  // An apostrophe is how a heading is kept as text in a spreadsheet.
  const named = header.flatMap((cell, at) => (cell === "" ? [] : [{ at, name: cell.replace(/^'(?=.)/, "") }]))
  const seen = new Set<string>()
  for (const { name } of named) {
    if (seen.has(name)) refuse("Ambiguous", `Two columns are named ${quoted(name)}. Remove one.`, { line: lineOf(0) })
    seen.add(name)
  }
  // Files that were joined repeat their header.
  const isPoint = (cells: Cells): boolean =>
    cells.some((cell) => cell !== "") && !header.every((heading, at) => cells[at] === heading)
  const points = rows.filter(isPoint)
  if (points.length === 0) refuse("Malformed", "The table has a header but no rows. Add a row for each point.")
  const headerLine = (): number => lineOf(0)
  const columns = symbols ? parameterColumns(matchCase(named, symbols, headerLine), points, symbols, headerLine) : named
  if (columns.length === 0) refuse("Malformed", "No column holds only numbers.", { line: lineOf(0) })
  const firstColumn = header[0] === "" && isRowNumbering(points) ? 1 : 0
  const numbers = new Numbers(dialect.decimal)
  for (const cells of points) {
    const line = (): number => lineOf(rows.indexOf(cells))
    const label = cells.find((cell) => summaryLabel.test(cell))
    if (label !== undefined) {
      const detail = `The row labelled ${quoted(label)} may sum up the others. Remove it, or if it is a point, relabel it.`
      refuse("Ambiguous", detail, { line: line() })
    }
    const stray = cells.findIndex((cell, at) => at >= firstColumn && cell !== "" && !header[at])
    if (stray >= header.length && delimiter === ",") {
      const detail = `The row has ${cells.length} cells, but the header has ${header.length}. If some commas are decimal marks, part the cells with semicolons.`
      refuse("Ambiguous", detail, { line: line() })
    }
    if (stray !== -1) {
      refuse("Malformed", `Column ${stray + 1} has a value but no name. Name it in the header.`, { line: line() })
    }
    for (const { at, name } of columns) {
      const cell = cells[at] ?? ""
      if (numbers.survey(cell, line)) continue
      const found = cell === "" ? "has no value" : `is ${quoted(cell)}, which is not a number`
      const otherwise = symbols ? "" : ', or list the columns that are needed in the option "symbols"'
      refuse("Malformed", `${quoted(name)} ${found}. Give every symbol a number in every row${otherwise}.`, {
        line: line()
      })
    }
  }
  const valueOfCell = numbers.settle(delimiter)
  const sweeps = columns.map(({ at, name }) => {
    const values = points.map((cells) => valueOfCell(cells[at]!))
    const vast = points[values.findIndex((value) => !Number.isFinite(value))]
    if (vast) refuse("Malformed", `${quoted(vast[at]!)} is too large a number.`, { line: lineOf(rows.indexOf(vast)) })
    return Sweep.points(name, values)
  })
  return sweeps.length === 1 ? sweeps[0]! : Sweep.zip(...sweeps)
}
