/** Puts any `EngineRpc` on a port, with gRPC's standard health and reflection services beside it. */
import { createServer, isIPv6 } from "node:net"
import * as Grpc from "@grpc/grpc-js"
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as FiberSet from "effect/FiberSet"
import * as Latch from "effect/Latch"
import * as Layer from "effect/Layer"
import type * as Redacted from "effect/Redacted"
import type * as Scope from "effect/Scope"
import * as EngineRpc from "../wire/EngineRpc.ts"
import { makeAuthentication } from "./internal/listener/authentication.ts"
import { addEngineService } from "./internal/listener/calls.ts"
import { addHealth } from "./internal/listener/health.ts"
import { makeOutbox } from "./internal/listener/outbox.ts"
import { addReflection } from "./internal/listener/reflection.ts"
import { secure } from "./internal/listener/security.ts"
import { writeAhead } from "./internal/listener/writeAhead.ts"
import { millis, wholeNumber } from "./internal/options.ts"
import { watchStore } from "./internal/storeHealth.ts"
import { withSealedPageTokens } from "./internal/tenants/pageTokens.ts"
import { Tenancy } from "./internal/tenants/tenancy.ts"
import { ServerError } from "./ServerError.ts"

/** Where to listen, and for whom. */
export interface Options {
  /** The default is 127.0.0.1. Any address beyond loopback needs `tls` and `token`, or `allowInsecure`. */
  readonly host?: string | undefined
  /** The default is 0, which picks a free port. */
  readonly port?: number | undefined
  /** A certificate chain and its private key, as PEM text. */
  readonly tls?: { readonly certificate: string; readonly key: string | Redacted.Redacted } | undefined
  /** The bearer token that every call but a health check must carry. */
  readonly token?: string | Redacted.Redacted | undefined
  readonly allowInsecure?: boolean | undefined
  /** The largest message that is read. One over it ends its call. The default is 128 MiB. */
  readonly maxMessageBytes?: number | undefined
  /** How often a connection is pinged, and how long the reply may take. The defaults are 60 and 20 seconds. */
  readonly keepalive?:
    | { readonly interval?: Duration.Input | undefined; readonly timeout?: Duration.Input | undefined }
    | undefined
  /** How long open calls get to finish when the listener closes. The default is 5 seconds. */
  readonly shutdownGrace?: Duration.Input | undefined
}

/** Where a server listens. */
export interface Address {
  readonly host: string
  readonly port: number
  /** `HOST:PORT`, as a client takes it. */
  readonly endpoint: string
}

/** The address that a listener is bound to. */
export class Listener extends Context.Service<Listener, Address>()("effect-quantum/server/Listener") {}

const MAX_TIMER_MILLIS = 2 ** 31 - 1
const MAX_CALLS_PER_CONNECTION = 1000
/** How long the statuses of calls that were cut short get to reach their clients. */
const LAST_WORD_MILLIS = 250

const timer = (name: string, input: Duration.Input): Effect.Effect<number, ServerError> =>
  Effect.map(millis(name, input), (value) => Math.min(Math.ceil(value), MAX_TIMER_MILLIS))

const channelOptions = Effect.fnUntraced(function* ({ maxMessageBytes = 2 ** 27, keepalive }: Options) {
  return {
    "grpc.max_receive_message_length": yield* wholeNumber("maxMessageBytes", maxMessageBytes, 1, 2 ** 31 - 1),
    "grpc.max_send_message_length": -1,
    "grpc.max_concurrent_streams": MAX_CALLS_PER_CONNECTION,
    "grpc.keepalive_time_ms": yield* timer("keepalive.interval", keepalive?.interval ?? "60 seconds"),
    "grpc.keepalive_timeout_ms": yield* timer("keepalive.timeout", keepalive?.timeout ?? "20 seconds"),
    "grpc.enable_channelz": 0
  }
})

const joinHostPort = (host: string, port: number): string => `${isIPv6(host) ? `[${host}]` : host}:${port}`

