/** The passes in order. */

import type { Circuit } from "../../circuit/Circuit.ts"
import { checkCircuit } from "../../circuit/Given.ts"
import type { Pausing } from "../../circuit/Pausing.ts"
import type * as Qubit from "../../circuit/Qubit.ts"
import * as WholeNumber from "../../circuit/WholeNumber.ts"
import type { Device } from "../../device/Device.ts"
import type { Compiled, Options } from "../Compiler.ts"
import { type Hardware, hardwareChoices } from "./hardware.ts"
import { checkLayout, checkReach, checkRoom, ownLayout } from "./layout.ts"
import { figuresOf } from "./output/report.ts"
import { write } from "./output/write.ts"
import { flatten } from "./passes/flatten.ts"
import { simplify } from "./passes/simplify.ts"
import { splitTerminals, withoutFinalPhases } from "./passes/terminal.ts"
import { expandToffolis } from "./passes/toffoli.ts"
import { needsNoSwap, onBestSites, swapFreeLayout, trafficOf } from "./placement/place.ts"
import { type Program, totalCost } from "./program.ts"
import { type Random, seeded } from "./random.ts"
import { refuse } from "./routine.ts"
import type { Layout } from "./routing/progress.ts"
import { type Placed, place, polished, route } from "./routing/route.ts"

/** What placing a program depends on. */
interface Placing extends Hardware {
  readonly qubits: ReadonlyArray<Qubit.Qubit>
  readonly random: Random
  /** The layout that the user fixed, if any. */
  readonly layout: Layout | undefined
}

/** The choice whose two-qubit gates lose the least, or without figures, are fewest. Swaps are not yet known. */
const cheapest = (choices: ReadonlyArray<Hardware>, { nodes }: Program): Hardware => {
  const lossOf = ({ entangler, rates }: Hardware) => totalCost(nodes, entangler) * (rates?.medianCoupling || 1)
  return choices.reduce((best, next) => (lossOf(next) < lossOf(best) ? next : best))
}

/** The program on a layout that needs no swap: the fixed one, or else the circuit's own qubits, or else any. */
function* withoutSwaps(program: Program, placing: Placing): Pausing<Placed | undefined> {
  const { qubits, topology, entangler, random } = placing
  const traffic = yield* trafficOf(program.nodes, qubits.length, entangler)
  let layout = placing.layout ?? ownLayout(qubits, placing)
  if (layout === undefined || !needsNoSwap(traffic, layout, topology)) {
    layout = placing.layout ? undefined : yield* swapFreeLayout(traffic, topology, random)
  }
  return layout && (yield* polished(yield* place(program, layout, topology.size), entangler))
}

function* withSwaps(program: Program, placing: Placing): Pausing<Placed> {
  const { qubits, topology, entangler, layout } = placing
  if (topology.entanglers.size === 0) {
    const lack = "The circuit entangles qubits, but the device has no CZ, sqrt-iSWAP or Sycamore gate."
    refuse({ _tag: "Gate" }, `${lack} Choose one that has.`)
  }
  if (layout) checkReach(yield* trafficOf(program.nodes, qubits.length, entangler), layout, placing)
  else checkRoom(qubits.length, topology.mainland.length, "that are connected")
  return yield* route(program, placing)
}

export function* compile(circuit: Circuit, device: Device, options: Options): Pausing<Compiled> {
  const { seed = 0 } = options
  WholeNumber.decode("A seed", seed, WholeNumber.any, (message) => refuse({ _tag: "InvalidInput" }, message))
  const { qubits } = checkCircuit(circuit)
  const choices = yield* hardwareChoices(device, qubits.length, options)
  // The choices differ in their couplings, but not in their qubits.
  const first = choices[0]!
  checkRoom(qubits.length, first.topology.usable.length, "that it can rotate and measure")
  const layout = options.layout && checkLayout(options.layout, qubits, first)
  const { body, terminals } = splitTerminals(yield* flatten(circuit, first.target))
  const statements = yield* expandToffolis(body, qubits.length)

  const merging = { entangler: first.entangler, relabelsSwaps: true }
  const simplified = yield* simplify(statements, qubits.length, merging)
  const program = yield* withoutFinalPhases(simplified.program, terminals)
  const placing: Placing = { ...cheapest(choices, program), qubits, layout, random: seeded(seed) }
  const { entangler, rates } = placing

  const direct = yield* withoutSwaps(program, placing)
  let placed = direct ?? (yield* withSwaps(program, placing))
  if (direct === undefined && simplified.isRelabelled) {
    // The swaps may have been put there to fit a line or a grid, and may do it better than the router.
    const asWritten = yield* simplify(statements, qubits.length, { ...merging, relabelsSwaps: false })
    const other = yield* withoutSwaps(yield* withoutFinalPhases(asWritten.program, terminals), placing)
    if (other && totalCost(other.program.nodes, entangler) <= totalCost(placed.program.nodes, entangler)) placed = other
  }
  if (rates && !layout) {
    placed = yield* onBestSites(placed, { ...placing, rates, measured: terminals.flatMap((each) => each.qubits) })
  }

  const written = yield* write(placed.program, { ...placing, terminals })
  const pairsOf = (sites: Layout) => qubits.map((qubit, at) => [qubit, device.qubits[sites[at]!]!] as const)
  const report = {
    twoQubitGate: entangler,
    initialLayout: pairsOf(placed.start),
    finalLayout: pairsOf(placed.program.exits),
    ...(yield* figuresOf(written, device, rates))
  }
  return { circuit: written.withTags(...circuit.tags), report }
}
