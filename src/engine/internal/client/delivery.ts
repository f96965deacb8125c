/** Gets requests to a processor in a form that holds them, and gives their results and errors in the caller's terms. */
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Stream from "effect/Stream"
import * as Circuit from "../../../circuit/Circuit.ts"
import * as Gate from "../../../circuit/Gate.ts"
import { structuralSymbols } from "../../../circuit/Resolution.ts"
import * as Device from "../../../device/Device.ts"
import { resolvedStretches } from "../../../sampler/Cutting.ts"
import { ofRequest, shifted, withinRequest } from "../../../sampler/Location.ts"
import { RunError } from "../../../sampler/RunError.ts"
import * as RunResult from "../../../sampler/RunResult.ts"
import type { SampleRequest } from "../../../sampler/Sampler.ts"
import * as Payload from "../../../wire/Payload.ts"
import { makeChooser } from "../../PayloadChoice.ts"
import type * as StreamManager from "../../StreamManager.ts"
import { checked } from "../errors.ts"
import type { Processors } from "./processors.ts"
import { described, type Finished, type OnExpiry, runToEnd, type Target, toSubmission, unpack } from "./submission.ts"

/** A request as it travels, and the position of the caller's request that it stands for, in whole or in part. */
interface Entry {
  readonly request: SampleRequest
  readonly origin: number
  /** Whether the caller's circuit records nothing here, so that the request only holds the place of its points. */
  readonly isBlank?: boolean | undefined
}

/** A job that is ready to be sent. */
export interface Parcel {
  readonly submission: StreamManager.Submission
  readonly form: Payload.Form
  readonly requests: ReadonlyArray<SampleRequest>
  readonly entries: ReadonlyArray<Entry>
}

/** How a job is to be made. */
export interface PackOptions {
  readonly id?: string | undefined
  /** Whether someone else may read the result, and so must find one list of points for each circuit that was given. */
  readonly isDetached?: boolean | undefined
}

/** An error is worth a short wait for a better one, but an engine that is away must not hold it up. */
const LOOKUP_TIME = "3 seconds"

const isUnsupported = (error: RunError): boolean => error.reason._tag === "Unsupported"

/** A resolved loop keeps the symbols of its body, and their values beside it. This writes the values in. */
const writtenIn = (circuit: Circuit.Circuit): Circuit.Circuit =>
  circuit.mapOperations((operation) =>
    operation._tag === "CircuitOperation" && Object.keys(operation.params).length > 0
      ? operation.withOptions({ params: {} }).withCircuit(writtenIn(operation.circuit.resolve(operation.params)))
      : operation
  )

/** An engine refuses a circuit that measures nothing, as one whose measuring loops have the count 0 does. */
const blankEntry = (request: SampleRequest, origin: number): Entry => {
  const circuit = Circuit.of(Gate.measure(request.circuit.qubits.slice(0, 1), "blank"))
  return { request: { ...request, circuit }, origin, isBlank: true }
}

/** A `Program` has no symbol for the count of a loop, so each stretch of points with the same counts is an entry. */
const withCounts = Effect.fnUntraced(function* (requests: ReadonlyArray<SampleRequest>) {
  const entries: Array<Entry> = []
  for (const [origin, whole] of requests.entries()) {
    const resolved = Stream.runCollect(resolvedStretches(whole, structuralSymbols(whole.circuit)))
    const written = Effect.flatMap(resolved, (stretches) =>
      Effect.forEach(stretches, (stretch) =>
        Effect.mapError(
          checked(() => ({ ...stretch, circuit: writtenIn(stretch.circuit) })),
          (error) => withinRequest(error, stretch)
        )
      )
    )
    if (whole.sweep.length === 0) entries.push(blankEntry(whole, origin))
    else
      for (const request of yield* Effect.mapError(written, ofRequest(origin, requests)))
        entries.push(Circuit.hasMeasurements(request.circuit) ? { request, origin } : blankEntry(request, origin))
  }
  return entries
})

const asGiven = (requests: ReadonlyArray<SampleRequest>): Array<Entry> =>
  requests.map((request, origin) => ({ request, origin }))

const parcelOf = (
  target: Target,
  requests: ReadonlyArray<SampleRequest>,
  { id }: PackOptions,
  entries: ReadonlyArray<Entry> = asGiven(requests)
): Effect.Effect<Parcel, RunError> => {
  const sent = entries.map(({ request }) => request)
  const circuits = sent.map(({ circuit }) => circuit)
  return Effect.map(toSubmission(target, circuits, sent, id), (encoded) => ({ ...encoded, requests, entries }))
}

