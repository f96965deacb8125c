import { type ScaleLinear, scaleBand, scaleLinear } from "d3-scale"
import { line } from "d3-shape"
import { type Curves, ceiling, curvesOf, extent } from "./Curves.ts"
import { type HeatMap, heatMapOf } from "./HeatMap.ts"
import { type Histogram, shownOutcomes } from "./Summary.ts"
import type { SweepSample } from "./SweepSample.ts"
import { CHARACTER_WIDTH, element, type Panel, svgDocument, text } from "./svg.ts"
import { counted, short } from "./text.ts"

const WIDTH = 720
const LEFT = 70
const RIGHT = WIDTH - 24
const TOP = 44
const BOTTOM = 330
const MAX_BARS = 32
const MAX_PANELS = 8
const MAX_CELLS = 64

// Okabe and Ito's palette, which colour-blind readers can tell apart.
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7"]

type Scale = ScaleLinear<number, number>

const verticalAxis = (title: string, y: Scale): Array<string> => [
  ...y.ticks(5).flatMap((tick) => [
    element("line", {
      x1: LEFT - 4,
      x2: RIGHT,
      y1: y(tick),
      y2: y(tick),
      stroke: y(tick) === BOTTOM ? "#444" : "#ddd"
    }),
    text(short(tick), LEFT - 8, y(tick) + 4, "end")
  ]),
  text(title, -(TOP + BOTTOM) / 2, 16, "middle", { transform: "rotate(-90)" })
]

const horizontalAxis = (title: string, x: Scale): Array<string> => [
  ...x
    .ticks(8)
    .flatMap((tick) => [
      element("line", { x1: x(tick), x2: x(tick), y1: BOTTOM, y2: BOTTOM + 5, stroke: "#444" }),
      text(short(tick), x(tick), BOTTOM + 19, "middle")
    ]),
  text(title, (LEFT + RIGHT) / 2, BOTTOM + 40, "middle")
]

const heading = (content: string): string => text(content, LEFT, TOP - 18, "start", { "font-weight": "bold" })

const heatPanel = ({ label, x, y, cells, highest }: HeatMap): Panel => {
  const [width, height] = [(RIGHT - LEFT) / cells[0]!.length, (BOTTOM - TOP) / cells.length]
  const colour = scaleLinear([0, highest], ["#ffffff", "#003f66"])
  const squares = cells.flatMap((line, row) =>
    line.map((p, column) =>
      element("rect", { x: LEFT + column * width, y: TOP + row * height, width, height, fill: colour(p) })
    )
  )
  const elements = [
    ...verticalAxis(y.symbol, scaleLinear([y.from, y.to], [BOTTOM - height / 2, TOP + height / 2])),
    element("g", { "shape-rendering": "crispEdges" }, squares.join("\n")),
    element("rect", { x: LEFT, y: TOP, width: RIGHT - LEFT, height: BOTTOM - TOP, fill: "none", stroke: "#444" }),
    ...horizontalAxis(x.symbol, scaleLinear([x.from, x.to], [LEFT + width / 2, RIGHT - width / 2])),
    heading(`${label}, from 0 (white) to ${short(highest)} (dark)`)
  ]
  return { height: BOTTOM + 56, elements }
}

const curvePanel = (chart: Curves): Panel => {
  const { left, right, top } = extent(chart)
  const x = scaleLinear([left, right], [LEFT, RIGHT])
  const y = scaleLinear([0, top], [BOTTOM, TOP])
  const elements = [...verticalAxis("probability", y), ...horizontalAxis(chart.xLabel, x)]
  const longest = Math.max(...chart.curves.map(({ label }) => label.length))
  const perRow = Math.max(1, Math.floor((RIGHT - LEFT) / ((longest + 4) * CHARACTER_WIDTH)))
  const legendY = (at: number): number => BOTTOM + 64 + 18 * Math.floor(at / perRow)
  for (const [at, { label, points }] of chart.curves.entries()) {
    const colour = COLOURS[at]!
    const placed = points.map(([value, p]): [number, number] => [x(value), y(p)])
    elements.push(
      element("path", { d: line().digits(2)(placed) ?? "", fill: "none", stroke: colour, "stroke-width": 1.5 })
    )
    if (placed.length <= 60)
      elements.push(...placed.map(([cx, cy]) => element("circle", { cx, cy, r: 3, fill: colour })))
    elements.push(
      text(`● ${label}`, LEFT + ((at % perRow) * (RIGHT - LEFT)) / perRow, legendY(at), "start", { fill: colour })
    )
  }
  return { height: legendY(chart.curves.length - 1) + 16, elements }
}

const barPanel = (key: string, histogram: Histogram, repetitions: number): Panel => {
  const shown = shownOutcomes(histogram, MAX_BARS)
  const outcomes = shown.map(([outcome]) => outcome)
  const x = scaleBand(outcomes, [LEFT, RIGHT]).padding(0.2)
  const y = scaleLinear([0, ceiling(shown.map(([, count]) => count / repetitions))], [BOTTOM, TOP])
  const elements = verticalAxis("probability", y)
  const labelLength = (outcomes[0]?.length ?? 1) * CHARACTER_WIDTH
  const isUpright = labelLength < x.step()
  for (const [outcome, count] of shown) {
    const [top, middle] = [y(count / repetitions), x(outcome)! + x.bandwidth() / 2]
    elements.push(
      element("rect", { x: x(outcome)!, y: top, width: x.bandwidth(), height: BOTTOM - top, fill: COLOURS[0]! }),
      isUpright
        ? text(outcome, middle, BOTTOM + 18, "middle")
        : text(outcome, -BOTTOM - 8, middle + 4, "end", { transform: "rotate(-90)" })
    )
  }
  const part =
    shown.length < histogram.size ? `, the ${shown.length} commonest of ${counted(histogram.size, "outcome")}` : ""
  elements.push(heading(`${key}: ${counted(repetitions, "shot")}${part}`))
  return { height: BOTTOM + 24 + (isUpright ? 12 : labelLength), elements }
}

/** An SVG document: bars for each of the first eight keys of a single point, or a sweep's curves or heat map. */
export const svgChart = (sample: SweepSample): string => {
  const map = heatMapOf(sample, MAX_CELLS, MAX_CELLS)
  const panels =
    sample.points.length > 1
      ? [map ? heatPanel(map) : curvePanel(curvesOf(sample))]
      : sample.points.flatMap(({ histograms, repetitions }) =>
          [...histograms].slice(0, MAX_PANELS).map(([key, histogram]) => barPanel(key, histogram, repetitions))
        )
  return svgDocument(panels, WIDTH)
}
