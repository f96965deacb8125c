/**
 * The KAK decomposition: up to a phase, every two-qubit unitary is `exp(i (x XX + y YY + z ZZ))` between one-qubit
 * gates. In the magic basis, one-qubit gates are the real rotations and the exponential is diagonal. So the
 * eigenvalues of `transpose(U) U` in that basis give x, y and z, and its real eigenvectors give the first gates.
 */
import {
  addProduct,
  adjoint,
  identity,
  kron,
  type Matrix,
  phases,
  product,
  quarter,
  squaredNorm,
  zeros
} from "./dense.ts"
import { diagonalise } from "./eigen.ts"
import { specialUnitary } from "./euler.ts"

/** The coefficients of XX, YY and ZZ, in radians. */
export type Coordinates = readonly [x: number, y: number, z: number]

/** A 2x2 unitary for the first qubit, and one for the second. */
export type Local = readonly [Matrix, Matrix]

const MAGIC: Matrix = {
  size: 4,
  data: Float64Array.from(
    [
      [1, 0, 0, 0, 0, 0, 0, 1],
      [0, 0, 0, 1, 1, 0, 0, 0],
      [0, 0, 0, 1, -1, 0, 0, 0],
      [1, 0, 0, 0, 0, 0, 0, -1]
    ].flat(),
    (part) => part * Math.SQRT1_2
  )
}
const MAGIC_ADJOINT = adjoint(MAGIC)

/** `exp(i (x XX + y YY + z ZZ))`. */
export const canonicalGate = ([x, y, z]: Coordinates): Matrix =>
  product(MAGIC, phases([x - y + z, x + y - z, -x - y - z, -x + y + z]), MAGIC_ADJOINT)

/** The ways to share four columns between the upper and the lower two rows, each as an even permutation. */
const MINORS = [0, 1, 2, 3, 0, 2, 3, 1, 0, 3, 1, 2, 1, 2, 0, 3, 1, 3, 2, 0, 2, 3, 0, 1]

const minorRe = (m: Float64Array, a: number, b: number): number =>
  m[a]! * m[b + 8]! - m[a + 1]! * m[b + 9]! - m[b]! * m[a + 8]! + m[b + 1]! * m[a + 9]!

const minorIm = (m: Float64Array, a: number, b: number): number =>
  m[a]! * m[b + 9]! + m[a + 1]! * m[b + 8]! - m[b]! * m[a + 9]! - m[b + 1]! * m[a + 8]!

/** The angle of the determinant of a 4x4 matrix. */
export const determinantAngle = ({ data }: Matrix): number => {
  let re = 0
  let im = 0
  for (let at = 0; at < MINORS.length; at += 4) {
    const upperRe = minorRe(data, 2 * MINORS[at]!, 2 * MINORS[at + 1]!)
    const upperIm = minorIm(data, 2 * MINORS[at]!, 2 * MINORS[at + 1]!)
    const lowerRe = minorRe(data, 16 + 2 * MINORS[at + 2]!, 16 + 2 * MINORS[at + 3]!)
    const lowerIm = minorIm(data, 16 + 2 * MINORS[at + 2]!, 16 + 2 * MINORS[at + 3]!)
    re += upperRe * lowerRe - upperIm * lowerIm
    im += upperRe * lowerIm + upperIm * lowerRe
  }
  return Math.atan2(im, re)
}

// Allocating these would cost more than the arithmetic. They hold nothing between calls.
const [halfway, inMagic, transposed, square] = [zeros(4), zeros(4), zeros(4), zeros(4)]

/** The angles of the eigenvalues of `transpose(U) U`, for U in the magic basis and scaled to determinant 1. */
const spectrum = (unitary: Matrix, vectors: Matrix | undefined): Array<number> => {
  halfway.data.fill(0)
  inMagic.data.fill(0)
  square.data.fill(0)
  const { data } = addProduct(inMagic, addProduct(halfway, MAGIC_ADJOINT, unitary), MAGIC)
  for (let entry = 0; entry < 16; entry++) {
    const mirror = 8 * (entry & 3) + 2 * (entry >> 2)
    transposed.data[mirror] = data[2 * entry]!
    transposed.data[mirror + 1] = data[2 * entry + 1]!
  }
  diagonalise(addProduct(square, transposed, inMagic), vectors, true)
  const shift = determinantAngle(unitary) / 2
  return [0, 10, 20, 30].map((at) => Math.atan2(square.data[at + 1]!, square.data[at]!) - shift)
}

