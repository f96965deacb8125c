import { describe, expect, it } from "@effect/vitest"
import { Effect, Equal, Fiber, Layer, Metric, Random, Stream } from "effect"
import fc from "fast-check"
import { Circuit, Gate, Noise, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Engine, type ProcessorSampler } from "../../src/engine/index.ts"
import { IsGoogle } from "../../src/engine/internal/google.ts"
import { RunResult, Sampler } from "../../src/sampler/index.ts"
import * as VirtualEngine from "../../src/server/VirtualEngine.ts"
import { Simulator } from "../../src/simulator/index.ts"
import * as SamplerConformance from "../../src/testing/SamplerConformance.ts"
import { Api, EngineRpc, Payload } from "../../src/wire/index.ts"
import { liveHeap } from "../support/heap.ts"
import { seeded } from "../support/property.ts"
import { recordSpans } from "../support/spans.ts"
import { atRest, driven, pass, range, settle, started, whyFails } from "./support/client.ts"
import { bitsOf, qubit, rabi, scriptedSampler } from "./support/sampling.ts"

const counting = (length: number) => Sweep.linspace("t", 0, length - 1, length)
const onSimulator = (options?: ProcessorSampler.Options) =>
  Layer.provide(Engine.layerSamplerFromRpc(options), VirtualEngine.layerRpc({ processors: ["simulator"] }))

describe("on our engine's simulator, the sampler", () => {
  for (const { name, run } of SamplerConformance.checks(onSimulator({ maxConcurrentJobs: 4 }))) it(name, run)

  it("gives the local simulator's bits for a seed, however the work is cut into jobs", async () => {
    const [a, b] = [Qubit.named("a"), Qubit.line(1)]
    const circuit = Circuit.of(
      Gate.X.pow(Param.symbol("t")).on(a),
      Gate.H.on(b),
      Noise.depolarize(0.2).on(a),
      Gate.measure([a], "first"),
      Gate.CNOT.on(a, b),
      Gate.measure([a, b], "second")
    )
    const upTo = (max: number) => fc.integer({ min: 1, max })
    const cuts = fc.record({
      maxPointsPerJob: upTo(5),
      maxSamplesPerJob: fc.integer({ min: 9, max: 200 }),
      circuitsPerJob: upTo(3)
    })
    const property = fc.asyncProperty(
      cuts,
      upTo(6),
      upTo(40),
      fc.maxSafeInteger(),
      async (limits, points, repetitions, big) => {
        const sweep = Sweep.linspace("t", 0.1, 0.9, points)
        const batch = Sampler.runBatch(Array(3).fill({ circuit, sweep }), { repetitions, seed: Math.trunc(big / 2) })
        const local = await Effect.runPromise(Effect.provide(batch, Simulator.layer({ threads: 1 })))
        const remote = await Effect.runPromise(Effect.provide(batch, onSimulator(limits)))
        expect(Equal.equals(remote, local)).toBe(true)
      }
    )
    await fc.assert(property, seeded(20))
  })
})

it.effect("a million points stream through the client in flat memory", () =>
  Effect.gen(function* () {
    // The engine keeps nothing, and has one answer for every job: the client gives each result its own point.
    const request = { circuit: rabi(), sweep: counting(1000), repetitions: 1 }
    const shots = RunResult.make({ params: {}, repetitions: 1, records: new Map() })
    const result = yield* Payload.encodeResult({ requests: [request], resultForm: "Lossless" }, [
      Array(1000).fill(shots)
    ])
    const rpc = EngineRpc.make({
      unary: () => () => Effect.die("No unary call is expected."),
      stream: Stream.map(({ messageId }) => Api.QuantumRunStreamResponse.make({ messageId, result: { result } }))
    })
    const heaps: Array<number> = []
    let [read, misplaced] = [0, 0]
    yield* Stream.runForEachArray(Sampler.stream(rabi(), counting(1_000_000)), (chunk) =>
      Effect.sync(() => {
        for (const { params } of chunk) if (Math.round(params.t!) !== read++) misplaced++
        if (read === 100_000 || read === 900_000) heaps.push(liveHeap())
      })
    ).pipe(Effect.provide(Layer.provide(Engine.layerSamplerFromRpc(), Layer.succeed(EngineRpc.EngineRpc, rpc))))
    expect([read, misplaced]).toEqual([1_000_000, 0])
    // Keeping so much as a pointer for each point would take 6 MB.
    expect(heaps[1]! - heaps[0]!).toBeLessThan(3e6)
  })
)

