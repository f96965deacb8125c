import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Metric, Schedule, Stream } from "effect"
import {
  AmplitudeSampler,
  Circuit,
  Compiler,
  DensityMatrixSimulator,
  DeviceTemplate,
  DriftSimulator,
  Gate,
  HybridSimulator,
  Journal,
  Param,
  PauliString,
  Qubit,
  RunError,
  Sampler,
  SamplerPool,
  SamplerRetry,
  Simulator,
  Sweep
} from "effect-quantum"
import { onTestFinished } from "vitest"
import { spansOf } from "../support/spans.ts"

const [a, b] = [Qubit.line(0), Qubit.line(1)]
const unitary = Circuit.of(Gate.X.pow(Param.symbol("t")).on(a), Gate.CNOT.on(a, b))
const circuit = Circuit.of(unitary, Gate.measure([a, b], "m"))
const sweep = Sweep.linspace("t", 0, 1, 20)
const options = { repetitions: 7 }
const size = { points: 20, shots: 7, qubits: 2, outcome: "Success" }
const simulator = Simulator.layer()
const pathsOf = (spans: ReadonlyArray<{ path: string }>) => spans.map(({ path }) => path)

describe("a call of the sampler", () => {
  const calls: Array<[string, Effect.Effect<unknown, RunError, Sampler.Sampler>]> = [
    ["runSweep", Sampler.runSweep(circuit, sweep, options)],
    ["runSweep", Sampler.sample(circuit, sweep, { ...options, onProgress: () => Effect.void })],
    ["stream", Stream.runDrain(Sampler.stream(circuit, sweep, options))],
    ["streamSettled", Stream.runDrain(Sampler.streamSettled(circuit, sweep, { ...options, pointsPerRange: 20 }))],
    ["runBatch", Sampler.runBatch([{ circuit, sweep }], options)],
    [
      "sampleExpectationValues",
      Stream.runDrain(Sampler.sampleExpectationValuesSweep(unitary, sweep, PauliString.Z(a), options))
    ]
  ]
  it.live.each(calls)("%s is one span over one of the simulator", ([name, call]) =>
    Effect.gen(function* () {
      expect(yield* spansOf(call)).toEqual([
        { path: `caller > Sampler.${name}`, ...size },
        { path: `caller > Sampler.${name} > Simulator.sample`, ...size }
      ])
    }).pipe(Effect.provide(simulator))
  )

  it.live("describes a batch as a whole, and places a slice in its sweep", () =>
    Effect.gen(function* () {
      const batch = [{ circuit, sweep: Sweep.slice(sweep, 5, 8), repetitions: 9 }, Circuit.of(Gate.measure([a], "m"))]
      expect(yield* spansOf(Sampler.runBatch(batch))).toMatchObject([
        { circuits: 2, points: 4, shots: 9, qubits: 2 },
        { points: 3, first_point: 5, shots: 9, qubits: 2 },
        { points: 1, shots: 1, qubits: 1 }
      ])
    }).pipe(Effect.provide(simulator))
  )

  it.live("ends its spans when the stream is left, and leaves the consumer's outside them", () =>
    Effect.gen(function* () {
      const first = Stream.take(Sampler.stream(circuit, sweep), 1)
      const spans = yield* spansOf(Stream.runForEach(first, () => Effect.withSpan(Effect.void, "consumer")))
      expect(pathsOf(spans).at(-1)).toBe("caller > consumer")
      expect(spans.map(({ outcome }) => outcome)).toEqual(["Success", "Success", "Success"])
    }).pipe(Effect.provide(simulator))
  )

  it.live("marks its spans with a failure", () =>
    Effect.gen(function* () {
      expect(yield* spansOf(Sampler.run(circuit, { params: { t: 1 }, repetitions: 1e6 }))).toMatchObject([
        { path: "caller > Sampler.run", outcome: "Failure" },
        { path: "caller > Sampler.run > Simulator.sample", outcome: "Failure" }
      ])
    }).pipe(Effect.provide(Simulator.layer({ memoryBudget: 1000 })))
  )
})

