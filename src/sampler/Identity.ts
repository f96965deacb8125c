/**
 * Names a backend that holds a function, such as a noise model. Two functions cannot be compared, so such a backend is
 * known by what it does to the circuit that it is about to be given.
 */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { digestOf } from "../circuit/Digest.ts"
import * as NoiseModel from "../circuit/NoiseModel.ts"
import { circuitAt, dependsOnPoint, spreadPoints } from "../circuit/Resolution.ts"
import type { Sweep } from "../circuit/Sweep.ts"
import { RunError } from "./RunError.ts"
import type { SampleRequest } from "./Sampler.ts"

/** What a backend is about to be given. */
export type Subject = Pick<SampleRequest, "circuit" | "sweep">

type Identity = Effect.Effect<string, RunError>

/** For a backend that is given something else than was asked for, in a way that cannot be foreseen. */
export const unknownSubject: Effect.Effect<never, RunError> = Effect.suspend(() => {
  const message =
    "This backend holds a function, such as a noise model, so only the circuits that reach it tell it from another. " +
    "Those are not known here, so name it with the journal's option `backend`."
  return Effect.fail(new RunError({ reason: { _tag: "Unsupported", message } }))
})

// It is an effect, so that a circuit is compiled only for a backend that needs to see it.
const CurrentSubject = Context.Reference<Effect.Effect<Subject, RunError>>("effect-quantum/Identity/CurrentSubject", {
  defaultValue: () => unknownSubject
})

/** The subject, for a backend that cannot be named without one. */
export const subject: Effect.Effect<Subject, RunError> = CurrentSubject.use((current) => current)

/** Asks for an identity on behalf of a request. */
export const about = (identity: Identity, given: Effect.Effect<Subject, RunError>): Identity =>
  Effect.provideService(identity, CurrentSubject, given)

/** The identity of a backend that is behind a layer which rewrites circuits. */
export const behind = (identity: Identity, rewrite: (given: Subject) => Effect.Effect<Subject, RunError>): Identity =>
  CurrentSubject.use((outer) => about(identity, Effect.flatMap(outer, rewrite)))

const MAX_PROBED_POINTS = 256

/** The points at which a function is tried: the first alone, or if it can differ by point, up to 256 spread evenly. */
export const probedPoints = (sweep: Sweep, differsByPoint: boolean): Array<number> =>
  spreadPoints(sweep, differsByPoint ? MAX_PROBED_POINTS : 1)

const noisyDigest = (noise: NoiseModel.NoiseModel, { circuit, sweep }: Subject, position: number): string => {
  try {
    return digestOf(NoiseModel.apply(noise, circuitAt(circuit, sweep.at(position), noise)))
  } catch {
    // The run will fail at this point, after the points before it, and say why.
    return "fails"
  }
}

/** Text that tells one noise model from another. */
export const ofNoise = (noise: NoiseModel.NoiseModel | undefined): Identity => {
  if (noise === undefined || noise === NoiseModel.none) return Effect.succeed("no noise")
  if (noise.constant) return Effect.sync(() => `constant noise ${digestOf(noise.constant)}`)
  return Effect.flatMap(subject, (given) =>
    Effect.map(
      Effect.forEach(probedPoints(given.sweep, dependsOnPoint(given.circuit, noise)), (position) =>
        Effect.sync(() => noisyDigest(noise, given, position))
      ),
      (digests) => `noise ${digestOf(digests)}`
    )
  )
}
