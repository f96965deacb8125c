/** The state-vector simulator: a sampler, and what only a simulator can tell. */

import * as Arr from "effect/Array"
import type { ConfigError } from "effect/Config"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import type { Circuit } from "../circuit/Circuit.ts"
import type { Complex } from "../circuit/Complex.ts"
import type * as Param from "../circuit/Param.ts"
import type * as Sweep from "../circuit/Sweep.ts"
import type { RunError } from "../sampler/RunError.ts"
import { type Estimate, type SampleRequest, Sampler } from "../sampler/Sampler.ts"
import { backendOf } from "./internal/backend.ts"
import { withConfiguration } from "./internal/configuration.ts"
import { identityOf } from "./internal/identity.ts"
import { makeMachine, type Options } from "./internal/machine.ts"
import type { EstimateOptions, ExpectationOptions, Observable } from "./internal/observe.ts"
import type { SimulateOptions } from "./internal/request.ts"
import { sample } from "./internal/sample.ts"
import type { Simulation } from "./internal/trajectory.ts"
import type { BasisState } from "./StateVector.ts"
import { observedSampler, observedSimulator } from "./Telemetry.ts"

export type { InitialState } from "./internal/inputs.ts"
export type { EstimateOptions, ExpectationOptions, Observable, Options, SimulateOptions, Simulation }

/** What a simulator provides. Each stream has an element for each point, or for `moments`, for each moment. */
export interface Backend {
  /** The bytes that running simulations may hold between them. */
  readonly memoryBudget: number
  /** The least memory, in bytes, in which a request can be sampled. It compiles the circuit, and allocates no state. */
  readonly memoryNeeded: (request: SampleRequest) => Effect.Effect<number, RunError>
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
  readonly amplitudes: (
    circuit: Circuit,
    sweep: Sweep.Input,
    basisStates: ReadonlyArray<BasisState>,
    options: SimulateOptions
  ) => Stream.Stream<Array<Complex>, RunError>
  readonly expectationValues: (
    circuit: Circuit,
    sweep: Sweep.Input,
    observables: ReadonlyArray<Observable>,
    options: ExpectationOptions
  ) => Stream.Stream<Array<number>, RunError>
  readonly noisyExpectationValues: (
    circuit: Circuit,
    sweep: Sweep.Input,
    observables: ReadonlyArray<Observable>,
    options: EstimateOptions
  ) => Stream.Stream<Array<Estimate>, RunError>
}

/** A simulator of state vectors. */
export class Simulator extends Context.Service<Simulator, Backend>()("effect-quantum/Simulator") {}

/**
 * A simulator, which is also the `Sampler`. Its threads start when a job needs them and end with the layer. It fails
 * with `InvalidRequest` for options that make no sense.
 */
export const layer = (options: Options = {}): Layer.Layer<Simulator | Sampler, RunError> =>
  Layer.effectContext(
    Effect.map(makeMachine(options), (machine) => {
      const sampler = Sampler.of({
        sample: (request) => sample(machine, request),
        identity: identityOf("state-vector", machine)
      })
      return Context.make(Simulator, observedSimulator("Simulator", backendOf(machine), "state-vector")).pipe(
        Context.add(Sampler, observedSampler("Simulator", sampler, "state-vector"))
      )
    })
  )

/**
 * `layer`, set by `EFFECT_QUANTUM_THREADS`, `EFFECT_QUANTUM_PRECISION`, `EFFECT_QUANTUM_FUSION` and
 * `EFFECT_QUANTUM_MEMORY_BUDGET` (in bytes), each of which may be absent.
 */
export const layerConfig = (
  options: Pick<Options, "noise"> = {}
): Layer.Layer<Simulator | Sampler, RunError | ConfigError> =>
  withConfiguration((configured) => layer({ ...options, ...configured }))

/** The one point at which to run a circuit that has symbols. */
export interface AtPoint {
  readonly params?: Param.Values | undefined
}

