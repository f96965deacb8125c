/**
 * Amplitudes of circuits too wide for one state vector, by the hybrid Schrödinger-Feynman method of qsimh. The qubits
 * are cut into two parts with a state each. A gate across the cut is a sum of terms that act on the parts separately,
 * a path is a choice of one term for each such gate, and an amplitude is a sum over paths.
 */

import type { ConfigError } from "effect/Config"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import type { Circuit } from "../circuit/Circuit.ts"
import type { Complex } from "../circuit/Complex.ts"
import type { GateOperation } from "../circuit/Operation.ts"
import type { Qubit } from "../circuit/Qubit.ts"
import * as Sweep from "../circuit/Sweep.ts"
import type { RunError } from "../sampler/RunError.ts"
import { withConfiguration } from "./internal/configuration.ts"
import { backendOf } from "./internal/hybrid/backend.ts"
import { type Options as MachineOptions, makeMachine } from "./internal/machine.ts"
import { attempt } from "./internal/threads/drive.ts"
import type { AtPoint } from "./Simulator.ts"
import type { BasisState } from "./StateVector.ts"
import { asOneSpan, ofCall, Tally } from "./Telemetry.ts"

/** How the simulator runs. */
export type Options = Omit<MachineOptions, "noise">

/** Which qubits there are, where they start, and where they are cut. */
export interface CutOptions extends AtPoint {
  /** The qubits of a basis state, first digit first. It may add idle ones. The default is the circuit's, sorted. */
  readonly qubitOrder?: ReadonlyArray<Qubit> | undefined
  /** A basis state, since any other may be entangled across the cut. The default has every qubit at 0. */
  readonly initialState?: BasisState | undefined
  /** The qubits of one part (qsimh's `-k`), or none for a single state. The default is the best that a search finds. */
  readonly cut?: ReadonlyArray<Qubit> | undefined
}

/** How paths are summed. */
export interface SumOptions extends CutOptions {
  /** The most paths to take on. The default is 2^32, or as many as take about a day on one core if that is fewer. */
  readonly maxPaths?: number | undefined
  /**
   * How many gates on the cut, after the prefix, come before the first state that is kept: qsimh's `-r`. More saves
   * memory and costs time, and the sum is the same. The default is the fewest that fit the memory budget.
   */
  readonly rootGates?: number | undefined
}

/** Which paths a partial sum covers. */
export interface PartialOptions extends SumOptions {
  /** How many of the first gates on the cut are held to one term each: qsimh's `-p`. */
  readonly prefixGates: number
  /** Their terms as the digits of one number, the first gate's lowest: qsimh's `-w`. */
  readonly prefixValue: number
}

/** The sum over the paths with one prefix value. Adding those of all values, at one cut, gives the amplitudes. */
export interface PartialSum {
  /** One for each basis state. */
  readonly summands: Array<Complex>
  readonly cut: ReadonlyArray<Qubit>
  readonly prefixGates: number
  readonly prefixValue: number
  /** How many prefix values there are. */
  readonly prefixValues: number
}

/** What a circuit would take. */
export interface Plan {
  /** The qubits of one part. There are none if one state of all the qubits is the cheapest. */
  readonly cut: ReadonlyArray<Qubit>
  /** The gates on the cut in order of time, and how many terms each has. */
  readonly gates: ReadonlyArray<{ readonly operation: GateOperation; readonly terms: number }>
  /** The paths of the full sum. Terms that are zero start none. */
  readonly paths: number
}

/** What a hybrid simulator provides. */
export interface Backend {
  readonly plan: (circuit: Circuit, options: CutOptions) => Effect.Effect<Plan, RunError>
  readonly partialSum: (
    circuit: Circuit,
    basisStates: ReadonlyArray<BasisState>,
    options: PartialOptions
  ) => Effect.Effect<PartialSum, RunError>
}

/** A simulator that sums over paths across a cut. */
export class HybridSimulator extends Context.Service<HybridSimulator, Backend>()("effect-quantum/HybridSimulator") {}

/** Each sum has a span, and is counted. */
const observed = (backend: Backend): Backend => {
  const tally = new Tally("hybrid")
  return {
    ...backend,
    partialSum: (circuit, basisStates, options) => {
      const sum = tally.count(Stream.fromEffect(backend.partialSum(circuit, basisStates, options)))
      const spanned = asOneSpan(sum, "HybridSimulator.sum", ofCall(circuit, Sweep.unit))
      return Effect.map(Stream.runCollect(spanned), ([only]) => only!)
    }
  }
}

/**
 * A hybrid simulator. Its threads start when a sum needs them and end with the layer. It fails with `InvalidRequest`
 * for options that make no sense.
 */
export const layer = (options: Options = {}): Layer.Layer<HybridSimulator, RunError> =>
  Layer.effect(
    HybridSimulator,
    Effect.flatMap(makeMachine(options), (machine) => attempt(() => observed(backendOf(machine))))
  )

/** `layer`, set as `Simulator.layerConfig` is. */
export const layerConfig = (): Layer.Layer<HybridSimulator, RunError | ConfigError> => withConfiguration(layer)

/** The cut, the gates on it and the number of paths, without summing any. */
export const plan = (circuit: Circuit, options: CutOptions = {}): Effect.Effect<Plan, RunError, HybridSimulator> =>
  HybridSimulator.use((backend) => backend.plan(circuit, options))

/** A part of each amplitude, labelled with the paths it covers, so that a long sum can be shared among machines. */
export const partialSum = (
  circuit: Circuit,
  basisStates: ReadonlyArray<BasisState>,
  options: PartialOptions
): Effect.Effect<PartialSum, RunError, HybridSimulator> =>
  HybridSimulator.use((backend) => backend.partialSum(circuit, basisStates, options))

/**
 * The amplitudes of some basis states, such as `"010"`, in the order given: the sum over all paths. Terminal
 * measurements are ignored, and the rest of the circuit must be unitary.
 */
export const amplitudes = (
  circuit: Circuit,
  basisStates: ReadonlyArray<BasisState>,
  options: SumOptions = {}
): Effect.Effect<Array<Complex>, RunError, HybridSimulator> =>
  Effect.map(partialSum(circuit, basisStates, { ...options, prefixGates: 0, prefixValue: 0 }), (sum) => sum.summands)

/** `amplitudes` at each point of a sweep. */
export const amplitudesSweep = (
  circuit: Circuit,
  sweep: Sweep.Input,
  basisStates: ReadonlyArray<BasisState>,
  options: Omit<SumOptions, "params"> = {}
): Stream.Stream<Array<Complex>, RunError, HybridSimulator> =>
  Stream.unwrap(
    Effect.map(
      attempt(() => Sweep.from(sweep)),
      (points) =>
        asOneSpan(
          Stream.mapEffect(Stream.range(0, points.length - 1, 1), (position) =>
            amplitudes(circuit, basisStates, { ...options, params: points.at(position) })
          ),
          "HybridSimulator.sum",
          ofCall(circuit, points)
        )
    )
  )
