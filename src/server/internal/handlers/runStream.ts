/**
 * The run stream. Each request gets one response, when its job has ended. What is wrong with one request goes into
 * its response; only a store that is down ends the call, as UNAVAILABLE, after which clients ask again.
 */
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as FiberSet from "effect/FiberSet"
import * as Queue from "effect/Queue"
import * as Semaphore from "effect/Semaphore"
import * as Stream from "effect/Stream"
import type * as EngineRpc from "../../../wire/EngineRpc.ts"
import * as Api from "../../../wire/generated/api.ts"
import * as ResourceName from "../../../wire/ResourceName.ts"
import { RpcError } from "../../../wire/RpcError.ts"
import type { StoreError } from "../../StoreError.ts"
import { readResult } from "../responseRoom.ts"
import { isStorable } from "../text.ts"
import { authorizeStreamRequest } from "./authorization.ts"
import type { Ended, Tracked } from "./follower.ts"
import { jobMessage } from "./messages.ts"
import type { Parts } from "./parts.ts"
import {
  failWithStatus,
  type Handled,
  invalid,
  noteRefusal,
  notFound,
  parseName,
  type Refusal,
  refusalFor
} from "./refusal.ts"
import { readJob, readProgram } from "./submission.ts"

type Request = Api.QuantumRunStreamRequest
type Body = Omit<Api.QuantumRunStreamResponse, "messageId">

/** An ended job, and the size of its result if that was too large to keep. */
interface Due extends Ended {
  readonly resultBytes?: number | undefined
}

/** A response that is due. A job's becomes a message only when the client is ready to take it. */
interface Answer {
  readonly messageId: string
  readonly content: Due | { readonly refusal: Body }
}

/** Requests being admitted at once, a large one counting as several. Beyond this the call stops reading. */
const INTAKE = 512
const BYTES_PER_INTAKE = 2 ** 17
/** Unanswered requests on one call, beyond the jobs that may be pending. */
const EXTRA_UNANSWERED = 100_000
/** A larger result is read from the store when its turn comes, so a client that does not read holds little. */
const CARRIED_RESULT_BYTES = 4096
const MAX_MESSAGE_ID_LENGTH = 256

const jobIn = (request: Request): Api.QuantumJob | undefined =>
  (request.createQuantumProgramAndJob ?? request.createQuantumJob)?.quantumJob

const intakeOf = (request: Request): number => {
  const code = request.createQuantumProgramAndJob?.quantumProgram?.code
  const bytes = (code?.value.length ?? 0) + (jobIn(request)?.runContext?.value.length ?? 0)
  return Math.min(1 + Math.floor(bytes / BYTES_PER_INTAKE), INTAKE)
}

const accept = Effect.fnUntraced(function* (request: Request, parts: Parts) {
  const { tracker, janitor, limits } = parts
  yield* authorizeStreamRequest(request)
  if (request.messageId.length > MAX_MESSAGE_ID_LENGTH) {
    return yield* invalid(`A message id has at most ${MAX_MESSAGE_ID_LENGTH} characters.`)
  }
  if (request.createQuantumProgramAndJob) {
    const { parent, quantumProgram, quantumJob } = request.createQuantumProgramAndJob
    const program = yield* readProgram(parent || request.parent, quantumProgram, limits)
    const tracked = yield* tracker.submit(yield* readJob(program.name, quantumJob, parts), program, "Wait")
    if (tracked.isProgramNew) janitor.adopt(program.name)
    return tracked
  }
  if (request.createQuantumJob) {
    const { parent, quantumJob } = request.createQuantumJob
    return yield* tracker.submit(yield* readJob(parent, quantumJob, parts), undefined, "Wait")
  }
  if (request.getQuantumResult === undefined)
    return yield* invalid(
      "The request is empty, damaged, has too many parts, or is of a kind that this server does not know."
    )
  const name = request.getQuantumResult.parent
  yield* parseName(ResourceName.job, name)
  const job = yield* tracker.findInTurn(name)
  return job ? tracker.track(job) : yield* notFound("job", name, "JOB_DOES_NOT_EXIST")
}) satisfies (request: Request, parts: Parts) => Handled<Tracked>

const failedJob = (name: string, errorMessage: string): Body => ({
  job: Api.QuantumJob.make({
    name,
    executionStatus: { state: "FAILURE", failure: { errorCode: "FAILED_PRECONDITION", errorMessage } }
  })
})

/**
 * Cirq answers any stream error by fetching the job by name, or failing that by creating it on the program of that
 * name. If either name belongs to something else, it would get a stranger's result, so it is told that its job failed.
 */
const refuse = Effect.fnUntraced(function* (
  request: Request,
  { status, message, streamCode = "INVALID_ARGUMENT" }: Refusal,
  { store }: Parts
): Effect.fn.Return<Body, StoreError> {
  yield* noteRefusal(status)
  // Whether a name in another's project is taken is not for this caller to learn.
  const name = status === "PERMISSION_DENIED" ? "" : (jobIn(request)?.name ?? "")
  const isTaken = status === "FAILED_PRECONDITION" || (name !== "" && isStorable(name) && (yield* store.getJob(name)))
  return isTaken ? failedJob(name, message) : { error: { code: streamCode, message } }
})