describe("the layers between a caller and a simulator", () => {
  it.live("keep each caller's work in its own trace", () =>
    Effect.gen(function* () {
      const folder = mkdtempSync(join(tmpdir(), "effect-quantum-spans-"))
      onTestFinished(() => rmSync(folder, { recursive: true }))
      let failures = 1
      const failure = new RunError({ reason: { _tag: "BackendFault", message: "Once." } })
      const flaky = Sampler.wrap((request, next) => (failures-- > 0 ? Stream.fail(failure) : next(request)))
      const ranges = { pointsPerRange: 10 }
      const stack = Journal.layer(join(folder, "journal")).pipe(
        Layer.provide(Compiler.layer(DeviceTemplate.get("rainbow").device)),
        Layer.provide(SamplerRetry.layer({ ...ranges, schedule: Schedule.recurs(1) })),
        Layer.provide(flaky),
        Layer.provide(SamplerPool.layer({ one: Simulator.layer(), two: Simulator.layer() }, ranges))
      )
      const twice = Effect.all([
        spansOf(Stream.runDrain(Sampler.stream(circuit, sweep))),
        spansOf(Sampler.runBatch([{ circuit, sweep }]))
      ])
      const [first, second] = yield* Effect.provide(twice, stack)
      expect(pathsOf(first)).toEqual(
        ["", " > Compiler.compile", " > Simulator.sample", " > Simulator.sample"].map(
          (rest) => `caller > Sampler.stream${rest}`
        )
      )
      expect(pathsOf(second)).toEqual(
        ["", " > Simulator.sample", " > Simulator.sample"].map((rest) => `caller > Sampler.runBatch${rest}`)
      )
    })
  )

  it.live("make no span for a journal's file, even as it syncs over a megabyte of outcomes", () =>
    Effect.gen(function* () {
      const folder = mkdtempSync(join(tmpdir(), "effect-quantum-spans-"))
      onTestFinished(() => rmSync(folder, { recursive: true }))
      const large = Stream.runDrain(Sampler.stream(circuit, sweep, { repetitions: 250_000 }))
      const spans = yield* Effect.provide(
        spansOf(large),
        Layer.provide(Journal.layer(join(folder, "journal")), simulator)
      )
      expect(pathsOf(spans)).toEqual(["caller > Sampler.stream", "caller > Sampler.stream > Simulator.sample"])
    })
  )
})

describe("a simulator", () => {
  const byPoint = Circuit.of(Gate.ISWAP.pow(Param.symbol("t")).on(a, b), Gate.measure([a, b], "m"))
  const drift = Layer.provide(DriftSimulator.layer(), simulator)
  const samplers: Array<[string, Layer.Layer<Sampler.Sampler, RunError>]> = [
    ["DensityMatrixSimulator", DensityMatrixSimulator.layer()],
    ["DriftSimulator", drift],
    ["AmplitudeSampler", Layer.provide(AmplitudeSampler.layer(Simulator.amplitudes), simulator)]
  ]
  it.live.each(samplers)("%s samples a sweep in one span, whatever it calls for each point", ([name, layer]) =>
    Effect.gen(function* () {
      const [, ...below] = yield* spansOf(Sampler.runSweep(byPoint, sweep, options))
      expect(below).toEqual([{ path: `caller > Sampler.runSweep > ${name}.sample`, ...size }])
    }).pipe(Effect.provide(layer))
  )

  const z = PauliString.Z(a)
  const all = Layer.mergeAll(simulator, DensityMatrixSimulator.layer(), HybridSimulator.layer())
  const calls: Array<[string, number, Stream.Stream<unknown, RunError, Layer.Success<typeof all>>]> = [
    ["Simulator.simulate", 20, Simulator.simulateSweep(unitary, sweep)],
    ["Simulator.moments", 1, Simulator.moments(unitary, { params: { t: 1 } })],
    ["Simulator.amplitudes", 20, Simulator.amplitudesSweep(unitary, sweep, ["00"])],
    ["Simulator.expectationValues", 20, Simulator.expectationValuesSweep(unitary, sweep, z)],
    ["Simulator.noisyExpectationValues", 20, Simulator.noisyExpectationValuesSweep(unitary, sweep, z, options)],
    ["DensityMatrixSimulator.simulate", 20, DensityMatrixSimulator.simulateSweep(unitary, sweep)],
    ["DensityMatrixSimulator.moments", 1, DensityMatrixSimulator.moments(unitary, { params: { t: 1 } })],
    ["HybridSimulator.sum", 20, HybridSimulator.amplitudesSweep(unitary, sweep, ["00"])],
    ["HybridSimulator.sum", 1, Stream.fromEffect(HybridSimulator.amplitudes(unitary, ["00"], { params: { t: 1 } }))],
    ["DriftSimulator.simulate", 20, Stream.provide(Simulator.simulateSweep(byPoint, sweep), drift)]
  ]
  it.live.each(calls)("has one span %s for %i points", ([name, points, call]) =>
    Effect.gen(function* () {
      expect(yield* spansOf(Stream.runDrain(call))).toEqual([
        { path: `caller > ${name}`, points, qubits: 2, outcome: "Success" }
      ])
    }).pipe(Effect.provide(all))
  )

  it.live("counts its calls, points and shots by method", () =>
    Effect.gen(function* () {
      yield* Effect.provide(Sampler.runSweep(circuit, sweep, options), simulator)
      yield* Effect.provide(Simulator.simulate(unitary, { params: { t: 1 } }), simulator)
      yield* Effect.provide(Sampler.run(circuit, { params: { t: 1 } }), DensityMatrixSimulator.layer())
      const counts = Object.fromEntries(
        (yield* Metric.snapshot).map(({ id, attributes, state }) => [
          `${id.replace("effect_quantum_simulator_", "")} ${attributes?.method}`,
          "count" in state && state.count
        ])
      )
      expect(counts).toMatchObject({
        "calls_total state-vector": 2,
        "points_total state-vector": 21,
        "shots_total state-vector": 140,
        "calls_total density-matrix": 1,
        "shots_total density-matrix": 1
      })
      expect(counts["wait_seconds_total state-vector"]).toBeGreaterThan(0)
    }).pipe(Effect.provideService(Metric.MetricRegistry, new Map()))
  )
})
