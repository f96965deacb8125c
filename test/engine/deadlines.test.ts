/** A job carries its owner's deadline to the engine. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer, Stream } from "effect"
import { Sweep } from "../../src/circuit/index.ts"
import { Engine } from "../../src/engine/index.ts"
import { IsGoogle } from "../../src/engine/internal/google.ts"
import { Deadline } from "../../src/runtime/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import { Fault, TestEngine } from "../../src/testing/index.ts"
import { type Api, EngineRpc } from "../../src/wire/index.ts"
import { quietly } from "../server/support/requests.ts"
import { recordSpans } from "../support/spans.ts"
import { flip, onEngine, shots, timed } from "../testing/support/experiment.ts"

const MINUTE = 60_000
const GRACE = 2000
const endings = Effect.map(TestEngine.jobs, (jobs) => jobs.map(({ state, endedAt }) => `${state} ${endedAt}`))

/** Runs on a client of its own, whose calls to the test engine are changed. */
const through = <A, E>(
  change: (rpc: EngineRpc.Service) => Partial<EngineRpc.Service>,
  work: Effect.Effect<A, E, Sampler.Sampler | Engine.Engine>,
  options: { readonly streaming?: boolean } = {}
) =>
  EngineRpc.EngineRpc.use((rpc) => {
    const changed = Layer.succeed(EngineRpc.EngineRpc, { ...rpc, ...change(rpc) })
    return Effect.provide(work, Layer.fresh(Layer.provide(Engine.layerSamplerFromRpc(options), changed)))
  })

/** To the engine, a client that cancels nothing looks like one that was killed. */
const neverCancels = () => ({ cancelQuantumJob: () => Effect.succeed({}) })

/** Passes each job that is created through a function. */
const mapJobs = (map: (job: Api.QuantumJob) => Api.QuantumJob) => (rpc: EngineRpc.Service) =>
  ({
    createQuantumJob: (request) => rpc.createQuantumJob({ ...request, quantumJob: map(request.quantumJob!) }),
    quantumRunStream: (requests) =>
      rpc.quantumRunStream(
        Stream.map(requests, ({ createQuantumProgramAndJob: both, ...request }) => ({
          ...request,
          createQuantumProgramAndJob: both && { ...both, quantumJob: map(both.quantumJob!) }
        }))
      )
  }) satisfies Partial<EngineRpc.Service>

