/** Runs jobs in this process, fairly among projects, within a number of slots and a memory budget. */

import * as Deferred from "effect/Deferred"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import * as Layer from "effect/Layer"
import * as Deadline from "../runtime/Deadline.ts"
import { spareBytes, UsesSpareMemory } from "../simulator/SpareMemory.ts"
import { failureOf, outOfTime, systemError } from "./internal/failure.ts"
import { defaultMemoryBudget, runMillis, wholeNumber } from "./internal/options.ts"
import { orFailed, persist } from "./internal/persist.ts"
import { type Claim, makeFairGate } from "./internal/priorityGate.ts"
import { followed, type JobSize, ReportProgress, sizeFrom } from "./internal/progress.ts"
import { Shares, withoutLimits } from "./internal/shares.ts"
import { inRunSpan, recordWait } from "./internal/tracing.ts"
import { makeTrial } from "./internal/trial.ts"
import { makeTurns, runOf, type Turn } from "./internal/turns.ts"
import { JobExecutor, type Work } from "./JobExecutor.ts"
import { type Arrival, type Ending, JobRunner } from "./JobRunner.ts"
import * as JobStore from "./JobStore.ts"
import type { ServerError } from "./ServerError.ts"

/** How much runs at once. */
export interface Options {
  /**
   * How many jobs. Light ones, which take a few milliseconds, go 64 to a slot. While a long job runs, short ones also
   * have an express lane. The default is 2.
   */
  readonly concurrency?: number | undefined
  /** The bytes that running jobs may take together, by their estimates. The default is half the machine's memory. */
  readonly memoryBudget?: number | undefined
  /** A job that has run for this long fails. The default is 24 hours on a server, and no limit in a virtual engine. */
  readonly maxRunTime?: Duration.Input | undefined
}

const LIGHT_JOBS_PER_SLOT = 64
/** After this many runs that the process did not survive, a job runs alone, so that it takes no other with it. */
const SUSPECT_ATTEMPTS = 2
const MAX_ATTEMPTS = 5
/** Waiting jobs stay decoded only while they are small and few; the rest are read again when their turn comes. */
const KEPT_JOBS = 2048
const KEPT_JOB_BYTES = 4096
const KEPT_BYTES = 2 ** 25
const CONCURRENT_READS = 8

interface Task {
  readonly job: JobStore.Job
  readonly ended: Deferred.Deferred<Ending>
  readonly isNew: boolean
  readonly turn: Turn
  input: JobStore.JobInput | undefined
  work: Work | undefined
  claim: Claim | undefined
  size: JobSize | undefined
  fractionDone: (() => number) | undefined
  fiber: Fiber.Fiber<unknown> | undefined
  hasBegun: boolean
}

/** What a run gives instead of a result if it has outlasted its trial, and there is no slot for it to go on in. */
const EVICTED = "Evicted"

const runTraced = (task: Task, work: Work): Work["run"] => {
  task.size ??= sizeFrom(work.attributes())
  const isOnTrial = (task.claim?.length ?? "Long") !== "Long"
  const traced = inRunSpan(
    Effect.provideService(work.run, UsesSpareMemory, isOnTrial),
    "EngineServer.run",
    task.job,
    work.attributes
  )
  if (work.isLight) return traced
  const [run, fractionDone] = followed(traced, task.size)
  task.fractionDone = fractionDone
  return Effect.provideService(run, ReportProgress, (progress) => {
    task.size = progress
    task.fractionDone = () => progress.fractionDone
  })
}

