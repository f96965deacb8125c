import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Complex, Gate, Matrix } from "../../../src/circuit/index.ts"
import { toPhasedXZ } from "../../../src/compiler/internal/synthesis/oneQubit.ts"
import { distance, haar, nudge, pick, randomFrom, seed, times } from "../../linalg/samples.ts"
import { seeded } from "../../support/property.ts"

describe("one-qubit synthesis", () => {
  it("keeps the matrix, near the poles too, with exponents in their ranges", () => {
    fc.assert(
      fc.property(seed, (each) => {
        const random = randomFrom(each)
        const turn = (gate: Gate.Gate) =>
          Gate.unitary(gate.pow(pick(random, [0, 0.5, 1, -1, random()]) + nudge(random)))
        const unitary = pick(random, [haar(random, 2), times(turn(Gate.Z), turn(Gate.X), turn(Gate.Z))])
        const gate = toPhasedXZ(unitary)
        expect(distance(Gate.unitary(gate ?? Gate.I), unitary)).toBeLessThan(1e-10)
        if (gate === undefined) return
        expect(gate.xExponent).toSatisfy((x: number) => x >= 0 && x <= 1)
        for (const exponent of [gate.zExponent, gate.axisPhaseExponent]) {
          expect(exponent).toSatisfy((t: number) => t > -1 && t <= 1)
        }
      }),
      seeded(500)
    )
  })

  it.each([
    [Gate.I, undefined],
    [Gate.rx(2 * Math.PI), undefined],
    [Gate.X, [1, 0, 0]],
    [Gate.Y, [1, 0, 0.5]],
    [Gate.Z, [0, 1, 0]],
    [Gate.H, [0.5, 1, -0.5]],
    [Gate.T.inverse(), [0, -0.25, 0]],
    [Gate.X.pow(0.3), [0.3, 0, 0]]
  ])("gives %s exact exponents despite rounding and a phase", (gate, exponents) => {
    const other = haar(randomFrom(3), 2)
    const made = toPhasedXZ(times(Matrix.scale(Gate.unitary(gate), Complex.cis(2)), other, Matrix.adjoint(other)))
    expect(made && [made.xExponent, made.zExponent, made.axisPhaseExponent]).toEqual(exponents)
  })
})
