/** SVG as text. Whatever `text` or an attribute is given is escaped. */
import { printable } from "./text.ts"

export const CHARACTER_WIDTH = 7.5

/** A chart, drawn from the top left corner. */
export interface Panel {
  readonly height: number
  readonly elements: ReadonlyArray<string>
}

type Attributes = Readonly<Record<string, string | number>>

export const escaped = (text: string): string =>
  printable(text.toWellFormed()).replace(/[&<>"\uFFFE\uFFFF]/g, (mark) => `&#${Math.min(mark.charCodeAt(0), 0xfffd)};`)

export const element = (name: string, attributes: Attributes, content = ""): string => {
  const written = Object.entries(attributes).map(
    ([key, value]) => ` ${key}="${typeof value === "number" ? Number(value.toFixed(2)) : escaped(value)}"`
  )
  return `<${name}${written.join("")}${content === "" ? "/>" : `>${content}</${name}>`}`
}

export const text = (content: string, x: number, y: number, anchor: string, more: Attributes = {}): string =>
  element("text", { x, y, "text-anchor": anchor, ...more }, escaped(content))

/** A document with the panels one below another. */
export const svgDocument = (panels: ReadonlyArray<Panel>, width: number): string => {
  let height = 0
  const groups = panels.map((panel) => {
    const group = element("g", { transform: `translate(0 ${height})` }, `\n${panel.elements.join("\n")}\n`)
    height += panel.height
    return group
  })
  const frame = { xmlns: "http://www.w3.org/2000/svg", width, height, viewBox: `0 0 ${width} ${height}` }
  const content = [element("rect", { width, height, fill: "white" }), ...groups].join("\n")
  return `${element("svg", { ...frame, "font-family": "sans-serif", "font-size": 12, fill: "#222" }, `\n${content}\n`)}\n`
}
