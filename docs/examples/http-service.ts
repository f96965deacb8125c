// An HTTP service that takes a circuit and a sweep, and streams the results as server-sent events. With PORT set it
// serves until it is stopped; without, it sends itself one request. EFFECT_QUANTUM_ENDPOINT moves the work to an engine.
import { createServer } from "node:http"
import { NodeHttpServer, NodeRuntime } from "@effect/platform-node"
import { ByteSize, Console, Effect, Layer, Schema, Stream } from "effect"
import { FetchHttpClient, HttpIncomingMessage, HttpRouter, HttpServer } from "effect/http"
import * as Http from "effect/http-api"
import { Otlp, OtlpSerialization } from "effect/observability"
import {
  Circuit,
  Deadline,
  DeadlineExceeded,
  Engine,
  Gate,
  Param,
  QuantumSchema,
  Qubit,
  RunError,
  Sampler,
  Simulator,
  Sweep
} from "effect-quantum"

const bounded = QuantumSchema.make({ maxQubits: 24, maxOperations: 10_000, maxPoints: 10_000 })
const Run = Schema.Struct({
  circuit: bounded.Circuit,
  sweep: bounded.Sweep,
  repetitions: Schema.Int.check(Schema.isBetween({ minimum: 1, maximum: 100_000 })),
  timeoutSeconds: Schema.optional(Schema.Finite.check(Schema.isBetween({ minimum: 0, maximum: 600 })))
})

// HttpApi's own 400 is empty. This one says what is wrong, and where.
class Invalid extends Schema.TaggedError<Invalid>()("Invalid", { message: Schema.String }, { httpApiStatus: 400 }) {}
class Explain extends Http.HttpApiMiddleware.Service<Explain>()("lab/Explain", { error: Invalid }) {}
const explain = Http.HttpApiMiddleware.layerSchemaErrorTransform(Explain, ({ cause }) =>
  Effect.fail(new Invalid({ message: cause.message }))
)

const events = Http.HttpApiSchema.StreamSse({
  data: bounded.RunResult,
  error: Schema.Union([RunError, DeadlineExceeded])
})
const run = Http.HttpApiEndpoint.post("run", "/run", { payload: Run, success: events }).middleware(Explain)
export const Api = Http.HttpApi.make("lab").add(Http.HttpApiGroup.make("lab", { topLevel: true }).add(run))

// The response owns the stream, so a caller who hangs up stops the work, on an engine too.
const handlers = Http.HttpApiBuilder.group(Api, "lab", (group) =>
  Sampler.Sampler.useSync((sampler) =>
    group.handle("run", ({ payload: { circuit, sweep, repetitions, timeoutSeconds = 30 } }) =>
      Sampler.stream(circuit, sweep, { repetitions }).pipe(
        Deadline.withinStream(timeoutSeconds * 1000),
        Stream.provideService(Sampler.Sampler, sampler),
        Effect.succeed
      )
    )
  )
)

export const service = (port: number) =>
  HttpRouter.serve(Layer.provide(Http.HttpApiBuilder.layer(Api), Layer.provide(handlers, explain))).pipe(
    Layer.provideMerge(NodeHttpServer.layer(createServer, { host: "127.0.0.1", port })),
    Layer.provide(Layer.succeed(HttpIncomingMessage.MaxBodySize, ByteSize.mebibytes(4)))
  )

const askOnce = Effect.gen(function* () {
  const client = yield* Http.HttpApiClient.make(Api, {
    baseUrl: yield* HttpServer.addressFormattedWith(Effect.succeed)
  })
  const q = Qubit.line(0)
  const circuit = Circuit.of(Gate.X.pow(Param.symbol("t")).on(q), Gate.measure([q], "m"))
  const results = yield* client.run({ payload: { circuit, sweep: Sweep.linspace("t", 0, 1, 5), repetitions: 100 } })
  yield* Stream.runForEach(results, (result) => Console.log(result.params, result.histogram("m")))
})

if (import.meta.main) {
  const { PORT, EFFECT_QUANTUM_ENDPOINT: endpoint } = process.env
  const backend: Layer.Layer<Sampler.Sampler, RunError> = endpoint
    ? Engine.layerSampler({ endpoint })
    : Simulator.layer()
  const everything = service(Number(PORT ?? 0)).pipe(
    Layer.provide(backend),
    Layer.provideMerge(Otlp.layerFromConfig({ resource: { serviceName: "lab" } })),
    Layer.provideMerge([OtlpSerialization.layerJson, FetchHttpClient.layer])
  )
  NodeRuntime.runMain(Effect.provide(PORT ? Effect.never : askOnce, everything))
}
