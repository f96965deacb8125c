import { createSecureContext } from "node:tls"
import * as Grpc from "@grpc/grpc-js"
import * as Effect from "effect/Effect"
import * as Redacted from "effect/Redacted"
import { isLoopback } from "../../../host/Address.ts"
import type { Options } from "../../Listener.ts"
import { ServerError } from "../../ServerError.ts"
import { hashOf } from "../../TokenFile.ts"
import { invalidOptions } from "../options.ts"

const reveal = (secret: string | Redacted.Redacted): string =>
  Redacted.isRedacted(secret) ? Redacted.value(secret) : secret

const secureCredentials = (tls: NonNullable<Options["tls"]>): Effect.Effect<Grpc.ServerCredentials, ServerError> =>
  Effect.try({
    try: () => {
      const [cert, key] = [Buffer.from(tls.certificate), Buffer.from(reveal(tls.key))]
      createSecureContext({ cert, key })
      return Grpc.ServerCredentials.createSsl(null, [{ cert_chain: cert, private_key: key }])
    },
    catch: (cause) => invalidOptions(`The TLS certificate and key must be PEM text, and belong together. ${cause}`)
  })

/** The host, credentials and hash of the single token for these options, unless they would expose the server. */
export const secure = Effect.fnUntraced(function* (options: Options, hasTokenFile: boolean) {
  const { tls, token, allowInsecure } = options
  const host = (options.host ?? "127.0.0.1").replace(/^\[(.*)\]$/, "$1")
  if (!isLoopback(host) && !(tls && (token !== undefined || hasTokenFile)) && !allowInsecure) {
    return yield* new ServerError({
      reason: { _tag: "Insecure" },
      message: `Listening on ${host} lets other machines in, so it needs both TLS and a token. Give them, listen on 127.0.0.1, or allow insecure connections explicitly.`
    })
  }
  if (token !== undefined && !/^[!-~]+$/.test(reveal(token))) {
    return yield* invalidOptions("A token must be one or more printable ASCII characters, without spaces.")
  }
  return {
    host,
    credentials: tls ? yield* secureCredentials(tls) : Grpc.ServerCredentials.createInsecure(),
    singleToken: token === undefined ? undefined : hashOf(reveal(token))
  }
})