describe("a job of the sampler", () => {
  it.effect("has the lossless payload on `simulator`, and Cirq's elsewhere", () =>
    Effect.gen(function* () {
      for (const [processor, family] of [
        ["simulator", "effect_quantum.v1"],
        ["weber", "cirq.google.api.v2"]
      ]) {
        const { engine, sampled } = yield* scriptedSampler({ processor })
        yield* sampled(Sampler.run(rabi(), { params: { t: 1 } }))
        const { quantumProgram, quantumJob } = engine.received[0]!.message.createQuantumProgramAndJob!
        expect([quantumProgram!.code!.typeUrl, quantumJob!.runContext!.typeUrl]).toEqual(
          ["Program", "RunContext"].map((type) => `type.googleapis.com/${family}.${type}`)
        )
      }
    })
  )

  it.effect("takes its seed to a device, and is refused if the chosen payload cannot", () =>
    Effect.gen(function* () {
      const seeded = Sampler.run(rabi(), { params: { t: 1 }, seed: 7 })
      const { seen, sampled } = yield* scriptedSampler()
      yield* sampled(seeded)
      expect(seen[0]!.requests).toMatchObject([{ seed: 7 }])
      const standard = yield* scriptedSampler({ payload: "Standard" })
      expect(yield* whyFails(standard.sampled(seeded))).toMatchObject({ _tag: "Unsupported" })
      expect(standard.seen).toEqual([])
    })
  )

  it.effect("goes to hardware in Cirq's form, with one warning that the seed has no effect", () =>
    Effect.gen(function* () {
      const { seen, sampled, context, warnings } = yield* Effect.provideService(scriptedSampler(), IsGoogle, true)
      const seeded = sampled(Sampler.run(rabi(), { params: { t: 1 }, seed: 7 }))
      yield* Effect.provide(Effect.andThen(seeded, seeded), context)
      expect(seen.map(({ resultForm }) => resultForm)).toEqual(["Standard", "Standard"])
      expect(warnings).toEqual([expect.stringContaining("The seed has no effect")])
    })
  )

  it.effect("names its processor, config, priority and labels, and its results name it", () =>
    Effect.gen(function* () {
      const options = { project: "lab", snapshotId: "s1", configName: "c", priority: 7, labels: { team: "a" } }
      const { engine, sampled } = yield* scriptedSampler(options)
      const result = yield* sampled(Sampler.run(rabi(), { params: { t: 1 } }))
      const { job } = [...engine.jobs.values()][0]!
      const deviceConfigSelector = { snapshotId: "s1", configAlias: "c" }
      const processorSelector = { processor: "projects/lab/processors/weber", deviceConfigSelector }
      expect(job).toMatchObject({ labels: { team: "a" }, schedulingConfig: { priority: 7, processorSelector } })
      expect(job.name).toMatch(new RegExp(`^projects/lab/programs/prog-[^/]+/jobs/${result.jobId}$`))
    })
  )

  it.effect("has an id of its own, even under the same seed and at the same time", () =>
    Effect.gen(function* () {
      const once = Effect.flatMap(scriptedSampler(), ({ sampled }) =>
        sampled(Sampler.run(rabi(), { params: { t: 0 } }))
      )
      const [first, second] = yield* Effect.forEach([1, 1], (seed) => Random.withSeed(once, seed))
      expect(first!.jobId).not.toBe(second!.jobId)
    })
  )

  it.effect("is not sent if its circuit does not fit the payload, or its sweep is empty", () =>
    Effect.gen(function* () {
      const { engine, sampled } = yield* scriptedSampler()
      const swap = Circuit.of(Gate.SWAP.on(qubit, Qubit.grid(7, 3)), Gate.measure([qubit], "m"))
      expect(yield* whyFails(sampled(Sampler.run(swap)))).toMatchObject({ _tag: "Unsupported" })
      expect([yield* sampled(Sampler.runSweep(rabi(), Sweep.points("t", []))), engine.calls]).toEqual([[], []])
    })
  )

  it.effect("gives back the caller's exact values, though the wire rounds them", () =>
    Effect.gen(function* () {
      const values = [0.1, 0.1 + 1e-9]
      const results = yield* (yield* scriptedSampler()).sampled(Sampler.runSweep(rabi(), Sweep.points("t", values)))
      expect(results.map(({ params }) => params.t)).toEqual(values)
    })
  )

  it.effect("fails if the engine answers for too few points", () =>
    Effect.gen(function* () {
      const { seen, sampled } = yield* scriptedSampler({ hold: true })
      const fiber = yield* started(sampled(Sampler.runSweep(rabi(), counting(3))))
      seen[0]!.finish((job) => ({ ...job, requests: [{ ...job.requests[0]!, sweep: counting(2) }] }))
      expect((yield* whyFails(Fiber.join(fiber)))._tag).toBe("BackendFault")
    })
  )
})

