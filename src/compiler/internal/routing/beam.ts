/** One routing from a given layout, by a beam search over swaps. With a beam of one, it is a greedy router. */

import type { Pausing } from "../../../circuit/Pausing.ts"
import type { Random } from "../random.ts"
import { LookAhead } from "./lookAhead.ts"
import { type Layout, type Problem, Progress } from "./progress.ts"
import { type Style, tuning } from "./tuning.ts"

export interface Route {
  readonly problem: Problem
  readonly style: Style
  readonly start: Layout
  /** Each as `a * sites + b`. After each, every node that can be done is done. */
  readonly swaps: ReadonlyArray<number>
  readonly end: Layout
  /** The entanglers that the swaps add, as `Progress` prices them. */
  readonly price: number
  readonly depth: number
}

interface Candidate {
  readonly parent: Progress
  readonly swap: number
  readonly score: number
}

/** The work between two pauses. */
const PAUSE_WORK = 20_000

/** After this many swaps that let no node be done, the search heads straight for the nearest one. */
const PATIENCE = 12

/** A site that lags by more layers than this has time enough for any swap. */
const MAX_LAG = 12

/** Lower is better. */
export const scoreOf = ({ problem, price, depth }: Pick<Route, "problem" | "price" | "depth">): number =>
  Math.log(1 + Math.max(0, problem.graph.totalCost + price)) + Math.log(1 + depth) * tuning.depthExponent

/** Inserts a candidate into a sorted list of limited length. */
const insert = (list: Array<Candidate>, limit: number, candidate: Candidate): void => {
  let at = Math.min(list.length, limit - 1)
  for (; at > 0 && list[at - 1]!.score > candidate.score; at--) list[at] = list[at - 1]!
  list[at] = candidate
}

/** The same for routings that have their wires in the same places, and as many nodes done on each. */
const fingerprint = ({ site, pairsOnWire }: Progress): number => {
  let hash = 0
  for (let wire = 0; wire < site.length; wire++) {
    hash = Math.imul(hash ^ (hash >>> 15) ^ (site[wire]! + (pairsOnWire[wire]! << 12)), 0x9e3779b1)
  }
  return hash >> 2
}

export class Router {
  readonly #problem: Problem
  readonly #random: Random
  readonly #lookAhead: LookAhead
  readonly #spare: Array<Progress> = []
  /** The best routing so far, which tells what a node is to be expected to cost. */
  #best: Pick<Route, "problem" | "price" | "depth"> | undefined

  constructor(problem: Problem, random: Random) {
    this.#problem = problem
    this.#random = random
    this.#lookAhead = new LookAhead(problem)
  }

  /** The work of all routings so far. */
  get work(): number {
    return this.#lookAhead.work
  }

  *route(start: Layout, width: number, style: Style): Pausing<Route> {
    this.#lookAhead.setStyle(style)
    const problem = this.#problem
    const { size } = problem.topology
    // The swaps of all routings form a tree: each entry is a swap, and the position of the one before it.
    const trail: Array<number> = []
    let best: (Omit<Route, "swaps"> & { readonly trail: number }) | undefined
    let beam: Array<Progress> = []
    const keep = (state: Progress): void => {
      if (!state.isFinished) return void beam.push(state)
      const found = {
        problem,
        style,
        start,
        end: state.layout,
        price: state.price,
        depth: state.depth,
        trail: state.trail
      }
      if (best === undefined || scoreOf(found) < scoreOf(best)) best = found
      this.#spare.push(state)
    }
    const first = this.#take()
    first.start(start)
    keep(first)

    const seen = new Set<number>()
    for (let pauseAt = this.work + PAUSE_WORK; beam.length > 0; ) {
      const parents = beam
      const candidates: Array<Candidate> = []
      // Different orders of the same swaps meet again, so a wide beam needs candidates to spare.
      for (const parent of parents) {
        if (best === undefined || scoreOf({ problem, price: parent.price, depth: parent.depth }) < scoreOf(best))
          this.#propose(parent, candidates, 2 * width - 1, style)
      }
      beam = []
      if (width > 1) seen.clear()
      for (const { parent, swap } of candidates) {
        if (beam.length === width) break
        const child = this.#take()
        child.copy(parent)
        child.swap(Math.floor(swap / size), swap % size)
        this.#lookAhead.work += 40
        if (width > 1 && !child.isFinished && seen.size === seen.add(fingerprint(child)).size) {
          this.#spare.push(child)
          continue
        }
        child.trail = trail.push(swap, parent.trail) - 2
        keep(child)
      }
      this.#spare.push(...parents)
      if (this.work < pauseAt) continue
      pauseAt = this.work + PAUSE_WORK
      yield
    }

    const swaps: Array<number> = []
    for (let at = best!.trail; at >= 0; at = trail[at + 1]!) swaps.push(trail[at]!)
    if (this.#best === undefined || scoreOf(best!) < scoreOf(this.#best)) this.#best = best
    return { ...best!, swaps: swaps.reverse() }
  }

  #take(): Progress {
    return this.#spare.pop() ?? new Progress(this.#problem)
  }

  #propose(parent: Progress, candidates: Array<Candidate>, limit: number, style: Style): void {
    const lookAhead = this.#lookAhead
    const { size, neighbours, distances } = this.#problem.topology
    const best = this.#best
    // A routing that has done more nodes has paid for them, and is credited with what they usually cost.
    const pace = best ? (best.price + style.layerPrice * best.depth) / this.#problem.graph.pairs : 0
    const base = parent.price - pace * parent.pairsDone + style.layerPrice * parent.depth + lookAhead.survey(parent)
    let { swaps } = lookAhead
    if (parent.stalled >= PATIENCE) {
      const [from, to] = lookAhead.nearest
      const next = neighbours[from]!.find((site) => distances[site * size + to]! < distances[from * size + to]!)!
      swaps = [from * size + next]
    }
    for (let at = 0; at < swaps.length; at++) {
      const swap = swaps[at]!
      const a = Math.floor(swap / size)
      const b = swap - a * size
      const slack = parent.depth - Math.max(parent.time[a]!, parent.time[b]!)
      const score =
        base +
        parent.priceOf(a, b) +
        lookAhead.change(parent, a, b) -
        tuning.unblockGain * lookAhead.unblocked[at]! -
        style.lagGain * Math.min(slack, MAX_LAG)
      if (candidates.length === limit && score >= candidates[limit - 1]!.score) continue
      const shaken = score + tuning.jitter * this.#random()
      if (candidates.length < limit || shaken < candidates[limit - 1]!.score) {
        insert(candidates, limit, { parent, swap, score: shaken })
      }
    }
  }
}
