/** Decides on a call's headers, before any of its messages is read, whose it is and whether it may begin. */
import * as Grpc from "@grpc/grpc-js"
import * as Effect from "effect/Effect"
import type * as Scope from "effect/Scope"
import { hashOf } from "../../TokenFile.ts"
import type { Tenant } from "../tenants/roster.ts"
import { CurrentGrant, type Grant, Tenancy } from "../tenants/tenancy.ts"
import { quoted } from "../text.ts"

export interface Authentication {
  readonly interceptors: ReadonlyArray<Grpc.ServerInterceptor>
  /** Runs the work of the call that has these headers, with what its token opens. */
  readonly asCaller: <A, E>(headers: Grpc.Metadata, work: Effect.Effect<A, E>) => Effect.Effect<A, E>
}

type Status = Pick<Grpc.StatusObject, "code" | "details">
type Limit = "maxStreams" | "maxCalls"

/** A tenant's call that has begun and not ended. */
interface OpenCall {
  readonly hash: string
  /** As of the latest reload. */
  tenant: Tenant
  readonly cutOff: (status: Status) => void
}

const needsToken: Status = {
  code: Grpc.status.UNAUTHENTICATED,
  details: "This server needs its token, sent as the header `authorization: Bearer TOKEN`."
}
const revoked: Status = { code: Grpc.status.UNAUTHENTICATED, details: "The token has been revoked." }
/** Clients come back after this status, and each request is then judged by what the token opens now. */
const narrowed: Status = { code: Grpc.status.UNAVAILABLE, details: "The token's projects have changed. Try again." }

const tooMany = (tenant: Tenant, limit: Limit): Status => ({
  code: Grpc.status.RESOURCE_EXHAUSTED,
  details: `The token ${quoted(tenant.name)} has reached its limit of ${tenant[limit]} open ${limit === "maxStreams" ? "streams" : "calls"} (${limit}). Try again when one has ended.`
})

const NO_PROJECTS: ReadonlySet<string> = new Set()
const nothing: Grant = () => NO_PROJECTS

/** Only hashes are compared, so the time that this takes says nothing about any token. */
const hashesIn = (headers: Grpc.Metadata): Array<string> =>
  headers.get("authorization").flatMap((value) => /^bearer (.+)$/i.exec(String(value))?.slice(1).map(hashOf) ?? [])

/** Gives the status that turns a call away, or else what to do at its end. */
type Admit = (headers: Grpc.Metadata, cutOff: OpenCall["cutOff"]) => Status | (() => void)

class GuardedCall extends Grpc.ServerInterceptingCall {
  readonly #admit: Admit

  constructor(call: Grpc.ServerInterceptingCallInterface, admit: Admit) {
    super(call)
    this.#admit = admit
  }

  override start(handler: Parameters<Grpc.ServerInterceptingCall["start"]>[0]): void {
    let onEnd = (): void => {}
    let isOver = false
    const stopHandler = (): void => {
      if (isOver) return
      isOver = true
      handler.onCancel()
    }
    // A status waits behind responses that the client has not read, so the handler is stopped without waiting for it.
    const cutOff = (status: Status): void => {
      if (isOver) return
      this.sendStatus(status)
      stopHandler()
    }
    super.start({
      onReceiveMetadata: (headers) => {
        const verdict = this.#admit(headers, cutOff)
        if (typeof verdict !== "function") return cutOff(verdict)
        onEnd = verdict
        handler.onReceiveMetadata(headers)
      },
      onReceiveMessage: (message) => isOver || handler.onReceiveMessage(message),
      onReceiveHalfClose: () => isOver || handler.onReceiveHalfClose(),
      onCancel: () => {
        onEnd()
        stopHandler()
      }
    })
  }
}

/** For the hash of the single token, if there is one, and the `Tenancy` at hand. Health checks need no token. */
export const makeAuthentication = Effect.fnUntraced(function* (
  singleToken: string | undefined
): Effect.fn.Return<Authentication, never, Scope.Scope> {
  const roster = yield* Tenancy
  if (singleToken === undefined && roster === undefined) return { interceptors: [], asCaller: (_, work) => work }

  const tenantWith = (hash: string): Tenant | undefined => roster?.current().tenants.get(hash)
  /** By the token's hash. No set is empty. */
  const open: Record<Limit, Map<string, Set<OpenCall>>> = { maxStreams: new Map(), maxCalls: new Map() }
  const grants = new WeakMap<Grpc.Metadata, Grant | "Everything">()

  const admit =
    (limit: Limit): Admit =>
    (headers, cutOff) => {
      const hash = hashesIn(headers).find((each) => each === singleToken || tenantWith(each))
      if (hash === undefined) return needsToken
      const tenant = tenantWith(hash)
      if (tenant === undefined) {
        grants.set(headers, "Everything")
        return () => {}
      }
      const calls = open[limit].get(hash) ?? new Set()
      if (calls.size >= tenant[limit]) return tooMany(tenant, limit)
      const call: OpenCall = { hash, tenant, cutOff }
      open[limit].set(hash, calls.add(call))
      grants.set(headers, () => tenantWith(hash)?.projects ?? NO_PROJECTS)
      return () => {
        if (calls.delete(call) && calls.size === 0) open[limit].delete(hash)
      }
    }

  /** A call may be owed answers about any project that its token opened, so it ends when the token loses one. */
  const review = (call: OpenCall): void => {
    const tenant = tenantWith(call.hash)
    if (tenant === undefined) call.cutOff(revoked)
    else if ([...call.tenant.projects].some((project) => !tenant.projects.has(project))) call.cutOff(narrowed)
    else call.tenant = tenant
  }

  if (roster) {
    yield* roster.onChange(() => {
      for (const calls of [...open.maxStreams.values(), ...open.maxCalls.values()]) calls.forEach(review)
    })
  }

  const interceptor: Grpc.ServerInterceptor = ({ path, requestStream }, call) =>
    path.startsWith("/grpc.health.v1.Health/")
      ? new Grpc.ServerInterceptingCall(call)
      : new GuardedCall(call, admit(requestStream ? "maxStreams" : "maxCalls"))

  return {
    interceptors: [interceptor],
    asCaller: (headers, work) => {
      // Headers that were never admitted open nothing, so a slip in the wiring cannot let anyone in.
      const grant = grants.get(headers) ?? nothing
      return grant === "Everything" ? work : Effect.provideService(work, CurrentGrant, grant)
    }
  }
})
