/** One-qubit gates up to a phase, as unit quaternions, which are much cheaper to multiply than complex matrices. */
import type { Matrix } from "../../circuit/Matrix.ts"
import { fromQuaternion, specialUnitary } from "../../linalg/euler.ts"

/** The gate `w + i (x X + y Y + z Z)`. With `w = 0` it also stands for the axis `(x, y, z)` of the Bloch sphere. */
export interface Quaternion {
  readonly w: number
  readonly x: number
  readonly y: number
  readonly z: number
}

export const identity: Quaternion = { w: 1, x: 0, y: 0, z: 0 }

export const pauli: Readonly<Record<"X" | "Y" | "Z", Quaternion>> = {
  X: { w: 0, x: 1, y: 0, z: 0 },
  Y: { w: 0, x: 0, y: 1, z: 0 },
  Z: { w: 0, x: 0, y: 0, z: 1 }
}

export const hadamard: Quaternion = { w: 0, x: Math.SQRT1_2, y: 0, z: Math.SQRT1_2 }

/** Axes that are closer than this, in radians, are the same. */
export const AXIS_TOLERANCE = 1e-8

export const normalised = (w: number, x: number, y: number, z: number): Quaternion => {
  const scale = 1 / Math.sqrt(w * w + x * x + y * y + z * z)
  return { w: w * scale, x: x * scale, y: y * scale, z: z * scale }
}

/** The gate that does `b` and then `a`. */
export const mul = (a: Quaternion, b: Quaternion): Quaternion =>
  normalised(
    a.w * b.w - a.x * b.x - a.y * b.y - a.z * b.z,
    a.w * b.x + b.w * a.x - a.y * b.z + a.z * b.y,
    a.w * b.y + b.w * a.y - a.z * b.x + a.x * b.z,
    a.w * b.z + b.w * a.z - a.x * b.y + a.y * b.x
  )

export const inverse = ({ w, x, y, z }: Quaternion): Quaternion => ({ w, x: -x, y: -y, z: -z })

/** The gate that does `basis`, then `gate`, and then undoes `basis`. */
export const inBasis = (basis: Quaternion, gate: Quaternion): Quaternion => mul(inverse(basis), mul(gate, basis))

export const dot = (a: Quaternion, b: Quaternion): number => a.x * b.x + a.y * b.y + a.z * b.z

/** Whether two axes lie on one line, so that rotations about them commute. A missing axis lies on none. */
export const isParallel = (a: Quaternion | undefined, b: Quaternion | undefined): boolean =>
  a !== undefined &&
  b !== undefined &&
  (a.y * b.z - a.z * b.y) ** 2 + (a.z * b.x - a.x * b.z) ** 2 + (a.x * b.y - a.y * b.x) ** 2 < AXIS_TOLERANCE ** 2

/** The rotation about an axis that equals the power of its Pauli operator. */
export const power = (axis: Quaternion, halfTurns: number): Quaternion => {
  const sine = -Math.sin((Math.PI * halfTurns) / 2)
  return { w: Math.cos((Math.PI * halfTurns) / 2), x: sine * axis.x, y: sine * axis.y, z: sine * axis.z }
}

export const fromMatrix = (unitary: Matrix): Quaternion => {
  const { data } = specialUnitary(unitary)
  return { w: data[0]!, x: data[3]!, y: data[2]!, z: data[1]! }
}

export const toMatrix = ({ w, x, y, z }: Quaternion): Matrix => fromQuaternion(w, x, y, z)
