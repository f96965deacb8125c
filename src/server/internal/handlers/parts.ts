import type * as JobRunner from "../../JobRunner.ts"
import type * as JobStore from "../../JobStore.ts"
import type { Limits } from "../../Limits.ts"
import type { Processors } from "../processors.ts"
import type { Janitor } from "./retention.ts"
import type { Tracker } from "./tracker.ts"

/** What the handlers work with. */
export interface Parts {
  readonly store: JobStore.Service
  readonly runner: Pick<JobRunner.Service, "progressOf">
  readonly tracker: Tracker
  readonly janitor: Janitor
  readonly processors: Processors
  readonly limits: Limits
}
