/** The gates that hold other gates. */
import * as Matrix from "../../../Matrix.ts"
import type { GateOperation } from "../../../Operation.ts"
import * as Param from "../../../Param.ts"
import type * as Qubit from "../../../Qubit.ts"
import { probability } from "../../checks.ts"
import { applyOn } from "../../embed.ts"
import { controlledPower, controlsOf } from "../control.ts"
import { decompose } from "../decomposition.ts"
import type { Definitions, Physics } from "../definition.ts"
import type { Mixture, Of } from "../kinds.ts"
import { followedBy, kraus, mixture, weighted } from "../kraus.ts"
import { describe, wireLabels } from "../label.ts"
import { random, revise, sizeOf } from "../make.ts"
import { resolve } from "../parameters.ts"
import { hasMixture, hasUnitary, operatorCount, physicsOf } from "../traits.ts"
import { unitary } from "../unitary.ts"

/** `inner` on the blocks that the gate's controls select, and the identity on the others. */
const underControls = (gate: Of<"Controlled">, inner: Matrix.Matrix): Matrix.Matrix => {
  const result = Matrix.identity(sizeOf(gate.shape))
  for (const tuple of gate.controlValues) {
    const corner = inner.size * tuple.reduce((index, level, at) => index * gate.shape[at]! + level, 0)
    for (let row = 0; row < inner.size; row++) {
      const entries = inner.data.subarray(2 * row * inner.size, 2 * (row + 1) * inner.size)
      result.data.set(entries, 2 * ((corner + row) * result.size + corner))
    }
  }
  return result
}

/** The positions among a composite gate's qubits that one of its operations acts on. */
const compositeAxes = (operation: GateOperation): Array<number> =>
  operation.qubits.map((qubit) => (qubit as Qubit.Line).x)

const INVERSE_SUFFIX = "^-1"

const chanceOf = (gate: Of<"Random">, values: Param.Values): number =>
  probability(`The probability of ${gate}`, Param.evaluate(gate.probability, values))

export const wrappers: Definitions<"Composite" | "Controlled" | "Random"> = {
  Composite: {
    physics: "inherited",
    innerGates: ({ operations }) => operations.map(({ gate }) => gate),
    physicsOf: ({ operations }) => {
      let physics: Physics = "unitary"
      for (const { gate } of operations) {
        const inner = physicsOf(gate)
        if (inner === "opaque") return inner
        if (inner !== "unitary") physics = "channel"
      }
      return physics
    },
    label: ({ name }) => name,
    resolve: (gate, substitutions) =>
      revise(gate, { operations: gate.operations.map((operation) => operation.resolve(substitutions)) }),
    operators: ({ operations }) => operations.reduce((product, { gate }) => product * operatorCount(gate), 1),
    unitary: ({ operations, shape }, values) =>
      operations.reduce(
        (product, operation) => applyOn(unitary(operation.gate, values), compositeAxes(operation), shape, product),
        Matrix.identity(sizeOf(shape))
      ),
    mixture: undefined,
    kraus: ({ operations, shape }, values) =>
      operations.reduce(
        (earlier, operation) => followedBy(earlier, kraus(operation.gate, values), compositeAxes(operation), shape),
        [Matrix.identity(sizeOf(shape))]
      ),
    power: (gate, exponent) => {
      if (exponent !== -1) return undefined
      const name = gate.name.endsWith(INVERSE_SUFFIX)
        ? gate.name.slice(0, -INVERSE_SUFFIX.length)
        : gate.name + INVERSE_SUFFIX
      return revise(gate, { name, operations: gate.operations.map((operation) => operation.inverse()).reverse() })
    },
    decompose: ({ operations }, qubits) =>
      operations.map((operation) => operation.withQubits(...compositeAxes(operation).map((axis) => qubits[axis]!)))
  },

  Controlled: {
    physics: "inherited",
    innerGates: ({ gate }) => [gate],
    physicsOf: ({ gate }) => physicsOf(gate),
    label: ({ gate, controlValues }) =>
      `Controlled[${controlValues.map((tuple) => tuple.join("")).join("|")}](${describe(gate)})`,
    wires: ({ gate, controlValues }) => {
      const controls = controlValues[0]!.map((_, at) => controlValues.map((tuple) => tuple[at]).join("|"))
      const marks = controls.map((levels) => (levels === "1" ? "@" : `(${levels})`))
      return gate.shape.length === 0
        ? marks.with(-1, `${marks.at(-1)} ${describe(gate)}`)
        : [...marks, ...wireLabels(gate)]
    },
    interchangeable: ({ controlValues }) => {
      const first = controlValues[0]!
      return [0, controlValues.length === 1 && first.every((level) => level === first[0]) ? first.length : 0]
    },
    resolve: (gate, substitutions) => revise(gate, { gate: resolve(gate.gate, substitutions) }),
    operators: ({ gate }) => operatorCount(gate),
    unitary: (gate, values) => underControls(gate, unitary(gate.gate, values)),
    mixture: (gate, values) => mixture(gate.gate, values).map(([p, inner]) => [p, underControls(gate, inner)]),
    kraus: undefined,
    power: (gate, exponent) => controlledPower(gate, exponent),
    decompose: (gate, qubits) => {
      if (!hasUnitary(gate)) return undefined
      const { target, shape, values } = controlsOf(gate)
      const controls = qubits.slice(0, shape.length)
      return decompose(target, qubits.slice(shape.length))?.map((step) =>
        step.controlledBy(controls, { anyOf: values })
      )
    }
  },

  Random: {
    physics: "inherited",
    innerGates: ({ gate }) => [gate],
    physicsOf: ({ gate }) => (hasMixture(gate) ? "mixture" : "channel"),
    label: (gate) => `${describe(gate.gate)}[p=${Param.format(gate.probability)}]`,
    resolve: (gate, substitutions) =>
      random(resolve(gate.gate, substitutions), Param.resolve(gate.probability, substitutions)),
    operators: ({ gate }) => operatorCount(gate) + 1,
    unitary: undefined,
    mixture: (gate, values) => {
      const chance = chanceOf(gate, values)
      const applied: Mixture = mixture(gate.gate, values).map(([p, inner]) => [chance * p, inner])
      return [...applied, [1 - chance, Matrix.identity(sizeOf(gate.shape))]]
    },
    kraus: (gate, values) => {
      const chance = chanceOf(gate, values)
      return [
        ...weighted(kraus(gate.gate, values), chance),
        ...weighted([Matrix.identity(sizeOf(gate.shape))], 1 - chance)
      ]
    },
    power: () => undefined,
    decompose: () => undefined
  }
}
