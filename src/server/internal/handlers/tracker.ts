/**
 * Admits jobs to the store and the queue, and finds them by name.
 *
 * A request that finds the queue full waits in line, and is forgotten if its call ends first. Clients take a job that
 * they have been shown for one that the server keeps, so nothing here gives out a job that is not in the store.
 */

import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Fiber from "effect/Fiber"
import * as FiberSet from "effect/FiberSet"
import type * as Scope from "effect/Scope"
import type { JobRunner } from "../../JobRunner.ts"
import * as JobStore from "../../JobStore.ts"
import type { StoreError } from "../../StoreError.ts"
import { isOverdue } from "../expiry.ts"
import * as Metrics from "../metrics.ts"
import { isExtendedBy, now } from "../records.ts"
import { quoted } from "../text.ts"
import { type Follower, makeFollower, type Tracked } from "./follower.ts"
import { type Handled, notFound, Refusal } from "./refusal.ts"
import type { Ticket } from "./room.ts"
import { makeRooms } from "./rooms.ts"
import { nameTaken } from "./submission.ts"

/** A request in line. It is there only while its call is open, and a call reads only so many requests ahead. */
interface Request {
  readonly job: JobStore.NewJob
  readonly program: JobStore.NewProgram | undefined
  readonly ticket: Ticket
  /** Completed when the request is let in, and interrupted if its call ends first. */
  readonly admission: Deferred.Deferred<Admitting>
}

type Admitting = Fiber.Fiber<Tracked, Refusal | StoreError>

export interface Tracker extends Omit<Follower, "start"> {
  /** Stores and starts a job. If the same job is there already, that one is the answer. */
  readonly submit: (
    job: JobStore.NewJob,
    program: JobStore.NewProgram | undefined,
    whenFull: "Wait" | "Refuse"
  ) => Handled<Tracked>
  /** Looks a job up, after any admission of it that is under way: a cancel must not overtake a create. */
  readonly find: (name: string) => Effect.Effect<JobStore.Job | undefined, StoreError>
  /** Like `find`, but a job that waits in line is stored first, and keeps its turn. */
  readonly findNow: (name: string) => Handled<JobStore.Job | undefined>
  /** Like `find`, but waits until no request for the job is in line. */
  readonly findInTurn: (name: string) => Effect.Effect<JobStore.Job | undefined, StoreError>
  /** Stores as cancelled the jobs of a name, or of a program, that wait in line. They need no place for that. */
  readonly withdraw: (
    which: { readonly name: string } | { readonly program: string }
  ) => Effect.Effect<void, StoreError>
}

const PAGE = 1000
/** How many jobs may be stored beyond the limit because a client asked about them: all that one stream reads ahead. */
const OVERFLOW = 512

/** Every unfinished job, or those of one program. */
export const pendingJobs = Effect.fnUntraced(function* (store: JobStore.Service, program?: string) {
  const jobs: Array<JobStore.Job> = []
  while (true) {
    const afterId = jobs.at(-1)?.id
    const page = yield* store.listJobs({ program, states: JobStore.pendingStates, afterId, limit: PAGE })
    jobs.push(...page)
    if (page.length < PAGE) return jobs
  }
})

/** A job keeps its ticket until it ends. */
const holdUntilEnd = ({ ending }: Tracked, ticket: Ticket): void => {
  if (ending === undefined) ticket.giveUp()
  else ending.addObserver(ticket.giveUp)
}

/** Waits for someone else's admission. A refusal is for whoever sent the job. */
const settled = (admission: Admitting): Effect.Effect<unknown, StoreError> =>
  Effect.catchTag(Fiber.join(admission), "Refusal", () => Effect.void)

/** Of the statuses that would fit, this is the only one after which Cirq asks again. */
const cannotShow = (name: string): Refusal =>
  new Refusal({
    status: "UNAVAILABLE",
    message: `The queue is full, so the server has yet to accept the job ${quoted(name)}. Try again.`
  })

