import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import { describe, expect, it } from "vitest"
import { Circuit, CircuitOperation, Gate, Moment, Param, Qubit, Tag } from "../../src/circuit/index.ts"
import { Compiler } from "../../src/compiler/index.ts"
import * as CircuitFile from "../../src/wire/CircuitFile.ts"
import { compile, expectSameRecords, expectSameUnitary, gridOf, s, t } from "./compiling.ts"

const { X, Y, Z, H, S, T, CX, CZ, SWAP, ISWAP, ZZ, CCX } = Gate
const [a, b, c, d, e] = Qubit.range(5)
const device = gridOf(2, 3)
const reportOf = (...contents: Array<Circuit.Contents>) => expectSameUnitary(Circuit.of(contents), device).report
const operationsOf = (...contents: Array<Circuit.Contents>) =>
  Circuit.operations(compile(Circuit.of(contents), device).circuit)

describe("merging", () => {
  it.each([
    ["cz", [1, 2, 2, 3]],
    ["sqrt-iswap", [2, 2, 2, 3]],
    ["sycamore", [2, 2, 1, 3]]
  ] as const)("leaves the fewest %s gates in a block", (twoQubitGate, counts) => {
    const fixed = twoQubitGate === "sycamore" ? Gate.Sycamore : ISWAP
    const blocks = [
      [CX.on(a, b), T.on(a), CX.on(a, b), CX.on(a, b)],
      [CX.on(a, b), T.on(b), CX.on(a, b)],
      [H.on(a), fixed.on(b, a)],
      [SWAP.on(a, b).withTags(Compiler.noCompile)]
    ]
    const found = blocks.map((block) => expectSameUnitary(Circuit.of(block), device, { twoQubitGate }).report)
    expect(found.map(({ twoQubitGates }) => twoQubitGates)).toEqual(counts)
  })

  it("cancels gates across those that they commute with, in any basis", () => {
    expect(reportOf(CX.on(a, b), CZ.on(a, c), CX.on(d, b), X.pow(t).on(b), CX.on(a, b)).twoQubitGates).toBe(2)
    expect(reportOf(CX.on(a, b), H.on(b), CZ.on(b, c), X.on(a), CZ.on(a, b)).twoQubitGates).toBe(1)
    expect(reportOf(CX.on(a, b), CX.on(b, c), CX.on(a, b)).twoQubitGates).toBe(3)
  })

  it("leaves nothing of a circuit and its inverse", () => {
    const done = Circuit.of(
      H.on(a),
      CX.on(a, b),
      Gate.fSim(0.3, 0.4).on(b, c),
      T.on(c),
      CCX.on(a, c, d),
      ISWAP.on(d, a)
    )
    expect(reportOf(done, done.inverse())).toMatchObject({ twoQubitGates: 0, oneQubitGates: 0, depth: 0 })
  })

  it("replaces swaps by relabelling, however they are written", () => {
    const { twoQubitGates, initialLayout, finalLayout } = reportOf(SWAP.on(a, b), CX.on(b, c), CX.on(c, b), CX.on(b, c))
    expect(twoQubitGates).toBe(0)
    expect(finalLayout.map(([, to]) => to)).toEqual([1, 2, 0].map((at) => initialLayout[at]![1]))
  })

  it("drops the diagonal gates before a measurement, and no others", () => {
    const gates = [H.onEach([a, b, c]), CZ.on(b, c), H.on(c), CZ.pow(0.3).on(a, b), T.on(a), Z.pow(t).on(b)]
    const { report } = expectSameRecords(Circuit.of(gates, Gate.measure([a, b, c], "m")), device)
    expect(report).toMatchObject({ twoQubitGates: 1, oneQubitGates: 4 })
  })

  it("spends three CZs on a Toffoli gate that is later undone", () => {
    const and = [CCX.on(a, b, c), CCX.on(c, d, e)]
    const circuit = Circuit.of(and, Z.pow(0.3).on(e), Y.on(Qubit.line(5)), and.toReversed())
    expect(expectSameUnitary(circuit, gridOf(3, 3)).report.twoQubitGates).toBeLessThanOrEqual(12)
  })

  it("adds symbolic exponents, and commutes symbolic gates on two qubits", () => {
    expect(reportOf(X.pow(t).on(a), H.on(a), Z.pow(s).on(a), H.on(a)).oneQubitGates).toBe(1)
    expect(reportOf(ZZ.pow(t).on(a, b), ZZ.pow(s).on(b, c), CZ.pow(s).on(a, b)).twoQubitGates).toBe(4)
  })

  it("keeps Clifford gates Clifford", () => {
    const gates = [a, b, c, d, e].flatMap((first, at, all) =>
      all.slice(at + 1).flatMap((second) => [H.on(first), CX.on(first, second), S.on(second), ISWAP.on(second, first)])
    )
    const exponents = operationsOf(gates).flatMap(({ gate }) => {
      if (gate._tag === "Power") return [2 * Number(gate.exponent)]
      const axis = Number(gate.axisPhaseExponent) * (gate.xExponent === 1 ? 4 : 2)
      return [2 * Number(gate.xExponent), 2 * Number(gate.zExponent), axis]
    })
    expect(exponents.length).toBeGreaterThan(30)
    expect(exponents.filter((each) => !Number.isInteger(each))).toEqual([])
  })
})

