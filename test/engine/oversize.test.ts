import * as http2 from "node:http2"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Exit } from "effect"
import { RpcError, type RpcStatus } from "../../src/wire/RpcError.ts"
import { connect, driven, job, nameOf, numberIn, range, reasonOf } from "./support/client.ts"
import { ScriptedEngine } from "./support/scriptedEngine.ts"
import { dial, listening, serving } from "./support/sockets.ts"

const routes = [
  ["the stream", true],
  ["unary calls", false]
] as const

const both = { needed: 5000, limit: 4096 }
const limitOnly = { needed: 4097, limit: 4096 }
const neither = { needed: 1, limit: 0 }

const refusals: ReadonlyArray<readonly [RpcStatus, string, object]> = [
  ["RESOURCE_EXHAUSTED", "Sent message larger than max (5000 vs. 4096)", both],
  ["RESOURCE_EXHAUSTED", "Received message that decompresses to a size larger than 4096", limitOnly],
  ["RESOURCE_EXHAUSTED", "grpc: received message larger than max (5000 vs. 4096)", both],
  ["RESOURCE_EXHAUSTED", "trying to send message larger than max (5000 vs. 4096)", both],
  ["RESOURCE_EXHAUSTED", "grpc: received message after decompression larger than max 4096", limitOnly],
  ["RESOURCE_EXHAUSTED", "gRPC message exceeds maximum size 4096: 5000", both],
  ["RESOURCE_EXHAUSTED", "Decompressed gRPC message exceeds maximum size 4096", limitOnly],
  ["RESOURCE_EXHAUSTED", "message too large 5000 > 4096", both],
  ["OUT_OF_RANGE", "Error, decoded message length too large: found 5000 bytes, the limit is: 4096 bytes", both],
  ["UNKNOWN", "unexpected HTTP status code received from server: 413 (Request Entity Too Large)", neither],
  ["UNKNOWN", "Payload Too Large", neither]
]

const threeJobs = Effect.fnUntraced(function* (engine: ScriptedEngine, streaming: boolean) {
  const { run } = yield* connect(engine, { streaming })
  return yield* driven(Effect.forEach(range(3), (index) => Effect.exit(run(index)), { concurrency: "unbounded" }))
})

describe.each(routes)("a message over a peer's limit, on %s,", (_, streaming) => {
  for (const [status, details, sizes] of refusals) {
    it.effect(`fails its job alone, as a request or as a result: ${details}`, () =>
      Effect.gen(function* () {
        const error = new RpcError({ status, details })
        const [inward, outward] = [new ScriptedEngine().answeringAtOnce(), new ScriptedEngine().answeringAtOnce()]
        for (const engine of [inward, outward]) {
          engine.onRequest = (request) => (request.name === nameOf(1) ? request.call.end(error) : engine.serve(request))
        }
        inward.on.createQuantumProgram = ({ quantumProgram }) =>
          quantumProgram!.name.endsWith("p1") ? Effect.fail(error) : undefined
        outward.on.getQuantumResult = ({ parent }) => (parent === nameOf(1) ? Effect.fail(error) : undefined)
        for (const engine of [inward, outward]) {
          const [first, second, third] = yield* threeJobs(engine, streaming)
          expect([first, third]).toEqual([Exit.succeed(0), Exit.succeed(2)])
          expect(reasonOf(second)).toMatchObject({ _tag: "TooLarge", ...sizes })
        }
      })
    )
  }
})

it.effect.each([
  ["RESOURCE_EXHAUSTED", "Quota of 413 requests a minute exceeded", undefined],
  ["UNAVAILABLE", "connect ECONNREFUSED 127.0.0.1:413", undefined],
  ["INVALID_ARGUMENT", 'The label "HTTP status code 413" exceeds maximum size', "Rejected"]
] as const)("%s with the text %s is not taken for one", ([status, details, reason]) =>
  Effect.gen(function* () {
    const engine = new ScriptedEngine().answeringAtOnce()
    let refused = 0
    engine.on.createQuantumProgram = () =>
      refused++ === 0 ? Effect.fail(new RpcError({ status, details })) : undefined
    const [first] = yield* threeJobs(engine, false)
    expect(reasonOf(first)?._tag).toBe(reason)
  })
)

