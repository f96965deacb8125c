/** `EngineRpc` over gRPC. grpc-js is loaded when the layer is built, and Google's auth library when it is first needed. */
import * as Context from "effect/Context"
import type * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Layer from "effect/Layer"
import type * as Redacted from "effect/Redacted"
import type { RunError } from "../sampler/RunError.ts"
import { EngineRpc } from "../wire/EngineRpc.ts"
import { checked } from "./internal/errors.ts"
import { IsGoogle } from "./internal/google.ts"
import { toEndpoint } from "./internal/grpc/endpoint.ts"
import { withOrigin } from "./Origin.ts"

export { NoAnswer } from "./internal/noAnswer.ts"

/** How to check the server's certificate. */
export interface Tls {
  /** The certificates to trust, as PEM, in place of the system's. */
  readonly ca?: string | Uint8Array | undefined
  /** The name that the certificate must bear, if that is not the endpoint's host. */
  readonly serverName?: string | undefined
}

/** Where the engine is, and how to connect to it. */
export interface Options {
  /** `HOST:PORT`, or `HOST` for port 443. Google's is `quantum.googleapis.com`. */
  readonly endpoint: string
  /** Default: plain text on loopback, and TLS elsewhere. */
  readonly tls?: boolean | Tls | undefined
  /** A bearer token. It is never sent in plain text to another machine. */
  readonly token?: string | Redacted.Redacted<string> | undefined
  /** `google` uses Application Default Credentials. That is the default only for Google's endpoint without a token. */
  readonly credentials?: "google" | "none" | undefined
  /** While calls are open, a ping every `interval` (60 s) must be answered within `timeout` (20 s). */
  readonly keepalive?:
    | { readonly interval?: Duration.Input | undefined; readonly timeout?: Duration.Input | undefined }
    | undefined
  /** How long one attempt waits for a connection. Default: 5 seconds. */
  readonly connectTimeout?: Duration.Input | undefined
  /** The largest message to send or receive. Default: 128 MiB. */
  readonly maxMessageBytes?: number | undefined
}

/** One channel, which connects on the first call and closes with the layer. It makes each call once, without retries. */
export const layer = (options: Options): Layer.Layer<EngineRpc, RunError> =>
  Layer.effectContext(
    Effect.gen(function* () {
      const endpoint = yield* checked(() => toEndpoint(options))
      const { makeChannel } = yield* Effect.promise(() => import("./internal/grpc/channel.ts"))
      const { address } = endpoint
      const rpc = withOrigin(yield* makeChannel(endpoint), () => Effect.succeed(`engine at ${address}`), address)
      return Context.add(Context.make(EngineRpc, rpc), IsGoogle, endpoint.isGoogle)
    })
  )
