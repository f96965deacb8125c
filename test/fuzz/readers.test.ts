/** Gives damaged input to every reader. `FUZZ_RUNS` sets how much, and `PROPERTY_SEED` which. */
import { gzipSync } from "node:zlib"
import { Cause, Effect, Exit, Logger, Schema } from "effect"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Sweep } from "../../src/circuit/index.ts"
import { CirqJson, Csv, FormatLimits, Qasm, QsimText, QuantumSchema } from "../../src/format/index.ts"
import {
  CalibrationCodec,
  CalibrationFile,
  CircuitFile,
  DeviceCodec,
  DeviceFile,
  Payload,
  ProgramProto
} from "../../src/wire/index.ts"
import { anyCalibration, anyDevice } from "../device/support.ts"
import { run } from "../format/reading.ts"
import * as arbitrary from "../support/arbitraries.ts"
import { seeded } from "../support/property.ts"
import { measured, programCircuit, resultsFor, sweepOver } from "../wire/support.ts"
import { damagedBytes, damagedJson, damagedText } from "./damage.ts"
import { foreignDocuments } from "./documents.ts"
import * as texts from "./texts.ts"

const RUNS = Number(process.env.FUZZ_RUNS ?? 60)

/** A longer run also starts from more inputs. */
const some = <A>(source: fc.Arbitrary<A>) => fc.sample(source, seeded(Math.min(4 + Math.floor(RUNS / 50), 100)))

/** Low limits keep each input quick, and bring the refusals at the limits within reach of small damage. */
const limits = { maxOperations: 5000, maxQubits: 1000 }
const payloadLimits = { maxOperations: 5000, maxMessages: 50_000, maxPoints: 5000 }

type Message = Payload.Encoded["program"]

type Read<A> = (input: A) => Effect.Effect<unknown, { readonly _tag: string }>

const shown = (input: unknown) => {
  if (input instanceof Uint8Array) return `the bytes ${Buffer.from(input).toString("base64")}`
  return typeof input === "string" ? input : JSON.stringify(input)
}

/** Every input must give a value or an error with this tag, and some must be refused. */
const fuzz = <A>(name: string, tag: string, inputs: () => fc.Arbitrary<A>, read: Read<A>) =>
  it(`of ${name} gives a value or a ${tag}`, { timeout: 60_000 + 100 * RUNS }, async () => {
    const faults = new Map<string, string>()
    let refused = 0
    for (const input of fc.sample(inputs(), seeded(RUNS))) {
      const reading = Effect.suspend(() => read(input)).pipe(FormatLimits.set(limits), Effect.provide(Logger.layer([])))
      const exit = await Effect.runPromiseExit(reading)
      if (Exit.isSuccess(exit)) continue
      if (exit.cause.reasons.every((reason) => Cause.isFailReason(reason) && reason.error._tag === tag)) refused++
      else faults.set(Cause.pretty(exit.cause).split("\n", 4).join("\n"), shown(input))
    }
    expect(Array.from(faults, ([fault, input]) => `${fault}\nfrom ${input}`).join("\n\n")).toBe("")
    expect(refused).toBeGreaterThan(0)
  })

const documentsOf = (source: fc.Arbitrary<CirqJson.Value>): Array<unknown> =>
  some(source).flatMap((value) => {
    // JSON.parse does not take the NaN and infinities that Python's JSON has.
    const text = run(CirqJson.print(value, { extensions: true }))
    return /NaN|Infinity/.test(text) ? [] : [JSON.parse(text)]
  })

const documents = () => [
  ...foreignDocuments,
  ...[arbitrary.circuit, arbitrary.sweep, arbitrary.observable, arbitrary.result].flatMap(documentsOf)
]

const programs = () => some(programCircuit).map((circuit) => run(ProgramProto.encode(circuit, { extensions: true })))

const printed = <A>(values: ReadonlyArray<A>, print: (value: A) => Effect.Effect<string, unknown>) =>
  Effect.runPromise(Effect.forEach(values, (value) => print(value)))

const programTexts = await printed(some(programCircuit), (circuit) => ProgramProto.print(circuit, { extensions: true }))
const deviceTexts = await printed(some(anyDevice), DeviceFile.print)
const calibrations = await printed(some(anyCalibration), CalibrationFile.print)

