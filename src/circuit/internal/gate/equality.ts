import * as Param from "../../Param.ts"
import type { Family, Gate, Of } from "./kinds.ts"
import { wrap } from "./power.ts"

/** The angles of a family's eigenvalues at the first power, in half turns. */
const eigenAngles = (family: Family, levels: number): Array<number> =>
  family === "ISWAP" ? [0, 0.5, -0.5] : Array.from({ length: levels }, (_, level) => (2 * level) / levels)

const eigenPhases = (gate: Of<"Power" | "PhasedX" | "PhasedISwap">, family: Family): Array<Param.Param> =>
  eigenAngles(family, gate.shape[0]!).map((angle) => wrap(Param.mul(angle + gate.globalShift, gate.exponent), 2))

/** Equal gates have the same form. Within a family, that is when they turn each eigenspace by the same phase. */
export const canonicalForm = (gate: Gate): ReadonlyArray<unknown> => {
  switch (gate._tag) {
    case "Power":
      return ["Gate", gate.family, gate.shape, eigenPhases(gate, gate.family)]
    case "PhasedX":
      return ["Gate", gate._tag, wrap(gate.phaseExponent, 2), eigenPhases(gate, "X")]
    case "PhasedISwap": {
      const phase = wrap(gate.phaseExponent, 2)
      return ["Gate", "ISWAP", gate.shape, eigenPhases(gate, "ISWAP"), ...(phase === 0 ? [] : [phase])]
    }
    case "PhasedXZ": {
      // Unlike in Cirq, the phase counts: sums and controls would otherwise merge gates that act differently.
      const x = wrap(gate.xExponent, 2)
      return ["Gate", gate._tag, x, wrap(gate.zExponent, 2), x === 0 ? 0 : wrap(gate.axisPhaseExponent, 2)]
    }
    case "PhasedFSim":
      return ["Gate", gate._tag, gate.theta, effectiveAsymmetry(gate), gate.gamma, gate.phi]
    case "AsymmetricDepolarize":
      return ["Gate", gate._tag, gate.probabilities.filter(([, p]) => p > 0)]
    case "Matrix":
      return ["Gate", gate._tag, gate.shape, Array.from(gate.matrix.data, (part) => part + 0)]
    default:
      return ["Gate", Object.fromEntries(Object.entries(gate))]
  }
}

/** Zeta has no effect on a full swap, and chi has none when nothing is swapped. */
const effectiveAsymmetry = ({ theta, zeta, chi }: Of<"PhasedFSim">): [zeta: Param.Param, chi: Param.Param] => [
  theta === Math.PI / 2 || theta === -Math.PI / 2 ? 0 : zeta,
  theta === 0 || theta === -Math.PI ? 0 : chi
]

const symmetricFamilies: ReadonlySet<Family> = new Set(["CZ", "SWAP", "ISWAP", "XX", "YY", "ZZ", "CCZ"])

/** The range of positions among which qubits can trade places without changing an operation. */
export const interchangeable = (gate: Gate): readonly [start: number, end: number] => {
  switch (gate._tag) {
    case "Power":
      if (gate.family === "CCX") return [0, 2]
      return [0, symmetricFamilies.has(gate.family) ? gate.shape.length : 0]
    case "FSim":
      return [0, 2]
    case "PhasedFSim":
      return [0, effectiveAsymmetry(gate).every((angle) => wrap(angle, Math.PI) === 0) ? 2 : 0]
    case "CSwap":
      return [1, 3]
    case "Controlled": {
      const [first, ...others] = gate.controlValues
      return [0, others.length === 0 && first!.every((level) => level === first![0]) ? first!.length : 0]
    }
    default:
      return [0, 0]
  }
}
