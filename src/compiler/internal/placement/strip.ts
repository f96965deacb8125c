/**
 * A layout on a long, narrow strip of the grid, with the wires in order of first use. Where each qubit meets all the
 * others in turn, as in a Fourier transform, they can then pass along the strip one close behind another. That is far
 * shallower than what a compact patch allows, and no trial from such a patch finds it.
 */
import { needsCoupling } from "../program.ts"
import type { Layout, Problem } from "../routing/progress.ts"
import type { Topology } from "../topology.ts"

/** The first so many sites of a strip, rung by rung, if a whole one lies between these rails. */
const stripAt = (
  siteAt: (rail: number, rung: number) => number | undefined,
  rails: ReadonlyArray<number>,
  rungs: ReadonlyArray<number>,
  length: number
): Array<number> | undefined => {
  let sites: Array<number> = []
  for (const rung of rungs) {
    const found = rails.flatMap((rail) => siteAt(rail, rung) ?? [])
    if (sites.length + found.length >= length) return [...sites, ...found].slice(0, length)
    sites = found.length === rails.length ? [...sites, ...found] : []
  }
  return undefined
}

/** Narrower strips are better, and wider ones than this are no better than a patch. */
const MAX_RAILS = 4

const stripOf = ({ mainland, qubits }: Topology, length: number): Array<number> | undefined => {
  for (let width = 2; width <= MAX_RAILS; width++) {
    for (const [across, along] of [
      ["row", "col"],
      ["col", "row"]
    ] as const) {
      const sites = new Map(mainland.map((site) => [`${qubits[site]![across]},${qubits[site]![along]}`, site]))
      const linesOf = (axis: "row" | "col") =>
        [...new Set(mainland.map((site) => qubits[site]![axis]))].sort((a, b) => a - b)
      const rungs = linesOf(along)
      for (const first of linesOf(across)) {
        const rails = Array.from({ length: width }, (_, at) => first + at)
        const strip = stripAt((rail, rung) => sites.get(`${rail},${rung}`), rails, rungs, length)
        if (strip) return strip
      }
    }
  }
  return undefined
}

/** The layout, if the device has such a strip. */
export const stripLayout = ({ graph, topology }: Problem): Layout | undefined => {
  const wires = Array.from({ length: graph.wires - 1 }, (_, wire) => wire)
  const strip = stripOf(topology, wires.length)
  const used = new Set<number>()
  for (const node of graph.nodes) if (needsCoupling(node)) for (const wire of node.wires) used.add(wire)
  const order = [...new Set([...used, ...wires])]
  return strip && wires.map((wire) => strip[order.indexOf(wire)]!)
}
