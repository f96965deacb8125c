/** Rotations about Pauli strings, and the gates that exchange two qubits. Their angles may be symbols. */
import * as Gate from "../../../circuit/Gate.ts"
import * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { type Controls, isUncontrolled, narrowed } from "./controls.ts"
import { diagonal } from "./diagonal.ts"
import { inverse, isMultiple, type Operations, type Qubits, turn, within } from "./operations.ts"
import { type Angles, weightsOf } from "./parities.ts"

const { add, div, mul, neg, sub } = Param

type Axis = "X" | "Y" | "Z" | "H"

const toZ: Readonly<Record<Axis, ReadonlyArray<Gate.Gate>>> = {
  X: [Gate.H],
  Y: [Gate.X.pow(0.5)],
  Z: [],
  H: [Gate.Y.pow(-0.25)]
}

/** Gathers the parity of the qubits on the last, between neighbours only. */
const ladder = (qubits: Qubits): Operations => qubits.slice(1).map((qubit, at) => Gate.CX.on(qubits[at]!, qubit))

/** Turns the +1 and -1 eigenspaces of a product of X, Y, Z and H gates by two angles. An I leaves its qubit out. */
export const phasor = (controls: Controls, axes: string, angles: Angles, all: Qubits): Operations => {
  const factors = all.flatMap((qubit, at) => (axes[at] === "I" ? [] : [{ axis: axes[at] as Axis, qubit }]))
  if (factors.length === 0) return diagonal(controls, [angles[0]!], [])
  const exponent = isUncontrolled(controls) ? mul(-2, weightsOf(angles)[1]!) : undefined
  if (exponent !== undefined && (isMultiple(exponent, 1) || (factors.length === 1 && factors[0]!.axis !== "H"))) {
    return factors.flatMap(({ axis, qubit }) => turn(axis, exponent, qubit))
  }
  const change = factors.flatMap(({ axis, qubit }) => toZ[axis].map((gate) => gate.on(qubit)))
  const qubits = factors.map(({ qubit }) => qubit)
  // Two ladders that meet in the middle are half as deep as one.
  const middle = qubits.length >> 1
  const gather = [...ladder(qubits.slice(middle).reverse()), ...ladder(qubits.slice(0, middle + 1))]
  return within([...change, ...gather], diagonal(controls, angles, [qubits[middle]!]))
}

/** Turns the sum and the difference of the states 01 and 10 by two angles. */
export const exchange = (controls: Controls, angles: Angles, a: Qubit, b: Qubit): Operations =>
  within([Gate.CX.on(b, a)], phasor(narrowed(controls, [a]), "X", angles, [b]))

/** CZ and then CX, as one gate. */
const CZ_THEN_CX = Gate.ry(Math.PI).controlled()

/** `XX^hop YY^hop ZZ^shift`, with three CZs, or two if either exponent is whole. */
export const heisenberg = (hop: Param.Param, shift: Param.Param, a: Qubit, b: Qubit): Operations => {
  const cx = Gate.CX.on(a, b)
  const onBoth = (axis: Axis, exponent: Param.Param): Operations => [a, b].flatMap((each) => turn(axis, exponent, each))
  // CX takes XX to X on the first qubit, ZZ to Z on the second, and YY to minus their product.
  if (isMultiple(hop, 1)) return [...onBoth("Z", hop), ...within([cx], turn("Z", shift, b))]
  if (isMultiple(shift, 1)) {
    return [...onBoth("Z", shift), ...within([...onBoth("X", 0.5), cx], [...turn("X", hop, a), ...turn("Z", hop, b)])]
  }
  return [
    cx,
    ...turn("X", hop, a),
    ...turn("Z", shift, b),
    Gate.CZ.on(a, b),
    ...turn("X", neg(hop), a),
    CZ_THEN_CX.on(a, b)
  ]
}

/**
 * A PhasedXZ gate under controls, from two controlled flips and rotations that cancel without them (Barenco and
 * others, arXiv:quant-ph/9503016). Unlike its eigenvectors, these rotations are linear in its exponents.
 */
export const controlledPhasedXZ = (controls: Controls, gate: Gate.Of<"PhasedXZ">, target: Qubit): Operations => {
  const { xExponent: x, zExponent: z, axisPhaseExponent: axis } = gate
  // With several controls a flip is cheaper with a phase, which its inverse takes back.
  const isSingle = controls.cubes.every(({ qubits }) => qubits.length <= 1)
  const flip = phasor(controls, "X", isSingle ? [0, 1] : [-0.5, 0.5], [target])
  return [
    ...turn("Z", add(0.5, neg(axis), div(z, -2)), target),
    ...flip,
    ...turn("Z", div(z, -2), target),
    ...turn("Y", div(x, -2), target),
    ...inverse(flip),
    ...turn("Y", div(x, 2), target),
    ...turn("Z", sub(add(axis, z), 0.5), target),
    ...diagonal(controls, [div(add(x, z), 2)], [])
  ]
}
