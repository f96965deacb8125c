import * as Data from "effect/Data"
import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import * as Option from "effect/Option"
import type { Fault } from "../../../storage/SqlFailure.ts"
import type * as EngineRpc from "../../../wire/EngineRpc.ts"
import type { StreamError_Code } from "../../../wire/generated/api.ts"
import type { ResourceName } from "../../../wire/ResourceName.ts"
import { RpcError, type RpcStatus } from "../../../wire/RpcError.ts"
import type { StoreError } from "../../StoreError.ts"
import { requestsRefused } from "../metrics.ts"
import { isStorable, quoted } from "../text.ts"

/** Why a request is turned down, as both a unary call and the stream need to say it. */
export class Refusal extends Data.TaggedError("Refusal")<{
  readonly status: RpcStatus
  readonly message: string
  readonly streamCode?: StreamError_Code | undefined
}> {}

export type Handled<A> = Effect.Effect<A, Refusal | StoreError>

/** Some of the unary calls, before their errors are turned into statuses. */
export type Calls<Names extends EngineRpc.UnaryName> = {
  readonly [Name in Names]: (request: EngineRpc.RequestOf<Name>) => Handled<EngineRpc.ResponseOf<Name>>
}

export const invalid = (message: string): Refusal => new Refusal({ status: "INVALID_ARGUMENT", message })

export const precondition = (message: string): Refusal => new Refusal({ status: "FAILED_PRECONDITION", message })

export const notFound = (noun: string, name: string, streamCode?: StreamError_Code): Refusal =>
  new Refusal({ status: "NOT_FOUND", message: `There is no ${noun} ${quoted(name)}.`, streamCode })

/** The result of a lookup, or NOT_FOUND. */
export const found = <A>(lookup: Handled<A | undefined>, noun: string, name: string): Handled<A> =>
  Effect.flatMap(lookup, (value) => (value === undefined ? Effect.fail(notFound(noun, name)) : Effect.succeed(value)))

const MAX_ID_LENGTH = 256

/** The ids in a name. Afterwards the name is known to be safe to store and to look up. */
export const parseName = <Id extends string>(
  kind: ResourceName<Id>,
  name: string
): Effect.Effect<Readonly<Record<Id, string>>, Refusal> => {
  const ids = Option.getOrUndefined(kind.parse(name))
  return ids && isStorable(name) && Object.values<string>(ids).every((id) => id.length <= MAX_ID_LENGTH)
    ? Effect.succeed(ids)
    : Effect.fail(invalid(`${quoted(name)} is not a name like ${kind.pattern}, with ids of 1 to 256 characters.`))
}

/** Counts a refusal. */
export const noteRefusal = (status: RpcStatus): Effect.Effect<void> => Metric.update(requestsRefused, status)

/** The database's own words can name hosts and files, so they go only to the log. */
const storeRefusals: Readonly<Record<Fault, Pick<Refusal, "status" | "message">>> = {
  Unavailable: { status: "UNAVAILABLE", message: "The server cannot reach its job store. Try again." },
  Full: {
    status: "RESOURCE_EXHAUSTED",
    message: "The server's job store has no room for this. Delete jobs, or have its operator free some space."
  },
  Denied: {
    status: "FAILED_PRECONDITION",
    message: "The server's job store is read-only, or does not let the server in. The server's log says more."
  },
  Damaged: { status: "DATA_LOSS", message: "The server's job store is damaged. The server's log says where." },
  Rejected: {
    status: "INVALID_ARGUMENT",
    message:
      "The server's database cannot hold a name, description or label of this request. Shorten it, or keep to the characters of the database's encoding."
  }
}

/** What a caller is told of a store's error. Only one that passes by itself is UNAVAILABLE, which clients retry. */
export const refusalFor = (error: StoreError): Pick<Refusal, "status" | "message"> =>
  storeRefusals[error.fault ?? "Unavailable"]

/** Fails with the status for an error. */
export const failWithStatus = (error: Refusal | StoreError): Effect.Effect<never, RpcError> => {
  const isRefusal = error._tag === "Refusal"
  const { status, message: details } = isRefusal ? error : refusalFor(error)
  return noteRefusal(status).pipe(
    Effect.andThen(isRefusal ? Effect.void : Effect.logWarning(error.message)),
    Effect.andThen(Effect.fail(new RpcError({ status, details })))
  )
}
