/** A unitary matrix under any controls, by the cheapest method that its structure allows. */
import * as Gate from "../../../circuit/Gate.ts"
import type { Matrix } from "../../../circuit/Matrix.ts"
import { adjoint, diagonalAngles } from "../../../linalg/dense.ts"
import { eigen } from "../../../linalg/eigen.ts"
import { clifford } from "./clifford.ts"
import { type Controls, isUncontrolled, narrowed, uncontrolled } from "./controls.ts"
import { diagonal } from "./diagonal.ts"
import { cheapest, type Operations, type Qubits, refuse, within } from "./operations.ts"
import { permutation } from "./permutation.ts"
import { shannon, upToDiagonal } from "./shannon.ts"
import { asControlled, asMonomial, asProduct, matrixGate, reordered, selectorsOf } from "./structure.ts"

const MAX_QUBITS = 10

/** The most qubits of a matrix without structure. The time that it takes grows eightfold with each. */
const MAX_GENERAL_QUBITS = 7

/** Up to this many qubits, the general method is tried on a matrix with structure too, and is sometimes cheaper. */
const MAX_COMPARED_QUBITS = 4

/** Only the eigenvalues need the controls, and the phases of the eigenvectors are free. */
const inEigenbasis = (controls: Controls, matrix: Matrix, qubits: Qubits): Operations => {
  const { values, vectors } = eigen(matrix)
  const change = qubits.length === 2 ? upToDiagonal(adjoint(vectors)).rest : adjoint(vectors)
  const angles = diagonalAngles(values).map((angle) => angle / Math.PI)
  return within(ofMatrix(uncontrolled(controls.available), change, qubits), diagonal(controls, angles, qubits))
}

const general = (controls: Controls, matrix: Matrix, qubits: Qubits): Array<Operations> => {
  if (qubits.length > MAX_GENERAL_QUBITS) {
    refuse(`A matrix without structure may have at most ${MAX_GENERAL_QUBITS} qubits. Build it from smaller gates.`)
  }
  if (isUncontrolled(controls)) {
    const sorted = reordered(matrix, qubits, selectorsOf(matrix))
    return [shannon(sorted.matrix, sorted.qubits)]
  }
  const { qubits: switches, values } = controls.cubes[0]!
  if (controls.cubes.length > 1 || switches.length > 1) return [inEigenbasis(controls, matrix, qubits)]
  const whole = shannon(Gate.unitary(matrixGate(matrix).controlled({ values })), [...switches, ...qubits])
  return qubits.length <= MAX_COMPARED_QUBITS ? [inEigenbasis(controls, matrix, qubits), whole] : [whole]
}

export const ofMatrix = (controls: Controls, matrix: Matrix, qubits: Qubits): Operations => {
  if (qubits.length > MAX_QUBITS) refuse(`A matrix may have at most ${MAX_QUBITS} qubits. Build it from smaller gates.`)
  const isFree = isUncontrolled(controls)
  if (isFree && qubits.length <= 2) return qubits.length === 0 ? [] : [matrixGate(matrix).on(...qubits)]
  const monomial = asMonomial(matrix)
  const isDiagonal = monomial?.images.every((image, state) => image === state)
  const factors = asProduct(matrix, qubits)
  const candidates: Array<Operations | undefined> = []
  if (isDiagonal) candidates.push(diagonal(controls, monomial!.angles, qubits))
  if (factors) candidates.push(factors.flatMap((factor) => ofMatrix(controls, factor.matrix, factor.qubits)))
  else {
    if (isFree) candidates.push(clifford(matrix, qubits))
    const switched = isDiagonal ? undefined : asControlled(matrix, qubits)
    if (switched) {
      const inner = narrowed(controls, switched.control, [[switched.value]])
      candidates.push([
        ...diagonal(controls, [switched.angle], []),
        ...ofMatrix(inner, switched.matrix, switched.qubits)
      ])
    } else if (monomial && !isDiagonal) candidates.push(permutation(controls, monomial, qubits))
  }
  const found = candidates.filter((candidate) => candidate !== undefined)
  if (found.length === 0 || (!isDiagonal && qubits.length <= MAX_COMPARED_QUBITS)) {
    found.push(...general(controls, matrix, qubits))
  }
  return cheapest(found)
}
