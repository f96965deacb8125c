/** A sampler made of walks. */
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { NoiseModel } from "../../circuit/NoiseModel.ts"
import type * as Param from "../../circuit/Param.ts"
import { circuitAt } from "../../circuit/Resolution.ts"
import { amongPoints } from "../../sampler/Location.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { RunResult } from "../../sampler/RunResult.ts"
import type { SampleRequest } from "../../sampler/Sampler.ts"
import { bind, type Compiled, type Compiler } from "./compile/compile.ts"
import { seedOr } from "./job.ts"
import { type Medium, MediumWalk } from "./medium.ts"
import { allShots } from "./program/branch.ts"
import { Ledger } from "./program/ledger.ts"
import type { Program } from "./program/program.ts"
import { partKey } from "./random.ts"
import { toResult } from "./sample.ts"
import { drive } from "./threads/drive.ts"
import type { Routine } from "./threads/routine.ts"

/** What the shots of one point have to work with. */
export interface Means<Held> {
  /** Makes the medium of one part. */
  readonly medium: () => Medium<Held>
  readonly maxDepth: number
  /** How far loops that end on a condition may grow the records. */
  readonly spareBytes: number
}

/** A backend that samples by walking. */
export interface Walker<Held> {
  readonly compile: Compiler
  readonly noise: NoiseModel | undefined
  /** Runs the walk of a program's shots with the means that it finds for them, or refuses. */
  readonly run: (
    program: Program,
    shots: number,
    walk: (means: Means<Held>) => Routine<RunResult>
  ) => Effect.Effect<RunResult, RunError>
}

/** Samples a request that has passed validation, one point after another. */
export const walkShots = <Held>(walker: Walker<Held>, request: SampleRequest): Stream.Stream<RunResult, RunError> => {
  const { circuit, sweep, repetitions, firstPoint = 0, firstShot = 0 } = request

  function* compileAt(params: Param.Values): Routine<Compiled> {
    return yield* walker.compile(circuitAt(circuit, params, walker.noise), { result: "records" })
  }

  function* walkPoint(compiled: Compiled, seed: number, position: number, means: Means<Held>): Routine<RunResult> {
    const { program } = compiled
    const { keys, parts } = program
    const params = sweep.at(position)
    const bound = yield* bind(compiled, params)
    const ledger = new Ledger(keys, repetitions, means.spareBytes)
    const everyShot = yield* allShots(repetitions)
    for (const [number, { registers, body }] of (repetitions === 0 ? [] : parts).entries()) {
      const random = partKey(seed, firstPoint + position, number)
      const walk = new MediumWalk(means.medium(), {
        program,
        bound,
        ledger,
        random,
        firstShot,
        maxDepth: means.maxDepth
      })
      for (let shots: Uint32Array | undefined = everyShot; shots !== undefined; shots = walk.postponed.pop()) {
        const branch = yield* walk.begin(shots, registers)
        yield* walk.run(branch, body)
        walk.release(branch)
      }
    }
    yield
    return toResult({ params, keys, records: yield* ledger.read() }, repetitions)
  }

  return Stream.unwrap(
    Effect.map(seedOr(request.seed), (seed) =>
      Stream.mapEffect(Stream.range(0, sweep.length - 1, 1), (position) =>
        Effect.flatMap(drive(compileAt(sweep.at(position))), (compiled) =>
          walker.run(compiled.program, repetitions, (means) => walkPoint(compiled, seed, position, means))
        ).pipe(Effect.mapError((error) => amongPoints(error, firstPoint + position)))
      )
    )
  )
}