/** The first entry that Cirq's `Program` cannot hold. */
const firstUnfit = (entries: ReadonlyArray<Entry>): Effect.Effect<Option.Option<Entry>> =>
  Effect.findFirst(entries, ({ request }) => Effect.isFailure(Payload.encodeProgram([request.circuit], "Standard")))

/** What there is to do, or to say, about circuits that did not fit the form that was chosen for them. */
const packOtherwise = Effect.fnUntraced(function* (
  processors: Pick<Processors, "get">,
  target: Target,
  requests: ReadonlyArray<SampleRequest>,
  options: PackOptions,
  refusal: RunError
): Effect.fn.Return<Parcel, RunError> {
  const isOtherFault =
    (yield* target.formFor(requests)) === "Lossless" || Option.isNone(yield* firstUnfit(asGiven(requests)))
  if (isOtherFault) return yield* refusal
  const entries = yield* withCounts(requests)
  const unfit = Option.getOrUndefined(yield* firstUnfit(entries))
  const keepsShape = entries.length === requests.length && !entries.some(({ isBlank }) => isBlank)
  if (unfit === undefined && (keepsShape || !options.isDetached))
    return yield* parcelOf(target, requests, options, entries)

  const found = yield* processors.get(target.processor).pipe(Effect.timeout(LOOKUP_TIME), Effect.option)
  const device = Option.getOrUndefined(found)?.device
  if (Option.isSome(found) && device === undefined && target.mayExtend) {
    const formFor = makeChooser(undefined, { takesSeeds: true, hasDevice: false })
    return yield* parcelOf({ ...target, formFor }, requests, options)
  }
  if (unfit === undefined) return yield* refusal
  // What the user needs to hear is what the engine would have said: that the device lacks the gate, and which it has.
  const explained = yield* Effect.match(device ? Device.validate(device, unfit.request.circuit) : Effect.void, {
    onFailure: (cause) => {
      // The device's first objection may be to a qubit, and mending that alone would only lead to the next refusal.
      const message = cause.reason._tag === "Gate" ? cause.message : `${cause.message} ${refusal.message}`
      return new RunError({ reason: { _tag: "Unsupported", message }, cause })
    },
    onSuccess: () => refusal
  })
  return yield* ofRequest(unfit.origin, requests)(explained)
})

/** The job that runs these requests. */
export const pack = (
  processors: Pick<Processors, "get">,
  target: Target,
  requests: ReadonlyArray<SampleRequest>,
  options: PackOptions = {}
): Effect.Effect<Parcel, RunError> =>
  Effect.catchIf(parcelOf(target, requests, options), isUnsupported, (refusal) =>
    packOtherwise(processors, target, requests, options, refusal)
  )

/** An error among the points of a run. Cirq's run context cannot say where a sweep lies, so its points count from 0. */
export const withinRun = (error: RunError, run: Payload.Run, form: Payload.Form): RunError =>
  withinRequest(form === "Standard" ? shifted(error, run.firstPoint ?? 0) : error, run)

/** The engine counts entries as they were sent. */
const locate = (error: RunError, { form, requests, entries }: Omit<Parcel, "submission">): RunError => {
  const entry = entries[error.entry ?? 0]
  if (entry === undefined || (error.entry === undefined && entries.length > 1)) {
    return requests.length === 1 ? withinRequest(error, requests[0]!) : error
  }
  const { request, origin } = entry
  return ofRequest(origin, requests)(withinRun(error, request, form))
}

/** A job that has ended well. Its result is still packed, and its payloads are let go of. */
export interface Delivered extends Pick<Parcel, "requests" | "entries"> {
  readonly finished: Finished
}

/** Runs a job to its end. */
export const deliver = (
  manager: StreamManager.Service,
  parcel: Parcel,
  onExpiry?: OnExpiry
): Effect.Effect<Delivered, RunError> => {
  const { submission, form, requests, entries } = parcel
  return Effect.mapBoth(
    described(submission, requests, () => runToEnd(manager, submission, onExpiry)),
    {
      onFailure: (error) => locate(error, { form, requests, entries }),
      onSuccess: (finished) => ({ finished, requests, entries })
    }
  )
}

/** The results as `[request][point]`. */
export const open = ({
  finished,
  requests,
  entries
}: Delivered): Effect.Effect<Array<Array<RunResult.RunResult>>, RunError> => {
  const sent = entries.map(({ request }) => request)
  return Effect.map(unpack(finished, sent), (received) => {
    const lists = received.map((results, at) =>
      entries[at]!.isBlank ? results.map((result) => RunResult.make({ ...result, records: new Map() })) : results
    )
    if (lists.length === requests.length) return lists
    return requests.map((_, origin) => lists.filter((_, at) => entries[at]!.origin === origin).flat())
  })
}
