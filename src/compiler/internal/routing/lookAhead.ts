/**
 * Judges a routing that is under way, and the swaps that could follow, by how far apart the wires of the coming nodes
 * are. As in SABRE (arXiv:1809.02573) a node counts for less the later it comes, here by its place on its own two wires.
 */

import { MAX_GROUP } from "./dependencies.ts"
import { type Problem, type Progress, VACANT } from "./progress.ts"
import { type Style, tuning } from "./tuning.ts"

/** The most coming nodes that are counted on one wire. */
const STRIDE = 48

/** How many slots of a group that are not done come before this one. */
const placeOf = (offset: number, done: number): number => {
  let place = offset
  for (let bits = done & ((1 << offset) - 1); bits !== 0; bits &= bits - 1) place--
  return place
}

export class LookAhead {
  /** The swaps worth trying, as `a * sites + b` with `a < b`, and how many nodes each would let be done at once. */
  readonly swaps: Array<number> = []
  readonly unblocked: Array<number> = []
  /** Of the ready nodes, the sites of the one whose wires are closest. */
  nearest: readonly [number, number] = [0, 0]
  /** How many steps of work have been done, as a measure of time that does not depend on the machine. */
  work = 0

  readonly #problem: Problem
  /** By wire, the sites of its coming partners and their weights. */
  readonly #counts: Int32Array
  readonly #partners: Int32Array
  readonly #weights: Float64Array
  readonly #byDistance: Float64Array
  readonly #byRank = Float64Array.from({ length: tuning.reach }, (_, rank) => tuning.decay ** rank)
  readonly #bySize = new Float64Array(MAX_GROUP + 1)
  readonly #byPlace = new Float64Array(MAX_GROUP)
  /** By swap, its position in `swaps`, if it is there. */
  readonly #positions: Int32Array

  constructor(problem: Problem) {
    const { graph, topology } = problem
    this.#problem = problem
    this.#counts = new Int32Array(graph.wires)
    this.#partners = new Int32Array(graph.wires * STRIDE)
    this.#weights = new Float64Array(graph.wires * STRIDE)
    this.#positions = new Int32Array(topology.size * topology.size)
    this.#byDistance = Float64Array.from(
      { length: topology.size + 1 },
      (_, distance) => tuning.stepPrice * (distance - tuning.usualDistance)
    )
  }

  setStyle({ crowding, order }: Style): void {
    for (const place of this.#byPlace.keys()) this.#byPlace[place] = order ** place
    for (const size of this.#bySize.keys()) this.#bySize[size] = size ** -crowding
  }

  /** Lists the swaps worth trying, and gives what the coming nodes are expected to cost. */
  survey(state: Progress): number {
    const { graph, topology } = this.#problem
    const { firstSlot, pairsBefore, twin } = graph
    const { site, group, done, pairsOnWire } = state
    const { distances, size } = topology
    const { reach } = tuning
    this.#counts.fill(0)
    this.swaps.length = this.unblocked.length = 0
    let total = 0
    let least = Infinity
    for (let wire = 0; wire < graph.wires - 1; wire++) {
      const here = site[wire]!
      let skipped = done[wire]!
      for (let at = group[wire]!; firstSlot[at]! < firstSlot[at + 1]! && at < group[wire]! + STRIDE; at++) {
        const rank = Math.max(0, pairsBefore[at]! - pairsOnWire[wire]!)
        if (rank >= reach) break
        const crowd = this.#bySize[pairsBefore[at + 1]! - pairsOnWire[wire]! - rank]!
        this.work += firstSlot[at + 1]! - firstSlot[at]!
        for (let slot = firstSlot[at]!; slot < firstSlot[at + 1]!; slot++, skipped >>= 1) {
          // Each node is counted from its lower wire, whose slots come first.
          if (twin[slot]! < slot || (skipped & 1) !== 0) continue
          const other = graph.wire[twin[slot]!]!
          const otherAt = graph.group[twin[slot]!]!
          const otherRank = Math.max(0, pairsBefore[otherAt]! - pairsOnWire[other]!)
          if (rank + otherRank >= reach) continue
          const otherCrowd = this.#bySize[pairsBefore[otherAt + 1]! - pairsOnWire[other]! - otherRank]!
          const otherPlace = placeOf(twin[slot]! - firstSlot[otherAt]!, otherAt === group[other] ? done[other]! : 0)
          const place = placeOf(slot - firstSlot[at]!, at === group[wire] ? done[wire]! : 0)
          const weight =
            this.#byRank[rank + otherRank]! * crowd * otherCrowd * this.#byPlace[place]! * this.#byPlace[otherPlace]!
          const there = site[other]!
          const distance = distances[here * size + there]!
          total += weight * this.#byDistance[distance]!
          this.#note(wire, there, weight)
          this.#note(other, here, weight)
          if (at !== group[wire] || otherAt !== group[other]) continue
          this.#offerSteps(here, there, distance)
          this.#offerSteps(there, here, distance)
          if (distance < least) this.nearest = [here, there]
          least = Math.min(least, distance)
        }
      }
    }
    this.work += 2 * graph.wires
    return total
  }

  /** By how much a swap changes what the last survey gave, leaving aside the nodes that it lets be done. */
  change(state: Progress, a: number, b: number): number {
    return this.#move(state.holder[a]!, a, b) + this.#move(state.holder[b]!, b, a)
  }

  #note(wire: number, partner: number, weight: number): void {
    if (this.#counts[wire] === STRIDE) return
    const at = wire * STRIDE + this.#counts[wire]!++
    this.#partners[at] = partner
    this.#weights[at] = weight
  }

  #offerSteps(from: number, to: number, distance: number): void {
    const { neighbours, distances, size } = this.#problem.topology
    const near = neighbours[from]!
    this.work += 2
    for (let at = 0; at < near.length; at++) {
      const next = near[at]!
      if (distances[to * size + next]! >= distance) continue
      const swap = from < next ? from * size + next : next * size + from
      if (this.swaps[this.#positions[swap]!] !== swap) {
        this.#positions[swap] = this.swaps.push(swap) - 1
        this.unblocked.push(0)
      }
      if (distance === 2) this.unblocked[this.#positions[swap]!]!++
    }
  }

  #move(wire: number, from: number, to: number): number {
    if (wire === VACANT) return 0
    const { distances, size } = this.#problem.topology
    const byDistance = this.#byDistance
    let change = 0
    for (let at = wire * STRIDE, end = at + this.#counts[wire]!; at < end; at++) {
      const partner = this.#partners[at]!
      if (partner === to) continue
      change +=
        this.#weights[at]! *
        (byDistance[distances[to * size + partner]!]! - byDistance[distances[from * size + partner]!]!)
    }
    this.work += 3 + this.#counts[wire]! / 2
    return change
  }
}
