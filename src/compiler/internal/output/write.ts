/** Writes a placed program as a circuit of the device's own gates. */

import * as Equal from "effect/Equal"
import * as Circuit from "../../../circuit/Circuit.ts"
import * as CircuitOperation from "../../../circuit/CircuitOperation.ts"
import { isReset } from "../../../circuit/GateTraits.ts"
import * as Moment from "../../../circuit/Moment.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type { Pausing } from "../../../circuit/Pausing.ts"
import type { Core } from "../core.ts"
import { BARRIER } from "../passes/flatten.ts"
import type { Terminal } from "../passes/terminal.ts"
import { isOnEveryWire, type Node, type Program } from "../program.ts"
import * as Q from "../quaternion.ts"
import { isPause, refuse } from "../routine.ts"
import type { Entangler } from "../synthesis/twoQubit.ts"
import type { Target } from "../target.ts"
import type { Topology } from "../topology.ts"
import { Pulses } from "./pulses.ts"
import { Schedule } from "./schedule.ts"

export interface WriteOptions {
  readonly target: Target
  readonly topology: Topology
  readonly entangler: Entangler
  readonly terminals: ReadonlyArray<Terminal>
}

class Writer {
  readonly pulses: Pulses
  schedule = new Schedule(true)
  /** The moments so far of the circuit, and of each loop that is open. */
  readonly #bodies: Array<Array<Moment.Moment>> = [[]]
  #isAfterBarrier = false
  readonly #options: WriteOptions

  constructor(options: WriteOptions) {
    this.#options = options
    this.pulses = new Pulses(options.target, (operation, site) => this.schedule.addSingle(operation, site))
  }

  /** Writes a node that is not on every wire. */
  write({ action, wires, bases }: Node): void {
    for (const [at, site] of wires.entries()) this.pulses.owe(site, bases[at]!)
    if (action._tag === "Interaction") this.#interact(action.core, wires)
    else if (action._tag === "Rotation") this.pulses.rotate(wires[0]!, action)
    else if (action._tag === "Verbatim") this.writeVerbatim(action.operation, wires)
    else for (const site of wires) this.pulses.pay(site)
    for (const [at, site] of wires.entries()) this.pulses.owe(site, Q.inverse(bases[at]!))
  }

  /** Writes a barrier, or the start or end of a loop. */
  *mark({ action, wires, bases }: Node): Pausing<void> {
    for (const [at, site] of wires.entries()) this.pulses.owe(site, bases[at]!)
    yield* this.endStretch()
    for (const [at, site] of wires.entries()) this.pulses.owe(site, Q.inverse(bases[at]!))
    if (action._tag === "Barrier") this.#isAfterBarrier = true
    if (action._tag === "LoopStart") this.#bodies.push([])
    if (action._tag !== "LoopEnd") return
    const body = this.#bodies.pop()!
    if (body.length > 0) this.#append(Moment.of(CircuitOperation.make(Circuit.fromMoments(body), action.options)))
  }

  /** Pays every site what it is owed, and gives the moments so far. */
  *endStretch(): Pausing<Array<Moment.Moment>> {
    for (const site of this.#options.topology.usable) this.pulses.pay(site)
    for (const moment of yield* this.schedule.moments()) this.#append(moment)
    this.schedule = new Schedule(false)
    return this.#bodies.at(-1)!
  }

  writeVerbatim(operation: GateOperation, sites: ReadonlyArray<number>): void {
    const { target } = this.#options
    const { gate, tags } = operation
    const qubits = sites.map((site) => target.device.qubits[site]!)
    let placed = gate.on(...qubits).withTags(...tags)
    if (!target.accepts(placed)) {
      // A coupling may take its qubits in one order only, which is no matter to a symmetric gate.
      const reversed = placed.withQubits(...qubits.toReversed())
      if (!Equal.equals(reversed, placed) || !target.accepts(reversed)) {
        const fault = `${operation} comes to lie on ${qubits.join(", ")}, where the device does not play it.`
        refuse({ _tag: "Gate" }, `${fault} Give a layout that puts it elsewhere.`, operation.qubits)
      }
      placed = reversed
    }
    const hidesPhase = gate._tag === "Measure" || isReset(gate)
    for (const site of sites) {
      if (hidesPhase) this.dropPhase(site)
      else this.pulses.pay(site)
    }
    if (hidesPhase || gate._tag === "Wait") this.schedule.addSlow(placed, sites)
    else if (sites.length === 1) this.schedule.addSingle(placed, sites[0]!)
    else this.schedule.addPair(placed, sites)
  }

  /** Pays what a site is owed, but for the phase that a measurement or a reset cannot see. */
  dropPhase(site: number): void {
    this.pulses.payUpToPhase(site)
    this.pulses.take(site)
  }

  #append(moment: Moment.Moment): void {
    this.#bodies.at(-1)!.push(this.#isAfterBarrier ? moment.withTags(BARRIER) : moment)
    this.#isAfterBarrier = false
  }

  #interact(core: Core, sites: ReadonlyArray<number>): void {
    const { entangler, topology } = this.#options
    const { pulses } = this
    const [a, b] = sites as [number, number]
    const layers = core.layers(entangler)
    // Whatever is owed before a swap, its own first layer included, can as well be paid after it on the other site.
    const carried = core.isSwap ? sites.map((site, at) => Q.mul(pulses.take(site), layers[0]![at]!)) : undefined
    if (carried === undefined) for (const [at, site] of sites.entries()) pulses.owe(site, layers[0]![at]!)
    for (let at = 1; at < layers.length; at++) {
      if (entangler === "cz") pulses.payBeforeCz(a, b)
      else for (const site of sites) pulses.pay(site)
      this.schedule.addPair(topology.entanglers.get(a * topology.size + b)!, sites)
      pulses.owe(a, layers[at]![0])
      pulses.owe(b, layers[at]![1])
    }
    if (carried) for (const [at, site] of sites.entries()) pulses.owe(site, carried[1 - at]!)
  }
}

export function* write({ nodes, frames, exits }: Program, options: WriteOptions): Pausing<Circuit.Circuit> {
  const writer = new Writer(options)
  for (const [at, node] of nodes.entries()) {
    if (isOnEveryWire(node.action)) yield* writer.mark(node)
    else writer.write(node)
    if (isPause(at)) yield
  }
  for (const [site, frame] of frames.entries()) writer.pulses.owe(site, frame)
  const readings = options.terminals.map(({ operation, qubits }) => ({
    operation,
    sites: qubits.map((at) => exits[at]!)
  }))
  const measured = readings.flatMap(({ sites }) => sites)
  for (const site of measured) writer.dropPhase(site)
  for (const site of options.topology.usable) writer.pulses.pay(site)
  writer.schedule.closeGates(measured)
  for (const { operation, sites } of readings) writer.writeVerbatim(operation, sites)
  return Circuit.fromMoments(yield* writer.endStretch())
}
