/** The graph on which a circuit is placed. Its sites are the positions of the device's qubits in `device.qubits`. */
import * as Gate from "../../circuit/Gate.ts"
import type { GateOperation } from "../../circuit/Operation.ts"
import type { Pausing } from "../../circuit/Pausing.ts"
import type * as Qubit from "../../circuit/Qubit.ts"
import type { Entangler } from "./synthesis/twoQubit.ts"
import type { Target } from "./target.ts"

/** The distance between sites that no path joins. */
export const UNREACHABLE = 0xffff

export interface Topology {
  /** The qubit on each site. */
  readonly qubits: ReadonlyArray<Qubit.Grid>
  /** The number of sites, usable or not. */
  readonly size: number
  /** The sites that can be turned at will, and measured if any can. */
  readonly usable: ReadonlyArray<number>
  /** The largest set of usable sites that are connected. */
  readonly mainland: ReadonlyArray<number>
  readonly neighbours: ReadonlyArray<ReadonlyArray<number>>
  /** At `a * size + b`, the couplings on a shortest path from `a` to `b`. */
  readonly distances: Uint16Array
  /** At `a * size + b`, the entangler on a coupling. */
  readonly entanglers: ReadonlyMap<number, GateOperation>
}

/** The distances between all vertices of a graph, by a breadth-first search from each. */
export function* allDistances(neighbours: Topology["neighbours"]): Pausing<Uint16Array> {
  const size = neighbours.length
  const distances = new Uint16Array(size * size).fill(UNREACHABLE)
  for (let source = 0; source < size; source++) {
    const row = distances.subarray(source * size, (source + 1) * size)
    row[source] = 0
    const queue = [source]
    for (const vertex of queue) {
      for (const next of neighbours[vertex]!) {
        if (row[next] !== UNREACHABLE) continue
        row[next] = row[vertex]! + 1
        queue.push(next)
      }
    }
    yield
  }
  return distances
}

export function* topologyOf(target: Target, entangler: Entangler): Pausing<Topology> {
  const { qubits, couplings } = target.device
  const size = qubits.length
  const measurable = qubits.map((qubit) => target.accepts(Gate.measure([qubit])))
  const measuresAny = measurable.includes(true)
  const usable = [...qubits.keys()].filter((site) => target.controls[site] && measurable[site] === measuresAny)
  const siteOf = new Map(usable.map((site) => [qubits[site]!.id, site]))
  const neighbours = qubits.map((): Array<number> => [])
  const entanglers = new Map<number, GateOperation>()
  for (const coupling of couplings) {
    const [a, b] = coupling.map(({ id }) => siteOf.get(id))
    const operation = target.entanglerOn(entangler, coupling)
    if (a === undefined || b === undefined || operation === undefined) continue
    neighbours[a]!.push(b)
    neighbours[b]!.push(a)
    entanglers.set(a * size + b, operation).set(b * size + a, operation)
    yield
  }
  const distances = yield* allDistances(neighbours)
  let mainland: Array<number> = []
  for (const site of usable) {
    if (2 * mainland.length >= usable.length) break
    const island = usable.filter((other) => distances[site * size + other] !== UNREACHABLE)
    if (island.length > mainland.length) mainland = island
  }
  return { qubits, size, usable, mainland, neighbours, distances, entanglers }
}
