/** The passes in order. */
import type { Circuit } from "../../circuit/Circuit.ts"
import type * as Qubit from "../../circuit/Qubit.ts"
import type { Device } from "../../device/Device.ts"
import type { Compiled, Options } from "../Compiler.ts"
import { type Hardware, hardwareChoices } from "./hardware.ts"
import { checkLayout, checkReach, checkRoom, ownLayout } from "./layout.ts"
import { figuresOf } from "./output/report.ts"
import { write } from "./output/write.ts"
import { flatten, type Statement } from "./passes/flatten.ts"
import { polish } from "./passes/polish.ts"
import { simplify } from "./passes/simplify.ts"
import { splitTerminals, type Terminal, withoutFinalPhases } from "./passes/terminal.ts"
import { expandToffolis } from "./passes/toffoli.ts"
import { needsNoSwap, onBestSites, swapFreeLayout, trafficOf } from "./placement/place.ts"
import { type Program, totalCost } from "./program.ts"
import { type Random, seeded } from "./random.ts"
import { type Routine, refuse } from "./routine.ts"
import type { Layout } from "./routing/progress.ts"
import { type Placed, place, route } from "./routing/route.ts"
import type { Entangler } from "./synthesis/twoQubit.ts"

/** What the passes after the first need to know of the circuit. */
interface Source {
  readonly qubits: ReadonlyArray<Qubit.Qubit>
  readonly statements: ReadonlyArray<Statement>
  readonly terminals: ReadonlyArray<Terminal>
}

function* simplified({ qubits, statements, terminals }: Source, entangler: Entangler, relabelsSwaps: boolean) {
  const { program, isRelabelled } = yield* simplify(statements, qubits.length, { entangler, relabelsSwaps })
  return { program: yield* withoutFinalPhases(program, terminals), isRelabelled }
}

/** The choice whose two-qubit gates lose the least, or without figures, are fewest. Swaps are not yet known. */
const cheapest = (choices: ReadonlyArray<Hardware>, { nodes }: Program): Hardware => {
  const lossOf = ({ entangler, rates }: Hardware) => totalCost(nodes, entangler) * (rates?.medianCoupling || 1)
  return choices.length === 1
    ? choices[0]!
    : choices.reduce((best, next) => (lossOf(next) < lossOf(best) ? next : best))
}

/** The program on a layout that needs no swap: the fixed one, or else the circuit's own qubits, or else any. */
function* withoutSwaps(program: Program, { qubits }: Source, hardware: Hardware, random: Random, fixed?: Layout) {
  const { topology, entangler } = hardware
  const traffic = yield* trafficOf(program.nodes, qubits.length, entangler)
  const preferred = fixed ?? ownLayout(qubits, hardware)
  if (preferred && needsNoSwap(traffic, preferred, topology)) return yield* place(program, preferred, topology.size)
  const layout = fixed ? undefined : yield* swapFreeLayout(traffic, topology, random)
  return layout && (yield* place(program, layout, topology.size))
}

function* withSwaps(program: Program, { qubits }: Source, hardware: Hardware, random: Random, layout?: Layout) {
  const { topology, entangler, weights } = hardware
  if (topology.entanglers.size === 0) {
    refuse(
      { _tag: "Gate" },
      "The circuit entangles qubits, but the device has no CZ, sqrt-iSWAP or Sycamore gate. Choose one that has."
    )
  }
  if (layout) checkReach(yield* trafficOf(program.nodes, qubits.length, entangler), layout, hardware)
  else checkRoom(qubits.length, topology.mainland.length, "that are connected")
  return yield* route(program, { topology, entangler, weights, random, layout })
}

export function* compile(circuit: Circuit, device: Device, options: Options): Routine<Compiled> {
  const { seed = 0 } = options
  if (!Number.isSafeInteger(seed)) refuse({ _tag: "InvalidInput" }, `A seed must be a whole number, not ${seed}.`)
  const { qubits } = circuit
  const choices = yield* hardwareChoices(device, qubits.length, options)
  const { target, topology: anyTopology } = choices[0]!
  checkRoom(qubits.length, anyTopology.usable.length, "that it can rotate and measure")
  const fixed = options.layout && checkLayout(options.layout, qubits, choices[0]!)
  const { body, terminals } = splitTerminals(yield* flatten(circuit, target))
  const source: Source = { qubits, statements: yield* expandToffolis(body, qubits.length), terminals }

  const { program, isRelabelled } = yield* simplified(source, choices[0]!.entangler, true)
  const hardware = cheapest(choices, program)
  const { entangler, topology, rates } = hardware
  const random = seeded(seed)
  const finish = function* (found: Placed): Routine<Placed> {
    return { ...found, program: yield* polish(found.program, entangler) }
  }
  const direct = yield* withoutSwaps(program, source, hardware, random, fixed)
  let placed = yield* finish(direct ?? (yield* withSwaps(program, source, hardware, random, fixed)))
  if (direct === undefined && isRelabelled) {
    // The swaps may have been put there to fit a line or a grid, and may do it better than the router.
    const asWritten = yield* withoutSwaps(
      (yield* simplified(source, entangler, false)).program,
      source,
      hardware,
      random,
      fixed
    )
    const other = asWritten && (yield* finish(asWritten))
    if (other && totalCost(other.program.nodes, entangler) <= totalCost(placed.program.nodes, entangler)) placed = other
  }
  if (rates && !fixed) {
    const measured = terminals.flatMap((terminal) => terminal.qubits)
    placed = yield* onBestSites(placed, { topology, entangler, rates, random, measured })
  }

  const written = yield* write(placed.program, { target, topology, entangler, terminals })
  const pairsOf = (sites: Layout) => qubits.map((qubit, at) => [qubit, device.qubits[sites[at]!]!] as const)
  const report = {
    twoQubitGate: entangler,
    initialLayout: pairsOf(placed.start),
    finalLayout: pairsOf(placed.program.exits),
    ...(yield* figuresOf(written, device, rates))
  }
  return { circuit: written.withTags(...circuit.tags), report }
}
