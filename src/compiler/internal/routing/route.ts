/** Moves a program from its wires to the sites of a device, with the swaps that it needs there. */

import type { Pausing } from "../../../circuit/Pausing.ts"
import { swapCore } from "../core.ts"
import { polish } from "../passes/polish.ts"
import { type Action, depthOf, type Node, type Program } from "../program.ts"
import * as Q from "../quaternion.ts"
import type { Random } from "../random.ts"
import { isPause } from "../routine.ts"
import type { Entangler } from "../synthesis/twoQubit.ts"
import type { Topology } from "../topology.ts"
import { type Route, scoreOf } from "./beam.ts"
import { dependenciesOf } from "./dependencies.ts"
import { type Layout, type Problem, Progress } from "./progress.ts"
import { routeFreely, routeFrom } from "./search.ts"

/** A program whose wires are sites, and the site on which each qubit of the circuit starts. */
export interface Placed {
  readonly program: Program
  readonly start: Layout
}

export interface RoutingOptions extends Pick<Problem, "weights"> {
  readonly topology: Topology
  readonly entangler: Entangler
  readonly random: Random
  /** Without it, the router chooses the layout. */
  readonly layout: Layout | undefined
}

interface Stretch {
  readonly nodes: ReadonlyArray<Node>
  readonly start: Layout
  readonly end: Layout
}

const swap: Action = { _tag: "Interaction", core: swapCore, isKept: false }
const plain = [Q.identity, Q.identity]

const moved = ({ action, wires, bases }: Node, sites: ArrayLike<number>): Node => ({
  action,
  wires: wires.map((wire) => sites[wire]!),
  bases
})

/** The nodes of a route on their sites, with its swaps between them. */
function* replay({ problem, start, swaps, end }: Route): Pausing<Stretch> {
  const { graph, topology } = problem
  const state = new Progress(problem)
  // A free swap also moves the one-qubit nodes that its sites have had, so nodes are first written on tracks.
  const trackAt = Array.from({ length: topology.size }, (_, site) => site)
  const written: Array<Node | undefined> = []
  const positions = new Int32Array(graph.nodes.length)
  const batch: Array<number> = []
  const write = (index: number): void => {
    const { action, wires, bases } = graph.nodes[index]!
    positions[index] = written.push({ action, wires: wires.map((wire) => trackAt[state.site[wire]!]!), bases }) - 1
  }
  state.onNode = (index) => void batch.push(index)
  state.start(start)
  for (let step = 0; ; step++) {
    for (const index of batch.splice(0).sort((a, b) => a - b)) {
      write(index)
      if (isPause(index)) yield
    }
    if (step === swaps.length) break
    const [a, b] = [Math.floor(swaps[step]! / topology.size), swaps[step]! % topology.size]
    const slot = state.mergeable(a, b)
    if (state.isFree(a, b)) {
      ;[trackAt[a], trackAt[b]] = [trackAt[b]!, trackAt[a]!]
    } else {
      if (slot >= 0) {
        written[positions[graph.node[slot]!]!] = undefined
        write(graph.node[slot]!)
      }
      written.push({ action: swap, wires: [trackAt[a]!, trackAt[b]!], bases: plain })
    }
    state.swap(a, b)
  }
  const siteOf = new Int32Array(topology.size)
  for (const [site, track] of trackAt.entries()) siteOf[track] = site
  const nodes: Array<Node> = []
  for (const node of written) if (node && isPause(nodes.push(moved(node, siteOf)))) yield
  return { nodes, start: start.map((track) => siteOf[track]!), end }
}

const isLoopMark = ({ action }: Node): boolean => action._tag === "LoopStart" || action._tag === "LoopEnd"

function* problemOf(nodes: ReadonlyArray<Node>, width: number, options: RoutingOptions): Pausing<Problem> {
  const { topology, entangler, weights, layout } = options
  const graph = yield* dependenciesOf(nodes, width, entangler)
  return { graph, topology, weights, swapCost: swapCore.cost(entangler), isLayoutFree: layout === undefined }
}

