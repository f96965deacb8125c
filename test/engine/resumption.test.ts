import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Random, Stream } from "effect"
import { Circuit, CircuitOperation, Gate, Param, Sweep } from "../../src/circuit/index.ts"
import { Engine, ProcessorSampler } from "../../src/engine/index.ts"
import { atPoints, requestFor } from "../../src/sampler/Cutting.ts"
import { Sampler, SamplerPool, SamplerRetry } from "../../src/sampler/index.ts"
import { EngineServer } from "../../src/server/index.ts"
import { Fault, TestEngine } from "../../src/testing/index.ts"
import { onEngine } from "../testing/support/experiment.ts"
import { qubit, rabi, scriptedSampler } from "./support/sampling.ts"

const sweep = Sweep.linspace("t", 0, 1, 6)
const whole: Sampler.SampleRequest = { circuit: rabi(), sweep, repetitions: 20, seed: 1, resumeKey: "key" }
const from = (request: Sampler.SampleRequest, first: number) => requestFor(request, atPoints(request, first, Infinity))
const arrays = (request = whole) =>
  Sampler.Sampler.use(({ sample }) => Stream.runCollect(Stream.chunks(sample(request))))
const jobIds = (request = whole) => Effect.map(arrays(request), (all) => all.map((results) => results[0].jobId!))
const states = Effect.map(TestEngine.jobs, (jobs) => jobs.map(({ id, state }) => `${id.split("-")[2]} ${state}`))

describe("a request with a resumeKey", () => {
  for (const options of [{}, { streaming: false }, { processor: "weber" }]) {
    it.effect(`finds its finished jobs again, from any job on, with ${JSON.stringify(options)}`, () =>
      onEngine(
        { maxPointsPerJob: 2, ...options },
        Effect.gen(function* () {
          const first = yield* arrays()
          expect(first.map(({ length }) => length)).toEqual([2, 2, 2])
          const again = yield* arrays(from(whole, 2))
          expect(again.flat().map(({ records }) => records)).toEqual(
            first
              .flat()
              .slice(2)
              .map(({ records }) => records)
          )
          expect((yield* TestEngine.jobs).map(({ runs }) => runs)).toEqual([1, 1, 1])
        })
      )
    )
  }

  it.effect("shares no job with another key, other shots or another circuit", () =>
    onEngine(
      { processor: "weber", payload: "Standard" },
      Effect.gen(function* () {
        const changes = [{}, { resumeKey: "other" }, { firstPoint: 6 }, { firstShot: 20 }, { circuit: rabi("k") }]
        for (const change of changes) yield* arrays({ ...whole, seed: undefined, ...change })
        expect(yield* states).toEqual(changes.map(() => "0 SUCCESS"))
      })
    )
  )

  it.effect("is cut the same way after a restart, when its loops have swept counts", () =>
    onEngine(
      { maxPointsPerJob: 1500 },
      Effect.gen(function* () {
        const loop = CircuitOperation.make(Circuit.of(Gate.X.on(qubit)), { repetitions: Param.symbol("n") })
        const circuit = Circuit.of(loop, Gate.measure([qubit], "m"))
        const request = { ...whole, circuit, repetitions: 1, sweep: Sweep.points("n", new Array(4600).fill(1)) }
        const before = yield* jobIds(request)
        expect(yield* jobIds(from(request, 1500))).toEqual(before.slice(1))
      })
    )
  )

  it.effect("picks up a running job, and cancels it on leaving", () =>
    onEngine(
      { jobDuration: "1 hour" },
      Effect.gen(function* () {
        const creator = yield* Effect.forkChild(Effect.flip(arrays()))
        yield* Effect.sleep("1 minute")
        const restarted = yield* ProcessorSampler.make()
        yield* Effect.timeoutOption(Stream.runDrain(restarted.sample(whole)), "1 minute")
        expect((yield* Fiber.join(creator)).reason._tag).toBe("Cancelled")
        yield* arrays()
        yield* arrays()
        expect(yield* states).toEqual(["0 CANCELLED", "1 SUCCESS"])
      })
    )
  )

  it.effect("runs a job again whose last owner cancels it late", () =>
    onEngine(
      { jobDuration: "1 hour" },
      Effect.gen(function* () {
        yield* Effect.forkChild(Effect.timeoutOption(arrays(), "2 minutes"))
        yield* Effect.sleep("1 minute")
        yield* arrays()
        expect(yield* states).toEqual(["0 CANCELLED", "1 SUCCESS"])
      })
    )
  )

  it.effect("reports each failure, and runs the job once more for each call", () =>
    onEngine(
      {},
      Effect.gen(function* () {
        for (const _ of [1, 2]) {
          yield* TestEngine.inject(Fault.failJob())
          expect((yield* Effect.flip(arrays())).reason._tag).toBe("JobFailed")
        }
        yield* arrays()
        expect(yield* states).toEqual(["0 FAILURE", "1 FAILURE", "2 SUCCESS"])
      })
    )
  )

  for (const [what, circuit] of [
    ["circuit", rabi("other")],
    ["sweep", rabi()]
  ] as const) {
    it.effect(`passes over a job of its id with another ${what}`, () =>
      Effect.gen(function* () {
        const [id] = yield* onEngine({}, jobIds())
        const squat = Engine.Engine.use(({ jobs }) => jobs.submit(circuit, { id, sweep: { t: 1 } }))
        expect(yield* onEngine({}, Effect.andThen(squat, jobIds()))).toEqual([id!.replace(/0$/, "1")])
      })
    )
  }

  it.effect("is picked up on an engine that answers a second create with ALREADY_EXISTS", () =>
    Effect.gen(function* () {
      const { sampled, seen } = yield* scriptedSampler({ maxPointsPerJob: 2 })
      expect(yield* sampled(jobIds())).toEqual(yield* sampled(jobIds()))
      expect(seen).toHaveLength(3)
    })
  )

  it.effect.each([1, 2, 9, 36, 40, 56])("ends as an unbroken run does, through faults and restarts (seed %i)", (seed) =>
    Effect.gen(function* () {
      const records = Effect.map(arrays(), (all) => all.flat().map((result) => result.records))
      const expected = yield* onEngine({}, records)
      const test = Effect.gen(function* () {
        for (const millis of [30, 1200, 1300]) yield* Effect.timeoutOption(records, seed * 10 + millis)
        expect(yield* records).toEqual(expected)
        const finished = (yield* TestEngine.jobs).filter(({ state }) => state === "SUCCESS")
        expect(finished.map(({ labels }) => labels["eq-points"]).sort()).toEqual(["0-1", "2-3", "4-5"])
      })
      const options = { maxPointsPerJob: 2, latency: 20, jobDuration: 1000, faults: Fault.random({ seed }) }
      yield* Random.withSeed(onEngine(options, test), seed)
    })
  )

  it.live("is picked up by a new client over a socket", () =>
    Effect.gen(function* () {
      const { endpoint } = yield* EngineServer.EngineServer
      const run = Effect.provide(jobIds(), Engine.layerSampler({ endpoint, maxPointsPerJob: 2 }))
      const first = yield* run
      expect(yield* run).toEqual(first)
    }).pipe(Effect.provide(EngineServer.layer()))
  )

  it.effect("has a job to itself in a batch", () =>
    onEngine(
      { circuitsPerJob: 2 },
      Effect.gen(function* () {
        const { sampleBatch } = yield* Sampler.Sampler
        yield* sampleBatch!([whole, { ...whole, resumeKey: "second" }])
        yield* arrays()
        expect(yield* states).toEqual(["0 SUCCESS", "0 SUCCESS"])
      })
    )
  )
})

