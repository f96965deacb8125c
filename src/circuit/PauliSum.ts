import type * as Equal from "effect/Equal"
import * as Predicate from "effect/Predicate"
import type { MatrixOptions } from "./Circuit.ts"
import * as Complex from "./Complex.ts"
import { refuseAsPauliSum } from "./Given.ts"
import { integer, invalid } from "./internal/checks.ts"
import { movedQubits } from "./internal/movedQubits.ts"
import { allPaulis } from "./internal/pauliMatrix.ts"
import { canonical, Value } from "./internal/value.ts"
import * as Matrix from "./Matrix.ts"
import * as PauliString from "./PauliString.ts"
import * as Qubit from "./Qubit.ts"

/** A sum, a string, or a number for that multiple of the identity. */
export type Input = PauliSum | PauliString.PauliString | Complex.Input

/** A sum of Pauli strings, such as a Hamiltonian. */
export interface PauliSum extends Equal.Equal {
  readonly _tag: "PauliSum"
  /** In order of first use. Like terms are merged, and none has a coefficient of zero. */
  readonly terms: ReadonlyArray<PauliString.PauliString>
  add(that: Input): PauliSum
  sub(that: Input): PauliSum
  /** The operator product, with `that` acting first. */
  mul(that: Input): PauliSum
  /** A whole power, zero or more. */
  pow(exponent: number): PauliSum
  /** The sum on other qubits. Throws if two of its qubits would become one. */
  mapQubits(replace: (qubit: Qubit.Qubit) => Qubit.Qubit): PauliSum
  toString(): string
}

const factorsId = (string: PauliString.PauliString): string =>
  string.factors.map(([qubit, pauli]) => pauli + qubit.id).join()

class PauliSumValue extends Value implements PauliSum {
  readonly _tag = "PauliSum"
  readonly terms: ReadonlyArray<PauliString.PauliString>

  constructor(terms: ReadonlyArray<PauliString.PauliString>) {
    super()
    this.terms = terms
  }

  add(that: Input): PauliSum {
    return of(this, that)
  }

  sub(that: Input): PauliSum {
    return of(this, of(that).mul(-1))
  }

  mul(that: Input): PauliSum {
    const right = termsOf(that)
    return of(this.terms.flatMap((left) => right.map((term) => left.mul(term))))
  }

  pow(exponent: number): PauliSum {
    if (integer("The power of a Pauli sum", exponent, 0) <= 1) return exponent === 0 ? of(1) : this
    const even = this.mul(this).pow(Math.floor(exponent / 2))
    return exponent % 2 === 0 ? even : even.mul(this)
  }

  mapQubits(replace: (qubit: Qubit.Qubit) => Qubit.Qubit): PauliSum {
    const own = qubits(this)
    const images = new Map(movedQubits(own, replace).map((image, at) => [own[at]!.id, image]))
    return new PauliSumValue(this.terms.map((term) => term.mapQubits(({ id }) => images.get(id)!)))
  }

  toString(): string {
    return this.terms.join(" + ").replaceAll(" + -", " - ") || "0"
  }

  [canonical](): ReadonlyArray<unknown> {
    return [this._tag, new Map(this.terms.map((term) => [factorsId(term), term.coefficient]))]
  }
}

/** Whether a value is a Pauli sum. */
export const isPauliSum = (value: unknown): value is PauliSum => value instanceof PauliSumValue

const termsOf = (input: Input): ReadonlyArray<PauliString.PauliString> => {
  if (isPauliSum(input)) return input.terms
  if (PauliString.isPauliString(input)) return [input]
  const isNumber = typeof input === "number" || Predicate.hasProperty(input, "re")
  return isNumber ? [PauliString.I.mul(input)] : refuseAsPauliSum(input)
}

/** The sum of the given terms, or arrays of them. */
export const of = (...inputs: ReadonlyArray<Input | ReadonlyArray<Input>>): PauliSum => {
  const merged = new Map<string, PauliString.PauliString>()
  for (const term of inputs.flat().flatMap(termsOf)) {
    const id = factorsId(term)
    const like = merged.get(id)
    merged.set(id, like ? PauliString.make(term.factors, Complex.add(like.coefficient, term.coefficient)) : term)
  }
  return new PauliSumValue([...merged.values()].filter((term) => Complex.abs(term.coefficient) !== 0))
}

/** Every qubit of the sum, in the default order. */
export const qubits = (sum: PauliSum): Array<Qubit.Qubit> => Qubit.sorted(sum.terms.flatMap(PauliString.qubits))

/** Whether every coefficient is real within the tolerance, as an observable's must be. */
export const isHermitian = (sum: PauliSum, tolerance = 1e-8): boolean =>
  sum.terms.every((term) => Math.abs(term.coefficient.im) <= tolerance)

/** The sum's matrix. */
export const matrix = (sum: PauliSum, { qubitOrder = qubits(sum) }: MatrixOptions = {}): Matrix.Matrix =>
  sum.terms.reduce(
    (total, term) => Matrix.add(total, PauliString.matrix(term, { qubitOrder })),
    Matrix.zeros(2 ** qubitOrder.length)
  )

const MAX_EXPANDED_QUBITS = 8

/** The Pauli expansion of a matrix over up to 8 qubits, without the terms that are smaller than the tolerance. */
export const fromMatrix = (input: Matrix.Input, order: ReadonlyArray<Qubit.Qubit>, tolerance = 1e-12): PauliSum => {
  const operator = Matrix.from(input)
  if (operator.size !== 2 ** order.length)
    invalid(`A matrix of ${operator.size} rows is not over ${order.length} qubits.`)
  if (order.length > MAX_EXPANDED_QUBITS) invalid(`A Pauli expansion may have at most ${MAX_EXPANDED_QUBITS} qubits.`)
  const terms = allPaulis(order.length).map((paulis) => {
    const maskOf = (letters: string): number =>
      [...paulis].reduce((mask, p) => 2 * mask + Number(letters.includes(p)), 0)
    const [flips, signs] = [maskOf("XY"), maskOf("YZ")]
    // The string takes basis state k to k ^ flips, with a factor of i for each Y and -1 for each set bit under signs.
    let trace = Complex.zero
    for (let state = 0; state < operator.size; state++) {
      const sign = (state & signs).toString(2).replaceAll("0", "").length % 2 === 0 ? 1 : -1
      trace = Complex.add(trace, Complex.scale(Matrix.get(operator, state, state ^ flips), sign / operator.size))
    }
    return PauliString.dense(
      paulis,
      order,
      Complex.mul(trace, Complex.halfTurns(paulis.replace(/[^Y]/g, "").length / 2))
    )
  })
  return of(terms.filter((term) => Complex.abs(term.coefficient) > tolerance))
}
