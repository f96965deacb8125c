import { describe, expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import { beforeAll } from "vitest"
import { Circuit, Gate, Sampler, Simulator, Sweep } from "../../src/index.ts"
import { ReplaySampler } from "../../src/testing/index.ts"
import { a, b, breaksAfter, rabi, scratch, withJournal } from "./support.ts"

const file = scratch()()
const sweep = Sweep.linspace("t", 0, 1, 5)
const turn = (exponent: number) => Circuit.of(Gate.H.on(b), Gate.X.pow(exponent).on(a), Gate.measure([a], "m"))
const onBoth = Sampler.run(turn(0.5), { repetitions: 100, seed: 1 })
const cutShort = Sampler.stream(rabi, Sweep.slice(Sweep.linspace("t", 0, 1, 90), 10), { repetitions: 7, seed: 2 })
const replayed = <A, E>(program: Effect.Effect<A, E, Sampler.Sampler>, options?: ReplaySampler.Options) =>
  Effect.provide(program, ReplaySampler.layer(file, options))

let inDouble: unknown
beforeAll(() =>
  Effect.runPromise(
    Effect.gen(function* () {
      yield* Effect.all([Sampler.runSweep(rabi, sweep, { repetitions: 10 }), onBoth]).pipe(withJournal(file))
      inDouble = yield* onBoth.pipe(withJournal(file, Simulator.layer({ precision: "double" })))
      yield* Effect.flip(Stream.runDrain(cutShort).pipe(withJournal(file, breaksAfter(3))))
    })
  )
)

describe("a replay", () => {
  const ten = { repetitions: 10 }
  const recorded = Sampler.runSweep(rabi, sweep, ten)
  const hundred = { repetitions: 100, seed: 1 }
  it.effect.each([
    ["1, which differs: repetitions: 11 now, 10 recorded.", Sampler.runSweep(rabi, sweep, { repetitions: 11 })],
    ["1, which differs: seed: 4 now, none recorded.", Sampler.runSweep(rabi, sweep, { ...ten, seed: 4 })],
    ["1, which differs: points: 1 now, 5 recorded.", Sampler.runSweep(rabi, { t: 0 }, ten)],
    ['point 1: {"t":0.5} now, {"t":0.25} recorded.', Sampler.runSweep(rabi, Sweep.linspace("t", 0, 2, 5), ten)],
    ["1, which differs: the sweep is built in another way", Sampler.runSweep(rabi, [...sweep], ten)],
    ["this is call 2 of the same request, and that was call 1.", Effect.andThen(recorded, recorded)],
    ["2, which differs: moment 0: X^0.25 on q(0) now, X^0.5 on q(0) recorded.", Sampler.run(turn(0.25), hundred)],
    ["in a digit or a detail that is not shown", Sampler.run(turn(0.5 + 1e-12), hundred)]
  ] as const)("says of a request that it lacks: %s", ([text, program]) =>
    Effect.gen(function* () {
      const error = yield* Effect.flip(replayed(program))
      expect(error).toMatchObject({ reason: { _tag: "Unsupported" }, cause: { reason: { _tag: "NotRecorded" } } })
      expect(error.message).toContain(text)
    })
  )

  it.effect("asks which backend to replay, when several ran a request", () =>
    Effect.gen(function* () {
      expect((yield* Effect.flip(replayed(onBoth))).message).toMatch(/double precision.* and .*single precision/)
      expect(yield* replayed(onBoth, { backend: "double" })).toEqual(inDouble)
      expect((yield* Effect.flip(replayed(recorded, { backend: "double" }))).message).toContain('backend: "double" now')
    })
  )

  it.effect("gives the points that were recorded, and then names those that were not", () =>
    Effect.gen(function* () {
      let seen = 0
      const error = yield* Effect.flip(replayed(Stream.runForEach(cutShort, () => Effect.sync(() => seen++))))
      expect([seen, error.points]).toEqual([3, { start: 13, end: 90 }])
      expect(error.message).toContain("only 3 of the 80 points")
    })
  )

  it.effect("shares its file with another", () =>
    Effect.gen(function* () {
      const [outer, inner] = yield* replayed(Effect.all([recorded, replayed(recorded)]))
      expect(inner).toEqual(outer)
    })
  )
})
