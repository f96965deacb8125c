/** What is left to do once a program is on the device: merging swaps with their neighbours, and ordering. */

import type { Pausing } from "../../../circuit/Pausing.ts"
import { czKak } from "../core.ts"
import { isOnEveryWire, type Node, type Program } from "../program.ts"
import * as Q from "../quaternion.ts"
import { isPause } from "../routine.ts"
import type { Entangler } from "../synthesis/twoQubit.ts"
import { Merger, merged } from "./merge.ts"
import { reorder } from "./reorder.ts"

/** Adds a symbolic power of XX as a power of X between two CZs, with which a swap can merge. */
const addUnfolded = (merger: Merger, { action, wires, bases }: Node): void => {
  const change = [Q.mul(Q.hadamard, bases[0]!), bases[1]!]
  for (const at of [0, 1]) merger.addLocal(wires[at]!, change[at]!)
  merger.addKak(wires, czKak)
  merger.add(action, [wires[1]!])
  merger.addKak(wires, czKak)
  for (const at of [0, 1]) merger.addLocal(wires[at]!, Q.inverse(change[at]!))
}

/** Puts a mark on the vacant sites too. Swaps leave frames there, which must not cross the ends of a loop. */
const addMark = (merger: Merger, { action, wires, bases }: Node, sites: ReadonlySet<number>): void => {
  const taken = new Set(wires)
  const vacant = [...sites].filter((site) => !taken.has(site))
  merger.add(action, [...wires, ...vacant], [...bases, ...vacant.map(() => Q.identity)])
}

/** The program with no symbolic node on two wires, and with each block on a coupling made one node. */
export function* polish(program: Program, entangler: Entangler): Pausing<Program> {
  const width = program.frames.length
  const merger = new Merger(width, {})
  const used = new Set<number>()
  for (const { wires } of program.nodes) for (const site of wires) used.add(site)
  for (const [at, node] of program.nodes.entries()) {
    if (node.action._tag === "Rotation" && node.wires.length === 2) addUnfolded(merger, node)
    else if (isOnEveryWire(node.action)) addMark(merger, node, used)
    else merger.add(node.action, node.wires, node.bases)
    if (isPause(at)) yield
  }
  const adjacent = yield* merged({ ...program, nodes: [] }, merger)
  return yield* reorder(yield* merged(adjacent, new Merger(width, { commuteFor: entangler })), entangler)
}
