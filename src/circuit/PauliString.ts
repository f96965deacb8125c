import type * as Equal from "effect/Equal"
import type { MatrixOptions } from "./Circuit.ts"
import * as Complex from "./Complex.ts"
import * as Gate from "./Gate.ts"
import { invalid } from "./internal/checks.ts"
import { axesIn } from "./internal/matrices.ts"
import { movedQubits } from "./internal/movedQubits.ts"
import { checkPaulis, pauliMatrix } from "./internal/pauliMatrix.ts"
import { canonical, Value } from "./internal/value.ts"
import * as Matrix from "./Matrix.ts"
import type { GateOperation } from "./Operation.ts"
import * as Qubit from "./Qubit.ts"

/** A Pauli operator other than the identity. */
export type Pauli = "X" | "Y" | "Z"

/** A Pauli operator on a qubit. */
export type Factor = readonly [qubit: Qubit.Qubit, pauli: Pauli]

/** A number times a product of Pauli operators on separate qubits. */
export interface PauliString extends Equal.Equal {
  readonly _tag: "PauliString"
  readonly coefficient: Complex.Complex
  /** In the default qubit order. The identity has none. */
  readonly factors: ReadonlyArray<Factor>
  /** The operator product, with `that` acting first, or the product with a number. */
  mul(that: PauliString | Complex.Input): PauliString
  /** The string on other qubits. Throws if two of its qubits would become one. */
  mapQubits(replace: (qubit: Qubit.Qubit) => Qubit.Qubit): PauliString
  toString(): string
}

class PauliStringValue extends Value implements PauliString {
  readonly _tag = "PauliString"
  readonly coefficient: Complex.Complex
  readonly factors: ReadonlyArray<Factor>

  constructor(factors: ReadonlyArray<Factor>, coefficient: Complex.Complex) {
    super()
    this.coefficient = coefficient
    this.factors = factors
  }

  mul(that: PauliString | Complex.Input): PauliString {
    return isPauliString(that)
      ? make([...this.factors, ...that.factors], Complex.mul(this.coefficient, that.coefficient))
      : new PauliStringValue(this.factors, Complex.mul(this.coefficient, Complex.from(that)))
  }

  mapQubits(replace: (qubit: Qubit.Qubit) => Qubit.Qubit): PauliString {
    return dense(letters(this), movedQubits(qubits(this), replace), this.coefficient)
  }

  toString(): string {
    const product = this.factors.map(([qubit, pauli]) => `${pauli}(${qubit})`).join("*") || "I"
    const { re, im } = this.coefficient
    if (im === 0 && Math.abs(re) === 1) return re === 1 ? product : `-${product}`
    const number = Complex.format(this.coefficient)
    return `${re !== 0 && im !== 0 ? `(${number})` : number}*${product}`
  }

  [canonical](): ReadonlyArray<unknown> {
    return [this._tag, this.coefficient, this.factors]
  }
}

const CYCLE: ReadonlyArray<Pauli> = ["X", "Y", "Z"]

/** The product of the factors from left to right, times a coefficient. A qubit may occur more than once. */
export const make = (factors: Iterable<Factor>, coefficient: Complex.Input = 1): PauliString => {
  const product = new Map<string, Factor>()
  let scale = Complex.from(coefficient)
  for (const [qubit, pauli] of factors) {
    if (!CYCLE.includes(pauli)) invalid(`"${pauli}" is not one of the Pauli operators X, Y and Z.`)
    if (qubit.dimension !== 2) invalid(`Pauli operators act on qubits, but ${qubit} is a qudit.`)
    const left = product.get(qubit.id)?.[1]
    if (left === undefined) product.set(qubit.id, [qubit, pauli])
    else if (left === pauli) product.delete(qubit.id)
    else {
      // XY = iZ, and so on round the cycle; the other way gives -i.
      const [a, b] = [CYCLE.indexOf(left), CYCLE.indexOf(pauli)]
      scale = Complex.mul(scale, Complex.make(0, (a + 1) % 3 === b ? 1 : -1))
      product.set(qubit.id, [qubit, CYCLE[3 - a - b]!])
    }
  }
  return new PauliStringValue(
    [...product.values()].sort(([a], [b]) => Qubit.compare(a, b)),
    scale
  )
}

