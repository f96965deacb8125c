/** Builds a program gate by gate, merging each new node with an earlier one on the same wires where it can. */
import * as Param from "../../../circuit/Param.ts"
import type { Pausing } from "../../../circuit/Pausing.ts"
import { kron, product } from "../../../linalg/dense.ts"
import { type Kak, kak } from "../core.ts"
import { type Action, axisOf, type Interaction, type Node, type Program, type Rotation } from "../program.ts"
import * as Q from "../quaternion.ts"
import { isPause } from "../routine.ts"
import type { Entangler } from "../synthesis/twoQubit.ts"

export interface MergeOptions {
  /** With an entangler, nodes also merge across those that they commute with, if that saves any of it. */
  readonly commuteFor?: Entangler | undefined
  /** Whether a swap is replaced by exchanging the wires of all that follows it. */
  readonly relabelsSwaps?: boolean | undefined
  /** Whether a symbolic rotation between two CZs becomes one node, which commutes and is routed as a whole. */
  readonly foldsRotations?: boolean | undefined
}

interface Entry extends Node {
  action: Action
  readonly bases: Array<Q.Quaternion>
  isLive: boolean
}

/** How far back along a wire a node looks for its match, which keeps the pass linear. */
const WINDOW = 64

/** Sums of exponents stop growing here, since each addition copies the sum. */
const MAX_TERMS = 32

const axisOn = (node: Node, wire: number): Q.Quaternion | undefined => axisOf(node, node.wires.indexOf(wire))

const basisOn = (node: Node, wire: number): Q.Quaternion => node.bases[node.wires.indexOf(wire)]!

const isCz = ({ action }: Node): boolean => action._tag === "Interaction" && action.core.isCz

const termsOf = (param: Param.Param): number =>
  typeof param !== "number" && param._tag === "Add" ? param.operands.length : 1

export class Merger {
  /** How many swaps have been replaced by relabelling. */
  relabelled = 0
  readonly #options: MergeOptions
  readonly #entries: Array<Entry> = []
  /** The live entries of each wire, in order. */
  readonly #onWire: Array<Array<Entry>>
  readonly #frames: Array<Q.Quaternion>
  /** The wire that now holds each wire of the input. */
  readonly #wireOf: Array<number>
  #loopDepth = 0

  constructor(width: number, options: MergeOptions) {
    this.#options = options
    this.#onWire = Array.from({ length: width }, () => [])
    this.#frames = Array.from({ length: width }, () => Q.identity)
    this.#wireOf = Array.from({ length: width }, (_, wire) => wire)
  }

  /** Adds a one-qubit gate. */
  addLocal(input: number, gate: Q.Quaternion): void {
    const wire = this.#wireOf[input]!
    this.#frames[wire] = Q.mul(gate, this.#frames[wire]!)
  }

  /** Adds a two-qubit gate. */
  addKak(inputs: ReadonlyArray<number>, { before, core, after }: Kak, isKept = false): void {
    for (const at of [0, 1]) this.addLocal(inputs[at]!, before[at]!)
    if (!core.isIdentity) this.add({ _tag: "Interaction", core, isKept }, inputs)
    for (const at of [0, 1]) this.addLocal(inputs[at]!, after[at]!)
  }

  /** Adds a node, by default in the computational basis. */
  add(action: Action, inputs: ReadonlyArray<number>, bases?: Node["bases"]): void {
    if (action._tag === "LoopStart") this.#loopDepth++
    if (action._tag === "LoopEnd") this.#loopDepth--
    const isSwap = action._tag === "Interaction" && action.core.isSwap && !action.isKept
    // Each round of a loop must find its qubits where the last one did.
    if (isSwap && this.#options.relabelsSwaps && this.#loopDepth === 0) {
      this.#relabel(inputs[0]!, inputs[1]!, bases)
      return
    }
    const wires = inputs.map((input) => this.#wireOf[input]!)
    const framed = wires.map((wire, at) => (bases ? Q.mul(bases[at]!, this.#frames[wire]!) : this.#frames[wire]!))
    const entry: Entry = { action, wires, bases: framed, isLive: true }
    if (action._tag === "Interaction") this.#addInteraction(entry)
    else if (action._tag !== "Rotation" || !this.#addExponent(entry, action)) this.#append(entry)
  }

  /** The program so far. `exits` are wires of the input. */
  finish(exits: ReadonlyArray<number>): Program {
    const nodes = this.#entries.filter(({ isLive }) => isLive)
    return { nodes, frames: this.#frames, exits: exits.map((input) => this.#wireOf[input]!) }
  }

  #relabel(a: number, b: number, bases: Node["bases"] | undefined): void {
    if (bases) {
      this.addLocal(a, Q.mul(Q.inverse(bases[1]!), bases[0]!))
      this.addLocal(b, Q.mul(Q.inverse(bases[0]!), bases[1]!))
    }
    const wire = this.#wireOf[a]!
    this.#wireOf[a] = this.#wireOf[b]!
    this.#wireOf[b] = wire
    this.relabelled++
  }

  #append(entry: Entry): void {
    this.#entries.push(entry)
    for (const wire of entry.wires) this.#onWire[wire]!.push(entry)
  }

  #remove(entry: Entry): void {
    entry.isLive = false
    for (const wire of entry.wires) this.#onWire[wire]!.splice(this.#onWire[wire]!.lastIndexOf(entry), 1)
  }

  #after(entry: Entry, wire: number): Array<Entry> {
    return this.#onWire[wire]!.slice(this.#onWire[wire]!.lastIndexOf(entry) + 1)
  }

  /** Whether `mover` commutes with all that follows `earlier` on a wire. */
  #passes(mover: Entry, earlier: Entry, wire: number): boolean {
    const between = this.#after(earlier, wire)
    const axis = between.length > 0 ? axisOn(mover, wire) : undefined
    return between.length < WINDOW && between.every((other) => Q.isParallel(axis, axisOn(other, wire)))
  }

  /** The latest node of the same kind on the same wires. */
  #match({ action, wires }: Entry): Entry | undefined {
    const line = this.#onWire[wires[0]!]!
    for (let at = line.length - 1; at >= Math.max(0, line.length - WINDOW); at--) {
      const other = line[at]!
      const isSame = other.action._tag === action._tag && other.wires.length === wires.length
      if (isSame && other.wires.includes(wires.at(-1)!)) return other
    }
    return undefined
  }