describe("an echo", () => {
  it.each([
    ["a barrier", Moment.of().withTags(Compiler.barrier)],
    ["a wait", Gate.wait(0, 2).on(a, b)],
    ["a gate with the tag", Gate.I.on(a).withTags(Compiler.noCompile)]
  ])("survives %s", (_, between) => {
    expect(reportOf(X.on(a), CX.on(a, b), between, CX.on(a, b), X.on(a)).twoQubitGates).toBe(2)
    expect(reportOf(X.on(a), between, X.on(a)).oneQubitGates).toBeGreaterThanOrEqual(2)
  })

  it("survives a wait of no length on a device that has no waits", () => {
    const bare = gridOf(1, 2, { cz: 40, phased_xz: 25 })
    expect(compile(Circuit.of(X.on(a), Gate.wait(0).on(a), X.on(a)), bare).report.oneQubitGates).toBe(2)
  })

  it("keeps its waits, each with the qubit in the state that was written", () => {
    const gates = operationsOf(X.pow(0.5).on(a), Gate.wait(t).on(a), X.on(a), Gate.wait(t).on(a)).map(
      ({ gate }) => gate
    )
    expect(gates.map(({ _tag }) => _tag)).toEqual(["PhasedXZ", "Wait", "PhasedXZ", "Wait"])
    expect(Gate.equalsUpToPhase(gates[0], X.pow(0.5)) && Gate.equalsUpToPhase(gates[2], X)).toBe(true)
  })

  it.each([Compiler.noCompile, "nocompile", Tag.calibration("x")])("is played as written under the tag %j", (tag) => {
    const written = [Y.on(a), Y.on(a), CZ.on(a, b), CZ.on(a, b)].map((operation) => operation.withTags(tag))
    const played = operationsOf(written)
    expect(played.map(({ tags }) => tags)).toEqual(written.map(({ tags }) => tags))
    expect(played.every(({ gate }, at) => Equal.equals(gate, written[at]!.gate))).toBe(true)
  })

  it("is translated gate by gate inside a tagged subcircuit", () => {
    const twice = CircuitOperation.make(Circuit.of(CX.on(a, b), CX.on(a, b)))
    expect(reportOf(twice.withTags(Compiler.noCompile)).twoQubitGates).toBe(2)
    expect(reportOf(twice).twoQubitGates).toBe(0)
  })

  it.each([100, t])("keeps a wait of %s that is under a control", (nanos) => {
    const decompose = (qubit: Qubit.Qubit) => [X.on(qubit), Gate.wait(nanos).on(qubit), X.on(qubit)]
    const echo = Gate.fromDecomposition({ name: "echo", shape: 1, decompose })
    for (const gate of [echo.controlled(), echo.controlled({ count: 2 }), Gate.wait(nanos).controlled()]) {
      const given = Circuit.of(gate.on(...Qubit.range(gate.shape.length)))
      const { circuit } = compile(given, device)
      const played = Circuit.operations(circuit).flatMap((each) => ("gate" in each ? [each.gate] : []))
      expect(played.filter(({ _tag }) => _tag === "Wait")).toEqual([Gate.wait(nanos)])
      expectSameUnitary(given.resolve({ t: 100 }), device)
    }
  })

  it("survives under a control, by the tags of its steps", () => {
    const decompose = (qubit: Qubit.Qubit) => [X, X, Z].map((gate) => gate.on(qubit).withTags(Compiler.noCompile))
    const echo = Gate.fromDecomposition({ name: "echo", shape: 1, decompose })
    expect(reportOf(echo.controlled().on(a, b)).twoQubitGates).toBe(3)
  })

  it("survives in a loop that is inverted", () => {
    const [first, second] = [CX.pow(0.3).on(a, b), CX.pow(-0.3).on(a, b)]
    const bodies = [
      Circuit.of(first.withTags(Compiler.noCompile), second),
      Circuit.of(Moment.of(first).withTags(Compiler.noCompile), Moment.of(second)),
      Circuit.of(Moment.of(first), Moment.of(second).withTags(Compiler.barrier))
    ]
    for (const body of bodies) expect(reportOf(CircuitOperation.make(body).inverse()).twoQubitGates).toBe(4)
  })

  it("survives a barrier in OpenQASM", () => {
    const text = 'OPENQASM 2.0; include "qelib1.inc"; qreg q[1]; x q; barrier q; x q;'
    expect(compile(Effect.runSync(CircuitFile.parse(text)).circuit, device).report.oneQubitGates).toBe(2)
  })

  it("survives being compiled twice", () => {
    const once = compile(Circuit.of(X.on(a), Moment.of(X.on(a)).withTags(Compiler.barrier)), device)
    expect(compile(once.circuit, device).report.oneQubitGates).toBe(2)
  })
})