/** Routes the stretches between loop marks in turn. A loop's body ends by undoing its swaps, ready for the next round. */
function* inStretches(nodes: ReadonlyArray<Node>, start: Layout, options: RoutingOptions): Pausing<Stretch> {
  const routed: Array<Node> = []
  const loops: Array<{ readonly layout: Layout; readonly swaps: Array<Node> }> = []
  let layout = start
  for (let from = 0, to = 0; to <= nodes.length; to++) {
    const mark = nodes[to]
    if (mark !== undefined && !isLoopMark(mark)) continue
    if (to > from) {
      const problem = yield* problemOf(nodes.slice(from, to), start.length, { ...options, layout })
      const stretch = yield* replay(yield* routeFrom(problem, layout, options.random, (to - from) / nodes.length))
      for (const node of stretch.nodes) {
        routed.push(node)
        if (node.action === swap) loops.at(-1)?.swaps.push(node)
      }
      layout = stretch.end
    }
    if (mark?.action._tag === "LoopStart") loops.push({ layout, swaps: [] })
    if (mark?.action._tag === "LoopEnd") {
      const loop = loops.pop()!
      for (const node of loop.swaps.reverse()) routed.push(node)
      layout = loop.layout
    }
    if (mark) routed.push(moved(mark, layout))
    from = to + 1
  }
  return { nodes: routed, start, end: layout }
}

const placed = (program: Program, { nodes, start, end }: Stretch, sites: number): Placed => {
  const frames = Array.from({ length: sites }, () => Q.identity)
  for (const [wire, frame] of program.frames.entries()) frames[end[wire]!] = frame
  return { program: { nodes, frames, exits: program.exits.map((wire) => end[wire]!) }, start }
}

/** The program on a layout that needs no swap. */
export function* place(program: Program, layout: Layout, sites: number): Pausing<Placed> {
  const nodes: Array<Node> = []
  for (const node of program.nodes) if (isPause(nodes.push(moved(node, layout)))) yield
  return placed(program, { nodes, start: layout, end: layout }, sites)
}

export function* polished({ program, start }: Placed, entangler: Entangler): Pausing<Placed> {
  return { program: yield* polish(program, entangler), start }
}

function* withFreeLayout(program: Program, options: RoutingOptions): Pausing<Placed> {
  const { nodes, frames } = program
  const { topology, entangler, random } = options
  const forward = yield* problemOf(nodes, frames.length, options)
  const backward = yield* problemOf(nodes.toReversed(), frames.length, options)
  const inOrder = { ...forward, graph: yield* dependenciesOf(nodes, frames.length, entangler, 1) }
  const results: Array<{ readonly done: Placed; readonly score: number }> = []
  for (const route of yield* routeFreely({ forward, backward, inOrder }, random)) {
    let stretch = yield* replay(route)
    if (route.problem === backward)
      stretch = { nodes: stretch.nodes.toReversed(), start: stretch.end, end: stretch.start }
    // The search takes each loop to run once, so of a circuit with loops only its best layout is of use.
    if (nodes.some(isLoopMark)) return yield* fromLayout(program, stretch.start, options)
    const done = yield* polished(placed(program, stretch, topology.size), entangler)
    results.push({ done, score: scoreOf({ ...route, depth: depthOf(done.program.nodes, topology.size, entangler) }) })
  }
  return results.reduce((best, next) => (next.score < best.score ? next : best)).done
}

function* fromLayout(program: Program, layout: Layout, options: RoutingOptions): Pausing<Placed> {
  const stretch = yield* inStretches(program.nodes, layout, options)
  return yield* polished(placed(program, stretch, options.topology.size), options.entangler)
}

/** The program with the swaps that it needs, polished. */
export const route = (program: Program, options: RoutingOptions): Pausing<Placed> =>
  options.layout ? fromLayout(program, options.layout, options) : withFreeLayout(program, options)