/** A lasting fault of the store is the answer to one request. As the stream's status, it would fail every job on it. */
const storeFailure = (name: string, error: StoreError): Effect.Effect<Body, StoreError> => {
  if (error.isTransient) return Effect.fail(error)
  const { status, message } = refusalFor(error)
  return Effect.as(Effect.andThen(noteRefusal(status), Effect.logWarning(error.message)), failedJob(name, message))
}

const respond = Effect.fnUntraced(function* (
  { job, result: carried, resultBytes }: Due,
  { store, janitor, processors }: Parts
): Effect.fn.Return<Body, StoreError> {
  const result = job.state === "SUCCESS" ? (carried ?? (yield* readResult(store, job.id, resultBytes))) : undefined
  yield* janitor.delivered(job, result?.value.length ?? 0)
  if (job.state !== "SUCCESS") return { job: jobMessage(job, processors) }
  if (result === undefined) return failedJob(job.name, "The job was deleted before its result was read.")
  return { result: { parent: job.name, result } }
})

const shuttingDown = new RpcError({ status: "UNAVAILABLE", details: "The server is shutting down. Try again." })

const open = Effect.fnUntraced(function* (requests: Stream.Stream<Request>, parts: Parts) {
  // Each entry holds one of `unanswered`'s permits, which bounds the queue.
  const answers = yield* Queue.unbounded<Answer, RpcError | Cause.Done>()
  const unanswered = Semaphore.makeUnsafe(parts.limits.maxPendingJobs + EXTRA_UNANSWERED)
  const intake = Semaphore.makeUnsafe(INTAKE)
  // A waiting request is an observer rather than a fiber, so that it is small and keeps no payload alive.
  const subscriptions = new Set<() => void>()
  yield* Effect.addFinalizer(() =>
    Effect.sync(() => {
      for (const unsubscribe of subscriptions) unsubscribe()
    })
  )
  const fork = yield* FiberSet.makeRuntime()
  // One for each request without an answer, and one for the client's side of the call while that is open.
  let owed = 1

  const settle = (): void => {
    if (--owed === 0) Queue.endUnsafe(answers)
  }
  const answer = (messageId: string, content: Answer["content"]): void => {
    Queue.offerUnsafe(answers, { messageId, content })
    settle()
  }
  const abort = (cause: Cause.Cause<RpcError>): void =>
    void Queue.failCauseUnsafe(answers, Cause.hasInterruptsOnly(cause) ? Cause.fail(shuttingDown) : cause)

  const answerWhenEnded = (messageId: string, { job, ending }: Tracked): void => {
    const onEnd = (exit: Exit.Exit<Ended>): void => {
      if (Exit.isFailure(exit)) abort(exit.cause)
      else if ((exit.value.result?.value.length ?? 0) <= CARRIED_RESULT_BYTES) answer(messageId, exit.value)
      else answer(messageId, { job: exit.value.job, resultBytes: exit.value.result?.value.length })
    }
    const known = ending ? ending.pollUnsafe() : Exit.succeed({ job })
    if (known) {
      onEnd(known)
      return
    }
    const unsubscribe = ending!.addObserver((exit) => {
      subscriptions.delete(unsubscribe)
      onEnd(exit)
    })
    subscriptions.add(unsubscribe)
  }

  const handle = (request: Request): Effect.Effect<void> =>
    accept(request, parts).pipe(
      Effect.map((tracked) => answerWhenEnded(request.messageId, tracked)),
      Effect.catchTag("Refusal", (refusal) =>
        Effect.map(refuse(request, refusal, parts), (body) => answer(request.messageId, { refusal: body }))
      ),
      Effect.catchTag("StoreError", (error) =>
        Effect.map(storeFailure(jobIn(request)?.name ?? request.getQuantumResult?.parent ?? "", error), (body) =>
          answer(request.messageId, { refusal: body })
        )
      ),
      Effect.catch(failWithStatus),
      Effect.catchCause((cause) => Effect.sync(() => abort(cause)))
    )

  const read = Stream.runForEach(requests, (request) => {
    const weight = intakeOf(request)
    return Effect.map(Effect.andThen(unanswered.take(1), intake.take(weight)), () => {
      owed++
      fork(Effect.andThen(handle(request), intake.release(weight)))
    })
  })
  fork(Effect.matchCause(read, { onSuccess: settle, onFailure: abort }))

  return Stream.mapEffect(Stream.fromQueue(answers), ({ messageId, content }) =>
    unanswered.release(1).pipe(
      Effect.andThen("refusal" in content ? Effect.succeed(content.refusal) : respond(content, parts)),
      Effect.catchTag("StoreError", (error) => storeFailure("job" in content ? content.job.name : "", error)),
      Effect.map((body) => ({ messageId, ...body })),
      Effect.catch(failWithStatus)
    )
  )
})

export const runStream =
  (parts: Parts): EngineRpc.RunStream =>
  (requests) =>
    Stream.unwrap(open(requests, parts))
