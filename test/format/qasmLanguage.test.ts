import { readFileSync } from "node:fs"
import { Effect, Logger } from "effect"
import { describe, expect, it } from "vitest"
import { Circuit, Gate, Matrix } from "../../src/circuit/index.ts"
import { Qasm } from "../../src/format/index.ts"
import { Sampler, VirtualEngine } from "../../src/index.ts"
import { hasOutsideCircuits, outsideCircuit } from "../support/outsideCircuits.ts"
import { countsOf, outcomesOf, parse, print, qasm3, unitaryOf } from "./qasmSupport.ts"

const { PI } = Math

const failureOf = (body: string) => Effect.runSync(Effect.flip(Qasm.parse(qasm3(body))))

/** The number that an expression gives a gate, after some statements. */
const numberOf = (statements: string, expression: string) => {
  const { circuit } = parse(qasm3(`qubit q; ${statements} delay[1ns * (1000 + float(${expression}))] q;`))
  const gates = Circuit.operations(circuit).flatMap((operation) => ("gate" in operation ? [operation.gate] : []))
  return Number(gates.find((gate) => "nanos" in gate)!.nanos) - 1000
}

const expectSameMatrix = (body: string, other: string) =>
  expect(Matrix.isClose(unitaryOf(parse(qasm3(body))), unitaryOf(parse(qasm3(other))))).toBe(true)

