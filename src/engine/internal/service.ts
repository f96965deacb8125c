import * as Context from "effect/Context"
import type { Origin } from "../Origin.ts"
import type { Call } from "./calls.ts"
import type { Calibrations } from "./client/calibrations.ts"
import type { Jobs } from "./client/jobs.ts"
import type { Processors } from "./client/processors.ts"
import type { Programs } from "./client/programs.ts"
import type { Reservations } from "./client/reservations.ts"

/** One project on an engine. */
export interface Service {
  readonly project: string
  /** Whether a seed fixes its samples. It does not on Google's engine, whose processors are hardware. */
  readonly takesSeeds: boolean
  readonly programs: Programs
  readonly jobs: Jobs
  readonly processors: Processors
  readonly calibrations: Calibrations
  readonly reservations: Reservations
}

/** The field under which a client keeps what only its samplers need. */
export const internals: unique symbol = Symbol("effect-quantum/engine/internals")

/** A service as this package makes it. One that a user has written lacks the field. */
export interface Wired extends Service {
  readonly [internals]?: { readonly call: Call; readonly origin: Origin | undefined }
}

/** The client of an engine: Google's, a server of ours, or a virtual one, depending on the layer. */
export class Engine extends Context.Service<Engine, Service>()("effect-quantum/Engine") {}
