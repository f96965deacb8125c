import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Stream } from "effect"
import {
  Circuit,
  CircuitFile,
  CircuitOperation,
  CirqJson,
  Compiler,
  DensityMatrixSimulator,
  Device,
  DeviceTemplate,
  DriftSimulator,
  Engine,
  Gate,
  HybridSimulator,
  InvalidValueError,
  Noise,
  NoiseModel,
  Parquet,
  PauliString,
  PauliSumCollector,
  ProgramProto,
  Qasm,
  QsimText,
  Qubit,
  RunError,
  Sampler,
  Simulator,
  Step,
  Sweep,
  VirtualEngine
} from "../../src/index.ts"

const qubit = Qubit.grid(5, 3)
const circuit = Circuit.of(Gate.H.on(qubit), Gate.measure([qubit], "m"))
const sweep = Sweep.linspace("t", 0, 1, 2)
const z = PauliString.dense("Z", [qubit])
const device = DeviceTemplate.get("rainbow").device

/** What a caller may hold in place of a value: its JSON, its Cirq JSON, and a copy of its fields. */
const standIns = (value: Circuit.Circuit | Sweep.Sweep): Array<never> =>
  [JSON.parse(JSON.stringify(value)), JSON.parse(Effect.runSync(CirqJson.print(value))), { ...value }] as Array<never>
const notCircuits = [...standIns(circuit), {}, Object.create(null), undefined] as Array<never>

const drifting = DriftSimulator.layer({ seed: 1 })
const layers = Layer.mergeAll(
  DensityMatrixSimulator.layer({ threads: 1 }),
  HybridSimulator.layer({ threads: 1 }),
  VirtualEngine.layer()
).pipe(Layer.provideMerge(Simulator.layer({ threads: 1 })))

type Call = (given: never) => Effect.Effect<unknown, unknown, unknown> | Stream.Stream<unknown, unknown, unknown>

const expectRefusals = (calls: Record<string, Call>, values: ReadonlyArray<never>, text: string) =>
  Effect.gen(function* () {
    for (const [name, call] of Object.entries(calls)) {
      for (const value of values) {
        const work = Effect.suspend(() => {
          const made = call(value)
          return Effect.isEffect(made) ? made : Stream.runDrain(made)
        })
        const error = yield* Effect.flip(work)
        expect(error, name).toMatchObject({ message: expect.stringContaining(text) })
        if (error instanceof RunError) expect(error.reason._tag, name).toBe("InvalidRequest")
      }
    }
  }).pipe(Effect.provide(layers))