describe("values known while reading", () => {
  it.each<[string, string, number]>([
    ["int k = 3;", "(k & 1) << 2", 4],
    ["uint[3] k = 1;", "~(k ^ 5)", 3],
    ['bit[3] c = "001";', "c | ~3", 5],
    ['bit[3] c = "001";', "(4 | c) << 1", 2],
    ["uint[3] k = 1;", "k | 16", 17],
    ["uint[3] k = 1; int m = 5;", "~(k ^ m)", -5],
    ["bit b = 1;", "(b & 1) << 1", 2],
    ["", "-7 / 2 * 10 + -7 % 2", -31],
    ["int[4] k = 7; k += 1;", "k", -8],
    ["uint[4] k = 15;", "k + 1", 16],
    ["uint[64] k = 0;", "k - 1 > 0", 1],
    ["int k = 9223372036854775807; k += 1;", "k < 0", 1],
    ["uint[4] k = 9; k <<= 1; k |= 1; k **= 3; k ^= 2; k /= 2; k %= 3; k -= 2; k >>= 1; k &= 6; k *= 2;", "k", 12],
    ["int[8] k = -16;", "(k >> 2) + ~k", 11],
    ["int k; k += 2; const int n = 1; const int n = 1;", "k + n", 3],
    ["gate g(angle) a { rx(angle) a; } array[qubit, 2] p; g(1) p;", "1", 1],
    ["float f = 1; f /= 2;", "f", 0.5],
    ["", "int(-2.9) + float[16](0.1) * 16384", 1636],
    ["", "float[32](0.1) == 0.1", 0],
    ["uint[6] k = 37;", "popcount(k) * 100 + rotl(k, 2) + rotr(k, -2)", 344],
    ["", "mod(7, 4) + mod(5.5, 2) + pow(2, 3) + pow(2, -2) + floor(1.5) + ceiling(1.5)", 15.75],
    ['bit[4] b = "0110"; b[0] = 1;', "uint[4](~b)", 8],
    ['const bit[2] b = "11";', "int[2](b) * 10 + int(b)", -7],
    ['int[8] k = 15; k[4:7] = "1010";', "k", -81],
    ["uint[8] k = 0xb4;", "uint[4](k[1:2:7]) + k[-1] + (k + 1)[0] + uint[2](k[{2, 0}])", 15],
    ["int k = 3;", "k in {1, 3} && !(k + 1 in {3})", 1],
    ["angle[32] a = 3 * pi;", "a / 2", PI / 2],
    ["angle a = -pi / 2;", "a", 1.5 * PI],
    ["angle[2] a = 1.4;", "a", PI / 2],
    ["", "angle[2](pi / 4) == 0 && angle[2](3 * pi / 4) == pi", 1],
    ["angle[4] a = 3 * pi / 8; angle[4] b = pi;", "(a - b) / 3", (3 * PI) / 8],
    ["angle[4] a = pi / 8; angle[4] b = pi;", "b / a + sin(-b / 2)", 9],
    ["angle[4] a = 9 * pi / 8;", "a << 2", PI / 2],
    ["angle[4] a = 3 * pi / 2;", "2 * a < a && a < 2 * pi && a == -pi / 2", 1],
    ['angle[4] a = angle[4]("0110"); angle[2] b = a;', "b", PI],
    ["duration d = 2us - 500ns; d *= 2;", "d / 1us + 4dt / 2dt + (d > 1us)", 6],
    ["complex[float[64]] z = (1 + 2im) * (3 - 1.0 im) / 1im;", "real(z) * 10 + imag(z)", 45],
    ["", "imag(sqrt(complex(-4))) + real(exp(pi * 1im))", 1],
    ["float t = 0; for float x in [1:2] t += x / 2;", "t", 1.5],
    ["int t = 0; for uint[2] i in {3, 5} { i += 1; t = 10 * t + i; }", "t", 2],
    ['int t = 0; for bit b in "110" t = 2 * t + b;', "t", 3],
    ["int i = 0; int t = 0; while (i < 9) { i += 1; if (i == 2) continue; if (i == 5) break; t += i; }", "t", 8],
    ["int k = 1; { k *= 2; int k = 7; k += 1; }", "k", 2],
    ["int k = 0; int t = 1; if (k != 0 && 6 / k > 1) t = 6 / k;", "t", 1],
    ["array[int[8], 2, 3] a = {{1, 2, 3}, {4, 5, 200}};", "a[1, -1] + a[0][1] + a[1, 1][2] + sizeof(a, 1)", -50],
    ["array[int, 2] a = {1, 2}; array[int, 4] b = a ++ a; b[1:2] = b[0:1]; a[0] = 9;", "b[0] + b[1] + b[2]", 4],
    ["array[uint[4], 2, 2] a; a[0] = {1, 2}; a[1] = a[0]; a[:, 0] = a[:, 1]; a[1, 0][3] = 1;", "a[1, 0]", 10],
    ["const array[float, 2] a = {0.5, 2}; float t = 0; for float x in a t += x;", "t", 2.5],
    [
      "def half(float x) -> float { return x / 2; } def low(uint[2] n) -> int[2] { return n; }",
      "half(1) + low(7)",
      -0.5
    ],
    ["def f(int n) -> int { if (n < 2) return 1; return n * f(n - 1); }", "f(5)", 120],
    ["def f(int n) { n = 5; } int n = 1; f(n);", "n", 1],
    [
      "def f(mutable array[int, #dim = 1] a) { for int i in [0:sizeof(a) - 1] a[i] *= 2; } array[int, 3] v = {1, 2, 3}; f(v[1:2]);",
      "v[0] + v[1] + v[2]",
      11
    ]
  ])("%s %s", (statements, expression, value) => expect(numberOf(statements, expression)).toBeCloseTo(value, 9))

  it("runs loops and branches in a gate's body", () =>
    expectSameMatrix(
      `const array[float, 2] w = {1, 3}; qubit[2] q;
       gate g(t) a, b { for int i in [0:1] { rx(w[i] * t) a; if (i == 0) cx a, b; } } inv @ g(0.5) q[0], q[1];`,
      "qubit[2] q; rx(-1.5) q[0]; cx q[0], q[1]; rx(-0.5) q[0];"
    ))

  it("passes qubits by reference, also in the form of a gate", () =>
    expectSameMatrix(
      "def pair(qubit[2] p) { h p[0]; cx p[0], p[1]; } qubit[3] q; pair(q[{2, 0}]); pair q[0:1];",
      "qubit[3] q; h q[2]; cx q[2], q[0]; h q[0]; cx q[0], q[1];"
    ))

  it("keeps what only a device can time as a tag", () => {
    const { circuit } = parse(qasm3("qubit q; stretch g; delay[2 * g + 8dt * 2 - durationof({x q;}) / 2 + 1us] q;"))
    expect(Circuit.operations(circuit)).toMatchObject([
      { tags: ["delay 2*g + 16dt + -0.5*durationof({x q;}) + 1000ns"] }
    ])
  })

  it.each([
    [undefined, 2, 1],
    ["spec", 2, 0],
    ["qiskit", 3, 0]
  ] as const)("divides integers in an angle as the dialect %s does", (dialect, radians, warnings) => {
    const logged: Array<string> = []
    const program = Effect.runSync(
      Qasm.parse(qasm3("qubit[2] q;\nfor int k in [1:3] ry(k / 2) q[1 / 2];"), { dialect }).pipe(
        Effect.provide(Logger.layer([Logger.make(({ message }) => logged.push(String(message)))]))
      )
    )
    expect(Matrix.isClose(Circuit.unitary(program.circuit), Gate.unitary(Gate.ry(radians)))).toBe(true)
    expect(logged).toEqual(Array(warnings).fill(expect.stringMatching(/line 4: A division/)))
  })

  it.each([
    ["c < ~4", undefined, 1],
    ["~(4 >> 2) >= c", "qiskit", 1],
    ["c < ~4", "spec", 0],
    ["c < ~uint[3](4)", undefined, 0],
    ["(c & ~4) == 1", undefined, 0],
    ["c > -1", undefined, 0]
  ])("warns where the complement of a literal has lost its width: %s, %s", (test, dialect, warnings) => {
    const logged = []
    Effect.runSync(
      Qasm.parse(qasm3(`qubit[3] q; bit[3] c = measure q;\nif (${test}) x q;`), { dialect }).pipe(
        Effect.provide(Logger.layer([Logger.make(({ message }) => logged.push(String(message)))]))
      )
    )
    expect(logged).toEqual(Array(warnings).fill(expect.stringMatching(/line 4: The complement/)))
  })
})