/** One letter for each qubit, as in `PauliString.dense("XIZ", [a, b, c], 0.5)`. */
export const dense = (
  paulis: string,
  qubits: ReadonlyArray<Qubit.Qubit>,
  coefficient: Complex.Input = 1
): PauliString => {
  if (checkPaulis(paulis).length !== qubits.length) {
    invalid(`The Pauli string "${paulis}" needs ${paulis.length} qubits, but was given ${qubits.length}.`)
  }
  const factors = qubits.flatMap(
    (qubit, at): Array<Factor> => (paulis[at] === "I" ? [] : [[qubit, paulis[at] as Pauli]])
  )
  return make(factors, coefficient)
}

/** X on each of the qubits. */
export const X = (...qubits: ReadonlyArray<Qubit.Qubit>): PauliString => dense("X".repeat(qubits.length), qubits)
/** Y on each of the qubits. */
export const Y = (...qubits: ReadonlyArray<Qubit.Qubit>): PauliString => dense("Y".repeat(qubits.length), qubits)
/** Z on each of the qubits. */
export const Z = (...qubits: ReadonlyArray<Qubit.Qubit>): PauliString => dense("Z".repeat(qubits.length), qubits)

/** The identity. */
export const I: PauliString = make([])

/** Whether a value is a Pauli string. */
export const isPauliString = (value: unknown): value is PauliString => value instanceof PauliStringValue

/** The qubits on which a string is not the identity, in the default order. */
export const qubits = (string: PauliString): Array<Qubit.Qubit> => string.factors.map(([qubit]) => qubit)

/** One letter for each qubit of the order, which must include the string's own. */
export const letters = (string: PauliString, order: ReadonlyArray<Qubit.Qubit> = qubits(string)): string => {
  const text = order.map(() => "I")
  for (const [at, axis] of axesIn(order)(qubits(string)).entries()) text[axis] = string.factors[at]![1]
  return text.join("")
}

/** Whether two strings commute. If not, they anticommute. */
export const commutes = (a: PauliString, b: PauliString): boolean => {
  const others = new Map(b.factors.map(([qubit, pauli]) => [qubit.id, pauli]))
  return a.factors.filter(([qubit, pauli]) => (others.get(qubit.id) ?? pauli) !== pauli).length % 2 === 0
}

/** The string's matrix. */
export const matrix = (string: PauliString, options?: MatrixOptions): Matrix.Matrix =>
  Matrix.scale(pauliMatrix(letters(string, options?.qubitOrder)), string.coefficient)

/** Rotations after which a measurement in the computational basis measures each of the string's factors. */
export const toZBasis = (string: PauliString): Array<GateOperation> =>
  string.factors.flatMap(([qubit, pauli]) =>
    pauli === "Z" ? [] : [(pauli === "X" ? Gate.Y.pow(-0.5) : Gate.X.pow(0.5)).on(qubit)]
  )

/** The operation that turns the -1 and +1 eigenspaces of a string, whose coefficient must be 1 or -1. */
export const phasor = (
  string: PauliString,
  { exponentNeg = 1, exponentPos = 0 }: Parameters<typeof Gate.pauliStringPhasor>[1] = {}
): GateOperation => {
  const { re, im } = string.coefficient
  if (im !== 0 || Math.abs(re) !== 1) invalid(`A phasor needs a string with a coefficient of 1 or -1, not ${string}.`)
  const exponents = re === 1 ? { exponentNeg, exponentPos } : { exponentNeg: exponentPos, exponentPos: exponentNeg }
  return Gate.pauliStringPhasor(letters(string), exponents).on(...qubits(string))
}
