import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Stream } from "effect"
import { Circuit, CircuitOperation, Gate, Noise, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Records, RunResult, Sampler } from "../../src/sampler/index.ts"
import { ScriptedSampler } from "../../src/testing/index.ts"
import { fork } from "../runtime/support.ts"
import { a, b, c, measured, rabi, scripted, statuses, unreachable } from "../sampler/support.ts"

const shots = (result: RunResult.RunResult, key: string) => Records.toArrays(RunResult.recordsOf(result, key))

const resultWith = (key: string, repetitions: number, dimensions = [2]) => {
  const ones = new Uint8Array(repetitions * dimensions.length).fill(1)
  const records = new Map([[key, Records.make({ repetitions, instances: 1, dimensions }, ones)]])
  return RunResult.make({ params: { t: 9 }, repetitions, records, jobId: "recorded" })
}

describe("ScriptedSampler", () => {
  const result = resultWith("m", 2)
  it.effect.each<[ScriptedSampler.Script]>([[result], [[result]], [() => result], [Effect.succeed(result)]])(
    "replies with a result, at the point that was asked for (%#)",
    ([script]) =>
      Effect.map(scripted(script)(Sampler.runSweep(rabi, Sweep.points("t", [0, 1]), { repetitions: 2 })), (results) =>
        expect(results.map((each) => [each.params.t, each.histogram("m").get("1"), each.jobId])).toEqual([
          [0, 2, "recorded"],
          [1, 2, "recorded"]
        ])
      )
  )

  it.effect("goes round its bit strings, and gives zeros for the rest", () =>
    Effect.gen(function* () {
      const result = yield* Sampler.run(Circuit.of(Gate.measure([a, b], "m"), Gate.measure([c], "toString")), {
        repetitions: 3
      })
      expect(result.measurements("m")).toEqual([
        [0, 1],
        [1, 0],
        [0, 1]
      ])
      expect(result.measurements("toString")).toEqual([[0], [0], [0]])
    }).pipe(scripted({ m: ["01", "10"] }))
  )

  it.effect("takes the shape from the circuit: repeated keys, loops, qudits and keyed channels", () =>
    Effect.gen(function* () {
      const twice = Circuit.of(Gate.measure([a, b], "m"), Gate.measure([a, b], "m"))
      expect(shots(yield* Sampler.run(twice), "m")).toEqual([
        [
          [1, 0],
          [0, 1]
        ]
      ])
      expect(RunResult.recordsOf(yield* Sampler.run(twice, { repetitions: 0 }), "m")).toMatchObject({
        repetitions: 0,
        instances: 2,
        dimensions: [2, 2]
      })
      const counted = Circuit.of(CircuitOperation.make(measured, { repetitions: Param.symbol("n") }))
      expect(shots(yield* Sampler.run(counted, { params: { n: 4 } }), "m")).toEqual([[[1], [0], [0], [1]]])
      const until = Circuit.of(CircuitOperation.make(measured, { repeatUntil: "m" }))
      expect(shots(yield* Sampler.run(until), "m")).toEqual([[[0], [1]]])
      const large = Circuit.of(Gate.measure([Qubit.line(0, { dimension: 12 }), b], "m"))
      expect(shots(yield* Sampler.run(large), "m")).toEqual([[[11, 1]]])
      const channel = Noise.kraus(Gate.kraus(Noise.depolarize(0.1)), { key: "m" })
      expect(shots(yield* Sampler.run(Circuit.of(channel.on(a))), "m")).toEqual([[[3]]])
    }).pipe(scripted(["1001", "1001", "1001", "01", "11,1", "3"].map((m) => ({ m }))))
  )

  it.effect("replies call by call, so that a retry can be tested", () =>
    Effect.gen(function* () {
      expect((yield* Effect.retry(Sampler.run(measured), { times: 5 })).values("m")).toEqual([1n])
      expect(yield* statuses).toEqual(["failed", "failed", "completed"])
    }).pipe(scripted([unreachable(), unreachable(), { m: "1" }]))
  )

  it.effect("records each request and how far it got", () =>
    Effect.gen(function* () {
      const sweep = Sweep.linspace("t", 0, 1, 5)
      yield* Stream.runHead(Sampler.stream(rabi, sweep))
      const fiber = yield* fork(Sampler.runSweep(rabi, sweep, { repetitions: 7, seed: 3 }))
      const before = yield* ScriptedSampler.calls
      yield* Fiber.interrupt(fiber)
      yield* Sampler.runSweep(rabi, [])
      expect(before).toMatchObject([
        { status: "interrupted", answered: 1 },
        { circuit: rabi, sweep, repetitions: 7, seed: 3, status: "running", answered: 2 }
      ])
      expect(yield* statuses).toEqual(["interrupted", "interrupted", "completed"])
    }).pipe(scripted(({ position }) => (position < 2 ? {} : Effect.never)))
  )

  it.effect.each<[ScriptedSampler.Script, RegExp]>([
    [[], /no reply for call 1/],
    [{ x: "1" }, /key "x", but the circuit measures only \[m\]/],
    [{ m: "11" }, /"11" for "m", which takes 1 digits/],
    [{ m: "2" }, /below the dimensions \[2\]/],
    [{ m: "x" }, /"x" for "m"/],
    [resultWith("m", 5), /5 repetitions, but 1 were asked for/],
    [resultWith("x", 1), /keys \[x\], but the circuit measures \[m\]/],
    [resultWith("m", 1, [2, 2]), /dimensions \[2,2\] a shot for "m"/]
  ])("treats a mistake in the script as a defect (%#)", ([script, message]) =>
    Effect.gen(function* () {
      const defect = yield* Sampler.run(measured).pipe(Effect.catchDefect(Effect.succeed), scripted(script))
      expect(String(defect)).toMatch(message)
    })
  )
})
