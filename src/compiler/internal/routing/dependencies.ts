/**
 * The order that nodes must keep, in flat arrays for the router's inner loops.
 *
 * Each wire's nodes are cut into groups of neighbours that commute there. A node is ready when, on each of its wires,
 * every earlier group is done. A node's place on one wire is a slot, and the slots of a wire are consecutive.
 */

import type { Pausing } from "../../../circuit/Pausing.ts"
import { axisOf, costOf, isMeasurement, type Node, needsCoupling, swapSurcharge } from "../program.ts"
import * as Q from "../quaternion.ts"
import { isPause } from "../routine.ts"
import type { Entangler } from "../synthesis/twoQubit.ts"

/** The slots of a group that are done fit in the bits of one small integer. */
export const MAX_GROUP = 30

/** The surcharge of a node that no swap merges with. */
export const NO_MERGE = 100

export interface Dependencies {
  readonly nodes: ReadonlyArray<Node>
  /** The wires of the nodes, and one more that keeps measurements in order. */
  readonly wires: number
  /** How many nodes need a coupling, and the two-qubit gates that they take. */
  readonly pairs: number
  readonly totalCost: number

  /** By node. Its slots are those of `nodeSlots` from `firstOfNode[node]` up to the next node's. */
  readonly firstOfNode: Int32Array
  readonly nodeSlots: Int32Array
  readonly cost: Int32Array
  readonly surcharge: Int32Array

  /** By slot. `twin` is the node's slot on its other wire if it needs a coupling, and otherwise -1. */
  readonly node: Int32Array
  readonly wire: Int32Array
  readonly group: Int32Array
  readonly twin: Int32Array

  /** By wire. Each wire ends with an empty group. */
  readonly firstGroup: Int32Array
  /** By group: its first slot, and how many nodes that need a coupling come before it on its wire. */
  readonly firstSlot: Int32Array
  readonly pairsBefore: Int32Array
}

/** With a `maxGroup` of 1, no nodes commute, and each wire's keep the order in which they were written. */
export function* dependenciesOf(
  nodes: ReadonlyArray<Node>,
  width: number,
  entangler: Entangler,
  maxGroup: number = MAX_GROUP
): Pausing<Dependencies> {
  const wiresOf = ({ action, wires }: Node) => (isMeasurement(action) ? [...wires, width] : wires)
  const onWire = Array.from({ length: width + 1 }, (): Array<number> => [])
  const firstOfNode = new Int32Array(nodes.length + 1)
  const cost = new Int32Array(nodes.length)
  const surcharge = new Int32Array(nodes.length)
  for (const [index, each] of nodes.entries()) {
    for (const wire of wiresOf(each)) onWire[wire]!.push(index)
    firstOfNode[index + 1] = firstOfNode[index]! + wiresOf(each).length
    cost[index] = costOf(each, entangler)
    surcharge[index] = swapSurcharge(each, entangler) ?? NO_MERGE
    if (isPause(index)) yield
  }

  const slots = firstOfNode[nodes.length]!
  const bySlot = () => new Int32Array(slots)
  const [nodeSlots, node, wire, group, twin] = [bySlot(), bySlot(), bySlot(), bySlot(), bySlot().fill(-1)]
  const placed = new Int32Array(nodes.length)
  const firstGroup = new Int32Array(width + 1)
  const firstSlot: Array<number> = []
  const pairsBefore: Array<number> = []
  let slot = 0
  let pairs = 0
  for (const [line, indices] of onWire.entries()) {
    firstGroup[line] = firstSlot.length
    let shared: Q.Quaternion | undefined
    let pairsOnWire = 0
    for (const index of indices) {
      const each = nodes[index]!
      const axis = each.wires.length > 2 || line === width ? undefined : axisOf(each, each.wires.indexOf(line))
      if (!Q.isParallel(shared, axis) || slot - firstSlot.at(-1)! === maxGroup) {
        shared = axis
        firstSlot.push(slot)
        pairsBefore.push(pairsOnWire)
      }
      node[slot] = index
      wire[slot] = line
      group[slot] = firstSlot.length - 1
      nodeSlots[firstOfNode[index]! + placed[index]!++] = slot
      if (needsCoupling(each)) pairsOnWire++
      if (needsCoupling(each) && placed[index] === 2) {
        twin[slot] = nodeSlots[firstOfNode[index]!]!
        twin[twin[slot]!] = slot
        pairs++
      }
      if (isPause(slot++)) yield
    }
    firstSlot.push(slot)
    pairsBefore.push(pairsOnWire)
  }
  firstSlot.push(slot)
  pairsBefore.push(0)
  return {
    nodes,
    wires: width + 1,
    pairs,
    totalCost: cost.reduce((sum, each) => sum + each, 0),
    firstOfNode,
    nodeSlots,
    cost,
    surcharge,
    node,
    wire,
    group,
    twin,
    firstGroup,
    firstSlot: Int32Array.from(firstSlot),
    pairsBefore: Int32Array.from(pairsBefore)
  }
}
