/** Small devices, random circuits, and checks of compiled circuits against the reference simulator. */
import * as Effect from "effect/Effect"
import * as fc from "fast-check"
import { expect } from "vitest"
import { Circuit, CircuitOperation, Complex, Gate, Moment, Param, Qubit } from "../../src/circuit/index.ts"
import { Compiler } from "../../src/compiler/index.ts"
import { Device } from "../../src/device/index.ts"
import { digitsOf, distribution, finalState, inner } from "../simulator/support/reference.ts"
import { angle } from "../support/arbitraries.ts"

export const twoQubitGates = ["cz", "sqrt-iswap", "sqrt-iswap-inverse", "sycamore"] as const

export const allGates = {
  ...{ cz: 42, sqrt_iswap: 32, sqrt_iswap_inv: 32, syc: 12 },
  ...{ phased_xz: 25, virtual_zpow: 0, physical_zpow: 20, meas: 600, reset: 160, wait: 0 }
}

export const gridOf = (rows: number, columns: number, gates: Device.Options["gates"] = allGates) =>
  Device.make({ qubits: Qubit.rectangle(rows, columns), gates })

export const compile = (circuit: Circuit.Circuit, device: Device.Device, options?: Compiler.Options) =>
  Effect.runSync(Compiler.compile(circuit, device, options))

export const refusal = (circuit: Circuit.Circuit, device: Device.Device, options?: Compiler.Options) =>
  Effect.runSync(Effect.flip(Compiler.compile(circuit, device, options)))

export const t = Param.symbol("t")
export const s = Param.symbol("s")
const point = { s: 0.3719, t: -1.2345 }

/** Compiles a unitary circuit, and checks its action on a state that has no symmetry to hide a fault. */
export const expectSameUnitary = (circuit: Circuit.Circuit, device: Device.Device, options?: Compiler.Options) => {
  const compiled = compile(circuit, device, options)
  const { initialLayout, finalLayout } = compiled.report
  Effect.runSync(Device.validate(device, compiled.circuit))
  const used = Qubit.sorted([...compiled.circuit.qubits, ...[...initialLayout, ...finalLayout].map(([, to]) => to)])
  const onDevice = (vector: ReadonlyArray<Complex.Complex>, layout: Compiler.Layout) => {
    const shifts = layout.map(([, to]) => used.length - 1 - used.findIndex(({ id }) => id === to.id))
    const spread = Array.from({ length: 2 ** used.length }, () => Complex.zero)
    for (const [index, entry] of vector.entries()) {
      const bits = digitsOf(index, new Array(layout.length).fill(2))
      spread[bits.reduce((sum, bit, at) => sum + (bit << shifts[at]!), 0)] = entry
    }
    return spread
  }
  const input = Array.from({ length: 2 ** circuit.qubits.length }, (_, at) =>
    Complex.make(Math.sin(1 + at * at), Math.cos(2 + 3 * at ** 3))
  )
  const expected = onDevice(finalState(circuit.resolve(point), circuit.qubits, input), finalLayout)
  const actual = finalState(compiled.circuit.resolve(point), used, onDevice(input, initialLayout))
  expect(Complex.abs(inner(expected, actual)) / inner(input, input).re).toBeCloseTo(1, 9)
  return compiled
}

/** Compiles a circuit that measures, and checks the chance of every outcome and the order of the keys. */
export const expectSameRecords = (circuit: Circuit.Circuit, device: Device.Device, options?: Compiler.Options) => {
  const compiled = compile(circuit, device, options)
  const [given, made] = [circuit, compiled.circuit].map((each) => each.resolve({ ...point, n: 2 }))
  Effect.runSync(Device.validate(device, made!))
  expect(Circuit.measurementKeys(made!)).toEqual(Circuit.measurementKeys(given!))
  const [expected, actual] = [distribution(given!), distribution(made!)]
  for (const label of new Set([...expected.keys(), ...actual.keys()])) {
    expect(actual.get(label) ?? 0, label).toBeCloseTo(expected.get(label) ?? 0, 5)
  }
  return compiled
}

