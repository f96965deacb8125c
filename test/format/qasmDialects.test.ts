import { Effect, Logger } from "effect"
import { describe, expect, it } from "vitest"
import { Circuit, Gate, Matrix } from "../../src/circuit/index.ts"
import { CircuitText, Qasm } from "../../src/format/index.ts"
import { CircuitFile } from "../../src/wire/index.ts"
import { cli } from "../cli/support.ts"
import { countsOf, outcomesOf, parse, qasm2, qasm3, unitaryOf } from "./qasmSupport.ts"

const read = (text: string, dialect?: Qasm.Dialect) => {
  const warnings: Array<string> = []
  const logger = Logger.layer([Logger.make(({ message }) => warnings.push(String(message)))])
  const program = Effect.runSync(Effect.provide(Qasm.parse(text, { dialect }), logger))
  return { ...program, warnings }
}

const failureOf = (text: string, dialect?: Qasm.Dialect) => Effect.runSync(Effect.flip(Qasm.parse(text, { dialect })))

const bare = (body: string) => `OPENQASM 3.0;\n${body}`
const hqslib = (body: string) => `OPENQASM 2.0;\ninclude "hqslib1.inc";\n${body}`

const matrixOf = (body: string, dialect?: Qasm.Dialect) => unitaryOf(read(qasm3(`qubit a; qubit b; ${body}`), dialect))

const expectSameMatrix = (one: string, other: string, dialect?: Qasm.Dialect) =>
  expect(Matrix.isClose(matrixOf(one, dialect), matrixOf(other, dialect)), `${one} and ${other}`).toBe(true)

describe("warnings", () => {
  it("name the line of a skipped pragma, once however often it runs", () => {
    const { warnings } = read(
      qasm3("qubit q;\nfor int i in [0:99] {\npragma acme tune 3\nrx(i) q; }\n@acme.note\nx q;")
    )
    expect(warnings).toEqual([expect.stringMatching(/^OpenQASM, line 5: The pragma "acme tune" is skipped/)])
  })

  it("tell that counting with int[1] counts down, but leave a comparison alone", () => {
    const warningsOf = (body: string) => read(qasm3(`qubit q; bit b = measure q; int n = 0; ${body}`)).warnings
    expect(warningsOf("n += int[1](b);")).toEqual([expect.stringContaining("counts as -1")])
    expect(warningsOf("n += int(b); if (int[1](b) == 1) x q;")).toEqual([])
  })

  it("are bounded in number", () => {
    const { warnings } = read(qasm3(Array.from({ length: 500 }, (_, at) => `pragma p${at}\n`).join("")))
    expect(warnings).toHaveLength(21)
    expect(warnings.at(-1)).toContain("Only the first 20")
  })

  it("leave an annotated statement under its condition", async () => {
    expect(await outcomesOf(qasm3("qubit q; bit c; if (c) @note\n x q; c = measure q;"))).toEqual(["0"])
  })

  it("do not stop a reader from being passed to Effect.forEach", () => {
    const texts = [qasm3("qubit q;"), qasm3("qubit[2] q;")]
    const programs = Effect.all([Effect.forEach(texts, Qasm.parse), Effect.forEach(texts, CircuitFile.parse)])
    expect(Effect.runSync(programs).flatMap((each) => each.map(({ qubits }) => qubits.length))).toEqual([1, 2, 1, 2])
  })
})

