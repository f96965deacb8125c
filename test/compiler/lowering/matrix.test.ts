import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Complex, Gate, Matrix, Qubit } from "../../../src/circuit/index.ts"
import { haar, nudge, pick, type Random, randomFrom, seed, times } from "../../linalg/samples.ts"
import { seeded } from "../../support/property.ts"
import { checked, czCount, lowered, matrixOf } from "./oracle.ts"

const countOf = (matrix: Matrix.Matrix) => czCount(checked(Gate.fromMatrix(matrix)))

const shuffled = <A>(random: Random, items: ReadonlyArray<A>): Array<A> =>
  items
    .map((item) => ({ item, key: random() }))
    .sort((a, b) => a.key - b.key)
    .map(({ item }) => item)

const monomial = (size: number, image: (state: number) => number, angle = (_: number) => 0) =>
  Matrix.tabulate(size, (row, column) => (row === image(column) ? Complex.cis(angle(column)) : Complex.zero))

const circuitOf = (random: Random, width: number, length: number, gates: ReadonlyArray<Gate.Gate>) =>
  matrixOf(
    Array.from({ length }, () => pick(random, gates)).map((gate) =>
      gate.on(...shuffled(random, Qubit.range(width)).slice(0, gate.shape.length))
    ),
    width
  )

describe("lowering a matrix", () => {
  it.each([
    [3, 19],
    [4, 95],
    [5, 423]
  ])("makes a Haar-random one on %i qubits with %i CZs", (width, count) => {
    expect(countOf(haar(randomFrom(seeded().seed), 2 ** width))).toBe(count)
  })

  it("makes those of short circuits, which are degenerate, and those just beside them, controlled or not", () => {
    fc.assert(
      fc.property(seed, fc.constantFrom(3, 3, 3, 4), fc.nat(6), fc.nat(1), (each, width, length, count) => {
        const random = randomFrom(each)
        const gates = [Gate.H, Gate.T, Gate.CX, Gate.CCX, Gate.SWAP, Gate.H.controlled(), Gate.XX.pow(nudge(random))]
        const matrix = times(
          circuitOf(random, width, length, gates),
          circuitOf(random, width, 1, [Gate.CX.pow(nudge(random))])
        )
        checked(Gate.fromMatrix(matrix).controlled({ count }))
      }),
      seeded(40)
    )
  })

  it("takes one that was rounded to 32 bits", () => {
    const { size, data } = haar(randomFrom(2), 16)
    checked(Gate.fromMatrix({ size, data: data.map(Math.fround) }), {}, 1e-6)
  })

  it("finds controls, idle qubits, products and multiplexors", () => {
    const random = randomFrom(seeded().seed)
    const on = (gate: Gate.Gate, ...lines: Array<number>) => gate.on(...lines.map((line) => Qubit.line(line)))
    const [one, two] = [() => Gate.fromMatrix(haar(random, 2)), () => Gate.fromMatrix(haar(random, 4))]
    expect(countOf(Gate.unitary(Gate.CCX))).toBe(6)
    expect(countOf(Gate.unitary(Gate.CSWAP))).toBe(7)
    expect(countOf(matrixOf([on(one().controlled({ values: [0, 1, 1] }), 4, 0, 3, 1)], 5))).toBe(14)
    expect(czCount(checked(two().controlled({ values: [0] })))).toBe(9)
    expect(countOf(matrixOf([on(two(), 0, 2), on(two(), 3, 1)], 4))).toBe(6)
    expect(countOf(matrixOf([on(two(), 0, 2), on(two().controlled(), 1, 0, 2)], 3))).toBe(9)
  })

  it("makes a Clifford with at most n (n + 1) CZs", () => {
    fc.assert(
      fc.property(seed, fc.integer({ min: 3, max: 5 }), (each, width) => {
        const matrix = circuitOf(randomFrom(each), width, 12 * width, [Gate.H, Gate.S, Gate.CX, Gate.Y])
        expect(countOf(matrix)).toBeLessThanOrEqual(width * (width + 1))
      }),
      seeded(20)
    )
  })

  it("makes a permutation with phases with at most (2 n + 1) 2^(n - 1) CZs", () => {
    fc.assert(
      fc.property(seed, fc.integer({ min: 3, max: 5 }), (each, width) => {
        const random = randomFrom(each)
        const images = shuffled(random, [...new Array(2 ** width).keys()])
        const matrix = monomial(2 ** width, (state) => images[state]!, pick(random, [() => 0, () => 7 * random()]))
        expect(countOf(matrix)).toBeLessThanOrEqual((2 * width + 1) * 2 ** (width - 1))
        if (width === 3) checked(Gate.fromMatrix(matrix).controlled({ values: [1, 0] }))
      }),
      seeded(10)
    )
  })

  it("makes an increment from one flip for each qubit", () => {
    expect(countOf(monomial(32, (state) => (state + 1) % 32))).toBeLessThanOrEqual(30 + 14 + 6 + 1)
  })

  it("makes a diagonal from its parities or its few marked states", () => {
    const random = randomFrom(seeded().seed)
    const diagonal = (width: number, angle: (state: number) => number) => monomial(2 ** width, (state) => state, angle)
    expect(countOf(diagonal(5, () => 7 * random()))).toBe(30)
    // A chain of four couplings, with angles of several turns.
    const walls = (state: number) => [0, 1, 2, 3].filter((at) => ((state >> at) ^ (state >> (at + 1))) & 1).length
    expect(countOf(diagonal(5, (state) => 2.5 * walls(state)))).toBe(8)
    const marked = Gate.diagonal(Array.from({ length: 1024 }, (_, state) => (state === 77 ? Math.PI : 0)))
    expect(czCount(lowered(marked))).toBe(czCount(lowered(Gate.Z.controlled({ count: 9 }))))
  })

  it("refuses a large one without structure", () => {
    const fourier = Matrix.tabulate(256, (row, column) =>
      Complex.scale(Complex.halfTurns((row * column) / 128), 1 / 16)
    )
    expect(() => lowered(Gate.fromMatrix(fourier, { name: "Fourier" }))).toThrow(/Fourier.* at most 7 qubits/)
  })
})
