import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type { Sampler } from "../../sampler/Sampler.ts"
import * as Simulator from "../../simulator/Simulator.ts"
import * as JobExecutor from "../JobExecutor.ts"
import type { JobRunner } from "../JobRunner.ts"
import type { JobStore } from "../JobStore.ts"
import * as LocalJobRunner from "../LocalJobRunner.ts"
import type { ServerError } from "../ServerError.ts"
import { defaultMemoryBudget, invalidOptions } from "./options.ts"
import { TrialClock } from "./trial.ts"

/** What it takes to run jobs in this process. */
export interface RunnerOptions extends JobExecutor.Options, LocalJobRunner.Options {
  /** The simulator's threads. By default, as for `Simulator.layer`. */
  readonly threads?: number | undefined
}

/** The runner, the executor and a simulator, with one memory budget between them. */
export const layerLocalRunner = (
  options: RunnerOptions,
  executor = JobExecutor.layer(options)
): Layer.Layer<JobRunner, ServerError, JobStore> => {
  const { threads, memoryBudget = defaultMemoryBudget() } = options
  const simulator = Layer.catch(Simulator.layer({ threads, memoryBudget }), ({ message }) =>
    Layer.effectContext<Simulator.Simulator | Sampler, ServerError, never>(Effect.fail(invalidOptions(message)))
  )
  // A virtual engine with no limit on run time must not sleep on a test's clock, which would warn of a hang.
  const trialClock = options.maxRunTime === undefined ? Clock.Clock.defaultValue() : undefined
  return LocalJobRunner.layer({ ...options, memoryBudget }).pipe(
    Layer.provide(executor),
    Layer.provide([simulator, Layer.succeed(TrialClock, trialClock)])
  )
}
