/** Puts commuting nodes in an order that makes the program shallow, by list scheduling along the critical path. */

import type { Pausing } from "../../../circuit/Pausing.ts"
import { depthOf, type Node, type Program } from "../program.ts"
import { isPause } from "../routine.ts"
import { type Dependencies, dependenciesOf } from "../routing/dependencies.ts"
import type { Entangler } from "../synthesis/twoQubit.ts"

const slotsOf = ({ nodeSlots, firstOfNode }: Dependencies, node: number): Int32Array =>
  nodeSlots.subarray(firstOfNode[node], firstOfNode[node + 1])

/** For each node, a lower bound on the depth that is left when it starts. */
function* urgencies(graph: Dependencies): Pausing<Float64Array> {
  const { group, cost, firstSlot } = graph
  const urgency = new Float64Array(graph.nodes.length)
  // The nodes of a group take turns on their wire, so it needs their summed costs on top of the shortest of their tails.
  const [longest, summed, shortest] = [0, 0, Infinity].map((first) => new Float64Array(firstSlot.length).fill(first))
  for (let node = graph.nodes.length - 1; node >= 0; node--) {
    const groups = Array.from(slotsOf(graph, node), (slot) => group[slot]!)
    let tail = 0
    for (const at of groups) {
      if (summed![at + 1]! > 0) tail = Math.max(tail, summed![at + 1]! + shortest![at + 1]!)
      tail = Math.max(tail, longest![at + 1]!)
    }
    urgency[node] = tail + cost[node]!
    for (const at of groups) {
      longest![at] = Math.max(longest![at]!, urgency[node]!)
      shortest![at] = Math.min(shortest![at]!, tail)
      summed![at]! += cost[node]!
    }
    if (isPause(node)) yield
  }
  return urgency
}

function* listSchedule(graph: Dependencies): Pausing<Array<Node>> {
  const { group, wire, cost, firstSlot, firstOfNode } = graph
  const urgency = yield* urgencies(graph)
  const closedSlots = Int32Array.from(graph.nodes, (_, node) => firstOfNode[node + 1]! - firstOfNode[node]!)
  const doneInGroup = new Int32Array(firstSlot.length)
  const freeAt = new Int32Array(graph.wires)
  const due = new Map<number, Array<number>>()
  const startOf = (node: number) =>
    slotsOf(graph, node).reduce((latest, slot) => Math.max(latest, freeAt[wire[slot]!]!), 0)
  const enqueue = (node: number, time: number) => due.get(time)?.push(node) ?? due.set(time, [node])
  const open = (at: number, now: number): void => {
    for (const node of graph.node.subarray(firstSlot[at], firstSlot[at + 1])) {
      if (--closedSlots[node]! === 0) enqueue(node, now)
    }
  }

  const ordered: Array<Node> = []
  for (const first of graph.firstGroup) open(first, 0)
  for (let now = 0; due.size > 0; now += due.has(now) ? 0 : 1) {
    const candidates = due.get(now) ?? []
    due.delete(now)
    for (const node of candidates.sort((a, b) => urgency[b]! - urgency[a]! || a - b)) {
      const start = startOf(node)
      if (start > now) {
        enqueue(node, start)
        continue
      }
      for (const slot of slotsOf(graph, node)) {
        const at = group[slot]!
        freeAt[wire[slot]!] = now + cost[node]!
        if (++doneInGroup[at]! === firstSlot[at + 1]! - firstSlot[at]!) open(at + 1, now + cost[node]!)
      }
      if (isPause(ordered.push(graph.nodes[node]!))) yield
    }
  }
  return ordered
}

/** The program in the new order, unless the order that it has is as shallow. */
export function* reorder(program: Program, entangler: Entangler): Pausing<Program> {
  const width = program.frames.length
  const nodes = yield* listSchedule(yield* dependenciesOf(program.nodes, width, entangler))
  return depthOf(nodes, width, entangler) < depthOf(program.nodes, width, entangler) ? { ...program, nodes } : program
}