  /** Adds a rotation's exponent to that of an earlier one about the same axes, if it can reach one. */
  #addExponent(entry: Entry, { exponent }: Rotation): boolean {
    const earlier = this.#match(entry)
    if (earlier?.action._tag !== "Rotation" || termsOf(earlier.action.exponent) >= MAX_TERMS) return false
    let sign = 1
    for (const wire of entry.wires) {
      const [own, other] = [axisOn(entry, wire)!, axisOn(earlier, wire)!]
      if (!Q.isParallel(own, other) || !this.#passes(entry, earlier, wire)) return false
      sign *= Math.sign(Q.dot(own, other))
    }
    earlier.action = { ...earlier.action, exponent: Param.add(earlier.action.exponent, Param.mul(sign, exponent)) }
    return true
  }

  #addInteraction(entry: Entry): void {
    let earlier = this.#match(entry)
    if (earlier && this.#options.foldsRotations) earlier = this.#fold(earlier, entry) ?? earlier
    if (earlier === undefined || !this.#merge(earlier, entry)) this.#append(entry)
  }

  /**
   * If one symbolic rotation is all that keeps two CZs from cancelling, moves it before the first, where it becomes a
   * rotation on both wires. Gives the first CZ in its new place.
   */
  #fold(first: Entry, second: Entry): Entry | undefined {
    if (!isCz(first) || !isCz(second)) return undefined
    if (!first.wires.every((wire) => Q.isParallel(axisOn(first, wire), axisOn(second, wire)))) return undefined
    for (const [at, wire] of first.wires.entries()) {
      const [inner, ...more] = this.#after(first, wire)
      if (inner?.action._tag !== "Rotation" || inner.wires.length > 1 || more.length > 0) continue
      // In the CZ's own basis it is a power of XX, which turns an axis across X into the third axis, times X.
      const { x, y, z } = Q.inBasis(Q.inverse(first.bases[at]!), axisOf(inner, 0)!)
      if (Math.abs(x) > Q.AXIS_TOLERANCE || !this.#passes(first, first, first.wires[1 - at]!)) continue
      const bases = first.bases.with(at, Q.mul(Q.normalised(0, 1, -z, y), first.bases[at]!))
      this.#remove(inner)
      this.#remove(first)
      this.#append({ action: { ...inner.action, family: "X" }, wires: first.wires, bases, isLive: true })
      const moved = { ...first, isLive: true }
      this.#append(moved)
      return moved
    }
    return undefined
  }

  /** Makes one node of two interactions on the same wires, if either can be moved next to the other. */
  #merge(earlier: Entry, later: Entry): boolean {
    const { wires } = earlier
    const { commuteFor } = this.#options
    const isAdjacent = wires.every((wire) => this.#onWire[wire]!.at(-1) === earlier)
    if (!isAdjacent && commuteFor === undefined) return false
    const canMove = (mover: Entry): boolean => wires.every((wire) => this.#passes(mover, earlier, wire))
    const staysEarly = isAdjacent || canMove(later)
    if (!staysEarly && !canMove(earlier)) return false

    const [first, second] = [earlier.action as Interaction, later.action as Interaction]
    const change = wires.map((wire, at) => Q.mul(basisOn(later, wire), Q.inverse(earlier.bases[at]!)))
    const between = kron(Q.toMatrix(change[0]!), Q.toMatrix(change[1]!))
    const { before, core, after } = kak(product(second.core.matrix, between, first.core.matrix))
    if (!isAdjacent && core.cost(commuteFor!) >= first.core.cost(commuteFor!) + second.core.cost(commuteFor!)) {
      return false
    }

    const action: Interaction = { _tag: "Interaction", core, isKept: first.isKept || second.isKept }
    for (const [at, wire] of wires.entries()) {
      earlier.bases[at] = Q.mul(before[at]!, earlier.bases[at]!)
      // The one-qubit gate that is left over moves to the frame, which changes the bases of the nodes that it crosses.
      const rest = Q.mul(Q.inverse(basisOn(later, wire)), Q.mul(after[at]!, earlier.bases[at]!))
      for (const crossed of staysEarly ? this.#after(earlier, wire) : []) {
        crossed.bases[crossed.wires.indexOf(wire)] = Q.mul(basisOn(crossed, wire), rest)
      }
      this.#frames[wire] = Q.mul(this.#frames[wire]!, rest)
    }
    earlier.action = action
    if (core.isIdentity || !staysEarly) this.#remove(earlier)
    if (!core.isIdentity && !staysEarly) this.#append({ ...earlier, isLive: true })
    return true
  }
}

/** Passes a whole program through a merger. */
export function* merged({ nodes, frames, exits }: Program, merger: Merger): Pausing<Program> {
  for (const [at, { action, wires, bases }] of nodes.entries()) {
    merger.add(action, wires, bases)
    if (isPause(at)) yield
  }
  for (const [wire, frame] of frames.entries()) merger.addLocal(wire, frame)
  return merger.finish(exits)
}
