import { Effect, Equal } from "effect"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Circuit, CircuitOperation, Gate, Matrix, Noise, Param, Qubit } from "../../src/circuit/index.ts"
import { Qasm } from "../../src/format/index.ts"
import { unitarySamples } from "../circuit/gateSamples.ts"
import { seeded } from "../support/property.ts"
import { feedbackCircuits } from "./qasmFeedback.ts"
import { outcomesOf, parse, print, qasm2, qasm3, unitaryOf } from "./qasmSupport.ts"

const [a, b] = Qubit.range(2)

const failureOf = (circuit: Circuit.Circuit, version?: 2 | 3) =>
  Effect.runSync(Effect.flip(Qasm.print(circuit, { version })))

describe.each([2, 3] as const)("Qasm.print in version %i", (version) => {
  it("keeps the matrix of every kind of gate, bare or controlled", () => {
    const number = fc.oneof(fc.constantFrom(0, 1, -1, 0.5, -0.5, 0.25, 2), fc.double({ min: -4, max: 4, noNaN: true }))
    const controls = fc.array(fc.nat(1), { maxLength: 1 })
    fc.assert(
      fc.property(fc.array(number, { minLength: 5, maxLength: 5 }), controls, (numbers, values) => {
        for (const [bare] of unitarySamples(numbers)) {
          if (bare._tag === "Wait" || bare.shape.some((levels) => levels !== 2)) continue
          const gate = bare.controlled({ values })
          const circuit = Circuit.of(Gate.I.on(a), gate.on(...Qubit.range(gate.shape.length).reverse()))
          expect(
            Matrix.isClose(unitaryOf(parse(print(circuit, version))), Circuit.unitary(circuit)),
            String(gate)
          ).toBe(true)
        }
      }),
      seeded(10)
    )
  })

  it("decomposes a dense matrix on three qubits, and many controls", () => {
    const [, , c] = Qubit.range(3)
    const dense = Circuit.of(Gate.H.pow(0.3).onEach([a, b, c]), Gate.fSim(1, 2).on(a, c), Gate.CCX.pow(0.4).on(c, a, b))
    for (const gate of [Gate.fromMatrix(Circuit.unitary(dense)), Gate.Y.pow(0.3).controlled({ count: 5 })]) {
      const text = print(Circuit.of(gate.on(...Qubit.range(gate.shape.length))), version)
      expect(Matrix.isClose(unitaryOf(parse(text)), Gate.unitary(gate))).toBe(true)
    }
  })

  it("writes the barriers that it read", () => {
    const { circuit } = parse(qasm2("qreg q[2]; x q[0]; barrier q; x q[0]; h q[0];"))
    const text = print(circuit, version)
    expect(text).toContain("x q[0];\nbarrier q;\nx q[0];\nh q[0];")
    expect(parse(text).circuit.moments.map(({ tags }) => tags)).toEqual([[], ["barrier"], []])
  })

  it("keeps the effect of conditions and loops", async () => {
    for (const { since, circuit, outcomes } of feedbackCircuits) {
      if (since > version) expect(failureOf(circuit, version).detail).toContain("Write version 3")
      else expect(await outcomesOf(print(circuit, version)), String(circuit)).toEqual(outcomes)
    }
  })

  it("keeps a program's registers, idle qubits and conditions", () => {
    const program = parse(
      qasm2(`qreg q[3]; creg c[3]; creg idle[2]; h q[0]; measure q[0] -> c[2]; measure q[0] -> c[0];
        if (c==4) rx(pi/3) q[1]; measure q[1] -> c[2];`)
    )
    expect(Equal.equals(parse(print(program, version)), program)).toBe(true)
  })

  it("keeps any key, name and tag out of the code", () => {
    const text = fc.oneof(fc.string({ unit: "binary", minLength: 1 }), fc.constantFrom("q", "x", "pi", "a\nx q;", "M"))
    fc.assert(
      fc.property(fc.uniqueArray(text, { minLength: 1, maxLength: 4 }), (names) => {
        const circuit = Circuit.of(names.map((name) => Gate.measure([Qubit.named(name)], name).withTags(name)))
        const program = parse(print(circuit, version))
        expect(program.registers).toHaveLength(names.length)
        expect(Circuit.operations(program.circuit)).toHaveLength(names.length)
      }),
      seeded()
    )
  })

  it.each([
    ["noise", Noise.depolarize(0.1).on(a)],
    ["a qudit", Gate.reset(3).on(Qubit.line(0, { dimension: 3 }))],
    ["a pulse", Gate.couplerPulse({ holdNanos: 1, couplingMhz: 2 }).on(a, b)],
    ["a device's own gate", Gate.internal({ name: "G" }).on(a)],
    ["a condition on no measurement", Gate.X.on(a).when("m")],
    [
      "a confusion map",
      Gate.measure([a], "m", { confusion: [{ indices: [0], probabilities: [0.9, 0.2].map((p) => [p, 1 - p]) }] })
    ]
  ])("refuses %s", (_, operation) => expect(failureOf(Circuit.of(operation), version).reason._tag).toBe("Unsupported"))
})

