import { connect } from "node:http2"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, Stream } from "effect"
import { TestClock } from "effect/testing"
import { Circuit, Gate, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { sizeOf } from "../../src/circuit/Size.ts"
import { Sampler } from "../../src/sampler/index.ts"
import { footprintOf } from "../../src/server/internal/footprint.ts"
import { joinChunks, sampleChunks, sampleResult } from "../../src/server/internal/packing.ts"
import { JobStore } from "../../src/server/JobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { Simulator } from "../../src/simulator/index.ts"
import { EngineRpc } from "../../src/wire/index.ts"
import * as Payload from "../../src/wire/Payload.ts"
import { engine, temporaryFile } from "./support/engine.ts"
import { rounds } from "./support/largeJobs.ts"
import * as R from "./support/requests.ts"
import { listen, rawClient } from "./support/sockets.ts"
import { newJob, newProgram } from "./support/storeSuite.ts"

const row = Qubit.rectangle(1, 6)
const circuit = Circuit.of(
  Gate.X.pow(Param.symbol("t")).onEach(row),
  row.map((qubit, at) => Gate.measure([qubit], `m${at}`))
)
const sweepOf = (points: number, repetitions = 1) => ({
  circuit,
  sweep: Sweep.linspace("t", 0, 1, points),
  repetitions,
  seed: 1
})
const limits = { maxResultBytes: 2 ** 30 }
const sampled = (request: Sampler.SampleRequest) =>
  Effect.provide(
    Sampler.Sampler.use(({ sample }) => Stream.runCollect(sample(request))),
    Simulator.layer({ threads: 1 })
  )

/** Counts the turns that an effect leaves to another fiber. */
const withTurns = Effect.fnUntraced(function* <A, E>(effect: Effect.Effect<A, E>) {
  let turns = 0
  const other = yield* Effect.forkChild(Effect.forever(Effect.sync(() => turns++)))
  const value = yield* effect
  yield* Fiber.interrupt(other)
  return { value, turns }
})

describe.each(["Standard", "Lossless"] as const)("a long sweep's result in the form %s", (resultForm) => {
  it.effect("is encoded a few points at a time, whether it is sampled here or joined from chunks", () =>
    Effect.gen(function* () {
      const request = sweepOf(1500)
      const job = { requests: [request], resultForm }
      const results = yield* sampled(request)
      const expected = yield* Payload.decodeResult(yield* Payload.encodeResult(job, [results]))
      const chunks = yield* sampleChunks(job, [[{ request: 0 }, Stream.fromArray(results)]], limits)
      const bits = ([points]: typeof expected) =>
        points!.map(({ params, records }) => `${params.t} ${[...records].map(([key, { data }]) => key + data[0])}`)
      for (const pack of [sampleResult(job, [Stream.fromArray(results)], limits), joinChunks(job, chunks, limits)]) {
        const { value, turns } = yield* withTurns(pack)
        expect(turns).toBeGreaterThanOrEqual(2)
        expect(bits(yield* Payload.decodeResult(value))).toEqual(bits(expected))
      }
    })
  )

  it.effect("keeps every key of points that have thousands, which are written in parts", () =>
    Effect.gen(function* () {
      const request = { ...sweepOf(2, 3), circuit: rounds(1100) }
      const results = yield* sampled(request)
      const result = yield* sampleResult({ requests: [request], resultForm }, [Stream.fromArray(results)], limits)
      const text = (points: typeof results) =>
        points.map(({ params, records }) => `${params.t} ${[...records].map(([key, { data }]) => key + data)}`)
      expect(text((yield* Payload.decodeResult(result))[0]!)).toEqual(text(results))
    })
  )

  it.effect.each([0, 1, 9, 2000])("has a size that is known closely before it is sampled: %i shots", (shots) =>
    Effect.gen(function* () {
      const job = { requests: [sweepOf(20, shots)], resultForm }
      const { length } = (yield* Payload.encodeResult(job, [yield* sampled(job.requests[0]!)])).value
      const { resultBytes } = footprintOf(job, [[sizeOf(circuit)]])
      expect(resultBytes).toBeLessThanOrEqual(length)
      expect(resultBytes).toBeGreaterThan(0.85 * length)
    })
  )

  it.effect("is refused before a point is sampled if it cannot fit", () =>
    Effect.gen(function* () {
      const { job } = yield* R.ask(R.createBoth("long", R.payloads(sweepOf(1e6), resultForm)))
      expect(job?.executionStatus?.failure?.errorMessage).toMatch(/result takes at least \d{8,}.*\[TooLarge/)
      expect(job?.executionStatus?.timing?.startedTime).toBeUndefined()
    }).pipe(Effect.provide(engine({ limits: { maxResultBytes: 8e7 } })))
  )
})

/** A client that makes calls and reads no response. grpc-js cannot be one, as it reads ahead. */
const unread = Effect.fnUntraced(function* (endpoint: string) {
  const session = yield* Effect.acquireRelease(
    Effect.sync(() => connect(`http://${endpoint}`).on("error", () => {})),
    (open) => Effect.sync(() => open.destroy())
  )
  const send = (path: string, messages: ReadonlyArray<Uint8Array>) => {
    const call = session.request({ ":method": "POST", ":path": path, "content-type": "application/grpc" })
    call.on("error", () => {})
    for (const message of messages) call.write(Buffer.concat([Buffer.of(0, 0, 0, 0, message.length), message]))
    call.end()
  }
  return { send, isClosed: () => session.closed || session.destroyed }
})

it.effect("refuses a result whose copies on the way to the store and the client would pass the budget", () =>
  Effect.gen(function* () {
    const { job } = yield* R.ask(R.createBoth("long", R.payloads(sweepOf(1e6), "Lossless")))
    expect(job?.executionStatus?.failure?.errorMessage).toMatch(/budget is 0.25 GiB.*\[TooLarge/)
  }).pipe(Effect.provide(engine({ simulatorBudget: 2 ** 28 })))
)

describe("responses in flight", () => {
  const sizes = { large: 10_000_000, moderate: 200_000, small: 10 }
  const realPause = Effect.promise(() => new Promise((resolve) => setTimeout(resolve, 20)))
  const until = (isSo: () => boolean) => Effect.repeat(realPause, { until: isSo })

  /** A listener over a database with a result of each size. `reads` lists the size of each result that it has read. */
  const serve = Effect.gen(function* () {
    const reads: Array<number> = []
    const counting = Effect.gen(function* () {
      const store = yield* JobStore
      for (const [id, bytes] of Object.entries(sizes)) {
        yield* store.createJob(newJob(id, {}, id), newProgram(id))
        const result = { typeUrl: "x", value: new Uint8Array(bytes) }
        yield* store.endJob((yield* store.getJob(R.jobName(id)))!.id, { state: "SUCCESS", result })
      }
      const getResult: typeof store.getResult = (id) =>
        Effect.tap(store.getResult(id), (result) => Effect.sync(() => reads.push(result!.value.length)))
      return JobStore.of({ ...store, getResult })
    })
    const file = SqlJobStore.layerSqlite(yield* temporaryFile)
    const handlers = yield* Layer.build(
      engine({ store: Layer.provide(Layer.effect(JobStore, Effect.orDie(counting)), file) })
    )
    const { endpoint } = yield* Effect.provideContext(listen({ shutdownGrace: 0 }), handlers)
    return { reads, endpoint }
  })
  const { path, request } = EngineRpc.unaryMethods.getQuantumResult
  const named = (id: string) => request.encode({ parent: R.jobName(id) })

  it.effect.each(["unary calls", "streams"])("are bounded by bytes on %s, and hold up no smaller one", (kind) =>
    Effect.gen(function* () {
      const { reads, endpoint } = yield* serve
      const [idle, other] = [yield* rawClient(endpoint), yield* rawClient(endpoint)]
      const stuck = yield* unread(endpoint)
      for (let call = 0; call < 8; call++) {
        if (kind === "unary calls") stuck.send(path, [named("large")])
        else
          stuck.send(
            EngineRpc.streamMethod.path,
            Array(4).fill(EngineRpc.streamMethod.request.encode(R.getResult("large")))
          )
      }
      yield* until(() => reads.length >= 2)
      for (const id of ["small", "moderate"]) expect((yield* idle.unary(path, named(id))).status).toBe("OK")
      expect(reads).toEqual([sizes.large, sizes.large, sizes.small, sizes.moderate])

      // The client that does not read loses its connection once another needs the room.
      const fetching = yield* Effect.forkChild(other.unary(path, named("large")))
      yield* Effect.repeat(Effect.andThen(realPause, TestClock.adjust("10 seconds")), { until: stuck.isClosed })
      expect((yield* Fiber.join(fetching)).bytes!.length).toBeGreaterThan(sizes.large)
    }).pipe(R.quietly)
  )

  it.live("all arrive in the end", () =>
    Effect.gen(function* () {
      const client = yield* rawClient((yield* serve).endpoint)
      const stream = client.stream()
      for (let sent = 0; sent < 3; sent++) stream.send(R.getResult("large"))
      stream.call.end()
      const fetches = Array.from({ length: 3 }, () =>
        Effect.map(client.unary(path, named("large")), ({ status }) => status)
      )
      expect(yield* Effect.all([stream.status, ...fetches], { concurrency: "unbounded" })).toEqual(Array(4).fill("OK"))
      expect(stream.received).toHaveLength(3)
    })
  )
})
