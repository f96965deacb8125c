/** A device as it looks through one of its two-qubit gates, and the choice among those gates. */

import type { Pausing } from "../../circuit/Pausing.ts"
import type { Calibration } from "../../device/Calibration.ts"
import type { Device } from "../../device/Device.ts"
import { type ErrorRates, errorRatesOf } from "./errorRates.ts"
import { refuse } from "./routine.ts"
import type { Entangler } from "./synthesis/twoQubit.ts"
import { entanglerGates, Target } from "./target.ts"
import { type Topology, topologyOf } from "./topology.ts"

export interface Hardware {
  readonly target: Target
  readonly entangler: Entangler
  readonly topology: Topology
  readonly rates: ErrorRates | undefined
  /** How much a gate on each coupling counts in routing, if some are worse than others. */
  readonly weights: ReadonlyMap<number, number> | undefined
}

/** Tables of distances grow with the square of the qubits. */
const MAX_SITES = 4096

const entanglers = Object.keys(entanglerGates) as Array<Entangler>

/** What does not depend on a calibration, and so is worked out once for each device. */
type View = Pick<Hardware, "target" | "entangler" | "topology">

const views = new WeakMap<Device, ReadonlyArray<View>>()

function* viewsOf(device: Device): Pausing<ReadonlyArray<View>> {
  const known = views.get(device)
  if (known) return known
  const target = new Target(device)
  const native = entanglers.filter((each) => device.couplings.some((pair) => target.entanglerOn(each, pair)))
  const made: Array<View> = []
  // A device with no two-qubit gate can still run circuits that need none.
  for (const entangler of native.length > 0 ? native : entanglers.slice(0, 1)) {
    made.push({ target, entangler, topology: yield* topologyOf(target, entangler) })
  }
  views.set(device, made)
  return made
}

/** Half of a gate's weight is fixed, since a detour also takes time and one-qubit gates. */
const weightsOf = (rates: ErrorRates | undefined): Hardware["weights"] => {
  if (rates === undefined || rates.medianCoupling === 0 || new Set(rates.coupling.values()).size === 1) return undefined
  return new Map(Array.from(rates.coupling, ([pair, loss]) => [pair, (1 + loss / rates.medianCoupling) / 2]))
}

/** The ways to use the device that are worth comparing for a circuit of so many qubits, in order of preference. */
export function* hardwareChoices(
  device: Device,
  qubits: number,
  options: { readonly calibration?: Calibration | undefined; readonly twoQubitGate?: Entangler | undefined }
): Pausing<Array<Hardware>> {
  const { calibration, twoQubitGate } = options
  if (device.qubits.length > MAX_SITES) {
    const message = `The device has ${device.qubits.length} qubits, over the limit of ${MAX_SITES}. Make a device of a part of it.`
    refuse({ _tag: "TooLarge", needed: device.qubits.length, limit: MAX_SITES }, message)
  }
  const all = yield* viewsOf(device)
  const allowed = all.filter(
    ({ entangler, topology }) => !twoQubitGate || (entangler === twoQubitGate && topology.entanglers.size > 0)
  )
  if (allowed.length === 0) {
    const names = all.filter(({ topology }) => topology.entanglers.size > 0).map(({ entangler }) => entangler)
    const offer = names.length > 0 ? `Choose one of ${names.join(", ")}.` : "It has none that the compiler can use."
    refuse({ _tag: "Gate" }, `The device has no two-qubit gate "${twoQubitGate}". ${offer}`)
  }
  const roomy = allowed.filter(({ topology }) => topology.mainland.length >= qubits)
  const choices = (roomy.length > 0 ? roomy : allowed).map((view): Hardware => {
    const rates = calibration && errorRatesOf(device, calibration, view.entangler)
    return { ...view, rates, weights: weightsOf(rates) }
  })
  // A gate that the calibration says nothing of is not chosen over one that it vouches for.
  const measured = choices.filter(({ rates }) => rates?.isMeasured)
  return measured.length > 0 ? measured : choices
}
