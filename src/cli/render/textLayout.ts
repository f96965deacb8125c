/** A metric on a device's layout, for a terminal. */
import type * as Qubit from "../../circuit/Qubit.ts"
import { areNeighbours, linesOf, type MetricMap, rangeOf, rounded, shareOf } from "./MetricMap.ts"
import { placeName, printable } from "./text.ts"

const LEVELS = "▁▂▃▄▅▆▇█"
const MISSING = "?"

/** The power of ten in which the largest figure takes three digits. */
const exponentOf = ({ lowest, highest }: MetricMap): number => {
  const largest = Math.max(-lowest.figure, highest.figure)
  return largest < 1e-300 ? 0 : Number(largest.toExponential(2).split("e")[1]) - 2
}

/** Each figure is a whole number of one unit, beside a bar of its level. The picture is tighter if `columns` are few. */
export const textLayout = (map: MetricMap, columns: number): string => {
  const { device, on, places, lowest, highest } = map
  const exponent = exponentOf(map)
  const labelOf = (figure: number | undefined): string =>
    figure === undefined
      ? MISSING
      : LEVELS[Math.min(Math.floor(shareOf(map, figure) * LEVELS.length), LEVELS.length - 1)]! +
        Math.round(figure / 10 ** exponent)
  const labels = new Map(places.map(({ qubits, figure }) => [placeName(qubits), labelOf(figure)]))
  const [rows, cols] = [linesOf(device, "row"), linesOf(device, "col")]
  const margin = String(rows.at(-1)).length + 2
  const widest = [...labels.values(), String(cols.at(-1))].reduce((most, { length }) => Math.max(most, length), 0)
  const fits = (step: number): boolean => margin + step * (cols.length - 1) + widest <= columns
  const pitch = [widest + 3, widest + 2].find(fits) ?? widest + 1

  const canvas: Array<Array<string>> = Array.from({ length: 2 * rows.length }, () => [])
  const put = (y: number, x: number, text: string): void => {
    for (const [at, character] of [...text].entries()) canvas[y]![x + at] = character
  }
  const xs = new Map(cols.map((col, at) => [col, margin + at * pitch]))
  const ys = new Map(rows.map((row, at) => [row, 2 * at + 1]))
  const at = ({ row, col }: Qubit.Grid): [y: number, x: number] => [ys.get(row)!, xs.get(col)!]
  for (const [col, x] of xs) put(0, x, String(col))
  for (const [row, y] of ys) put(y, 0, String(row).padStart(margin - 2))
  const distant: Array<string> = []
  for (const coupling of device.couplings) {
    const [y, x] = at(coupling[0])
    const label = labels.get(placeName(coupling))
    if (!areNeighbours(coupling)) distant.push([placeName(coupling), ...(label ? [label] : [])].join(" "))
    else if (coupling[0].col === coupling[1].col)
      put(y + 1, x - (label !== undefined && label.length > 2 ? 1 : 0), label ?? "│")
    else put(y, x + 1, (label ?? "").padStart(((label ?? "").length + pitch - 1) >> 1, "─").padEnd(pitch - 1, "─"))
  }
  for (const qubit of device.qubits) put(...at(qubit), labels.get(placeName([qubit])) ?? "●")

  const gap = map.figures.length < places.length ? `; ${MISSING} has no figure` : ""
  const levels =
    lowest.figure < highest.figure ? `; ${rounded(lowest.figure)} ${LEVELS} ${rounded(highest.figure)}` : ""
  return [
    `${printable(map.name)}, on ${on}`,
    "",
    ...canvas.map((line) => Array.from(line, (character) => character ?? " ").join("")),
    ...(distant.length > 0 ? [`Also coupled: ${distant.join(", ")}`] : []),
    "",
    `In units of ${Number(`1e${exponent}`)}${levels}${gap}`,
    ...rangeOf(map).map((part) => `  ${part}`)
  ]
    .map((line) => `${line}\n`)
    .join("")
}
