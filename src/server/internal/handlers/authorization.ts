/**
 * Keeps each tenant to its projects. Every name starts with its project, so a request is judged by its text alone,
 * before anything is looked up: the answer is the same whether or not the name exists.
 */
import * as Effect from "effect/Effect"
import type * as EngineRpc from "../../../wire/EngineRpc.ts"
import type * as Api from "../../../wire/generated/api.ts"
import { CurrentGrant, type Grant } from "../tenants/tenancy.ts"
import { quoted } from "../text.ts"
import { type Handled, Refusal } from "./refusal.ts"

const SHOWN_PROJECTS = 5

const denied = (name: string, projects: ReadonlySet<string>): Refusal => {
  const shown = [...projects].slice(0, SHOWN_PROJECTS).map(quoted).join(", ")
  const rest = projects.size > SHOWN_PROJECTS ? ` and ${projects.size - SHOWN_PROJECTS} more` : ""
  return new Refusal({
    status: "PERMISSION_DENIED",
    streamCode: "PERMISSION_DENIED",
    message: `${quoted(name)} is not in a project of this token, which opens ${shown || "none"}${rest}.`
  })
}

const check = (grant: Grant, names: ReadonlyArray<string>): Effect.Effect<void, Refusal> => {
  const projects = grant()
  const foreign = names.find((name) => !projects.has(/^projects\/([^/]+)/.exec(name)?.[1] ?? ""))
  return foreign === undefined ? Effect.void : Effect.fail(denied(foreign, projects))
}

/** Guards a unary call. A handler acts only on the resource that its request is routed by, and on what lies under that. */
export const authorized =
  <Request, Response>(
    method: EngineRpc.UnaryMethod<Request, Response>,
    handle: (request: Request) => Handled<Response>
  ) =>
  (request: Request): Handled<Response> =>
    CurrentGrant.use((grant) =>
      grant ? Effect.flatMap(check(grant, [method.resource(request)]), () => handle(request)) : handle(request)
    )

/** Every name that a stream request gives. The handlers make up or refuse those that it leaves out. */
const namesIn = (request: Api.QuantumRunStreamRequest): Array<string> => {
  const { createQuantumProgramAndJob: both, createQuantumJob: job, getQuantumResult: result } = request
  const names = [both?.quantumProgram?.name, both?.quantumJob?.name, job?.quantumJob?.name]
  return [request.parent, both?.parent, job?.parent, result?.parent, ...names].flatMap((name) => name || [])
}

/** Guards one request of a stream. */
export const authorizeStreamRequest = (request: Api.QuantumRunStreamRequest): Effect.Effect<void, Refusal> =>
  CurrentGrant.use((grant) => (grant ? check(grant, namesIn(request)) : Effect.void))

/** Tells which projects the caller may see, for the one thing that projects have in common: a processor's schedule. */
export const visibility: Effect.Effect<(project: string) => boolean> = CurrentGrant.useSync(
  (grant) => (project) => grant?.().has(project) ?? true
)