describe("the phase of U", () => {
  const flip = "gate flip t { U(pi, 0, pi) t; gphase(-pi/2); }"

  it("is the dialect's", () => {
    expectSameMatrix(`${flip} ctrl @ flip a, b;`, "cx a, b;", "spec")
    expectSameMatrix("ctrl @ u3(1, 2, 3) a, b;", "crz(3) a, b; cry(1) a, b; crz(2) a, b;", "spec")
    expectSameMatrix("ctrl @ u2(2, 3) a, b;", "crz(3) a, b; cry(pi/2) a, b; crz(2) a, b;", "spec")
    for (const dialect of [undefined, "qiskit", "braket"] as const) {
      expectSameMatrix("ctrl @ U(pi, 0, pi) a, b;", "cx a, b;", dialect)
    }
  })

  it.each([
    ["ctrl @ U(1, 2, 3) a, b;", true],
    ["gate g t { inv @ flip t; } negctrl @ g a, b;", true],
    ["ctrl @ u3(1, 2, 3) a, b;", true],
    ["pow(0.5) @ U(3, 0, 2) a;", true],
    ["ctrl @ pow(0.5) @ U(0.2, 0, 0) a, b;", true],
    ["U(1, 2, 3) a; flip b; inv @ U(1, 2, 3) a; ctrl @ x a, b;", false],
    ["ctrl @ U(0, 2, 3) a, b; cu(1, 2, 3, 4) a, b;", false],
    ["gate g t { U(1, 2, 3) t; h t; inv @ U(1, 0, 0) t; } ctrl @ g a, b;", false],
    ["ctrl @ pow(4) @ flip a, b;", false],
    ["pow(0.5) @ U(0.2, 0, 0) a;", false]
  ])("gets a warning exactly if the dialects differ: %s", (statements, differs) => {
    const body = `${flip}\n${statements}`
    expect(Matrix.isCloseUpToPhase(matrixOf(body, "spec"), matrixOf(body, "qiskit"))).toBe(!differs)
    const text = qasm3(`qubit a; qubit b; ${body}`)
    expect(read(text).warnings).toEqual(differs ? [expect.stringMatching(/line 4: .*dialect spec or qiskit/)] : [])
    expect([...read(text, "spec").warnings, ...read(text, "qiskit").warnings]).toEqual([])
  })

  it("gets a warning if it depends on an input", () => {
    expect(read(qasm3("input float w; qubit[2] q; ctrl @ U(w, 0, 0) q[0], q[1];")).warnings).toHaveLength(1)
  })
})

it.each(["spec", "qiskit", "braket"] as const)("settles a division inside an angle with the dialect %s", (dialect) => {
  expectSameMatrix("rx(3/2) a;", dialect === "qiskit" ? "rx(1.5) a;" : "rx(1) a;", dialect)
  expect(read(qasm3("qubit q; rx(3/2) q;"), dialect).warnings).toEqual([])
})

describe("modifiers", () => {
  const gates = ["z a", "x a", "h a", "s a", "sx a", "rx(7) a", "rz(-2*pi) a", "p(4) a", "p(-pi) a", "U(1, 2, 3) a"]
  const others = ["cz a, b", "crx(9) a, b", "swap a, b", "iswap a, b", "rzz(8) a, b", "cy a, b", "gphase(4)"]

  it("mean the same with or without a gate around what they modify", () => {
    for (const call of [...gates, ...others]) {
      for (const inner of ["", "inv @", "pow(3) @", "pow(-1.5) @"]) {
        for (const outer of ["pow(0.5) @", "inv @ pow(0.3) @", "pow(-2) @"]) {
          const direct = `${outer} ${inner} ${call};`
          expectSameMatrix(direct, `gate g a, b { ${inner} ${call}; } ${outer} g a, b;`)
          // With a second operation, the power can only be taken of the matrix.
          expectSameMatrix(direct, `gate g a, b { ${inner} ${call}; id b; } ${outer} g a, b;`)
        }
      }
    }
  })

  it("take the principal power, with the phase of a definition", () => {
    expectSameMatrix("pow(0.5) @ inv @ z a;", "s a;")
    expectSameMatrix("gate g t { gphase(pi); z t; } ctrl @ pow(0.5) @ g a, b;", "x b; cp(pi/2) a, b; x b;")
    const { circuit, qubits } = read(qasm3("input float w; qubit q; gate g a { inv @ z a; } pow(w) @ g q;"))
    expect(Matrix.isClose(unitaryOf({ circuit: circuit.resolve({ w: 0.5 }), qubits }), Gate.unitary(Gate.S))).toBe(true)
  })

  it("scale a large angle only for Qiskit, and warn of that", () => {
    expectSameMatrix("pow(0.5) @ p(4) a;", "p(2 - pi) a;")
    expectSameMatrix("pow(0.5) @ p(4) a;", "p(2) a;", "qiskit")
    expect(read(qasm3("qubit q; pow(0.5) @ p(4) q;")).warnings).toEqual([expect.stringContaining("so large an angle")])
    expect(read(qasm3("qubit q; pow(0.5) @ p(3) q; pow(0.5) @ rx(6) q;")).warnings).toEqual([])
  })
})