describe("a loop", () => {
  it("stays a loop, and counts in the report once for each round", () => {
    const loop = CircuitOperation.make(Circuit.of(CX.on(a, b), T.on(b), H.on(a)), { repetitions: 1e9 })
    const { circuit, report } = compile(Circuit.of(loop), device)
    expect(Circuit.operations(circuit)).toMatchObject([{ repetitions: 1e9 }])
    expect(report).toMatchObject({ twoQubitGates: 1e9, twoQubitDepth: 1e9 })
  })

  it("returns its qubits to their places after each round", () => {
    const triangle = Circuit.of(CX.on(a, b), H.on(b), CX.on(b, c), T.on(c), CX.on(c, a), SWAP.on(a, b))
    for (const repetitions of [3, -2])
      reportOf(CX.on(a, c), CircuitOperation.make(triangle, { repetitions }), CX.on(b, a))
  })

  it("leaves in 0 the vacant qubits that its swaps pass through", () => {
    const loop = CircuitOperation.make(Circuit.of(Gate.pauliStringPhasor("YXZ", { exponentNeg: 0.1 }).on(c, a, b)), {
      repetitions: 2
    })
    const layout = [a, b, c].map((qubit, at) => [qubit, Qubit.grid(0, [1, 3, 4][at]!)] as const)
    expect(expectSameUnitary(Circuit.of(loop), gridOf(1, 5), { layout }).circuit.qubits).toHaveLength(4)
  })

  it.each(["syc", "sqrt_iswap"])("with a symbolic count can be inverted on a device with only %s", (kind) => {
    const n = Param.symbol("n")
    for (const repetitions of [n, n.add(1)]) {
      const loop = CircuitOperation.make(Circuit.of(H.on(a), CX.pow(0.3).on(a, b)), { repetitions })
      const narrow = gridOf(1, 2, { [kind]: 30, phased_xz: 25, meas: 600 })
      expectSameRecords(Circuit.of(loop.inverse(), Gate.measure([a, b], "m")), narrow)
    }
  })

  it("keeps a symbolic count", () => {
    const loop = CircuitOperation.make(Circuit.of(H.on(a), Gate.measure([a], "m")), { repetitions: Param.symbol("n") })
    expect(Circuit.symbols(expectSameRecords(Circuit.of(loop), device).circuit)).toEqual(["n"])
  })
})

describe("moments", () => {
  const kindsOf = (circuit: Circuit.Circuit) =>
    circuit.moments.map(({ operations }) => [...new Set(operations.map(({ gate }) => gate._tag))].join())

  it("hold one kind of gate each, with the final measurements together", () => {
    const circuit = Circuit.of(
      [H.on(a), Gate.measure([d], "first"), CX.on(a, b), Gate.measure([a], "a")],
      [CX.on(b, c), Gate.measure([b], "b"), Gate.measure([c], "c")]
    )
    const kinds = kindsOf(expectSameRecords(circuit, device).circuit)
    expect(kinds).toEqual(["PhasedXZ", "Power", "PhasedXZ", "Power", "PhasedXZ", "Measure"])
  })

  it("keep the final measurements together after a reset", () => {
    const circuit = Circuit.of(H.onEach([a, b]), Gate.reset().on(b), Gate.measure([a], "a"), Gate.measure([b], "b"))
    expect(kindsOf(compile(circuit, device).circuit)).toEqual(["PhasedXZ", "Reset", "Measure"])
  })

  it("leave a qubit in 0 until it is needed", () => {
    const { circuit } = compile(Circuit.of(H.on(a), CX.on(a, b), CX.on(b, c), CX.on(c, d)), device)
    expect(circuit.moments[0]!.operations).toHaveLength(2)
  })

  it("are as few as commuting gates allow", () => {
    expect(reportOf(CZ.on(a, b), CZ.on(b, c), CZ.on(c, d), CZ.on(d, e)).twoQubitDepth).toBe(2)
  })
})