describe("a plain object in place of a circuit", () => {
  it.live("fails with a typed error wherever a circuit is run, compiled or written", () =>
    expectRefusals(
      {
        run: (given) => Sampler.run(given),
        stream: (given) => Sampler.stream(given, sweep),
        streamSettled: (given) => Sampler.streamSettled(given, sweep),
        runBatch: (given) => Sampler.runBatch([circuit, given]),
        batchEntry: (given) => Sampler.runBatch([{ circuit: given }]),
        validate: (given) => Sampler.validate({ circuit: given, sweep, repetitions: 1 }),
        estimates: (given) => Sampler.sampleExpectationValues(given, z, { repetitions: 2 }),
        pauliSumCollector: (given) => PauliSumCollector.run(given, z, { samplesPerTerm: 2 }),
        simulate: (given) => Simulator.simulate(given),
        moments: (given) => Simulator.moments(given),
        amplitudes: (given) => Simulator.amplitudes(given, [0]),
        expectationValues: (given) => Simulator.expectationValues(given, [z]),
        noisyExpectationValues: (given) => Simulator.noisyExpectationValues(given, [z]),
        density: (given) => DensityMatrixSimulator.simulate(given),
        densityMoments: (given) => DensityMatrixSimulator.moments(given),
        plan: (given) => HybridSimulator.plan(given),
        hybrid: (given) => HybridSimulator.amplitudes(given, [0]),
        partialSum: (given) => HybridSimulator.partialSum(given, [0], { prefixGates: 0, prefixValue: 0 }),
        drift: (given) => Effect.provide(DriftSimulator.apply(given), drifting),
        driftedMoments: (given) => Effect.provide(Stream.runDrain(Simulator.moments(given)), drifting),
        compile: (given) => Compiler.compile(given, device),
        validateOnDevice: (given) => Device.validate(device, given),
        submit: (given) => Engine.Engine.use((engine) => engine.jobs.submit(given, { processor: "rainbow" })),
        submitBatch: (given) => Engine.Engine.use((engine) => engine.jobs.submit([given], { processor: "rainbow" })),
        createProgram: (given) => Engine.Engine.use((engine) => engine.programs.create(given)),
        qasm: (given) => Qasm.print(given),
        qsim: (given) => QsimText.print(given),
        proto: (given) => ProgramProto.encode(given),
        protoText: (given) => ProgramProto.print(given),
        protoBatch: (given) => ProgramProto.encodeBatch([{ circuit: given }]),
        file: (given) => CircuitFile.encode(given, "cirq-json")
      },
      notCircuits,
      "Expected a Circuit"
    )
  )

  it.each(
    Object.entries({
      diagram: Circuit.diagram,
      operations: Circuit.operations,
      symbols: Circuit.symbols,
      hasMeasurements: Circuit.hasMeasurements,
      measurementKeys: Circuit.measurementKeys,
      hasUnitary: Circuit.hasUnitary,
      unitary: Circuit.unitary,
      kraus: Circuit.kraus,
      steps: Step.of,
      loop: CircuitOperation.make,
      noise: (given: never) => NoiseModel.apply(NoiseModel.constant(Noise.bitFlip(0.1)), given),
      noNoise: (given: never) => NoiseModel.apply(NoiseModel.none, given),
      parquetKeys: Parquet.keysOf
    })
  )("is an InvalidValueError in %s", (_, call) => {
    for (const given of notCircuits) {
      expect(() => call(given)).toThrow(InvalidValueError)
      expect(() => call(given)).toThrow("Expected a Circuit")
    }
  })

  it("is not written as Cirq JSON, as if it were a tag", () => {
    for (const given of [...standIns(circuit), ...standIns(sweep)]) {
      expect(Effect.runSync(Effect.flip(CirqJson.print(given))).message).toContain("not a value of the circuit model")
    }
  })

  it("is an InvalidValueError among the contents of another", () => {
    for (const given of notCircuits.slice(0, -1)) expect(() => Circuit.of(given)).toThrow("QuantumSchema.Circuit")
  })
})

describe("a plain object in place of a sweep", () => {
  const notSweeps = [...standIns(sweep), { t: [0, 1] }] as Array<never>

  it.live("fails with a typed error wherever a sweep is run", () =>
    expectRefusals(
      {
        runSweep: (given) => Sampler.runSweep(circuit, given),
        inList: (given) => Sampler.runSweep(circuit, [sweep, given]),
        validate: (given) => Sampler.validate({ circuit, sweep: given, repetitions: 1 }),
        simulateSweep: (given) => Simulator.simulateSweep(circuit, given),
        density: (given) => DensityMatrixSimulator.simulateSweep(circuit, given),
        hybrid: (given) => HybridSimulator.amplitudesSweep(circuit, given, [0]),
        submit: (given) =>
          Engine.Engine.use((engine) => engine.jobs.submit(circuit, { processor: "rainbow", sweep: given }))
      },
      notSweeps,
      "Expected a Sweep"
    )
  )

  it("is an InvalidValueError as a part of another", () => {
    for (const combine of [
      Sweep.product,
      Sweep.zip,
      Sweep.zipLongest,
      Sweep.concat,
      (given: never) => Sweep.slice(given, 0)
    ]) {
      for (const given of notSweeps) expect(() => combine(given)).toThrow("Expected a Sweep")
    }
  })
})

describe("a plain object", () => {
  it.live("in place of a Pauli sum fails with a typed error", () =>
    expectRefusals(
      {
        estimates: (given) => Sampler.sampleExpectationValues(circuit, given, { repetitions: 2 }),
        exact: (given) => Simulator.expectationValues(Circuit.of(Gate.H.on(qubit)), [given]),
        collector: (given) => PauliSumCollector.run(Circuit.of(Gate.H.on(qubit)), given, { samplesPerTerm: 2 })
      },
      [JSON.parse(Effect.runSync(CirqJson.print(z))), { ...z }, {}] as Array<never>,
      "QuantumSchema.PauliSum"
    )
  )

  it.live("in place of a batch fails with a typed error", () =>
    expectRefusals({ runBatch: (given) => Sampler.runBatch(given) }, notCircuits, "A batch must be a list")
  )
})
