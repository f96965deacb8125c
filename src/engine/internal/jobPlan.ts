/** How much one job may hold: where a sweep is cut into jobs, and which small circuits share one. */
import { circuitAt, dependsOnPoint, structuralSymbols } from "../../circuit/Resolution.ts"
import { sizeOf } from "../../circuit/Size.ts"
import { atPoints, cut, type Piece, requestFor, stretches } from "../../sampler/Cutting.ts"
import type { SampleRequest } from "../../sampler/Sampler.ts"
import { haveSameRun } from "./client/submission.ts"

/** What one job may hold. */
export interface JobLimits {
  readonly circuits: number
  readonly points: number
  /** Points times repetitions. */
  readonly shots: number
}

/** Points share a job only up to a megabyte of packed outcomes, since a sweep holds the results of many jobs. */
const OUTCOMES_PER_JOB = 2 ** 23
/** One point's shots are split only when their result would come near the limit on a message. */
const OUTCOMES_PER_POINT = 2 ** 28

/** The outcomes in one shot, at a point of a request. Throws if its circuit cannot be expanded there. */
export const outcomesAt = ({ circuit, sweep }: SampleRequest, position: number): number =>
  sizeOf(dependsOnPoint(circuit) ? circuitAt(circuit, sweep.at(position)) : circuit).outcomes

/** A circuit that cannot be expanded still gets a job, which fails in its turn, after the points before it have run. */
const widthAt = (request: SampleRequest, position: number): number => {
  try {
    return outcomesAt(request, position)
  } catch {
    return 0
  }
}

/** How much of a job one point takes up, where 1 is all of it. */
const shareOfPoint = (repetitions: number, width: number, limits: JobLimits): number =>
  Math.max(1 / limits.points, repetitions / limits.shots, (repetitions * width) / OUTCOMES_PER_JOB)

const ROUNDING = 1e-9

const pointsThatFit = (repetitions: number, width: number, limits: JobLimits): number =>
  Math.max(1, Math.floor(1 / shareOfPoint(repetitions, width, limits) + ROUNDING))

/** How many points like a request's first one a job holds. */
export const pointsPerJob = (request: SampleRequest, limits: JobLimits): number =>
  pointsThatFit(request.repetitions, widthAt(request, 0), limits)

/**
 * A request's jobs, in order: cut by points, and a point by shots if even one is too much. The loops of a job have the
 * same counts at all its points, since they decide its size, and since Cirq's `Program` holds only numbers for them.
 * Where a job ends depends only on where it starts, so a request that is resumed after any job gets the same jobs.
 */
export function* planJobs(request: SampleRequest, limits: JobLimits): Generator<Piece, void, void> {
  const symbols = structuralSymbols(request.circuit)
  for (let firstPoint = 0; firstPoint < request.sweep.length; ) {
    const width = widthAt(request, firstPoint)
    const capacity = {
      points: pointsThatFit(request.repetitions, width, limits),
      shots: Math.max(1, Math.min(limits.shots, Math.floor(OUTCOMES_PER_POINT / width)))
    }
    let piece = atPoints(request, firstPoint, capacity.points)
    if (symbols.length > 0) {
      const [stretch] = stretches(requestFor(request, piece), symbols)
      piece = { ...piece, points: stretch!.points }
    }
    yield* cut(piece, capacity)
    firstPoint += piece.points
  }
}

/** Consecutive requests of a batch, and the position of the first. */
export interface Group {
  readonly start: number
  readonly requests: Array<SampleRequest>
}

/** Runs of consecutive requests with equal sweeps and repetitions, each either alone or small enough for one job. */
export const groupRequests = (requests: ReadonlyArray<SampleRequest>, limits: JobLimits): Array<Group> => {
  const groups: Array<Group> = []
  let filled = 0
  for (const [start, request] of requests.entries()) {
    const group = groups.at(-1)?.requests
    // A resumed batch may lack some of its requests, so one with a key must not depend on its neighbours for a job.
    const width = request.resumeKey !== undefined || dependsOnPoint(request.circuit) ? 0 : widthAt(request, 0)
    const share = width === 0 ? Infinity : request.sweep.length * shareOfPoint(request.repetitions, width, limits)
    const hasRoom = group !== undefined && group.length < limits.circuits && share > 0 && filled + share <= 1 + ROUNDING
    if (hasRoom && haveSameRun(group[0]!, request)) {
      group.push(request)
      filled += share
    } else {
      groups.push({ start, requests: [request] })
      filled = share
    }
  }
  return groups
}