it.effect("options that make no sense are refused when the layer is built", () =>
  Effect.gen(function* () {
    const cases: Array<[Parameters<typeof scriptedSampler>[0], RegExp]> = [
      [{ runName: "r" }, /configName goes together/],
      [{ snapshotId: "s" }, /configName goes together/],
      [{ configName: "c" }, /configName goes together/],
      [{ runName: "r", snapshotId: "s", configName: "c" }, /not both/],
      [{ processor: "a/b" }, /processor id/],
      [{ project: "" }, /project id/],
      [{ priority: 1000 }, /from 0 to 999/],
      [{ maxConcurrentJobs: 0 }, /maxConcurrentJobs/],
      [{ requestsPerSecond: Number.NaN }, /requestsPerSecond/],
      [{ cancelTimeout: 0 }, /cancelTimeout/]
    ]
    for (const [options, message] of cases) {
      const { reason } = yield* Effect.flip(scriptedSampler(options))
      expect(reason).toEqual({ _tag: "InvalidRequest", message: expect.stringMatching(message) })
    }
  })
)

describe("a long sweep", () => {
  it.effect("is cut by points and by shots, and comes back whole", () =>
    Effect.gen(function* () {
      const { seen, sampled } = yield* scriptedSampler({ maxPointsPerJob: 4, maxSamplesPerJob: 100 })
      const shapes = Effect.fnUntraced(function* (points: number, repetitions: number) {
        const results = yield* sampled(Sampler.runSweep(rabi(), counting(points), { repetitions }))
        expect(results.map((result) => [bitsOf(result), result.repetitions])).toEqual(
          range(points).map((t) => [`m=${t % 2}`, repetitions])
        )
        return seen.splice(0).map(({ requests: [only] }) => `${only!.sweep.length}x${only!.repetitions}`)
      })
      expect(yield* shapes(9, 1)).toEqual(["4x1", "4x1", "1x1"])
      expect(yield* shapes(4, 30)).toEqual(["3x30", "1x30"])
      expect(yield* shapes(2, 230)).toEqual(["1x100", "1x100", "1x30", "1x100", "1x100", "1x30"])
    })
  )

  it.effect("keeps 100 jobs in flight, runs no further ahead of a slow one, and stays in order", () =>
    Effect.gen(function* () {
      const { seen, sampled, engine, manager } = yield* scriptedSampler({ hold: true, maxPointsPerJob: 2 })
      const first = Stream.take(Sampler.stream(rabi(), counting(1e12)), 200)
      const fiber = yield* started(sampled(Stream.runCollect(first)))
      for (const job of seen.slice(1).reverse()) job.finish()
      yield* settle
      expect(seen).toHaveLength(100)
      seen[0]!.finish()
      expect((yield* driven(Fiber.join(fiber))).map(bitsOf)).toEqual(range(200).map((t) => `m=${t % 2}`))
      expect(engine.states).not.toContain("RUNNING")
      expect(yield* manager.status).toMatchObject(atRest)
    })
  )

  it.effect("shares the limit on jobs with the sampler's other callers", () =>
    Effect.gen(function* () {
      const { seen, sampled } = yield* scriptedSampler({ hold: true, maxPointsPerJob: 1, maxConcurrentJobs: 3 })
      for (const _ of range(4)) yield* started(sampled(Sampler.runSweep(rabi(), counting(2))))
      expect(seen).toHaveLength(3)
      seen[1]!.finish()
      yield* settle
      expect(seen).toHaveLength(4)
    })
  )

  it.effect("cancels its other jobs when one fails", () =>
    Effect.gen(function* () {
      const { seen, sampled, engine } = yield* scriptedSampler({ hold: true, maxPointsPerJob: 1 })
      const fiber = yield* started(sampled(Sampler.runSweep(rabi(), counting(3))))
      engine.finish(seen[1]!.name, undefined, "FAILURE")
      expect((yield* whyFails(Fiber.join(fiber)))._tag).toBe("JobFailed")
      expect(engine.states).toEqual(["CANCELLED", "FAILURE", "CANCELLED"])
    })
  )
})

