/** One job's conversation with the engine, from its first request to its result. */
import * as Deferred from "effect/Deferred"
import * as Effect from "effect/Effect"
import * as Random from "effect/Random"
import type { RunError } from "../../../sampler/RunError.ts"
import type * as Api from "../../../wire/generated/api.ts"
import type { Submission } from "../../StreamManager.ts"
import type { Call } from "../calls.ts"
import { backendFault, idOf, rejected } from "../errors.ts"
import type { RequestKind } from "../retryTable.ts"
import { type Session, untilClosed } from "../session.ts"
import type { Trail } from "./canceller.ts"
import type { Body, Link } from "./link.ts"
import { isSentCreate } from "./outbox.ts"
import { checkJob, outcomeOf, parentOf } from "./unaryRoute.ts"

/** The ways to the engine. */
export interface Routes {
  readonly session: Session
  readonly link: Link
  readonly call: Call
}

/** Recovering a lost create takes up to three refusals. More than that in a row are slowed down, and then given up. */
const refusals = { atOnce: 3, most: 12 }

/** After these, a create may still have taken effect. Any other code says that it has not. */
const inconclusive: ReadonlySet<Api.StreamError_Code> = new Set([
  "CODE_UNSPECIFIED",
  "UNRECOGNIZED",
  "INTERNAL",
  "PROGRAM_ALREADY_EXISTS",
  "JOB_ALREADY_EXISTS"
])

/** A request of this kind, unless it needs a job or a program that is not ours to create. */
const bodyOf = (kind: RequestKind, name: string, submission: Submission | undefined): Body | undefined => {
  if (kind === "GetResult") return { getQuantumResult: { parent: name } }
  if (submission === undefined) return undefined
  const { job: quantumJob, program: quantumProgram } = submission
  if (kind === "CreateJob") {
    return { createQuantumJob: { parent: parentOf(name), quantumJob, overwriteExistingRunContext: false } }
  }
  if (quantumProgram === undefined) return undefined
  return { createQuantumProgramAndJob: { parent: parentOf(quantumProgram.name), quantumProgram, quantumJob } }
}

/** Waits about 50 ms in round 0, growing to about a second. */
const pause = (session: Session, round: number): Effect.Effect<void, RunError> =>
  Effect.flatMap(Random.nextBetween(0.8, 1.2), (jitter) =>
    untilClosed(session, Effect.sleep(jitter * Math.min(50 * 1.5 ** round, 1000)))
  )

/**
 * Follows a job to its result, and creates it if given a submission. The trail is kept true at every point where this
 * can be interrupted, and the caller must release its exchange.
 */
export const follow = Effect.fnUntraced(function* (
  { session, link, call }: Routes,
  trail: Trail,
  given: Submission | undefined
): Effect.fn.Return<Api.QuantumResult, RunError> {
  // Dropped once the engine has described the job: if it is missing after that, someone deleted it on purpose.
  let submission = given
  let kind: RequestKind = submission ? (submission.program ? "CreateProgramAndJob" : "CreateJob") : "GetResult"
  let refused = 0
  let polls = 0
  while (link.isUsable) {
    const body = bodyOf(kind, trail.name, submission)!
    const exchange = yield* Effect.uninterruptible(
      Effect.map(
        Effect.suspend(() => link.send(body, trail.owner, refused > 0)),
        (queued) => (trail.exchange = queued)
      )
    )
    const answer = yield* Effect.result(Deferred.await(exchange.reply))
    yield* Effect.uninterruptible(
      Effect.suspend(() => {
        trail.exchange = undefined
        const refusal = answer._tag === "Success" ? answer.success.error : undefined
        if (isSentCreate(exchange) && (refusal === undefined || inconclusive.has(refusal.code))) {
          trail.mayBeLive = true
          trail.inDoubt ||= answer._tag === "Failure"
        }
        return link.release(exchange)
      })
    )

    if (answer._tag === "Failure") {
      if (typeof answer.failure !== "string") return yield* answer.failure
      refused = 0
      if (exchange.sent) kind = session.table.afterBreak[kind]
      const checked = yield* link.fallBack(Effect.suspend(() => checkJob(call, trail, submission)))
      if (checked._tag === "Some") {
        if (checked.value !== undefined) return checked.value
        submission = undefined
        kind = "GetResult"
      }
    } else if (answer.success.result !== undefined) {
      trail.mayBeLive = false
      return answer.success.result
    } else if (answer.success.job !== undefined) {
      const result = yield* outcomeOf(call, trail, answer.success.job)
      if (result !== undefined) return result
      yield* pause(session, polls++)
      kind = "GetResult"
    } else if (answer.success.error !== undefined) {
      const { code, message } = answer.success.error
      const next: RequestKind | undefined = session.table.afterRefusal[kind][code]
      if (next === undefined || bodyOf(next, trail.name, submission) === undefined) {
        return yield* rejected(`the job ${idOf(trail.name)}`, code, message)
      }
      if (++refused > refusals.most) {
        return yield* backendFault(`The engine keeps changing its mind on whether ${trail.name} exists (${code}).`)
      }
      if (refused > refusals.atOnce) yield* pause(session, refused - refusals.atOnce)
      kind = next
    } else {
      return yield* backendFault(`The engine answered for ${trail.name} with neither a result, a job nor an error.`)
    }
    if (exchange.sent) yield* session.metrics.countRetry
  }
  while (true) {
    const result = yield* checkJob(call, trail, submission)
    if (result !== undefined) return result
    submission = undefined
    yield* pause(session, polls++)
  }
})
