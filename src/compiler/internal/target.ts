/** What the compiler needs to know of a device's gates. The device itself is asked what it plays, and where. */
import * as Gate from "../../circuit/Gate.ts"
import type { GateOperation } from "../../circuit/Operation.ts"
import type * as Qubit from "../../circuit/Qubit.ts"
import * as Tag from "../../circuit/Tag.ts"
import * as Device from "../../device/Device.ts"
import type { Entangler } from "./synthesis/twoQubit.ts"

/** The gate of each entangler, in order of preference. */
export const entanglerGates: Readonly<Record<Entangler, Gate.Gate>> = {
  cz: Gate.CZ,
  "sqrt-iswap": Gate.ISWAP.pow(0.5),
  "sqrt-iswap-inverse": Gate.ISWAP.pow(-0.5),
  sycamore: Gate.Sycamore
}

// Angles that are nothing special, so that a gate which is confined to a few values does not pass for a general one.
const anyPhasedXZ = Gate.phasedXZ({ xExponent: 0.37, zExponent: 0.59, axisPhaseExponent: 0.23 })
const anyPhasedX = Gate.phasedX({ exponent: 0.37, phaseExponent: 0.23 })
const anyZ = Gate.Z.pow(0.59)

/** How a qubit plays one-qubit gates. */
export interface Controls {
  /** Whether it plays PhasedXZ. If not, it plays PhasedX and powers of Z. */
  readonly hasPhasedXZ: boolean
  /** The tags with which it plays a power of Z, or `undefined` if it does not. */
  readonly zTags: ReadonlyArray<Tag.Tag> | undefined
}

export class Target {
  readonly device: Device.Device
  /** For each qubit of the device. It is `undefined` for one that cannot be turned at will. */
  readonly controls: ReadonlyArray<Controls | undefined>

  constructor(device: Device.Device) {
    this.device = device
    this.controls = device.qubits.map((qubit) => {
      const zTags = [[], [Tag.physicalZ]].find((tags) => this.accepts(anyZ.on(qubit).withTags(...tags)))
      const hasPhasedXZ = this.accepts(anyPhasedXZ.on(qubit))
      return hasPhasedXZ || (zTags && this.accepts(anyPhasedX.on(qubit))) ? { hasPhasedXZ, zTags } : undefined
    })
  }

  /** Whether the device plays the operation on its qubits. */
  accepts(operation: GateOperation): boolean {
    const { gate } = operation
    // A wait for a symbolic time has no duration to ask for.
    const isOpenWait = gate._tag === "Wait" && typeof gate.nanos !== "number"
    return (
      Device.nanosOf(this.device, isOpenWait ? operation.withGate(Gate.wait(1, gate.shape)) : operation) !== undefined
    )
  }

  /** Whether the device plays the operation's gate, with its tags, on any qubits. */
  plays({ gate, tags }: GateOperation): boolean {
    // Unless some gate is confined to targets, one place tells as much as all.
    const places = this.device.gates.some(({ targets }) => targets) ? Infinity : 1
    const [qubits, couplings] = [this.device.qubits.slice(0, places), this.device.couplings.slice(0, places)]
    const acceptsOn = (each: Gate.Gate, on: ReadonlyArray<Qubit.Grid>) => this.accepts(each.on(...on).withTags(...tags))
    if (gate._tag === "Measure" || gate._tag === "Wait") {
      const single = gate._tag === "Wait" ? Gate.wait(gate.nanos) : Gate.measurement(1, gate.key)
      return qubits.some((qubit) => acceptsOn(single, [qubit]))
    }
    const width = gate.shape.length
    if (width === 1) return qubits.some((qubit) => acceptsOn(gate, [qubit]))
    if (width === 2) return couplings.some(([a, b]) => acceptsOn(gate, [a, b]) || acceptsOn(gate, [b, a]))
    const first = this.device.qubits.slice(0, width)
    return width > 0 && first.length === width && acceptsOn(gate, first)
  }

  /** The entangler on a coupling, in an order of its qubits that the device accepts. */
  entanglerOn(entangler: Entangler, [a, b]: Device.Coupling): GateOperation | undefined {
    const gate = entanglerGates[entangler]
    return [gate.on(a, b), gate.on(b, a)].find((operation) => this.accepts(operation))
  }
}
