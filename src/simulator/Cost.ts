/** What the simulator expects a request to take, for those who share its work out among machines. */
import * as Effect from "effect/Effect"
import type { Circuit } from "../circuit/Circuit.ts"
import type { RunError } from "../sampler/RunError.ts"
import { makeCompiler } from "./internal/compile/compile.ts"
import { pointNanos, prefixNanos, shotsDivide } from "./internal/compile/workload.ts"
import { drive } from "./internal/threads/drive.ts"

/** Rough times on one core. They may decide how work is cut, and never its outcome. */
export interface Cost {
  /** Of the gates that all points share, which each piece of the work repeats. */
  readonly prefixNanos: number
  /** Of one point, after those. */
  readonly pointNanos: number
  /** Whether the shots of a point take less time for being fewer. */
  readonly shotsDivide: boolean
}

const compile = makeCompiler(undefined)

/** The cost of some shots of a circuit whose loops have their counts. It compiles the circuit, and allocates no state. */
export const costOf = (circuit: Circuit, shots: number): Effect.Effect<Cost, RunError> =>
  Effect.map(
    Effect.suspend(() => drive(compile(circuit, { result: "records" }))),
    (compiled) => ({
      prefixNanos: prefixNanos(compiled),
      pointNanos: pointNanos(compiled, shots),
      shotsDivide: shotsDivide(compiled, shots, 2)
    })
  )
