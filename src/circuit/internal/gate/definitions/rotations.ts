/** The rotations of one qubit, and those of two that keep the number of ones. */
import * as Complex from "../../../Complex.ts"
import * as Matrix from "../../../Matrix.ts"
import * as Param from "../../../Param.ts"
import { pauliMatrix } from "../../pauliMatrix.ts"
import { type Operations, phase, type Qubits, turn, within } from "../decomposition.ts"
import type { Definitions } from "../definition.ts"
import { eigenPhases } from "../equality.ts"
import type { Of } from "../kinds.ts"
import { call, raised } from "../label.ts"
import { makeGate, revise } from "../make.ts"
import { excitationPreserving, phasedISwap, phaseEigenspaces } from "../matrixForms.ts"
import { wrap, wrapAngle } from "../power.ts"

const { cis, halfTurns, one, scale } = Complex
const { add, div, evaluate, format, mul, neg, sub } = Param

const pauliX = pauliMatrix("X")

/** `Z^(axis + z) X^x Z^-axis`, with a global shift on the power of X. */
const phasedXZ = (x: number, z: number, axis: number, shift: number): Matrix.Matrix => {
  const rotation = phaseEigenspaces(pauliX, x * shift, x * (1 + shift))
  const turns = [0, -axis, axis + z, z]
  return Matrix.tabulate(2, (row, column) =>
    Complex.mul(Matrix.get(rotation, row, column), halfTurns(turns[2 * row + column]!))
  )
}

const phasedFSim = (theta: number, zeta: number, chi: number, gamma: number, phi: number): Matrix.Matrix => {
  const { re: cos, im: sin } = halfTurns(theta / Math.PI)
  const stay = (angle: number): Complex.Complex => scale(cis(angle - gamma), cos)
  const hop = (angle: number): Complex.Complex => Complex.mul(cis(angle - gamma), Complex.make(0, -sin))
  return excitationPreserving(
    one,
    [stay(-zeta), hop(chi), hop(-chi), stay(zeta)],
    halfTurns(-(2 * gamma + phi) / Math.PI)
  )
}

/** Zeta has no effect on a full swap, and chi has none when nothing is swapped. */
const effectiveAsymmetry = ({ theta, zeta, chi }: Of<"PhasedFSim">): [zeta: Param.Param, chi: Param.Param] => [
  theta === Math.PI / 2 || theta === -Math.PI / 2 ? 0 : zeta,
  theta === 0 || theta === -Math.PI ? 0 : chi
]

const oppositeTurns = (exponent: Param.Param, [a, b]: Qubits): Operations => [
  ...turn("Z", exponent, a!),
  ...turn("Z", neg(exponent), b!)
]

const onBranch = (gate: Of<"PhasedFSim">): Of<"PhasedFSim"> => {
  const [theta, zeta, chi, gamma, phi] = [gate.theta, gate.zeta, gate.chi, gate.gamma, gate.phi].map(wrapAngle)
  return revise(gate, { theta, zeta, chi, gamma, phi })
}

