/** Measurement, reset and noise. */
import * as Complex from "../../../Complex.ts"
import * as Matrix from "../../../Matrix.ts"
import { allPaulis, pauliMatrix } from "../../pauliMatrix.ts"
import type { Definitions } from "../definition.ts"
import type { Mixture } from "../kinds.ts"
import { checkBudget, weighted } from "../kraus.ts"
import { call, describe } from "../label.ts"
import { sizeOf } from "../make.ts"

const pauliMixture = (probabilities: ReadonlyArray<readonly [string, number]>): Mixture => {
  checkBudget(probabilities.length, 2 ** probabilities[0]![0].length)
  return probabilities.map(([paulis, p]) => [p, pauliMatrix(paulis)])
}

const real = (a: number, b: number, c: number, d: number): Matrix.Matrix =>
  Matrix.from([
    [a, b],
    [c, d]
  ])

const decay = (gamma: number): Array<Matrix.Matrix> => [
  real(1, 0, 0, Math.sqrt(1 - gamma)),
  real(0, Math.sqrt(gamma), 0, 0)
]

/** For each basis state, the operator that takes it to the basis state `image(state)` and drops all others. */
const transitions = (size: number, image: (state: number) => number): Array<Matrix.Matrix> => {
  checkBudget(size, size)
  return Array.from({ length: size }, (_, state) =>
    Matrix.tabulate(size, (row, column) => (column === state && row === image(state) ? Complex.one : Complex.zero))
  )
}

const flip = (pauli: string, p: number): Mixture =>
  pauliMixture([
    ["I", 1 - p],
    [pauli, p]
  ])

export const channels: Definitions<
  | "Measure"
  | "Reset"
  | "Depolarize"
  | "AsymmetricDepolarize"
  | "BitFlip"
  | "PhaseFlip"
  | "AmplitudeDamp"
  | "GeneralizedAmplitudeDamp"
  | "PhaseDamp"
  | "Kraus"
  | "MixedUnitary"
> = {
  Measure: {
    physics: "channel",
    isNoise: false,
    label: ({ key }) => `M(${JSON.stringify(key)})`,
    wires: (gate) =>
      gate.invertMask.map(
        (inverted, at) =>
          `${inverted ? "!" : ""}${gate.confusion.length > 0 ? "?" : ""}${at === 0 ? describe(gate) : "M"}`
      ),
    operators: ({ shape }) => sizeOf(shape),
    kraus: ({ shape }) => transitions(sizeOf(shape), (state) => state)
  },

  Reset: {
    physics: "channel",
    isNoise: false,
    label: () => "Reset",
    operators: ({ shape }) => sizeOf(shape),
    kraus: ({ shape }) => transitions(sizeOf(shape), () => 0)
  },

  Depolarize: {
    physics: "mixture",
    label: ({ p }) => call("Depolarize", p),
    operators: ({ shape }) => 4 ** shape.length,
    mixture: ({ p, shape }) => {
      const strings = 4 ** shape.length
      checkBudget(strings, sizeOf(shape))
      return pauliMixture(allPaulis(shape.length).map((paulis, at) => [paulis, at === 0 ? 1 - p : p / (strings - 1)]))
    }
  },

  AsymmetricDepolarize: {
    physics: "mixture",
    label: () => "AsymmetricDepolarize",
    form: (gate) => [gate._tag, gate.probabilities.filter(([, p]) => p > 0)],
    operators: ({ probabilities }) => probabilities.length,
    mixture: ({ probabilities }) => pauliMixture(probabilities)
  },

  BitFlip: {
    physics: "mixture",
    label: ({ p }) => call("BitFlip", p),
    operators: () => 2,
    mixture: ({ p }) => flip("X", p)
  },

  PhaseFlip: {
    physics: "mixture",
    label: ({ p }) => call("PhaseFlip", p),
    operators: () => 2,
    mixture: ({ p }) => flip("Z", p)
  },

  AmplitudeDamp: {
    physics: "channel",
    isNoise: true,
    label: ({ gamma }) => call("AmplitudeDamp", gamma),
    operators: () => 2,
    kraus: ({ gamma }) => decay(gamma)
  },

  GeneralizedAmplitudeDamp: {
    physics: "channel",
    isNoise: true,
    label: ({ p, gamma }) => call("GeneralizedAmplitudeDamp", p, gamma),
    operators: () => 4,
    kraus: ({ p, gamma }) => {
      const excitation = [real(Math.sqrt(1 - gamma), 0, 0, 1), real(0, 0, Math.sqrt(gamma), 0)]
      return [...weighted(decay(gamma), p), ...weighted(excitation, 1 - p)]
    }
  },

  PhaseDamp: {
    physics: "channel",
    isNoise: true,
    label: ({ gamma }) => call("PhaseDamp", gamma),
    operators: () => 2,
    kraus: ({ gamma }) => [real(1, 0, 0, Math.sqrt(1 - gamma)), real(0, 0, 0, Math.sqrt(gamma))]
  },

  Kraus: {
    physics: "channel",
    isNoise: true,
    label: () => "Kraus",
    operators: ({ operators }) => operators.length,
    kraus: ({ operators }) => operators
  },

  MixedUnitary: {
    physics: "mixture",
    label: () => "MixedUnitary",
    operators: ({ mixture }) => mixture.length,
    mixture: ({ mixture }) => mixture
  }
}
