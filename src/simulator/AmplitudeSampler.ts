/** Sampling from amplitudes alone, gate by gate, by the method of Bravyi, Gosset and Liu (arXiv:2112.08499). */

import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Circuit } from "../circuit/Circuit.ts"
import type { Complex } from "../circuit/Complex.ts"
import type { Qubit } from "../circuit/Qubit.ts"
import type { RunError } from "../sampler/RunError.ts"
import { Sampler } from "../sampler/Sampler.ts"
import { samplerOver } from "./internal/amplitudeSampler/sampler.ts"
import { observedSampler } from "./Telemetry.ts"

/**
 * The amplitudes of some basis states after a circuit, in the order given, as `Simulator.amplitudes` and
 * `HybridSimulator.amplitudes` give them. The circuit has only unitaries without symbols, and is on line qubits.
 */
export type Amplitudes<R = never> = (
  circuit: Circuit,
  basisStates: ReadonlyArray<string>,
  options: { readonly qubitOrder: ReadonlyArray<Qubit> }
) => Effect.Effect<ReadonlyArray<Complex>, RunError, R>

/** A `Sampler` that asks for amplitudes once for each gate that mixes basis states, for all shots together. */
export const layer = <R>(amplitudes: Amplitudes<R>): Layer.Layer<Sampler, never, R> =>
  Layer.effect(
    Sampler,
    Effect.map(Effect.context<R>(), (services) => {
      // The caller's own deadline and tracing come before those in force when the layer was built.
      const sampler = samplerOver((...question) =>
        Effect.updateContext(amplitudes(...question), (own: Context.Context<never>) => Context.merge(services, own))
      )
      return observedSampler("AmplitudeSampler", sampler, "amplitude-sampling")
    })
  )
