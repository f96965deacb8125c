/** The unitaries that are neither a family's power nor a rotation. All but CSWAP come in any width. */
import { eulerAngles } from "../../../../linalg/euler.ts"
import * as Complex from "../../../Complex.ts"
import * as Matrix from "../../../Matrix.ts"
import * as Param from "../../../Param.ts"
import type * as Qubit from "../../../Qubit.ts"
import { pauliMatrix } from "../../pauliMatrix.ts"
import { unitaryPower } from "../../unitaryPower.ts"
import { controlledPower } from "../control.ts"
import { type Operations, phase, type Qubits, toZBasis, turn, within } from "../decomposition.ts"
import type { Definitions } from "../definition.ts"
import type { Of } from "../kinds.ts"
import { call, raised } from "../label.ts"
import { revise, sizeOf } from "../make.ts"
import { permutation, phaseEigenspaces } from "../matrixForms.ts"
import { checkDuration } from "../parameters.ts"
import { globalPhase, wrap } from "../power.ts"

const { add, div, evaluate, mul, sub } = Param

/** Turns the states of odd parity on `qubits` by `exponent` half turns. */
const parityPhase = (qubits: Qubits, exponent: Param.Param): Operations => {
  const last = qubits.at(-1)
  if (last === undefined || exponent === 0) return []
  const gather = qubits.slice(0, -1).flatMap((qubit) => turn("CX", 1, qubit, last))
  return within(gather, turn("Z", exponent, last))
}

/** A phase for each parity of the qubits, from the Walsh-Hadamard transform of the angles. */
const ofDiagonal = ({ angles }: Of<"Diagonal">, qubits: Qubits): Operations => {
  let spectrum = angles
  for (let bit = 1; bit < angles.length; bit *= 2) {
    spectrum = spectrum.map((angle, at, all) => (at & bit ? sub(all[at - bit]!, angle) : add(angle, all[at + bit]!)))
  }
  const parities = spectrum.flatMap((weight, mask) =>
    parityPhase(
      qubits.filter((_, at) => mask & (1 << (qubits.length - 1 - at))),
      mul(-2 / (Math.PI * angles.length), weight)
    )
  )
  return [...parities, ...phase(div(angles[0]!, Math.PI))]
}

const ofOneQubitMatrix = (matrix: Matrix.Matrix, qubit: Qubit.Qubit): Operations => {
  const angles = eulerAngles(matrix)
  return [
    ...turn("Z", angles.first, qubit),
    ...turn("Y", angles.tilt, qubit),
    ...turn("Z", angles.last, qubit),
    ...phase(angles.phase)
  ]
}

const phasorWith = (
  gate: Of<"PauliStringPhasor">,
  negative: Param.Param,
  positive: Param.Param
): Of<"PauliStringPhasor"> => revise(gate, { exponentNeg: wrap(negative, 2), exponentPos: wrap(positive, 2) })

export const unitaries: Definitions<
  "CSwap" | "Identity" | "GlobalPhase" | "Wait" | "Matrix" | "Diagonal" | "PauliStringPhasor"
> = {
  CSwap: {
    physics: "unitary",
    label: () => "CSWAP",
    wires: () => ["@", "×", "×"],
    interchangeable: () => [1, 3],
    unitary: () => permutation(0, 1, 2, 3, 4, 6, 5, 7),
    power: (gate, exponent) => (exponent === -1 ? gate : controlledPower(gate, exponent)),
    decompose: (_, [a, b, c]) => within(turn("CX", 1, c!, b!), turn("CCX", 1, a!, b!, c!))
  },

  Identity: {
    physics: "unitary",
    label: () => "I",
    wires: ({ shape }) => shape.map(() => "I"),
    unitary: ({ shape }) => Matrix.identity(sizeOf(shape)),
    power: (gate) => gate,
    decompose: () => []
  },

  GlobalPhase: {
    physics: "unitary",
    label: (gate) => raised(`GlobalPhase(${Complex.format(gate.coefficient)})`, gate.exponent),
    normalise: (gate) => globalPhase(gate.coefficient, gate.exponent),
    unitary: ({ coefficient, exponent }, values) =>
      Matrix.diagonal([
        exponent === 1
          ? coefficient
          : Complex.halfTurns((Complex.arg(coefficient) / Math.PI) * evaluate(exponent, values))
      ]),
    power: (gate, exponent) => globalPhase(gate.coefficient, mul(gate.exponent, exponent)),
    decompose: () => undefined
  },

  Wait: {
    physics: "unitary",
    label: ({ nanos }) => `Wait(${Param.format(nanos)} ns)`,
    normalise: (gate) => {
      checkDuration("A wait", gate.nanos)
      return gate
    },
    unitary: ({ shape }) => Matrix.identity(sizeOf(shape)),
    power: (gate, exponent) => (exponent === -1 ? gate : undefined),
    decompose: () => []
  },

  Matrix: {
    physics: "unitary",
    label: ({ name }) => name ?? "Matrix",
    form: (gate) => [gate._tag, gate.shape, Array.from(gate.matrix.data, (part) => part + 0)],
    unitary: ({ matrix }) => matrix,
    power: (gate, exponent) => {
      if (typeof exponent !== "number") return undefined
      const matrix = exponent === -1 ? Matrix.adjoint(gate.matrix) : unitaryPower(gate.matrix, exponent)
      return revise(gate, { matrix, name: gate.name && `${gate.name}^${Param.format(exponent)}` })
    },
    decompose: ({ matrix, shape }, qubits) =>
      shape.length === 1 && shape[0] === 2 ? ofOneQubitMatrix(matrix, qubits[0]!) : undefined
  },

  Diagonal: {
    physics: "unitary",
    label: ({ angles }) => (angles.length <= 4 ? call("Diagonal", ...angles) : "Diagonal"),
    unitary: ({ angles }, values) => Matrix.diagonal(angles.map((angle) => Complex.cis(evaluate(angle, values)))),
    power: (gate, exponent) => revise(gate, { angles: gate.angles.map((angle) => mul(angle, exponent)) }),
    decompose: ofDiagonal
  },

  PauliStringPhasor: {
    physics: "unitary",
    label: (gate) => call(`Phasor[${gate.paulis}]`, gate.exponentNeg, gate.exponentPos),
    normalise: (gate) => phasorWith(gate, gate.exponentNeg, gate.exponentPos),
    unitary: ({ paulis, exponentNeg, exponentPos }, values) =>
      phaseEigenspaces(pauliMatrix(paulis), evaluate(exponentPos, values), evaluate(exponentNeg, values)),
    power: (gate, exponent) => phasorWith(gate, mul(gate.exponentNeg, exponent), mul(gate.exponentPos, exponent)),
    decompose: ({ paulis, exponentNeg, exponentPos }, qubits) => {
      const change = qubits.flatMap((qubit, at) => toZBasis(paulis[at]!, qubit))
      const involved = qubits.filter((_, at) => paulis[at] !== "I")
      return [...within(change, parityPhase(involved, sub(exponentNeg, exponentPos))), ...phase(exponentPos)]
    }
  }
}