/** grpc-js prints a line of its own when it cannot bind, and hides the cause's code, so the address is tried first. */
const probe = (host: string, port: number) =>
  Effect.callback<void, unknown>((resume) => {
    const server = createServer((socket) => socket.destroy())
    server.on("error", (error) => resume(Effect.fail(error)))
    server.listen(port, host, () => server.close(() => resume(Effect.void)))
  })

const advice: Readonly<Record<string, string>> = {
  EADDRINUSE: "the port is in use. Choose another, or 0 for any free one.",
  EACCES: "this user may not use that port. Choose one from 1024 up.",
  EADDRNOTAVAIL: "that is not an address of this machine. Choose another host.",
  ENOTFOUND: "there is no such host. Choose another."
}

const bind = (server: Grpc.Server, host: string, port: number, credentials: Grpc.ServerCredentials) => {
  const address = joinHostPort(host, port)
  const listen = Effect.callback<number, unknown>((resume) => {
    try {
      server.bindAsync(address, credentials, (error, port) => resume(error ? Effect.fail(error) : Effect.succeed(port)))
    } catch (error) {
      resume(Effect.fail(error))
    }
  })
  return Effect.mapError(Effect.andThen(probe(host, port), listen), (cause) => {
    const { code = "", message } = cause as NodeJS.ErrnoException
    const why = advice[code] ?? message
    return new ServerError({ reason: { _tag: "CannotListen" }, message: `Cannot listen on ${address}: ${why}`, cause })
  })
}

/** Waits for a promise, but no longer than this. It is real time, as the sockets' is: a test clock must not hang it. */
const atMost = (waitMillis: number, event: Promise<void>): Effect.Effect<void> =>
  Effect.callback((resume) => {
    const timeout = setTimeout(() => resume(Effect.void), waitMillis)
    void event.then(() => {
      clearTimeout(timeout)
      resume(Effect.void)
    })
  })

/**
 * Listens until the scope closes. It then takes no new calls or stream requests, gives those it has the grace period,
 * and ends every stream as UNAVAILABLE, so that clients come back for what they are still owed.
 */
export const make = Effect.fnUntraced(function* (
  options: Options = {}
): Effect.fn.Return<Address, ServerError, EngineRpc.EngineRpc | Scope.Scope> {
  const wantedPort = yield* wholeNumber("port", options.port ?? 0, 0, 65_535)
  const grace = yield* timer("shutdownGrace", options.shutdownGrace ?? "5 seconds")
  const { host, credentials, singleToken } = yield* secure(options, (yield* Tenancy) !== undefined)
  const { interceptors, asCaller } = yield* makeAuthentication(singleToken)
  const server = new Grpc.Server({ ...(yield* channelOptions(options)), interceptors: [...interceptors, writeAhead] })
  const calls = yield* FiberSet.make()
  const draining = Latch.makeUnsafe()
  addEngineService(server, {
    rpc: withSealedPageTokens(yield* EngineRpc.EngineRpc),
    asCaller,
    fork: yield* FiberSet.runtime(calls)(),
    draining,
    outbox: makeOutbox()
  })

  const health = addHealth(server, ["", EngineRpc.serviceName])
  yield* watchStore(health.setServing)
  addReflection(server)

  const shutDown = Effect.gen(function* () {
    health.stopServing()
    const closed = new Promise<void>((resolve) => server.tryShutdown(() => resolve()))
    draining.openUnsafe()
    yield* atMost(grace, closed)
    yield* FiberSet.clear(calls)
    yield* atMost(LAST_WORD_MILLIS, closed)
    server.forceShutdown()
    yield* Effect.logDebug("Stopped listening")
  })
  const port = yield* Effect.acquireRelease(bind(server, host, wantedPort, credentials), () => shutDown)
  const endpoint = joinHostPort(host, port)
  yield* Effect.annotateLogs(Effect.logDebug("Listening"), { endpoint })
  return { host, port, endpoint }
})

/** `make`, as a layer. */
export const layer = (options?: Options): Layer.Layer<Listener, ServerError, EngineRpc.EngineRpc> =>
  Layer.effect(Listener, make(options))
