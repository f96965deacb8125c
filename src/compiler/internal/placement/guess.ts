/** A first layout for the router to start from: compact, with wires that soon interact close together. */

import type { Pausing } from "../../../circuit/Pausing.ts"
import { pick, type Random } from "../random.ts"
import { type Layout, type Problem, VACANT } from "../routing/progress.ts"

/** How many times annealing tries to move each wire. More wires have further to go. */
const sweepsFor = (wires: number): number => Math.min(30 + 4 * wires, 500)

/** The work of one guess, in the router's units. */
export const guessWork = (wires: number): number => 8 * wires * sweepsFor(wires)

/** Only this many slots of a wire are looked at. */
const HORIZON = 40

interface Bond {
  readonly wire: number
  weight: number
}

/** For each wire, the wires that it interacts with. Each interaction counts for less than the one before. */
const bondsOf = ({ graph }: Problem, decay: number): Array<Array<Bond>> => {
  const { firstSlot, firstGroup, twin, group, pairsBefore } = graph
  const bonds = Array.from({ length: graph.wires - 1 }, (): Array<Bond> => [])
  const strengthen = (from: number, wire: number, weight: number): void => {
    const known = bonds[from]!.find((bond) => bond.wire === wire)
    if (known) known.weight += weight
    else bonds[from]!.push({ wire, weight })
  }
  for (const wire of bonds.keys()) {
    const first = firstSlot[firstGroup[wire]!]!
    for (let slot = first; slot < Math.min(first + HORIZON, firstSlot[firstGroup[wire + 1]!]!); slot++) {
      if (twin[slot]! < slot) continue
      const weight = decay ** (pairsBefore[group[slot]!]! + pairsBefore[group[twin[slot]!]!]!)
      strengthen(wire, graph.wire[twin[slot]!]!, weight)
      strengthen(graph.wire[twin[slot]!]!, wire, weight)
    }
  }
  return bonds
}

/** Wires start at random on the sites around a centre, and simulated annealing then shortens their bonds. */
export function* guessLayout(problem: Problem, random: Random): Pausing<Layout> {
  const { mainland, neighbours, distances, size } = problem.topology
  const bonds = bondsOf(problem, (1 + Math.sqrt(random())) / 2)
  const roomAround = (site: number) => mainland.reduce((sum, other) => sum + distances[site * size + other]!, 0)
  const centre = [0, 1, 2].map(() => pick(random, mainland)).sort((a, b) => roomAround(a) - roomAround(b))[0]!
  // Measuring from two sites that are diagonal neighbours makes the patch rounder than a diamond.
  const second = pick(random, neighbours[pick(random, neighbours[centre]!) ?? centre]!) ?? centre
  const patch = mainland
    .map((site) => ({ site, reach: distances[centre * size + site]! + distances[second * size + site]! + random() }))
    .sort((a, b) => a.reach - b.reach)
  const layout = bonds.map((_, wire) => patch[wire]!.site)
  const holder = new Int32Array(size).fill(VACANT)
  for (const [wire, site] of layout.entries()) holder[site] = wire

  const stretch = (wire: number, from: number, to: number): number => {
    if (wire === VACANT) return 0
    let change = 0
    for (const bond of bonds[wire]!) {
      const site = layout[bond.wire]!
      if (site !== to) change += bond.weight * (distances[to * size + site]! - distances[from * size + site]!)
    }
    return change
  }

  const active = [...bonds.keys()].filter((wire) => bonds[wire]!.length > 0)
  const strength = bonds.flat().reduce((sum, { weight }) => sum + weight, 0) / active.length
  const sweeps = sweepsFor(bonds.length)
  for (let sweep = 0; sweep < sweeps; sweep++) {
    const temperature = 0.5 * strength * (1 - sweep / sweeps) ** 2
    for (const wire of active) {
      const from = layout[wire]!
      const to = pick(random, neighbours[layout[pick(random, bonds[wire]!).wire]!]!)
      const other = holder[to]!
      const change = stretch(wire, from, to) + stretch(other, to, from)
      if (change > 0 && random() >= Math.exp(-change / temperature)) continue
      layout[wire] = to
      if (other !== VACANT) layout[other] = from
      holder[to] = wire
      holder[from] = other
    }
    yield
  }
  return layout
}