describe("values that depend on measurements", () => {
  it.each([
    ["bool o = int[2](c) < 0;", "0011"],
    ["bool o = int[2](c) == 3;", "0001"],
    ["bool o = int[2](c) == -2;", "0010"],
    ["bool o = uint[2](c) > 1.5;", "0011"],
    ["bool o = angle[2](c) + angle[2](pi) == pi / 2;", "0001"],
    ["bool o = false; if (c[0]) { o = true; }", "0101"],
    ["bool o; switch (int[2](c)) { case 0, 3 { o = true; } default { o = false; } }", "1001"],
    ["array[bool, 4] t = {true, false, true, true}; bool o = t[uint[2](c)];", "1011"],
    ["array[int, 4] t = {0, 0, 0, 0}; t[uint[2](c)] = 5; bool o = t[2] == 5;", "0010"],
    ["int[2] n = c; bool o = 1 << n == 2;", "0100"],
    ["bool o = c[uint[1](c[0])];", "0001"],
    ["reset q; x q[uint[1](c[1])]; bool o = measure q[0];", "1100"],
    ["int n = 0; for int i in [1:uint[2](c)] n += i; bool o = n == 3;", "0010"],
    ["int n = c; x q; bit[2] old = c; c = measure q; bool o = n == 1; c = old;", "0100"],
    ["uint[3] n = 0; while (n < c) n += 2; bool o = n == 2;", "0110"],
    ["bool o = true; float f = 0; if (c[0]) { f = pi; rx(f) r; } else { rx(f) r; }", "1010"],
    ["def f(qubit a) -> bool { x a; return true; } bool o = c[0] && f(r) && c[1];", "0100"],
    ["def stop() -> float { end; } bool o = true; if (c == 1) rx(pi + stop()) r;", "1011"],
    ["bool o = true; if (c == 2) end;", "1101"],
    ["def stop(bit b) -> bool { if (b) end; return true; } bool o = stop(c[0]);", "1010"]
  ])("%s", async (statements, flips) => {
    const text = `qubit[2] q; qubit r; bit[2] c; bit d; h q; c = measure q; ${statements} if (o) x r; d = measure r;`
    const outcomes = (await outcomesOf(qasm3(text))).map((outcome) => outcome.slice(0, 4))
    expect(outcomes).toEqual(["00", "01", "10", "11"].map((bits, at) => `${bits} ${flips[at]}`))
  })

  it("carries variables through a loop that measurements end", async () => {
    const text = `qubit q; output uint[3] ones; output bool isOdd; ones = 0; isOdd = false;
      while (ones < 3) { h q; bit b = measure q; if (b) { ones += 1; isOdd = !isOdd; } }`
    expect(await countsOf(parse(qasm3(text)), 10)).toEqual({ "011 1": 10 })
  })

  it("gives an output the value that it had when its shot ended", async () => {
    const text = "qubit q; output uint[2] n; n = 1; h q; bit c = measure q; if (c) end; n = 2; output bool b; b = true;"
    expect(await outcomesOf(qasm3(text))).toEqual(["01 1 0", "10 0 1"])
  })

  it.each([
    ["while (n < 7) { FLIP if (b) n += 1; }", 7, true],
    ["const int top = 7; while (true && n <= top) { FLIP if (b) { n = n + 4; n += 5; } }", 9, true],
    ["while (n < 3) { FLIP if (b) for int i in [1:2] n += 10; }", 20, false],
    ["while (n < 3) { FLIP if (b) { n += 1; n *= 40; } }", 40, false]
  ])("carries only the bits that a counter needs in %s", async (loop, total, isNarrow) => {
    const text = `qubit q; int n = 0; ${loop.replace("FLIP", "h q; bit b = measure q;")} bit c = n == ${total};`
    const program = parse(qasm3(text))
    expect(Circuit.operations(program.circuit).length < 64).toBe(isNarrow)
    expect(await countsOf(program, 2)).toEqual({ "1": 2 })
  })

  it("returns from inside a loop that measurements end", async () => {
    const text = `def prepare(qubit a) -> bit[2] { while (true) { h a; bit b = measure a; if (b) return "10"; } }
      qubit q; bit[2] c = prepare(q); bit d = measure q;`
    expect(await outcomesOf(qasm3(text))).toEqual(["10 1"])
  })

  it("needs no scratch qubit for a subroutine's result or a copy that nothing outdates", () => {
    const text = `def m(qubit a) -> bit { return measure a; } qubit[2] q; bit c; if (m(q[0])) x q[1];
      c = measure q[1]; int n; n = c; switch (n) { case 1 { x q[0]; } }`
    expect(parse(qasm3(text)).qubits.map(String)).toEqual(["q_0", "q_1"])
  })
})