describe("a pool that resumes a request", () => {
  const request = { ...whole, sweep: Sweep.linspace("t", 0, 1, 12) }
  const ranges = { pointsPerRange: 1 }
  const membersOf = (backend: Sampler.Backend, asked: Sampler.SampleRequest) =>
    Effect.map(Stream.runCollect(backend.sample(asked)), (results) => results.map(({ member }) => member))

  for (const [what, above] of Object.entries({
    alone: Effect.succeed,
    "under retries": (pool) => SamplerRetry.make(pool),
    "in another pool": (pool) => SamplerPool.make({ pool })
  })) {
    it.effect(`sends each range to the member that has its job, ${what}`, () =>
      onEngine(
        { jobDuration: "1 minute" },
        Effect.gen(function* () {
          const [a, b] = [yield* ProcessorSampler.make(), yield* ProcessorSampler.make()]
          const stack = (members) => Effect.flatMap(SamplerPool.make(members, ranges), above)
          const before = yield* membersOf(yield* stack({ b }), from(request, 3))
          const after = yield* membersOf(yield* stack({ a, b }), { ...request, isResumed: true })
          expect(after.slice(3)).toEqual(before)
          expect((yield* TestEngine.jobs).length).toBe(12)
        }).pipe(Effect.scoped)
      )
    )
  }

  it.effect("does without a member that cannot say what it has, or cannot give it", () =>
    onEngine(
      {},
      Effect.gen(function* () {
        const mute = { sample: () => Stream.never, heldPoints: () => Stream.never }
        const gone = { sample: () => Stream.never, heldPoints: () => Stream.succeed({ start: 0, end: 12 }) }
        const pool = yield* SamplerPool.make({ mute, gone, sound: yield* Sampler.Sampler }, ranges)
        expect(yield* membersOf(pool, { ...request, isResumed: true })).toEqual(Array(12).fill("sound"))
      }).pipe(Effect.scoped)
    )
  )
})
