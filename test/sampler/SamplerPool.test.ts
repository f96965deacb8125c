import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Stream } from "effect"
import { Sweep } from "../../src/circuit/index.ts"
import { RunError, Sampler, SamplerPool } from "../../src/sampler/index.ts"
import { Simulator } from "../../src/simulator/index.ts"
import { Fault, TestEngine } from "../../src/testing/index.ts"
import { round } from "../bench/node/pool.ts"
import { machine, positions, positionsOf, timed, upTo } from "./machines.ts"
import { blank, layerOf, measured, rabi, unreachable } from "./support.ts"

const on = <A, E>(
  effect: Effect.Effect<A, E, Sampler.Sampler>,
  members: SamplerPool.Members<RunError>,
  options?: SamplerPool.Options
) => timed(Effect.provide(effect, SamplerPool.layer(members, options)))

/** Sweeps a point a range, and checks the order. */
const sweepOn = (count: number, members: SamplerPool.Members<RunError>, options?: SamplerPool.Options) =>
  Effect.tap(on(Sampler.runSweep(rabi, positions(count)), members, { pointsPerRange: 1, ...options }), ({ value }) =>
    Effect.sync(() => expect(positionsOf(value)).toEqual(upTo(count)))
  )

const refusing = (_tag: "Unsupported" | "InvalidRequest") =>
  machine({ before: () => Effect.fail(new RunError({ reason: { _tag, message: "No." } })) })
const dead = () => machine({ before: () => Effect.never })

describe("a pool shares work out", () => {
  it.effect.each([
    { slow: { seconds: 10 }, fast: { seconds: 1 }, count: 66, ideal: 60 },
    { slow: { seconds: 10, slots: 10 }, fast: { seconds: 1 }, count: 240, ideal: 120 },
    { slow: { seconds: 1 }, fast: { seconds: 1, slots: 19 }, count: 600, ideal: 30 }
  ])("within 10% of the ideal time, and runs nothing twice: %j", ({ count, ideal, ...paces }) =>
    Effect.gen(function* () {
      const [slow, fast] = [machine(paces.slow), machine(paces.fast)]
      const { value, seconds } = yield* sweepOn(count, { slow, fast })
      expect(seconds).toBeLessThanOrEqual(1.1 * ideal)
      expect(slow.started.length + fast.started.length).toBe(count)
      expect(value.filter(({ member }) => member === "slow")).toHaveLength(slow.finished.length)
    })
  )

  it.live("between test engines of one and ten minutes a job, within 5% of the ideal time", () =>
    Effect.map(round({ jobs: 55, concurrency: 1, engines: { fast: 60, slow: 600 } }), ({ figures }) => {
      expect(figures.seconds).toBeGreaterThanOrEqual(3000)
      expect(figures.seconds).toBeLessThanOrEqual(3150)
    })
  )

  it.effect("with the bits of one member for a seed", () =>
    Effect.gen(function* () {
      const run = Sampler.runSweep(rabi, Sweep.linspace("t", 0, 1, 20), { repetitions: 30, seed: 5 })
      const pooled = yield* Effect.provide(run, SamplerPool.layer({ a: Simulator.layer(), b: Simulator.layer() }))
      const alone = yield* Effect.provide(run, Simulator.layer())
      expect(pooled.map((each) => each.values("m"))).toEqual(alone.map((each) => each.values("m")))
      expect(new Set(pooled.map(({ member }) => member))).toEqual(new Set(["a", "b"]))
    })
  )

  it.effect("and sends single calls to the faster member", () =>
    Effect.gen(function* () {
      const calls = Effect.forEach(upTo(10), () => Sampler.run(measured))
      const { value } = yield* on(calls, { slow: machine({ seconds: 10 }), fast: machine() })
      expect(value.map(({ member }) => member)).toEqual(["slow", ...Array(9).fill("fast")])
    })
  )

  it.effect("and lets a short call pass a long sweep", () =>
    Effect.gen(function* () {
      const short = Effect.delay(Sampler.run(measured), 2500)
      const both = Effect.raceFirst(short, Sampler.runSweep(rabi, positions(200)))
      const { seconds } = yield* on(both, { a: machine(), b: machine() }, { pointsPerRange: 1 })
      expect(seconds).toBeLessThan(12)
    })
  )

  it.effect("only so far ahead of its reader, and stops all of it when the reader leaves", () =>
    Effect.gen(function* () {
      const [a, b] = [machine(), machine()]
      const first = Stream.take(Sampler.stream(rabi, positions(1e9)), 1)
      yield* on(
        Stream.runForEach(first, () => Effect.sleep("1 hour")),
        { a, b },
        { pointsPerRange: 1, concurrency: 10 }
      )
      expect(a.started.length + b.started.length).toBeLessThanOrEqual(12)

      const slow = machine({ seconds: 100 })
      yield* on(Effect.timeoutOption(Sampler.runSweep(rabi, positions(50)), "1 second"), { slow })
      expect(slow.started).toHaveLength(4)
      expect(slow.cancelled).toHaveLength(4)
    })
  )

  it.effect("on a grid that a restart meets again, under a key for each member", () =>
    Effect.gen(function* () {
      const cutFrom = Effect.fnUntraced(function* (firstPoint: number) {
        const only = { ...machine(), pointsPerJob: () => 8 }
        const sweep = Sweep.slice(positions(640), firstPoint)
        const request = { circuit: rabi, sweep, repetitions: 1, firstPoint, resumeKey: "key" }
        yield* on(
          Sampler.Sampler.use((pool) => Stream.runDrain(pool.sample(request))),
          { only }
        )
        return only.started.map((each) => `${each.resumeKey} ${each.firstPoint}+${each.sweep.length}`)
      })
      expect(yield* cutFrom(621)).toEqual(["key/only 621+3", "key/only 624+8", "key/only 632+8"])
      expect((yield* cutFrom(0)).slice(-2)).toEqual(["key/only 624+8", "key/only 632+8"])
    })
  )
})

