import { describe, expect, it } from "@effect/vitest"
import { Deferred, Effect, Fiber, Layer, Logger, Option, Schema, Stream } from "effect"
import { FetchHttpClient, HttpServer } from "effect/http"
import { HttpApiClient } from "effect/http-api"
import { TestClock } from "effect/testing"
import { Circuit, Gate, Param, QuantumSchema, Qubit, Sampler, Simulator, Sweep } from "effect-quantum"
import { Api, service } from "../../docs/examples/http-service.ts"

const q = Qubit.line(0)
const circuit = Circuit.of(Gate.X.pow(Param.symbol("t")).on(q), Gate.measure([q], "m"))
const payload = { circuit, sweep: Sweep.points("t", [1, 0, 1]), repetitions: 5 }

/** The service, over a backend that gives its first result at once and the others when it is released. */
const serving = Effect.gen(function* () {
  const [released, stopped] = [yield* Deferred.make<void>(), yield* Deferred.make<void>()]
  const held = Sampler.wrap((request, next) =>
    Stream.rechunk(next(request), 1).pipe(
      Stream.mapEffect((result, at) =>
        at === 0 ? Effect.succeed(result) : Effect.as(Deferred.await(released), result)
      ),
      Stream.ensuring(Deferred.succeed(stopped, undefined))
    )
  )
  const layer = Layer.provide(service(0), [Layer.provide(held, Simulator.layer()), Logger.layer([])])
  const baseUrl = yield* Effect.provide(HttpServer.addressFormattedWith(Effect.succeed), yield* Layer.build(layer))
  const client = yield* Effect.provide(HttpApiClient.make(Api, { baseUrl }), FetchHttpClient.layer)
  const post = (body: unknown, signal?: AbortSignal) =>
    Effect.promise(() =>
      fetch(`${baseUrl}/run`, {
        method: "POST",
        headers: { "content-type": "application/json" },
        body: JSON.stringify(body),
        signal
      })
    )
  return { client, post, release: Deferred.succeed(released, undefined), stopped }
})

const encoded = {
  ...payload,
  circuit: Schema.encodeSync(QuantumSchema.Circuit)(circuit),
  sweep: Schema.encodeSync(QuantumSchema.Sweep)(payload.sweep)
}

describe("the example of an HTTP service", () => {
  it.effect("sends a result before the next is there", () =>
    Effect.gen(function* () {
      const { client, release } = yield* serving
      const results = yield* Stream.runCollect(Stream.tap(yield* client.run({ payload }), () => release))
      expect(results.map((result) => [result.params.t, ...result.histogram("m")])).toEqual([
        [1, ["1", 5]],
        [0, ["0", 5]],
        [1, ["1", 5]]
      ])
    })
  )

  it.effect("refuses a bad request with the path of the fault", () =>
    Effect.gen(function* () {
      const { post } = yield* serving
      const long = { cirq_type: "Linspace", key: "t", start: 0, stop: 1, length: 1e9 }
      for (const [change, message] of [
        [{ circuit: { cirq_type: "Circuit", moments: [7] } }, '["circuit"]["moments"][0]'],
        [{ sweep: long }, "over the limit of 10000"],
        [{ repetitions: 1e9 }, '["repetitions"]']
      ] as const) {
        const response = yield* post({ ...encoded, ...change })
        expect([response.status, yield* Effect.promise(() => response.json())]).toEqual([
          400,
          { _tag: "Invalid", message: expect.stringContaining(message) }
        ])
      }
    })
  )

  it.effect("refuses a body over its limit", () =>
    Effect.gen(function* () {
      const { post } = yield* serving
      expect((yield* post({ ...encoded, padding: "x".repeat(4 * 2 ** 20) })).status).toBe(413)
    })
  )

  it.effect("passes on the error of a run", () =>
    Effect.gen(function* () {
      const { client } = yield* serving
      const results = yield* client.run({ payload: { ...payload, sweep: Sweep.unit } })
      expect(yield* Effect.flip(Stream.runDrain(results))).toMatchObject({ reason: { _tag: "UnboundSymbols" } })
    })
  )

  it.effect("stops each request at its own deadline, and says so after the results so far", () =>
    Effect.gen(function* () {
      const { client, release, stopped } = yield* serving
      const begin = Effect.fnUntraced(function* (timeoutSeconds: number) {
        const first = yield* Deferred.make<void>()
        const results = yield* client.run({ payload: { ...payload, timeoutSeconds } })
        const count = Stream.runCount(Stream.tap(results, () => Deferred.succeed(first, undefined)))
        return yield* Effect.tap(Effect.forkChild(count), Deferred.await(first))
      })
      const [hasty, patient] = [yield* begin(2), yield* begin(5)]
      yield* TestClock.adjust(1999)
      expect(yield* Deferred.poll(stopped)).toEqual(Option.none())
      yield* TestClock.adjust(1)
      expect(yield* Effect.flip(Fiber.join(hasty))).toMatchObject({ _tag: "DeadlineExceeded" })
      expect(yield* Deferred.isDone(stopped)).toBe(true)
      yield* release
      expect(yield* Fiber.join(patient)).toBe(3)
    })
  )

  it.effect("stops the work when the caller hangs up", () =>
    Effect.gen(function* () {
      const { post, stopped } = yield* serving
      const caller = new AbortController()
      const response = yield* post(encoded, caller.signal)
      yield* Effect.promise(() => response.body!.getReader().read())
      expect(yield* Deferred.isDone(stopped)).toBe(false)
      caller.abort()
      yield* Deferred.await(stopped)
    })
  )
})
