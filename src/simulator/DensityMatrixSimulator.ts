/** Exact simulation of noise, at the price of a state that is the square of a state vector in size. */

import type { ConfigError } from "effect/Config"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import type { Circuit } from "../circuit/Circuit.ts"
import type * as Param from "../circuit/Param.ts"
import type * as Sweep from "../circuit/Sweep.ts"
import type { RunError } from "../sampler/RunError.ts"
import type { RunResult } from "../sampler/RunResult.ts"
import { Sampler } from "../sampler/Sampler.ts"
import type { DensityMatrix } from "./DensityMatrix.ts"
import { withConfiguration } from "./internal/configuration.ts"
import { backendOf, samplerOf } from "./internal/density/backend.ts"
import { makeMachine, type Options } from "./internal/machine.ts"
import type * as Simulator from "./Simulator.ts"
import { observedSampler, observedStates } from "./Telemetry.ts"

export type { Options }

/** Where a simulation starts, and what its measurements do. */
export interface SimulateOptions extends Omit<Simulator.SimulateOptions, "initialState"> {
  /** A pure state, as for the state-vector simulator, or a density matrix. The default has every qubit at 0. */
  readonly initialState?: Simulator.InitialState | DensityMatrix | undefined
  /**
   * With `"collapse"`, the default, each measurement draws an outcome and records it. With `"dephase"` nothing is drawn
   * or recorded, and the state is the average over all outcomes, classical control included.
   */
  readonly measurements?: "collapse" | "dephase" | undefined
}

/** One run of a circuit, up to some time. */
export interface Simulation {
  readonly params: Param.Values
  /** The state, which nothing changes afterwards. */
  readonly state: DensityMatrix
  /** What has been measured so far, as a result of one shot. */
  readonly result: RunResult
}

/** What a density-matrix simulator provides: an element for each point, or for each moment. */
export interface Backend {
  readonly simulate: (
    circuit: Circuit,
    sweep: Sweep.Input,
    options: SimulateOptions
  ) => Stream.Stream<Simulation, RunError>
  readonly moments: (
    circuit: Circuit,
    params: Param.Values,
    options: SimulateOptions
  ) => Stream.Stream<Simulation, RunError>
}

/** A simulator of density matrices. */
export class DensityMatrixSimulator extends Context.Service<DensityMatrixSimulator, Backend>()(
  "effect-quantum/DensityMatrixSimulator"
) {}

/**
 * A density-matrix simulator, which is also the `Sampler`. Its threads start when a state is large enough to share, and
 * end with the layer. It fails with `InvalidRequest` for options that make no sense.
 */
export const layer = (options: Options = {}): Layer.Layer<DensityMatrixSimulator | Sampler, RunError> =>
  Layer.effectContext(
    Effect.map(makeMachine(options), (machine) =>
      Context.make(
        DensityMatrixSimulator,
        observedStates("DensityMatrixSimulator", backendOf(machine), "density-matrix")
      ).pipe(Context.add(Sampler, observedSampler("DensityMatrixSimulator", samplerOf(machine), "density-matrix")))
    )
  )

/** `layer`, set as `Simulator.layerConfig` is. */
export const layerConfig = (
  options: Pick<Options, "noise"> = {}
): Layer.Layer<DensityMatrixSimulator | Sampler, RunError | ConfigError> =>
  withConfiguration((configured) => layer({ ...options, ...configured }))

/** The final state at each point of a sweep, each made when it is asked for. */
export const simulateSweep = (
  circuit: Circuit,
  sweep: Sweep.Input,
  options: SimulateOptions = {}
): Stream.Stream<Simulation, RunError, DensityMatrixSimulator> =>
  Stream.unwrap(DensityMatrixSimulator.useSync((backend) => backend.simulate(circuit, sweep, options)))

/** Runs a circuit once, and gives its final state. Noise is applied exactly, not drawn. */
export const simulate = (
  circuit: Circuit,
  options: SimulateOptions & Simulator.AtPoint = {}
): Effect.Effect<Simulation, RunError, DensityMatrixSimulator> =>
  Effect.map(Stream.runCollect(simulateSweep(circuit, options.params ?? {}, options)), ([only]) => only!)

/** Runs a circuit once, and gives the state after each moment. Each is a state of its own, which stays valid. */
export const moments = (
  circuit: Circuit,
  options: SimulateOptions & Simulator.AtPoint = {}
): Stream.Stream<Simulation, RunError, DensityMatrixSimulator> =>
  Stream.unwrap(DensityMatrixSimulator.useSync((backend) => backend.moments(circuit, options.params ?? {}, options)))
