import { join } from "node:path"
import { Effect, Equal, Result } from "effect"
import * as fc from "fast-check"
import { beforeAll, describe, expect, it } from "vitest"
import { Circuit, Gate, Qubit } from "../../../src/circuit/index.ts"
import { CirqJson, type FormatError, Qasm } from "../../../src/format/index.ts"
import { ProgramProto } from "../../../src/wire/index.ts"
import { feedbackCircuit, recordsOf } from "../../format/drawnFeedback.ts"
import { parse, qasm3 } from "../../format/qasmSupport.ts"
import { seeded } from "../../support/property.ts"
import { pythonEnvironment } from "../../support/pythonEnvironment.ts"
import { python } from "../python.ts"

const COUNT = Number(process.env.FEEDBACK_CIRCUITS ?? 80)

const TIMEOUT = 120_000 + 2000 * COUNT

const [a, b] = Qubit.range(2)

/** The reader's own feedback, which goes through its scratch qubit, and what else is rewritten for Cirq. */
const chosen = [
  ...[
    "x q[0]; c[0] = measure q[0]; while (c[0]) { x q[0]; c[0] = measure q[0]; }",
    "while (c != 2) { cx q[0], q[1]; x q[0]; c = measure q; }",
    "for int i in [0:3] { x q[0]; c[0] = measure q[0]; if (!c[0]) { break; } x q[1]; } c[1] = measure q[1];"
  ].map((body) => parse(qasm3(`qubit[2] q; bit[2] c; ${body}`)).circuit),
  Circuit.of(
    Gate.measure([a, b], "m", {
      invertMask: [true, false],
      confusion: [{ indices: [1, 0], probabilities: Array.from({ length: 4 }, () => [1, 0, 0, 0]) }]
    })
  ),
  Circuit.of(
    Gate.fromMatrix([
      [5e-7, 1],
      [1, 0]
    ]).on(a),
    Gate.measure([a], "m")
  )
]

const circuits = [...chosen, ...fc.sample(feedbackCircuit, seeded(COUNT))]

/** The circuits that a format takes, with their files. The rest must be refused as unsupported. */
const written = (write: (circuit: Circuit.Circuit) => Effect.Effect<string, FormatError>) =>
  circuits.flatMap((circuit) => {
    const outcome = Effect.runSync(Effect.result(write(circuit)))
    if (Result.isSuccess(outcome)) return [{ circuit, file: outcome.success }]
    expect(outcome.failure.reason._tag, outcome.failure.message).toBe("Unsupported")
    return []
  })

const expectSame = (theirs: Array<unknown>, ours: Array<unknown>, files: Array<string>) => {
  const wrong = files.flatMap((file, at) => (Equal.equals(theirs[at], ours[at]) ? [] : [{ file, at }]))
  const [shortest] = wrong.toSorted((x, y) => x.file.length - y.file.length)
  if (shortest)
    expect(theirs[shortest.at], `${wrong.length} differ, such as ${shortest.file}`).toEqual(ours[shortest.at])
}

describe("Cirq runs drawn circuits with feedback and loops to our outcomes", () => {
  const asProgram = (circuit: Circuit.Circuit) =>
    Effect.map(ProgramProto.encode(circuit), (bytes) => Buffer.from(bytes).toString("base64"))

  it.each([
    { kind: "json", write: (circuit: Circuit.Circuit) => CirqJson.print(circuit), share: 0.8 },
    { kind: "proto", write: asProgram, share: 0.5 }
  ])("from $kind", { timeout: TIMEOUT }, async ({ kind, write, share }) => {
    const cases = written(write)
    const files = cases.map(({ file }) => file)
    const theirs = await python.run("exports/run_in_cirq.py", { kind, files })
    expectSame(theirs, await Promise.all(cases.map(({ circuit }) => recordsOf(circuit))), files)
    expect(cases.length).toBeGreaterThan(share * COUNT)
  })
})

describe("Aer runs drawn circuits with feedback and loops to our outcomes", () => {
  // Aer is among the benchmarks' peers, and Qiskit's reader of OpenQASM 3 is not, so a circuit crosses as QPY.
  const withAer = pythonEnvironment(join(import.meta.dirname, "../../bench"))
  beforeAll(withAer.install, 600_000)

  /** The last record of each key. Its register is the last that is declared for the key. */
  const lastRecords = (text: string, registers: Record<string, Array<number>> | string) => {
    if (typeof registers === "string") return registers
    const declared = text.matchAll(/^(?:creg (\w+)\[\d+\]|bit\[\d+\] (\w+));(?: \/\/ Key "(.*)")?$/gm)
    return Object.fromEntries(Array.from(declared, ([, v2, v3, key]) => [key ?? v2 ?? v3, registers[(v2 ?? v3)!]]))
  }

  it.each([
    { version: 2, share: 0.1 },
    { version: 3, share: 0.7 }
  ] as const)("from OpenQASM $version", { timeout: TIMEOUT }, async ({ version, share }) => {
    const cases = written((circuit) => Qasm.print(circuit, { version, dropEarlierRounds: true }))
    const files = cases.map(({ file }) => file)
    const loaded = await python.run("exports/load_in_qiskit.py", files)
    const theirs = await withAer.run("../interop/exports/run_in_aer.py", loaded)
    const ours = (await Promise.all(cases.map(({ circuit }) => recordsOf(circuit)))).map((records) =>
      Object.fromEntries(Object.entries(records).map(([key, each]) => [key, each.at(-1)]))
    )
    expectSame(
      files.map((file, at) => lastRecords(file, theirs[at])),
      ours,
      files
    )
    expect(cases.length).toBeGreaterThan(share * COUNT)
  })
})
