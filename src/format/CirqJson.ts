import type * as Effect from "effect/Effect"
import type { Circuit } from "../circuit/Circuit.ts"
import type { NoiseModel } from "../circuit/NoiseModel.ts"
import type { PauliSum } from "../circuit/PauliSum.ts"
import type { Sweep } from "../circuit/Sweep.ts"
import type { RunResult } from "../sampler/RunResult.ts"
import type { Input } from "./FileText.ts"
import type { FormatError } from "./FormatError.ts"
import { attempt } from "./internal/attempt.ts"
import { parseJson } from "./internal/cirq/json.ts"
import { Document } from "./internal/cirq/read/document.ts"
import { Node, type Reader } from "./internal/cirq/read/node.ts"
import * as read from "./internal/cirq/read/root.ts"
import { sweepable } from "./internal/cirq/read/sweeps.ts"
import type { Value } from "./internal/cirq/value.ts"
import { printWith } from "./internal/cirq/write/print.ts"
import { Writer } from "./internal/cirq/write/writer.ts"
import { decodeText } from "./internal/text.ts"

export type { Value } from "./internal/cirq/value.ts"

const parseWith = <A>(input: Input, reader: Reader<A>): Effect.Effect<A, FormatError> =>
  attempt("cirq-json", (limits) => {
    const root = parseJson(decodeText(input, limits), limits)
    return reader(new Node(root, new Document(root, limits)).unwrapped())
  })

/** Whatever `cirq.to_json` or `cirq.to_json_gzip` wrote. Narrow it with guards such as `Gate.isGate`. */
export const parse = (input: Input): Effect.Effect<Value, FormatError> => parseWith(input, read.value)

/** One circuit. A lone moment or operation counts as one, and so does a list of one. */
export const parseCircuit = (input: Input): Effect.Effect<Circuit, FormatError> => parseWith(input, read.onlyCircuit)

/** A list of circuits, or one. */
export const parseCircuits = (input: Input): Effect.Effect<Array<Circuit>, FormatError> =>
  parseWith(input, read.circuits)

/** A sweep, a `ParamResolver` as one point, or a list of those one after another. */
export const parseSweep = (input: Input): Effect.Effect<Sweep, FormatError> => parseWith(input, sweepable)

/** A result, or a list of them. The lists of a batch are joined in order. */
export const parseResults = (input: Input): Effect.Effect<Array<RunResult>, FormatError> =>
  parseWith(input, read.results)

/** A Pauli sum, or a Pauli string as a sum of one term. */
export const parsePauliSum = (input: Input): Effect.Effect<PauliSum, FormatError> => parseWith(input, read.pauliSum)

/** A noise model: none, constant, insertion, thermal, or per-qubit depolarising with damped readout. */
export const parseNoiseModel = (input: Input): Effect.Effect<NoiseModel, FormatError> =>
  parseWith(input, read.noiseModel)

/** How a value is written. */
export interface PrintOptions {
  /** Spaces for each level, up to 10. The default, 0, writes one line. */
  readonly indent?: number | undefined
  /**
   * Writes what Cirq has no class for under types of our own, so that everything reads back exactly, but only here.
   * By default such a value is written as its equivalent in Cirq, or fails as `Unsupported` if it has none.
   */
  readonly extensions?: boolean | undefined
}

/** Text that `cirq.read_json` reads. Google's gates, tags and couplers need `cirq_google` to be imported. */
export const print = (value: Value, options: PrintOptions = {}): Effect.Effect<string, FormatError> =>
  printWith(value, () => new Writer(options.extensions ?? false), options.indent ?? 0)
