/** Where a program goes on the device: on a layout that needs no swap, and on the best qubits by a calibration. */

import type { Pausing } from "../../../circuit/Pausing.ts"
import type { ErrorRates } from "../errorRates.ts"
import { costOf, depthOf, isMeasurement, type Node, needsCoupling } from "../program.ts"
import type { Random } from "../random.ts"
import { isPause } from "../routine.ts"
import type { Layout } from "../routing/progress.ts"
import { type Placed, place } from "../routing/route.ts"
import type { Entangler } from "../synthesis/twoQubit.ts"
import type { Topology } from "../topology.ts"
import { bestEmbedding, embed, type Objective } from "./embed.ts"

/** For each wire, the two-qubit gates that it has with each other wire. */
export type Traffic = ReadonlyArray<ReadonlyMap<number, number>>

/** The steps of each search, for each wire. */
const STEPS_TO_EMBED = 10_000
const STEPS_TO_IMPROVE = 10_000

/** About the time of a two-qubit gate and the pulse before it, for weighing decay against the errors of gates. */
const LAYER_NANOS = 60

export function* trafficOf(nodes: ReadonlyArray<Node>, width: number, entangler: Entangler): Pausing<Traffic> {
  const traffic = Array.from({ length: width }, () => new Map<number, number>())
  for (const [at, node] of nodes.entries()) {
    if (isPause(at)) yield
    if (!needsCoupling(node)) continue
    const [a, b] = node.wires as [number, number]
    const count = (traffic[a]!.get(b) ?? 0) + costOf(node, entangler)
    traffic[a]!.set(b, count)
    traffic[b]!.set(a, count)
  }
  return traffic
}

export const needsNoSwap = (traffic: Traffic, layout: Layout, { distances, size }: Topology): boolean =>
  traffic.every((near, wire) =>
    [...near.keys()].every((other) => distances[layout[wire]! * size + layout[other]!] === 1)
  )

/** A layout that needs no swap, if a bounded search finds one. */
export function* swapFreeLayout(traffic: Traffic, topology: Topology, random: Random): Pausing<Layout | undefined> {
  const pattern = traffic.map((near) => [...near.keys()])
  return pattern.length === 0 ? [] : yield* embed(pattern, topology, STEPS_TO_EMBED * pattern.length, random)
}

/** Moves a placed program, swaps and all, to the sites where its losses are least. */
export function* onBestSites(
  { program, start }: Placed,
  options: {
    readonly topology: Topology
    readonly entangler: Entangler
    readonly rates: ErrorRates
    readonly random: Random
    /** The qubits of the circuit that are measured at the end. */
    readonly measured: ReadonlyArray<number>
  }
): Pausing<Placed> {
  const { topology, entangler, rates, random } = options
  const traffic = yield* trafficOf(program.nodes, topology.size, entangler)
  const given = topology.usable.filter((site) => traffic[site]!.size > 0 || start.includes(site))
  if (given.length === 0) return { program, start }
  const wireAt = new Map(given.map((site, wire) => [site, wire]))
  const readings = traffic.map(() => 0)
  for (const qubit of options.measured) readings[program.exits[qubit]!]!++
  for (const { action, wires } of program.nodes) if (isMeasurement(action)) for (const site of wires) readings[site]!++
  const pulses = traffic.map((near) => [...near.values()].reduce((sum, count) => sum + count, 1))
  // On average a qubit holds data for about half of the circuit.
  const nanos = (LAYER_NANOS * depthOf(program.nodes, topology.size, entangler)) / 2
  const leastLoss = [...rates.coupling.values()].reduce((least, loss) => Math.min(least, loss), Infinity)
  const gatesOf = (wire: number, other: number) => traffic[given[wire]!]!.get(given[other]!)!
  const objective: Objective = {
    ofSite: (wire, site) =>
      pulses[given[wire]!]! * rates.pulse[site]! +
      readings[given[wire]!]! * rates.readout[site]! +
      nanos * rates.decay[site]!,
    ofCoupling: (wire, other, a, b) => gatesOf(wire, other) * rates.coupling.get(a * topology.size + b)!,
    leastOfCoupling: (wire, other) => gatesOf(wire, other) * leastLoss
  }
  const pattern = given.map((site) => Array.from(traffic[site]!.keys(), (other) => wireAt.get(other)!))
  const best = yield* bestEmbedding(pattern, topology, {
    objective,
    given,
    random,
    steps: STEPS_TO_IMPROVE * given.length
  })

  // The sites that the program does not use take the places that are left, so that the move is a permutation.
  const left = [...traffic.keys()].filter((site) => !best.includes(site))
  const images = traffic.map((_, site) => (wireAt.has(site) ? best[wireAt.get(site)!]! : left.pop()!))
  const moved = yield* place(program, images, topology.size)
  return { program: moved.program, start: start.map((site) => images[site]!) }
}
