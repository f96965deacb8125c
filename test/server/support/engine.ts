import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { Deferred, Effect, Layer } from "effect"
import * as Handlers from "../../../src/server/Handlers.ts"
import type { ServerError } from "../../../src/server/index.ts"
import * as JobExecutor from "../../../src/server/JobExecutor.ts"
import type * as JobStore from "../../../src/server/JobStore.ts"
import * as LocalJobRunner from "../../../src/server/LocalJobRunner.ts"
import * as MemoryJobStore from "../../../src/server/MemoryJobStore.ts"
import { Simulator } from "../../../src/simulator/index.ts"

/** The path of a database file in a folder that goes with the scope. */
export const temporaryFile = Effect.acquireRelease(
  Effect.sync(() => mkdtempSync(join(tmpdir(), "engine-"))),
  (folder) => Effect.sync(() => rmSync(folder, { recursive: true }))
).pipe(Effect.map((folder) => join(folder, "jobs #1.db")))

/** Watches and steers the runs of jobs. A job whose id starts with "held" waits in its run until it is released. */
export const makeControls = () => {
  const signals = new Map<string, Deferred.Deferred<void>>()
  const signal = (name: string) => {
    if (!signals.has(name)) signals.set(name, Deferred.makeUnsafe())
    return signals.get(name)!
  }
  const raise = (name: string) => Deferred.succeed(signal(name), undefined)
  const runs: Array<string> = []
  return {
    runs,
    started: (id: string) => Deferred.await(signal(`started ${id}`)),
    stopped: (id: string) => Deferred.await(signal(`stopped ${id}`)),
    release: (id: string) => raise(`released ${id}`),
    around: <A, E>(id: string, run: Effect.Effect<A, E>) =>
      Effect.sync(() => runs.push(id)).pipe(
        Effect.andThen(raise(`started ${id}`)),
        Effect.andThen(id.startsWith("held") ? Deferred.await(signal(`released ${id}`)) : Effect.void),
        Effect.andThen(run),
        Effect.onInterrupt(() => raise(`stopped ${id}`))
      )
  }
}

export interface Options extends Handlers.Options, LocalJobRunner.Options {
  readonly controls?: ReturnType<typeof makeControls>
  readonly store?: Layer.Layer<JobStore.JobStore, ServerError>
  /** What one job may need. `memoryBudget` is what all may take together. */
  readonly simulatorBudget?: number
  /** Runs before each job is decoded. */
  readonly beforePrepare?: (id: string) => Effect.Effect<unknown>
  readonly alter?: (id: string, work: JobExecutor.Work) => Partial<JobExecutor.Work>
}

/** The handlers over the real runner, executor and simulator. */
export const engine = (options: Options = {}) => {
  const { controls = makeControls(), store = Layer.fresh(MemoryJobStore.layer), alter } = options
  const executor = Effect.map(JobExecutor.make(options), (real) =>
    JobExecutor.JobExecutor.of({
      prepare: (job, input) => {
        const id = job.name.split("/").at(-1)!
        const preparing = Effect.andThen(options.beforePrepare?.(id) ?? Effect.void, real.prepare(job, input))
        return Effect.map(preparing, (prepared) => {
          const work = { ...prepared, ...alter?.(id, prepared) }
          return { ...work, run: controls.around(id, work.run) }
        })
      }
    })
  )
  return Handlers.layer(options).pipe(
    Layer.provide(LocalJobRunner.layer(options)),
    Layer.provide(Layer.effect(JobExecutor.JobExecutor, executor)),
    Layer.provide(Simulator.layer({ threads: 1, memoryBudget: options.simulatorBudget })),
    Layer.provideMerge(store)
  )
}

/** Lets every fiber that can run do so. */
export const settle = Effect.forEach(Array.from({ length: 50 }), () => Effect.yieldNow, { discard: true })
