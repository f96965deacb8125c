import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Fiber from "effect/Fiber"
import * as Layer from "effect/Layer"
import { describe, expect, it } from "vitest"
import { Circuit, CircuitOperation, Gate, Moment, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Compiler } from "../../src/compiler/index.ts"
import { DeviceTemplate } from "../../src/device/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import * as VirtualEngine from "../../src/server/VirtualEngine.ts"
import { SamplerConformance, ScriptedSampler } from "../../src/testing/index.ts"
import { t } from "./compiling.ts"

const { H, X, CX, CZ } = Gate
const { device } = DeviceTemplate.get("willow_pink")
const [a, b, c] = Qubit.range(3)
const onWillow = Layer.provide(Compiler.layer(device), VirtualEngine.layerSampler({ processor: "willow_pink" }))
const scripted = Layer.provideMerge(Compiler.layer(device), ScriptedSampler.layer())
const swept = () => Circuit.of(X.pow(t).on(a), CX.on(a, b), Gate.measure([a, b], "m"))

/** The circuits that reach the backend. */
const circuitsOf = (program: Effect.Effect<unknown, unknown, Sampler.Sampler>) =>
  Effect.runPromise(Effect.provide(Effect.andThen(program, ScriptedSampler.calls), scripted)).then((calls) =>
    calls.map(({ circuit }) => circuit)
  )

describe("the compiling layer", () => {
  const supports = [
    "seeds",
    "zeroRepetitions",
    "longSweeps",
    "midCircuitMeasurement",
    "repeatedKeys",
    "subcircuits"
  ] as const
  for (const { name, run } of SamplerConformance.checks(onWillow, { qubits: [a, b, c], twoQubitGate: CX, supports }))
    it(name, run)

  it("passes on untouched a circuit that the device accepts", async () => {
    const [left, right] = [Qubit.grid(6, 4), Qubit.grid(6, 5)]
    const native = Circuit.of(CZ.on(left, right), CZ.on(left, right), Gate.measure([left], "m"))
    expect((await circuitsOf(Sampler.run(native)))[0]).toBe(native)
  })

  it("compiles a circuit once, whatever the points, shots and seeds, and however often it is built", async () => {
    const runs = [1, 2, 3].map((seed) =>
      Sampler.runSweep(swept(), Sweep.linspace("t", 0, 1, seed), { seed, repetitions: seed })
    )
    const circuits = await circuitsOf(
      Effect.andThen(Effect.all(runs, { concurrency: 2 }), Sampler.runBatch([{ circuit: swept(), sweep: { t: 1 } }]))
    )
    expect(circuits).toHaveLength(4)
    expect(new Set(circuits).size).toBe(1)
    expect(Circuit.symbols(circuits[0]!)).toEqual(["t"])
  })

  it("tells apart circuits that are equal but for a barrier", async () => {
    const echo = (...tags: Array<string>) =>
      Circuit.of(X.on(a), Moment.of(X.on(a)).withTags(...tags), Gate.measure([a], "m"))
    expect(Equal.equals(echo(), echo("barrier"))).toBe(true)
    const circuits = await circuitsOf(Sampler.runBatch([echo(), echo("barrier")]))
    expect(circuits.map(({ moments }) => moments.length)).toEqual([1, 3])
  })

  it("forgets the circuits that it has not seen for longest", async () => {
    const turn = (at: number) => Sampler.run(Circuit.of(X.pow(at / 200).on(a), Gate.measure([a], "m")))
    const circuits = await circuitsOf(Effect.forEach([...Array(130).keys(), 0], turn))
    expect(circuits.at(-1)).not.toBe(circuits[0])
    expect(Equal.equals(circuits.at(-1), circuits[0])).toBe(true)
  })

  it("runs nothing of a batch that it cannot compile whole, and says why", async () => {
    const feedback = Circuit.of(Gate.measure([a], "m"), X.on(b).when("m"))
    const program = Effect.map(Effect.flip(Sampler.runBatch([swept().resolve({ t: 1 }), feedback])), (error) => {
      expect(error).toMatchObject({ reason: { _tag: "Unsupported" }, cause: { reason: { _tag: "Feedback" } } })
    })
    expect(await circuitsOf(program)).toEqual([])
  })

  it("sweeps the count of a loop, which a device alone cannot", async () => {
    const loop = CircuitOperation.make(Circuit.of(CX.on(a, b)), { repetitions: Param.symbol("n") })
    const circuit = Circuit.of(X.on(a), loop, Gate.measure([a, b], "m"))
    const results = await Effect.runPromise(
      Effect.provide(Sampler.runSweep(circuit, Sweep.points("n", [0, 1, 2, 5])), onWillow)
    )
    expect(results.map((result) => [result.params.n, ...result.histogram("m").keys()].join())).toEqual([
      "0,10",
      "1,11",
      "2,10",
      "5,11"
    ])
  })

  it("gets GHZ-8 right at least 91% of the time on willow_pink's measured noise", async () => {
    const qubits = Qubit.range(8)
    const ghz = Circuit.of(
      H.on(qubits[0]),
      qubits.slice(1).map((qubit, at) => CX.on(qubits[at]!, qubit)),
      Gate.measure(qubits, "m")
    )
    const { calibration } = DeviceTemplate.get("willow_pink", { calibration: "measured" })
    const engine = VirtualEngine.layerSampler({ processor: "willow_pink", calibration: "measured", noisy: true })
    const layer = Layer.provide(Compiler.layer(device, { calibration }), engine)
    const result = await Effect.runPromise(Effect.provide(Sampler.run(ghz, { repetitions: 8000, seed: 1 }), layer))
    const counts = result.histogram("m")
    expect((counts.get("00000000")! + counts.get("11111111")!) / 8000).toBeGreaterThanOrEqual(0.91)
  })
})

describe("a long compilation", () => {
  it("lets the event loop turn, and stops when it is interrupted", async () => {
    const gates = Array.from({ length: 3000 }, (_, at) => CX.on(Qubit.line(at % 47), Qubit.line(47 + ((at * at) % 53))))
    const fiber = Effect.runFork(Compiler.compile(Circuit.of(gates), device))
    for (let turn = 0; turn < 3; turn++) await new Promise(setImmediate)
    expect(fiber.pollUnsafe()).toBeUndefined()
    await Effect.runPromise(Fiber.interrupt(fiber))
    expect(fiber.pollUnsafe()?._tag).toBe("Failure")
  })
})