type Refuse = (stream: http2.ServerHttp2Stream) => void

const page =
  (status: number): Refuse =>
  (stream) => {
    stream.respond({ ":status": status, "content-type": "text/html" })
    stream.end(`<html><body><h1>${status}</h1></body></html>`, () => stream.close())
  }

const grpcStatus =
  (code: number, text: string): Refuse =>
  (stream) => {
    const headers = { "content-type": "application/grpc", "grpc-status": code, "grpc-message": encodeURI(text) }
    stream.respond(headers, { endStream: true })
  }

/**
 * A proxy on loopback that bounds the bytes of a call, so that a stream of small requests passes the limit too. Once it
 * has begun to answer, all that it can do is reset the call.
 */
const proxyTo = Effect.fnUntraced(function* (port: number, isOver: (bytes: number) => boolean, refuse: Refuse) {
  const upstream = yield* Effect.acquireRelease(
    Effect.sync(() => http2.connect(`http://127.0.0.1:${port}`).on("error", () => {})),
    (session) => Effect.sync(() => session.destroy())
  )
  const server = http2.createServer().on("stream", (stream, headers) => {
    const call = upstream.request(headers).on("error", () => {})
    let [bytes, isRefused, trailers] = [0, false, {}]
    call.on("trailers", (given) => (trailers = given))
    call.on("response", (given) => {
      if (isRefused || stream.destroyed) return
      const endStream = "grpc-status" in given
      stream.respond(given, { endStream, waitForTrailers: !endStream })
      if (!endStream) call.pipe(stream)
    })
    stream.on("error", () => {}).on("wantTrailers", () => stream.sendTrailers(trailers))
    stream.on("close", () => call.destroy()).on("end", () => call.end())
    stream.on("data", (chunk: Buffer) => {
      if (isRefused) return
      bytes += chunk.length
      isRefused = isOver(bytes)
      if (!isRefused) return void call.write(chunk)
      call.unpipe(stream).close(http2.constants.NGHTTP2_CANCEL)
      if (stream.headersSent) stream.destroy(new Error("Over the limit"))
      else refuse(stream)
    })
  })
  return yield* listening(server)
})

describe("behind a proxy that bounds the size of a call", () => {
  const LIMIT = 100_000
  const cases = [
    ["HTTP 413 on a stream of 2,000 jobs", page(413), true, 2000],
    ["HTTP 413 on unary calls", page(413), false, 12],
    ["Envoy's status on the stream", grpcStatus(2, "Payload Too Large"), true, 12],
    ["Envoy's status on unary calls", grpcStatus(2, "Payload Too Large"), false, 12]
  ] as const
  for (const [name, refuse, streaming, count] of cases) {
    it.live(`${name} fails only the large job`, () =>
      Effect.gen(function* () {
        const { port } = yield* serving(new ScriptedEngine().answeringAtOnce())
        const endpoint = yield* proxyTo(port, (bytes) => bytes > LIMIT, refuse)
        const { manager } = yield* dial({ endpoint, streaming })
        const large = count / 2
        const exits = yield* Effect.forEach(
          range(count),
          (index) => Effect.exit(Effect.map(manager.run(job(index, index === large ? 20 * LIMIT : 1)), numberIn)),
          { concurrency: "unbounded" }
        )
        expect(reasonOf(exits[large])?._tag).toBe("TooLarge")
        expect(exits.toSpliced(large, 1)).toEqual(range(count).toSpliced(large, 1).map(Exit.succeed))
      })
    )
  }

  it.live.each(routes)("the page of an HTTP 502 is not read as a message too large, on %s", ([, streaming]) =>
    Effect.gen(function* () {
      const { port } = yield* serving(new ScriptedEngine().answeringAtOnce())
      let refused = 0
      const { run } = yield* dial({ endpoint: yield* proxyTo(port, () => refused++ < 2, page(502)), streaming })
      expect(yield* run(7)).toBe(7)
    })
  )
})
