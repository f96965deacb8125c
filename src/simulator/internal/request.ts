/** What all requests for a look at the state have in common. */

import * as Effect from "effect/Effect"
import type * as Circuit from "../../circuit/Circuit.ts"
import { checkCircuit } from "../../circuit/Given.ts"
import type { Qubit } from "../../circuit/Qubit.ts"
import * as Sweep from "../../circuit/Sweep.ts"
import { positionOf } from "../../sampler/Cutting.ts"
import type { RunError } from "../../sampler/RunError.ts"
import { unboundIn } from "../../sampler/Unbound.ts"
import { checkDraws, type Start, type StartOptions, startOf } from "./inputs.ts"
import { seedOr } from "./job.ts"
import { drive } from "./threads/drive.ts"
import { Refusal, type Routine } from "./threads/routine.ts"

/** Where a simulation starts, and what decides its measurements and its noise. */
export interface SimulateOptions extends StartOptions {
  /** A whole number. With a point's position, it fixes the outcomes at that point. */
  readonly seed?: number | undefined
}

/** A request that has been checked. */
export interface Request extends Start {
  readonly circuit: Circuit.Circuit
  readonly sweep: Sweep.Sweep
  readonly seed: number
  /** Where a slice starts in its sweep, so that its points draw the random numbers that they would draw there. */
  readonly firstPoint: number
}

/** Checks a request. `qubits` are those simulated unless the options say otherwise. */
export const requestOf = (
  circuit: Circuit.Circuit,
  points: Sweep.Input,
  options: SimulateOptions,
  qubits?: ReadonlyArray<Qubit>
): Effect.Effect<Request, RunError> => {
  function* check(seed: number): Routine<Request> {
    const simulated = qubits ?? checkCircuit(circuit).qubits
    const sweep = Sweep.from(points)
    checkDraws(1, 1, seed)
    const unbound = unboundIn(circuit, sweep)
    if (unbound) throw new Refusal(unbound)
    return {
      circuit,
      sweep,
      seed,
      firstPoint: positionOf(sweep).firstPoint ?? 0,
      ...(yield* startOf(options, simulated))
    }
  }
  return Effect.flatMap(seedOr(options.seed), (seed) => drive(check(seed)))
}
