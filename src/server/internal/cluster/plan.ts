/**
 * A checked job to and from the plan that workers read. A worker knows nothing of processors, so where the noise differs
 * from point to point, the plan's program holds the circuit of each such stretch of points, after those of the requests.
 */
import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Stream from "effect/Stream"
import type { Circuit } from "../../../circuit/Circuit.ts"
import { dependsOnPoint, resolveOnly } from "../../../circuit/Resolution.ts"
import { sizeOf } from "../../../circuit/Size.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import type { SampleRequest } from "../../../sampler/Sampler.ts"
import { costOf } from "../../../simulator/Cost.ts"
import * as Payload from "../../../wire/Payload.ts"
import type { WireError } from "../../../wire/WireError.ts"
import { type Decoded, type Part, surveyOf } from "../../JobExecutor.ts"
import type { Failure } from "../../JobStore.ts"
import { attempt, inRequest, toFailure, tooLarge, unreadable } from "../failure.ts"
import { type Chunk, type Costed, cut, type Piece } from "./chunking.ts"
import type { Plan } from "./chunkStore.ts"

/** The server has held the job to its limits already, and noise has made it longer since. */
const limits: Payload.Limits = {
  ...Payload.defaultLimits,
  maxMessages: Number.MAX_SAFE_INTEGER,
  maxPoints: Number.MAX_SAFE_INTEGER
}

/** The steps of the circuits for single stretches, which a server and each worker hold in memory at once. */
const MAX_STRETCH_STEPS = 2_000_000

const CANNOT_SEND = "With its noise written in, the job cannot be sent to workers."

const cannotSend = (error: WireError): Failure => {
  const { code, message } = toFailure(unreadable(error))
  return { code, message: `${CANNOT_SEND} ${message}` }
}

/** From some point of a request on, up to the next of these, the circuit to run. */
type Variant = Pick<Piece, "firstPoint" | "circuit" | "structural">

/** Most models give the same noise with a symbol as with its value, and a worker can then resolve the circuit itself. */
const isCoveredBy = (whole: Circuit, { structural }: Part, { circuit, sweep }: SampleRequest): boolean =>
  Equal.equals(resolveOnly(whole, structural, sweep.at(0)), circuit)

/** Collects the circuits of the stretches that need their own, after those of the requests. */
const makeVariants = (requests: ReadonlyArray<SampleRequest>) => {
  const circuits = requests.map(({ circuit }) => circuit)
  let steps = 0
  const add = (circuit: Circuit): number => {
    steps += sizeOf(circuit).steps
    if (steps <= MAX_STRETCH_STEPS) return circuits.push(circuit) - 1
    const message = `${CANNOT_SEND} It differs from point to point, and comes to over ${MAX_STRETCH_STEPS} operations. Split the job.`
    throw tooLarge(message, steps, MAX_STRETCH_STEPS)
  }
  const variantsOf = (whole: SampleRequest, part: Part): Effect.Effect<Array<Variant>, RunError> => {
    const variants: Array<Variant> = []
    const note = (stretch: SampleRequest): void => {
      const firstPoint = (stretch.firstPoint ?? 0) - (whole.firstPoint ?? 0)
      if (!isCoveredBy(whole.circuit, part, stretch)) variants.push({ firstPoint, circuit: add(stretch.circuit) })
      else if (!variants.at(-1)?.structural) variants.push({ firstPoint, structural: part.structural })
    }
    const stretches = part.structural.length > 0 ? part.stretches : Stream.empty
    return Effect.as(
      Stream.runForEach(stretches, (stretch) =>
        Effect.andThen(
          attempt(() => note(stretch)),
          Effect.yieldNow
        )
      ),
      variants
    )
  }
  return { circuits, variantsOf }
}

