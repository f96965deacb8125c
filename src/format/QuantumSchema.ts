/**
 * Schemas for the values that cross a service's boundary, ready for `HttpApi` and `effect/rpc`. The encoded form is Cirq
 * JSON, so a Python client sends what `cirq.to_json` gives and reads an answer with `cirq.read_json`.
 */
import * as Schema from "effect/Schema"
import * as Circuits from "../circuit/Circuit.ts"
import { InvalidValueError } from "../circuit/InvalidValueError.ts"
import * as PauliStrings from "../circuit/PauliString.ts"
import * as PauliSums from "../circuit/PauliSum.ts"
import * as Sweeps from "../circuit/Sweep.ts"
import * as WholeNumber from "../circuit/WholeNumber.ts"
import type * as PauliSumCollector from "../sampler/PauliSumCollector.ts"
import * as RunResults from "../sampler/RunResult.ts"
import type * as Sampler from "../sampler/Sampler.ts"
import * as bounded from "./internal/cirq/read/bounded.ts"
import { cirqSchema, type Settings, TypedObject } from "./internal/cirq/schema.ts"

/** An object as `cirq.to_json` writes it. */
export interface CirqObject {
  readonly cirq_type: string
  readonly [field: string]: Schema.Json
}

/** The most that one value may come to when it is decoded, and how values are encoded. */
export interface Options {
  /** Operations in a circuit, with its shared parts written out and its loops unrolled. The default is 100,000. */
  readonly maxOperations?: number | undefined
  /** Qubits in a circuit or a Pauli sum. The default is 1024. */
  readonly maxQubits?: number | undefined
  /** Points in a sweep. The default is 1,000,000. */
  readonly maxPoints?: number | undefined
  /**
   * Whether what Cirq has no class for, such as a slice of a sweep, is encoded under a type of our own and so decodes
   * exactly. With `false` it is encoded as its equivalent in Cirq, or refused if it has none. The default is `true`.
   */
  readonly extensions?: boolean | undefined
}

/** The Schemas that depend on `Options`. Each is described at the export of the same name. */
export interface Schemas {
  readonly Circuit: Schema.Codec<Circuits.Circuit, CirqObject>
  readonly Sweep: Schema.Codec<Sweeps.Sweep, CirqObject | ReadonlyArray<CirqObject>>
  readonly PauliSum: Schema.Codec<PauliSums.PauliSum, CirqObject>
  readonly RunResult: Schema.Codec<RunResults.RunResult, CirqObject>
  readonly PauliSumEstimate: Schema.Codec<
    PauliSumCollector.Estimate,
    {
      readonly energy: number
      readonly standardError: number
      readonly terms: ReadonlyArray<{ readonly term: CirqObject; readonly samples: number; readonly mean: number }>
    }
  >
}

const documentOf = (identifier: string, description: string, example: CirqObject): Schema.Codec<CirqObject> =>
  TypedObject.annotate({ identifier, description: `${description}, as cirq.to_json writes it.`, examples: [example] })

const qubit = { cirq_type: "LineQubit", x: 0 }
const factors = [[qubit, { cirq_type: "_PauliZ", exponent: 1, global_shift: 0 }]]
const measurement = { cirq_type: "MeasurementGate", num_qubits: 1, key: "m", invert_mask: [] }

const CirqCircuit = documentOf("CirqCircuit", "A cirq.Circuit or cirq.FrozenCircuit", {
  cirq_type: "Circuit",
  moments: [{ cirq_type: "Moment", operations: [{ cirq_type: "GateOperation", gate: measurement, qubits: [qubit] }] }]
})

const CirqSweep = documentOf("CirqSweep", "A cirq.Sweep or cirq.ParamResolver", {
  cirq_type: "Linspace",
  key: "t",
  start: 0,
  stop: 1,
  length: 5
})

const CirqPauliString = documentOf("CirqPauliString", "A cirq.PauliString", {
  cirq_type: "PauliString",
  qubit_pauli_map: factors,
  coefficient: 1
})

