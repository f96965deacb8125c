import { describe, expect, it } from "@effect/vitest"
import { Effect, Fiber, Layer } from "effect"
import {
  Circuit,
  CircuitOperation,
  Compiler,
  DeviceTemplate,
  Engine,
  Gate,
  Param,
  ProcessorSampler,
  Qubit,
  Sampler,
  Simulator,
  Sweep,
  VirtualEngine
} from "../../src/index.ts"
import { EngineServer } from "../../src/server/index.ts"
import { Fault, SamplerConformance, TestEngine } from "../../src/testing/index.ts"

const [a, b, c] = Qubit.range(3) as [Qubit.Qubit, Qubit.Qubit, Qubit.Qubit]
const measure = Gate.measure([a, b, c], "m")
const copies = Circuit.of(Gate.X.pow(Param.symbol("t")).on(a), Gate.CNOT.on(a, b), Gate.CCX.on(a, b, c), measure)
const run = Effect.map(Sampler.runSweep(copies, Sweep.points("t", [0, 1]), { repetitions: 9 }), (results) =>
  results.map((result) => [...result.histogram("m")])
)
const expected = [[["000", 9]], [["111", 9]]]

const onServer = (options: ProcessorSampler.Options) =>
  Layer.provide(
    Layer.unwrap(EngineServer.EngineServer.useSync(({ endpoint }) => Engine.layerSampler({ ...options, endpoint }))),
    EngineServer.layer({ threads: 1 })
  )

type Options = ProcessorSampler.Options & { processor: string }
const samplers: Record<string, (options: Options) => Layer.Layer<Sampler.Sampler, unknown>> = {
  virtual: VirtualEngine.layerSampler,
  test: TestEngine.layerSampler,
  remote: onServer
}

describe.each(Object.entries(samplers))("the %s sampler", (_, layer) => {
  it.live.each(["weber", "willow_pink", "simulator"])("runs any circuit on %s with compile: true", (processor) =>
    Effect.gen(function* () {
      expect(yield* Effect.provide(run, layer({ processor, compile: true }))).toEqual(expected)
    })
  )

  it.live("refuses it by default, for the released reasons, and names the option", () =>
    Effect.gen(function* () {
      const onLine = Sampler.run(Circuit.of(measure))
      const errors = yield* Effect.provide(
        Effect.all([Effect.flip(run), Effect.flip(onLine)]),
        layer({ processor: "weber" })
      )
      expect(errors.map(({ reason }) => reason._tag)).toEqual(["Unsupported", "JobFailed"])
      for (const { message } of errors) expect(message).toMatch(/compile: true/)
    })
  )
})

describe("compile", () => {
  const circuitsRun = Effect.map(TestEngine.jobs, (jobs) => jobs.map(({ requests }) => requests[0]!.circuit))

  it.effect("chooses qubits by the engine's calibration, unless the options say otherwise", () =>
    Effect.gen(function* () {
      const { device, calibration } = DeviceTemplate.get("willow_pink", { calibration: "measured" })
      const best = yield* Compiler.compile(copies, device, { calibration })
      const layout = [a, b, c].map((qubit, at) => [qubit, Qubit.grid(5, 3 + at)] as const)
      for (const compile of [true, { layout }]) {
        yield* Effect.provide(run, ProcessorSampler.layer({ processor: "willow_pink", compile }))
      }
      const [chosen, fixed] = yield* circuitsRun
      expect(chosen!.qubits).toEqual(best.circuit.qubits)
      expect(fixed!.qubits).toEqual(layout.map(([, place]) => place))
      expect(fixed!.qubits).not.toEqual(chosen!.qubits)
    }).pipe(Effect.provide(TestEngine.layer({ calibration: "measured" })))
  )

  it.effect("leaves a circuit that the device runs untouched, also if a loop's count is swept", () =>
    Effect.gen(function* () {
      const q = Qubit.grid(5, 4)
      const echo = (repetitions: Param.Param) =>
        Circuit.of(
          CircuitOperation.make(Circuit.of(Gate.X.on(q), Gate.X.on(q)), { repetitions }),
          Gate.measure([q], "m")
        )
      yield* Sampler.run(echo(3))
      yield* Sampler.run(echo(Param.symbol("n")), { params: { n: 3 } })
      expect((yield* circuitsRun).map(String)).toEqual([`${echo(3)}`, `${echo(3)}`])
    }).pipe(Effect.provide(TestEngine.layerSampler({ processor: "weber", compile: true })))
  )

  it.effect("names the entry of a batch that cannot be compiled, and starts no job", () =>
    Effect.gen(function* () {
      const feedback = Circuit.of(Gate.measure([a], "m"), Gate.X.on(b).when("m"))
      const { reason, entry } = yield* Effect.flip(Sampler.runBatch([Circuit.of(measure), feedback]))
      expect([reason._tag, entry, yield* TestEngine.jobs]).toEqual(["Unsupported", 1, []])
    }).pipe(Effect.provide(TestEngine.layerSampler({ processor: "weber", compile: true })))
  )

  it.effect("fetches the device again after a failure or an interruption, and then never", () =>
    Effect.gen(function* () {
      const method = "getQuantumProcessor"
      yield* TestEngine.inject(Fault.failCall({ method, status: "PERMISSION_DENIED" }))
      expect((yield* Effect.flip(run)).reason._tag).toBe("Rejected")
      yield* TestEngine.inject(Fault.delayCall({ method, by: "1 hour" }))
      const [first, second] = [yield* Effect.forkChild(run), yield* Effect.forkChild(run)]
      yield* TestEngine.advance("1 second")
      yield* Fiber.interrupt(first)
      expect(yield* TestEngine.fastForward(Fiber.join(second))).toEqual(expected)
      yield* TestEngine.inject(Fault.failCall({ method, status: "PERMISSION_DENIED" }))
      expect(yield* run).toEqual(expected)
    }).pipe(Effect.provide(TestEngine.layerSampler({ processor: "weber", compile: true })))
  )

  it.effect("gives a noisy device the bits of the simulator, under its model and behind the same compiler", () =>
    Effect.gen(function* () {
      const { device, calibration, noiseModel: noise } = DeviceTemplate.get("willow_pink")
      const t1 = Circuit.of(Gate.X.on(a), Gate.CNOT.on(a, b), Gate.wait(Param.symbol("t")).on(a), measure)
      const sweep = Sampler.runSweep(t1, Sweep.points("t", [0, 70_000]), { repetitions: 200, seed: 1 })
      const local = Layer.provide(Compiler.layer(device, { calibration }), Simulator.layer({ noise }))
      const virtual = VirtualEngine.layerSampler({ processor: "willow_pink", noisy: true, compile: true })
      const [here, there] = [yield* Effect.provide(sweep, local), yield* Effect.provide(sweep, virtual)]
      expect(there.map(({ records }) => records)).toEqual(here.map(({ records }) => records))
      expect(there[1]!.probability("m", "110")).toBeLessThan(there[0]!.probability("m", "110") / 2)
    })
  )

  it.effect("is checked when the layer is built", () =>
    Effect.gen(function* () {
      const layer = VirtualEngine.layerSampler({ processor: "weber", compile: "yes" as never })
      expect((yield* Effect.flip(Effect.provide(Effect.void, layer))).message).toMatch(/compile must be/)
    })
  )
})

describe("a sampler that compiles conforms", () => {
  const layer = VirtualEngine.layerSampler({ processor: "weber", compile: true })
  for (const check of SamplerConformance.checks(layer, { supports: ["seeds", "zeroRepetitions"] }))
    it(check.name, check.run)
})
