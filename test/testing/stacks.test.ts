/**
 * A journal, a pool and retries, stacked in every order. STACK_SCHEDULES is the number of seeded fault schedules.
 * Setting it also runs the conformance checks on each layer and order, which takes too long for every run.
 */
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { afterAll, describe, expect, it } from "@effect/vitest"
import { Context, Effect, Layer, Logger, Random, Schedule, Stream } from "effect"
import { TestClock } from "effect/testing"
import { Sweep } from "../../src/circuit/index.ts"
import { Journal } from "../../src/journal/index.ts"
import { type RunResult, Sampler, SamplerPool, SamplerRetry } from "../../src/sampler/index.ts"
import { Simulator } from "../../src/simulator/index.ts"
import { Fault, SamplerConformance, TestEngine } from "../../src/testing/index.ts"
import { layerOf, rabi } from "../sampler/support.ts"

type Stack = Layer.Layer<Sampler.Sampler, unknown>

/** Outermost first. What lies below the pool is there once for each member. */
const orders = [
  "journal retry pool",
  "journal pool retry",
  "retry journal pool",
  "retry pool journal",
  "pool journal retry",
  "pool retry journal"
]

const folder = mkdtempSync(join(tmpdir(), "stacks-"))
afterAll(() => rmSync(folder, { recursive: true }))

const POINTS_PER_JOB = 2
const ranges = { pointsPerRange: POINTS_PER_JOB }
const schedule = Schedule.upTo(Schedule.spaced("5 seconds"), { times: 50 })

const stacked = (order: string, members: Record<string, Stack>, file: string, options: SamplerPool.Options = {}) => {
  const [above, below] = order.split("pool").map((part) => part.split(" ").filter(Boolean))
  const on = (names: Array<string>, bottom: Stack, owner: string) =>
    names.reduceRight(
      (inner: Stack, name): Stack =>
        name === "retry"
          ? Layer.provide(SamplerRetry.layer({ ...options, schedule }), inner)
          : Layer.provide(Journal.layer(join(folder, `${file}-${owner}`)), inner),
      bottom
    )
  const wrapped = Object.entries(members).map(([name, member]) => [name, on(below!, member, name)] as const)
  return on(above!, SamplerPool.layer(Object.fromEntries(wrapped), options), "all")
}

describe("conformance", () => {
  const simulators = { a: Simulator.layer(), b: Simulator.layer() }
  let built = 0
  const pool = SamplerPool.layer(simulators, { hedge: true })
  const layers: Record<string, Stack> = process.env.STACK_SCHEDULES
    ? {
        pool,
        retry: Layer.provide(SamplerRetry.layer(), Simulator.layer()),
        ...Object.fromEntries(
          orders.map((order) => [order, Layer.suspend(() => stacked(order, simulators, `conformance-${built++}`))])
        )
      }
    : { "retry pool": Layer.provide(SamplerRetry.layer({ pointsPerRange: 2, concurrency: 8 }), pool) }
  for (const [title, layer] of Object.entries(layers)) {
    for (const { name, run } of SamplerConformance.checks(layer)) it(`${title} ${name}`, run)
  }
})

const POINTS = 16
const sweep = Sweep.linspace("t", 0.3, 0.7, POINTS)
const bitsOf = (results: ReadonlyArray<RunResult.RunResult>) => results.map((result) => result.values("m").join(""))

/** A program is stopped twice at drawn moments and then left to finish, on two engines with drawn faults. */
const play = Effect.fnUntraced(function* (seed: number) {
  const order = orders[seed % orders.length]!
  const engines = yield* Effect.forEach([0, 1], (at) =>
    Effect.gen(function* () {
      const faults = Fault.random({ seed: 2 * seed + at, count: 4, fatal: true })
      const outage = Fault.outage({ after: yield* Random.nextIntBetween(0, 20_000), duration: "2 minutes" })
      const failure = Fault.failJob({ nth: yield* Random.nextIntBetween(1, 4) })
      const engine = TestEngine.layerSampler({
        faults: [...faults, failure, ...((yield* Random.nextBoolean) ? [outage] : [])],
        jobDuration: yield* Random.nextIntBetween(1000, 10_000),
        concurrency: yield* Random.nextIntBetween(1, 3),
        maxPointsPerJob: POINTS_PER_JOB
      })
      return yield* Layer.build(Layer.fresh(engine))
    })
  )
  const asked: Array<number> = []
  const [a, b] = engines.map((engine) =>
    layerOf(
      Sampler.wrap(Context.get(engine, Sampler.Sampler), (request, next) => {
        asked.push(request.firstPoint!)
        return next(request)
      })
    )
  )
  const stack = stacked(order, { a: a!, b: b! }, `${seed}`, { ...ranges, hedge: yield* Random.nextBoolean })
  const isJournalAbovePool = order.indexOf("journal") < order.indexOf("pool")
  const options = { repetitions: 16, seed: order.startsWith("journal") && seed % 4 < 2 ? undefined : seed }

  let seen: Array<RunResult.RunResult> = []
  for (const patience of [yield* Random.nextIntBetween(0, 15_000), yield* Random.nextIntBetween(0, 30_000), 3.6e6]) {
    const results: Array<RunResult.RunResult> = []
    const read = Stream.runForEach(Sampler.stream(rabi, sweep, options), (each) =>
      Effect.sync(() => results.push(each))
    )
    asked.length = 0
    yield* Effect.provide(Effect.timeoutOption(read, patience), stack, { local: true })
    const shared = Math.min(seen.length, results.length)
    expect(bitsOf(results.slice(0, shared)), "results that were seen before").toEqual(bitsOf(seen.slice(0, shared)))
    if (isJournalAbovePool) expect(Math.min(...asked), "the first point run again").toBeGreaterThanOrEqual(seen.length)
    if (results.length > seen.length) seen = results
  }

  expect(seen.map(({ params }) => params.t)).toEqual([...sweep].map(({ t }) => t))
  expect(seen.filter(({ member }) => member !== "a" && member !== "b")).toEqual([])
  if (options.seed !== undefined) {
    expect(bitsOf(seen)).toEqual(
      bitsOf(yield* Effect.provide(Sampler.runSweep(rabi, sweep, options), Simulator.layer()))
    )
  }
})

describe("seeded fault schedules", () => {
  for (let seed = 0; seed < Number(process.env.STACK_SCHEDULES ?? 2); seed++) {
    it(`keep every result of "${orders[seed % orders.length]}" for seed ${seed}`, () =>
      TestEngine.fastForward(Effect.scoped(play(seed))).pipe(
        Random.withSeed(seed),
        Effect.provide(TestEngine.layerRpc({ processors: ["simulator"] })),
        Effect.provide([TestClock.layer({ warningDelay: "1 hour" }), Logger.layer([])]),
        Effect.runPromise
      ))
  }
})
