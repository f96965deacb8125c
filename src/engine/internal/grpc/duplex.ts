/** A bidirectional grpc-js call as Effect's streams, with back-pressure both ways. */
import type { ClientDuplexStream, ServiceError } from "@grpc/grpc-js"
import * as Arr from "effect/Array"
import * as Cause from "effect/Cause"
import * as Effect from "effect/Effect"
import * as Latch from "effect/Latch"
import * as Result from "effect/Result"
import type * as Scope from "effect/Scope"
import * as Stream from "effect/Stream"
import type { RpcError } from "../../../wire/RpcError.ts"

/** With this many responses unread, reading stops, and HTTP/2's flow control holds the server back. */
const READ_AHEAD = 256

/** With this much of a batch encoded, the rest waits for the socket: many requests can share one large program. */
const WRITE_AHEAD_BYTES = 2 ** 18

/** What the caller provides. */
export interface Duplex<Request, Response> {
  /** Not an effect: a call can fail at once, so its listeners must be added in the step that starts it. */
  readonly start: () => Result.Result<ClientDuplexStream<Buffer, Response>, RpcError>
  /** Succeeds when the connection is up. No request is taken before, so the caller knows which never left. */
  readonly connected: Effect.Effect<void, RpcError>
  readonly requests: Stream.Stream<Request>
  /** The bytes to send, or else the response that the request gets without being sent. */
  readonly encode: (request: Request) => Result.Result<Buffer, Response>
  readonly toError: (error: ServiceError) => RpcError
}

const write = <Request, Response>(
  call: ClientDuplexStream<Buffer, Response>,
  { requests, encode }: Duplex<Request, Response>,
  answer: (response: Response) => void
): Effect.Effect<void> => {
  const drained = Latch.makeUnsafe()
  call.on("drain", () => drained.openUnsafe())
  const writeAll = (batch: ReadonlyArray<Request>): Effect.Effect<void> => {
    let bytes = 0
    for (let index = 0; index < batch.length; index++) {
      const encoded = encode(batch[index]!)
      if (Result.isFailure(encoded)) {
        answer(encoded.failure)
        continue
      }
      bytes += encoded.success.length
      if (bytes > WRITE_AHEAD_BYTES) {
        const written = Effect.callback<void>((resume) => void call.write(encoded.success, () => resume(Effect.void)))
        return Effect.andThen(written, () => writeAll(batch.slice(index + 1)))
      }
      call.write(encoded.success)
    }
    if (!call.writableNeedDrain) return Effect.void
    drained.closeUnsafe()
    // A socket with room drains within the same tick. Without a pause, a long queue would keep responses, and the news
    // of a break, from being read until all of it had been written.
    return Effect.andThen(drained.await, Effect.yieldNow)
  }
  return Effect.map(Stream.runForEachArray(requests, writeAll), () => void call.end())
}

const open = Effect.fnUntraced(function* <Request, Response>(
  duplex: Duplex<Request, Response>
): Effect.fn.Return<Effect.Effect<Arr.NonEmptyArray<Response>, RpcError | Cause.Done>, RpcError, Scope.Scope> {
  const hasNews = Latch.makeUnsafe()
  let unread: Array<Response> = []
  let failure: Cause.Cause<RpcError> | undefined
  let hasEnded = false
  const end = (): void => {
    hasEnded = true
    hasNews.openUnsafe()
  }
  const receive = (response: Response): void => {
    unread.push(response)
    hasNews.openUnsafe()
  }
  const listenTo = (started: ClientDuplexStream<Buffer, Response>): ClientDuplexStream<Buffer, Response> =>
    started
      // These listeners are never removed: an error from a late write or from our own cancel must not be unhandled.
      .on("error", (error) => {
        failure ??= Cause.fail(duplex.toError(error as ServiceError))
      })
      .on("data", (response: Response) => {
        if (unread.length + 1 >= READ_AHEAD) started.pause()
        receive(response)
      })
      .on("end", end)
      .on("close", end)
  const call = yield* Effect.acquireRelease(
    Effect.suspend(() => Effect.fromResult(Result.map(duplex.start(), listenTo))),
    (call) => Effect.sync(() => call.cancel())
  )
  yield* Effect.andThen(duplex.connected, () => write(call, duplex, receive)).pipe(
    Effect.catchCause((cause) =>
      Effect.sync(() => {
        failure ??= cause
        end()
      })
    ),
    Effect.forkScoped
  )
  const pull: Effect.Effect<Arr.NonEmptyArray<Response>, RpcError | Cause.Done> = Effect.suspend(() => {
    const batch = unread
    if (Arr.isArrayNonEmpty(batch)) {
      unread = []
      if (call.isPaused()) call.resume()
      return Effect.succeed(batch)
    }
    if (hasEnded) return failure === undefined ? Cause.done() : Effect.failCause(failure)
    hasNews.closeUnsafe()
    return Effect.andThen(hasNews.await, pull)
  })
  return pull
})

/** The responses. Each run makes one call, and leaving the stream cancels it. */
export const responsesOf = <Request, Response>(duplex: Duplex<Request, Response>): Stream.Stream<Response, RpcError> =>
  Stream.scoped(Stream.fromPull(open(duplex)))
