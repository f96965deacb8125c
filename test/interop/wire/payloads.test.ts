import { Effect, Equal } from "effect"
import * as fc from "fast-check"
import { beforeAll, describe, expect, it } from "vitest"
import { Circuit, Gate, Matrix, type Param, Qubit, Sweep } from "../../../src/circuit/index.ts"
import { Records, type RunResult } from "../../../src/sampler/index.ts"
import * as Payload from "../../../src/wire/Payload.ts"
import * as ProgramProto from "../../../src/wire/ProgramProto.ts"
import { seeded } from "../../support/property.ts"
import { a, measured, programCircuit, resultsFor, run, sweepOver } from "../../wire/support.ts"
import { python } from "../python.ts"

type Runs = Array<{ repetitions: number; points: Array<Param.Values> }>

interface Written {
  programs: Record<string, string>
  text: string
  matrix: Array<number>
  cliffords: Array<[string, Array<number>]>
  wait: string
  batch: string
  contexts: Array<[string, Runs]>
  result: [string, unknown]
}

interface Checked {
  differences: Record<string, string | null>
  rewritten: Array<string>
  batch: Array<string>
  runs: Runs
  results: unknown
}

const fromText = (text: string) => Buffer.from(text, "base64")
const toText = (bytes: Uint8Array) => Buffer.from(bytes).toString("base64")
const any = (name: string, text: string) => ({
  typeUrl: `type.googleapis.com/cirq.google.api.v2.${name}`,
  value: fromText(text)
})
const parse = (text: string) => run(ProgramProto.parse(fromText(text)))
// These tests compare circuits field for field, so their feedback must not be rewritten for Cirq.
const encode = (circuit: Circuit.Circuit) => toText(run(ProgramProto.encode(circuit, { extensions: true })))
const matrixOf = (parts: Array<number>): Matrix.Matrix => ({
  size: Math.sqrt(parts.length / 2),
  data: Float64Array.from(parts)
})

const described = (results: ReadonlyArray<ReadonlyArray<RunResult.RunResult>>) =>
  results.map((points) =>
    points.map(({ params, records }) => ({
      params,
      records: Object.fromEntries(Array.from(records, ([key, each]) => [key, Records.toArrays(each)]))
    }))
  )

const random = fc.sample(programCircuit, seeded(150))
const sweeps = fc.sample(fc.oneof(sweepOver([]), sweepOver(["t"]), sweepOver(["t", "u", "v"], 2)), seeded(150))

const offGrid = Circuit.of(Gate.measure([Qubit.line(4), Qubit.named("x")], "m"))
const requests = [measured, offGrid].map((circuit, at) => ({
  circuit,
  sweep: Sweep.points("t", [0.5, 2]),
  repetitions: 13 + at
}))
const results = requests.map((request, at) => resultsFor(request, { m: { instances: 3, dimensions: [2, 2] } }, at))

let written: Written
let checked: Checked

beforeAll(async () => {
  written = await python.run("wire/payloads.py")
  checked = await python.run("wire/payloads.py", {
    programs: Object.fromEntries(Object.entries(written.programs).map(([name, text]) => [name, encode(parse(text))])),
    random: random.map(encode),
    batch: toText(run(Effect.flatMap(ProgramProto.parseBatch(fromText(written.batch)), ProgramProto.encodeBatch))),
    context: toText(
      run(
        Payload.encodeRunContext(
          sweeps.map((sweep) => ({ sweep, repetitions: 7 })),
          "Standard"
        )
      ).value
    ),
    result: toText(run(Payload.encodeResult({ requests, resultForm: "Standard" }, results)).value)
  })
})

describe("what cirq_google writes", () => {
  it("is the same circuit to Cirq after we read and write it", () => {
    expect(checked.differences).toEqual(Object.fromEntries(Object.keys(written.programs).map((name) => [name, null])))
    expect(checked.batch).toEqual(["one", "two"])
  })

  it("has Cirq's matrix", () => {
    expect(Matrix.isClose(Circuit.unitary(parse(written.programs.rotations!)), matrixOf(written.matrix), 1e-6)).toBe(
      true
    )
  })

  it("has the right rotation for each Clifford gate, and the right time for a wait with a unit", () => {
    const matches = written.cliffords.map(([text, parts]) =>
      Gate.equalsUpToPhase(Gate.fromMatrix(Circuit.unitary(parse(text))), Gate.fromMatrix(matrixOf(parts)))
    )
    expect(matches).toEqual(new Array(24).fill(true))
    expect(Equal.equals(parse(written.wait), Circuit.of(Gate.wait(2000).on(a)))).toBe(true)
  })

  it("is read from its text form too", async () => {
    const read = await Effect.runPromise(ProgramProto.parse(written.text))
    expect(Equal.equals(read, parse(written.programs.loops!))).toBe(true)
  })

  it("has Cirq's points, in either width, compressed or not", () => {
    for (const [text, expected] of written.contexts) {
      const job = run(Payload.makeJob([measured], any("RunContext", text)))
      expect(job.requests.map(({ repetitions, sweep }) => ({ repetitions, points: [...sweep] }))).toEqual(expected)
    }
  })

  it("has Cirq's records", () => {
    expect(described(run(Payload.decodeResult(any("Result", written.result[0]))))).toEqual(written.result[1])
  })
})

describe("what we write", () => {
  it("is the same circuit to us after Cirq reads and writes it", () => {
    random.forEach((circuit, at) => {
      const read = parse(checked.rewritten[at]!)
      expect(Equal.equals(read, circuit), `${at}\n${read}\n${circuit}`).toBe(true)
    })
  })

  it("has our points in Cirq", () => {
    const near = (point: Param.Values) =>
      Object.fromEntries(Object.entries(point).map(([key, value]) => [key, expect.closeTo(value, 8)]))
    expect(checked.runs).toEqual(sweeps.map((sweep) => ({ repetitions: 7, points: Array.from(sweep, near) })))
  })

  it("has our records in Cirq, whatever the kind of qubit", () => {
    expect(checked.results).toEqual(described(results))
  })
})
