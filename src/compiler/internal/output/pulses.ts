/** The one-qubit gates that each site is owed, and the fewest native gates that pay them. */
import * as Gate from "../../../circuit/Gate.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type * as Param from "../../../circuit/Param.ts"
import type { Rotation } from "../program.ts"
import * as Q from "../quaternion.ts"
import { toPhasedXZ } from "../synthesis/oneQubit.ts"
import type { Target } from "../target.ts"

const TOLERANCE_SQUARED = Q.AXIS_TOLERANCE ** 2

const isDiagonal = ({ x, y }: Q.Quaternion): boolean => x * x + y * y < TOLERANCE_SQUARED

const isFlip = ({ w, z }: Q.Quaternion): boolean => w * w + z * z < TOLERANCE_SQUARED

/** Gates are shared between operations for as long as this many different ones have not been met. */
const MAX_KNOWN = 4096

export class Pulses {
  readonly #target: Target
  readonly #play: (operation: GateOperation, site: number) => void
  readonly #owed: Array<Q.Quaternion>
  readonly #known = new Map<number, { readonly gate: Q.Quaternion; readonly native: Gate.Of<"PhasedXZ"> | undefined }>()

  constructor(target: Target, play: (operation: GateOperation, site: number) => void) {
    this.#target = target
    this.#play = play
    this.#owed = target.controls.map(() => Q.identity)
  }

  owe(site: number, gate: Q.Quaternion): void {
    this.#owed[site] = Q.mul(gate, this.#owed[site]!)
  }

  /** Takes away what a site is owed, and gives it. */
  take(site: number): Q.Quaternion {
    const owed = this.#owed[site]!
    this.#owed[site] = Q.identity
    return owed
  }

  pay(site: number): void {
    this.#playGate(site, this.take(site))
  }

  /** Pays all but a last rotation about Z, which needs no pulse if what follows commutes with it or cannot see it. */
  payUpToPhase(site: number): void {
    const owed = this.take(site)
    const phase = isFlip(owed) ? Q.identity : Q.normalised(owed.w, 0, 0, owed.z)
    if (!isDiagonal(owed)) this.#playGate(site, Q.mul(Q.inverse(phase), owed))
    this.#owed[site] = phase
  }

  /** Pays what cannot cross a CZ. A flip can, at the price of a Z on the other site. */
  payBeforeCz(site: number, other: number): void {
    if (!isFlip(this.#owed[site]!)) this.payUpToPhase(site)
    if (!isFlip(this.#owed[other]!)) this.payUpToPhase(other)
    if (isFlip(this.#owed[site]!)) this.owe(other, Q.pauli.Z)
    if (isFlip(this.#owed[other]!)) this.owe(site, Q.pauli.Z)
  }

  /** Plays a symbolic rotation. The phase that is owed crosses it, by turning its axis. */
  rotate(site: number, { family, exponent }: Pick<Rotation, "family" | "exponent">): void {
    this.payUpToPhase(site)
    if (family === "Z") {
      this.#playZ(site, exponent)
      return
    }
    const { x, y } = Q.inBasis(this.#owed[site]!, Q.pauli[family])
    const isPlain = isDiagonal(Q.normalised(1, x - Q.pauli[family].x, y - Q.pauli[family].y, 0))
    const phaseExponent = Math.atan2(y, x) / Math.PI
    this.#playOn(site, isPlain ? Gate.power(family, { exponent }) : Gate.phasedX({ exponent, phaseExponent }))
  }

  #playOn(site: number, gate: Gate.Gate): void {
    this.#play(gate.on(this.#target.device.qubits[site]!), site)
  }

  #playZ(site: number, exponent: Param.Param): void {
    const { zTags } = this.#target.controls[site]!
    if (zTags)
      this.#play(
        Gate.power("Z", { exponent })
          .on(this.#target.device.qubits[site]!)
          .withTags(...zTags),
        site
      )
    else this.#playOn(site, Gate.phasedXZ({ xExponent: 0, zExponent: exponent, axisPhaseExponent: 0 }))
  }

  #nativeOf(gate: Q.Quaternion): Gate.Of<"PhasedXZ"> | undefined {
    const key = Math.round(1e8 * Math.abs(gate.w + 0.754877 * gate.x + 0.56984 * gate.y + 0.430159 * gate.z))
    const known = this.#known.get(key)
    if (known) {
      const { x, y, z } = Q.mul(gate, Q.inverse(known.gate))
      if (x * x + y * y + z * z < 1e-24) return known.native
    }
    if (this.#known.size === MAX_KNOWN) this.#known.clear()
    const native = toPhasedXZ(Q.toMatrix(gate))
    this.#known.set(key, { gate, native })
    return native
  }

  #playGate(site: number, gate: Q.Quaternion): void {
    const native = isDiagonal(gate) && gate.z ** 2 < TOLERANCE_SQUARED ? undefined : this.#nativeOf(gate)
    if (native === undefined) return
    const { xExponent, zExponent, axisPhaseExponent } = native
    if (xExponent !== 0 && this.#target.controls[site]!.hasPhasedXZ) {
      this.#playOn(site, native)
      return
    }
    if (xExponent !== 0) this.#playOn(site, Gate.phasedX({ exponent: xExponent, phaseExponent: axisPhaseExponent }))
    if (zExponent !== 0) this.#playZ(site, zExponent)
  }
}
