/** A routing that is under way: where each wire is, which nodes are done, and what the swaps so far have cost. */
import type { Topology } from "../topology.ts"
import { type Dependencies, NO_MERGE } from "./dependencies.ts"

/** The site of each wire. */
export type Layout = ReadonlyArray<number>

/** What all routings of some nodes on a device have in common. */
export interface Problem {
  readonly graph: Dependencies
  readonly topology: Topology
  /** The entanglers of a swap on its own. */
  readonly swapCost: number
  /** At `a * sites + b`, how much a gate on that coupling counts. Without it, every gate counts as 1. */
  readonly weights: ReadonlyMap<number, number> | undefined
  /** Whether the first layout may still change, so that a swap of two sites that have had no gate costs nothing. */
  readonly isLayoutFree: boolean
}

export const VACANT = -1

/** Each further qubit in use idles and decays, and doubles the cost of simulating the circuit. */
const NEW_SITE_PRICE = 2

/** The wires whose nodes may have become ready. It is empty between calls. */
const woken: Array<number> = []

export class Progress {
  /** The entanglers that swaps have added, weighted by coupling and with the price of new sites. */
  price = 0
  /** The two-qubit depth so far, roughly: the order of commuting nodes is settled later. */
  depth = 0
  nodesDone = 0
  pairsDone = 0
  /** The swaps since a node was last done. */
  stalled = 0
  /** Whoever records the swaps keeps its position here. */
  trail = -1
  /** Told of each node as it is done. */
  onNode: ((node: number) => void) | undefined

  /** By wire: its site, its first group that is not done, the slots of that group that are, and its pairs done. */
  readonly site: Int32Array
  readonly group: Int32Array
  readonly done: Int32Array
  readonly pairsOnWire: Int32Array
  /** By site: its wire, and the depth at which it is next free. */
  readonly holder: Int32Array
  readonly time: Int32Array
  /** By wire: the last group in which a node was done, and the slots there that a swap can still merge with. */
  readonly #recentGroup: Int32Array
  readonly #recent: Int32Array
  readonly #cells: Int32Array
  readonly #problem: Problem

  constructor(problem: Problem) {
    const { wires } = problem.graph
    const { size } = problem.topology
    const cells = new Int32Array(6 * wires + 2 * size)
    const byWire = (at: number) => cells.subarray(at * wires, (at + 1) * wires)
    this.site = byWire(0)
    this.group = byWire(1)
    this.done = byWire(2)
    this.pairsOnWire = byWire(3)
    this.#recentGroup = byWire(4)
    this.#recent = byWire(5)
    this.holder = cells.subarray(6 * wires, 6 * wires + size)
    this.time = cells.subarray(6 * wires + size)
    this.#cells = cells
    this.#problem = problem
  }

  get isFinished(): boolean {
    return this.nodesDone === this.#problem.graph.nodes.length
  }

  get layout(): Layout {
    return Array.from(this.site.subarray(0, -1))
  }

