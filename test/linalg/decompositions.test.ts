import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Complex, Gate, Matrix } from "../../src/circuit/index.ts"
import { cosineSine } from "../../src/linalg/cosineSine.ts"
import { eigen } from "../../src/linalg/eigen.ts"
import { eulerAngles } from "../../src/linalg/euler.ts"
import { canonicalGate, localEquivalence, weylCoordinates } from "../../src/linalg/kak.ts"
import { qr } from "../../src/linalg/qr.ts"
import { seeded } from "../support/property.ts"
import {
  awkwardPoint,
  distance,
  dressed,
  haar,
  interaction,
  nudge,
  pick,
  type Random,
  randomFrom,
  seed,
  times
} from "./samples.ts"

const always = (runs: number, holds: (random: Random) => void) =>
  fc.assert(
    fc.property(seed, (each) => holds(randomFrom(each))),
    seeded(runs)
  )

const expectClose = (a: Matrix.Matrix, b: Matrix.Matrix) => expect(Matrix.isClose(a, b, 1e-12)).toBe(true)

const expectUnitary = (...matrices: ReadonlyArray<Matrix.Matrix>) =>
  expect(matrices.every((matrix) => Matrix.isUnitary(matrix, 1e-13))).toBe(true)

const masked = (matrix: Matrix.Matrix, keeps: (row: number, column: number) => boolean) =>
  Matrix.tabulate(matrix.size, (row, column) => (keeps(row, column) ? Matrix.get(matrix, row, column) : Complex.zero))

describe("eigenvectors", () => {
  const check = (normal: Matrix.Matrix) => {
    const { values, vectors } = eigen(normal)
    expectUnitary(vectors)
    const diagonal = masked(values, (row, column) => row === column)
    expectClose(times(vectors, diagonal, Matrix.adjoint(vectors)), normal)
  }

  it("are found for Hermitian and unitary matrices with repeated, close and mirrored eigenvalues", () => {
    always(150, (random) => {
      const basis = haar(random, pick(random, [1, 2, 3, 4, 8, 11]))
      const spread = random()
      // The solver starts from a phase of one radian, about which the first two of these mirror each other.
      const choices = [1 + spread, 1 - spread, 1, 1 + Math.PI, Math.PI, 0, 7 * random()]
      const angles = Array.from({ length: basis.size }, () => pick(random, choices) + nudge(random))
      const values = angles.map(pick(random, [Complex.cis, (angle: number) => Complex.make(Math.sin(angle))]))
      check(times(basis, Matrix.diagonal(values), Matrix.adjoint(basis)))
    })
  })

  it.each([3, 6, 8, 16])("are found for the cyclic shift and the Fourier transform of %i levels", (size) => {
    check(Gate.unitary(Gate.power("X", { dimension: size })))
    check(Matrix.tabulate(size, (j, k) => Complex.scale(Complex.halfTurns((2 * j * k) / size), size ** -0.5)))
  })
})

it("QR makes any matrix triangular in the order given, singular ones too", () => {
  always(50, (random) => {
    const order = pick(random, [[0], [0, 1, 2], [3, 0, 2, 1, 4]])
    const lengths = order.map(() => Complex.make(pick(random, [random(), nudge(random)])))
    const matrix = times(haar(random, order.length), Matrix.diagonal(lengths), haar(random, order.length))
    const { inverse, triangle } = qr(matrix, order)
    expectUnitary(inverse)
    const upper = masked(triangle, (row, column) => order.indexOf(row) <= order.indexOf(column))
    expectClose(times(inverse, matrix), upper)
  })
})

it("the cosine-sine decomposition holds where angles repeat or are near 0 and a right angle", () => {
  const blocks = (first: Matrix.Matrix, second: Matrix.Matrix) =>
    Matrix.add(
      Matrix.kron(Matrix.diagonal([Complex.one, Complex.zero]), first),
      Matrix.kron(Matrix.diagonal([Complex.zero, Complex.one]), second)
    )
  const rotations = (angles: ReadonlyArray<number>) => {
    const diagonal = (of: (angle: number) => number) => Matrix.diagonal(angles.map((angle) => Complex.make(of(angle))))
    const quarterTurn = Gate.unitary(Gate.ry(Math.PI))
    return Matrix.add(Matrix.kron(Matrix.identity(2), diagonal(Math.cos)), Matrix.kron(quarterTurn, diagonal(Math.sin)))
  }
  always(150, (random) => {
    const half = pick(random, [1, 2, 4, 7])
    const given = Array.from(
      { length: half },
      () => pick(random, [0, 1, 2, 2 * random()]) * (Math.PI / 4) + nudge(random)
    )
    const side = () => blocks(haar(random, half), haar(random, half))
    const unitary = times(side(), rotations(given), side())
    const { left, angles, right } = cosineSine(unitary)
    expectUnitary(...left, ...right)
    expectClose(times(blocks(...left), rotations(angles), blocks(...right)), unitary)
  })
})

it("Euler angles give the matrix with its phase, near the poles too", () => {
  always(100, (random) => {
    const turn = (gate: Gate.Gate, exponent: number) => Gate.unitary(gate.pow(exponent))
    const polar = times(turn(Gate.Z, 2 * random()), turn(Gate.X, pick(random, [0, 1]) + nudge(random)))
    const unitary = pick(random, [haar(random, 2), polar])
    const { first, tilt, last, phase } = eulerAngles(unitary)
    const made = times(turn(Gate.Z, last), turn(Gate.Y, tilt), turn(Gate.Z, first))
    expectClose(Matrix.scale(made, Complex.halfTurns(phase)), unitary)
  })
})

describe("the KAK decomposition", () => {
  it("gives a point of the Weyl chamber, and the one-qubit gates around it", () => {
    always(400, (random) => {
      const unitary = pick(random, [haar(random, 4), dressed(random, interaction(awkwardPoint(random)))])
      const [x, y, z] = weylCoordinates(unitary)
      expect([Math.PI / 4 + 1e-15 >= x, x >= y, y >= Math.abs(z)]).toEqual([true, true, true])
      const { before, after } = localEquivalence(unitary, canonicalGate([x, y, z]))
      const made = times(Matrix.kron(...after), interaction([x, y, z]), Matrix.kron(...before))
      expect(distance(made, unitary)).toBeLessThan(1e-11)
    })
  })

  it("finds the point that a unitary was made from", () => {
    always(100, (random) => {
      const point = [random(), random(), random()].map((share) => (share * Math.PI) / 4).sort((a, b) => b - a)
      point[2]! *= pick(random, [1, -1])
      expect(weylCoordinates(dressed(random, interaction(point)))).toEqual(
        point.map((each) => expect.closeTo(each, 12))
      )
    })
  })
})
