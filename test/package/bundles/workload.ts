// Work that must come out the same on every host and in every bundle.
import { Effect, Layer, Logger } from "effect"
import {
  Circuit,
  CircuitFile,
  CirqJson,
  Csv,
  DensityMatrix,
  DensityMatrixSimulator,
  FileText,
  FormatLimits,
  Gate,
  HybridSimulator,
  Noise,
  Parquet,
  PauliString,
  Qubit,
  Sampler,
  Simulator,
  StateVector,
  VirtualEngine
} from "effect-quantum"
import * as CircuitEntry from "effect-quantum/circuit"

const { Param, Sweep, Tag } = CircuitEntry

export const layers = (qubits: ReadonlyArray<Qubit.Qubit>, depth: number) =>
  Circuit.of(
    Array.from({ length: depth }, (_, layer) => [
      qubits.map((qubit, at) => Gate.X.pow(0.1 + 0.07 * at + 0.3 * layer).on(qubit)),
      qubits.slice(1).map((qubit, at) => Gate.CZ.pow(0.7).on(qubits[at]!, qubit))
    ])
  )

const measured = (circuit: Circuit.Circuit) => Circuit.of(circuit, Gate.measure(circuit.qubits, "m"))
const shots = (circuit: Circuit.Circuit, repetitions: number) =>
  Effect.map(Sampler.run(circuit, { repetitions, seed: 7 }), (run) => run.values("m").slice(-20).join())

const [a, b] = Qubit.range(2)
const wide = layers(Qubit.range(19), 3)
const rabi = Circuit.of(Gate.X.pow(Param.symbol("t")).on(a), Gate.CX.on(a, b), Gate.measure([a, b], "m"))
const sweepRabi = Sampler.runSweep(rabi, Sweep.linspace("t", 0, 1, 3), { repetitions: 5, seed: 7 })

/** A state that the threads share. */
export const wideShots = shots(measured(wide), 20)

/** Shots with noise and feedback, which the threads divide among them. */
const feedbackShots = shots(
  measured(
    Circuit.of(
      Qubit.range(12).map((qubit) => Noise.depolarize(0.3).on(qubit)),
      layers(Qubit.range(12), 2),
      Gate.measure([a], "first"),
      Gate.X.on(b).when("first"),
      layers(Qubit.range(12), 6)
    )
  ),
  400
)

const simulations = Effect.gen(function* () {
  const { state } = yield* Simulator.simulate(Circuit.of(wide, Noise.amplitudeDamp(0.99).on(a), wide), { seed: 7 })
  const { state: mixed } = yield* DensityMatrixSimulator.simulate(layers(Qubit.range(9), 2))
  const [amplitude] = yield* HybridSimulator.amplitudes(layers(Qubit.range(8), 13), [0], { cut: Qubit.range(4) })
  const numbers = [
    ...(yield* Simulator.expectationValues(
      wide,
      wide.qubits.map((qubit) => PauliString.Z(qubit))
    )),
    (yield* StateVector.blochVector(state, a))[2],
    yield* DensityMatrix.expectationValue(mixed, PauliString.Z(a, b)),
    amplitude!.re
  ]
  // The last digits of a sine differ between JavaScript engines.
  return { wide: yield* wideShots, feedback: yield* feedbackShots, numbers: numbers.map((each) => each.toFixed(4)) }
})

const reasonOf = <A, E>(effect: Effect.Effect<A, E>) =>
  Effect.map(Effect.flip(effect), (error) => (error as { reason: { _tag: string } }).reason._tag)

const formats = Effect.gen(function* () {
  const results = yield* sweepRabi
  const circuits = yield* Effect.forEach(["cirq-json", "qasm", "qsim", "proto"] as const, (format) =>
    Effect.gen(function* () {
      const bytes = yield* CircuitFile.encode(Circuit.of(Gate.H.on(a), Gate.CZ.on(a, b)), format)
      return [bytes.join(), `${(yield* CircuitFile.parse(bytes)).circuit}`]
    })
  )
  const qutrit = Qubit.line(0, { dimension: 3 })
  const qutritRun = yield* Sampler.run(Circuit.of(Gate.measure([qutrit], "m")), { repetitions: 2 })
  const json = yield* CirqJson.print([...results, qutritRun])
  const tag = Tag.internal({ name: "é", package: "p", args: { bytes: Uint8Array.of(0, 251, 255) } })
  const tagged = yield* CirqJson.print(Circuit.of(Gate.X.on(a).withTags(tag)), { extensions: true })
  const zipped = FileText.compress(json)
  const small = Effect.provideService(FormatLimits.Current, {
    ...(yield* FormatLimits.Current),
    maxBytes: json.length - 1
  })
  return {
    circuits,
    json,
    tagged: yield* CirqJson.print(yield* CirqJson.parseCircuit(tagged), { extensions: true }),
    unzipped: yield* CirqJson.print(yield* CirqJson.parseResults(zipped)),
    csv: yield* Csv.print(results),
    sweep: [...(yield* Csv.parseSweep('"t";u\n0,5;1\n'))],
    parquet: (yield* Parquet.encode(results)).join(),
    refusals: [
      yield* reasonOf(FileText.decode(zipped.subarray(0, -9))),
      yield* reasonOf(
        FileText.decode(Uint8Array.from(zipped, (byte, at) => (at === zipped.length - 6 ? ~byte : byte)))
      ),
      yield* reasonOf(small(FileText.decode(zipped))),
      yield* reasonOf(FileText.decode(Uint8Array.of(0x63, 0x61, 0x66, 0xe9)))
    ]
  }
})

const onDevice = Effect.provide(
  Effect.map(sweepRabi, (runs) => runs.map((run) => run.values("m").join())),
  VirtualEngine.layerSampler({ processor: "weber", noisy: true, compile: true })
)

export const simulator = Simulator.layer({ threads: 2 })

export const workload = Effect.all({
  simulations,
  formats,
  onDevice,
  hashedSeed: Effect.sync(() => Sampler.seedOfPart(7, 1)),
  sharesValues: Effect.sync(() => CircuitEntry.Circuit.of === Circuit.of)
}).pipe(
  Effect.provide(simulator),
  Effect.provide(Layer.merge(DensityMatrixSimulator.layer({ threads: 2 }), HybridSimulator.layer({ threads: 2 })))
)

/** Runs an effect, and gives its fields beside the warnings that it logged. */
export const report = async <A extends object, E>(effect: Effect.Effect<A, E>) => {
  const warnings: Array<string> = []
  const logger = Logger.make(({ logLevel, message }) => logLevel === "Warn" && warnings.push(`${message}`))
  return { ...(await Effect.runPromise(Effect.provide(effect, Logger.layer([logger])))), warnings }
}
