/** Between grpc-js's calls and an `EngineRpc`. Messages are decoded here, so that a bad one gets the right status. */

import type * as Grpc from "@grpc/grpc-js"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import type * as Fiber from "effect/Fiber"
import type * as Latch from "effect/Latch"
import * as Option from "effect/Option"
import * as Queue from "effect/Queue"
import * as Result from "effect/Result"
import * as Stream from "effect/Stream"
import protobuf from "protobufjs/light.js"
import * as Spans from "../../../sampler/Spans.ts"
import * as EngineRpc from "../../../wire/EngineRpc.ts"
import * as Api from "../../../wire/generated/api.ts"
import * as MessageType from "../../../wire/MessageType.ts"
import * as Responses from "../../../wire/Responses.ts"
import { RpcError } from "../../../wire/RpcError.ts"
import * as Traceparent from "../../../wire/Traceparent.ts"
import { below } from "../tracing.ts"
import type { Authentication } from "./authentication.ts"
import { connectionOf, type Outbox, type Sender } from "./outbox.ts"

type StreamCall = Grpc.ServerDuplexStream<Buffer, Uint8Array>

/** What the calls of one listener share. */
export interface Host {
  readonly rpc: EngineRpc.Service
  readonly asCaller: Authentication["asCaller"]
  readonly fork: <A, E>(effect: Effect.Effect<A, E>) => Fiber.Fiber<A, E>
  /** Once this is open, every stream reads no more, answers what it owes, and ends. */
  readonly draining: Latch.Latch
  readonly outbox: Outbox
}

/** What a stream reads ahead of the handlers. Beyond it, flow control holds the client back. */
const READ_AHEAD_MESSAGES = 256
const READ_AHEAD_BYTES = 2 ** 20
/** In a request, around its payloads. A message of the largest size could otherwise grow to gigabytes as it is read. */
const MAX_PARTS = 100_000
/** Field 1, of a length. */
const MESSAGE_ID_TAG = 10
/** Clients drop a status whose trailers are too long, and a character can take nine bytes there. */
const MAX_DETAILS_BYTES = 2000

const shuttingDown = new RpcError({ status: "UNAVAILABLE", details: "The server is shutting down. Try again." })
const broken = new RpcError({ status: "INTERNAL", details: "The server failed. Its log has the cause." })

const toStatus = (cause: Cause.Cause<RpcError>): Partial<Grpc.StatusObject> => {
  const { code, details } = Option.getOrElse(Cause.findErrorOption(cause), () =>
    Cause.hasInterruptsOnly(cause) ? shuttingDown : broken
  )
  return { code, details: Buffer.from(details).toString("utf8", 0, MAX_DETAILS_BYTES) }
}

const logDefects = <A>(method: string, effect: Effect.Effect<A, RpcError>): Effect.Effect<A, RpcError> =>
  Effect.tapDefect(effect, (defect) =>
    Effect.annotateLogs(Effect.logError("A call failed", Cause.die(defect)), { method })
  )

const decode = <A>(type: MessageType.MessageType<A>, bytes: Uint8Array): Effect.Effect<A, RpcError> =>
  Effect.mapError(
    MessageType.decodeWithin(type, bytes, MAX_PARTS),
    ({ message }) => new RpcError({ status: "INVALID_ARGUMENT", details: message })
  )

/** Writers put the message id first, so it can be read even if what follows cannot. */
const leadingMessageId = (bytes: Uint8Array): string => {
  const reader = protobuf.Reader.create(bytes)
  return reader.uint32() === MESSAGE_ID_TAG ? Buffer.from(reader.bytes()).toString() : ""
}

/** An unreadable request is passed on with its id alone, so that it is refused without harm to the others. */
const decodeStreamRequest = (bytes: Uint8Array): Effect.Effect<Api.QuantumRunStreamRequest, RpcError> =>
  Effect.catch(decode(EngineRpc.streamMethod.request, bytes), (error) => {
    const messageId = Result.getOrUndefined(Result.try(() => leadingMessageId(bytes)))
    return messageId ? Effect.succeed(Api.QuantumRunStreamRequest.make({ messageId })) : Effect.fail(error)
  })

