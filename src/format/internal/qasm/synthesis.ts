import * as Complex from "../../../circuit/Complex.ts"
import * as Gate from "../../../circuit/Gate.ts"
import type * as Matrix from "../../../circuit/Matrix.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { diagonalAngles } from "../../../linalg/dense.ts"
import { givens } from "../../../linalg/qr.ts"
import { refuse } from "../attempt.ts"

type Qubits = ReadonlyArray<Qubit>

const MAX_MATRIX_QUBITS = 6

/**
 * A unitary as a diagonal gate and controlled one-qubit gates. Rotations of two rows clear the entries below the
 * diagonal. The rows are taken in Gray-code order, so each two that are rotated differ in one qubit.
 */
export const ofMatrix = (matrix: Matrix.Matrix, qubits: Qubits): Array<GateOperation> => {
  if (qubits.length > MAX_MATRIX_QUBITS) {
    refuse(
      "TooLarge",
      `A matrix gate on over ${MAX_MATRIX_QUBITS} qubits is not decomposed. Build it from smaller gates.`
    )
  }
  const grayCode = Array.from({ length: matrix.size }, (_, position) => position ^ (position >> 1))
  const bit = (state: number, at: number): number => (state >> (qubits.length - 1 - at)) & 1
  const { rotations, triangle } = givens(matrix, grayCode)
  const controlled = rotations.map(({ kept, cleared, a, b }) => {
    const rows = [
      [a, Complex.scale(Complex.conjugate(b), -1)],
      [b, Complex.conjugate(a)]
    ]
    const target = qubits.findIndex((_, at) => bit(kept ^ cleared, at))
    const values = qubits.map((_, at) => bit(kept, at)).toSpliced(target, 1)
    const gate = Gate.fromMatrix(kept < cleared ? rows : rows.map((each) => each.toReversed()).reverse())
    return gate.on(qubits[target]!).controlledBy(qubits.toSpliced(target, 1), { values })
  })
  return [Gate.diagonal(diagonalAngles(triangle)).on(...qubits), ...controlled.reverse()]
}

/** X under any number of controls, from Toffoli gates. It borrows one more qubit, and leaves it as it was. */
function* flip(controls: Qubits, target: Qubit, borrowed: Qubit): Generator<GateOperation> {
  if (controls.length <= 2) {
    yield Gate.X.on(target).controlledBy(controls)
    return
  }
  const half = Math.ceil(controls.length / 2)
  for (let round = 0; round < 2; round++) {
    yield* flip(controls.slice(0, half), borrowed, target)
    yield* flip([...controls.slice(half), borrowed], target, controls[0]!)
  }
}

/** A power of Z under controls, with no extra qubit. Each round halves the angle and sheds one control. */
export function* ofControlledPhase(exponent: Param.Param, controls: Qubits, target: Qubit): Generator<GateOperation> {
  let gate = Gate.CZ.pow(exponent)
  for (let last = controls.length - 1; last > 0; last--) {
    gate = gate.pow(0.5)
    for (const half of [gate, gate.inverse()]) {
      yield half.on(controls[last]!, target)
      yield* flip(controls.slice(0, last), controls[last]!, target)
    }
  }
  yield gate.on(controls[0]!, target)
}