describe("Braket", () => {
  it("is recognised by its gates, and measures every qubit if the program measures none", async () => {
    expect(await outcomesOf(bare("bit[2] b; qubit[2] q; x q[1]; cnot q[1], q[0]; b = measure q;"))).toEqual(["11"])
    const program = read(
      bare("#pragma braket verbatim\nbox{\nv $4; v $4; i $7;\n}\n#pragma braket result probability all")
    )
    expect(await countsOf(program)).toEqual({ "01": 200 })
    expect(program.warnings).toEqual([expect.stringContaining("verbatim"), expect.stringContaining("result")])
  })

  it("takes a quarter turn for the angle that ms leaves out", () =>
    expectSameMatrix("ms(1, 2) a, b;", "ms(1, 2, pi/2) a, b;", "braket"))

  it("leaves a program that asks for its state unmeasured", () => {
    const { circuit, registers } = read(bare("qubit q; h q;\n#pragma braket result state_vector"))
    expect([registers, Circuit.measurementKeys(circuit)]).toEqual([[], []])
  })

  it("applies noise and unitary pragmas, in loops and under conditions too", async () => {
    const flip = "#pragma braket noise bit_flip(1.0)"
    const text = qasm3(`qubit[4] q; bit[4] c;
      for int i in [0:1] {\n${flip} q[i] // a comment (with brackets)\n}
      c[0] = measure q[0];
      if (c[0]) {\n${flip} q[2]\n} else {\n${flip} q[3]\n}
      #pragma braket unitary([[0, -1.0im], [6e-1 + -0.8im, 0im]]) q[1]
      c = measure q;`)
    expect(await outcomesOf(text)).toEqual(["0101"])
    expect(read(text).warnings).toEqual([])
    const skipped = read(text, "qiskit")
    expect([await countsOf(skipped), skipped.warnings.length]).toEqual([{ "0000": 200 }, 2])
  })

  it.each([
    ["noise bit_flip(1.5) q[0]", "Malformed", "probability"],
    ["noise bit_flip(0.1, 0.2) q[0]", "Malformed", "takes 1 parameter"],
    ["noise bit_flip(0.1) q", "Malformed", "qubit"],
    ["noise bit_flip(0.1) q[0]; x q[0]", "Malformed", "as Braket does"],
    ["noise bit_flip(0.1 q[0]", "Malformed", "as Braket does"],
    ["noise bit_flip(w) q[0]", "Unsupported", "cannot depend on an input"],
    ["noise leakage(0.1) q[0]", "Unsupported", '"leakage" is not known'],
    ["noise kraus([[1, 0], [0, 0.5]]) q[0]", "Malformed", "trace"],
    ["unitary([[1, 0], [0, 2]]) q[0]", "Malformed", "unitary"],
    ["unitary([[1, 0], [0]]) q[0]", "Malformed", "square"],
    ["unitary([[1, 0], [0, 1j]]) q[0]", "Malformed", '"1j" is not a matrix entry']
  ])("refuses the pragma %s with its line", (pragma, reason, detail) => {
    expect(failureOf(bare(`input float w; qubit[2] q;\n#pragma braket ${pragma}\nx q;`))).toMatchObject({
      reason: { _tag: reason },
      line: 3,
      detail: expect.stringContaining(detail)
    })
  })
})

describe("Quantinuum", () => {
  const measured = "qreg q[4]; creg a[2]; creg b[2]; creg d[3]; h q; measure q[0] -> a[0]; measure q[1] -> a[1];"

  it("has its native gates", async () => {
    const text = hqslib("qreg a[2]; creg r[2]; U1q(pi/2, pi/2) a[0]; ZZ a[0], a[1]; RZZ(pi/2) a[0], a[1]; h a[0];")
    expect(await outcomesOf(`${text} measure a -> r;`)).toEqual(["01"])
  })

  it.each<[string, (a: number, b: number) => number]>([
    ["a + b", (a, b) => a + b],
    ["a - b", (a, b) => a - b],
    ["(a * b) ^ 2", (a, b) => (a * b) ^ 2],
    ["(a + 4) / (b + 1)", (a, b) => Math.floor((a + 4) / (b + 1))],
    ["a ** b", (a, b) => a ** b],
    ["(a << b) >> 1", (a, b) => (a << b) >> 1],
    ["~a", (a) => ~a],
    ["(~ a[0]) == b[1]", (a, b) => Number((~a & 1) === b >> 1)]
  ])("assigns %s of measured registers", async (expression, value) => {
    const digits = (number: number, width: number) => (number & (2 ** width - 1)).toString(2).padStart(width, "0")
    const expected = [0, 1, 2, 3].flatMap((a) =>
      [0, 1, 2, 3].map((b) => `${digits(a, 2)} ${digits(b, 2)} ${digits(value(a, b), 3)}`)
    )
    const text = hqslib(`${measured} measure q[2] -> b[0]; measure q[3] -> b[1]; d = ${expression}; rz(2^2) q[0];`)
    expect(await outcomesOf(text)).toEqual(expected)
  })

  it.each(["d = decode(a);", "a, b = decode(d);", "decode(a);", "RNGseed(a);", "d = RNGnum();", "d = JOB_shotnum;"])(
    "refuses %s as unsupported",
    (statement) => expect(failureOf(hqslib(`${measured} ${statement}`)).reason._tag).toBe("Unsupported")
  )
})

