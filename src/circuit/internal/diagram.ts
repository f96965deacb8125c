import type { Circuit } from "../Circuit.ts"
import type { CircuitOperation } from "../CircuitOperation.ts"
import { checkCircuit } from "../Given.ts"
import type { Moment } from "../Moment.ts"
import type { Operation } from "../Operation.ts"
import * as Param from "../Param.ts"
import type { Qubit } from "../Qubit.ts"
import { invalid } from "./checks.ts"
import { numberedWires, wireLabels } from "./gate/label.ts"
import { loopLabel } from "./loopLabel.ts"
import { axesIn } from "./matrices.ts"
import { annotationText } from "./operationValue.ts"

/** How a circuit is drawn. */
export interface DiagramOptions {
  /** The wires from top to bottom. The default is `circuit.qubits`. */
  readonly qubitOrder?: ReadonlyArray<Qubit> | undefined
  /** Folds the diagram into blocks of about this many characters across. */
  readonly width?: number | undefined
}

const MAX_CHARACTERS = 200_000_000

/** An operation's label on each of its wires, and the wires that its vertical line runs between. */
interface Figure {
  readonly wires: ReadonlyArray<number>
  readonly labels: ReadonlyArray<string>
  readonly top: number
  readonly bottom: number
}

/** Figures that do not overlap, drawn above one another. */
type Column = Array<Figure>

// Names come from files and users: a line break or an escape sequence in one must not disturb the drawing.
const printable = (text: string): string => text.replace(/\p{Cc}/gu, "\uFFFD")

const longest = (texts: ReadonlyArray<string>): number => texts.reduce((most, text) => Math.max(most, text.length), 0)

const loopLabels = (operation: CircuitOperation, name: string): Array<string> => {
  const { keyMap, params, parentPath, qubitMap, repetitionIds, useRepetitionIds } = operation
  const details = [
    ...Object.entries(params).map(([symbol, value]) => `${symbol}=${Param.format(value)}`),
    ...Array.from(keyMap, ([from, to]) => `${from}→${to}`),
    ...(parentPath.length > 0 ? [`under ${parentPath.join(":")}`] : []),
    ...(useRepetitionIds ? [repetitionIds ? `ids ${repetitionIds.join(" ")}` : "ids"] : [])
  ]
  const title = loopLabel(operation, name) + (details.length > 0 ? ` {${details.join(", ")}}` : "")
  const labels = numberedWires(title + annotationText(operation), Math.max(1, operation.qubits.length))
  return qubitMap.length === 0 ? labels : labels.map((text, at) => `${text} as ${operation.circuit.qubits[at]}`)
}