const unaryHandler =
  <Name extends EngineRpc.UnaryName>(
    { rpc, fork, outbox, asCaller }: Host,
    name: Name
  ): Grpc.handleUnaryCall<Buffer, Uint8Array> =>
  (call, reply) => {
    const method = EngineRpc.unaryMethods[name]
    const sender = outbox(() => connectionOf(call))
    const response = decode(method.request, call.request).pipe(
      Effect.flatMap((request) =>
        Spans.aroundCall(
          method.name,
          EngineRpc.call(rpc, name)(request),
          ({ status }) => status === "NOT_FOUND",
          (work) =>
            Spans.around(work, `EngineServer.${method.name}`, () => ({ resource: method.resource(request) }), {
              kind: "server",
              ...below(call.metadata.get(Traceparent.HEADER)[0]?.toString())
            })
        )
      ),
      Effect.map((message) => Responses.encodeUnary(method.response, message as MessageType.Init<typeof message>)),
      sender.provide
    )
    const fiber = fork(logDefects(method.name, asCaller(call.metadata, response)))
    call.on("cancelled", () => fiber.interruptUnsafe())
    fiber.addObserver((exit) => {
      if (call.cancelled) return sender.release()
      // grpc-js also says "cancelled" once the response has left.
      call.once("cancelled", sender.release)
      if (Exit.isSuccess(exit)) reply(null, exit.value)
      else reply(toStatus(exit.cause))
    })
  }

/**
 * Waits for room in the call's buffer, or until a large message has left. If the call is cancelled instead, the waiting
 * fiber is interrupted.
 */
const write = (call: StreamCall, sender: Sender, message: Uint8Array): Effect.Effect<void> =>
  // Writing and listening are one step, or the buffer could drain between them.
  Effect.callback((resume) => {
    if (sender.holdsRoom()) call.write(message, () => resume(Effect.sync(sender.release)))
    else if (call.write(message)) resume(Effect.void)
    else call.once("drain", () => resume(Effect.void))
  })

const serveStream = Effect.fnUntraced(function* ({ rpc, draining, outbox }: Host, call: StreamCall) {
  // Bounded by pausing the call.
  const inbox = yield* Queue.unbounded<Buffer, Cause.Done>()
  let unreadBytes = 0
  let lastWord: RpcError | undefined
  const stopReading = (status?: RpcError): void => {
    lastWord ??= status
    Queue.endUnsafe(inbox)
  }
  const drain = Effect.sync(() => stopReading(call.readableEnded ? undefined : shuttingDown))
  yield* Effect.forkScoped(draining.whenOpen(drain), { startImmediately: true })
  call.on("end", stopReading)
  call.on("data", (bytes: Buffer) => {
    unreadBytes += bytes.length
    const isTaken = Queue.offerUnsafe(inbox, bytes)
    if (!isTaken || unreadBytes > READ_AHEAD_BYTES || Queue.sizeUnsafe(inbox) >= READ_AHEAD_MESSAGES) call.pause()
  })

  const requests = Stream.fromQueue(inbox).pipe(
    Stream.mapArray((batch) => {
      unreadBytes = 0
      call.resume()
      return batch
    }),
    Stream.mapEffect(decodeStreamRequest),
    // Without a message id there is nobody to tell, so this ends the call, once the earlier requests are answered.
    Stream.catch((error) => {
      stopReading(error)
      return Stream.empty
    })
  )
  const sender = outbox(() => connectionOf(call))
  yield* Effect.addFinalizer(() => Effect.sync(sender.release))
  yield* sender.provide(
    Stream.runForEach(rpc.quantumRunStream(requests), (message) =>
      write(call, sender, Responses.encodeStreamed(message))
    )
  )
  if (lastWord) return yield* lastWord
}, Effect.scoped)

const streamHandler =
  (host: Host): Grpc.handleBidiStreamingCall<Buffer, Uint8Array> =>
  (call) => {
    const fiber = host.fork(
      logDefects(EngineRpc.streamMethod.name, host.asCaller(call.metadata, serveStream(host, call)))
    )
    call.on("cancelled", () => fiber.interruptUnsafe())
    fiber.addObserver((exit) => {
      if (call.cancelled) return
      // grpc-js takes a status from the error event, and sends it after what has been written.
      if (Exit.isSuccess(exit)) call.end()
      else call.emit("error", toStatus(exit.cause))
    })
  }

const asBuffer = (bytes: Uint8Array): Buffer => Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length)

const rawMethod = (path: string, isStream: boolean): Grpc.MethodDefinition<Uint8Array, Uint8Array> => ({
  path,
  requestStream: isStream,
  responseStream: isStream,
  requestSerialize: asBuffer,
  responseSerialize: asBuffer,
  requestDeserialize: (bytes) => bytes,
  responseDeserialize: (bytes) => bytes
})

export const addEngineService = (server: Grpc.Server, host: Host): void => {
  const stream = rawMethod(EngineRpc.streamMethod.path, true)
  server.addService({ stream }, { stream: streamHandler(host) })
  for (const name of EngineRpc.unaryNames) {
    server.addService(
      { [name]: rawMethod(EngineRpc.unaryMethods[name].path, false) },
      { [name]: unaryHandler(host, name) }
    )
  }
}