it("reads PennyLane's gphase and id, on any number of qubits", () => {
  const ours = unitaryOf(parse(qasm2("qreg q[2]; gphase(0.7) q[0],q[1]; gphase(0.1) ; id q[0],q[1]; id ;")))
  expect(Matrix.isClose(ours, matrixOf("gphase(-0.8);"))).toBe(true)
})

it("refuses a dialect that it does not know", () => {
  expect(failureOf(qasm3(""), "ibm" as Qasm.Dialect).detail).toContain('The dialect "ibm" is not known')
})

describe("a measurement without bits", () => {
  it("is no outcome if only some shots make it, and then run says that nothing is recorded", async () => {
    const stdin = qasm3(`qubit[2] q; def m(qubit a) -> bit { return measure a; }
      x q[1]; while (m(q[0]) == 0) { h q[0]; measure q[1]; }`)
    expect(await cli("run -", { stdin })).toMatchObject({ code: 2, stderr: expect.stringContaining("records nothing") })
  })

  it("gives the outcomes of a program that has no others", async () => {
    expect(await outcomesOf(qasm3("qubit[3] q; measure q[2]; x q[2]; measure q[2]; measure q[0];"))).toEqual(["10"])
    expect(await outcomesOf(qasm3("qubit[2] q; bit c; x q; measure q[0]; c = measure q[1];"))).toEqual(["1"])
  })
})

describe("advice", () => {
  it.each([
    ["OPENQASM 2.0;\n", "qreg q[1]; h q;"],
    ["OPENQASM 2.0;\n", "qreg q[1]; U1q(1, 2) q;"],
    [qasm2(""), "qreg q[2]; RZZ(1) q[0], q[1];"],
    [hqslib(""), "qreg q[2]; order2 q[0], q[1];"],
    [bare(""), "qubit[2] q; h q; cx q[0], q[1];"]
  ])("to include a file works: %s%s", (header, body) => {
    const [line] = /include "[^"]+";/.exec(failureOf(header + body).detail)!
    expect(parse(`${header}${line}\n${body}`).circuit.moments.length).toBeGreaterThan(0)
  })

  it("to change the version works", () => {
    const text = qasm2("qubit q; h q;")
    const [line] = /OPENQASM 3.0;/.exec(failureOf(text).detail)!
    expect(parse(text.replace(/.*/, line)).qubits).toHaveLength(1)
  })

  it("to choose Braket's dialect works", () => {
    const text = qasm3("qubit[2] q; cnot q[0], q[1];")
    expect(failureOf(text).detail).toContain("dialect braket")
    expect(Matrix.isClose(unitaryOf(read(text, "braket")), Gate.unitary(Gate.CX))).toBe(true)
  })
})

it.each(['defcalgrammar "openpulse";', "defcal x $0 { }", "cal { }", "extern f(int) -> int;"])(
  "recognises and refuses OpenQASM that starts with %s",
  (text) => {
    expect(Effect.runSync(CircuitText.recognize(text))).toBe("qasm")
    expect(failureOf(text).reason._tag).toBe("Unsupported")
  }
)

describe("the command line", () => {
  const stdin = qasm3("qubit[2] q; bit c; h q;\nctrl @ U(2*pi, 0, 0) q[0], q[1]; h q[0]; c = measure q[0];")

  it.each(["run -", "amplitudes - --bitstrings 00", "draw -", "convert - --to qasm"])(
    "warns on standard error unless --dialect is given: %s",
    async (line) => {
      const [unsettled, settled] = [await cli(line, { stdin }), await cli(`${line} --dialect spec`, { stdin })]
      expect([unsettled.code, settled.code, settled.stderr]).toEqual([0, 0, ""])
      expect(unsettled.stderr).toMatch(/^warning: OpenQASM, line 4: [^\n]*\n$/)
      expect(unsettled.stdout).not.toBe(settled.stdout)
    }
  )
})