it.effect("a batch shares jobs among like neighbours, and gives each circuit its own results", () =>
  Effect.gen(function* () {
    const { seen, sampled } = yield* scriptedSampler({ circuitsPerJob: 2 })
    const sweeps = [[0, 1, 1], [0, 1, 1], [0, 1, 1], [1], [1], []].map((values) => Sweep.points("t", values))
    const batch = yield* sampled(
      Sampler.runBatch(sweeps.map((sweep, index) => ({ circuit: rabi(`k${index}`), sweep })))
    )
    expect(batch.map((points) => points.map(bitsOf))).toEqual(
      sweeps.map((sweep, index) => Array.from(sweep, ({ t }) => `k${index}=${t}`))
    )
    expect(seen.map(({ requests }) => requests.length)).toEqual([2, 1, 2])
  })
)

it.effect("each job has a span, and the metrics count jobs, retries, reconnects and cancels", () => {
  const { spans, layer } = recordSpans()
  const read = Effect.map(Metric.snapshot, (all) =>
    Object.fromEntries(all.map(({ id, state }) => [id.replace("effect_quantum_engine_", ""), state]))
  )
  return Effect.gen(function* () {
    const { seen, sampled, engine } = yield* scriptedSampler({ hold: true })
    const run = Effect.withSpan(sampled(Sampler.run(rabi(), { params: { t: 0 } })), "experiment")
    const [finished, left] = [yield* started(run), yield* started(run)]
    engine.calls[0]!.end()
    yield* pass(2000)
    expect(yield* read).toMatchObject({ jobs_in_flight: { value: 2 }, reconnects: { count: 1 }, retries: { count: 2 } })
    seen[0]!.finish()
    const { jobId } = yield* Fiber.join(finished)
    yield* Fiber.interrupt(left)
    expect(yield* read).toMatchObject({
      jobs_in_flight: { value: 0 },
      cancels: { count: 1 },
      job_latency: { sum: 4000 }
    })
    const span = spans.find(({ attributes }) => attributes.get("job") === jobId)
    expect(span).toMatchObject({
      name: "Engine.run",
      parent: { value: { name: "Sampler.run", parent: { value: { name: "experiment" } } } },
      status: { _tag: "Ended" }
    })
  }).pipe(Effect.provide(layer), Effect.provideService(Metric.MetricRegistry, new Map()))
})