describe("a measurement that a subroutine returns", () => {
  const program = (body: string) =>
    qasm3(`qubit[3] q; bit[2] c; def flip(qubit a) -> bit { x a; return measure a; } ${body}`)

  it("reaches a register without feedback, so that a device can run it", async () => {
    const read = parse(program("x q[0]; for int i in [0:1] c[i] = flip(q[i]);"))
    const device = VirtualEngine.layerSampler({ processor: "weber", compile: true })
    const result = await Effect.runPromise(Effect.provide(Sampler.run(read.circuit, { repetitions: 5 }), device))
    expect([...Qasm.byRegister(read, result).histogram("c")]).toEqual([["10", 5]])
  })

  it.each([
    ["c[0] = flip(q[0]); c[0] = measure q[1];", "00"],
    ["c[0] = measure q[1]; c[0] = flip(q[0]);", "01"],
    ["c[0] = flip(q[0]); c[1] = c[0];", "11"],
    ["c[0] = flip(q[0]); c[0] = 0;", "00"],
    ["c[0] = flip(q[0]); if (!c[0]) c[0] = measure q[1];", "01"],
    ["c[0] = flip(q[0]); if (!c[0]) c[1] = flip(q[1]);", "01"],
    ["c[0] = flip(q[0]); bool was = c[0]; c[0] = flip(q[0]); c[1] = was;", "10"],
    ["c[0] = flip(q[0]); while (c[0]) { c[0] = flip(q[0]); c[1] = 1; }", "10"],
    ["bool m = flip(q[0]); for int i in [0:1] { if (c[0]) x q[1]; c[0] = m; } c[1] = measure q[1];", "11"]
  ])("keeps its value in %s", async (body, outcome) => {
    expect(await outcomesOf(program(body))).toEqual([outcome])
    const written = await outcomesOf(print(parse(program(body))))
    expect(written.map((registers) => registers.split(" ")[0])).toEqual([outcome])
  })
})

describe("nop", () => {
  it("does nothing, unless the program defines it", () => {
    expectSameMatrix("qubit[2] q; nop; nop q[0], q[1]; h q[0];", "qubit[2] q; h q[0];")
    expectSameMatrix("qubit q; gate nop a { x a; } nop q;", "qubit q; x q;")
  })
})

