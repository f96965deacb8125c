import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, Stream } from "effect"
import {
  AmplitudeSampler,
  Circuit,
  Compiler,
  DensityMatrixSimulator,
  DeviceTemplate,
  DriftSimulator,
  Gate,
  Journal,
  Noise,
  NoiseModel,
  Param,
  Sampler,
  Simulator,
  Sweep
} from "../../src/index.ts"
import { SamplerConformance } from "../../src/testing/index.ts"
import { a, b, entriesOf, rabi, scratch, simulator, withJournal } from "../journal/support.ts"

const newFile = scratch()
const sweep = Sweep.linspace("t", 0, 1, 3)

/** Makes each run twice, anew, and gives the number of requests that the journal then tells apart. */
const distinct = (runs: () => Array<(file: string) => Effect.Effect<unknown, unknown>>) =>
  Effect.gen(function* () {
    const file = newFile()
    for (const run of [...runs(), ...runs()]) yield* run(file)
    return (yield* entriesOf(file)).length
  })

const noisy = (noise: NoiseModel.NoiseModel) => Simulator.layer({ threads: 1, noise })

const flipsAfter = (isChosen: (gate: Gate.Gate) => boolean, p: number) =>
  noisy(NoiseModel.perOperation((op) => (isChosen(op.gate) ? { after: Noise.bitFlip(p).on(op.qubits[0]) } : {})))

describe("a journal", () => {
  it.effect("tells requests apart by each of their parts", () =>
    Effect.gen(function* () {
      const turn = (exponent) => Circuit.of(Gate.X.pow(exponent).on(a), Gate.measure([a], "m"))
      const requests = () => [
        { circuit: turn(0.5), sweep, repetitions: 2 },
        { circuit: turn(0.5 + 1e-15), sweep, repetitions: 2 },
        { circuit: turn(Param.symbol("t")), sweep, repetitions: 2 },
        { circuit: turn(0.5), sweep: Sweep.linspace("t", 0, 2, 3), repetitions: 2 },
        { circuit: turn(0.5), sweep, repetitions: 3 },
        { circuit: turn(0.5), sweep, repetitions: 2, seed: 0 },
        { circuit: turn(0.5), sweep, repetitions: 2, firstPoint: 1 },
        { circuit: turn(0.5), sweep, repetitions: 2, firstShot: 1 }
      ]
      const run = (request) => (file) =>
        Sampler.Sampler.use(({ sample }) => Stream.runDrain(sample(request))).pipe(withJournal(file))
      expect(yield* distinct(() => requests().map(run))).toBe(8)
    })
  )

  it.effect("tells simulators apart by all that changes their results, and by nothing else", () =>
    Effect.gen(function* () {
      const circuit = Circuit.of(Gate.fSim(Math.PI / 4, 0).on(a, b), rabi.moments)
      const isLate = (gate) => gate.family === "X" && gate.exponent === 1
      const drifted = (seed, inner = simulator) => Layer.provide(DriftSimulator.layerSampler({ seed }), inner)
      const isPhasedFSim = (gate) => gate._tag === "PhasedFSim"
      const backends = () => [
        Simulator.layer({ threads: 2, memoryBudget: 1e8 }),
        simulator,
        Simulator.layer({ precision: "double" }),
        Simulator.layer({ fusion: false }),
        DensityMatrixSimulator.layer(),
        ...[0.1, 0.2].flatMap((p) => [
          noisy(NoiseModel.constant(Noise.bitFlip(p))),
          flipsAfter(isLate, p),
          drifted(1, flipsAfter(isPhasedFSim, p)),
          drifted(10 * p)
        ])
      ]
      const run = (backend) => (file) => Sampler.runSweep(circuit, sweep).pipe(withJournal(file, backend))
      expect(yield* distinct(() => backends().map(run))).toBe(12)
    })
  )

  it.effect("knows a noise rule by the circuit that the compiler hands to it", () =>
    Effect.gen(function* () {
      const { device } = DeviceTemplate.get("willow_pink")
      const bell = Circuit.of(Gate.H.on(a), Gate.CX.on(a, b), Gate.measure([a, b], "m"))
      const run = (p) => (file) => {
        const onCz = flipsAfter((gate) => gate.family === "CZ", p)
        return Sampler.run(bell).pipe(withJournal(file, Layer.provide(Compiler.layer(device), onCz)))
      }
      expect(yield* distinct(() => [0.1, 0.2].map(run))).toBe(2)
    })
  )

  it.effect("needs a name for a backend that it cannot tell from another", () =>
    Effect.gen(function* () {
      const [file, program] = [newFile(), Sampler.runSweep(rabi, sweep)]
      const unnamed = Layer.provide(AmplitudeSampler.layer(Simulator.amplitudes), simulator)
      const rewriting = Sampler.wrap((request, next) => next(request), { identity: "twirled" })
      const hidden = Layer.provide(
        rewriting,
        flipsAfter(() => true, 0.1)
      )
      for (const [backend, reason] of [
        [unnamed, "UnnamedBackend"],
        [hidden, "Unsupported"]
      ] as const) {
        const error = yield* Effect.flip(program.pipe(withJournal(file, backend)))
        expect(error).toMatchObject({ reason: { _tag: reason }, message: expect.stringContaining("`backend`") })
        yield* program.pipe(withJournal(file, backend, { backend: reason }))
      }
      expect((yield* entriesOf(file)).map(({ backend }) => backend)).toEqual(["UnnamedBackend", "Unsupported"])
    })
  )
})

describe("a journal over the simulator", () => {
  const layer = Layer.unwrap(Effect.sync(() => Layer.provide(Journal.layer(newFile()), simulator)))
  for (const { name, run } of SamplerConformance.checks(layer)) it(name, run)
})
