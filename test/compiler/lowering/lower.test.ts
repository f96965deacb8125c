import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Circuit, Complex, Gate, Noise, Param, Qubit } from "../../../src/circuit/index.ts"
import { writeParamArg } from "../../../src/wire/internal/program/params.ts"
import { channelSamples, unitarySamples } from "../../circuit/gateSamples.ts"
import { pick, randomFrom, seed } from "../../linalg/samples.ts"
import { angle, unitaryCircuit, unitaryGate } from "../../support/arbitraries.ts"
import { seeded } from "../../support/property.ts"
import { amplitudeOf, checked, czCount, evolve, lowered } from "./oracle.ts"

const angles = fc.array(angle, { minLength: 5, maxLength: 5 })
const isOnQubits = (gate: Gate.Gate) => gate.shape.every((dimension) => dimension === 2)

const controlOptions: ReadonlyArray<Gate.ControlOptions> = [
  { count: 0 },
  { count: 1 },
  { values: [0, 1] },
  { values: [[0, 1], 0] },
  { anyOf: ["01", "10", "11"].map((bits) => Array.from(bits, Number)) }
]

const [s, t, u] = ["s", "t", "u"].map(Param.symbol) as [Param.Expression, Param.Expression, Param.Expression]

/** Each with the fewest CZs that make it for every value of its symbols. */
const symbolic: ReadonlyArray<readonly [Gate.Gate, number]> = [
  ...(["X", "Y", "Z", "H"] as const).map(
    (family) => [Gate.power(family, { exponent: t, globalShift: 0.3 }), 0] as const
  ),
  ...(["CZ", "CX", "XX", "YY", "ZZ", "ISWAP"] as const).map(
    (family) => [Gate.power(family, { exponent: t, globalShift: -0.5 }), 2] as const
  ),
  [Gate.SWAP.pow(t), 3],
  [Gate.CCZ.pow(t), 6],
  [Gate.CCX.pow(s.mul(t)), 6],
  [Gate.phasedX({ phaseExponent: s, exponent: t, globalShift: 0.2 }), 0],
  [Gate.phasedXZ({ xExponent: s, zExponent: t, axisPhaseExponent: u }), 0],
  [Gate.phasedXZ({ xExponent: s, zExponent: t, axisPhaseExponent: u }).controlled(), 2],
  [Gate.ry(t).controlled({ values: [0] }), 2],
  [Gate.rz(t).controlled({ count: 2 }), 4],
  [Gate.fSim(s, t), 3],
  [Gate.fSim(s, 0), 2],
  [Gate.fSim(0, t), 2],
  [Gate.fSim(Math.PI, t), 2],
  [Gate.phasedFSim({ theta: s, zeta: t, chi: u, gamma: s.add(1), phi: t.pow(2) }), 3],
  [Gate.phasedFSim({ theta: Math.PI / 4, zeta: t, gamma: s }), 2],
  [Gate.phasedISwap({ phaseExponent: s, exponent: t, globalShift: 0.4 }), 2],
  [Gate.globalPhase(Complex.cis(1)).pow(t), 0],
  [Gate.diagonal([s, t]), 0],
  [Gate.diagonal([s, t, u, 1]), 2],
  [Gate.diagonal([0, s, t, s.add(t)]), 0],
  [Gate.diagonal([0, 0, 0, 0, 0, t, 0, 0]), 6],
  [Gate.diagonal([t, t.neg(), t.neg(), t, t.neg(), t, t, t.neg()]), 4],
  [Gate.pauliStringPhasor("XIZY", { exponentNeg: s, exponentPos: t }), 4],
  [Gate.pauliStringPhasor("XY", { exponentNeg: t, exponentPos: t }), 0],
  [Gate.pauliStringPhasor("II", { exponentNeg: s, exponentPos: t }), 0],
  [
    Gate.fromDecomposition({
      name: "Mixed",
      shape: 3,
      decompose: (a, b, c) => [Gate.CX.on(a!, b!), Gate.rx(t).on(b!), Gate.ZZ.pow(s).on(b!, c!), Gate.CX.on(a!, b!)]
    }),
    4
  ]
]