describe.each([true, false])("with streaming %s", (streaming) => {
  const test = <E>(
    name: string,
    options: TestEngine.SamplerOptions,
    body: Effect.Effect<void, E, Sampler.Sampler | Engine.Services | TestEngine.TestEngine | EngineRpc.EngineRpc>
  ) => it.effect(name, () => quietly(onEngine({ jobDuration: "2 minutes", streaming, ...options }, body)))

  test(
    "the jobs of a killed client end at its deadline, running or queued, and say why",
    {},
    Effect.gen(function* () {
      const both = Deadline.within(Effect.all([shots(), shots()], { concurrency: 2 }), "1 minute")
      yield* through(neverCancels, Effect.timeoutOption(both, 1000), { streaming })
      yield* Effect.sleep("10 minutes")
      expect(yield* endings).toEqual(Array(2).fill(`CANCELLED ${MINUTE + GRACE}`))
      const { jobs } = yield* Engine.Engine
      const [job] = yield* Stream.runCollect(jobs.list())
      expect(job!.failure?.code).toBe("SCHEDULING_EXPIRED")
      expect(Object.keys(job!.labels).sort()).toEqual(["eq-points", "eq-run"])
      expect((yield* Effect.flip(jobs.results(job!))).message).toContain("deadline had passed")
    })
  )

  test(
    "a request that is sent again after an outage has only the time that is left by then",
    {},
    Effect.gen(function* () {
      yield* Engine.Engine.use(({ processors }) => processors.get("simulator"))
      yield* TestEngine.inject(Fault.outage({ duration: "30 seconds" }), Fault.outage({ after: "50 seconds" }))
      expect((yield* Effect.flip(Deadline.within(shots(), "1 minute")))._tag).toBe("DeadlineExceeded")
      yield* Effect.sleep("1 minute")
      expect((yield* TestEngine.jobs)[0]!.createdAt).toBeGreaterThanOrEqual(30_000)
      expect(yield* endings).toEqual([`CANCELLED ${MINUTE + GRACE}`])
      yield* TestEngine.heal
    })
  )

  test(
    "the owner fails with its own DeadlineExceeded, even if the engine's clock runs ahead",
    {},
    Effect.gen(function* () {
      const early = mapJobs((job) => ({ ...job, owner: { millisLeft: MINUTE - GRACE - 900, traceparent: "" } }))
      const failure = Effect.flip(Deadline.within(shots(), "1 minute", { label: "mine" }))
      expect(yield* through(early, timed(failure), { streaming })).toMatchObject([{ label: "mine" }, MINUTE])
      expect(yield* endings).toEqual([`CANCELLED ${MINUTE - 900}`])
    })
  )

  test(
    "detached jobs do not expire",
    {},
    Effect.gen(function* () {
      const { jobs } = yield* Engine.Engine
      const submitted = Effect.all([jobs.submit(flip), jobs.submit(flip, { id: "mine" })])
      yield* Effect.forEach(yield* Deadline.within(submitted, "1 second"), jobs.results)
      expect(yield* endings).toEqual([`SUCCESS ${2 * MINUTE}`, `SUCCESS ${4 * MINUTE}`])
    })
  )

  test(
    "a deadline that is years away, or too far to count, lets the job run",
    {},
    Effect.gen(function* () {
      for (const at of [1e11, 2 ** 53 - 1, 1e300]) expect(yield* Deadline.at(shots(), at)).toBe(1)
      expect(yield* TestEngine.jobs).toHaveLength(3)
    })
  )

  it.effect("Google is told of no deadline and no trace", () =>
    onEngine(
      {},
      Effect.gen(function* () {
        const owners: Array<unknown> = []
        const watched = mapJobs((job) => {
          owners.push(job.owner)
          return job
        })
        const run = Effect.provide(through(watched, Deadline.within(shots(), 500), { streaming }), recordSpans().layer)
        yield* Effect.andThen(run, Effect.provideService(run, IsGoogle, true))
        expect(owners).toEqual([{ millisLeft: 500, traceparent: expect.stringMatching(/^00-/) }, undefined])
      })
    )
  )

  describe("a job that a journal picks up from a killed run", () => {
    const request = { circuit: flip, sweep: Sweep.unit, repetitions: 1, resumeKey: "key" }
    const resumable = Sampler.Sampler.use(({ sample }) => Stream.runCollect(sample(request)))
    const killed = through(neverCancels, Effect.timeoutOption(Deadline.within(resumable, "1 minute"), 1000), {
      streaming
    })

    for (const limit of [10 * MINUTE, Number.POSITIVE_INFINITY]) {
      test(
        `runs on to its end, if the new run has ${limit} ms`,
        {},
        Effect.gen(function* () {
          expect(yield* Effect.andThen(killed, Deadline.within(resumable, limit))).toHaveLength(1)
          expect(yield* endings).toEqual([`SUCCESS ${2 * MINUTE}`])
        })
      )
    }

    test(
      "runs again under the next id, if it has expired",
      {},
      Effect.gen(function* () {
        yield* Effect.andThen(killed, Effect.sleep("5 minutes"))
        expect((yield* resumable)[0]!.jobId).toMatch(/-1$/)
      })
    )
  })
})

describe("work that a deadline does not bind", () => {
  const test = <E>(
    name: string,
    body: Effect.Effect<void, E, Sampler.Sampler | Engine.Engine | TestEngine.TestEngine>
  ) => it.effect(name, () => onEngine({ jobDuration: "2 minutes" }, body))
  const states = Effect.map(TestEngine.jobs, (jobs) => jobs.map(({ state }) => state))
  const outliving = <A, E, R>(work: Effect.Effect<A, E, R>) =>
    Effect.flatMap(Deadline.within(Effect.forkDetach(work), "1 minute"), Fiber.join)

  test(
    "gets its result from a second job, if it was forked out of the region",
    Effect.gen(function* () {
      const result = yield* outliving(Sampler.run(flip))
      expect(yield* states).toEqual(["CANCELLED", "SUCCESS"])
      expect(result.jobId).toBe((yield* TestEngine.jobs)[1]!.id)
    })
  )

  test(
    "does so on a stored program too, and under a journal",
    Effect.gen(function* () {
      const { programs, jobs } = yield* Engine.Engine
      const { id: programId } = yield* programs.create(flip)
      expect(yield* outliving(jobs.run({ programId }))).toHaveLength(1)
      const { sample } = yield* Sampler.Sampler
      const request = { circuit: flip, sweep: Sweep.unit, repetitions: 1, resumeKey: "key" }
      expect((yield* outliving(Stream.runCollect(sample(request))))[0]!.jobId).toMatch(/-1$/)
    })
  )

  test(
    "needs only one job if it is detached from the deadline, or starts after it",
    Effect.gen(function* () {
      yield* outliving(Deadline.detach(shots()))
      yield* Effect.flip(Deadline.within(Effect.ensuring(Effect.never, Effect.orDie(shots())), "1 second"))
      expect(yield* states).toEqual(["SUCCESS", "SUCCESS"])
    })
  )
})
