/** Checks what clients send, and turns it into records for the store. Both routes to a job pass through here. */
import * as Effect from "effect/Effect"
import * as Random from "effect/Random"
import { sha256 } from "../../../host/Bytes.ts"
import type * as Api from "../../../wire/generated/api.ts"
import type { Any, FieldMask } from "../../../wire/generated/wellKnown.ts"
import * as ResourceName from "../../../wire/ResourceName.ts"
import * as Traceparent from "../../../wire/Traceparent.ts"
import type * as JobStore from "../../JobStore.ts"
import type { Limits } from "../../Limits.ts"
import { GRACE_MILLIS } from "../expiry.ts"
import type { Processor, Processors } from "../processors.ts"
import { now } from "../records.ts"
import { isStorable, quoted } from "../text.ts"
import { fingerprint } from "./messages.ts"
import { invalid, parseName, precondition, Refusal } from "./refusal.ts"

const MAX_LABELS = 64
const MAX_LABEL_LENGTH = 256
const MAX_DESCRIPTION_LENGTH = 16_384
const MAX_PRIORITY = 999
/** Leaves room to add the index of each of a job's circuits. */
const MAX_SEED = 2 ** 52

type Checked<A> = Effect.Effect<A, Refusal>

export const checkText = (what: string, text: string, most = MAX_LABEL_LENGTH): Checked<string> =>
  text.length <= most && isStorable(text)
    ? Effect.succeed(text)
    : Effect.fail(invalid(`${what} must be text of at most ${most} characters, which ${quoted(text)} is not.`))

const checkMetadata = Effect.fnUntraced(function* ({ description, labels }: JobStore.Metadata) {
  yield* checkText("A description", description, MAX_DESCRIPTION_LENGTH)
  const entries = Object.entries(labels)
  if (entries.length > MAX_LABELS) {
    return yield* invalid(`There are ${entries.length} labels, and the limit is ${MAX_LABELS}.`)
  }
  for (const text of entries.flat()) yield* checkText("A label's key or value", text)
  return { description, labels }
})

const checkPayload = (what: string, payload: Any | undefined, { maxBytes }: Limits): Checked<Any> => {
  if (payload === undefined) return Effect.fail(invalid(`The ${what} is missing. It must be sent inline.`))
  if (payload.value.length <= maxBytes) return Effect.as(checkText("A type URL", payload.typeUrl), payload)
  return Effect.fail(invalid(`The ${what} has ${payload.value.length} bytes, and the limit is ${maxBytes}. Split it.`))
}

/** Stored with each record, so what goes into it can never change. */
const digestOf = (payload: Any, ...settings: ReadonlyArray<string>): string =>
  sha256()
    .update(JSON.stringify([payload.typeUrl, ...settings]))
    .update(payload.value)
    .digest("base64url")

/** The name that a client gave a new resource, or a fresh one if it gave none. */
export const childName = (parent: string, collection: string, given: string, idPrefix: string): Checked<string> => {
  const start = `${parent}/${collection}/`
  if (given === "") return Effect.map(ResourceName.generateId(idPrefix), (id) => start + id)
  return given.startsWith(start) && ResourceName.isValidId(given.slice(start.length))
    ? Effect.succeed(given)
    : Effect.fail(invalid(`The name ${quoted(given)} must be ${quoted(start)} and an id of 1 to 256 characters.`))
}

/** The processor with an id. */
export const findProcessor = (processors: Processors, id: string): Checked<Processor> => {
  const processor = processors.get(id)
  if (processor) return Effect.succeed(processor)
  const message = `There is no processor ${quoted(id)}. This engine has: ${[...processors.keys()].join(", ")}.`
  return Effect.fail(new Refusal({ status: "NOT_FOUND", message, streamCode: "PROCESSOR_DOES_NOT_EXIST" }))
}

export const readProgram = Effect.fnUntraced(function* (
  parent: string,
  message: Api.QuantumProgram | undefined,
  limits: Limits
): Effect.fn.Return<JobStore.NewProgram, Refusal> {
  const { project } = yield* parseName(ResourceName.project, parent)
  if (message === undefined) return yield* invalid("The request holds no program.")
  const name = yield* childName(parent, "programs", message.name, "prog")
  const code = yield* checkPayload("program's code", message.code, limits)
  return { ...(yield* checkMetadata(message)), name, project, code, digest: digestOf(code) }
})