const on = (width: number, gates: fc.Arbitrary<Gate.Gate>) =>
  fc
    .tuple(gates, fc.shuffledSubarray(Qubit.range(width), { minLength: width }))
    .map(([gate, qubits]) => gate.on(...qubits.slice(0, gate.shape.length)))

const { X, Y, Z, H, S, T, CX, CZ, SWAP, ISWAP, XX, YY, ZZ, CCX, CCZ, CSWAP } = Gate

/** Mostly gates that commute, cancel and merge with one another. */
const plainGate = fc.oneof(
  { arbitrary: fc.constantFrom<Gate.Gate>(X, H, S, T, CX, CX, CX, CZ, CZ, SWAP, ISWAP, CCX, CCZ, CSWAP), weight: 3 },
  fc.tuple(fc.constantFrom(X, Y, Z, CZ, CX, XX, ZZ, SWAP), angle).map(([gate, exponent]) => gate.pow(exponent))
)

const symbolicGate = fc
  .tuple(fc.constantFrom(X, Y, Z, H, CZ, CX, XX, YY, ZZ, ISWAP, SWAP, CCZ), fc.constantFrom(s, t, t.mul(-2).add(s)))
  .map(([gate, exponent]) => gate.pow(exponent))

const steps = (width: number, maxLength: number) =>
  fc.array(on(width, fc.oneof({ arbitrary: plainGate, weight: 4 }, symbolicGate)), { maxLength, size: "max" })

/** Unitary circuits on three or more qubits, with symbols, in which parts are done and later undone. */
export const tangledCircuit = (width: number) =>
  fc
    .tuple(steps(width, 5), steps(width, 5), steps(width, 3), steps(width, 5))
    .map(([first, done, between, last]) =>
      Circuit.of(first, done, between, Circuit.operations(Circuit.of(done).inverse()), last)
    )

const loopOptions = fc.constantFrom<CircuitOperation.Options>(
  {},
  { repetitions: 0 },
  { repetitions: 2 },
  { repetitions: Param.symbol("n") },
  { repetitions: 2, useRepetitionIds: true },
  { repetitionIds: ["x"], parentPath: ["p", "q"] },
  { repetitions: 2, keyMap: { a: "c" }, params: { t: s } }
)

/** Circuits with measurements anywhere, repeated keys, masks, resets, waits, barriers, tags and loops. */
export const dynamicCircuit = (width: number) => {
  const event = on(
    width,
    fc.oneof(
      fc
        .tuple(fc.constantFrom("a", "b"), fc.boolean())
        .map(([key, flip]) => Gate.measurement(1, key, { invertMask: [flip] })),
      fc.constantFrom<Gate.Gate>(Gate.reset(), Gate.wait(10), Gate.wait(0, 2), Gate.measurement(2, "pair"))
    )
  )
  const kept = on(width, plainGate).map((operation) => operation.withTags(Compiler.noCompile))
  const stretch = fc.tuple(
    steps(width, 4),
    fc.oneof(event, event, kept, fc.constant(Moment.of().withTags(Compiler.barrier)))
  )
  const loop = (body: fc.Arbitrary<Circuit.Contents>) =>
    fc.tuple(body, loopOptions).map(([contents, options]) => CircuitOperation.make(Circuit.of(contents), options))
  const part = fc.oneof(
    { arbitrary: stretch, weight: 4 },
    loop(stretch),
    loop(fc.tuple(steps(width, 2), loop(steps(width, 3))))
  )
  const qubits = Qubit.range(width)
  return fc
    .tuple(
      fc.array(part, { minLength: 1, maxLength: 3 }),
      steps(width, 3),
      fc.shuffledSubarray(qubits, { minLength: 1 })
    )
    .map(([parts, last, measured]) =>
      Circuit.of(Y.pow(0.4).onEach(qubits), parts, last, Gate.measure(measured, "m", { invertMask: [true] }))
    )
}
