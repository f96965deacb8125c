import { Effect, Queue, References, Stream } from "effect"
import type * as Cause from "effect/Cause"
import { Circuit, Gate, Param, Qubit, Sweep } from "../../../src/circuit/index.ts"
import type { Sampler } from "../../../src/sampler/index.ts"
import type { Any } from "../../../src/wire/generated/wellKnown.ts"
import { Api, EngineRpc, type MessageType } from "../../../src/wire/index.ts"
import * as Payload from "../../../src/wire/Payload.ts"

export const qubit = Qubit.grid(7, 2)
export const rabi = Circuit.of(Gate.X.pow(Param.symbol("t")).on(qubit), Gate.measure([qubit], "m"))

export const project = "projects/p"
export const programName = (id: string) => `${project}/programs/${id}`
export const jobName = (id: string, program = id) => `${programName(program)}/jobs/${id}`
export const processorName = (id: string) => `${project}/processors/${id}`

/** By default, four shots of a qubit that has been flipped. */
export const payloads = (request: Partial<Sampler.SampleRequest> = {}, form: Payload.Form = "Standard") =>
  Effect.runSync(
    Payload.encodeJob([{ circuit: rabi, sweep: Sweep.points("t", [1]), repetitions: 4, ...request }], form)
  )

export const atAngle = (t: number, repetitions = 4) => payloads({ sweep: Sweep.points("t", [t]), repetitions })

const flipped = payloads()

export interface JobSpec extends Partial<Payload.Encoded> {
  readonly programId?: string
  readonly processor?: string
  readonly priority?: number
  readonly labels?: Record<string, string>
  readonly owner?: { readonly millisLeft?: number; readonly traceparent?: string }
}

export const jobOf = (id: string, spec: JobSpec = {}) =>
  Api.QuantumJob.make({
    name: jobName(id, spec.programId),
    labels: spec.labels,
    owner: spec.owner,
    runContext: spec.runContext ?? flipped.runContext,
    schedulingConfig: {
      priority: spec.priority,
      processorSelector: { processor: processorName(spec.processor ?? "simulator") }
    }
  })

export const programOf = (id: string, spec: JobSpec = {}) =>
  Api.QuantumProgram.make({ name: programName(spec.programId ?? id), code: spec.program ?? flipped.program })

/** The stream's requests. Each has the job's id as its message id. */
export const createBoth = (id: string, spec?: JobSpec) =>
  Api.QuantumRunStreamRequest.make({
    messageId: id,
    parent: project,
    createQuantumProgramAndJob: { parent: project, quantumProgram: programOf(id, spec), quantumJob: jobOf(id, spec) }
  })

export const createJob = (id: string, spec?: JobSpec) =>
  Api.QuantumRunStreamRequest.make({
    messageId: id,
    parent: project,
    createQuantumJob: { parent: programName(spec?.programId ?? id), quantumJob: jobOf(id, spec) }
  })

export const getResult = (id: string) =>
  Api.QuantumRunStreamRequest.make({ messageId: id, parent: project, getQuantumResult: { parent: jobName(id) } })

/** One unary call, with the request's defaults filled in. */
export const call = <Name extends EngineRpc.UnaryName>(
  name: Name,
  request: MessageType.Init<EngineRpc.RequestOf<Name>>
) => EngineRpc.EngineRpc.use((rpc) => EngineRpc.call(rpc, name)(EngineRpc.unaryMethods[name].request.make(request)))

/** The status that a call fails with. */
export const statusOf = <A, R>(effect: Effect.Effect<A, { readonly status: string }, R>) =>
  Effect.map(Effect.flip(effect), ({ status }) => status)

/** Creates a program and a job without waiting for it. */
export const submit = (id: string, spec?: JobSpec) =>
  Effect.andThen(
    call("createQuantumProgram", { parent: project, quantumProgram: programOf(id, spec) }),
    call("createQuantumJob", { parent: programName(spec?.programId ?? id), quantumJob: jobOf(id, spec) })
  )

export const stateOf = (id: string) =>
  Effect.map(call("getQuantumJob", { name: jobName(id) }), (job) => job.executionStatus?.state)

/** Sends requests, half-closes, and collects the responses. */
export const exchange = (...requests: ReadonlyArray<Api.QuantumRunStreamRequest>) =>
  EngineRpc.EngineRpc.use((rpc) => Stream.runCollect(rpc.quantumRunStream(Stream.fromIterable(requests))))

export const ask = (request: Api.QuantumRunStreamRequest) => Effect.map(exchange(request), ([response]) => response!)

/** A stream that stays open. `next` fails with the call's status, or with `Done` after OK. */
export const openStream = Effect.gen(function* () {
  const rpc = yield* EngineRpc.EngineRpc
  const requests = yield* Queue.unbounded<Api.QuantumRunStreamRequest, Cause.Done>()
  const responses = yield* Stream.toQueue(rpc.quantumRunStream(Stream.fromQueue(requests)), { capacity: "unbounded" })
  return {
    send: (...batch: ReadonlyArray<Api.QuantumRunStreamRequest>) => Queue.offerAll(requests, batch),
    halfClose: Queue.end(requests),
    next: Queue.take(responses)
  }
})

/** The outcomes at a job's first point. */
export const bitsIn = (result: Any | undefined) =>
  Effect.runSync(Payload.decodeResult(result))[0]![0]!.records.get("m")!.data.join("")

/** A response in a word: its bits, its error code, or its job's state and failure code. */
export const gist = ({ result, error, job }: Api.QuantumRunStreamResponse) => {
  if (result) return bitsIn(result.result)
  return error?.code ?? [job?.executionStatus?.state, job?.executionStatus?.failure?.errorCode].join(" ").trim()
}

/** For tests that make the server log a warning. */
export const quietly = Effect.provideService(References.MinimumLogLevel, "None")