const make = Effect.fnUntraced(function* (options: Options) {
  const store = yield* JobStore.JobStore
  const executor = yield* JobExecutor
  const slots = LIGHT_JOBS_PER_SLOT * (yield* wholeNumber("concurrency", options.concurrency ?? 2, 1, 256))
  const memory = yield* wholeNumber("memoryBudget", options.memoryBudget ?? defaultMemoryBudget())
  const maxMillis = yield* runMillis(options.maxRunTime)
  // The two express lanes halve the simulator's spare memory between them.
  const express = { slots: LIGHT_JOBS_PER_SLOT, memory: spareBytes(memory) / 2 }
  const accountOf = yield* Shares
  const gate = yield* makeFairGate({ slots, memory, express }, accountOf)
  const trial = makeTrial()
  const reads = yield* makeFairGate({ slots: CONCURRENT_READS, memory: 0 }, withoutLimits(accountOf))
  const tasks = new Map<number, Task>()
  const turnOf = makeTurns()

  // Runs after the fibers below have stopped. An orderly stop must not count against the jobs that it cut short.
  yield* Effect.addFinalizer(() => {
    const begun = [...tasks.values()].filter((task) => task.hasBegun).map((task) => task.job.id)
    const requeue = Effect.forEach(begun, (id) => store.requeueJob(id), { concurrency: "unbounded" })
    return begun.length === 0 ? Effect.void : Effect.ignore(Deadline.shield(requeue, "5 seconds"))
  })
  const fork = yield* FiberSet.makeRuntime()

  const settle = (task: Task, ending: Ending): void => {
    tasks.delete(task.job.id)
    task.turn.end()
    Deferred.doneUnsafe(task.ended, Exit.succeed(ending))
  }

  const read = (job: JobStore.Job): Effect.Effect<Work, JobStore.Failure> =>
    Effect.flatMap(persist(store.getInput(job.id)), (input) =>
      input ? executor.prepare(job, input) : Effect.fail(systemError("The job has been deleted."))
    )

  /** Projects share the reading as they do the running, and a job that holds a slot is read before those that wait. */
  const reading = <A, E>({ job, claim }: Task, effect: Effect.Effect<A, E>): Effect.Effect<A, E> =>
    reads({ id: job.id, project: job.project, priority: claim ? 1 : 0, slots: 1, memory: 0 }, effect)

  /** Counts an attempt, which stands if the process dies. If the job has ended, the failure changes nothing. */
  const begin = (task: Task): Effect.Effect<void, JobStore.Failure> =>
    Effect.suspend(() => {
      task.hasBegun = true
      return Effect.flatMap(persist(store.beginJob(task.job.id)), (isBegun) =>
        isBegun ? Effect.void : Effect.fail(systemError("The job has ended."))
      )
    })

  /** Takes back the attempt that `begin` counted. */
  const handBack = (task: Task): Effect.Effect<void> =>
    Effect.suspend(() => {
      task.hasBegun = false
      return persist(store.requeueJob(task.job.id))
    })

  /** Merely decoding a job can kill a process, and would then do so at every start unless that were counted too. */
  const readOnProbation = Effect.fnUntraced(function* (task: Task) {
    const work = yield* reading(task, Effect.andThen(begin(task), read(task.job)))
    yield* handBack(task)
    return work
  })

  const enqueue = Effect.fnUntraced(function* (task: Task): Effect.fn.Return<Claim, JobStore.Failure> {
    const { job, input } = task
    const { id, project, priority, attempts } = job
    const place = { id, project, priority, round: task.turn.round }
    task.input = undefined
    if (attempts >= MAX_ATTEMPTS) {
      const message = `The server died ${attempts} times while running this job, and will not try again. Make the job smaller.`
      return yield* Effect.fail(systemError(message))
    }
    if (attempts >= SUSPECT_ATTEMPTS) return { ...place, slots, memory, isAlone: true }
    const work = yield* input
      ? executor.prepare(job, input)
      : task.isNew
        ? reading(task, read(job))
        : readOnProbation(task)
    const isSmall =
      work.isLight && input && input.program.value.length + input.runContext.value.length <= KEPT_JOB_BYTES
    const isAffordable = !work.isBulky && tasks.size * (work.heldBytes ?? 0) <= KEPT_BYTES
    if (isAffordable && tasks.size <= (isSmall ? KEPT_JOBS : CONCURRENT_READS)) task.work = work
    task.size = sizeFrom(work.attributes())
    const length = work.isLight ? "Light" : work.isShort ? "Short" : "Long"
    return { ...place, length, slots: work.isLight ? 1 : LIGHT_JOBS_PER_SLOT, memory: work.memoryBytes }
  })

  /** Ends when a run must: at the end of its trial, or of its time. */
  const oversee = Effect.fnUntraced(function* (claim: Claim): Effect.fn.Return<typeof EVICTED, JobStore.Failure> {
    const { length = "Long" } = claim
    const spent = yield* trial(length, maxMillis)
    if (length !== "Long" && !gate.prolong(claim, LIGHT_JOBS_PER_SLOT)) return EVICTED
    yield* Number.isFinite(maxMillis) ? Effect.sleep(Math.max(0, maxMillis - spent)) : Effect.never
    return yield* Effect.fail(outOfTime(maxMillis))
  })

  /** A run that is over before anyone could see it `RUNNING` saves the commit that would say so. */
  const runLight = Effect.fnUntraced(function* (task: Task, claim: Claim, work: Work) {
    const running = yield* Effect.forkChild(runTraced(task, work), { startImmediately: true })
    const atOnce = running.pollUnsafe()
    if (atOnce) return yield* atOnce
    const overseen = Effect.andThen(begin(task), Effect.raceFirst(Fiber.join(running), oversee(claim)))
    return yield* Effect.ensuring(overseen, Fiber.interrupt(running))
  })

  const runCounted = Effect.fnUntraced(function* (task: Task, claim: Claim) {
    yield* begin(task)
    const work = task.work ?? (yield* reading(task, read(task.job)))
    return yield* Effect.raceFirst(runTraced(task, work), oversee(claim))
  })

  const run = Effect.fnUntraced(function* (
    task: Task,
    claim: Claim
  ): Effect.fn.Return<Ending | typeof EVICTED, JobStore.Failure> {
    task.turn.begin()
    yield* recordWait(task.job)
    const result = yield* task.isNew && task.work?.isLight ? runLight(task, claim, task.work) : runCounted(task, claim)
    if (result === EVICTED) return EVICTED
    return { job: yield* persist(store.endJob(task.job.id, { state: "SUCCESS", result })), result }
  })

  /** An evicted job waits as a long one, in the place that it had, and then starts again with all of its time. */
  const inTurn = Effect.fnUntraced(function* (task: Task, claim: Claim): Effect.fn.Return<Ending, JobStore.Failure> {
    task.claim = claim
    const outcome = yield* gate(claim, run(task, claim))
    if (outcome !== EVICTED) return outcome
    task.work = undefined
    task.fractionDone = undefined
    yield* handBack(task)
    return yield* inTurn(task, { ...claim, length: "Long", slots: LIGHT_JOBS_PER_SLOT })
  })

  const carryOut = (task: Task): Effect.Effect<void> =>
    enqueue(task).pipe(
      Effect.flatMap((claim) => inTurn(task, claim)),
      Effect.catchCause((cause) =>
        Effect.map(persist(store.endJob(task.job.id, { state: "FAILURE", failure: failureOf(cause) })), (job) => ({
          job
        }))
      ),
      (end) => orFailed(task.job, end),
      Effect.map((ending) => settle(task, ending))
    )

  const taskFor = (job: JobStore.Job, arrival?: Arrival): Task => {
    const known = tasks.get(job.id)
    if (known) return known
    const task: Task = {
      job,
      isNew: arrival !== undefined,
      turn: turnOf({ project: job.project, priority: job.priority, run: runOf(job) }),
      input: arrival?.input,
      ended: Deferred.makeUnsafe(),
      work: undefined,
      claim: undefined,
      size: undefined,
      fractionDone: undefined,
      fiber: undefined,
      hasBegun: false
    }
    tasks.set(job.id, task)
    task.fiber = fork(carryOut(task))
    return task
  }

  return JobRunner.of({
    start: (job, arrival) => Effect.sync(() => void taskFor(job, arrival)),
    cancel: (job) =>
      Effect.sync(() => {
        const task = tasks.get(job.id)
        if (task === undefined) return
        task.fiber?.interruptUnsafe()
        settle(task, { job })
      }),
    awaitEnd: (job) =>
      Effect.suspend(() => {
        const task = tasks.get(job.id)
        if (task) return Deferred.await(task.ended)
        return Effect.flatMap(store.getJob(job.name), (current) => {
          if (current?.id !== job.id) return Effect.succeed({ job: undefined })
          return JobStore.hasEnded(current) ? Effect.succeed({ job: current }) : Deferred.await(taskFor(current).ended)
        })
      }),
    progressOf: (job) =>
      Effect.sync(() => {
        const { size, claim, fractionDone } = tasks.get(job.id) ?? {}
        return size && { ...size, fractionDone: fractionDone?.() ?? 0, jobsAhead: claim && gate.ahead(claim) }
      })
  })
})

/** The runner. Closing it stops the running jobs and leaves them `READY` for the next start. */
export const layer = (options: Options = {}): Layer.Layer<JobRunner, ServerError, JobStore.JobStore | JobExecutor> =>
  Layer.effect(JobRunner, make(options))
