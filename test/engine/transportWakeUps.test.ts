import * as net from "node:net"
import { expect, it } from "@effect/vitest"
import { Context, Effect, Layer, Stream } from "effect"
import { GrpcTransport } from "../../src/engine/index.ts"
import { Api, EngineRpc } from "../../src/wire/index.ts"
import { listen, mockRpc } from "../server/support/sockets.ts"
import { pauseAtEachStep, type Scenario } from "../support/pauses.ts"
import { listening } from "./support/sockets.ts"

const connect = (endpoint: string) =>
  Effect.map(Layer.build(GrpcTransport.layer({ endpoint })), Context.get(EngineRpc.EngineRpc))

const overSockets = (scenario: Scenario, stride = 1) =>
  Effect.promise(() => pauseAtEachStep(scenario, { turns: [20], patienceMillis: 10_000, stride }))

/** Answers the requests that have an id. */
const echo = mockRpc((requests) =>
  requests.pipe(
    Stream.filter(({ messageId }) => messageId !== ""),
    Stream.map(({ messageId }) => Api.QuantumRunStreamResponse.make({ messageId }))
  )
)

it.live("a stream learns of a failure that comes as soon as it is opened", () =>
  Effect.gen(function* () {
    const rpc = yield* connect(yield* listening(net.createServer((socket) => socket.destroy())))
    const failure = Effect.flip(Stream.runDrain(rpc.quantumRunStream(Stream.never)))
    yield* overSockets(() => Effect.map(failure, ({ status }) => expect(status).toBe("UNAVAILABLE")))
  })
)

it.live("a stream goes on writing after a full buffer or a large request, and reads every response", () =>
  Effect.gen(function* () {
    const rpc = yield* connect((yield* listen()).endpoint)
    const request = (bytes: number) =>
      Api.QuantumRunStreamRequest.make({ messageId: bytes > 0 ? "m" : "", parent: "p".repeat(bytes) })
    const requests = Stream.fromArrays(Array(16).fill(request(0)), [request(2 ** 18)], [request(1)])
    const responses = Stream.runCollect(rpc.quantumRunStream(requests))
    yield* overSockets(() => Effect.map(responses, (all) => expect(all).toHaveLength(2)), 5)
  }).pipe(Effect.provide(echo))
)

it.live("streams that wait for one connection all see it come up", () =>
  Effect.gen(function* () {
    const { endpoint } = yield* listen()
    const request = Stream.make(Api.QuantumRunStreamRequest.make({ messageId: "m" }))
    const askTwice: Scenario = ({ unpaused }) =>
      Effect.gen(function* () {
        const rpc = yield* unpaused(connect(endpoint))
        const ask = Stream.runCollect(rpc.quantumRunStream(request))
        expect((yield* Effect.all([ask, ask], { concurrency: 2 })).flat()).toHaveLength(2)
      }).pipe(Effect.scoped)
    yield* overSockets(askTwice, 11)
  }).pipe(Effect.provide(echo))
)