/** A deadline too far off to store is none, and a malformed trace context is ignored. */
const readOwner = ({ owner }: Api.QuantumJob, at: number): JobStore.Ownership => {
  if (owner === undefined) return {}
  const expiresAt = at + (owner.millisLeft ?? Number.POSITIVE_INFINITY) + GRACE_MILLIS
  return {
    expiresAt: expiresAt < Number.MAX_SAFE_INTEGER ? expiresAt : undefined,
    traceparent: Traceparent.read(owner.traceparent) && owner.traceparent
  }
}

export const readJob = Effect.fnUntraced(function* (
  program: string,
  message: Api.QuantumJob | undefined,
  { limits, processors }: { readonly limits: Limits; readonly processors: Processors }
): Effect.fn.Return<JobStore.NewJob, Refusal> {
  const { project } = yield* parseName(ResourceName.program, program)
  if (message === undefined) return yield* invalid("The request holds no job.")
  if (message.calibrateCircuit !== undefined) {
    return yield* invalid(
      "This engine cannot calibrate for a circuit, since it has no hardware. Run the circuit instead."
    )
  }
  const name = yield* childName(program, "jobs", message.name, "job")
  const runContext = yield* checkPayload("job's run context", message.runContext, limits)
  const { priority = 0, processorSelector: selector } = message.schedulingConfig ?? {}
  if (!Number.isInteger(priority) || priority < 0 || priority > MAX_PRIORITY) {
    return yield* invalid(`A priority goes from 0 to ${MAX_PRIORITY}, so ${priority} is not one.`)
  }
  const processorName = selector?.processor || selector?.processorNames[0]
  if (!processorName) return yield* invalid("The job names no processor.")
  const { processor } = yield* parseName(ResourceName.processor, processorName)
  yield* findProcessor(processors, processor)
  const { runName: run = "", snapshotId: snapshot = "", configAlias: alias = "" } = selector?.deviceConfigSelector ?? {}
  for (const part of [run, snapshot, alias]) yield* checkText("Each part of a device config's name", part)
  return {
    ...(yield* checkMetadata(message)),
    name,
    project,
    program,
    processor,
    priority,
    runContext,
    config: { run, snapshot, alias },
    digest: digestOf(runContext, processor, run, snapshot, alias),
    seed: yield* Random.nextIntBetween(0, MAX_SEED),
    ...readOwner(message, yield* now)
  }
})

/**
 * A name that is taken by something else. This must not be ALREADY_EXISTS: clients take that to mean that their own
 * request got through, and go on to fetch the result.
 */
export const nameTaken = (noun: string, name: string): Refusal =>
  precondition(`A different ${noun} is already named ${quoted(name)}. Choose another id, or delete that ${noun}.`)

export const staleLabels = (name: string): Refusal =>
  new Refusal({ status: "ABORTED", message: `${quoted(name)} has changed since it was read. Read it again.` })

/** The paths of an update mask, which must be among those that can be changed. */
export const maskedFields = <const Field extends string>(
  mask: FieldMask | undefined,
  fields: ReadonlyArray<Field>
): Checked<ReadonlySet<Field>> => {
  const paths = mask?.paths ?? []
  const stranger = paths.find((path) => !fields.some((field) => field === path))
  return stranger === undefined
    ? Effect.succeed(new Set(fields.filter((field) => paths.includes(field))))
    : Effect.fail(invalid(`The field ${quoted(stranger)} cannot be updated. These can: ${fields.join(", ")}.`))
}

/** The change that an update of a program or job asks for. Without a fingerprint, labels are replaced regardless. */
export const readChange = Effect.fnUntraced(function* (
  current: JobStore.Program,
  message: (JobStore.Metadata & { readonly labelFingerprint: string }) | undefined,
  mask: FieldMask | undefined
): Effect.fn.Return<JobStore.MetadataChange, Refusal> {
  const fields = yield* maskedFields(mask, ["description", "labels"])
  const { description, labels } = yield* checkMetadata(message ?? { description: "", labels: {} })
  const expected = fields.has("labels") ? message?.labelFingerprint : undefined
  if (expected && expected !== fingerprint(current.labels)) return yield* staleLabels(current.name)
  return {
    description: fields.has("description") ? description : undefined,
    labels: fields.has("labels") ? labels : undefined,
    expectedLabels: expected ? current.labels : undefined
  }
})
