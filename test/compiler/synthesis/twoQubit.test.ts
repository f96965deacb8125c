import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Complex, Gate, Matrix } from "../../../src/circuit/index.ts"
import { toPhasedXZ } from "../../../src/compiler/internal/synthesis/oneQubit.ts"
import { type Entangler, entanglerCount, synthesize } from "../../../src/compiler/internal/synthesis/twoQubit.ts"
import { awkwardPoint, distance, dressed, haar, interaction, randomFrom, seed, times } from "../../linalg/samples.ts"
import { seeded } from "../../support/property.ts"

const entanglers = Object.entries({
  cz: Gate.CZ,
  "sqrt-iswap": Gate.ISWAP.pow(0.5),
  "sqrt-iswap-inverse": Gate.ISWAP.pow(-0.5),
  sycamore: Gate.Sycamore
}).map(([name, gate]) => [name as Entangler, Gate.unitary(gate)] as const)

const pulsesIn = (name: Entangler, unitary: Matrix.Matrix) =>
  synthesize(name, unitary)
    .flat()
    .filter((matrix) => toPhasedXZ(matrix)?.xExponent).length

describe.each(entanglers)("two-qubit synthesis for %s", (name, entangler) => {
  const check = (unitary: Matrix.Matrix, tolerance: number) => {
    const layers = synthesize(name, unitary)
    const made = layers.map((layer) => Matrix.kron(...layer)).reduce((before, layer) => times(layer, entangler, before))
    expect(distance(made, unitary)).toBeLessThan(tolerance)
    expect(layers.flat().every((matrix) => Matrix.isUnitary(matrix, 1e-13))).toBe(true)
    expect(layers).toHaveLength(entanglerCount(name, unitary) + 1)
  }

  it("makes Haar-random unitaries", () => {
    fc.assert(
      fc.property(seed, (each) => check(haar(randomFrom(each), 4), 1e-12)),
      seeded(100)
    )
  })

  it("makes unitaries on and just beside the walls of the chamber and of each count's reach", () => {
    fc.assert(
      fc.property(seed, fc.boolean(), (each, isBare) => {
        const random = randomFrom(each)
        const bare = interaction(awkwardPoint(random))
        check(isBare ? bare : dressed(random, bare), 3e-9)
      }),
      seeded(500)
    )
  })

  it("makes every corner, in steps of pi/24", () => {
    for (let x = 0; x <= 6; x++) {
      for (let y = 0; y <= x; y++) {
        for (let z = -y; z <= y; z++) check(interaction([x, y, z].map((steps) => (steps * Math.PI) / 24)), 1e-12)
      }
    }
  })

  it("takes a matrix that was rounded to 32 bits", () => {
    const random = randomFrom(7)
    for (const exact of [haar(random, 4), dressed(random, entangler), dressed(random, Matrix.identity(4))]) {
      check({ size: 4, data: exact.data.map(Math.fround) }, 1e-6)
    }
  })

  it("puts nothing around the entangler itself, and only Z rotations where those are enough", () => {
    const random = randomFrom(seeded().seed)
    for (let trial = 0; trial < 20; trial++) {
      const itself = synthesize(name, Matrix.scale(entangler, Complex.cis(7 * random())))
      expect(itself.flat().map(toPhasedXZ)).toEqual([undefined, undefined, undefined, undefined])
      const rotations = () => Matrix.kron(Gate.unitary(Gate.rz(7 * random())), Gate.unitary(Gate.rz(7 * random())))
      expect(pulsesIn(name, times(rotations(), entangler, rotations()))).toBe(0)
    }
  })

  it("makes a diagonal with few pulses", () => {
    const random = randomFrom(seeded().seed)
    for (let trial = 0; trial < 20; trial++) {
      const diagonal = Gate.unitary(Gate.diagonal(Array.from({ length: 4 }, () => 7 * random())))
      check(diagonal, 1e-12)
      expect(pulsesIn(name, diagonal)).toBe(name.startsWith("sqrt-iswap") ? 5 : 3)
    }
  })

  it("never needs more entanglers than some circuit has", () => {
    fc.assert(
      fc.property(seed, fc.nat(3), (each, count) => {
        const random = randomFrom(each)
        const layer = () => Matrix.kron(haar(random, 2), haar(random, 2))
        let unitary = layer()
        for (let used = 0; used < count; used++) unitary = times(layer(), entangler, unitary)
        expect(entanglerCount(name, unitary)).toBeLessThanOrEqual(count)
      }),
      seeded(300)
    )
  })
})

it.each([
  [Gate.identity(2), [0, 0, 0, 0]],
  [Gate.XX, [0, 0, 0, 0]],
  [Gate.CX, [1, 2, 2, 2]],
  [Gate.CZ.pow(1e-6), [2, 2, 2, 2]],
  [Gate.ISWAP.pow(0.5), [2, 1, 1, 2]],
  [Gate.ISWAP, [2, 2, 2, 3]],
  [Gate.Sycamore, [3, 3, 3, 1]],
  [Gate.SWAP, [3, 3, 3, 3]],
  [Gate.SWAP.pow(0.1), [3, 3, 3, 4]]
])("counts the entanglers in %s", (gate, counts) => {
  expect(entanglers.map(([name]) => entanglerCount(name, Gate.unitary(gate)))).toEqual(counts)
})