const CirqPauliSum = documentOf("CirqPauliSum", "A cirq.PauliSum or cirq.PauliString", {
  cirq_type: "PauliSum",
  items: [[factors, 0.5]]
})

const CirqResult = documentOf("CirqResult", "A cirq.ResultDict or cirq_google.EngineResult", {
  cirq_type: "ResultDict",
  params: { cirq_type: "ParamResolver", param_dict: [["t", 0.5]] },
  records: { m: { packed_digits: "a0", binary: true, dtype: "uint8", shape: [4, 1, 1] } }
})

/** An operation is written with about 13 values, so this leaves room for wider ones. */
const VALUES_PER_OPERATION = 20
/** Keeps a low limit on operations from refusing a long list of points or terms. */
const LEAST_VALUES = 10_000_000
const MAX_NESTING = 500

const limit = (name: string, value: number): number =>
  WholeNumber.decode(name, value, WholeNumber.positive, (message) => {
    throw new InvalidValueError({ message })
  })

/** The Schemas under other limits, or for clients that have only Cirq. Throws if a limit is not a whole number. */
export const make = (options: Options = {}): Schemas => {
  const maxOperations = limit("maxOperations", options.maxOperations ?? 100_000)
  const maxPoints = limit("maxPoints", options.maxPoints ?? 1_000_000)
  const settings: Settings = {
    limits: { maxOperations, maxQubits: limit("maxQubits", options.maxQubits ?? 1024), maxNesting: MAX_NESTING },
    maxValues: Math.max(LEAST_VALUES, VALUES_PER_OPERATION * Math.max(maxOperations, maxPoints)),
    extensions: options.extensions ?? true
  }
  const aCircuit = Schema.declare(Circuits.isCircuit, { expected: "a Circuit" })
  const aSweep = Schema.declare(Sweeps.isSweep, { expected: "a Sweep" })
  const aString = Schema.declare(PauliStrings.isPauliString, { expected: "a PauliString" })
  const aSum = Schema.declare(PauliSums.isPauliSum, { expected: "a PauliSum" })
  const aResult = Schema.declare(RunResults.isRunResult, { expected: "a RunResult" })
  const sweepable = Schema.Union([CirqSweep, Schema.Array(CirqSweep)])
  const term = cirqSchema(settings, CirqPauliString, aString, bounded.pauliString)
  return {
    Circuit: cirqSchema(settings, CirqCircuit, aCircuit, bounded.circuit),
    Sweep: cirqSchema(settings, sweepable, aSweep, (node) => bounded.sweep(node, maxPoints)),
    PauliSum: cirqSchema(settings, CirqPauliSum, aSum, bounded.pauliSum),
    RunResult: cirqSchema(settings, CirqResult, aResult, bounded.result),
    PauliSumEstimate: Schema.Struct({
      energy: Schema.Finite,
      standardError: Schema.Finite,
      terms: Schema.Array(Schema.Struct({ term, samples: Schema.Natural, mean: Schema.Finite }))
    })
  }
}

const defaults = make()

/** A circuit of up to 100,000 operations on up to 1024 qubits. */
export const Circuit: Schemas["Circuit"] = defaults.Circuit

/** A sweep of up to 1,000,000 points. A `ParamResolver`, or a list of resolvers and sweeps, decodes as one too. */
export const Sweep: Schemas["Sweep"] = defaults.Sweep

/** A Pauli sum on up to 1024 qubits. A Pauli string decodes as a sum of one term. */
export const PauliSum: Schemas["PauliSum"] = defaults.PauliSum

/** A result with all its shots, packed, and the job and pool member that gave it. */
export const RunResult: Schemas["RunResult"] = defaults.RunResult

/** What a `PauliSumCollector` has estimated. Each term is encoded as a `cirq.PauliString`. */
export const PauliSumEstimate: Schemas["PauliSumEstimate"] = defaults.PauliSumEstimate

/** An expectation value with its standard error, as `Sampler` and `Simulator` estimate it. */
export const Estimate: Schema.Codec<Sampler.Estimate> = Schema.Struct({
  value: Schema.Finite,
  standardError: Schema.Finite
}).annotate({ identifier: "Estimate" })
