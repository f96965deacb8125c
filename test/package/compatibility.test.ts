import { beforeAll, describe, expect, it, vi } from "vitest"
import { breaks } from "./compatibility/breaks.ts"
import { emit, released } from "./compatibility/declarations.ts"

/** In the declarations of a module, replaces the first match of a text, or every match of a global pattern. */
type Edit = readonly [module: string, from: string | RegExp, to: string]

const edited = (edits: ReadonlyArray<Edit>) => {
  const files = new Map(released())
  for (const [module, from, to] of edits) {
    const text = files.get(`${module}.d.ts`)!
    expect(text, module).toMatch(typeof from === "string" ? from : new RegExp(from))
    files.set(`${module}.d.ts`, text.replace(from, to))
  }
  return files
}

const SAMPLER = "sampler/Sampler"
const CIRCUIT = "circuit/Circuit"
const SIMULATOR = "simulator/Simulator"

const breaking: Record<string, readonly [Edit, report: string]> = {
  "a deleted callback": [[SAMPLER, /readonly onProgress.*/, ""], "Sampler.SweepOptions.onProgress is gone"],
  "a deleted option": [["simulator/internal/machine", /readonly fusion.*/, ""], "machine.Options.fusion is gone"],
  "a deleted option of an unnamed type": [
    ["circuit/NoiseModel", "readonly before?: boolean;", ""],
    "NoiseModel.constant(options).before is gone"
  ],
  "a deleted method": [[CIRCUIT, "inverse(): Circuit;", ""], "Circuit.Circuit.inverse is gone"],
  "a deleted method of a service": [[SIMULATOR, /readonly moments:.*/, ""], "Simulator.Backend.moments is gone"],
  "a deleted function": [[CIRCUIT, /export declare const kraus.*/, ""], "Circuit.kraus is gone"],
  "a deleted type": [[SAMPLER, "export interface Progress", "interface Progress"], "Sampler.Progress is gone"],
  "a deleted static method": [["sampler/RunError", /static fromThrown.*/, ""], "RunError.fromThrown is gone"],
  "a deleted export of /server": [["server/index", /export \* as Listener.*/, ""], "Listener is gone"],
  "a deleted option of /testing": [["testing/Fault", /readonly nth\?.*/, ""], "Fault.When.nth is gone"],
  "an option made required": [
    ["sampler/Collector", "concurrency?: number | undefined", "concurrency: number"],
    "Collector.Options.concurrency has become required"
  ],
  "an argument made required": [
    [CIRCUIT, "unitary: (circuit: Circuit, options?:", "unitary: (circuit: Circuit, options:"],
    "Circuit.unitary needs more arguments"
  ],
  "a dropped parameter": [["circuit/Matrix", ", tolerance?: number", ""], "Matrix.isClose has fewer arguments"],
  "a narrowed parameter": [
    [CIRCUIT, "moments: Iterable<", "moments: ReadonlyArray<"],
    "Circuit.fromMoments(moments) was Iterable<Moment> and is readonly Moment[]"
  ],
  "a number narrowed to some": [
    ["runtime/Limiter", "make: (capacity: number)", "make: (capacity: 1 | 2)"],
    "Limiter.make(capacity) was number and is 1"
  ],
  "a dropped choice": [[SAMPLER, ' | "collapse"', ""], '.terminalMeasurements has lost the case "collapse"'],
  "a dropped overload": [["runtime/JobScope", /\(options\?: Options\): <A.*/, ""], "JobScope.run has lost overload 1"],
  "a dropped member of a result": [
    [SAMPLER, "readonly standardError: number;", ""],
    "Sampler.Estimate.standardError is gone"
  ],
  "a result's member made optional": [
    ["sampler/Collector", "samples: number", "samples?: number"],
    "Collector.Summary.samples has become optional"
  ],
  "a widened result": [
    ["sampler/Records", "repetition: number) => bigint", "repetition: number) => bigint | undefined"],
    "Records.value() has gained the case undefined"
  ],
  "a lost type guard": [[CIRCUIT, "value is Circuit", "boolean"], "Circuit.isCircuit is no longer a type guard"],
  "a dropped error reason": [
    ["sampler/RunError", /, Schema.TaggedStruct<"Cancelled", \{[^}]*\}>/g, ""],
    "RunError.RunError.reason has lost the case Cancelled"
  ],
  "a dropped member of a reason": [
    ["sampler/RunError", /readonly jobId.*/g, ""],
    "RunError.RunError.reason<JobFailed>.jobId is gone"
  ],
  "a dropped field of a gate": [["circuit/internal/gate/kinds", "nanos: Param;", ""], "Gate.wait().nanos is gone"],
  "a new type of error": [
    [SIMULATOR, "Effect.Effect<Simulation, RunError,", "Effect.Effect<Simulation, RunError | ConfigError,"],
    "Simulator.simulate()<E> has gained the case ConfigError"
  ],
  "a new requirement": [
    [SIMULATOR, "Effect.Effect<Array<Complex>, RunError, Simulator", "$& | Sampler"],
    "Simulator.amplitudes()<R> has gained the case Sampler"
  ],
  "a layer that provides less": [
    [SIMULATOR, "Layer.Layer<Simulator | Sampler, RunError>", "Layer.Layer<Simulator, RunError>"],
    "Simulator.layer()<ROut> has lost the case Sampler"
  ],
  "a new duty for samplers": [
    [SAMPLER, "export interface Backend {", "$& readonly close: () => void;"],
    "Sampler.Backend.close is new and required"
  ],
  "a new duty for noise models": [
    ["circuit/NoiseModel", "export interface NoiseModel {", "$& readonly name: string;"],
    "NoiseModel.NoiseModel.name is new and required"
  ],
  "a new duty for collectors": [
    ["sampler/Collector", "readonly nextJob:", "readonly onEnd: () => void; $&"],
    "Collector.run(collector).onEnd is new and required"
  ]
}

