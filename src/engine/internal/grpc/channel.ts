/** `EngineRpc` over one grpc-js channel. It is imported on demand, and grpc-js with it. */
import "../../../host/commonJs.ts"
import * as grpc from "@grpc/grpc-js"
import * as Duration from "effect/Duration"
import * as Effect from "effect/Effect"
import * as Option from "effect/Option"
import * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import * as Deadline from "../../../runtime/Deadline.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import * as EngineRpc from "../../../wire/EngineRpc.ts"
import type { MessageType } from "../../../wire/MessageType.ts"
import { RpcError } from "../../../wire/RpcError.ts"
import * as Traceparent from "../../../wire/Traceparent.ts"
import { cannotEncode } from "../errors.ts"
import { NoAnswer } from "../noAnswer.ts"
import { makeCredentials } from "./credentials.ts"
import { makeDialer, unavailable } from "./dialer.ts"
import { responsesOf } from "./duplex.ts"
import type { Endpoint } from "./endpoint.ts"

/**
 * Requests are encoded before grpc-js sees them. It would report a failure as INTERNAL, which is retried, and would end
 * the stream for every job.
 */
const encode = <Message>(type: MessageType<Message>, message: Message): Result.Result<Buffer, string> => {
  try {
    const bytes = type.encode(message as Parameters<typeof type.encode>[0])
    return Result.succeed(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length))
  } catch (cause) {
    return Result.fail(cannotEncode(cause))
  }
}

const asItIs = (bytes: Buffer): Buffer => bytes

/** Google's front end routes by this header. Its value is URL-encoded, except for the slashes. */
const routingHeader = (field: string, resource: string): string =>
  `${field}=${encodeURIComponent(resource.toWellFormed()).replaceAll("%2F", "/")}`

/** A gRPC deadline has eight digits. The caller's own timer enforces the deadline in any case. */
const LONGEST_DEADLINE = Duration.days(20)

/** How grpc-js words an answer of HTTP/2's own, as from a proxy, which says nothing for the engine behind it. */
const belowGrpc = /^(Received HTTP status code|Stream refused by server)/

/** grpc-js does not say who made a status. One of its own has no trailers and leaves no connection behind. */
const isFromPeer = ({ details, metadata }: grpc.ServiceError, isConnected: boolean): boolean =>
  !belowGrpc.test(details) && (isConnected || Object.keys(metadata?.getMap() ?? {}).length > 0)

/** Opens the channel, which connects on the first call and closes with the scope. */
export const makeChannel = Effect.fnUntraced(function* (
  endpoint: Endpoint
): Effect.fn.Return<EngineRpc.Service, RunError, Scope.Scope> {
  const dial = yield* makeDialer(endpoint)

  // A line can be closed between picking it and starting a call, which grpc-js would answer by throwing.
  const replaced = unavailable(endpoint, "The channel was closed")

  const toError = (error: grpc.ServiceError, isConnected: boolean): RpcError => {
    const { code, details, message } = error
    if (code === grpc.status.UNAVAILABLE) {
      const silent = unavailable(endpoint, details.replace(/\.?\s*Resolution note:\s*$/, ""))
      return isFromPeer(error, isConnected) ? RpcError.fromCode(code, silent.details) : silent
    }
    const given = RpcError.fromCode(code, details ?? message)
    const isMadeUp = code === grpc.status.DEADLINE_EXCEEDED ? !isFromPeer(error, isConnected) : belowGrpc.test(details)
    return isMadeUp ? new NoAnswer({ status: given.status, details: given.details }) : given
  }

  const headers: Effect.Effect<grpc.Metadata, RpcError> = Effect.map(makeCredentials(endpoint), (entries) => {
    const metadata = new grpc.Metadata()
    for (const [name, value] of entries) metadata.set(name, value)
    return metadata
  })

  return EngineRpc.make({
    unary: (_, { path, request: requestType, response: responseType, routingField, resource }) => {
      const read = responseType.decodeUnsafe
      return Effect.fnUntraced(function* (request) {
        const encoded = encode(requestType, request)
        if (Result.isFailure(encoded))
          return yield* new RpcError({ status: "INVALID_ARGUMENT", details: encoded.failure })
        const metadata = yield* headers
        metadata.set("x-goog-request-params", routingHeader(routingField, resource(request)))
        const traceparent = endpoint.isGoogle ? undefined : yield* Traceparent.ofCaller
        if (traceparent !== undefined) metadata.set(Traceparent.HEADER, traceparent)
        const remaining = Option.filter(yield* Deadline.remaining, Duration.isLessThan(LONGEST_DEADLINE))
        // grpc-js keeps real time, whatever the Clock is.
        const options = Option.isSome(remaining) ? { deadline: Date.now() + Duration.toMillis(remaining.value) } : {}
        const { client, isReady, isClosed, connected } = yield* dial
        const response = Effect.callback<ReturnType<typeof read>, RpcError>((resume) => {
          if (isClosed()) return resume(Effect.fail(replaced))
          const call = client.makeUnaryRequest(path, asItIs, read, encoded.success, metadata, options, (error, value) =>
            resume(error ? Effect.fail(toError(error, isReady())) : Effect.succeed(value!))
          )
          return Effect.sync(() => call.cancel())
        })
        return yield* isReady() ? response : Effect.raceFirst(response, Effect.andThen(connected, Effect.never))
      })
    },
    stream: (requests) => {
      const { path, request, response } = EngineRpc.streamMethod
      return Stream.unwrap(
        Effect.zipWith(headers, dial, (metadata, { client, isReady, isClosed, connected }) => {
          return responsesOf({
            start: () =>
              isClosed()
                ? Result.fail(replaced)
                : Result.succeed(client.makeBidiStreamRequest(path, asItIs, response.decodeUnsafe, metadata)),
            connected,
            requests,
            toError: (error) => toError(error, isReady()),
            encode: (each) =>
              Result.mapError(encode(request, each), (message) =>
                response.make({ messageId: each.messageId, error: { code: "INVALID_ARGUMENT", message } })
              )
          })
        })
      )
    }
  })
})
