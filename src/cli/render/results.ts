import { commonest, type Histogram, type Summary } from "./Summary.ts"
import type { SweepSample } from "./SweepSample.ts"
import { percent, row, short } from "./text.ts"
import { bars, sweepChart } from "./textChart.ts"

/** Writes results one at a time, so that a sweep of any length takes flat memory. */
export interface Layout {
  readonly point: (summary: Summary, position: number) => string
  /** What follows the last point, also when the run was cut short after some points. */
  readonly end: (points: number, isComplete: boolean) => string
}

// Written member by member, because an object would move keys such as "10" ahead of "01".
export const jsonObject = <A>(entries: Iterable<readonly [string, A]>, value: (item: A) => string): string =>
  `{${Array.from(entries, ([key, item]) => `${JSON.stringify(key)}:${value(item)}`).join(",")}}`

const JSON_START = '{"results":['

export const jsonLayout: Layout = {
  point: ({ params, repetitions, histograms, member }, position) => {
    const from = member === undefined ? "" : `,"member":${JSON.stringify(member)}`
    const counts = jsonObject(histograms, (histogram) => jsonObject(histogram, String))
    const result = `{"params":${JSON.stringify(params)},"repetitions":${repetitions},"histograms":${counts}${from}}`
    return (position === 0 ? JSON_START : ",") + result
  },
  end: (points, isComplete) => `${points === 0 ? JSON_START : ""}]${isComplete ? "" : ',"incomplete":true'}}\n`
}

const OUTCOMES_IN_A_ROW = 3
const PARAM_WIDTH = 10

const briefly = (histogram: Histogram, repetitions: number): string => {
  const shown = histogram.size <= OUTCOMES_IN_A_ROW ? [...histogram] : commonest(histogram, OUTCOMES_IN_A_ROW)
  const shares = shown.map(([outcome, count]) => `${outcome}: ${percent(count / repetitions).padStart(6)}`)
  return [...shares, ...(shown.length < histogram.size ? [`+${histogram.size - shown.length} more`] : [])].join("  ")
}

const barsLayout: Layout = {
  point: ({ params, repetitions, histograms }) => {
    const values = Object.entries(params).map(([name, value]) => `${name} = ${short(value)}`)
    const charts = Array.from(histograms, ([key, histogram]) => bars(key, histogram, repetitions))
    return (values.length > 0 ? row([values.join(", ")], [0]) : "") + charts.join("\n")
  },
  end: () => ""
}

/** Bars for a single point. For a sweep, a line a point with its commonest outcomes, and then a chart. */
export const textLayout = (points: number, sample: SweepSample): Layout => {
  if (points === 1) return barsLayout
  let widths: ReadonlyArray<number> = []
  return {
    point: ({ params, repetitions, histograms }, position) => {
      const cells = [
        ...Object.values(params).map(short),
        ...Array.from(histograms.values(), (histogram) => briefly(histogram, repetitions))
      ]
      if (position > 0) return row(cells, widths)
      const outcomeWidth = (histogram: Histogram): number => histogram.keys().next().value?.length ?? 1
      widths = [
        ...Object.keys(params).map((name) => Math.max(name.length, PARAM_WIDTH)),
        ...Array.from(histograms, ([key, histogram]) => {
          const bits = outcomeWidth(histogram)
          return Math.max(key.length, bits === 1 ? 20 : OUTCOMES_IN_A_ROW * (bits + 10) + 10)
        })
      ]
      return row([...Object.keys(params), ...histograms.keys()], widths) + row(cells, widths)
    },
    end: () => (sample.points.length > 1 ? `\n${sweepChart(sample)}` : "")
  }
}
