/** A `Sampler` backend that runs sweeps as jobs on one processor. */

import type * as Arr from "effect/Array"
import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import { dependsOnPoint } from "../../circuit/Resolution.ts"
import * as Parallel from "../../runtime/Parallel.ts"
import { type Piece, requestFor } from "../../sampler/Cutting.ts"
import { allAtOnce } from "../../sampler/Delivery.ts"
import { joinShots } from "../../sampler/Joining.ts"
import { relocated, withinRequest } from "../../sampler/Location.ts"
import type { RunError } from "../../sampler/RunError.ts"
import type { RunResult } from "../../sampler/RunResult.ts"
import type { Backend, SampleRequest } from "../../sampler/Sampler.ts"
import { RUN_LABEL } from "../../wire/RunLabel.ts"
import type { Options } from "../ProcessorSampler.ts"
import type * as StreamManager from "../StreamManager.ts"
import { checkWhole } from "./checks.ts"
import { type Delivered, deliver, open, type Parcel, pack } from "./client/delivery.ts"
import { deliverResumably } from "./client/resumption.ts"
import { retargeted, toTarget } from "./client/submission.ts"
import { checked } from "./errors.ts"
import { makeFairSlots } from "./fairSlots.ts"
import { identityOf } from "./identity.ts"
import { type Group, groupRequests, type JobLimits, outcomesAt, planJobs, pointsPerJob } from "./jobPlan.ts"
import { advised } from "./refusals.ts"
import { CurrentRegion, overlaid } from "./region.ts"
import { labelsFor, makeRunNamer, type Place, pointsIn } from "./runLabels.ts"
import { internals, type Wired } from "./service.ts"

/** A backend that takes batches. */
export type Batching = Backend & { readonly sampleBatch: NonNullable<Backend["sampleBatch"]> }

type Results = Stream.Stream<RunResult, RunError>

/** A circuit that cannot be expanded fails here, as it would on a simulator, and costs no job. */
const checkSize = (request: SampleRequest): Effect.Effect<unknown, RunError> =>
  Effect.mapError(
    checked(() => outcomesAt(request, 0)),
    (error) => (dependsOnPoint(request.circuit) ? withinRequest(error, request) : error)
  )

// Every job has a point, and `open` checks that each point has its result.
const resultsOf = (job: Delivered): Effect.Effect<Arr.NonEmptyArray<RunResult>, RunError> =>
  Effect.map(open(job), (results) => results[0] as Arr.NonEmptyArray<RunResult>)

/** Throws on options that make no sense. */
export const makeBackend = (engine: Wired, manager: StreamManager.Service, options: Options): Batching => {
  const target = toTarget(engine, options)
  const concurrency = checkWhole("maxConcurrentJobs", options.maxConcurrentJobs ?? 100, 1)
  const limits: JobLimits = {
    circuits: checkWhole("circuitsPerJob", options.circuitsPerJob ?? 1, 1),
    points: checkWhole("maxPointsPerJob", options.maxPointsPerJob ?? 1000, 1),
    shots: checkWhole("maxSamplesPerJob", options.maxSamplesPerJob ?? 5_000_000, 1)
  }
  const call = engine[internals]?.call
  const withSlot = makeFairSlots(concurrency)
  const nameRun = makeRunNamer()

  const advise = (error: RunError): RunError => advised(error, engine, options)

  const send = (parcel: Parcel): Effect.Effect<Delivered, RunError> =>
    call && parcel.requests[0]!.resumeKey !== undefined
      ? deliverResumably(manager, call, parcel)
      : deliver(manager, parcel)

  // The slot is taken before encoding, so that a caller who waits for one holds no payload.
  const runJob = (requests: ReadonlyArray<SampleRequest>, place: Place): Effect.Effect<Delivered, RunError> =>
    Effect.withFiber((fiber) => {
      const { priority = 0, labels } = overlaid(options, fiber.getRef(CurrentRegion))
      return withSlot(place.run, priority, () => {
        const own = retargeted(target, priority, labelsFor(labels, requests, place))
        return Effect.flatMap(pack(engine.processors, own, requests), send)
      })
    })

  // A handler keeps the effect under it alive while a job waits, and a suspended one is the smallest.
  const runAlone = (request: SampleRequest, place: Place): Effect.Effect<Delivered, RunError> =>
    Effect.mapError(
      Effect.suspend(() => Effect.andThen(checkSize(request), runJob([request], place))),
      advise
    )

  const inManyJobs = (request: SampleRequest, placeOf: () => Place): Results =>
    Stream.suspend(() => {
      const place = placeOf()
      const run = (piece: Piece) =>
        Effect.map(
          runAlone(requestFor(request, piece), { ...place, isSplit: piece.shots < request.repetitions }),
          (job) => ({ job, piece })
        )
      const pieces = { [Symbol.iterator]: () => planJobs(request, limits) }
      const earlierShots: Array<RunResult> = []
      // Results stay packed, at a bit an outcome, until the consumer reaches them.
      return Stream.flatMap(Parallel.ordered(pieces, run, { concurrency }), ({ job, piece }) =>
        Stream.fromArrayEffect(
          Effect.flatMap(resultsOf(job), (results) => {
            if (piece.shots === request.repetitions) return Effect.succeed(results)
            earlierShots.push(results[0])
            const isLast = piece.firstShot + piece.shots === request.repetitions
            return checked(() => (isLast ? [joinShots(earlierShots.splice(0))] : []))
          })
        )
      )
    })

  /** Each reading of the stream is a run of its own, unless it is part of a batch. */
  const sample = (request: SampleRequest, inBatch?: Place): Results => {
    const placeOf = (): Place => inBatch ?? { run: nameRun(request.resumeKey) }
    const [first] = planJobs(request, limits)
    const isOneJob = first?.points === request.sweep.length && first.shots === request.repetitions
    return isOneJob
      ? allAtOnce(Effect.suspend(() => Effect.flatMap(runAlone(request, placeOf()), resultsOf)))
      : inManyJobs(request, placeOf)
  }

  const runGroup = ({ start, requests }: Group, run: string): Effect.Effect<Array<Array<RunResult>>, RunError> =>
    requests.length === 1
      ? Effect.mapBoth(Stream.runCollect(sample(requests[0]!, { run, firstCircuit: start })), {
          onFailure: (error) => relocated(error, { entry: start }),
          onSuccess: (results) => [results]
        })
      : Effect.mapError(Effect.flatMap(runJob(requests, { run, firstCircuit: start }), open), (error) =>
          advise(error.entry === undefined ? error : relocated(error, { entry: start + error.entry }))
        )

  return {
    identity: identityOf(engine, options),
    pointsPerJob: (request) => pointsPerJob(request, limits),
    ping: Effect.asVoid(Effect.suspend(() => engine.processors.get(options.processor ?? "simulator"))),
    heldPoints: (resumeKey) =>
      Stream.flatMap(
        engine.jobs.list({ labels: { [RUN_LABEL]: nameRun(resumeKey) }, states: ["READY", "RUNNING", "SUCCESS"] }),
        ({ labels }) => Stream.fromArray(pointsIn(labels))
      ),
    sample: (request) => sample(request),
    sampleBatch: (requests) =>
      Effect.suspend(() => {
        const run = nameRun(requests[0]?.resumeKey)
        const groups = Parallel.map(groupRequests(requests, limits), (group) => runGroup(group, run), { concurrency })
        return Effect.map(groups, (results) => results.flat())
      })
  }
}