describe("lowering", () => {
  it("makes every kind of unitary, under every kind of control", () => {
    fc.assert(
      fc.property(angles, fc.nat(), (numbers, offset) => {
        for (const [at, [gate]] of unitarySamples(numbers).entries()) {
          if (!isOnQubits(gate)) continue
          checked(gate)
          checked(gate.controlled(controlOptions[1 + ((at + offset) % 4)]))
        }
      }),
      seeded(4)
    )
  })

  it("makes custom gates that hold any others", () => {
    fc.assert(
      fc.property(unitaryCircuit(4), fc.constantFrom(...controlOptions.slice(0, 3)), (circuit, options) => {
        const steps = Circuit.operations(circuit).filter((operation) => operation._tag === "GateOperation")
        checked(Gate.fromDecomposition({ name: "Custom", shape: 4, decompose: () => steps }).controlled(options))
      }),
      seeded(20)
    )
  })

  it("spares the controls only on steps that undo each other, phase and all", () => {
    const small = unitaryGate.filter((gate) => isOnQubits(gate) && gate.shape.length <= 3)
    fc.assert(
      fc.property(small, fc.boolean(), (change, isUndone) => {
        const sandwich = Gate.fromDecomposition({
          name: "Sandwich",
          shape: 4,
          decompose: (...qubits) => {
            const first = change.on(...qubits.slice(0, change.shape.length))
            return [first, Gate.CX.on(qubits[3]!, qubits[0]!), isUndone ? first.inverse() : first]
          }
        })
        const count = czCount(checked(sandwich.controlled()))
        // The two changes of basis, and a Toffoli gate.
        if (isUndone) expect(count).toBeLessThanOrEqual(2 * czCount(lowered(change)) + 6)
      }),
      seeded(30)
    )
  })

  it("leaves a numeric gate on one or two qubits whole", () => {
    for (const gate of [Gate.H, Gate.Sycamore, Gate.SWAP, Gate.ry(1).controlled({ values: [0] })]) {
      expect(lowered(gate).map((operation) => operation.gate)).toEqual([gate])
    }
  })

  it.each([
    [Gate.CCX, 6],
    [Gate.CCZ.pow(0.3), 6],
    [Gate.CSWAP, 7],
    [Gate.X.controlled({ count: 3 }), 14],
    [Gate.X.controlled({ values: [0, 1, 0, 1] }), 30],
    [Gate.X.controlled({ values: [[0, 1], 1, [0, 1]] }), 1],
    [Gate.X.controlled({ anyOf: ["01", "10"].map((bits) => Array.from(bits, Number)) }), 2],
    [Gate.ry(1).controlled({ count: 5 }), 24],
    [Gate.ZZ.pow(0.3).controlled(), 4],
    [Gate.pauliStringPhasor("XYZXY", { exponentNeg: 0.3 }), 8],
    [Gate.pauliStringPhasor("XYZXY", { exponentNeg: 0.5 }), 7],
    [Gate.pauliStringPhasor("XYZXY"), 0]
  ])("makes %s with %i CZs", (gate, count) => {
    expect(czCount(checked(gate))).toBe(count)
  })

  it("keeps the waits and tags inside a custom gate", () => {
    const echo = Gate.fromDecomposition({
      name: "Echo",
      shape: 1,
      decompose: (qubit) => [Gate.X.on(qubit!).withTags("pulse"), Gate.wait(t).on(qubit!), Gate.X.on(qubit!)]
    })
    expect(lowered(echo)).toEqual(echo.operations)
  })
})

describe("lowering a symbolic gate", () => {
  it.each(symbolic)("makes %s with %i CZs, in expressions that a Program holds", (gate, count) => {
    const random = randomFrom(seeded().seed)
    for (const options of controlOptions.slice(0, gate.shape.length > 2 ? 2 : undefined)) {
      const values = { s: 8 * random() - 4, t: 8 * random() - 4, u: 8 * random() - 4 }
      const operations = checked(gate.controlled(options), values)
      for (const { gate: piece } of operations) if (piece._tag === "Power") writeParamArg(piece.exponent)
      if (options.count === 0) expect(czCount(operations)).toBe(count)
    }
  })
})