describe("refusals", () => {
  it.each([
    ["extern vote(bit[3]) -> bit;", "Unsupported", '"extern" function "vote"'],
    ["defcal x $0 { play(a, b); }", "Unsupported", '"defcal"'],
    ["const n = 3;", "Unsupported", '"n" has no type'],
    ["nop r;", "Malformed", '"r" is not declared'],
    ["x[20ns] q;", "Unsupported", "a duration"],
    ["angle[2] a; rz(a) q; measure q[0] -> a[0]; a <<= 1; rz(a) q;", "Unsupported", "computed from measurements"],
    ["float f = 0; c = measure q; if (c[0]) f = 1; rx(f) q;", "Unsupported", '"f" here differs from shot to shot'],
    ["def f(qubit a) { h a; bit b = measure a; if (b) f(a); } f(q[0]);", "Unsupported", "recursion"],
    ["int k = 1; k ~= 2;", "Unsupported", '"~="'],
    ["output float f;", "Unsupported", "output float"],
    ["stretch g; rx(g / 1ns) q;", "Unsupported", "takes a device"],
    ["const int k = 1; const int k = 2;", "Malformed", "declared twice"],
    ["float k; rx(k) q;", "Malformed", "before it has a value"],
    ["int k = 1; def f() -> int { return k; } f();", "Malformed", 'global "k"'],
    ["def f() { break; } for int i in [0:1] f();", "Malformed", "inside a loop"],
    ["return;", "Malformed", "inside a subroutine"],
    ["def f() -> int { } f();", "Malformed", "without a value"],
    ["def f() { } int k = f();", "Malformed", "returns nothing"],
    ["def f(qubit a, qubit b) { } f(q[0], q[0]);", "Malformed", "a qubit twice"],
    ["def f(qubit[3] a) { } f(q);", "Malformed", "3 qubits"],
    ["def f(readonly array[int, 1] a) { a[0] = 1; } array[int, 1] v; f(v);", "Malformed", "mutable arrays"],
    ["array[int, 2] a = {1, 2, 3};", "Malformed", "shape"],
    ["array[int, 2] a = {1, 2}; rx(a[2]) q;", "Malformed", "outside"],
    ["angle[4] a = pi; int k = a;", "Malformed", "cannot be cast"],
    ["c = 4;", "Malformed", "more bits"],
    ["duration d = 5;", "Malformed", "with a unit"],
    ["def f() { f(); } f();", "TooLarge", "nest over"],
    ["array[int, 100000, 100000] a;", "TooLarge", "elements"],
    [`int k = ${"a[".repeat(60)}0 +;`, "Malformed", "Expected"],
    ["int[1000000000] k;", "Unsupported", "bits"],
    ["int k = 3 ** 3 ** 3 ** 3;", "TooLarge", "grows past"],
    ["int k = 1 << 1000000000000;", "TooLarge", "grows past"],
    ["bit[9000] w; qubit[9000] p; w = measure p; if (uint(w) * uint(w) == 9) x q;", "TooLarge", "limit"],
    [
      `def f0() { } ${Array.from({ length: 60 }, (_, at) => `def f${at + 1}() { f${at}(); f${at}(); }`).join(" ")} f60();`,
      "TooLarge",
      "limit"
    ],
    ["gate g a { for int i in [0:99999] for int j in [0:99999] x a; } g q;", "TooLarge", "limit"]
  ])("%# gives %s", (statement, reason, detail) =>
    expect(failureOf(`qubit[2] q; bit[2] c;\n${statement}`)).toMatchObject({
      reason: { _tag: reason },
      line: 4,
      detail: expect.stringContaining(detail)
    })
  )
})

describe.skipIf(!hasOutsideCircuits)("the specification's examples", () => {
  // rus.qasm writes arccos(3 / 5) for a real division.
  const example = (name: string) =>
    Effect.runSync(Qasm.parse(readFileSync(outsideCircuit(`openqasm/${name}.qasm`)), { dialect: "qiskit" }))

  it.each([
    ["adder", "10000"],
    ["qec", "000 01"],
    ["rus", "00 0"]
  ])("runs %s", async (name, outcome) => expect(await countsOf(example(name), 30)).toEqual({ [outcome]: 30 }))

  it("reads the stretches of alignment", () =>
    expect(Circuit.operations(example("alignment").circuit).flatMap(({ tags }) => tags)).toEqual([
      "delay g",
      "delay 2*g"
    ]))
})
