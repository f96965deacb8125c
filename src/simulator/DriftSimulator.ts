/**
 * A simulator whose two-qubit gates are slightly off, in a way that is fixed for each pair of qubits, as a real
 * device's are between calibrations. It does the job of `PhasedFSimEngineSimulator` in cirq-google up to 1.3.
 */

import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Circuit } from "../circuit/Circuit.ts"
import type { Gate } from "../circuit/Gate.ts"
import type * as Param from "../circuit/Param.ts"
import type { Qubit } from "../circuit/Qubit.ts"
import type { RunError } from "../sampler/RunError.ts"
import { Sampler } from "../sampler/Sampler.ts"
import { anglesUnder, checkAngles, translateSqrtISwap } from "./internal/drift/angles.ts"
import { backendOf, driftedSampler, driftedSimulator } from "./internal/drift/services.ts"
import { checkChoice, checkDraws } from "./internal/inputs.ts"
import { seedOr } from "./internal/job.ts"
import { attempt } from "./internal/threads/drive.ts"
import { type AtPoint, Simulator } from "./Simulator.ts"
import { observedSampler, observedSimulator } from "./Telemetry.ts"

export { translateSqrtISwap }

/** The angles of `Gate.phasedFSim`, in radians. */
export type Angles = Readonly<Record<"theta" | "zeta" | "chi" | "gamma" | "phi", number>>

/** Two qubits, in the order of a gate. Reversing them negates zeta and chi. */
export type Pair = readonly [Qubit, Qubit]

/** A gate as the device runs it: `FSim(theta, phi)` between opposite Z rotations, which add `-2π phaseExponent` to chi. */
export interface Translation {
  readonly theta: number
  readonly phi: number
  readonly phaseExponent: number
}

/** Tells which gates drift. It is given unitaries on two qubits, without symbols. */
export type Translator = (gate: Gate) => Translation | undefined

/** The angles that a gate has on a pair. */
export interface Row {
  readonly pair: Pair
  readonly angles: Partial<Angles>
  /** The default is `Gate.fSim(π/4, 0)`. The row serves every gate that translates to the same FSim. */
  readonly gate?: Gate | undefined
}

/** What stands in for whatever a table lacks: nothing, so that the run fails, which is the default, or the ideal. */
export interface TableOptions {
  readonly missingPair?: "fail" | "ideal" | undefined
  readonly missingAngle?: "fail" | "ideal" | undefined
}

/** Where angles come from. */
export type Drift =
  | { readonly _tag: "Gaussian"; readonly mean: Partial<Angles>; readonly sigma: Angles }
  | ({ readonly _tag: "Table"; readonly rows: ReadonlyArray<Row> } & TableOptions)

/** The angles of a gate that are wanted on some pairs. */
export interface CalibrationRequest {
  readonly gate: Gate
  readonly pairs: ReadonlyArray<Pair>
  /** The default is all five. */
  readonly angles?: ReadonlyArray<keyof Angles> | undefined
}

/** The angles that were found for a gate on some pairs. */
export interface CalibrationResult {
  readonly gate: Gate
  readonly pairs: ReadonlyArray<Omit<Row, "gate">>
}

/**
 * Angles drawn once for each pair, in its sorted order. An absent mean is the ideal angle, and the sigmas of theta,
 * zeta, chi, gamma and phi default to 0.02, 0.05, 0.05, 0.05 and 0.02.
 */
export const gaussian = ({
  mean = {},
  sigma = {}
}: {
  readonly mean?: Partial<Angles> | undefined
  readonly sigma?: Partial<Angles> | undefined
} = {}): Drift => {
  checkAngles("The mean", mean)
  checkAngles("The sigma", sigma, 0)
  const { theta = 0.02, zeta = 0.05, chi = 0.05, gamma = 0.05, phi = 0.02 } = sigma
  return { _tag: "Gaussian", mean: { ...mean }, sigma: { theta, zeta, chi, gamma, phi } }
}

