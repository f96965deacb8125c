/** When and where stored jobs run. The handlers assume nothing about which process a job ends in. */

import * as Context from "effect/Context"
import type * as Effect from "effect/Effect"
import type * as Engine from "../engine/Engine.ts"
import type { Any } from "../wire/generated/wellKnown.ts"
import type { Job, JobInput } from "./JobStore.ts"
import type { StoreError } from "./StoreError.ts"

/** A job whose end is in the store. */
export interface Ending {
  /** The job in its final state, or `undefined` if it has been deleted. */
  readonly job: Job | undefined
  /** Its result, if the runner has that at hand. Otherwise it is read from the store. */
  readonly result?: Any | undefined
}

/** Says that this process has just accepted a job. Any other may be what killed the last process. */
export interface Arrival {
  /** The job's input, if it is at hand. */
  readonly input: JobInput | undefined
}

/** What a client is told of a job that has not ended. */
export type Progress = NonNullable<Engine.Job["progress"]>

/** The operations of a runner. After a `StoreError`, the handlers call `start` and `awaitEnd` again. */
export interface Service {
  /**
   * Sees to it that a stored job runs and that its outcome is stored, without waiting for either. It is called when a
   * job is accepted, and again by any process that finds it unfinished, so it must be safe to repeat.
   */
  readonly start: (job: Job, arrival?: Arrival) => Effect.Effect<void, StoreError>
  /** Stops work on a job that the store already shows as cancelled. */
  readonly cancel: (job: Job) => Effect.Effect<void, StoreError>
  /** Waits until a started job has ended. Interrupting the wait does not affect the job. */
  readonly awaitEnd: (job: Job) => Effect.Effect<Ending, StoreError>
  /** Gives `undefined` for a job that has ended, or that has not been read yet. */
  readonly progressOf?: ((job: Job) => Effect.Effect<Progress | undefined, StoreError>) | undefined
}

/** Runs the jobs of a `JobStore`. `LocalJobRunner` does so in this process. */
export class JobRunner extends Context.Service<JobRunner, Service>()("effect-quantum/server/JobRunner") {}
