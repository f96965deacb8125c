/** Everyday programs whose right answers are known, on each engine. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Stream } from "effect"
import {
  Circuit,
  CircuitOperation,
  CirqJson,
  Engine,
  Gate,
  Moment,
  NoiseModel,
  type Operation,
  Param,
  PauliString,
  ProcessorSampler,
  Qubit,
  type RunError,
  type RunResult,
  Sampler,
  Simulator,
  Sweep,
  VirtualEngine
} from "../../src/index.ts"
import { EngineServer } from "../../src/server/index.ts"
import { TestEngine } from "../../src/testing/index.ts"

const [a, b] = [Qubit.grid(5, 4), Qubit.grid(5, 5)]
const [t, n] = [Param.symbol("t"), Param.symbol("n")]
const measure = Gate.measure([a], "m")
const coin = Circuit.of(Gate.X.pow(t).on(a), measure)
const halves = Sweep.points("t", [0.5, 0.5, 0.5, 0.5])
const flips = Circuit.of(CircuitOperation.make(Circuit.of(Gate.X.on(a)), { repetitions: n }), measure)
const local = <A>(effect: Effect.Effect<A, RunError, Sampler.Sampler | Simulator.Simulator>) =>
  Effect.provide(effect, Simulator.layer({ threads: 1 }))
const bits = (results: ReadonlyArray<RunResult.RunResult>) => results.map((result) => result.toJSON().records)
const ones = (results: ReadonlyArray<RunResult.RunResult>) => results.map((result) => result.probability("m", "1"))

const processors = [
  "simulator",
  "weber",
  { id: "noisy", device: "willow_pink", noisy: true },
  { id: "deviceless" }
] as const

const engines: Record<string, Layer.Layer<Engine.Services, unknown>> = {
  "the virtual engine": VirtualEngine.layer({ processors, threads: 1 }),
  "the test engine": TestEngine.layer({ processors }),
  "a server": Layer.provide(
    Layer.unwrap(EngineServer.EngineServer.useSync(({ endpoint }) => Engine.layer({ endpoint }))),
    EngineServer.layer({ processors, threads: 1 })
  )
}

const on = (processor: string, options?: ProcessorSampler.Options) =>
  Effect.provide(ProcessorSampler.layer({ processor, ...options }))

describe.each(Object.entries(engines))("%s", (_, engine) => {
  it.layer(engine, { excludeTestServices: true })((it) => {
    it.effect("shows the decay of a T1 sweep", () =>
      Effect.gen(function* () {
        const circuit = Circuit.of(Gate.X.on(a), Gate.wait(t).on(a), measure)
        const sweep = Sweep.points("t", [0, 35_000, 70_000])
        const results = yield* on("noisy")(Sampler.runSweep(circuit, sweep, { repetitions: 20_000, seed: 1 }))
        expect(ones(results)).toEqual([0.99, 0.6, 0.37].map((share) => expect.closeTo(share, 1.6)))
      })
    )

    it.effect.each(["simulator", "weber"])("sweeps the count of a loop on %s", (processor) =>
      Effect.gen(function* () {
        const sweep = Sweep.points("n", [0, 1, 1, 2, 5])
        expect(ones(yield* on(processor)(Sampler.runSweep(flips, sweep)))).toEqual([0, 1, 1, 0, 1])
        const [first, second] = yield* Engine.Engine.use(({ jobs }) => jobs.run([flips, flips], { processor, sweep }))
        expect([ones(first!), ones(second!)]).toEqual(Array(2).fill([0, 1, 1, 0, 1]))
        expect(second!.map(({ params }) => params)).toEqual([...sweep])
      })
    )

    it.effect("joins the shots of a repeat-until loop that span jobs", () =>
      Effect.gen(function* () {
        const circuit = Circuit.of(CircuitOperation.make(Circuit.of(Gate.H.on(a), measure), { repeatUntil: "m" }))
        const run = Sampler.runSweep(circuit, Sweep.unit, { repetitions: 200, seed: 2 })
        expect(bits(yield* on("simulator", { maxSamplesPerJob: 70 })(run))).toEqual(bits(yield* local(run)))
      })
    )

    it.effect("gives a slice the bits of its points in the whole", () =>
      Effect.gen(function* () {
        const options = { repetitions: 64, seed: 3 }
        const whole = bits(yield* local(Sampler.runSweep(coin, halves, options)))
        const sweep = Sweep.slice(Sweep.slice(halves, 1), 1)
        expect(whole[2]).not.toEqual(whole[0])
        expect(bits(yield* on("weber")(Sampler.runSweep(coin, sweep, options)))).toEqual(whole.slice(2))
        const [asJob] = yield* Engine.Engine.use(({ jobs }) => jobs.run(coin, { ...options, sweep }))
        expect(bits(asJob!)).toEqual(whole.slice(2))
      })
    )

    it.effect("keeps the order of a moment in which a gate comes before a subcircuit", () =>
      Effect.gen(function* () {
        const inner = CircuitOperation.make(Circuit.of(Gate.measure([b], "inner")))
        const circuit = Circuit.of(Gate.X.pow(0.5).onEach([a, b]), Moment.of(measure, inner))
        const run = Sampler.run(circuit, { repetitions: 64, seed: 4 })
        expect([...(yield* on("weber")(run)).records]).toEqual([...(yield* local(run)).records])
      })
    )

    it.effect("ignores the last measurement of a loop with repetition ids, on a device", () =>
      Effect.gen(function* () {
        const round = Circuit.of(Gate.Y.pow(0.5).on(a), Gate.measure([b], "check"))
        const circuit = Circuit.of(
          CircuitOperation.make(round.append(Gate.X.on(b), Gate.measure([b], "again")), {
            repetitions: 3,
            useRepetitionIds: true
          })
        )
        const options = { repetitions: 50, terminalMeasurements: "ignore" } as const
        const estimates = Sampler.sampleExpectationValues(circuit, [PauliString.X(a), PauliString.Z(b)], options)
        expect((yield* on("weber")(estimates)).map(({ value }) => value)).toEqual([-1, -1])
      })
    )

    it.effect("counts the points of a slice as in the whole, for stored programs and detached jobs too", () =>
      Effect.gen(function* () {
        const { jobs, programs } = yield* Engine.Engine
        const circuit = Circuit.of(Gate.X.pow(Param.div(1, t)).on(a), measure)
        const stored = { programId: (yield* programs.create(circuit)).id }
        const request = { processor: "weber", sweep: Sweep.slice(Sweep.points("t", [1, 1, 1, 0, 1]), 2) }
        const attempts = [
          ...(["Standard", "Extended"] as const).flatMap((payload) =>
            [circuit, stored].map((source) => jobs.run(source, { ...request, payload }))
          ),
          Effect.flatMap(jobs.submit(circuit, { ...request, payload: "Extended" }), jobs.results)
        ]
        for (const attempt of attempts) expect((yield* Effect.flip(attempt)).points).toEqual({ start: 3, end: 4 })
      })
    )

    it.effect.each(["weber", "deviceless"])(
      "records nothing on %s where the only measuring loop has no rounds",
      (processor) =>
        Effect.gen(function* () {
          const circuit = Circuit.of(Gate.X.on(a), CircuitOperation.make(Circuit.of(measure), { repetitions: n }))
          const [sweep, options] = [Sweep.points("n", [0, 2, 0]), { repetitions: 2, seed: 5 }]
          const expected = bits(yield* local(Sampler.runSweep(circuit, sweep, options)))
          expect(expected.map((records) => Object.keys(records))).toEqual([[], ["m"], []])
          expect(bits(yield* on(processor)(Sampler.runSweep(circuit, sweep, options)))).toEqual(expected)
          const { jobs } = yield* Engine.Engine
          expect((yield* jobs.run(circuit, { ...options, processor, sweep })).map(bits)).toEqual([expected])
          expect(yield* jobs.run(circuit, { processor, sweep: Sweep.points("n", []) })).toEqual([[]])
        })
    )

    it.effect("says which gates a device has, when Cirq's format cannot even hold the gate", () =>
      Effect.gen(function* () {
        const cnot = Circuit.of(Gate.CX.on(a, b), measure)
        const attempts = [
          on("weber")(Sampler.run(cnot)),
          on("weber", { circuitsPerJob: 2 })(Sampler.runBatch([Circuit.of(measure), cnot])),
          Engine.Engine.use(({ jobs }) => jobs.submit(cnot, { processor: "weber" }))
        ] as ReadonlyArray<Effect.Effect<unknown, RunError, Engine.Services>>
        const errors = yield* Effect.forEach(attempts, Effect.flip)
        for (const { reason } of errors) {
          expect(reason).toEqual({
            _tag: "Unsupported",
            message: expect.stringMatching(/not a gate of the device.*syc/)
          })
        }
        expect(errors.map(({ entry }) => entry)).toEqual([undefined, 1, undefined])
        expect(ones([yield* on("deviceless")(Sampler.run(cnot))])).toEqual([0])
      })
    )

    it.effect("tells the reason behind a failed job, and its points and entry", () =>
      Effect.gen(function* () {
        const qubits = Qubit.range(48)
        const tangled = qubits.slice(1).map((qubit) => Gate.CX.on(qubits[0]!, qubit))
        const wide = Circuit.of(Gate.H.on(qubits[0]!), tangled, Gate.measure(qubits, "m"))
        const batch = Sampler.runBatch([Circuit.of(measure), Circuit.of(measure), Circuit.of(measure), wide])
        const remote = yield* Effect.flip(on("simulator", { circuitsPerJob: 2 })(batch))
        expect(remote.reason).toMatchObject({ _tag: "JobFailed", code: "INVALID_PROGRAM" })
        expect(remote.message).toMatch(/split the job\.$/)
        for (const { underlying, entry } of [remote, yield* Effect.flip(local(batch))]) {
          expect([underlying._tag, entry]).toEqual(["TooLarge", 3])
          expect(underlying._tag === "TooLarge" && underlying.needed / 2 ** 51).toBeCloseTo(1)
        }

        const chancy = Circuit.of(Gate.X.withProbability(t).on(a), measure)
        const sweep = Sampler.runSweep(chancy, Sweep.slice(Sweep.points("t", [0, 0, 1, 0, 1, 2, 0]), 1))
        for (const failing of [on("simulator", { maxPointsPerJob: 3 })(sweep), local(sweep)]) {
          const { underlying, points, entry } = yield* Effect.flip(failing)
          expect([underlying._tag, points, entry]).toEqual(["InvalidRequest", { start: 5, end: 6 }, undefined])
        }

        const apart = Circuit.of(Gate.CZ.on(a, Qubit.grid(4, 3)), measure)
        expect((yield* Effect.flip(on("weber")(Sampler.run(apart)))).underlying._tag).toBe("Unsupported")
      })
    )
  })
})

it.layer(Simulator.layer({ threads: 1 }))("the simulator", (it) => {
  it.effect("gives a slice the estimates and the trajectories of its points in the whole", () =>
    Effect.gen(function* () {
      const [Z, options] = [PauliString.Z(a), { repetitions: 99, seed: 1, terminalMeasurements: "collapse" } as const]
      const coins = coin.append(Qubit.range(6).map((qubit, at) => [Gate.H.on(qubit), Gate.measure([qubit], `${at}`)]))
      const streams: Array<
        (sweep: Sweep.Sweep) => Stream.Stream<unknown, RunError, Sampler.Sampler | Simulator.Simulator>
      > = [
        (sweep) => Sampler.sampleExpectationValuesSweep(coin, sweep, Z, options),
        (sweep) => Simulator.noisyExpectationValuesSweep(coin, sweep, Z, options),
        (sweep) => Stream.map(Simulator.simulateSweep(coins, sweep, options), ({ result }) => bits([result]))
      ]
      for (const over of streams) {
        const whole = yield* Stream.runCollect(over(halves))
        expect(whole.slice(2)).not.toEqual(whole.slice(0, 2))
        expect(yield* Stream.runCollect(over(Sweep.slice(halves, 2)))).toEqual(whole.slice(2))
      }
    })
  )

  it.effect("is asked once for all the points at which an estimated circuit's loops have the same counts", () =>
    Effect.gen(function* () {
      const { sample } = yield* Sampler.Sampler
      const asked: Array<number> = []
      const counting: Sampler.Backend = {
        sample: (request) => {
          asked.push(request.sweep.length)
          return sample(request)
        }
      }
      const sweep = Sweep.product(Sweep.points("n", [1, 2]), Sweep.points("t", [0, 1, 2]))
      const circuit = Circuit.of(Gate.X.pow(t).on(a), flips)
      const options = { repetitions: 5, terminalMeasurements: "ignore" } as const
      const estimates = yield* Sampler.sampleExpectationValuesSweep(circuit, sweep, PauliString.Z(a), options).pipe(
        Stream.runCollect,
        Effect.provideService(Sampler.Sampler, counting)
      )
      expect(estimates.map(([each]) => each!.value)).toEqual([-1, 1, -1, 1, -1, 1])
      expect(asked).toEqual([3, 3])
    })
  )

  it.effect("takes a list of sweeps and points as one after another", () =>
    Effect.gen(function* () {
      const results = yield* Sampler.runSweep(coin, [Sweep.points("t", [0, 1]), { t: 2 }, Sweep.linspace("t", 3, 4, 2)])
      expect(ones(results)).toEqual([0, 1, 0, 1, 0])
      const mixed = Sampler.runSweep(coin, [Sweep.points("t", [0]), Sweep.points("s", [0])])
      expect((yield* Effect.flip(mixed)).message).toMatch(/sweep 0 has \[t\] and sweep 1 has \[s\]/)
    })
  )
})

describe("a noise model on an engine", () => {
  const onBoth = <A>(noise: NoiseModel.NoiseModel, program: Effect.Effect<A, RunError, Sampler.Sampler>) =>
    Effect.all([
      Effect.provide(program, Simulator.layer({ noise })),
      Effect.provide(program, VirtualEngine.layerSampler({ processor: { id: "mine", noise } }))
    ])

  it.effect("from a file chooses by the class that a gate had in its own file", () =>
    Effect.gen(function* () {
      const json = (value: CirqJson.Value) => Effect.map(CirqJson.print(value), JSON.parse)
      const rule = { cirq_type: "OpIdentifier", gate_type: "CXPowGate", qubits: [] }
      const model = { ops_added: [[rule, yield* json(Gate.X.on(a))]], prepend: false, require_physical_tag: false }
      const noise = yield* CirqJson.parseNoiseModel(JSON.stringify({ cirq_type: "InsertionNoiseModel", ...model }))
      const controlled = { cirq_type: "ControlledGate", sub_gate: yield* json(Gate.X), control_qid_shape: [2] }
      const gate = (yield* CirqJson.parse(JSON.stringify({ ...controlled, control_values: [[1]] }))) as Gate.Gate
      const runs = Sampler.runBatch([gate, Gate.CX].map((each) => Circuit.of(each.on(b, a), measure)))
      for (const results of yield* onBoth(noise, runs)) expect(ones(results.flat())).toEqual([0, 1])
    })
  )

  it.effect("that reads no parameter is applied once for a whole sweep", () =>
    Effect.gen(function* () {
      let calls = 0
      const flip = ({ qubits }: Operation.Operation) => {
        calls++
        return { before: Gate.X.onEach(qubits) }
      }
      const noise = NoiseModel.perOperation(flip, { readsParameters: false })
      const sweep = Sampler.runSweep(coin, Sweep.linspace("t", 0, 9, 10))
      for (const results of yield* onBoth(noise, sweep)) expect(ones(results)).toEqual([0, 1, 0, 1, 0, 1, 0, 1, 0, 1])
      expect(calls).toBe(2 * Circuit.operations(coin).length)
    })
  )
})
