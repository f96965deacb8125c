/** The priority and labels of the jobs that one part of a program starts. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import { dual } from "effect/Function"
import * as Stream from "effect/Stream"
import type { RunError } from "../../sampler/RunError.ts"
import { checkLabels, checkPriority } from "./checks.ts"
import type { JobOptions } from "./client/submission.ts"
import { checked } from "./errors.ts"

/** The options of a job that change none of its results. */
export type RegionOptions = Pick<JobOptions, "priority" | "labels">

/** What the regions around a fiber have set. */
export const CurrentRegion: Context.Reference<RegionOptions> = Context.Reference<RegionOptions>(
  "effect-quantum/engine/CurrentRegion",
  { defaultValue: () => ({}) }
)

/** The inner priority, if there is one, and the labels of both. Both must have been checked. */
export const overlaid = (outer: RegionOptions, inner: RegionOptions): RegionOptions => ({
  priority: inner.priority ?? outer.priority,
  labels: outer.labels && inner.labels ? { ...outer.labels, ...inner.labels } : (inner.labels ?? outer.labels)
})

/** The region that these options make of the current one. */
export const enterRegion = (options: RegionOptions): Effect.Effect<RegionOptions, RunError> =>
  CurrentRegion.use((outer) =>
    checked(() => {
      if (options.priority !== undefined) checkPriority(options.priority)
      checkLabels("labels", options.labels)
      return overlaid(outer, options)
    })
  )

type Work = Effect.Effect<unknown, unknown, unknown> | Stream.Stream<unknown, unknown, unknown>

/** The same effect or stream, which may also fail with `RunError`. */
type InRegion<Self> =
  Self extends Effect.Effect<infer A, infer E, infer R>
    ? Effect.Effect<A, E | RunError, R>
    : Self extends Stream.Stream<infer A, infer E, infer R>
      ? Stream.Stream<A, E | RunError, R>
      : never

/**
 * Sets the priority, and adds labels, for every job that an effect or a stream starts. It wins over a sampler's options
 * and over regions around it. A simulator ignores it, but bad options fail with `InvalidRequest` on every layer.
 *
 * @example
 * Sampler.run(circuit).pipe(Engine.withJobOptions({ priority: 500, labels: { step: "calibrate" } }))
 */
export const withJobOptions: {
  (options: RegionOptions): <Self extends Work>(self: Self) => InRegion<Self>
  <Self extends Work>(self: Self, options: RegionOptions): InRegion<Self>
} = dual(2, (self: Work, options: RegionOptions): Work => {
  const region = enterRegion(options)
  return Effect.isEffect(self)
    ? Effect.provideServiceEffect(self, CurrentRegion, region)
    : Stream.unwrap(Effect.map(region, (entered) => Stream.provideService(self, CurrentRegion, entered)))
})