/** Cuts a piece wherever its circuit changes. */
const withCircuits = (piece: Piece, variants: ReadonlyArray<Variant>): Array<Piece> => {
  const end = piece.firstPoint + piece.points
  const current = variants.findLast(({ firstPoint }) => firstPoint <= piece.firstPoint)
  const inside = variants.filter(({ firstPoint }) => firstPoint > piece.firstPoint && firstPoint < end)
  return [{ ...current, firstPoint: piece.firstPoint }, ...inside].map((variant, at) => ({
    ...piece,
    ...variant,
    points: (inside[at]?.firstPoint ?? end) - variant.firstPoint
  }))
}

/** The mean cost of the typical points. Where the circuit differs by point, no two points share a prefix. */
const costsOf = Effect.fnUntraced(function* (work: Decoded): Effect.fn.Return<Array<Costed>, Failure> {
  const found = yield* surveyOf(work, ({ circuit, repetitions }) => costOf(circuit, repetitions))
  return found.map((costs, entry) => {
    const { typical, structural } = work.parts[entry]!
    const isPerPoint = structural.length > 0
    const mean = (field: "prefixNanos" | "pointNanos"): number =>
      costs.reduce((sum, cost) => sum + cost[field] / costs.length, 0)
    return {
      request: work.sampling.requests[entry]!,
      prefixNanos: isPerPoint ? 0 : mean("prefixNanos"),
      pointNanos: mean("pointNanos") + (isPerPoint ? mean("prefixNanos") : 0),
      shotsDivide: costs.every(({ shotsDivide }) => shotsDivide),
      // A loop that ends on a condition may be inside one whose count is zero at every typical point.
      isRegular:
        typical.every((circuit) => sizeOf(circuit).isRegular) && !dependsOnPoint(work.sampling.requests[entry]!.circuit)
    }
  })
})

/** A job's plan, and its chunks. */
export const writePlan = Effect.fnUntraced(function* (
  work: Decoded,
  maxResultBytes: number
): Effect.fn.Return<readonly [Plan, Array<Chunk>], Failure> {
  const { requests, resultForm } = work.sampling
  const { circuits, variantsOf } = makeVariants(requests)
  const variants = yield* Effect.forEach(work.parts, (part, entry) =>
    Effect.mapError(variantsOf(requests[entry]!, part), (error) => toFailure(inRequest(work.sampling, entry)(error)))
  )
  const chunks = cut(yield* costsOf(work)).map((pieces) =>
    pieces.flatMap((piece) => withCircuits(piece, variants[piece.request]!))
  )
  const isShared = new Set(circuits).size === 1
  const program = yield* Effect.mapError(
    Payload.encodeProgram(isShared ? circuits.slice(0, 1) : circuits, "Lossless"),
    cannotSend
  )
  const runContext = yield* Effect.mapError(Payload.encodeRunContext(requests, "Lossless"), cannotSend)
  const bytes = program.value.length + runContext.value.length
  if (bytes <= limits.maxBytes) return [{ program, runContext, resultForm, maxResultBytes }, chunks]
  const message = `${CANNOT_SEND} It has ${bytes} bytes, and the limit is ${limits.maxBytes}.`
  return yield* Effect.fail(toFailure(tooLarge(message, bytes, limits.maxBytes)))
})

/** A plan as a worker uses it. */
export interface PlannedJob extends Payload.Job {
  /** The circuits that pieces name. */
  readonly circuits: ReadonlyArray<Circuit>
  readonly maxResultBytes: number
}

export const readPlan = Effect.fnUntraced(function* (plan: Plan): Effect.fn.Return<PlannedJob, WireError> {
  const { resultForm, maxResultBytes } = plan
  const circuits = yield* Payload.decodeProgram(plan.program, limits)
  const shared = yield* Payload.makeJob(circuits.slice(0, 1), plan.runContext, limits)
  const requests = shared.requests.map((request, at) => ({ ...request, circuit: circuits[at] ?? request.circuit }))
  return { requests, resultForm, circuits, maxResultBytes }
}, Effect.mapError(cannotSend))