/** No drift at all. */
export const ideal: Drift = gaussian({ sigma: { theta: 0, zeta: 0, chi: 0, gamma: 0, phi: 0 } })

/** Angles given for each pair, in either order. */
export const table = (rows: ReadonlyArray<Row>, { missingPair, missingAngle }: TableOptions = {}): Drift => {
  for (const { angles } of rows) checkAngles("The value", angles)
  return { _tag: "Table", rows: [...rows], missingPair, missingAngle }
}

/** The angles that characterising a device gave. */
export const fromCalibrations = (results: ReadonlyArray<CalibrationResult>, options?: TableOptions): Drift =>
  table(
    results.flatMap(({ gate, pairs }) => pairs.map((row) => ({ ...row, gate }))),
    options
  )

/** How gates drift. */
export interface Options {
  /** The default is `gaussian()`. */
  readonly drift?: Drift | undefined
  /** A whole number. With a pair's qubits, it fixes that pair's Gaussian angles. The default is drawn for each layer. */
  readonly seed?: number | undefined
  /** The default is `translateSqrtISwap`. */
  readonly translator?: Translator | undefined
  /** Whether other unitaries on several qubits run exactly, which is the default, or fail the run. */
  readonly otherGates?: "keep" | "refuse" | undefined
}

/** What a drift provides. */
export interface Backend {
  readonly apply: (circuit: Circuit, params: Param.Values) => Effect.Effect<Circuit, RunError>
  readonly calibrate: (requests: ReadonlyArray<CalibrationRequest>) => Effect.Effect<Array<CalibrationResult>, RunError>
}

/** The drift of one imagined device. */
export class DriftSimulator extends Context.Service<DriftSimulator, Backend>()("effect-quantum/DriftSimulator") {}

const make = Effect.fnUntraced(function* (options: Options) {
  const { drift = gaussian(), translator = translateSqrtISwap, otherGates = "keep" } = options
  const seed = yield* seedOr(options.seed)
  const backend = yield* attempt(() => {
    checkDraws(1, 1, seed)
    checkChoice("otherGates", otherGates, ["keep", "refuse"])
    return backendOf({
      translator,
      anglesOf: anglesUnder(drift, translator, seed),
      refusesOthers: otherGates === "refuse"
    })
  })
  const sampler = observedSampler("DriftSimulator", driftedSampler(backend, yield* Sampler))
  const services = Context.add(Context.make(DriftSimulator, backend), Sampler, sampler)
  return { backend, services }
})

/**
 * Drift over the state-vector simulator: both its samples and its states. It fails with `InvalidRequest` for options
 * that make no sense.
 */
export const layer = (
  options: Options = {}
): Layer.Layer<DriftSimulator | Sampler | Simulator, RunError, Sampler | Simulator> =>
  Layer.effectContext(
    Effect.zipWith(make(options), Effect.service(Simulator), ({ backend, services }, inner) =>
      Context.add(services, Simulator, observedSimulator("DriftSimulator", driftedSimulator(backend, inner)))
    )
  )

/** Drift over any sampler that takes PhasedFSim gates. */
export const layerSampler = (options: Options = {}): Layer.Layer<DriftSimulator | Sampler, RunError, Sampler> =>
  Layer.effectContext(Effect.map(make(options), ({ services }) => services))

/** The circuit that is run in a circuit's place. `params` are needed if a gate on several qubits has symbols. */
export const apply = (circuit: Circuit, options: AtPoint = {}): Effect.Effect<Circuit, RunError, DriftSimulator> =>
  DriftSimulator.use((backend) => backend.apply(circuit, options.params ?? {}))

/** Answers each request with the very angles that its gate gets on its pairs. */
export const calibrate = (
  requests: ReadonlyArray<CalibrationRequest>
): Effect.Effect<Array<CalibrationResult>, RunError, DriftSimulator> =>
  DriftSimulator.use((backend) => backend.calibrate(requests))