describe("a pool's member", () => {
  it.effect.each(["silent", "unreachable"])("loses its work while %s, and is taken back", (how) =>
    Effect.gen(function* () {
      const fault = how === "silent" ? Effect.never : Effect.fail(unreachable())
      const flaky = machine({ before: (_, now) => (now >= 10 && now < 50 ? fault : undefined) })
      const { value, seconds, logs } = yield* sweepOn(200, { flaky, steady: machine() })
      expect(value.slice(-40).filter(({ member }) => member === "flaky").length).toBeGreaterThan(15)
      expect(seconds).toBeLessThan(145)
      expect(logs).toEqual([expect.stringContaining('"flaky" is down'), `The pool's member "flaky" is back.`])
    })
  )

  it.effect("that is dead from the start holds up only the first call", () =>
    Effect.gen(function* () {
      const calls = Effect.forEach(upTo(20), () => Sampler.run(measured))
      const gone = dead()
      const { seconds } = yield* on(calls, { gone, steady: machine() })
      expect(seconds).toBe(50)
      expect(gone.cancelled).toEqual(gone.started)
    })
  )

  it.effect("is found dead by callers who each give up sooner than the pool would", () =>
    Effect.gen(function* () {
      const calls = Effect.forEach(upTo(6), () => Effect.isSuccess(Effect.timeout(Sampler.run(measured), "12 seconds")))
      const { value } = yield* on(calls, { gone: dead(), steady: machine() })
      expect(value).toEqual([false, false, true, true, true, true])
    })
  )

  it.effect("is not given up on when all are slow", () =>
    Effect.gen(function* () {
      const [a, b] = [machine({ seconds: 600 }), machine({ seconds: 900 })]
      const { logs } = yield* sweepOn(10, { a, b })
      expect([a.started.length + b.started.length, logs]).toEqual([10, []])
    })
  )

  it.effect("keeps a long first job to itself for as long as it answers pings", () =>
    Effect.gen(function* () {
      const copies = Effect.fnUntraced(function* (ping: Sampler.Backend["ping"]) {
        const spare = machine({ seconds: 600 })
        const { value } = yield* sweepOn(1, { busy: { ...machine({ seconds: 600 }), ping }, spare })
        expect(value[0]!.member).toBe("busy")
        return spare.started.length
      })
      expect(yield* Effect.forEach([Effect.void, Effect.never, undefined], copies)).toEqual([0, 1, 1])
    })
  )

  it.effect("that is an engine keeps a long first job, unless it is out of reach", () =>
    Effect.gen(function* () {
      const copies = Effect.fnUntraced(function* (faults: Array<Fault.Fault>) {
        const spare = machine()
        yield* sweepOn(1, { engine: TestEngine.layerSampler({ jobDuration: "10 minutes", faults }), spare })
        return spare.started.length
      })
      expect(yield* Effect.forEach([[], [Fault.outage({ after: "2 minutes" })]], copies)).toEqual([0, 1])
    })
  )

  it.effect("has its straggler run twice and cancelled, if that is asked for", () =>
    Effect.gen(function* () {
      const run = Effect.fnUntraced(function* (hedge: boolean) {
        const uneven = machine({ slots: 8, seconds: () => (uneven.started.length === 6 ? 25 : 1) })
        const { seconds } = yield* sweepOn(16, { uneven, steady: machine({ slots: 8 }) }, { hedge })
        return { seconds, dropped: uneven.cancelled.includes(uneven.started[5]!) }
      })
      expect(yield* run(false)).toEqual({ seconds: 26, dropped: false })
      const hedged = yield* run(true)
      expect(hedged.seconds).toBeLessThanOrEqual(6)
      expect(hedged.dropped).toBe(true)
    })
  )

  it.effect("keeps the results that it gave before it failed", () =>
    Effect.gen(function* () {
      const half = Sampler.wrap(blank, (request, next) =>
        Stream.concat(Stream.take(next(request), 2), Stream.fail(unreachable()))
      )
      const { value } = yield* sweepOn(4, { half, whole: machine() }, { pointsPerRange: 4 })
      expect(value.map(({ member }) => member)).toEqual(["half", "half", "whole", "whole"])
    })
  )

  it.effect("is built apart from another with the same layer, and is named by its path", () =>
    Effect.gen(function* () {
      let built = 0
      const layer = Layer.effect(
        Sampler.Sampler,
        Effect.sync(() => machine({ seconds: ++built }))
      )
      const { value } = yield* sweepOn(2, { a: layer, b: SamplerPool.layer({ inner: layer }) })
      expect([built, ...value.map(({ member }) => member)]).toEqual([2, "a", "b/inner"])
    })
  )
})