const nearZero = (angle: number): number => angle - (Math.PI / 2) * Math.round(angle / (Math.PI / 2))

/**
 * The point of the Weyl chamber, `pi/4 >= x >= y >= |z|`, for any coordinates. On the face `x = pi/4` the two signs
 * of z are one gate, and z is positive, as in Cirq.
 */
export const intoChamber = (coordinates: Coordinates): Coordinates => {
  const [a, b, c] = [nearZero(coordinates[0]), nearZero(coordinates[1]), nearZero(coordinates[2])]
  const [p, q, r] = [Math.abs(a), Math.abs(b), Math.abs(c)]
  const x = Math.max(p, q, r)
  const z = Math.min(p, q, r)
  return [x, Math.max(Math.min(p, q), Math.min(Math.max(p, q), r)), a * b * c < 0 && x < Math.PI / 4 - 1e-12 ? -z : z]
}

/** The Weyl coordinates of a 4x4 unitary. Two unitaries share them if they differ only by one-qubit gates. */
export const weylCoordinates = (unitary: Matrix): Coordinates => {
  const angles = spectrum(unitary, undefined)
  return intoChamber([(angles[0]! + angles[1]!) / 4, (angles[1]! + angles[2]!) / 4, (angles[0]! + angles[2]!) / 4])
}

/** The factors of a 4x4 unitary that is, up to a phase, a Kronecker product. */
export const kronFactors = (unitary: Matrix): Local => {
  const quarters = [quarter(unitary, 0, 0), quarter(unitary, 0, 1), quarter(unitary, 1, 0), quarter(unitary, 1, 1)]
  const second = specialUnitary(quarters[squaredNorm(quarters[0]!) > 1 ? 0 : 1]!)
  const first = zeros(2)
  for (let entry = 0; entry < 4; entry++) {
    const { data } = quarters[entry]!
    for (let at = 0; at < 8; at += 2) {
      first.data[2 * entry]! += second.data[at]! * data[at]! + second.data[at + 1]! * data[at + 1]!
      first.data[2 * entry + 1]! += second.data[at]! * data[at + 1]! - second.data[at + 1]! * data[at]!
    }
  }
  return [specialUnitary(first), second]
}

const ordersOf = (items: ReadonlyArray<number>): Array<Array<number>> =>
  items.length === 0
    ? [[]]
    : items.flatMap((item, at) => ordersOf(items.toSpliced(at, 1)).map((rest) => [item, ...rest]))

const ORDERS = ordersOf([0, 1, 2, 3])

/** For each of the `wanted` eigenvalues, the position of its equal among the `given`, which may all be negated. */
const pairing = (wanted: ReadonlyArray<number>, given: ReadonlyArray<number>): ReadonlyArray<number> => {
  let best = ORDERS[0]!
  let least = Infinity
  for (const turn of [0, Math.PI]) {
    const gaps: Array<number> = []
    for (let at = 0; at < 16; at++) gaps.push(Math.abs(nearZero((wanted[at >> 2]! - given[at & 3]! + turn) / 4)))
    for (const order of ORDERS) {
      const gap = gaps[order[0]!]! + gaps[4 + order[1]!]! + gaps[8 + order[2]!]! + gaps[12 + order[3]!]!
      // Rounding must not decide between orders that are equally good.
      if (gap < least - 1e-13) [best, least] = [order, gap]
    }
  }
  return best
}

/**
 * One-qubit gates such that `unitary` is `after core before`, up to a phase and to the distance between the Weyl
 * coordinates of `unitary` and `core`. With a canonical gate as the core, this is the KAK decomposition. Eigenvalues
 * are paired directly, so it does not matter if the two lie on different sides of a wall of the chamber.
 */
export const localEquivalence = (unitary: Matrix, core: Matrix): { readonly before: Local; readonly after: Local } => {
  const [wanted, given, paired] = [identity(4), identity(4), zeros(4)]
  const order = pairing(spectrum(unitary, wanted), spectrum(core, given))
  for (let entry = 0; entry < 16; entry++) paired.data[2 * entry] = given.data[2 * ((entry & 12) + order[entry & 3]!)]!
  // Only a real matrix of determinant 1 is a pair of one-qubit gates, and the sign of an eigenvector is free.
  if (determinantAngle(paired) !== 0) for (let at = 0; at < 32; at += 8) paired.data[at]! *= -1
  const before = kronFactors(product(MAGIC, paired, adjoint(wanted), MAGIC_ADJOINT))
  return { before, after: kronFactors(product(unitary, adjoint(product(core, kron(...before))))) }
}