describe("a damaged file", () => {
  const file = <A>(name: string, inputs: () => fc.Arbitrary<A>, read: Read<A>) =>
    fuzz(name, "FormatError", inputs, read)
  const asText = (source: fc.Arbitrary<unknown>) => source.map((json) => JSON.stringify(json))

  file("OpenQASM", () => damagedText(texts.qasm), Qasm.parse)
  file("Cirq JSON", () => asText(damagedJson(documents())), CirqJson.parse)
  file(
    "Cirq JSON as text",
    () => damagedText(documents().map((json) => JSON.stringify(json, undefined, 1))),
    CirqJson.parse
  )
  file("qsim text", () => damagedText(texts.qsim), QsimText.parse)
  file(
    "CSV",
    () => damagedText(texts.csv),
    (text) => Csv.parseSweep(text, text.length % 2 ? { symbols: ["t"] } : {})
  )
  file("a Program", () => damagedBytes(programs()), ProgramProto.parseBatch)
  file("a Program as text", () => damagedText(programTexts), ProgramProto.parseBatch)
  file("a device", () => damagedText([...texts.devices, ...deviceTexts]), DeviceFile.parse)
  file(
    "a device in binary",
    () => damagedBytes(some(anyDevice).map((each) => DeviceCodec.pack(each).value)),
    DeviceFile.parse
  )
  file("a calibration", () => asText(damagedJson(calibrations.map((text) => JSON.parse(text)))), CalibrationFile.parse)
  file(
    "a calibration in binary",
    () => damagedBytes(some(anyCalibration).map((each) => CalibrationCodec.pack(each).value)),
    CalibrationFile.parse
  )
  file(
    "any format and encoding",
    () => {
      const sound = [texts.qasm[0]!, texts.qsim[0]!, JSON.stringify(foreignDocuments[0])]
      return damagedBytes(sound.flatMap((text) => [Buffer.from(text), Buffer.from(text, "utf16le"), gzipSync(text)]))
    },
    CircuitFile.parse
  )
})

describe.each(["Standard", "Lossless"] as const)("a damaged %s payload", (form) => {
  const request = { circuit: measured, sweep: Sweep.linspace("t", 0, 1, 3), repetitions: 5 }
  const sound = run(Payload.encodeJob([request], form))
  const payload = (name: string, writings: Array<Effect.Effect<Message, unknown>>, read: Read<Message>) => {
    // Cirq's messages cannot hold every value that is drawn.
    const messages = writings
      .map((each) => Effect.runSyncExit(each))
      .filter(Exit.isSuccess)
      .map(({ value }) => value)
    const inputs = () => damagedBytes(messages.map(({ value }) => value))
    fuzz(name, "WireError", inputs, (value) => read({ typeUrl: messages[0]!.typeUrl, value }))
  }

  payload(
    "a program",
    some(programCircuit).map((circuit) => Payload.encodeProgram([circuit], form)),
    (program) => Payload.decodeProgram(program, payloadLimits)
  )
  payload(
    "a run context",
    some(sweepOver(["t"])).map((sweep) => Payload.encodeRunContext([{ ...request, sweep }], form)),
    (runContext) => Payload.decodeJob({ ...sound, runContext }, payloadLimits)
  )
  const results = resultsFor(request, { m: { instances: 1, dimensions: [2, 2] } })
  payload("a result", [Payload.encodeResult(run(Payload.decodeJob(sound)), [results])], (result) =>
    Payload.decodeResult(result, result.value.length % 2 ? [request] : undefined)
  )
})

describe("a damaged value under the Schema", () => {
  const schemas = QuantumSchema.make(limits)
  const schema = (name: "Circuit" | "Sweep" | "PauliSum" | "RunResult", sound: () => Array<unknown>) =>
    fuzz(name, "SchemaError", () => damagedJson(sound()), Schema.decodeUnknownEffect(schemas[name]))

  schema("Circuit", () => [foreignDocuments[0], ...documentsOf(arbitrary.circuit)])
  schema("Sweep", () => documentsOf(arbitrary.sweep))
  schema("PauliSum", () => documentsOf(arbitrary.observable))
  schema("RunResult", () => documentsOf(arbitrary.result))

  const term = { term: documentsOf(arbitrary.observable)[0], samples: 10, mean: 0.5 }
  fuzz(
    "PauliSumEstimate",
    "SchemaError",
    () => damagedJson([{ energy: 1, standardError: 0.1, terms: [term] }]),
    Schema.decodeUnknownEffect(schemas.PauliSumEstimate)
  )
})

it("starts from sound texts", () => {
  for (const text of texts.qasm) run(Effect.provide(Qasm.parse(text), Logger.layer([])))
  for (const json of foreignDocuments) run(CirqJson.parse(JSON.stringify(json)))
  for (const text of texts.qsim) run(QsimText.parse(text))
  for (const text of texts.csv) expect(run(Csv.parseSweep(text, { symbols: ["t"] })).length).toBe(2)
})
