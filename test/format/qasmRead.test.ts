import { gzipSync } from "node:zlib"
import { Effect, Equal } from "effect"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Circuit, Condition, Gate, Matrix, Param, Qubit } from "../../src/circuit/index.ts"
import { FormatLimits, Qasm } from "../../src/format/index.ts"
import { seeded } from "../support/property.ts"
import { countsOf, outcomesOf, parse, qasm2, qasm3, unitaryOf } from "./qasmSupport.ts"

const failureOf = (text: string, limits: Partial<FormatLimits.FormatLimits> = {}) =>
  Effect.runSync(Qasm.parse(text).pipe(FormatLimits.set(limits), Effect.flip))

const [q0, q1] = [Qubit.named("q_0"), Qubit.named("q_1")]

const operationsOf = (text: string) => Circuit.operations(parse(text).circuit)

const expectSameMatrix = (text: string, other: string) =>
  expect(Matrix.isClose(unitaryOf(parse(text)), unitaryOf(parse(other)))).toBe(true)

const bell = qasm2("// Bell\nqreg q[2];\ncreg c[2];\nh q[0];\ncx q[0], q[1];\nmeasure q -> c;\n")

describe("Qasm.parse", () => {
  it("gives the circuit, with a key for each bit", () => {
    const expected = Circuit.of(Gate.H.on(q0), Gate.CX.on(q0, q1), Gate.measure([q0], "c_0"), Gate.measure([q1], "c_1"))
    expect(Equal.equals(parse(bell).circuit, expected)).toBe(true)
  })

  it("keeps idle qubits and unwritten bits, in order of declaration", () => {
    const { qubits, registers } = parse(qasm2("qreg z[1]; qreg a[2]; creg y[2]; creg b[1]; measure a[1] -> y[1];"))
    expect(qubits.map(String)).toEqual(["z_0", "a_0", "a_1"])
    expect(registers).toEqual([
      { name: "y", keys: [undefined, "y_1"] },
      { name: "b", keys: [undefined] }
    ])
  })

  it("broadcasts over registers, repeating single qubits", () =>
    expectSameMatrix(
      qasm2("qreg a[2]; qreg b[2]; h a; cx a, b; cz a[0], b;"),
      qasm2("qreg a[2]; qreg b[2]; h a[0]; h a[1]; cx a[0], b[0]; cx a[1], b[1]; cz a[0], b[0]; cz a[0], b[1];")
    ))

  it("takes nested definitions with cp, rzz, rccx, gphase and a barrier in version 2", () =>
    expectSameMatrix(
      qasm2(`gate inner(t) a, b { cp(t/2) a, b; barrier a, b; rzz(-t) b, a; }
        gate outer(t, u) a, b, c { inner(t*u) c, a; rccx a, b, c; gphase(u); }
        qreg q[3]; outer(0.5, 3) q[1], q[0], q[2];`),
      qasm2("qreg q[3]; cp(0.75) q[2], q[1]; rzz(-1.5) q[1], q[2]; rccx q[1], q[0], q[2]; gphase(3);")
    ))

  it("prefers a program's own definition to a standard one", () =>
    expectSameMatrix(qasm2("gate sx a { z a; } qreg q[1]; sx q;"), qasm2("qreg q[1]; z q;")))

  it("lets version 2 use the keywords of version 3 as names", async () => {
    const text = qasm2("gate box a { x a; } qreg input[1]; creg output[1]; box input; measure input -> output;")
    expect(await outcomesOf(text)).toEqual(["1"])
  })

  it.each([
    [qasm2, "1/2 + 2^3^2/512 - -1", 2.5],
    [qasm2, "-2^2 + 2*3 - 8/4/2", 1],
    [qasm3, "7/2 + 2**-1 + 5 % 3", 5.5],
    [qasm3, "(6 ^ 3) + (1 << 2) + 0x10 + 1_0", 35]
  ])("evaluates expression %#", (version, expression, radians) => {
    const [operation] = operationsOf(version(`qreg q[1]; rx(${expression}) q;`))
    expect(Equal.equals(operation, Gate.rx(radians).on(q0))).toBe(true)
  })

  it("moves nothing across a barrier", () => {
    const { circuit } = parse(qasm2("qreg q[2]; h q[0]; barrier q; x q[1];"))
    expect(circuit.moments.map((moment) => moment.operations.length)).toEqual([1, 1])
  })

  it("reads an opaque gate as one without a matrix", () => {
    const [operation] = operationsOf(qasm2("opaque magic(t) a; qreg q[1]; magic(0.5) q;"))
    expect(operation).toMatchObject({ gate: { _tag: "Internal", name: "magic", args: { 0: 0.5 } } })
  })

  it("turns inputs into symbols", () => {
    const { circuit } = parse(qasm3("input float[64] θ; input angle t; const int n = 2; qubit q; rx(n*θ + t) q;"))
    expect(Circuit.symbols(circuit)).toEqual(["θ", "t"])
    const expected = Gate.unitary(Gate.rx(Param.add(2 * 0.3, 1)))
    expect(Matrix.isClose(Circuit.unitary(circuit.resolve({ θ: 0.3, t: 1 })), expected)).toBe(true)
  })

  it("reads hardware qubits, delays, and a text without a version", () => {
    const { circuit, qubits } = parse('include "stdgates.inc"; delay[2 * 1.5us] $3; delay[16dt] $1;')
    expect(qubits.map(String)).toEqual(["q(1)", "q(3)"])
    expect(Circuit.operations(circuit)).toMatchObject([{ gate: { nanos: 3000 } }, { tags: ["delay 16dt"] }])
  })

  it("keeps a loop whose rounds are alike as a loop, and writes out any other", () => {
    expect(operationsOf(qasm3("qubit q; for int i in [1:1000000000000] { x q; }"))).toMatchObject([
      { repetitions: 1e12 }
    ])
    expectSameMatrix(
      qasm3("qubit[3] q; for uint i in [0:2] { h q[i]; if (i < 2) cx q[i], q[i + 1]; }"),
      qasm3("qubit[3] q; h q[0]; cx q[0], q[1]; h q[1]; cx q[1], q[2]; h q[2];")
    )
  })
})

