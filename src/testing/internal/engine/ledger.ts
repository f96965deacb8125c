/** Watches the server's store and executor, to record what becomes of each job, and to slow or fail its run. */
import * as Effect from "effect/Effect"
import type { SampleRequest } from "../../../sampler/Sampler.ts"
import type * as JobExecutor from "../../../server/JobExecutor.ts"
import * as JobStore from "../../../server/JobStore.ts"
import type { Injector } from "./injector.ts"
import { type Journal, jobIdIn } from "./journal.ts"

/** A job that the engine has accepted. Times are in milliseconds since the engine started. */
export interface JobRecord {
  /** What the trace calls it. */
  readonly number: number
  readonly id: string
  readonly processor: string
  readonly labels: Readonly<Record<string, string>>
  /** Its circuits, sweeps and repetitions, once the engine has read them. Any noise is written in. */
  readonly requests: ReadonlyArray<SampleRequest>
  readonly state: JobStore.State
  /** How often the processor began it. */
  readonly runs: number
  readonly createdAt: number
  readonly startedAt: number | undefined
  readonly endedAt: number | undefined
}

interface Entry {
  readonly name: string
  record: JobRecord
  /** Runs that have yet to stop, whatever the store says. */
  running: number
}

export class Ledger {
  private readonly entries = new Map<number, Entry>()
  private readonly journal: Journal

  constructor(journal: Journal) {
    this.journal = journal
  }

  all(): Array<JobRecord> {
    return Array.from(this.entries.values(), ({ record }) => record)
  }

  active(): Array<JobRecord> {
    return [...this.entries.values()]
      .filter(({ record, running }) => running > 0 || record.endedAt === undefined)
      .map(({ record }) => record)
  }

  watchStore(store: JobStore.Service): JobStore.Service {
    return {
      ...store,
      createJob: (job, program) =>
        Effect.map(store.createJob(job, program), (admission) => {
          if (admission._tag === "Created") this.entryOf(admission.job)
          return admission
        }),
      endJob: (id, outcome) =>
        Effect.map(store.endJob(id, outcome), (job) => {
          if (job && JobStore.hasEnded(job) && this.entryOf(job).record.endedAt === undefined) {
            const how = job.failure
              ? `fails with ${job.failure.code}`
              : job.state === "SUCCESS"
                ? "succeeds"
                : "is cancelled"
            this.change(this.entryOf(job), how, { state: job.state, endedAt: this.journal.now() })
          }
          return job
        })
    }
  }

  watchExecutor(
    executor: JobExecutor.Service<JobExecutor.Decoded>,
    options: {
      readonly injector: Injector
      readonly millisFor: (job: JobRecord) => number
      /** Marks real work, during which test time must stand still. */
      readonly working: <A, E>(effect: Effect.Effect<A, E>) => Effect.Effect<A, E>
    }
  ): JobExecutor.Service {
    const { injector, millisFor, working } = options
    const run = (entry: Entry, work: JobExecutor.Work): JobExecutor.Work["run"] =>
      Effect.acquireUseRelease(
        Effect.sync(() => {
          const { runs, state, endedAt } = entry.record
          entry.running++
          const startedAt = this.journal.now()
          this.change(entry, "starts", { runs: runs + 1, state: endedAt === undefined ? "RUNNING" : state, startedAt })
          return injector.strike("FailJob")
        }),
        (fault) => {
          const millis = millisFor(entry.record)
          return Effect.andThen(millis > 0 ? Effect.sleep(millis) : Effect.void, () => {
            if (fault === undefined) return working(work.run)
            this.journal.note(`job ${entry.record.number} is made to fail`, entry.name, fault)
            return Effect.fail({ code: fault.code, message: fault.message })
          })
        },
        () => Effect.sync(() => entry.running--)
      )
    return {
      prepare: (job, input) =>
        Effect.map(working(executor.prepare(job, input)), (work) => {
          const entry = this.entryOf(job)
          entry.record = { ...entry.record, requests: work.sampling.requests }
          // No job is light, so that the runner's concurrency counts jobs.
          return { ...work, isLight: false, isShort: false, run: run(entry, work) }
        })
    }
  }

  private entryOf({ id, name, processor, labels }: JobStore.Job): Entry {
    const known = this.entries.get(id)
    if (known) return known
    const record: JobRecord = {
      number: this.journal.numberOf(name),
      id: jobIdIn(name)!,
      processor,
      labels,
      requests: [],
      state: "READY",
      runs: 0,
      createdAt: this.journal.now(),
      startedAt: undefined,
      endedAt: undefined
    }
    const entry = { name, record, running: 0 }
    this.entries.set(id, entry)
    this.journal.note(`job ${record.number} is queued`, name)
    return entry
  }

  private change(entry: Entry, how: string, changes: Partial<JobRecord>): void {
    entry.record = { ...entry.record, ...changes }
    this.journal.note(`job ${entry.record.number} ${how}`, entry.name)
  }
}
