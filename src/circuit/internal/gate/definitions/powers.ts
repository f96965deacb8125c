/** The families of gates that have a continuous power. */
import * as Complex from "../../../Complex.ts"
import * as Matrix from "../../../Matrix.ts"
import * as Param from "../../../Param.ts"
import type * as Qubit from "../../../Qubit.ts"
import { pauliMatrix } from "../../pauliMatrix.ts"
import { type Operations, phase, type Qubits, toZBasis, turn, within } from "../decomposition.ts"
import type { Definitions } from "../definition.ts"
import { eigenPhases } from "../equality.ts"
import type { Family, Of } from "../kinds.ts"
import { raised } from "../label.ts"
import { makeGate, revise } from "../make.ts"
import { permutation, phasedISwap, phaseEigenspaces } from "../matrixForms.ts"

const { halfTurns, scale, zero } = Complex
const { div, mul } = Param

/** What a diagram shows on the wires of each family on several qubits, and how many of its first qubits can trade places. */
const families: Record<Family, { readonly wires?: ReadonlyArray<string>; readonly symmetric: number }> = {
  X: { symmetric: 0 },
  Y: { symmetric: 0 },
  Z: { symmetric: 0 },
  H: { symmetric: 0 },
  CZ: { wires: ["@", "@"], symmetric: 2 },
  CX: { wires: ["@", "X"], symmetric: 0 },
  SWAP: { wires: ["×", "×"], symmetric: 2 },
  ISWAP: { wires: ["iSwap", "iSwap"], symmetric: 2 },
  XX: { wires: ["XX", "XX"], symmetric: 2 },
  YY: { wires: ["YY", "YY"], symmetric: 2 },
  ZZ: { wires: ["ZZ", "ZZ"], symmetric: 2 },
  CCZ: { wires: ["@", "@", "@"], symmetric: 3 },
  CCX: { wires: ["@", "@", "X"], symmetric: 2 }
}

const describePower = ({ family, exponent, globalShift, shape }: Of<"Power">): string => {
  if (globalShift === -0.5 && shape.length === 1 && family !== "H") {
    const radians = typeof exponent === "number" ? `${Param.format(exponent)}π` : Param.mul(exponent, Math.PI)
    return `R${family.toLowerCase()}(${radians})`
  }
  if (family === "Z" && shape[0] === 2 && typeof exponent === "number") {
    if (Math.abs(exponent) === 0.5) return raised("S", Math.sign(exponent))
    if (Math.abs(exponent) === 0.25) return raised("T", Math.sign(exponent))
  }
  return raised(family, exponent)
}

const flipLastSign = (size: number): Matrix.Matrix =>
  Matrix.diagonal(Array.from({ length: size }, (_, at) => Complex.make(at === size - 1 ? -1 : 1)))

/** The first powers that square to the identity. */
const involutions: Record<Exclude<Family, "ISWAP">, Matrix.Matrix> = {
  X: pauliMatrix("X"),
  Y: pauliMatrix("Y"),
  Z: pauliMatrix("Z"),
  H: Matrix.scale(Matrix.add(pauliMatrix("X"), pauliMatrix("Z")), Math.SQRT1_2),
  CZ: flipLastSign(4),
  CX: permutation(0, 1, 3, 2),
  SWAP: permutation(0, 2, 1, 3),
  XX: pauliMatrix("XX"),
  YY: pauliMatrix("YY"),
  ZZ: pauliMatrix("ZZ"),
  CCZ: flipLastSign(8),
  CCX: permutation(0, 1, 2, 3, 4, 5, 7, 6)
}

/** On a qudit, Z is the clock matrix, and X, the cyclic shift, is Z in the Fourier basis. */
const quditPower = (family: Family, levels: number, exponent: number, shift: number): Matrix.Matrix => {
  const phases = Array.from({ length: levels }, (_, level) => halfTurns(exponent * ((2 * level) / levels + shift)))
  if (family === "Z") return Matrix.diagonal(phases)
  const byDistance = phases.map((_, distance) =>
    phases.reduce(
      (sum, phase, level) => Complex.add(sum, Complex.mul(phase, halfTurns((2 * level * distance) / levels))),
      zero
    )
  )
  return Matrix.tabulate(levels, (row, column) => scale(byDistance[(column - row + levels) % levels]!, 1 / levels))
}

const ofFamily = (family: Family, t: Param.Param, qubits: Qubits): Operations | undefined => {
  const [a, b, c] = qubits as readonly [Qubit.Qubit, Qubit.Qubit, Qubit.Qubit]
  switch (family) {
    case "X":
    case "Y":
    case "Z":
    case "CZ":
      return undefined
    case "H":
      return within(turn("Y", 0.25, a), turn("X", t, a))
    case "CX":
      return within(toZBasis("X", b), turn("CZ", t, a, b))
    case "CCX":
      return within(toZBasis("X", c), turn("CCZ", t, a, b, c))
    case "SWAP":
      return within(turn("CX", 1, a, b), turn("CX", t, b, a))
    case "ISWAP":
      return [...turn("XX", div(t, -2), a, b), ...turn("YY", div(t, -2), a, b), ...phase(div(t, 2))]
    case "XX":
    case "YY":
      return within([...toZBasis(family[0]!, a), ...toZBasis(family[0]!, b)], turn("ZZ", t, a, b))
    case "ZZ":
      return [...turn("Z", t, a), ...turn("Z", t, b), ...turn("CZ", mul(-2, t), a, b)]
    case "CCZ":
      // 2ab = a + b - (a xor b)
      return [
        ...turn("CZ", div(t, 2), a, c),
        ...turn("CZ", div(t, 2), b, c),
        ...within(turn("CX", 1, a, b), turn("CZ", div(t, -2), b, c))
      ]
  }
}

export const powers: Definitions<"Power"> = {
  Power: {
    physics: "unitary",
    label: describePower,
    wires: ({ family, exponent }) => {
      const { wires } = families[family]
      return wires?.with(-1, raised(wires.at(-1)!, exponent))
    },
    form: (gate) => [gate.family, gate.shape, eigenPhases(gate, gate.family)],
    interchangeable: ({ family }) => [0, families[family].symmetric],
    unitary: (gate, values) => {
      const { family, globalShift, shape } = gate
      const exponent = Param.evaluate(gate.exponent, values)
      if (family === "ISWAP") return phasedISwap(0, exponent, globalShift)
      if (shape[0] !== 2) return quditPower(family, shape[0]!, exponent, globalShift)
      return phaseEigenspaces(involutions[family], exponent * globalShift, exponent * (1 + globalShift))
    },
    power: (gate, exponent) => revise(gate, { exponent: mul(gate.exponent, exponent) }),
    decompose: ({ family, exponent, globalShift, shape }, qubits) => {
      if (globalShift === 0) return ofFamily(family, exponent, qubits)
      const unshifted = makeGate("Power", shape, { family, exponent, globalShift: 0 })
      return [unshifted.on(...qubits), ...phase(mul(globalShift, exponent))]
    }
  }
}