const labelsOf = (operation: Operation, nameOf: (circuit: Circuit) => string): ReadonlyArray<string> => {
  if (operation._tag === "CircuitOperation") return loopLabels(operation, nameOf(operation.circuit))
  const labels = operation.qubits.length === 0 ? [String(operation.gate)] : wireLabels(operation.gate)
  const named = labels.findLastIndex((text, at) => at === 0 || !/^#\d+$/.test(text))
  return labels.with(named, labels[named] + annotationText(operation))
}

/** As few columns as hold the figures of one moment. */
const columnsOf = (figures: Array<Figure>): Array<Column> => {
  const columns: Array<Column> = [[]]
  for (const figure of figures.sort((a, b) => a.top - b.top)) {
    const column = columns.find((each) => (each.at(-1)?.bottom ?? -1) < figure.top)
    if (column) column.push(figure)
    else columns.push([figure])
  }
  return columns
}

/** Lines of text that are written from left to right: a wire, the gap below it, the next wire, and so on. */
class Block {
  /** Where the next column starts. */
  offset: number
  readonly #fills: ReadonlyArray<string>
  readonly #pieces: Array<Array<string>>
  readonly #lengths: Array<number>

  constructor(names: ReadonlyArray<string>, wires: number) {
    this.offset = longest(names) + 3
    this.#fills = Array.from({ length: 2 * wires - 1 }, (_, line) => (names[line / 2] === undefined ? " " : "─"))
    this.#pieces = this.#fills.map((_, line) => [names[line / 2] ?? ""])
    this.#lengths = this.#pieces.map(([name]) => name!.length)
  }

  #put(line: number, text: string): void {
    this.#pieces[line]!.push(this.#fills[line]!.repeat(this.offset - this.#lengths[line]!) + text)
    this.#lengths[line] = this.offset + text.length
  }

  add(column: Column, width: number): void {
    for (const { wires, labels, top, bottom } of column) {
      for (const [at, wire] of wires.entries()) this.#put(2 * wire, labels[at]!)
      for (let line = 2 * top + 1; line < 2 * bottom; line++) {
        if (this.#lengths[line]! <= this.offset) this.#put(line, line % 2 === 0 ? "┼" : "│")
      }
    }
    this.offset += width
  }

  finish(): string {
    for (let line = 0; line < this.#fills.length; line++) if (this.#fills[line] !== " ") this.#put(line, "")
    return this.#pieces.map((pieces) => pieces.join("")).join("\n")
  }
}

/** What the drawings of a circuit and of the circuits inside it share. */
interface Sheet {
  readonly width: number
  readonly nameOf: (circuit: Circuit) => string
  readonly spend: (characters: number) => void
}

const draw = (circuit: Circuit, order: ReadonlyArray<Qubit>, { width, nameOf, spend }: Sheet): string => {
  const axesOf = axesIn(order)
  // Operations on no qubit, such as a global phase, get a row of their own at the bottom.
  const hasLoose = circuit.moments.some((moment) => moment.operations.some(({ qubits }) => qubits.length === 0))
  const wireCount = order.length + (hasLoose ? 1 : 0)
  if (wireCount === 0) return ""
  const figuresOf = (moment: Moment): Array<Figure> =>
    moment.operations.map((operation) => {
      const wires = operation.qubits.length === 0 ? [order.length] : axesOf(operation.qubits)
      const [top, bottom] = [wires.reduce((a, b) => Math.min(a, b)), wires.reduce((a, b) => Math.max(a, b))]
      return { wires, labels: labelsOf(operation, nameOf).map(printable), top, bottom }
    })

  const names = order.map((qubit) => `${printable(String(qubit))}: `)
  const finished: Array<string> = []
  let block = new Block(names, wireCount)
  const margin = block.offset
  for (const moment of circuit.moments) {
    const columns = columnsOf(figuresOf(moment))
    const widths = columns.map(
      (column, at) => Math.max(1, longest(column.flatMap(({ labels }) => labels))) + (at === columns.length - 1 ? 3 : 1)
    )
    const total = widths.reduce((a, b) => a + b)
    spend(2 * wireCount * total)
    for (const [at, column] of columns.entries()) {
      // A moment stays in one block, unless it is too wide for any.
      if (block.offset > margin && block.offset + (at === 0 ? total : widths[at]!) > width) {
        spend(wireCount * margin)
        finished.push(block.finish())
        block = new Block(names, wireCount)
      }
      block.add(column, widths[at]!)
    }
  }
  return [...finished, block.finish()].join("\n\n\n")
}

/**
 * Draws a circuit as text: a wire for each qubit, with time running to the right and a wide gap between moments. The
 * circuit of each circuit operation is drawn once, below. Throws past 200 million characters.
 */
export const diagram = (circuit: Circuit, options: DiagramOptions = {}): string => {
  checkCircuit(circuit)
  const inner = new Map<Circuit, string>()
  let characters = 0
  const sheet: Sheet = {
    width: options.width ?? Infinity,
    nameOf: (each) => {
      if (!inner.has(each)) inner.set(each, `Circuit${inner.size + 1}`)
      return inner.get(each)!
    },
    spend: (more) => {
      characters += more
      if (characters > MAX_CHARACTERS) {
        invalid(`The diagram would have over ${MAX_CHARACTERS} characters. Draw a part of the circuit.`)
      }
    }
  }
  const drawings = [draw(circuit, options.qubitOrder ?? circuit.qubits, sheet)]
  // The map grows as nested circuits are met, and the loop goes on to those.
  for (const [each, name] of inner) {
    const title = printable(name + annotationText({ tags: each.tags, conditions: [] }))
    drawings.push(`${title}:\n${draw(each, each.qubits, sheet)}`)
  }
  return drawings.join("\n\n\n")
}