  /** Starts afresh, and does every node that needs no swap. */
  start(layout: Layout): void {
    this.#cells.fill(0)
    this.price = this.depth = this.nodesDone = this.pairsDone = this.stalled = 0
    this.trail = -1
    this.holder.fill(VACANT)
    this.group.set(this.#problem.graph.firstGroup)
    this.site.set(layout)
    for (let wire = layout.length - 1; wire >= 0; wire--) {
      this.holder[layout[wire]!] = wire
      woken.push(wire)
    }
    this.#advance()
  }

  copy(other: Progress): void {
    this.#cells.set(other.#cells)
    this.price = other.price
    this.depth = other.depth
    this.nodesDone = other.nodesDone
    this.pairsDone = other.pairsDone
    this.stalled = other.stalled
    this.trail = other.trail
  }

  /** Whether swapping two sites only changes the first layout. */
  isFree(a: number, b: number): boolean {
    return this.#problem.isLayoutFree && this.time[a] === 0 && this.time[b] === 0
  }

  /**
   * The slot of a node that is done, joins the wires on these sites, and commutes with all that has been done on them
   * since, so that it can wait for their swap and merge with it. It is -1 if there is none.
   */
  mergeable(a: number, b: number): number {
    const { firstSlot, twin, wire, group } = this.#problem.graph
    const own = this.holder[a]!
    const other = this.holder[b]!
    if (own === VACANT || other === VACANT) return -1
    for (let bits = this.#recent[own]!; bits !== 0; bits &= bits - 1) {
      const slot = firstSlot[this.#recentGroup[own]!]! + 31 - Math.clz32(bits & -bits)
      if (wire[twin[slot]!] === other && group[twin[slot]!] === this.#recentGroup[other]) return slot
    }
    return -1
  }

  /** What swapping two coupled sites adds to the price. */
  priceOf(a: number, b: number): number {
    if (this.isFree(a, b)) return 0
    const isNew = (this.holder[a] === VACANT && this.time[a] === 0) || (this.holder[b] === VACANT && this.time[b] === 0)
    return this.#entanglersOf(this.mergeable(a, b)) * this.#weightOf(a, b) + (isNew ? NEW_SITE_PRICE : 0)
  }

  /** Swaps two coupled sites, and does every node that then needs no further swap. */
  swap(a: number, b: number): void {
    const { holder, site } = this
    if (!this.isFree(a, b)) {
      const slot = this.mergeable(a, b)
      this.price += this.priceOf(a, b)
      this.#occupy(a, b, Math.max(0, this.#entanglersOf(slot)))
      if (slot >= 0) {
        this.#recent[holder[a]!]! &= ~this.#bitOf(slot)
        this.#recent[holder[b]!]! &= ~this.#bitOf(this.#problem.graph.twin[slot]!)
      }
    }
    const fromA = holder[a]!
    const fromB = holder[b]!
    holder[a] = fromB
    holder[b] = fromA
    if (fromA !== VACANT) site[fromA] = b
    if (fromB !== VACANT) site[fromB] = a
    if (fromA !== VACANT) woken.push(fromA)
    if (fromB !== VACANT) woken.push(fromB)
    this.stalled++
    this.#advance()
  }

  #entanglersOf(mergeable: number): number {
    const { graph, swapCost } = this.#problem
    return mergeable < 0 ? swapCost : graph.surcharge[graph.node[mergeable]!]!
  }

  #weightOf(a: number, b: number): number {
    const { weights, topology } = this.#problem
    return weights === undefined ? 1 : weights.get(a * topology.size + b)!
  }

  #bitOf(slot: number): number {
    const { firstSlot, group } = this.#problem.graph
    return 1 << (slot - firstSlot[group[slot]!]!)
  }

  #occupy(a: number, b: number, entanglers: number): void {
    const end = Math.max(this.time[a]!, this.time[b]!) + entanglers
    this.time[a] = this.time[b] = end
    if (end > this.depth) this.depth = end
  }

  #advance(): void {
    const { firstSlot } = this.#problem.graph
    while (woken.length > 0) {
      const wire = woken.pop()!
      const group = this.group[wire]!
      const first = firstSlot[group]!
      for (let slot = first; slot < firstSlot[group + 1]! && this.group[wire] === group; slot++) {
        if ((this.done[wire]! & (1 << (slot - first))) === 0 && this.#canDo(slot)) this.#do(slot)
      }
    }
  }

  #canDo(slot: number): boolean {
    const { graph, topology } = this.#problem
    const twin = graph.twin[slot]!
    if (twin >= 0) {
      const other = graph.wire[twin]!
      if (this.group[other] !== graph.group[twin]) return false
      return topology.distances[this.site[graph.wire[slot]!]! * topology.size + this.site[other]!] === 1
    }
    const node = graph.node[slot]!
    for (let at = graph.firstOfNode[node]!; at < graph.firstOfNode[node + 1]!; at++) {
      const each = graph.nodeSlots[at]!
      if (this.group[graph.wire[each]!] !== graph.group[each]) return false
    }
    return true
  }

  #do(slot: number): void {
    const { graph } = this.#problem
    const node = graph.node[slot]!
    const isPair = graph.twin[slot]! >= 0
    if (isPair) {
      const a = this.site[graph.wire[slot]!]!
      const b = this.site[graph.wire[graph.twin[slot]!]!]!
      this.#occupy(a, b, graph.cost[node]!)
      this.price += graph.cost[node]! * (this.#weightOf(a, b) - 1)
      this.pairsDone++
    }
    for (let at = graph.firstOfNode[node]!; at < graph.firstOfNode[node + 1]!; at++) {
      const each = graph.nodeSlots[at]!
      const wire = graph.wire[each]!
      const group = graph.group[each]!
      const bit = this.#bitOf(each)
      if (this.#recentGroup[wire] !== group) this.#recent[wire] = 0
      this.#recentGroup[wire] = group
      if (isPair) this.pairsOnWire[wire]!++
      if (isPair && graph.surcharge[node] !== NO_MERGE) this.#recent[wire]! |= bit
      this.done[wire]! |= bit
      if (this.done[wire] === (1 << (graph.firstSlot[group + 1]! - graph.firstSlot[group]!)) - 1) {
        this.group[wire]!++
        this.done[wire] = 0
        woken.push(wire)
      }
    }
    this.nodesDone++
    this.stalled = 0
    this.onNode?.(node)
  }
}
