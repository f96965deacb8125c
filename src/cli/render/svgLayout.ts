/** Metrics on a device's layout, as SVG. */
import { scaleLinear } from "d3-scale"
import type * as Qubit from "../../circuit/Qubit.ts"
import { areNeighbours, linesOf, type MetricMap, type Place, rangeOf, rounded, shareOf } from "./MetricMap.ts"
import { CHARACTER_WIDTH, element, escaped, type Panel, svgDocument, text } from "./svg.ts"
import { placeName } from "./text.ts"

const MARGIN = 24
const GRID_LEFT = 76
const GRID_TOP = 96
const LEGEND_WIDTH = 320
const LEGEND_STEPS = 32
const GREY = "#b5b5b5"

/** The steps between qubits. A coupling's label needs room between the two that it joins. */
const PITCH = { qubits: { x: 62, y: 48 }, couplings: { x: 76, y: 56 } }

// One hue, since a high figure is bad for an error but good for a lifetime.
const colour = scaleLinear([0, 0.5, 1], ["#eef6fb", "#6fb1dc", "#003f66"])

const brief = (figure: number): string => {
  const size = Math.abs(figure)
  if (size !== 0 && (size < 1e-4 || size >= 1e6)) return figure.toExponential(0)
  return String(Number(figure.toPrecision(size < 0.01 ? 2 : 3)))
}

const legend = (map: MetricMap, top: number): Array<string> => {
  const { lowest, highest } = map
  if (lowest.figure === highest.figure) return []
  const width = LEGEND_WIDTH / LEGEND_STEPS
  const steps = Array.from({ length: LEGEND_STEPS }, (_, at) =>
    element("rect", { x: MARGIN + at * width, y: top, width, height: 12, fill: colour(at / (LEGEND_STEPS - 1)) })
  )
  return [
    element("g", { "shape-rendering": "crispEdges" }, steps.join("")),
    text(rounded(lowest.figure), MARGIN, top + 27, "start"),
    text(rounded(lowest.figure / 2 + highest.figure / 2), MARGIN + LEGEND_WIDTH / 2, top + 27, "middle"),
    text(rounded(highest.figure), MARGIN + LEGEND_WIDTH, top + 27, "end")
  ]
}

const layoutPanel = (processor: string, map: MetricMap): Panel & { readonly width: number } => {
  const { device, on } = map
  const pitch = PITCH[on]
  const xs = new Map(linesOf(device, "col").map((col, at) => [col, GRID_LEFT + at * pitch.x]))
  const ys = new Map(linesOf(device, "row").map((row, at) => [row, GRID_TOP + at * pitch.y]))
  const centre = ({ row, col }: Qubit.Grid) => ({ x: xs.get(col)!, y: ys.get(row)! })

  /** A coupling of distant qubits bows out, so that it does not hide those between them. */
  const middle = (qubits: Place["qubits"]) => {
    const [from, to] = [centre(qubits[0]!), centre(qubits.at(-1)!)]
    const [dx, dy] = [to.x - from.x, to.y - from.y]
    const bow = qubits.length === 1 || areNeighbours(qubits) ? 0 : 22 / Math.hypot(dx, dy)
    return { x: from.x + dx / 2 - dy * bow, y: from.y + dy / 2 + dx * bow }
  }
  const links = device.couplings.map((coupling) => {
    const points = [centre(coupling[0]), middle(coupling), centre(coupling[1])]
    return element("polyline", { points: points.map(({ x, y }) => `${x.toFixed(1)},${y.toFixed(1)}`).join(" ") })
  })
  const dots = on === "qubits" ? [] : device.qubits.map(centre)
  const tile = ({ qubits, figure }: Place): string => {
    const { x, y } = middle(qubits)
    const [width, height] = [50, on === "qubits" ? 32 : 20]
    const share = figure === undefined ? 0 : shareOf(map, figure)
    const fill = figure === undefined ? "white" : colour(share)
    const parts = [
      element("title", {}, escaped(`${placeName(qubits)}: ${figure ?? "no figure"}`)),
      element("rect", { x: x - width / 2, y: y - height / 2, width, height, rx: 6, fill, stroke: GREY }),
      text(figure === undefined ? "?" : brief(figure), x, y + 3.5, "middle", { fill: share > 0.65 ? "white" : "#222" })
    ]
    return element("g", { "font-size": 10 }, parts.join(""))
  }

  const title = `${processor}: ${map.name}`
  const gap = map.figures.length < map.places.length ? ["? has no figure"] : []
  const summary = [...rangeOf(map), ...gap].join("; ")
  const bottom = GRID_TOP + (ys.size - 1) * pitch.y + 40
  const textWidth = Math.max(1.15 * title.length, summary.length) * CHARACTER_WIDTH
  return {
    width: Math.ceil(Math.max(GRID_LEFT + xs.size * pitch.x, 2 * MARGIN + Math.max(textWidth, LEGEND_WIDTH))),
    height: bottom + 44,
    elements: [
      text(title, MARGIN, 26, "start", { "font-weight": "bold" }),
      text(summary, MARGIN, 44, "start"),
      ...Array.from(xs, ([col, x]) => text(String(col), x, GRID_TOP - 26, "middle", { fill: "#666" })),
      ...Array.from(ys, ([row, y]) => text(String(row), GRID_LEFT - 38, y + 4, "end", { fill: "#666" })),
      element("g", { fill: "none", stroke: GREY, "stroke-width": 2 }, links.join("\n")),
      ...dots.map(({ x, y }) => element("circle", { cx: x, cy: y, r: 5, fill: "#444" })),
      ...map.places.map(tile),
      ...legend(map, bottom)
    ]
  }
}

/** An SVG document with the layout once for each metric. Pointing at a figure shows it in full. */
export const svgLayout = (processor: string, maps: ReadonlyArray<MetricMap>): string => {
  const panels = maps.map((map) => layoutPanel(processor, map))
  return svgDocument(panels, Math.max(...panels.map(({ width }) => width)))
}