describe("lowering many controls", () => {
  /** Compares on one random state, since the matrix is too large. The gate must have one target, which comes last. */
  const checkOnState = (gate: Gate.Gate, target: Gate.Gate, accepted: ReadonlyArray<number>, each: number) => {
    const random = randomFrom(each)
    const values = { t: 4 * random() }
    const start = new Float64Array(2 ** (gate.shape.length + 1)).map(() => random() - 0.5)
    const expected = start.slice()
    for (const state of accepted)
      evolve([target.on(Qubit.line(0))], 1, expected.subarray(4 * state, 4 * state + 4), values)
    const made = evolve(lowered(gate), gate.shape.length, start, values)
    const amplitude = (state: Float64Array, at: number) => Complex.make(state[at]!, state[at + 1]!)
    const phase = Complex.cis(Complex.arg(amplitude(expected, 0)) - Complex.arg(amplitude(made, 0)))
    let error = 0
    for (let at = 0; at < made.length; at += 2) {
      error = Math.max(
        error,
        Complex.abs(Complex.sub(Complex.mul(phase, amplitude(made, at)), amplitude(expected, at)))
      )
    }
    expect(error).toBeLessThan(1e-9)
  }

  it.each([3, 4, 5, 6, 7, 8, 9, 10, 11])("makes gates with %i of them", (count) => {
    for (const target of count > 8 ? [Gate.H.pow(t)] : [Gate.X, Gate.ry(t), Gate.power("Y", { globalShift: 0.3 })]) {
      checkOnState(target.controlled({ count }), target, [2 ** count - 1], count)
    }
  })

  it("makes any set of control states", () => {
    fc.assert(
      fc.property(seed, fc.integer({ min: 2, max: 6 }), (each, count) => {
        const random = randomFrom(each)
        const share = pick(random, [0.05, 0.5, 0.95])
        const states = Array.from({ length: 2 ** count }, (_, state) => state)
        const accepted = states.filter((state) => state === 1 || random() < share)
        const anyOf = accepted.map((state) => Array.from(state.toString(2).padStart(count, "0"), Number))
        const target = pick(random, [
          Gate.X,
          Gate.rz(t),
          Gate.phasedXZ({ xExponent: t, zExponent: 0.2, axisPhaseExponent: 1 })
        ])
        checkOnState(target.controlled({ anyOf }), target, accepted, each)
      }),
      seeded(30)
    )
  })

  it.each([4, 5, 6, 8])("borrows an idle qubit of a custom gate for X with %i", (count) => {
    const flip = Gate.X.controlled({ count })
    const gate = Gate.fromDecomposition({ name: "Wide", shape: count + 2, decompose: (_, ...rest) => flip.on(...rest) })
    checkOnState(gate, Gate.X, [2 ** count - 1, 2 ** (count + 1) - 1], count)
    expect(czCount(lowered(gate))).toBeLessThanOrEqual(Math.max(20, 12 * count - 32))
  })

  it.each([17, 29])("turns only the state of all ones, with %i", (count) => {
    const operations = lowered(Gate.Z.pow(0.37).controlled({ count }))
    const ones = 2 ** (count + 1) - 1
    const reference = amplitudeOf(operations, 0)
    const nearby = [0, 1, 2, 7, count - 5, count].map((line) => ones - 2 ** line)
    for (const state of [ones, ...nearby, 3, 0x2b5e7]) {
      const expected = Complex.mul(reference, Complex.halfTurns(state === ones ? 0.37 : 0))
      expect(Complex.abs(Complex.sub(amplitudeOf(operations, state), expected))).toBeLessThan(1e-10)
    }
    expect(Complex.abs(reference)).toBeCloseTo(1, 10)
  })

  it("takes few CZs for very many", () => {
    expect(czCount(lowered(Gate.rx(1).controlled({ count: 30 })))).toBe(12 * 30 - 40)
    expect(czCount(lowered(Gate.X.controlled({ count: 20 })))).toBeLessThan(10 * 20 ** 1.5)
  })
})

describe("lowering refuses, and names,", () => {
  const holding = (gate: Gate.Gate, times = 1) =>
    Gate.fromDecomposition({
      name: "Outer",
      shape: gate.shape,
      decompose: (...qubits) => Array.from({ length: times }, () => gate.on(...qubits))
    })

  it("every channel", () => {
    for (const [gate] of channelSamples(0.1, 0.2).filter(([gate]) => isOnQubits(gate))) {
      expect(() => lowered(gate)).toThrow(`Cannot compile ${String(gate).slice(0, 80)}`)
    }
  })

  it.each([
    [Gate.power("X", { dimension: 3 }), /qudit/],
    [Gate.internal({ name: "Probe" }), /Only a device knows what .*Probe/],
    [holding(Noise.bitFlip(0.1)), /Outer\. .* is not a unitary/],
    [Gate.X.controlled({ count: 257 }), /at most 256 controls/],
    [holding(Gate.X.controlled({ count: 100 }), 100), /Outer\. It would take over 200000 operations/],
    [Gate.diagonal(new Array(2 ** 17).fill(1)), /at most 16 qubits/]
  ])("a gate that is out of reach: %#", (gate, message) => {
    expect(() => lowered(gate)).toThrow(
      expect.objectContaining({ _tag: "InvalidValueError", message: expect.stringMatching(message) })
    )
  })
})
