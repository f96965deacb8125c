/** Health and reflection, called through the official schemas, as the gRPC project's packages ship them. */
import { createRequire } from "node:module"
import { expect, it } from "@effect/vitest"
import { Effect, Fiber, Stream } from "effect"
import { service as health } from "grpc-health-check"
import protobuf from "protobufjs"
import descriptor from "protobufjs/ext/descriptor.js"
import { EngineRpc } from "../../src/wire/index.ts"
import { listen, mockRpc, rawClient } from "./support/sockets.ts"

const connected = Effect.gen(function* () {
  const server = yield* listen({ shutdownGrace: "1 hour" })
  return { server, client: yield* rawClient(server.endpoint) }
}).pipe(Effect.provide(mockRpc(() => Stream.never)))

it.effect("checks and lists the health of services", () =>
  Effect.gen(function* () {
    const { client } = yield* connected
    const ask = ({ path, requestSerialize, responseDeserialize }, request) =>
      Effect.map(client.unary(path, requestSerialize(request)), ({ status, bytes }) =>
        bytes ? responseDeserialize(bytes) : status
      )
    const serving = { status: "SERVING" }
    expect(yield* ask(health.Check, { service: EngineRpc.serviceName })).toEqual(serving)
    expect(yield* ask(health.Check, { service: "other" })).toBe("NOT_FOUND")
    expect(yield* ask(health.List, {})).toEqual({ statuses: { "": serving, [EngineRpc.serviceName]: serving } })
  })
)

it.effect("tells those who watch its health that it is shutting down", () =>
  Effect.gen(function* () {
    const { server, client } = yield* connected
    const watch = (service: string) => {
      const { call } = client.stream(health.Watch.path)
      call.end(health.Watch.requestSerialize({ service }))
      const messages = call[Symbol.asyncIterator]()
      const next = Effect.promise(async () => health.Watch.responseDeserialize((await messages.next()).value).status)
      return { call, next }
    }
    const [whole, other] = [watch(""), watch("other")]
    expect([yield* whole.next, yield* other.next]).toEqual(["SERVING", "SERVICE_UNKNOWN"])
    const stopping = yield* Effect.forkChild(server.stop)
    expect(yield* whole.next).toBe("NOT_SERVING")
    for (const { call } of [whole, other]) call.cancel()
    yield* Fiber.join(stopping)
  })
)

it.effect.each(["v1", "v1alpha"])("answers each kind of reflection request in %s", (version) =>
  Effect.gen(function* () {
    const schema = `@grpc/reflection/build/proto/grpc/reflection/${version}/reflection.proto`
    const root = protobuf.loadSync(createRequire(import.meta.url).resolve(schema))
    const [Request, Response] = ["Request", "Response"].map((name) => root.lookupType(`ServerReflection${name}`))
    const requests = [
      { host: "here", listServices: "" },
      { fileContainingSymbol: `${EngineRpc.serviceName}.QuantumRunStream` },
      { fileByFilename: "grpc/health/v1.proto" },
      { fileByFilename: "none.proto" },
      { fileContainingSymbol: "constructor" },
      { fileContainingExtension: { containingType: "tunits.Value", extensionNumber: 7 } },
      { allExtensionNumbersOfType: "tunits.Value" },
      {}
    ]
    const stream = (yield* connected).client.stream(`/grpc.reflection.${version}.ServerReflection/ServerReflectionInfo`)
    for (const request of requests) stream.call.write(Request.encode(request).finish())
    stream.call.end()
    expect(yield* stream.status).toBe("OK")

    const responses = stream.received.map((bytes) => Response.toObject(Response.decode(bytes)))
    expect(responses.map(({ originalRequest }) => originalRequest)).toEqual(requests)
    const [listing, bySymbol, byName, ...failures] = responses
    expect(listing).toMatchObject({
      validHost: "here",
      listServicesResponse: { service: [{ name: EngineRpc.serviceName }, { name: "grpc.health.v1.Health" }] }
    })
    const filesOf = ({ fileDescriptorResponse }) =>
      fileDescriptorResponse.fileDescriptorProto.map((bytes) => descriptor.FileDescriptorProto.decode(bytes))
    const [engine, ...imported] = filesOf(bySymbol)
    expect(engine.package).toBe("google.cloud.quantum.v1alpha1")
    expect(engine.dependency).toContain("google/protobuf/any.proto")
    expect(imported.map(({ name }) => name)).toEqual(engine.dependency)
    expect(filesOf(byName)).toMatchObject([{ package: "grpc.health.v1" }])
    expect(failures.map(({ errorResponse }) => errorResponse.errorCode)).toEqual([5, 5, 5, 5, 12])
  })
)
