/**
 * Cirq and the model allow a matrix different errors: Cirq 1e-5 on the diagonal of its product with its adjoint and 1e-8
 * off it, the model 1e-6 anywhere. A matrix that one takes and the other would not is moved to the nearest exact one.
 */
import * as Gate from "../../../circuit/Gate.ts"
import { InvalidValueError } from "../../../circuit/InvalidValueError.ts"
import * as Matrix from "../../../circuit/Matrix.ts"
import * as Noise from "../../../circuit/Noise.ts"

const CIRQ_DIAGONAL = 1e-5 + 1e-8
const CIRQ_ELSEWHERE = 1e-8

/** Cirq does not check the matrices of a channel. This covers entries that are rounded to five digits. */
const CHANNEL_TOLERANCE = 1e-4

/** Each step of the iteration squares the error, so two take 1e-4 to the precision of a double. */
const STEPS = 2

const gram = (operators: ReadonlyArray<Matrix.Matrix>): Matrix.Matrix =>
  operators.map((each) => Matrix.mul(Matrix.adjoint(each), each)).reduce(Matrix.add)

/** The Newton-Schulz iteration for the polar factor of the operators, stacked. */
const polished = (operators: ReadonlyArray<Matrix.Matrix>): Array<Matrix.Matrix> => {
  let current = [...operators]
  for (let step = 0; step < STEPS; step++) {
    const total = gram(current)
    const correction = Matrix.add(Matrix.scale(Matrix.identity(total.size), 1.5), Matrix.scale(total, -0.5))
    current = current.map((each) => Matrix.mul(each, correction))
  }
  return current
}

/** Builds from the matrices as they are or, if the model refuses that, from `mend` of them. */
const orMended = <M, A>(given: M, build: (given: M) => A, mend: (given: M) => M | undefined): A => {
  try {
    return build(given)
  } catch (thrown) {
    const mended = thrown instanceof InvalidValueError ? mend(given) : undefined
    if (mended === undefined) throw thrown
    return build(mended)
  }
}

const nearestUnitary = (matrix: Matrix.Matrix, tolerance: number): Matrix.Matrix | undefined =>
  Matrix.isUnitary(matrix, tolerance) ? polished([matrix])[0] : undefined

export const matrixGate = (matrix: Matrix.Matrix, options: Parameters<typeof Gate.fromMatrix>[1]): Gate.Gate =>
  orMended(
    matrix,
    (each) => Gate.fromMatrix(each, options),
    (each) => nearestUnitary(each, CIRQ_DIAGONAL)
  )

export const krausChannel = (operators: ReadonlyArray<Matrix.Matrix>, options: Noise.ChannelOptions): Gate.Gate =>
  orMended(
    operators,
    (each) => Noise.kraus(each, options),
    (each) => {
      const size = each[0]?.size
      if (size === undefined || each.some((other) => other.size !== size)) return undefined
      return Matrix.isClose(gram(each), Matrix.identity(size), CHANNEL_TOLERANCE) ? polished(each) : undefined
    }
  )

export const mixedUnitaryChannel = (
  mixture: ReadonlyArray<readonly [number, Matrix.Matrix]>,
  options: Noise.ChannelOptions
): Gate.Gate =>
  orMended(
    mixture,
    (each) => Noise.mixedUnitary(each, options),
    (each) => each.map(([p, matrix]) => [p, nearestUnitary(matrix, CHANNEL_TOLERANCE) ?? matrix] as const)
  )

/** A gate's matrix as Cirq's reader takes it. The tolerance is halved because it applies to each part of an entry. */
export const unitaryForCirq = (matrix: Matrix.Matrix): Matrix.Matrix =>
  Matrix.isUnitary(matrix, CIRQ_ELSEWHERE / 2) ? matrix : polished([matrix])[0]!