export const rotations: Definitions<"PhasedX" | "PhasedXZ" | "FSim" | "PhasedFSim" | "PhasedISwap"> = {
  PhasedX: {
    physics: "unitary",
    label: (gate) => raised(call("PhasedX", gate.phaseExponent), gate.exponent),
    form: (gate) => [gate._tag, wrap(gate.phaseExponent, 2), eigenPhases(gate, "X")],
    unitary: (gate, values) =>
      phasedXZ(evaluate(gate.exponent, values), 0, evaluate(gate.phaseExponent, values), gate.globalShift),
    power: (gate, exponent) => revise(gate, { exponent: mul(gate.exponent, exponent) }),
    decompose: (gate, qubits) => [
      ...within(turn("Z", neg(gate.phaseExponent), ...qubits), turn("X", gate.exponent, ...qubits)),
      ...phase(mul(gate.globalShift, gate.exponent))
    ]
  },

  PhasedXZ: {
    physics: "unitary",
    label: (gate) =>
      `PhasedXZ(x=${format(gate.xExponent)}, z=${format(gate.zExponent)}, a=${format(gate.axisPhaseExponent)})`,
    // Unlike in Cirq, the phase counts: sums and controls would otherwise merge gates that act differently.
    form: (gate) => {
      const x = wrap(gate.xExponent, 2)
      return [gate._tag, x, wrap(gate.zExponent, 2), x === 0 ? 0 : wrap(gate.axisPhaseExponent, 2)]
    },
    unitary: ({ xExponent, zExponent, axisPhaseExponent }, values) =>
      phasedXZ(evaluate(xExponent, values), evaluate(zExponent, values), evaluate(axisPhaseExponent, values), 0),
    power: (gate, exponent) => {
      if (exponent !== -1) return undefined
      const axisPhaseExponent = add(gate.zExponent, gate.axisPhaseExponent)
      return revise(gate, { xExponent: neg(gate.xExponent), zExponent: neg(gate.zExponent), axisPhaseExponent })
    },
    decompose: (gate, qubits) => [
      ...turn("Z", neg(gate.axisPhaseExponent), ...qubits),
      ...turn("X", gate.xExponent, ...qubits),
      ...turn("Z", add(gate.axisPhaseExponent, gate.zExponent), ...qubits)
    ]
  },

  FSim: {
    physics: "unitary",
    label: ({ theta, phi }) => {
      if (theta === Math.PI / 2 && phi === Math.PI / 6) return "Sycamore"
      return theta === Math.PI / 2 && phi === Math.PI / 9 ? "Willow" : call("FSim", theta, phi)
    },
    interchangeable: () => [0, 2],
    normalise: (gate) => revise(gate, { theta: wrapAngle(gate.theta), phi: wrapAngle(gate.phi) }),
    unitary: ({ theta, phi }, values) => phasedFSim(evaluate(theta, values), 0, 0, 0, evaluate(phi, values)),
    power: (gate, exponent) =>
      revise(gate, { theta: wrapAngle(mul(gate.theta, exponent)), phi: wrapAngle(mul(gate.phi, exponent)) }),
    decompose: ({ theta, phi }, qubits) => [
      ...turn("ISWAP", div(theta, -Math.PI / 2), ...qubits),
      ...turn("CZ", div(phi, -Math.PI), ...qubits)
    ]
  },

  PhasedFSim: {
    physics: "unitary",
    label: (gate) => call("PhasedFSim", gate.theta, gate.zeta, gate.chi, gate.gamma, gate.phi),
    form: (gate) => [gate._tag, gate.theta, effectiveAsymmetry(gate), gate.gamma, gate.phi],
    interchangeable: (gate) => [0, effectiveAsymmetry(gate).every((angle) => wrap(angle, Math.PI) === 0) ? 2 : 0],
    normalise: onBranch,
    unitary: (gate, values) => {
      const at = (angle: Param.Param): number => evaluate(angle, values)
      return phasedFSim(at(gate.theta), at(gate.zeta), at(gate.chi), at(gate.gamma), at(gate.phi))
    },
    power: (gate, exponent) => {
      if (exponent !== -1) return undefined
      const [theta, zeta, gamma, phi] = [gate.theta, gate.zeta, gate.gamma, gate.phi].map((angle) =>
        wrapAngle(neg(angle))
      )
      return revise(gate, { theta, zeta, gamma, phi })
    },
    decompose: ({ theta, zeta, chi, gamma, phi, shape }, qubits) => [
      ...oppositeTurns(div(add(zeta, chi), 2 * Math.PI), qubits),
      makeGate("FSim", shape, { theta, phi }).on(...qubits),
      ...oppositeTurns(div(sub(zeta, chi), 2 * Math.PI), qubits),
      ...qubits.flatMap((qubit) => turn("Z", div(gamma, -Math.PI), qubit))
    ]
  },

  PhasedISwap: {
    physics: "unitary",
    label: (gate) => raised(call("PhasedISwap", gate.phaseExponent), gate.exponent),
    // Without a phase, the form is that of the same power of ISWAP.
    form: (gate) => {
      const turns = wrap(gate.phaseExponent, 2)
      return ["ISWAP", gate.shape, eigenPhases(gate, "ISWAP"), ...(turns === 0 ? [] : [turns])]
    },
    unitary: (gate, values) =>
      phasedISwap(evaluate(gate.phaseExponent, values), evaluate(gate.exponent, values), gate.globalShift),
    power: (gate, exponent) => revise(gate, { exponent: mul(gate.exponent, exponent) }),
    decompose: (gate, qubits) => [
      ...within(oppositeTurns(gate.phaseExponent, qubits), turn("ISWAP", gate.exponent, ...qubits)),
      ...phase(mul(gate.globalShift, gate.exponent))
    ]
  }
}
