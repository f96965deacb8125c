/** Owns the jobs of one client: counts them, cancels those that are left behind, and settles them all on closing. */

import * as Cause from "effect/Cause"
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import type * as Exit from "effect/Exit"
import * as FiberSet from "effect/FiberSet"
import * as Latch from "effect/Latch"
import type * as Scope from "effect/Scope"
import * as Deadline from "../../../runtime/Deadline.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import * as Spans from "../../../sampler/Spans.ts"
import type * as ResponseDemux from "../../ResponseDemux.ts"
import type { Service, Submission } from "../../StreamManager.ts"
import { makeCall } from "../calls.ts"
import { clientClosed, idOf, tooLarge } from "../errors.ts"
import type { Session } from "../session.ts"
import { Canceller, newTrail, type Trail } from "./canceller.ts"
import { follow } from "./follow.ts"
import { Link, type Spawn } from "./link.ts"
import { isSentCreate } from "./outbox.ts"
import { currentOwner } from "./owner.ts"
import { createJob } from "./unaryRoute.ts"

const payloadBytes = ({ job, program }: Submission): number =>
  (job.runContext?.value.length ?? 0) + (program?.code?.value.length ?? 0)

const processorOf = ({ job }: Submission): string | undefined => {
  const selector = job.schedulingConfig?.processorSelector
  const name = selector?.processor || selector?.processorNames[0]
  return name ? idOf(name) : undefined
}

const cancellerField: unique symbol = Symbol("effect-quantum/engine/canceller")

type Manager = Service & { readonly [cancellerField]?: Canceller }

/** Whether a manager is still trying to cancel the job of this name, for an owner who has gone. */
export const isCancelling = (manager: Manager, name: string): boolean => {
  for (const trail of manager[cancellerField]?.pending ?? []) if (trail.name === name) return true
  return false
}

/** Makes the manager. Closing its scope closes the whole session. */
export const makeManager = Effect.fnUntraced(function* (
  session: Session,
  demux: ResponseDemux.Service
): Effect.fn.Return<Manager, never, Scope.Scope> {
  const runFork = yield* FiberSet.makeRuntime<never, void, never>()
  const spawn: Spawn = (effect) => runFork(Deadline.detach(effect))
  const link = new Link(session, demux, spawn)
  const canceller = new Canceller(session, link, spawn)
  const call = makeCall(session)
  const routes = { session, link, call }
  const noJobs = Latch.makeUnsafe(true)
  let jobs = 0

  /** Lets go of a job, and cancels it if it is ours and the engine may have it. Only an interrupted owner waits. */
  const leave = (trail: Trail, isOurs: boolean, exit: Exit.Exit<unknown, RunError>): Effect.Effect<void> => {
    const { exchange } = trail
    const isCreating = exchange !== undefined && isSentCreate(exchange)
    let cleanUp: Effect.Effect<void> = Effect.void
    if (exchange !== undefined && !isCreating) {
      trail.exchange = undefined
      cleanUp = link.release(exchange)
    }
    const wasInterrupted = exit._tag === "Failure" && Cause.hasInterrupts(exit.cause)
    const neverArrived = !session.wasReached && !wasInterrupted
    if (isOurs && exit._tag === "Failure" && (isCreating || trail.mayBeLive) && !neverArrived) {
      const cancelled = canceller.start(trail)
      if (wasInterrupted) cleanUp = Effect.tap(cleanUp, Effect.timeoutOption(cancelled, session.cancelTimeout))
    }
    if (--jobs === 0) noJobs.openUnsafe()
    return cleanUp
  }

  const refusalOf = (submission: Submission | undefined): RunError | undefined => {
    if (Deferred.isDoneUnsafe(session.closed)) return clientClosed()
    const bytes = submission === undefined ? 0 : payloadBytes(submission)
    const limit = session.maxMessageBytes
    if (bytes <= limit) return undefined
    return tooLarge(`The job takes ${bytes} bytes, over the limit of ${limit}.`, bytes, limit)
  }

  const own = <A>(
    span: string,
    name: string,
    submission: Submission | undefined,
    work: (trail: Trail) => Effect.Effect<A, RunError>
  ): Effect.Effect<A, RunError> =>
    Effect.withFiber((fiber) => {
      const { context } = fiber
      const trail = newTrail(name)
      const metrics = session.metrics.jobsOn(submission && processorOf(submission))
      let startedAt: number | undefined
      const begin = Effect.suspend(() => {
        const refusal = refusalOf(submission)
        if (refusal !== undefined) return Effect.fail(refusal)
        startedAt = session.now()
        if (jobs++ === 0) noJobs.closeUnsafe()
        metrics.begin(context)
        return work(trail)
      })
      const owned = Effect.onExitPrimitive(begin, (exit) => {
        if (startedAt === undefined) return undefined
        metrics.end(session.now() - startedAt, context)
        return leave(trail, submission !== undefined, exit)
      })
      if (!Spans.isTraced(fiber)) return owned
      return Effect.withSpan(owned, span, { kind: "client", attributes: { job: idOf(name) }, captureStackTrace: false })
    })

  yield* Effect.addFinalizer(
    Effect.fnUntraced(function* () {
      const reason = clientClosed()
      yield* Deferred.fail(session.closed, reason)
      yield* link.halfClose(reason)
      yield* noJobs.await
      yield* canceller.drain()
      yield* Effect.timeoutOption(link.awaitEnd(), session.cancelTimeout)
    })
  )

  return {
    [cancellerField]: canceller,
    run: (job) =>
      own("Engine.run", job.job.name, job, (trail) =>
        Effect.flatMap(currentOwner(session, "Owned"), (owner) => {
          trail.owner = owner
          return follow(routes, trail, job)
        })
      ),
    // A fresh turn for the hand-over: a caller interrupted between our letting go and its receiving would lose the job.
    submit: (job) =>
      own("Engine.submit", job.job.name, job, (trail) =>
        Effect.flatMap(currentOwner(session, "Detached"), (owner) => {
          trail.owner = owner
          return Effect.tap(createJob(call, job, "Generated", trail), () => Effect.yieldNow)
        })
      ),
    wait: (name) => own("Engine.wait", name, undefined, (trail) => follow(routes, trail, undefined)),
    status: Effect.sync(() => ({
      jobs,
      subscribers: link.subscribers,
      cancelling: canceller.pending.size,
      connected: link.isConnected
    }))
  }
})