const harmless: ReadonlyArray<Edit> = [
  [SAMPLER, "export interface RunOptions {", "$& readonly label?: string;"],
  [SAMPLER, "export interface Backend {", "$& readonly close?: () => void;"],
  [SAMPLER, "export interface Estimate {", "$& readonly shots: number;"],
  [SAMPLER, "export interface Progress {", "$& readonly shots: number;"],
  [SAMPLER, '"collapse"', '$& | "defer"'],
  [SAMPLER, /observables: ReadonlyArray<PauliSum.Input>/g, "$& | PauliSum.Input"],
  [SIMULATOR, "export interface Backend {", "$& readonly method: string;"],
  [SIMULATOR, "Layer.Layer<Simulator | Sampler", '$& | import("../engine/Engine.ts").Engine'],
  [SIMULATOR, "Effect.Effect<Simulation, RunError, Simulator>", "Effect.Effect<Simulation, RunError>"],
  [CIRCUIT, "inverse(): Circuit;", "inverse(options?: MatrixOptions): Circuit; reversed(): Circuit;"],
  [CIRCUIT, "export declare const kraus", "export declare const depth: (circuit: Circuit) => number; $&"],
  ["circuit/Sweep", "values: Iterable<number>", "values: Iterable<number | bigint>"],
  ["circuit/internal/gate/kinds", "export interface Kinds {", "$& Barrier: { hard: boolean };"],
  ["circuit/internal/gate/kinds", '"CCX"', '$& | "CY"'],
  ["device/Device", "export interface Device {", "$& readonly name: string;"],
  ["runtime/JobScope", "(options?: Options): <A", "(label: string): void; $&"],
  ["runtime/JobScope", /\bA\b/g, "Value"],
  [
    "sampler/Collector",
    /\bSummary\b(?= \{)/,
    "Totals { readonly jobs: number } export interface Summary extends Totals"
  ],
  ["sampler/Collector", "readonly jobs: number;\n", ""],
  ["sampler/Records", "bitString: (records: Records, repetition:", "bitString: (records: Records, shot?:"],
  ["sampler/RunError", /Schema.TaggedStruct<"Cancelled"/g, 'Schema.TaggedStruct<"Late", {}>, $&'],
  ["sampler/RunError", /readonly jobId.*/g, "$& readonly point: Schema.optional<Schema.Number>;"]
]

// Each comparison puts thousands of questions to the compiler's process.
vi.setConfig({ testTimeout: 300_000, hookTimeout: 300_000 })

it("the declarations keep all that was released", () => {
  expect(breaks(released(), emit())).toEqual([])
})

describe("the check of declarations", () => {
  // One comparison takes seconds, so the edits are made together. Each has a report that no other edit can cause.
  let found: Array<string>
  beforeAll(() => {
    found = breaks(released(), edited(Object.values(breaking).map(([edit]) => edit)))
  })

  it.each(Object.entries(breaking))("reports %s", (_, [, report]) => {
    expect(found).toContainEqual(expect.stringContaining(report))
  })

  it("allows additions, wider inputs and new names for parameters", () => {
    expect(breaks(released(), edited(harmless))).toEqual([])
  })
})