const using = <A>(run: (backend: Backend) => Stream.Stream<A, RunError>): Stream.Stream<A, RunError, Simulator> =>
  Stream.unwrap(Simulator.useSync(run))

const only = <A>(stream: Stream.Stream<A, RunError, Simulator>): Effect.Effect<A, RunError, Simulator> =>
  Effect.map(Stream.runCollect(stream), (elements) => elements[0]!)

/** The final state at each point of a sweep, each made when it is asked for. */
export const simulateSweep = (
  circuit: Circuit,
  sweep: Sweep.Input,
  options: SimulateOptions = {}
): Stream.Stream<Simulation, RunError, Simulator> => using((backend) => backend.simulate(circuit, sweep, options))

/** Runs a circuit once, and gives its final state. Measurements collapse the state, and noise takes one trajectory. */
export const simulate = (
  circuit: Circuit,
  options: SimulateOptions & AtPoint = {}
): Effect.Effect<Simulation, RunError, Simulator> => only(simulateSweep(circuit, options.params ?? {}, options))

/** Runs a circuit once, and gives the state after each moment. Each is a state of its own, which stays valid. */
export const moments = (
  circuit: Circuit,
  options: SimulateOptions & AtPoint = {}
): Stream.Stream<Simulation, RunError, Simulator> =>
  using((backend) => backend.moments(circuit, options.params ?? {}, options))

/** `amplitudes` at each point of a sweep. */
export const amplitudesSweep = (
  circuit: Circuit,
  sweep: Sweep.Input,
  basisStates: ReadonlyArray<BasisState>,
  options: SimulateOptions = {}
): Stream.Stream<Array<Complex>, RunError, Simulator> =>
  using((backend) => backend.amplitudes(circuit, sweep, basisStates, options))

/**
 * The amplitudes of some basis states, such as `"010"`, in the order given. Terminal measurements are ignored. A circuit
 * with other measurements, resets or noise needs a seed, which picks one trajectory.
 */
export const amplitudes = (
  circuit: Circuit,
  basisStates: ReadonlyArray<BasisState>,
  options: SimulateOptions & AtPoint = {}
): Effect.Effect<Array<Complex>, RunError, Simulator> =>
  only(amplitudesSweep(circuit, options.params ?? {}, basisStates, options))

/** `expectationValues` at each point of a sweep. */
export const expectationValuesSweep = (
  circuit: Circuit,
  sweep: Sweep.Input,
  observables: ReadonlyArray<Observable> | Observable,
  options: ExpectationOptions = {}
): Stream.Stream<Array<number>, RunError, Simulator> =>
  using((backend) => backend.expectationValues(circuit, sweep, Arr.ensure(observables), options))

/**
 * The exact expectation value of each observable, from one run. A circuit with measurements, resets or noise needs a
 * seed, which picks one trajectory; `noisyExpectationValues` averages over them.
 */
export const expectationValues = (
  circuit: Circuit,
  observables: ReadonlyArray<Observable> | Observable,
  options: ExpectationOptions & AtPoint = {}
): Effect.Effect<Array<number>, RunError, Simulator> =>
  only(expectationValuesSweep(circuit, options.params ?? {}, observables, options))

/** `noisyExpectationValues` at each point of a sweep. */
export const noisyExpectationValuesSweep = (
  circuit: Circuit,
  sweep: Sweep.Input,
  observables: ReadonlyArray<Observable> | Observable,
  options: EstimateOptions = {}
): Stream.Stream<Array<Estimate>, RunError, Simulator> =>
  using((backend) => backend.noisyExpectationValues(circuit, sweep, Arr.ensure(observables), options))

/** The average of each observable's exact value over quantum trajectories, with its standard error. */
export const noisyExpectationValues = (
  circuit: Circuit,
  observables: ReadonlyArray<Observable> | Observable,
  options: EstimateOptions & AtPoint = {}
): Effect.Effect<Array<Estimate>, RunError, Simulator> =>
  only(noisyExpectationValuesSweep(circuit, options.params ?? {}, observables, options))
