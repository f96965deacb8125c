import { describe, expect, it } from "@effect/vitest"
import { DateTime, Deferred, Duration, Effect, Fiber, Layer, Logger, Stream } from "effect"
import { TestClock } from "effect/testing"
import {
  Circuit,
  CircuitOperation,
  Gate,
  Journal,
  Param,
  PauliString,
  PauliSum,
  PauliSumCollector,
  Qubit,
  Records,
  RunResult,
  Sampler,
  Sweep,
  VirtualEngine
} from "../../src/index.ts"
import { a, b, breaksAfter, entriesOf, rabi, scratch, simulator, watched, withJournal } from "./support.ts"

const newFile = scratch()
const sweep = Sweep.linspace("t", 0, 1, 20)
const repetitions = 50
const rabiSweep = Sampler.runSweep(rabi, sweep, { repetitions })
const rangesOf = (asked: Array<Sampler.SampleRequest>) => asked.map((each) => [each.firstPoint ?? 0, each.sweep.length])
const json = (results: ReadonlyArray<RunResult.RunResult>) => JSON.stringify(results)

describe("a journal", () => {
  it.effect("gives a second run the results of the first, and lists them", () =>
    Effect.gen(function* () {
      const [file, asked] = [newFile(), []]
      yield* TestClock.setTime(5000)
      const run = rabiSweep.pipe(withJournal(file, watched(asked, simulator)))
      const first = json(yield* run)
      expect(json(yield* run)).toBe(first)
      expect(asked).toHaveLength(1)
      const [entry] = yield* entriesOf(file)
      expect(entry).toEqual({
        ...{ id: 1, circuit: rabi, sweep, repetitions, seed: asked[0].seed, isSeeded: false, occurrence: 0 },
        ...{ firstPoint: 0, firstShot: 0, completed: 20, createdAt: DateTime.makeUnsafe(5000) },
        updatedAt: expect.objectContaining({ epochMilliseconds: 5000 }),
        backend: "state-vector simulator (single precision, fusion, no noise)"
      })
      expect(json(yield* Stream.runCollect(Journal.results(file, 1)))).toBe(first)
      const again = Sampler.runSweep(rabi, sweep, { repetitions, seed: entry.seed })
      expect(json(yield* Effect.provide(again, simulator))).toBe(first)
    })
  )

  it.effect("runs only the rest of a slice that broke off, with the same key and seed", () =>
    Effect.gen(function* () {
      const [file, asked] = [newFile(), []]
      const program = Sampler.runSweep(rabi, Sweep.slice(sweep, 5), { repetitions, seed: 3 })
      const error = yield* Effect.flip(program.pipe(withJournal(file, watched(asked, breaksAfter(7)))))
      expect(error.reason._tag).toBe("Unreachable")
      const resumed = yield* program.pipe(withJournal(file, watched(asked, simulator)))
      expect(json(resumed)).toBe(json(yield* Effect.provide(program, simulator)))
      expect(rangesOf(asked)).toEqual([
        [5, 15],
        [12, 8]
      ])
      expect(asked[1]).toMatchObject({ resumeKey: asked[0].resumeKey, seed: 3, isSeedOptional: undefined })
    })
  )

  it.effect("has stored whatever the caller saw before a deadline, though the backend then fell silent", () =>
    Effect.gen(function* () {
      const [file, seen, hasSeenAll] = [newFile(), [], Deferred.makeUnsafe<void>()]
      const stalls = Sampler.wrap((request, next) =>
        Stream.concat(Stream.rechunk(Stream.take(next(request), 9), 2), Stream.never)
      )
      const fiber = yield* Sampler.stream(rabi, sweep, { repetitions }).pipe(
        Stream.runForEach((result) =>
          seen.push(result) === 9 ? Deferred.succeed(hasSeenAll, undefined) : Effect.void
        ),
        Effect.timeout("1 hour"),
        withJournal(file, Layer.provide(stalls, simulator)),
        Effect.forkChild
      )
      yield* Deferred.await(hasSeenAll)
      yield* TestClock.adjust("1 hour")
      expect((yield* Effect.flip(Fiber.join(fiber)))._tag).toBe("TimeoutError")
      expect(json((yield* rabiSweep.pipe(withJournal(file))).slice(0, 9))).toBe(json(seen))
    })
  )

  it.effect("takes equal unseeded calls, and other files, for other experiments", () =>
    Effect.gen(function* () {
      const [file, asked] = [newFile(), []]
      const program = Effect.all([rabiSweep, rabiSweep, rabiSweep], { concurrency: 3 })
      const first = (yield* program.pipe(withJournal(file, watched(asked, simulator)))).map(json)
      const other = yield* rabiSweep.pipe(withJournal(newFile(), watched(asked, simulator)))
      expect(new Set([...first, json(other)]).size).toBe(4)
      expect(new Set(asked.map(({ resumeKey }) => resumeKey)).size).toBe(4)
      expect((yield* program.pipe(withJournal(file, breaksAfter(0)))).map(json)).toEqual(first)
    })
  )

  it.effect("lets a retry carry on with the request that failed, but not a reader who left early", () =>
    Effect.gen(function* () {
      const [file, asked] = [newFile(), []]
      const flaky = Layer.provide(
        Sampler.wrap((request, next) => (asked.length === 1 ? Stream.take(next(request), 4) : next(request))),
        simulator
      )
      const retried = yield* Effect.retry(rabiSweep, { times: 1 }).pipe(withJournal(file, watched(asked, flaky)))
      expect(rangesOf(asked)).toEqual([
        [0, 20],
        [4, 16]
      ])
      const peek = Stream.runCollect(Stream.take(Sampler.stream(rabi, sweep, { repetitions }), 3))
      const [first, second] = yield* Effect.all([peek, peek]).pipe(withJournal(file))
      expect(first).toEqual(retried.slice(0, 3))
      expect(second).not.toEqual(first)
    })
  )

  const prepared = Circuit.of(Gate.X.pow(Param.symbol("t")).on(a))
  const observables = [PauliString.make([[a, "Y"]]), PauliString.make([[a, "Z"]])]
  const gatherers: Record<string, Effect.Effect<unknown, unknown, Sampler.Sampler>> = {
    "a sweep": rabiSweep,
    "a sweep with progress": Sampler.runSweep(rabi, sweep, { repetitions, onProgress: () => Effect.void }),
    "a batch": Sampler.runBatch([0, 1].map(() => ({ circuit: rabi, sweep, repetitions }))),
    estimates: Stream.runCollect(Sampler.sampleExpectationValuesSweep(prepared, sweep, observables, { repetitions }))
  }
  for (const [what, call] of Object.entries(gatherers)) {
    it.effect(`carries on with ${what} that was stopped before the program saw it, and replays that`, () =>
      Effect.gen(function* () {
        const [file, asked, hasStalled] = [newFile(), [], yield* Deferred.make<void>()]
        const stall = Stream.drain(Stream.fromEffect(Effect.never))
        const stallsOnce = Sampler.wrap((request, next) =>
          asked.length === 1 ? Stream.concat(Stream.take(next(request), 4), stall) : next(request)
        )
        const isStored = Sampler.wrap((request, next) =>
          Stream.tap(next(request), () => Deferred.succeed(hasStalled, undefined))
        )
        const program = Effect.andThen(
          Effect.raceFirst(call, Deferred.await(hasStalled).pipe(Effect.andThen(Effect.yieldNow))),
          call
        )
        const seen = yield* program.pipe(
          Effect.provide(isStored),
          withJournal(file, watched(asked, Layer.provide(stallsOnce, simulator)))
        )
        expect(asked.some(({ isResumed }) => isResumed)).toBe(true)
        expect(yield* call.pipe(withJournal(file, breaksAfter(0)))).toEqual(seen)
      })
    )
  }

  it.effect("gives a reader that failed other shots when it asks again", () =>
    Effect.gen(function* () {
      const failsWithFirst = Effect.flip(Stream.runForEach(Sampler.stream(rabi, sweep, { repetitions }), Effect.fail))
      const [first, second] = yield* Effect.all([failsWithFirst, failsWithFirst]).pipe(withJournal(newFile()))
      expect(json([second])).not.toBe(json([first]))
    })
  )

  it.effect("holds any seed, any name, and a sweep that is too deep for a payload", () =>
    Effect.gen(function* () {
      let deep = Sweep.points("t", [0])
      for (let level = 0; level < 30; level++)
        deep = Sweep.concat(Sweep.zip(deep, Sweep.list(Array(deep.length).fill({}))), Sweep.points("t", [1]))
      const [file, seed, backend] = [newFile(), -Number.MAX_SAFE_INTEGER, "a\0b\ud800"]
      const program = Sampler.runSweep(rabi, deep, { repetitions, seed })
      const first = yield* program.pipe(withJournal(file, simulator, { backend }))
      expect(yield* program.pipe(withJournal(file, breaksAfter(0), { backend }))).toEqual(first)
      yield* program.pipe(withJournal(file, simulator, { backend: "" }))
      const [entry] = yield* entriesOf(file)
      expect([entry.seed, [...entry.sweep]]).toEqual([seed, [...deep]])
    })
  )

  const coin = Circuit.of(Gate.H.on(a), Gate.measure([a], "m"))
  const state = Circuit.of(Gate.X.pow(0.3).on(a), Gate.CX.on(a, b))
  const observable = PauliSum.of(PauliString.X(a), PauliString.Z(b))
  const programs: Record<string, Effect.Effect<unknown, unknown, Sampler.Sampler>> = {
    "a batch": Sampler.runBatch([coin, { circuit: rabi, sweep: Sweep.slice(sweep, 0, 2) }, coin], { repetitions }),
    "an estimate": Sampler.sampleExpectationValues(state, [observable, PauliString.Y(a)], { repetitions }),
    "a collector": PauliSumCollector.run(state, observable, { samplesPerTerm: 60, maxSamplesPerJob: 20 }),
    "an adaptive loop": Effect.gen(function* () {
      const path = [0.5]
      while (path.length < 5) {
        const result = yield* Sampler.run(rabi, { params: { t: path.at(-1) }, repetitions })
        path.push(0.3 + result.probability("m", "10"))
      }
      return path
    })
  }
  for (const [name, program] of Object.entries(programs)) {
    it.effect(`resumes ${name}, unseeded, and runs no point twice`, () =>
      Effect.gen(function* () {
        const [file, asked] = [newFile(), []]
        yield* Effect.flip(program.pipe(withJournal(file, breaksAfter(1))))
        const before = (yield* entriesOf(file)).reduce((sum, { completed }) => sum + completed, 0)
        const resumed = yield* program.pipe(withJournal(file, watched(asked, simulator)))
        const entries = yield* entriesOf(file)
        const ran = asked.reduce((sum, { sweep }) => sum + sweep.length, 0)
        expect(ran).toBeGreaterThan(0)
        expect(before + ran).toBe(entries.reduce((sum, { sweep }) => sum + sweep.length, 0))
        expect(yield* program.pipe(withJournal(file, breaksAfter(0)))).toEqual(resumed)
      })
    )
  }

  it.effect("keeps qudits, keys of varying length, and where each result came from", () =>
    Effect.gen(function* () {
      const qutrit = Qubit.line(2, { dimension: 3 })
      const loop = CircuitOperation.make(coin, { repetitions: Param.symbol("n") })
      const circuit = Circuit.of(loop, Gate.measure([qutrit], "'; DROP TABLE results; --"))
      const stamps = Sampler.wrap((request, next) =>
        Stream.map(next(request), (result, at) => {
          const levels = Records.fromArrays([[[at % 3]], [[2]], [[0]]], [3])
          return RunResult.make({
            ...result,
            records: new Map(Array.from(result.records, ([key, own]) => [key, key === "m" ? own : levels])),
            jobId: at < 3 ? "job-1" : undefined,
            member: at < 5 ? "fast/a" : "slow",
            finishedAt: at < 2 ? DateTime.makeUnsafe(7) : undefined
          })
        })
      )
      const program = Sampler.runSweep(circuit, Sweep.points("n", [1, 1, 1, 1, 1, 1, 3, 3, 0, 2]), { repetitions: 3 })
      const file = newFile()
      const first = yield* program.pipe(withJournal(file, Layer.provide(stamps, simulator)))
      expect(json(yield* program.pipe(withJournal(file, breaksAfter(0))))).toBe(json(first))
    })
  )

  it.effect("counts what it already has in the progress, but not in the pace", () =>
    Effect.gen(function* () {
      const [file, reports] = [newFile(), []]
      yield* Effect.flip(rabiSweep.pipe(withJournal(file, breaksAfter(15))))
      const slow = Sampler.wrap((request, next) =>
        Stream.concat(Stream.onStart(Stream.take(next(request), 1), TestClock.adjust("1 minute")), Stream.never)
      )
      const onProgress = (progress) => Effect.sync(() => void reports.push(progress))
      yield* Stream.runDrain(Stream.take(Sampler.stream(rabi, sweep, { repetitions, onProgress }), 16)).pipe(
        withJournal(file, Layer.provide(slow, simulator))
      )
      expect(reports[1]).toMatchObject({ completed: 15, restored: 15, remaining: undefined })
      expect(reports.at(-1)).toMatchObject({ completed: 16, restored: 15 })
      expect(Duration.toMinutes(reports.at(-1).remaining)).toBe(4)
    })
  )

  it.effect("drops its own seed, and no seed of the caller's, where the payload carries none", () =>
    Effect.gen(function* () {
      const logged = []
      const onStandard = withJournal(
        newFile(),
        VirtualEngine.layerSampler({ processor: "simulator", payload: "Standard" })
      )
      const logger = Logger.layer([Logger.make(({ message }) => logged.push(message))])
      expect(yield* rabiSweep.pipe(onStandard, Effect.provide(logger))).toHaveLength(20)
      expect(logged).toEqual([])
      const error = yield* Effect.flip(Sampler.run(coin, { seed: 1 }).pipe(onStandard))
      expect(error.message).toContain("cannot carry a seed")
    })
  )
})
