/** One-qubit unitaries and their angles. */
import { angleAt, type Matrix, magnitudeAt } from "./dense.ts"

/** The matrix `exp(i pi phase) Z^last Y^tilt Z^first`. All four are in half turns, and `tilt` is from 0 to 1. */
export interface EulerAngles {
  readonly first: number
  readonly tilt: number
  readonly last: number
  readonly phase: number
}

const determinantAngle = ({ data: m }: Matrix): number =>
  Math.atan2(
    m[0]! * m[7]! + m[1]! * m[6]! - (m[2]! * m[5]! + m[3]! * m[4]!) + 0,
    m[0]! * m[6]! - m[1]! * m[7]! - (m[2]! * m[4]! - m[3]! * m[5]!) + 0
  )

/** The Euler angles of a 2x2 unitary. They come from its special-unitary part, where a tiny entry does no harm. */
export const eulerAngles = (unitary: Matrix): EulerAngles => {
  const mean = determinantAngle(unitary) / (2 * Math.PI)
  const top = angleAt(unitary, 0, 0) / Math.PI - mean
  const bottom = angleAt(unitary, 1, 0) / Math.PI - mean
  const tilt = (2 * Math.atan2(magnitudeAt(unitary, 1, 0), magnitudeAt(unitary, 0, 0))) / Math.PI
  return { first: -top - bottom + 0, tilt, last: bottom - top, phase: mean + top - tilt / 2 }
}

/** The matrix `w + i (x X + y Y + z Z)`, scaled to be unitary. */
export const fromQuaternion = (w: number, x: number, y: number, z: number): Matrix => {
  const scale = 1 / Math.sqrt(w * w + x * x + y * y + z * z)
  const data = new Float64Array(8)
  data[0] = data[6] = w * scale
  data[3] = data[5] = x * scale
  data[2] = y * scale
  data[4] = -y * scale
  data[1] = z * scale
  data[7] = -z * scale
  return { size: 2, data }
}

/** The unitary of determinant 1 that is nearest to a multiple of this 2x2 matrix. */
export const specialUnitary = (matrix: Matrix): Matrix => {
  const m = matrix.data
  const angle = determinantAngle(matrix) / 2
  const re = Math.cos(angle)
  const im = Math.sin(angle)
  return fromQuaternion(
    re * (m[0]! + m[6]!) + im * (m[1]! + m[7]!),
    re * (m[3]! + m[5]!) - im * (m[2]! + m[4]!),
    re * (m[2]! - m[4]!) + im * (m[3]! - m[5]!),
    re * (m[1]! - m[7]!) - im * (m[0]! - m[6]!)
  )
}

/** `exp(i angle X)`. */
export const expX = (angle: number): Matrix => fromQuaternion(Math.cos(angle), Math.sin(angle), 0, 0)

/** `exp(i angle Y)`. */
export const expY = (angle: number): Matrix => fromQuaternion(Math.cos(angle), 0, Math.sin(angle), 0)

/** `exp(i angle Z)`. */
export const expZ = (angle: number): Matrix => fromQuaternion(Math.cos(angle), 0, 0, Math.sin(angle))
