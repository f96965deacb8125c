import * as fc from "fast-check"
import { Complex, Matrix } from "../../src/circuit/index.ts"

/** A seeded source of numbers from 0 to 1, for samples that have too many parts to be worth shrinking. */
export type Random = () => number

export const randomFrom = (seed: number): Random => {
  let state = seed >>> 0
  return () => {
    state = (state + 0x9e3779b9) >>> 0
    const mixed = Math.imul(state ^ (state >>> 16), 0x21f0aaad)
    const again = Math.imul(mixed ^ (mixed >>> 15), 0x735a2d97)
    return (((again ^ (again >>> 15)) >>> 0) + 0.5) / 2 ** 32
  }
}

export const seed = fc.noShrink(fc.noBias(fc.nat()))

export const pick = <A>(random: Random, items: ReadonlyArray<A>): A => items[Math.floor(random() * items.length)]!

/** A Haar-random unitary: Gaussian rows, made orthonormal. */
export const haar = (random: Random, size: number): Matrix.Matrix => {
  const rows: Array<Array<Complex.Complex>> = []
  while (rows.length < size) {
    let row = Array.from({ length: size }, () =>
      Complex.scale(Complex.cis(2 * Math.PI * random()), Math.sqrt(-Math.log(random())))
    )
    for (const other of [...rows, ...rows]) {
      const overlap = row.map((entry, at) => Complex.mul(entry, Complex.conjugate(other[at]!))).reduce(Complex.add)
      row = row.map((entry, at) => Complex.sub(entry, Complex.mul(overlap, other[at]!)))
    }
    const norm = Math.hypot(...row.map(Complex.abs))
    rows.push(row.map((entry) => Complex.scale(entry, 1 / norm)))
  }
  return Matrix.from(rows)
}

/** Nothing, or an offset of any size from rounding error to 0.01. */
export const nudge = (random: Random): number =>
  random() < 0.4 ? 0 : pick(random, [1, -1]) * 10 ** (-2 - 14 * random())

export const times = (...factors: ReadonlyArray<Matrix.Matrix>): Matrix.Matrix => factors.reduce(Matrix.mul)

const paulis = [
  Matrix.from([
    [0, 1],
    [1, 0]
  ]),
  Matrix.from([
    [0, Complex.make(0, -1)],
    [Complex.i, 0]
  ]),
  Matrix.diagonal([Complex.one, Complex.make(-1)])
]

/** `exp(i (x XX + y YY + z ZZ))`, from its definition. */
export const interaction = (point: ReadonlyArray<number>): Matrix.Matrix =>
  times(
    ...paulis.map((pauli, at) =>
      Matrix.add(
        Matrix.scale(Matrix.identity(4), Math.cos(point[at]!)),
        Matrix.scale(Matrix.kron(pauli, pauli), Complex.make(0, Math.sin(point[at]!)))
      )
    )
  )

/** The unitary between random one-qubit gates, with a random phase. */
export const dressed = (random: Random, unitary: Matrix.Matrix): Matrix.Matrix =>
  times(Matrix.kron(haar(random, 2), haar(random, 2)), unitary, Matrix.kron(haar(random, 2), haar(random, 2)))

/** A point on or just beside a face, edge or corner of the Weyl chamber, or of what some number of entanglers reach. */
export const awkwardPoint = (random: Random): Array<number> => {
  const free = () =>
    random() < 0.6 ? (pick(random, [0, 0, 1, 3, 4, 5, 6, 6]) * Math.PI) / 24 : (random() * Math.PI) / 4
  const [a, b] = [free(), free()]
  const c = pick(random, [free(), free(), 0, a, a + b, a - b, Math.PI / 8 - a - b])
  const point = random() < 0.05 ? [a, (5 * Math.PI) / 12 - a, 0] : [a, b, pick(random, [c, -c])]
  return point.map((coordinate) => coordinate + nudge(random))
}

/** The largest difference between entries, once the phases are matched. */
export const distance = (a: Matrix.Matrix, b: Matrix.Matrix): number => {
  let overlap = Complex.zero
  for (let entry = 0; entry < a.size ** 2; entry++) {
    const [row, column] = [Math.floor(entry / a.size), entry % a.size]
    overlap = Complex.add(
      overlap,
      Complex.mul(Complex.conjugate(Matrix.get(a, row, column)), Matrix.get(b, row, column))
    )
  }
  const { data } = Matrix.scale(a, Complex.cis(Complex.arg(overlap)))
  return data.reduce((largest, part, at) => Math.max(largest, Math.abs(part - b.data[at]!)), 0)
}