describe("classical bits", () => {
  it("reports each register highest bit first, with unwritten bits 0 and the last value of the others", async () => {
    const text = qasm2(`qreg q[2]; creg c[4]; creg __proto__[1]; x q[0];
      measure q[0] -> c[0]; measure q[0] -> c[2]; measure q[1] -> c[2]; measure q[0] -> c[1];`)
    expect(await countsOf(parse(text), 5)).toEqual({ "0011 0": 5 })
  })

  it("tests a register with plain conditions on the bits that are written", () => {
    const start = "qreg q[2]; creg c[3]; measure q[0] -> c[0]; measure q[0] -> c[2];"
    expect(operationsOf(qasm2(`${start} if (c==4) x q[1];`)).at(-1)!.conditions).toEqual([
      Condition.bitMask("c_0", { target: 0 }),
      Condition.key("c_2")
    ])
    expect(operationsOf(qasm2(`${start} if (c==2) x q[1]; if (c==8) x q[1];`))).toHaveLength(2)
  })

  it("compares registers wider than a double exactly", async () => {
    const text = qasm2(`qreg q[2]; creg c[70]; creg d[1]; x q[0]; measure q[0] -> c[69]; measure q[0] -> c[0];
      if (c==${2n ** 69n}) h q[1]; if (c==${2n ** 69n + 1n}) x q[1]; measure q[1] -> d[0];`)
    expect(await outcomesOf(text)).toEqual([`1${"0".repeat(68)}1 1`])
  })

  it.each([
    ["c != 1", [0, 2, 3]],
    ["c >= 2", [2, 3]],
    ["c[0] ^ c[1]", [1, 2]],
    ["!c[1] || c == 3", [0, 1, 3]],
    ["(c >> 1) == true && bool(~c & 1)", [2]],
    ['c == "01"', [1]],
    ["c[0] < c[1]", [2]]
  ])("runs a statement where %s", async (condition, values) => {
    const text = qasm3(`qubit[2] q; qubit r; h q; bit[2] c = measure q; if (${condition}) x r; bit d = measure r;`)
    const expected = ["00", "01", "10", "11"].map((bits, value) => `${bits} ${Number(values.includes(value))}`)
    expect(await outcomesOf(text)).toEqual(expected)
  })

  it("measures under a condition, and otherwise leaves both the bit and the qubit alone", async () => {
    const text = qasm2(`qreg q[3]; creg flag[1]; creg c[1]; creg d[1];
      h q[0]; measure q[0] -> flag[0]; x q[2]; measure q[2] -> c[0];
      h q[1]; if (flag==1) measure q[1] -> c[0]; h q[1]; measure q[1] -> d[0];`)
    expect(await outcomesOf(text)).toEqual(["0 1 0", "1 0 0", "1 0 1", "1 1 0", "1 1 1"])
  })

  it("tests the condition of a block once, even if the block changes it", async () => {
    const text = qasm3(`qubit[3] q; bit[3] c; x q[0]; c[0] = measure q[0];
      if (c[0]) { c[0] = measure q[1]; x q[1]; } else { x q[2]; } c[1:2] = measure q[1:2];`)
    expect(await outcomesOf(text)).toEqual(["010"])
  })

  it("keeps the place and the condition of a large statement", async () => {
    const text = qasm2(`gate flip a { ${"x a;".repeat(101)} } qreg q[2]; creg c[2];
      h q[0]; measure q[0] -> c[0]; if (c==1) flip q[1]; measure q[1] -> c[1];`)
    expect(await outcomesOf(text)).toEqual(["00", "11"])
  })

  it("assigns to bits all at once", async () => {
    expect(await outcomesOf(qasm3('bit[3] c = "011"; c = c << 1; c[0] = c[2];'))).toEqual(["111"])
  })

  it("keeps a variable's value when the bits that it came from change", async () => {
    const start = "qubit[2] q; bit[2] c; x q[0]; c = measure q; bool f; f = c[0] && !c[1]; uint[2] n = c; reset q;"
    const text = `${start} c = measure q; if (f) x q[0]; if (n == 1) x q[1]; c = measure q;`
    expect(await outcomesOf(qasm3(text))).toEqual(["11"])
  })

  it("holds an integer to its width", async () => {
    const tests = [
      "uint[3](c) << 1 == 6",
      "~uint[3](c) == 4",
      "uint[1](c) == 1",
      "n == 1",
      "n << 2 == 0",
      "int(c) << 1 == 6"
    ]
    for (const test of tests) {
      const text = `qubit[2] q; bit[2] c; uint[2] n = 5; x q; c = measure q; if (${test}) x q[0]; c = measure q;`
      expect(await outcomesOf(qasm3(text)), test).toEqual(["10"])
    }
  })

  it("reads the liberties that Qiskit takes for initialize, Pauli gates and delays", async () => {
    const text = `opaque delay_1396(d) a; gate prepare(u, v) a { x a; } gate pauli(label) a, b { x b; }
      gate initialize(u, v) a { reset a; prepare(0, (0.6+0.8j)) a; } qreg q[2]; creg c[2];
      h q[0]; initialize(0, -1.0j) q[0]; pauli(XI) q[0], q[1]; delay_1396(8.0) q[0]; measure q -> c;`
    expect(await outcomesOf(qasm2(text))).toEqual(["11"])
  })

  it.each([
    ["for int i in [0:2] { x q[i]; c = measure q; if (c[1]) break; }", "011"],
    ["for int i in [0:2] { if (i == 1) continue; x q[i]; }", "101"],
    ["for int i in [0:2] { x q[i]; if (i == 1) { break; } }", "011"],
    ["for int i in [0:3] { x q[0]; break; x q[1]; }", "001"],
    ["for int i in [0:2] { c = measure q; x q[0]; if (c[0]) continue; x q[i]; }", "010"],
    ["for int i in [1:2] { for int j in [0:4] { x q[i]; c = measure q; if (c[i]) break; } x q[0]; }", "110"],
    ["for int i in [0:2] { x q[i]; c = measure q; if (c == 1) continue; if (c == 3) break; reset q; }", "011"],
    ["while (true) { h q[0]; c[0] = measure q[0]; if (c[0]) break; x q[1]; c[1] = measure q[1]; x q[1]; }", "001"],
    ["while (!c[2]) { h q[0]; c[0] = measure q[0]; if (!c[0]) continue; x q[2]; c[2] = measure q[2]; }", "101"],
    ["x q[0]; c = measure q; while (c[0]) { x q[1]; break; }", "011"]
  ])("follows the jumps of %s", async (loop, outcome) => {
    expect(await outcomesOf(qasm3(`qubit[3] q; bit[3] c; ${loop} c = measure q;`))).toEqual([outcome])
  })

  it("ends a while loop with the bits of its last round, and may skip it", async () => {
    const loop = "while (!c[0]) { x q[1]; c[1] = measure q[1]; h q[0]; c[0] = measure q[0]; }"
    expect(await outcomesOf(qasm3(`qubit[2] q; bit[2] c; ${loop}`))).toEqual(["01", "11"])
    expect(await outcomesOf(qasm3(`qubit[2] q; bit[2] c; x q[0]; c[0] = measure q[0]; ${loop}`))).toEqual(["01"])
  })
})

