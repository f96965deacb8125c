import { type AddressInfo, connect, createServer, type Socket } from "node:net"
import * as Grpc from "@grpc/grpc-js"
import { Effect, Exit, Layer, Scope } from "effect"
import { service as health } from "grpc-health-check"
import { Listener } from "../../../src/server/index.ts"
import { type Api, EngineRpc } from "../../../src/wire/index.ts"

/** A listener over the `EngineRpc` at hand, which `stop` closes early. */
export const listen = Effect.fnUntraced(function* (options: Listener.Options = {}) {
  const scope = yield* Scope.fork(yield* Effect.scope)
  const address = yield* Scope.provide(Listener.make(options), scope)
  return { ...address, stop: Scope.close(scope, Exit.void) }
})

export const mockRpc = (stream: EngineRpc.RunStream, unary: Effect.Effect<never> = Effect.die("a secret")) =>
  Layer.succeed(EngineRpc.EngineRpc, EngineRpc.make({ unary: () => () => unary, stream }))

const same = (bytes: Uint8Array) => Buffer.from(bytes)

/** A plain grpc-js client, with none of our client's retries. */
export const rawClient = Effect.fnUntraced(function* (
  endpoint: string,
  credentials = Grpc.credentials.createInsecure()
) {
  const options = {
    "grpc.max_receive_message_length": -1,
    "grpc.use_local_subchannel_pool": 1,
    "grpc.enable_http_proxy": 0
  }
  const client = yield* Effect.acquireRelease(
    Effect.sync(() => new Grpc.Client(endpoint, credentials, options)),
    (client) => Effect.sync(() => client.close())
  )
  const headers = (token?: string) => Grpc.Metadata.fromHttp2Headers(token ? { authorization: `Bearer ${token}` } : {})

  /** The name of the call's status, its details, and the bytes of its response. */
  const unary = (path: string, request: Uint8Array, token?: string) =>
    Effect.callback<{ status: string; details?: string; bytes?: Buffer }>((resume) => {
      const call = client.makeUnaryRequest(path, same, same, request, headers(token), (error, bytes) =>
        resume(Effect.succeed({ status: Grpc.status[error?.code ?? 0]!, details: error?.details, bytes }))
      )
      return Effect.sync(() => call.cancel())
    })

  const stream = (path = EngineRpc.streamMethod.path, token?: string) => {
    const call = client.makeBidiStreamRequest(path, same, same, headers(token))
    call.on("error", () => {})
    const status = new Promise<string>((resolve) => call.on("status", ({ code }) => resolve(Grpc.status[code])))
    const received: Array<Buffer> = []
    const read = () => call.on("data", (bytes) => received.push(bytes))
    return {
      call,
      read,
      received,
      send: (request: Api.QuantumRunStreamRequest) => call.write(EngineRpc.streamMethod.request.encode(request)),
      responses: () => received.map(EngineRpc.streamMethod.response.decodeUnsafe),
      /** Reads to the end of the call. */
      status: Effect.promise(() => {
        if (call.listenerCount("data") === 0) read()
        return status
      })
    }
  }
  return { unary, stream }
})

/** A TCP relay on loopback that can go silent without closing. */
export const relayTo = Effect.fnUntraced(function* (port: number) {
  const sockets: Array<Socket> = []
  const server = createServer((near) => {
    const far = connect(port, "127.0.0.1")
    for (const socket of [near, far]) sockets.push(socket.on("error", () => {}))
    near.pipe(far).pipe(near)
  })
  yield* Effect.acquireRelease(
    Effect.callback<void>((resume) => void server.listen(0, "127.0.0.1", () => resume(Effect.void))),
    () =>
      Effect.sync(() => {
        for (const socket of sockets) socket.destroy()
        server.close()
      })
  )
  const goSilent = Effect.sync(() => {
    for (const socket of sockets) socket.unpipe().pause()
  })
  return { endpoint: `127.0.0.1:${(server.address() as AddressInfo).port}`, goSilent }
})

/** Watches a server's health. Each run of the effect that it gives waits for the next status. */
export const watchHealth = (endpoint: string) =>
  Effect.map(rawClient(endpoint), (client) => {
    const { call } = client.stream(health.Watch.path)
    call.end(health.Watch.requestSerialize({ service: "" }))
    const messages = call[Symbol.asyncIterator]()
    return Effect.promise(
      async (): Promise<string> => health.Watch.responseDeserialize((await messages.next()).value).status
    )
  })
