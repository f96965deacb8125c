import { displayWidth } from "effect/cli/CliOutput"
import type { Qubit } from "../../circuit/Qubit.ts"

/** Names come from files and servers: an escape sequence or a line break in one must not reach the terminal. */
export const printable = (text: string): string => text.replace(/\p{Cc}/gu, "\uFFFD")

/** Six significant digits. */
export const short = (value: number): string => String(Number(value.toPrecision(6)))

export const counted = (count: number, noun: string): string =>
  `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`

/** A qubit, or a coupling of two. */
export const placeName = (qubits: ReadonlyArray<Qubit>): string => qubits.join("─")

/** One line of a table. A cell that is wider than its column pushes the rest along. */
export const row = (cells: ReadonlyArray<string>, widths: ReadonlyArray<number>): string => {
  const padded = cells
    .map(printable)
    .map((cell, at) => cell + " ".repeat(Math.max(0, widths[at]! - displayWidth(cell))))
  return `${padded.join("  ").trimEnd()}\n`
}

/** Rows of cells in aligned columns. */
export const table = (rows: ReadonlyArray<ReadonlyArray<string>>): string => {
  const widths = (rows[0] ?? []).map((_, at) =>
    rows.reduce((most, cells) => Math.max(most, displayWidth(cells[at]!)), 0)
  )
  return rows.map((cells) => row(cells, widths)).join("")
}

/** A bar of `length` characters, to an eighth of one. */
export const bar = (length: number): string => {
  const eighths = Math.round(8 * length)
  return "█".repeat(eighths >> 3) + (eighths % 8 === 0 ? "" : "▏▎▍▌▋▊▉"[(eighths % 8) - 1])
}

export const percent = (share: number): string => `${(100 * share).toFixed(1)}%`
