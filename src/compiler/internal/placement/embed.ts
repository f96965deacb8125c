/**
 * Layouts under which every two wires that interact are coupled. The search backtracks over partial layouts as VF2
 * does, and gives up after a number of steps.
 */

import type { Pausing } from "../../../circuit/Pausing.ts"
import { pick, type Random, shuffled } from "../random.ts"
import type { Layout } from "../routing/progress.ts"
import { allDistances, type Topology, UNREACHABLE } from "../topology.ts"

/** For each wire, the wires that it interacts with. */
export type Pattern = ReadonlyArray<ReadonlyArray<number>>

/** What a layout is judged by: the sum over its wires and its pairs of wires. Lower is better. */
export interface Objective {
  readonly ofSite: (wire: number, site: number) => number
  readonly ofCoupling: (wire: number, other: number, site: number, otherSite: number) => number
  /** The least that a pair can add. */
  readonly leastOfCoupling: (wire: number, other: number) => number
}

const hasOddCycle = (neighbours: Pattern, distances: Uint16Array): boolean =>
  neighbours.some((near, vertex) => {
    const row = (each: number) => distances.subarray(each * neighbours.length, (each + 1) * neighbours.length)
    const root = row(vertex).findIndex((distance) => distance !== UNREACHABLE)
    return near.some((other) => row(vertex)[root] === row(other)[root])
  })

const degrees = (neighbours: Pattern): Array<number> => neighbours.map(({ length }) => length).sort((a, b) => b - a)

/** The wires in an order in which each is as tied down as can be by those before it. */
const orderOf = (pattern: Pattern, isDepthFirst: boolean, random: Random): Array<number> => {
  const ties = pattern.map(() => 0)
  const tiedAt = pattern.map(() => 0)
  const left = shuffled(random, pattern.keys())
  // A chain is best laid from one end, and anything else from its busiest wire.
  const isChains = pattern.every(({ length }) => length <= 2)
  const asRoot = (wire: number) => (isChains && pattern[wire]!.length === 1 ? 3 : pattern[wire]!.length)
  const rank = (a: number, b: number) =>
    ties[a]! - ties[b]! || (isDepthFirst ? tiedAt[a]! - tiedAt[b]! : tiedAt[b]! - tiedAt[a]!) || asRoot(a) - asRoot(b)
  const order: Array<number> = []
  while (left.length > 0) {
    const next = left.reduce((best, wire) => (rank(wire, best) > 0 ? wire : best))
    left.splice(left.indexOf(next), 1)
    order.push(next)
    for (const other of pattern[next]!) if (ties[other]!++ === 0) tiedAt[other] = order.length
  }
  return order
}

/** A depth-first search that places the wires in one order. */
class Search {
  steps = 0
  best: Layout | undefined
  bestScore = Infinity
  readonly order: ReadonlyArray<number>
  readonly #pattern: Pattern
  readonly #topology: Topology
  /** The distances within the pattern. No two wires can be further apart on the device than they are there. */
  readonly #gaps: Uint16Array
  readonly #objective: Objective | undefined
  /** By position: the earlier wires that it interacts with, and some others that still have partners to place. */
  readonly #partners: Array<Array<number>>
  readonly #open: Array<Array<number>>
  /** By position, the least that it and all later wires can add to the score. */
  readonly #floor: Array<number>
  readonly #layout: Array<number>
  /** By site: its vacant neighbours, and how many of them its wire still needs. That is -1 if it is vacant itself. */
  readonly #room: Int32Array
  readonly #needs: Int32Array
  /** Without an objective, sites are tried in order of their room times `#packing`, plus their jitter. */
  readonly #jitter: Float64Array
  #packing = 0