describe("a pool fails", () => {
  const failure = (members: SamplerPool.Members, options?: SamplerPool.Options) =>
    Effect.flip(sweepOn(40, members, options))

  it.effect("not if one member can run what another cannot", () =>
    Effect.gen(function* () {
      const unable = refusing("Unsupported")
      yield* sweepOn(40, { unable, able: machine() })
      expect(unable.started.length).toBeLessThanOrEqual(4)
    })
  )

  it.effect("at once on a request that is bad everywhere", () =>
    Effect.gen(function* () {
      const other = machine()
      const error = yield* Effect.flip(sweepOn(1, { first: refusing("InvalidRequest"), other }))
      expect([error.reason._tag, other.started]).toEqual(["InvalidRequest", []])
    })
  )

  it.effect("when every member has, with an error worth retrying if there was one", () =>
    Effect.gen(function* () {
      const down = machine({ before: () => Effect.fail(unreachable()) })
      const [a, b] = [refusing("Unsupported"), refusing("Unsupported")]
      expect((yield* failure({ a, b })).reason._tag).toBe("Unsupported")
      expect((yield* failure({ a, down })).reason._tag).toBe("Unreachable")
    })
  )

  it.effect("when a job keeps failing on the only member that is not dead", () =>
    Effect.gen(function* () {
      const crash = new RunError({ reason: { _tag: "JobFailed", message: "", jobId: "j", code: "SYSTEM_ERROR" } })
      const alive = machine({ before: ({ circuit }) => (circuit === rabi ? Effect.fail(crash) : undefined) })
      const calls = Effect.andThen(Sampler.run(measured), Effect.flip(Sampler.run(rabi, { params: { t: 0 } })))
      const { value } = yield* on(calls, { gone: dead(), alive })
      expect([value, alive.started.length]).toEqual([crash, 1 + 3])
    })
  )

  it.effect("with a member's defect", () =>
    Effect.gen(function* () {
      const run = sweepOn(3, { broken: { sample: () => Stream.die("bug") } })
      expect(yield* Effect.catchDefect(run, Effect.succeed)).toBe("bug")
    })
  )

  it.effect("to build without members, or with options that make no sense", () =>
    Effect.gen(function* () {
      expect((yield* failure({})).message).toBe("A pool needs at least one member.")
      expect((yield* failure({ blank }, { pointsPerRange: 0 })).message).toContain("pointsPerRange")
      expect((yield* failure({ blank }, { silenceTimeout: 0 })).message).toContain("silenceTimeout")
    })
  )
})

it.effect("a pool's identity is made of its members', whatever their names and order", () =>
  Effect.gen(function* () {
    const [x, y] = ["x", "y"].map((name) => layerOf({ ...blank, identity: Effect.succeed(name) }))
    const of = (members: SamplerPool.Members) =>
      Effect.flatMap(SamplerPool.make(members), (pool) => pool.identity ?? Effect.succeed("none"))
    expect(yield* of({ a: x!, b: y! })).toBe('pool of ["x","y"]')
    expect(yield* of({ c: y!, d: x!, e: x! })).toBe('pool of ["x","y"]')
    expect(yield* of({ a: x!, blank })).toBe("none")
  })
)
