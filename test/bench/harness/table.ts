/** Measurements as a Markdown table. */
import { describeSetting, type Measured, type MeasuredSide } from "./measure.ts"
import type { Row, Target } from "./workload.ts"

const short = (value: number) => value.toLocaleString("en-US", { maximumSignificantDigits: 3 })

export const median = (values: ReadonlyArray<number>) => {
  const sorted = values.toSorted((a, b) => a - b)
  return (sorted[(sorted.length - 1) >> 1]! + sorted[sorted.length >> 1]!) / 2
}

const format = (figure: string, value: number) => {
  if (figure.endsWith("Count")) return short(value)
  if (figure.endsWith("PerSecond")) return `${short(value)}/s`
  if (!figure.endsWith("Bytes")) return value < 1 ? `${short(1000 * value)} ms` : `${short(value)} s`
  if (value < 2 ** 20) return `${short(value / 1000)} kB`
  return value < 2 ** 30 ? `${short(value / 2 ** 20)} MiB` : `${short(value / 2 ** 30)} GiB`
}

/** A peak is the largest of the rounds, and any other figure their median. */
const summary = ({ rounds }: MeasuredSide, figure: string) => {
  const values = rounds.map((figures) => figures[figure]!)
  return figure === "peakBytes" ? Math.max(...values) : median(values)
}

const cell = (measured: MeasuredSide, figure: string, more: ReadonlyArray<string> = []) => {
  const { rounds, setting, side } = measured
  const details = [`n=${rounds.length}`, ...more, describeSetting(setting), side.note].filter(Boolean)
  return `${format(figure, summary(measured, figure))} (${details.join(", ")})`
}

const verdict = (target: Target | undefined, figure: string, sides: ReadonlyArray<MeasuredSide>) => {
  if (target === undefined) return ["", ""]
  const { of } = target
  const candidates =
    "amount" in of
      ? [{ amount: of.amount, label: of.label ?? format(figure, of.amount) }]
      : sides
          .filter(({ side }) => of.includes(side.name))
          .map((measured) => ({ amount: summary(measured, figure), label: measured.side.name }))
  const isCeiling = "atMost" in target
  const bound = isCeiling ? `≤ ${target.atMost}` : `≥ ${target.atLeast}`
  const best = candidates.sort((a, b) => a.amount - b.amount).at(isCeiling ? 0 : -1)
  if (best === undefined) return ["", bound]
  const ratio = summary(sides[0]!, figure) / best.amount
  const isMet = isCeiling ? ratio <= target.atMost : ratio >= target.atLeast
  return [`${short(ratio)} × ${best.label}`, `${bound}: ${isMet ? "met" : "**missed**"}`]
}

const line = ({ name, sides: all }: Measured, { title, figure = "seconds", target }: Row) => {
  const sides = all.filter(({ rounds }) => figure in rounds[0]!)
  const [own, ...others] = sides as [MeasuredSide, ...Array<MeasuredSide>]
  const showsFirst = own.rounds.length > 1 && !/(Bytes|Count)$/.test(figure)
  return [
    `\`${name}\` ${title}`,
    cell(own, figure, showsFirst ? [`first ${format(figure, own.rounds[0]![figure]!)}`] : []),
    others.map((other) => `${other.side.name} ${cell(other, figure)}`).join("<br>"),
    ...verdict(target, figure, sides),
    sides
      .filter((each) => summary(each, "peakBytes") > 0)
      .map((each) => `${each.side.name} ${format("peakBytes", summary(each, "peakBytes"))}`)
      .join("<br>")
  ]
}

export const table = (results: ReadonlyArray<Measured>) => {
  const heading = ["Workload", "Ours", "Beside it", "Ratio", "Target", "Peak memory"]
  const lines = results.flatMap((measured) => measured.rows.map((row) => line(measured, row)))
  return [heading, heading.map(() => "---"), ...lines].map((cells) => `| ${cells.join(" | ")} |`).join("\n")
}