describe("Qasm.print", () => {
  it("writes version 2 where that will do", () => {
    const circuit = Circuit.of(Gate.H.on(a), Gate.CZ.pow(0.5).on(a, b), Gate.measure([a, b], "m"))
    const body = `// Qubits: "q(0)", "q(1)"\nqreg q[2];\ncreg m[2];\nh q[0];\ncu1(pi/2) q[0], q[1];\n`
    expect(print(circuit)).toBe(qasm2(`${body}measure q[0] -> m[0];\nmeasure q[1] -> m[1];\n`))
  })

  it("writes symbols as inputs that read back under their own names", () => {
    const [t, odd] = [Param.symbol("t"), Param.symbol('a "b"')]
    const exponent = Param.sub(Param.div(t, odd.add(1)), Param.pow(2, Param.call("asin", t.neg())))
    const circuit = Circuit.of(Gate.X.pow(exponent).on(a), Gate.wait(t.mul(10)).on(a))
    const point = { t: 0.3, 'a "b"': 2 }
    const read = parse(print(circuit)).circuit.resolve(point)
    expect(Matrix.isClose(Circuit.unitary(read), Circuit.unitary(circuit.resolve(point)))).toBe(true)
    expect(Circuit.operations(read).at(-1)).toMatchObject({ gate: { nanos: 3 } })
    expect(failureOf(circuit, 2).detail).toContain('the symbol "t"')
  })

  it("writes a vast loop as a loop, and refuses to unroll it", () => {
    const circuit = Circuit.of(CircuitOperation.make(Circuit.of(Gate.X.on(a)), { repetitions: 1e12 }))
    expect(Circuit.operations(parse(print(circuit)).circuit)).toMatchObject([{ repetitions: 1e12 }])
    expect(failureOf(circuit, 2).reason._tag).toBe("TooLarge")
  })

  it("leaves out the global phase, or a loop's earlier rounds, only when asked", () => {
    const root = Circuit.of(Gate.Y.pow(0.5).on(a))
    expect(print(root)).toContain("u1(pi/2) q[0]; rz(-pi/2) q[0]; // Global phase: pi/4")
    expect(Effect.runSync(Qasm.print(root, { dropGlobalPhase: true }))).toMatch(/;\nry\(pi\/2\) q\[0\];\n$/)
    const loop = Circuit.of(
      CircuitOperation.make(Circuit.of(Gate.H.on(a), Gate.measure([a], "m")), { repeatUntil: "m" })
    )
    expect(failureOf(loop)).toMatchObject({
      reason: { _tag: "Unsupported" },
      detail: expect.stringContaining("every round")
    })
    expect(Effect.runSync(Qasm.print(loop, { dropEarlierRounds: true }))).toContain("while (")
  })

  it("writes an opaque gate back", () => {
    const program = parse(qasm2("opaque magic(t, u) a, b; qreg q[2]; magic(0.5, 2) q[1], q[0];"))
    expect(Equal.equals(parse(print(program)), program)).toBe(true)
  })

  it("keeps the registers' outcomes of a program that needed the scratch qubit", async () => {
    const text = qasm3(`qubit[2] q; bit[2] c; while (!c[0]) { h q[0]; c[0] = measure q[0]; }
      x q[1]; if (c == 1) { c[1] = measure q[1]; }`)
    const outcomes = await outcomesOf(print(parse(text)))
    expect([...new Set(outcomes.map((outcome) => outcome.split(" ")[0]))]).toEqual(["11"])
  })
})