  constructor(pattern: Pattern, topology: Topology, gaps: Uint16Array, order: Array<number>, objective?: Objective) {
    const position = pattern.map(() => 0)
    for (const [at, wire] of order.entries()) position[wire] = at
    const lastUse = pattern.map((near) => Math.max(0, ...near.map((other) => position[other]!)))
    this.order = order
    this.#pattern = pattern
    this.#topology = topology
    this.#gaps = gaps
    this.#objective = objective
    this.#partners = order.map((wire, at) => pattern[wire]!.filter((other) => position[other]! < at))
    this.#open = order.map((_, at) =>
      order.filter((other) => position[other]! < at && lastUse[other]! > at).slice(0, 4)
    )
    this.#floor = [0]
    for (let at = order.length - 1; at >= 0 && objective; at--) {
      const wire = order[at]!
      const onSite = topology.usable.reduce((least, site) => Math.min(least, objective.ofSite(wire, site)), Infinity)
      const onCouplings = this.#partners[at]!.reduce((sum, other) => sum + objective.leastOfCoupling(wire, other), 0)
      this.#floor.unshift(this.#floor[0]! + onSite + onCouplings)
    }
    this.#layout = pattern.map(() => -1)
    this.#room = Int32Array.from(topology.neighbours, ({ length }) => length)
    this.#needs = new Int32Array(topology.size).fill(-1)
    this.#jitter = new Float64Array(topology.size)
  }

  /** Searches with the first wire on a site. Gives whether every possibility was tried within the steps. */
  from(root: number, steps: number, random: Random, packing: number): boolean {
    this.steps = steps
    this.#packing = packing
    for (const site of this.#jitter.keys()) this.#jitter[site] = random()
    if (this.#fits(0, root)) this.#place(0, root, this.#added(0, root))
    return this.steps > 0
  }

  #fits(at: number, site: number): boolean {
    const { distances, size } = this.#topology
    const wire = this.order[at]!
    const partners = this.#partners[at]!
    if (this.#needs[site] !== -1 || this.#room[site]! < this.#pattern[wire]!.length - partners.length) return false
    for (const other of partners) if (distances[site * size + this.#layout[other]!] !== 1) return false
    for (const other of this.#open[at]!) {
      if (distances[site * size + this.#layout[other]!]! > this.#gaps[wire * this.order.length + other]!) return false
    }
    return true
  }

  #added(at: number, site: number): number {
    if (this.#objective === undefined) return 0
    const wire = this.order[at]!
    let sum = this.#objective.ofSite(wire, site)
    for (const other of this.#partners[at]!) sum += this.#objective.ofCoupling(wire, other, site, this.#layout[other]!)
    return sum
  }

  #place(at: number, site: number, score: number): void {
    if (score + (this.#floor[at + 1] ?? 0) >= this.bestScore * (1 - 1e-9)) return
    const near = this.#topology.neighbours[site]!
    const partners = this.#partners[at]!
    this.steps--
    this.#layout[this.order[at]!] = site
    this.#needs[site] = this.#pattern[this.order[at]!]!.length - partners.length
    for (const other of partners) this.#needs[this.#layout[other]!]!--
    let isViable = true
    for (const other of near) if (--this.#room[other]! < this.#needs[other]!) isViable = false
    if (isViable) this.#extend(at + 1, score)
    for (const other of near) this.#room[other]!++
    for (const other of partners) this.#needs[this.#layout[other]!]!++
    this.#needs[site] = -1
  }

  #extend(at: number, score: number): void {
    if (at === this.order.length) {
      this.best = [...this.#layout]
      this.bestScore = score
      return
    }
    const anchor = this.#partners[at]![0]
    const sites = anchor === undefined ? this.#topology.usable : this.#topology.neighbours[this.#layout[anchor]!]!
    const options: Array<{ readonly site: number; readonly added: number; readonly rank: number }> = []
    for (const site of sites) {
      if (!this.#fits(at, site)) continue
      const added = this.#added(at, site)
      const option = {
        site,
        added,
        rank: this.#objective ? added : this.#packing * this.#room[site]! + this.#jitter[site]!
      }
      let place = options.length
      for (; place > 0 && options[place - 1]!.rank > option.rank; place--) options[place] = options[place - 1]!
      options[place] = option
    }
    this.steps -= sites.length >> 2
    for (const { site, added } of options) if (this.steps > 0) this.#place(at, site, score + added)
  }
}

/** The most steps from one root, which is also the most between two pauses. */
const MAX_STEPS = 16_384

/** A layout that needs no swap, if one is found within about so many steps. */
export function* embed(
  pattern: Pattern,
  topology: Topology,
  steps: number,
  random: Random
): Pausing<Layout | undefined> {
  const available = degrees(topology.neighbours)
  if (degrees(pattern).some((degree, at) => degree > available[at]!)) return undefined
  const gaps = yield* allDistances(pattern)
  if (hasOddCycle(pattern, gaps) && !hasOddCycle(topology.neighbours, topology.distances)) return undefined
  // A search that takes an early wrong turn never recovers, so short ones in different styles come first.
  for (let round = 0, left = steps, limit = 4 * pattern.length; left > 0; round++) {
    const search = new Search(pattern, topology, gaps, orderOf(pattern, round % 2 === 0, random))
    let isExhausted = true
    for (const root of shuffled(random, topology.usable)) {
      // Taking the site with the least room first packs a long chain, while a tree needs room to branch.
      isExhausted = search.from(root, limit, random, pick(random, [1, 1, 0, -1])) && isExhausted
      left -= limit - search.steps + 10
      if (search.best || left <= 0) return search.best
      yield
    }
    if (isExhausted) return undefined
    limit = Math.min(2 * limit, MAX_STEPS)
  }
  return undefined
}

/** The best layout that is found within about so many steps, or `given` if none is better. */
export function* bestEmbedding(
  pattern: Pattern,
  topology: Topology,
  options: { readonly objective: Objective; readonly given: Layout; readonly steps: number; readonly random: Random }
): Pausing<Layout> {
  const { objective, given, random } = options
  const search = new Search(pattern, topology, yield* allDistances(pattern), orderOf(pattern, true, random), objective)
  search.best = given
  search.bestScore = 0
  for (const [wire, near] of pattern.entries()) {
    search.bestScore += objective.ofSite(wire, given[wire]!)
    for (const other of near) {
      if (other < wire) search.bestScore += objective.ofCoupling(wire, other, given[wire]!, given[other]!)
    }
  }
  const steps = Math.min(MAX_STEPS, Math.ceil(options.steps / topology.usable.length))
  for (const root of topology.usable) {
    search.from(root, steps, random, 0)
    yield
  }
  return search.best
}