export const makeTracker = Effect.fnUntraced(function* (
  maxPendingJobs: number
): Effect.fn.Return<Tracker, StoreError, JobStore.JobStore | JobRunner | Scope.Scope> {
  const store = yield* JobStore.JobStore
  const { start, ...follower } = yield* makeFollower
  const fork = yield* FiberSet.makeRuntime()
  const rooms = yield* makeRooms(maxPendingJobs, OVERFLOW)
  /** The requests in line, by the name of their job, oldest first. No set is empty. */
  const line = new Map<string, Set<Request>>()
  const admitting = new Map<string, Admitting>()

  const requestsFor = (name: string): Array<Request> => [...(line.get(name) ?? [])]

  /** Tells whether the request was still in line. If so, the caller takes over its ticket. */
  const leave = (request: Request): boolean => {
    const namesakes = line.get(request.job.name)
    if (!namesakes?.delete(request)) return false
    if (namesakes.size === 0) line.delete(request.job.name)
    request.ticket.onPlace = () => {}
    return true
  }

  /** Takes over the ticket. A request for a job that is stored already, or is to be stored as cancelled, needs none. */
  const admit = (job: JobStore.NewJob, program: JobStore.NewProgram | undefined, given: Ticket | undefined) => {
    let ticket = given
    return Effect.gen(function* () {
      const isLate = job.expiresAt !== undefined && isOverdue(job, yield* now)
      const admission = yield* store.createJob(isLate ? { ...job, isCancelled: true } : job, program)
      if (admission._tag === "NoProgram") return yield* notFound("program", job.program, "PROGRAM_DOES_NOT_EXIST")
      if (!("job" in admission)) return yield* nameTaken("program", job.program)
      if (admission.job.digest !== job.digest) return yield* nameTaken("job", job.name)
      if (admission._tag === "Exists") {
        // Whoever sends a job again owns it too, so it has until the last of their deadlines.
        if (!isExtendedBy(admission.job, job.expiresAt) || !store.extendJob) return follower.track(admission.job)
        yield* store.extendJob(admission.job.id, job.expiresAt)
        return follower.track({ ...admission.job, expiresAt: job.expiresAt })
      }
      Metrics.countAccepted(admission.job, yield* Effect.context())
      ticket ??= rooms.of(job.project).force()
      const input = program && { program: program.code, runContext: job.runContext }
      const tracked = yield* start(admission.job, ticket, input)
      holdUntilEnd(tracked, ticket)
      ticket = undefined
      return { ...tracked, isProgramNew: admission.isProgramNew }
    }).pipe(Effect.ensuring(Effect.sync(() => ticket?.giveUp())))
  }

  const begin = (name: string, admit: Handled<Tracked>): Admitting => {
    const admission = fork(admit)
    admitting.set(name, admission)
    admission.addObserver((exit) => {
      if (admitting.get(name) === admission) admitting.delete(name)
      if (exit._tag === "Success") for (const twin of requestsFor(name).filter(leave)) letIn(twin, "Repeated")
    })
    return admission
  }

  /** For a request that has just left the line. */
  const letIn = (request: Request, as: "New" | "Repeated" | "Cancelled"): Admitting => {
    const job = { ...request.job, isCancelled: as === "Cancelled" }
    if (as !== "New") request.ticket.giveUp()
    const admitted = admit(job, request.program, as === "New" ? request.ticket : undefined)
    // On a later tick, or each admission that fails would run the next inside it, and so on down the line.
    const admission = begin(job.name, Effect.andThen(Effect.yieldNow, admitted))
    Deferred.doneUnsafe(request.admission, Effect.succeed(admission))
    return admission
  }

  const joinLine = (job: JobStore.NewJob, program: JobStore.NewProgram | undefined): Request => {
    const request: Request = { job, program, ticket: rooms.of(job.project).join(), admission: Deferred.makeUnsafe() }
    request.ticket.onPlace = () => leave(request) && letIn(request, "New")
    line.set(job.name, (line.get(job.name) ?? new Set<Request>()).add(request))
    return request
  }

  const wait = Effect.fnUntraced(function* (request: Request) {
    // A repeated request adds nothing to the queue, so it needs no room.
    if ((yield* store.getJob(request.job.name)) && leave(request)) letIn(request, "Repeated")
    return yield* Deferred.await(request.admission)
  })

  const abandon = (request: Request): Effect.Effect<unknown> =>
    Effect.suspend(() => {
      if (!leave(request)) return Effect.void
      request.ticket.giveUp()
      return Deferred.interrupt(request.admission)
    })

  const submit: Tracker["submit"] = (job, program, whenFull) =>
    Effect.uninterruptibleMask((restore) =>
      Effect.suspend((): Handled<Admitting> => {
        const { name, project } = job
        const room = rooms.of(project)
        if (!room.isFull()) return Effect.succeed(begin(name, admit(job, program, room.join())))
        if (whenFull === "Refuse") {
          return Effect.flatMap(restore(store.getJob(name)), (known) =>
            known ? Effect.succeed(begin(name, admit(job, program, undefined))) : Effect.fail(rooms.full(project))
          )
        }
        const request = joinLine(job, program)
        return Effect.ensuring(restore(wait(request)), abandon(request))
      }).pipe(Effect.flatMap((admission) => restore(Fiber.join(admission))))
    )

  const find: Tracker["find"] = (name) =>
    Effect.suspend(() => {
      const admission = admitting.get(name)
      return admission ? Effect.andThen(Fiber.await(admission), store.getJob(name)) : store.getJob(name)
    })

  const findNow: Tracker["findNow"] = Effect.fnUntraced(function* (name) {
    while (true) {
      // The line is read before the store, so that a job which gets its place in between is not missed by both.
      const [request] = requestsFor(name)
      const job = yield* find(name)
      if (job !== undefined || request === undefined) return job
      if (!line.get(name)?.has(request)) continue
      if (!request.ticket.takeOverflow()) return yield* cannotShow(name)
      leave(request)
      yield* settled(letIn(request, "New"))
    }
  })

  const findInTurn: Tracker["findInTurn"] = (name) =>
    Effect.suspend(() => {
      const [request] = requestsFor(name)
      return request ? Effect.andThen(Effect.exit(Deferred.await(request.admission)), findInTurn(name)) : find(name)
    })

  const withdraw: Tracker["withdraw"] = (which) =>
    Effect.suspend(() => {
      const inProgram = (name: string): boolean => "program" in which && name.startsWith(`${which.program}/jobs/`)
      const names = "name" in which ? [which.name] : [...line.keys()].filter(inProgram)
      // A job that has its place but is not stored yet could be found neither here nor in the store.
      const placed = "name" in which ? [] : [...admitting].filter(([name]) => inProgram(name))
      const requests = names.flatMap(requestsFor).filter(leave)
      const cancelled = requests.map((request) => letIn(request, "Cancelled"))
      return Effect.forEach([...placed.map(([, admission]) => admission), ...cancelled], settled, { discard: true })
    })

  const unfinished = yield* pendingJobs(store)
  if (unfinished.length > 0) yield* Effect.annotateLogs(Effect.logInfo("Resuming jobs"), { jobs: unfinished.length })
  for (const job of unfinished.sort((a, b) => b.priority - a.priority))
    holdUntilEnd(follower.track(job), rooms.of(job.project).force())

  return { ...follower, submit, find, findNow, findInTurn, withdraw }
})
