import { createServer } from "node:http"
import { NodeHttpServer } from "@effect/platform-node"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Schema, Stream } from "effect"
import { FetchHttpClient, HttpBody, HttpClient, HttpRouter, HttpServer } from "effect/http"
import {
  HttpApi,
  HttpApiBuilder,
  HttpApiClient,
  HttpApiEndpoint,
  HttpApiGroup,
  HttpApiSchema,
  OpenApi
} from "effect/http-api"
import { Rpc, RpcClient, RpcGroup, RpcSerialization, RpcServer } from "effect/rpc"
import {
  Circuit,
  Gate,
  Param,
  PauliString,
  PauliSum,
  QuantumSchema,
  Qubit,
  RunError,
  Sampler,
  Simulator,
  Sweep
} from "../../src/index.ts"

const [a] = Qubit.range(1)
const qutrit = Qubit.line(1, { dimension: 3 })
const prepare = Circuit.of(Gate.X.pow(Param.symbol("t")).on(a))
const circuit = prepare.append(Gate.measure([a, qutrit], "m"))
// A seed gives a slice the bits that it has in the whole sweep, so the slice must arrive as one.
const sweep = Sweep.slice(Sweep.linspace("t", 0, 1, 5), 1, 4)
const observable = PauliSum.of(PauliString.dense("Z", [a]), 0.5)

const Run = Schema.Struct({ circuit: QuantumSchema.Circuit, sweep: QuantumSchema.Sweep, repetitions: Schema.Natural })
const Observe = Schema.Struct({ circuit: QuantumSchema.Circuit, observable: QuantumSchema.PauliSum })
const Estimates = Schema.Array(QuantumSchema.Estimate)

const run = ({ circuit, sweep, repetitions }: typeof Run.Type) =>
  Sampler.stream(circuit, sweep, { repetitions, seed: 1 })
const observe = ({ circuit, observable }: typeof Observe.Type) =>
  Sampler.sampleExpectationValues(circuit, observable, { params: { t: 0.3 }, repetitions: 1, seed: 1 })

const simulator = Simulator.layer({ threads: 1 })
const serving = <E, R>(routes: Layer.Layer<never, E, R>) =>
  HttpRouter.serve(routes, { disableLogger: true, disableListenLog: true }).pipe(
    Layer.provideMerge([
      NodeHttpServer.layer(createServer, { host: "127.0.0.1", port: 0 }),
      simulator,
      FetchHttpClient.layer
    ])
  )
const url = HttpServer.addressFormattedWith(Effect.succeed)

describe("in an HttpApi", () => {
  const Api = HttpApi.make("lab").add(
    HttpApiGroup.make("lab", { topLevel: true }).add(
      HttpApiEndpoint.post("run", "/run", {
        payload: Run,
        success: HttpApiSchema.StreamNdjson({ schema: QuantumSchema.RunResult })
      }),
      HttpApiEndpoint.post("observe", "/observe", { payload: Observe, success: Estimates }),
      HttpApiEndpoint.post("invert", "/invert", { payload: QuantumSchema.Circuit, success: QuantumSchema.Circuit })
    )
  )
  const handlers = HttpApiBuilder.group(Api, "lab", (group) =>
    Effect.map(Effect.context<Sampler.Sampler>(), (context) =>
      group.handleAll({
        run: ({ payload }) => Effect.succeed(Stream.orDie(Stream.provideContext(run(payload), context))),
        observe: ({ payload }) => Effect.orDie(Effect.provideContext(observe(payload), context)),
        invert: ({ payload }) => Effect.succeed(payload.inverse())
      })
    )
  )
  const server = serving(HttpApiBuilder.layer(Api).pipe(Layer.provide(handlers)))

  it.live("they are payloads, responses and the items of a stream", () =>
    Effect.gen(function* () {
      const client = yield* HttpApiClient.make(Api, { baseUrl: yield* url })
      for (const repetitions of [20, 0]) {
        const payload = { circuit, sweep, repetitions }
        expect(yield* Stream.runCollect(Stream.unwrap(client.run({ payload })))).toEqual(
          yield* Stream.runCollect(run(payload))
        )
      }
      const payload = { circuit: prepare, observable }
      expect(yield* client.observe({ payload })).toEqual(yield* observe(payload))
      expect(`${yield* client.invert({ payload: prepare })}`).toBe(`${prepare.inverse()}`)
      const refused = yield* HttpClient.post(`${yield* url}/invert`, {
        body: HttpBody.jsonUnsafe({ cirq_type: "Circuit", moments: [1] })
      })
      expect(refused.status).toBe(400)
    }).pipe(Effect.provide(server))
  )

  it("they are named components of its OpenAPI document", () => {
    const { components, paths } = OpenApi.fromApi(Api)
    expect(Object.keys(components.schemas)).toEqual(
      expect.arrayContaining(["CirqCircuit", "CirqSweep", "CirqPauliSum", "CirqResult", "Estimate"])
    )
    expect(components.schemas.CirqCircuit).toMatchObject({ type: "object", required: ["cirq_type"] })
    expect(JSON.stringify(paths["/invert"])).toContain("#/components/schemas/CirqCircuit")
  })
})

describe("in effect/rpc", () => {
  const Lab = RpcGroup.make(
    Rpc.make("run", { payload: Run, success: QuantumSchema.RunResult, error: RunError, stream: true }),
    Rpc.make("observe", { payload: Observe, success: Estimates, error: RunError })
  )
  const routes = RpcServer.layerHttp({ group: Lab, path: "/rpc", protocol: "http" }).pipe(
    Layer.provide(Lab.toLayer({ run, observe }))
  )
  const protocol = Layer.unwrap(Effect.map(url, (base) => RpcClient.layerProtocolHttp({ url: `${base}/rpc` })))

  it.live.each([
    ["NDJSON", RpcSerialization.layerNdjson],
    ["binary", RpcSerialization.layerSchemaBinary()]
  ] as const)("they cross a connection as %s", ([, serialization]) =>
    Effect.gen(function* () {
      const client = yield* RpcClient.make(Lab)
      const payload = { circuit, sweep, repetitions: 20 }
      expect(yield* Stream.runCollect(client.run(payload))).toEqual(yield* Stream.runCollect(run(payload)))
      const asked = { circuit: prepare, observable }
      expect(yield* client.observe(asked)).toEqual(yield* observe(asked))
      const error = yield* Effect.flip(Stream.runDrain(client.run({ ...payload, circuit: prepare })))
      expect(error).toMatchObject({ _tag: "RunError", reason: { _tag: "NoMeasurement" } })
    }).pipe(Effect.provide(protocol.pipe(Layer.provideMerge(serving(routes)), Layer.provide(serialization))))
  )
})
