/** Says of an error which points and which entry of a batch it concerns. */
import * as Effect from "effect/Effect"
import { RunError } from "./RunError.ts"
import type { SampleRequest } from "./Sampler.ts"

/** The part of some work that an error concerns. */
export type Location = Pick<RunError, "points" | "entry">

/** The same error, with parts of its location replaced. A part that is given as `undefined` is removed. */
export const relocated = (error: RunError, changes: Location): RunError => {
  const { reason, cause } = error
  const { points, entry } = { points: error.points, entry: error.entry, ...changes }
  if (points === error.points && entry === error.entry) return error
  const copy = new RunError({ reason, points, entry, ...(cause === undefined ? {} : { cause }) })
  // Like a stack, a location is no part of what the error is: a test finds it equal to the one that it scripted.
  return Object.defineProperties(copy, { points: { enumerable: false }, entry: { enumerable: false } })
}

/** The same error among `count` points from `start`, unless it names its points already. */
export const amongPoints = (error: RunError, start: number, count = 1): RunError =>
  relocated(error, { points: error.points ?? { start, end: start + count } })

/** The same error among the points of a request, unless it names its points already. */
export const withinRequest = (
  error: RunError,
  { firstPoint = 0, sweep }: Pick<SampleRequest, "firstPoint" | "sweep">
): RunError => amongPoints(error, firstPoint, sweep.length)

/** The same error, with its points counted from another start. */
export const shifted = (error: RunError, by: number): RunError =>
  error.points && by !== 0
    ? relocated(error, { points: { start: error.points.start + by, end: error.points.end + by } })
    : error

/** The same work, as one entry of a batch. */
export const inEntry = <A, R>(work: Effect.Effect<A, RunError, R>, entry: number): Effect.Effect<A, RunError, R> =>
  Effect.mapError(work, (error) => relocated(error, { entry }))

/** An error in one of a job's requests. Only a job of several names the entry. */
export const ofRequest =
  (entry: number, requests: ReadonlyArray<SampleRequest>) =>
  (error: RunError): RunError =>
    relocated(error, { entry: requests.length > 1 ? entry : undefined })