describe("files as people save them", () => {
  it.each<[string, string | Uint8Array]>([
    ["a byte-order mark and CRLF", Buffer.from(`\uFEFF${bell.replaceAll("\n", "\r\n")}`)],
    ["lone carriage returns", bell.replaceAll("\n", "\r")],
    ["UTF-16", Buffer.from(`\uFEFF${bell}`, "utf16le")],
    ["a comment in Latin-1", Buffer.from(`// Schrödinger\n${bell}// no newline`, "latin1")],
    ["gzip", gzipSync(bell)],
    ["comments and blank lines everywhere", bell.replaceAll(";", " /* ; */\t;\n\n // x q;\n")],
    ["no-break spaces", bell.replaceAll(" ", "\u00a0")]
  ])("reads one with %s", (_, input) => expect(Equal.equals(parse(input), parse(bell))).toBe(true))
})

describe("errors", () => {
  it.each([
    ["foo q[0];", "Malformed", 'The gate "foo" is not defined'],
    ["h q[2];", "Malformed", 'The index 2 is outside "q"'],
    ["h r;", "Malformed", '"r" is not declared'],
    ["h c;", "Malformed", '"c" is classical'],
    ["cx q[0];", "Malformed", "acts on 2 qubits"],
    ["cx q[0], q[0];", "Malformed", "a qubit twice"],
    ["rx q[0];", "Malformed", "takes 1 parameter"],
    ["rx(1/0) q[0];", "Malformed", "by zero"],
    ["rx(1e999) q[0];", "Malformed", "finite"],
    ["rx(1 +) q[0];", "Malformed", 'but found ")"'],
    ["qreg r[3]; cx q, r;", "Malformed", "2 and 3"],
    ["measure q -> c[0];", "Malformed", "a bit for each qubit"],
    ["creg q[1];", "Malformed", "declared twice"],
    ["gate g a { g a; }", "Malformed", '"g" is not defined'],
    ["gate g a { rx(b) a; }", "Malformed", '"b" is not declared'],
    ["int n = 1; gate g a { rx(n) a; }", "Malformed", "a parameter or a const"],
    ["const int n = 1; n = 2;", "Unsupported", "can be assigned to"],
    ["qubit[100] r; cx r, r[99];", "Malformed", "a qubit twice"],
    ["gate g a { h q; }", "Malformed", "its own qubits"],
    ["gate g a { measure a; }", "Malformed", "only apply gates"],
    ["gate g a { reset a; } ctrl @ g q[0], q[1];", "Malformed", "Reset"],
    ["gate g(t) a { rx(t) a; } g(1j) q;", "Unsupported", "complex number"],
    ["gate g(t) a { x a; } g(typo) q;", "Malformed", '"typo" is not declared'],
    ["if (c == 1) foo q;", "Malformed", '"foo" is not defined'],
    ["/* h q;", "Malformed", "never closed"],
    ['include "other.inc";', "Unsupported", 'Paste the text of "other.inc"'],
    ["uint[8] n = 1e300;", "Malformed", "whole number"],
    ["break;", "Malformed", "inside a loop"],
    ["c = measure q; rx(c[0]) q;", "Unsupported", "Measured bits"],
    ["c = measure q; int n = 0; if (c[0]) { n = 1; } rx(n) q;", "Unsupported", "from shot to shot"],
    ["while (true) { x q; }", "Unsupported", "must end on a measurement"]
  ])("names the line of %s", (statement, reason, detail) => {
    const error = failureOf(qasm3(`qubit[2] q; bit[2] c;\n${statement}\nh q;`))
    expect(error).toMatchObject({
      format: "qasm",
      reason: { _tag: reason },
      line: 4,
      detail: expect.stringContaining(detail)
    })
  })

  it("points at the likely cause", () => {
    expect(failureOf("OPENQASM 2.0;\nqreg q[1];\nh q;").detail).toContain('include "qelib1.inc"')
    expect(failureOf(qasm2("qreg q[1]\nh q;")).detail).toContain("Does the line before lack its ;?")
    expect(failureOf("OPENQASM 4;").reason._tag).toBe("Unsupported")
    expect(failureOf(" \n").detail).toContain("empty")
  })

  const doubling = (leaf: string) =>
    Array.from({ length: 100 }, (_, at) => `gate g${at + 1} a { g${at} a; g${at} a; }`).reduce(
      (text, line) => text + line,
      `gate g0 a { ${leaf} }`
    )

  it.each([
    ["definitions that double", `${doubling("x a;")} g100 q;`],
    ["empty definitions that double", `${doubling("")} g100 q;`],
    ["many uses of a large definition", `${doubling("x a;")} ${"g16 q;".repeat(1000)}`],
    ["many broadcasts", `qubit[20000] r; ${"h r;".repeat(1000)}`],
    ["a vast power", "gate g a { x a; h a; } pow(1000000000) @ g q;"],
    ["nested loops", "for int i in [0:9999] for int j in [0:9999] rx(i + j) q;"],
    ["an empty loop that counts", "int n = 0; for int i in [0:999999999999] { n = i; }"],
    ["a vast register", "qubit[1000000000] r;"],
    ["deep brackets", `rx(${"(".repeat(1e5)}1${")".repeat(1e5)}) q;`],
    ["many signs", `rx(${"-".repeat(1e5)}1) q;`],
    ["deep blocks", "{".repeat(1e5)],
    ["deep branches", `${"if (true) ".repeat(1e5)} x q;`],
    [
      "deep definitions",
      Array.from({ length: 600 }, (_, at) => `gate g${at} a { ${at ? `g${at - 1}` : "x"} a; }`).join("")
    ],
    ["a vast number", `rx(${"9".repeat(1e5)}) q;`]
  ])("refuses %s", (_, body) => expect(failureOf(qasm3(`qubit q; ${body}`)).reason._tag).toBe("TooLarge"))

  it("takes exactly as many operations as the limit, and a sum of any length", () => {
    const text = qasm2(`qreg q[2]; ${"h q;".repeat(50)}`)
    expect(
      Effect.runSync(Qasm.parse(text).pipe(FormatLimits.set({ maxOperations: 100 }))).circuit.moments
    ).toHaveLength(50)
    expect(failureOf(text, { maxOperations: 99 }).reason._tag).toBe("TooLarge")
    expectSameMatrix(qasm2(`qreg q[1]; rx(${"1-1+".repeat(10_000)}1) q;`), qasm2("qreg q[1]; rx(1) q;"))
  })

  it("gives a program or an error with a line for any mutation of a file", () => {
    const rich = qasm3(`input float t; const int n = 2; qubit[3] q; bit[3] c; let r = q[0:1] ++ q[{2}]; int v;
      gate g(a) x, y { ctrl @ inv @ U(a, -a/2, sin(a)**2) x, y; gphase(a); } pow(0.5) @ g(1.5) q[0], r[-1];
      g(t) q[1], q[2]; c = measure q; v = c; switch (v) { case 1, 2 { reset q; } default { delay[3ns] q; } }
      if (c[0] && (c & 3) < n) { c[1] = measure q[0]; } else c = "101"; for int i in [0:n] { rx(i) q[i]; }
      while (!c[2]) { h q; measure q[2] -> c[2]; } barrier q;`)
    const tokens = [...rich.match(/\w+|\s+|./g)!]
    const edit = fc.tuple(
      fc.nat(tokens.length - 1),
      fc.constantFrom("", "__proto__", "-1", "1e308", ...new Set(tokens))
    )
    expect(parse(rich).registers).toHaveLength(1)
    fc.assert(
      fc.property(fc.array(edit, { minLength: 1, maxLength: 2 }), (edits) => {
        const text = edits.reduce((each, [at, token]) => each.with(at, token), tokens).join("")
        const line = Qasm.parse(text).pipe(Effect.match({ onFailure: (error) => error.line, onSuccess: () => 1 }))
        expect(Effect.runSync(line)).toBeGreaterThan(0)
      }),
      seeded(400)
    )
  })
})
