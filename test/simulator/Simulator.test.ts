import { readFileSync } from "node:fs"
import { describe, expect, it, layer } from "@effect/vitest"
import * as ConfigProvider from "effect/ConfigProvider"
import * as Effect from "effect/Effect"
import type * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import {
  Circuit,
  CircuitOperation,
  Complex,
  Gate,
  Moment,
  Noise,
  NoiseModel,
  Param,
  PauliString,
  Qubit,
  Sweep
} from "../../src/circuit/index.ts"
import { QsimText } from "../../src/format/index.ts"
import { type RunError, Sampler } from "../../src/sampler/index.ts"
import { DensityMatrixSimulator, HybridSimulator, Simulator, StateVector } from "../../src/simulator/index.ts"
import { hasOutsideCircuits, outsideCircuit } from "../support/outsideCircuits.ts"
import { amplitudesIn, distance, labelsOf, tunedLayer } from "./support/checks.ts"
import { randomDynamicCircuit, randomUnitaryCircuit, ringCircuit } from "./support/circuits.ts"
import { chanceOf, finalState, histories, inner, labelOf } from "./support/reference.ts"

const [a, b] = Qubit.range(2)
const t = Param.symbol("t")
const bell = Circuit.of(Gate.H.on(a), Gate.CX.on(a, b))

const ket = ({ state }: Simulator.Simulation) => StateVector.diracNotation(state)
const ketOf = (...given: Parameters<typeof Simulator.simulate>) => Effect.flatMap(Simulator.simulate(...given), ket)

layer(Simulator.layer({ precision: "double" }))("simulate", (it) => {
  it.effect("puts the first qubit of the order in the most significant place, and keeps idle qubits", () =>
    Effect.gen(function* () {
      const circuit = Circuit.of(Gate.X.on(a), Gate.I.on(b))
      expect(yield* ketOf(circuit)).toBe("|10⟩")
      expect(yield* ketOf(circuit, { qubitOrder: [b, Qubit.named("idle"), a] })).toBe("|001⟩")
    })
  )

  it.effect("starts from a basis state, amplitudes or an earlier state, and changes none of them", () =>
    Effect.gen(function* () {
      const parts = Float32Array.of(0, 0, 0, 0, 1, 0, 0, 0)
      const { state } = yield* Simulator.simulate(Circuit.of(Gate.X.on(a), Gate.I.on(b)))
      for (const initialState of ["10", 2, 2n, [0, 0, Complex.one, 0], parts, state]) {
        expect(yield* ketOf(bell, { initialState })).toBe("0.71|00⟩ - 0.71|11⟩")
      }
      expect([...parts]).toEqual([0, 0, 0, 0, 1, 0, 0, 0])
      expect(yield* StateVector.diracNotation(state)).toBe("|10⟩")
      expect(yield* ketOf(Circuit.of(Gate.reset().on(a)), { initialState: "1" })).toBe("|0⟩")
      expect(
        yield* ketOf(Circuit.of(), { qubitOrder: [Qubit.line(0, { dimension: 12 }), b], initialState: "11,1" })
      ).toBe("|11,1⟩")
    })
  )

  it.effect("gives [i] for a lone global phase, and [1] for no circuit at all", () =>
    Effect.gen(function* () {
      const { state } = yield* Simulator.simulate(Circuit.of(Gate.globalPhase(Complex.i).on()))
      expect([...StateVector.vector(state)]).toEqual([0, 1])
      expect(yield* Simulator.amplitudes(Circuit.of(), [""])).toEqual([Complex.one])
    })
  )

  it.effect("ends in a normalised state that the reference reaches with the same records", () =>
    Effect.gen(function* () {
      for (let seed = 0; seed < 15; seed++) {
        const circuit = randomDynamicCircuit(seed, 3)
        const { state, result } = yield* Simulator.simulate(circuit, { seed })
        const actual = amplitudesIn(state)
        const fidelities = histories(circuit)
          .filter((history) => labelOf(history) === labelsOf(result)[0])
          .map((history) => Complex.abs(inner(history.vector, actual)) ** 2 / chanceOf(history))
        expect(Math.max(...fidelities)).toBeCloseTo(1, 9)
      }
    })
  )

  it.effect("streams a state for each point, and can be run twice", () =>
    Effect.gen(function* () {
      const states = Simulator.simulateSweep(Circuit.of(Gate.X.pow(t).on(a)), Sweep.linspace("t", 0, 1e12, 1e12 + 1))
      const firstTwo = Stream.runCollect(
        Stream.mapEffect(Stream.take(states, 2), (each) => Effect.map(ket(each), (text) => [each.params, text]))
      )
      expect(yield* firstTwo).toEqual([
        [{ t: 0 }, "|0⟩"],
        [{ t: 1 }, "|1⟩"]
      ])
      expect(yield* firstTwo).toHaveLength(2)
    })
  )

  it.effect("gives the same state from a remembered program and plan", () =>
    Effect.gen(function* () {
      const qubits = Qubit.range(10)
      const circuit = Circuit.of(ringCircuit(qubits, 2), randomUnitaryCircuit(2, qubits, 30))
      const expected = finalState(circuit)
      for (let round = 0; round < 3; round++) {
        expect(distance(amplitudesIn((yield* Simulator.simulate(circuit)).state), expected)).toBeLessThan(1e-12)
        const undone = yield* Simulator.simulate(circuit.inverse(), { initialState: expected })
        expect(StateVector.amplitude(undone.state, 0).re).toBeCloseTo(1, 12)
      }
    })
  )
})

describe("moments", () => {
  it.effect("gives a state and the records so far after each moment, empty ones included", () =>
    Effect.gen(function* () {
      const circuit = Circuit.of(
        Gate.X.pow(t).on(a),
        Moment.of(),
        Moment.of(Gate.measure([a], "m")),
        Gate.X.on(b).when("m"),
        Moment.of(Gate.globalPhase(-1).on())
      )
      const steps = yield* Stream.runCollect(Simulator.moments(circuit, { params: { t: 1 } }))
      expect(yield* Effect.forEach(steps, ket)).toEqual(["|10⟩", "|10⟩", "|10⟩", "|11⟩", "-|11⟩"])
      expect(steps.flatMap(({ result }) => labelsOf(result))).toEqual(["", "", "m=1", "m=1", "m=1"])
    }).pipe(Effect.provide(Simulator.layer()))
  )

  it.effect("gives the initial state as the one step of an empty circuit", () =>
    Effect.gen(function* () {
      const steps = yield* Stream.runCollect(Simulator.moments(Circuit.of(), { qubitOrder: [a], initialState: 1 }))
      expect(yield* Effect.forEach(steps, ket)).toEqual(["|1⟩"])
    }).pipe(Effect.provide(Simulator.layer({ noise: NoiseModel.constant(Gate.X) })))
  )

  it.effect("counts a moment's noise as part of it", () =>
    Effect.gen(function* () {
      const steps = yield* Stream.runCollect(Simulator.moments(Circuit.of(Gate.I.on(a), Gate.I.on(a))))
      expect(yield* Effect.forEach(steps, ket)).toEqual(["|1⟩", "|0⟩"])
    }).pipe(Effect.provide(Simulator.layer({ noise: NoiseModel.constant(Gate.X) })))
  )

  it.effect("keeps every earlier state of several blocks as it was", () =>
    Effect.gen(function* () {
      const qubitOrder = Qubit.range(8)
      const circuit = ringCircuit(qubitOrder, 3)
      const steps = yield* Stream.runCollect(Simulator.moments(circuit))
      expect(steps).toHaveLength(6)
      for (const [at, { state }] of steps.entries()) {
        const expected = finalState(Circuit.fromMoments(circuit.moments.slice(0, at + 1)), qubitOrder)
        expect(distance(amplitudesIn(state), expected)).toBeLessThan(1e-5)
      }
    }).pipe(Effect.provide(tunedLayer({}, { blockBits: 6, runBits: 3 })))
  )
})

layer(Simulator.layer(), { excludeTestServices: true })("amplitudes", (it) => {
  it.effect("come in the order asked for, at each point, and ignore terminal measurements", () =>
    Effect.gen(function* () {
      const circuit = Circuit.of(Gate.reset().on(a), Gate.ry(t).on(a), Gate.X.on(b), Gate.measure([a, b], "m"))
      const rows = yield* Stream.runCollect(
        Simulator.amplitudesSweep(circuit, Sweep.points("t", [0, 1]), ["11", "00", 1])
      )
      expect(
        distance(
          rows.flat(),
          [0, 0, 1, Math.sin(0.5), 0, Math.cos(0.5)].map((re) => Complex.make(re))
        )
      ).toBeLessThan(1e-6)
    })
  )

  it.effect("of one trajectory are normalised", () =>
    Effect.gen(function* () {
      const circuit = Circuit.of(bell, Gate.measure([a], "m"), Gate.X.on(b).when("m"))
      const amplitudes = yield* Simulator.amplitudes(circuit, ["00", "10"], { seed: 1 })
      expect(Math.max(...amplitudes.map(Complex.abs))).toBeCloseTo(1, 6)
    })
  )

  it.effect("reach a hundred qubits that are entangled in pairs", () =>
    Effect.gen(function* () {
      const qubits = Qubit.range(100)
      const pairs = qubits.slice(0, 50).map((qubit, at) => [Gate.H.on(qubit), Gate.CX.on(qubit, qubits[50 + at]!)])
      const [all] = yield* Simulator.amplitudes(Circuit.of(pairs), ["1".repeat(100)])
      expect(all!.re * 2 ** 25).toBeCloseTo(1, 4)
    })
  )

  it.effect("stay accurate over 100,000 gates, and over angles near zero", () =>
    Effect.gen(function* () {
      const qubits = Qubit.range(10)
      const there = CircuitOperation.make(ringCircuit(qubits, 34), { repetitions: 100 })
      const [zero] = yield* Simulator.amplitudes(Circuit.of(there, there.inverse()), [0])
      expect(distance([zero!], [Complex.one])).toBeLessThan(1e-3)
      for (const angle of [1e-7, 1e-12]) {
        const nudge = Circuit.of(
          Gate.rx(angle).onEach(qubits),
          Gate.CZ.onEach(qubits.slice(1).map((qubit) => [a, qubit]))
        )
        const [flipped] = yield* Simulator.amplitudes(
          Circuit.of(CircuitOperation.make(nudge, { repetitions: 1000 })),
          [1]
        )
        expect(flipped!.im / (-500 * angle)).toBeCloseTo(1, 4)
      }
      expect(Math.fround(1e-40) * Float32Array.of(1)[0]!).toBeGreaterThan(0)
    })
  )

  it.effect.skipIf(!hasOutsideCircuits)("of qsim's circuit_q24 are qsim's", () =>
    Effect.gen(function* () {
      const { circuit } = yield* QsimText.parse(readFileSync(outsideCircuit("qsim/circuit_q24")))
      const amplitudes = yield* Simulator.amplitudes(circuit, ["0".repeat(24), `1${"0".repeat(23)}`])
      expect(
        distance(amplitudes, [Complex.make(1.03113e-4, 7.1349e-6), Complex.make(9.1424e-5, 2.99709e-4)])
      ).toBeLessThan(3e-9)
    })
  )
})

layer(Simulator.layer({ memoryBudget: 2 ** 30 }))("a request that cannot run", (it) => {
  const measure = Gate.measure([a], "m")
  const wide = (count: number) => Circuit.of(ringCircuit(Qubit.range(count), 2), Gate.measure(Qubit.range(count), "m"))
  const pulse = Gate.couplerPulse({ holdNanos: 10, couplingMhz: 20 })
  const wrapped = Gate.fromDecomposition({ name: "Wrapped", shape: 2, decompose: (...qubits) => pulse.on(...qubits) })
  const doubled = Array.from({ length: 60 }).reduce<Circuit.Circuit>(
    (inner) => Circuit.of(CircuitOperation.make(inner), CircuitOperation.make(inner)),
    Circuit.of(Gate.X.pow(t).on(a))
  )
  const qutrits = Qubit.range(20, { dimension: 3 })
  const cases: Record<
    string,
    [Effect.Effect<unknown, { reason: object }, Simulator.Simulator | Sampler.Sampler>, string, RegExp]
  > = {
    "40 qubits": [Sampler.run(wide(40)), "TooLarge", /40 qubits.*8 TiB.*budget is 1 GiB.*memoryBudget.*hybrid/],
    "2000 qubits": [Simulator.amplitudes(wide(2000), [0]), "TooLarge", /2000 qubits.*over 1000 EiB/],
    "the whole state of unentangled qubits": [
      Simulator.simulate(Circuit.of(Gate.X.onEach(Qubit.range(28)))),
      "TooLarge",
      /2 GiB/
    ],
    "moments without room for a copy": [
      Stream.runDrain(Simulator.moments(wide(26).append(Gate.X.on(a)))),
      "TooLarge",
      /26 qubits/
    ],
    "many qutrits": [Simulator.simulate(Circuit.of(), { qubitOrder: qutrits }), "TooLarge", /20 qubits/],
    "too many shots": [Sampler.run(Circuit.of(measure), { repetitions: 1e12 }), "TooLarge", /fewer repetitions/],
    "a measured loop of 10^12": [
      Sampler.run(Circuit.of(CircuitOperation.make(Circuit.of(measure), { repetitions: 1e12 }))),
      "TooLarge",
      /fewer repetitions/
    ],
    "subcircuits that double sixty times": [
      Simulator.simulate(doubled, { params: { t: 1 } }),
      "InvalidRequest",
      /expands to over/
    ],
    "a coupler pulse": [
      Sampler.run(Circuit.of(pulse.on(a, b), measure)),
      "Unsupported",
      /CouplerPulse.*q\(0\), q\(1\)/
    ],
    "a coupler pulse in another gate": [
      Simulator.simulate(Circuit.of(wrapped.on(a, b))),
      "Unsupported",
      /Wrapped.*CouplerPulse/
    ],
    "an unbound symbol": [Simulator.simulate(Circuit.of(Gate.X.pow(t).on(a))), "UnboundSymbols", /"t"/],
    "a parameter that is not finite": [
      Sampler.run(Circuit.of(Gate.X.pow(t.pow(-1)).on(a), measure), { params: { t: 0 } }),
      "InvalidRequest",
      /t = 0/
    ],
    "a condition on a key that is not measured": [
      Sampler.run(Circuit.of(Gate.X.on(b).when("other"), measure)),
      "InvalidRequest",
      /"other" before it is measured/
    ],
    "a condition on a record that is not there": [
      Simulator.simulate(Circuit.of(measure, Gate.X.on(b).when({ _tag: "Key", key: "m", index: 1 }))),
      "InvalidRequest",
      /record 1 of the key "m"/
    ],
    "one key of two shapes": [
      Sampler.run(Circuit.of(measure, Gate.measure([a, b], "m"))),
      "InvalidRequest",
      /"m".*\[2\].*\[2,2\]/
    ],
    "a qubit missing from the order": [
      Simulator.simulate(bell, { qubitOrder: [a] }),
      "InvalidRequest",
      /q\(1\) is not among/
    ],
    "a qubit twice in the order": [
      Simulator.simulate(bell, { qubitOrder: [a, b, a] }),
      "InvalidRequest",
      /q\(0\) twice/
    ],
    "a short bit string": [Simulator.amplitudes(bell, ["0"]), "InvalidRequest", /"0" has 1 digits.*2 qubits/],
    "a digit out of range": [Simulator.amplitudes(bell, ["02"]), "InvalidRequest", /Digit 1.*q\(1\)/],
    "an index out of range": [Simulator.simulate(bell, { initialState: 4 }), "InvalidRequest", /no basis state 4/],
    "a negative index": [Simulator.amplitudes(bell, [-1]), "InvalidRequest", /not -1/],
    "an initial state of another size": [
      Simulator.simulate(bell, { initialState: [1, 0] }),
      "InvalidRequest",
      /2 amplitudes.*need 4/
    ],
    "an initial state without norm 1": [
      Simulator.simulate(bell, { initialState: [1, 1, 0, 0] }),
      "InvalidRequest",
      /norm is 2/
    ],
    "an initial state with NaN": [
      Simulator.simulate(bell, { initialState: new Float32Array(8).fill(Number.NaN) }),
      "InvalidRequest",
      /NaN/
    ],
    "a fractional seed": [Simulator.simulate(bell, { seed: 0.5 }), "InvalidRequest", /seed/],
    "amplitudes of a noisy circuit without a seed": [
      Simulator.amplitudes(bell.append(Noise.bitFlip(0.1).on(a)), [0]),
      "InvalidRequest",
      /no single final state.*seed/
    ],
    "an observable that is not Hermitian": [
      Simulator.expectationValues(bell, [PauliString.Z(a).mul(Complex.i)]),
      "InvalidRequest",
      /must be real/
    ],
    "an observable after no moment": [
      Simulator.expectationValues(bell, [{ observable: 1, afterMoment: 2 }]),
      "InvalidRequest",
      /no moment 2/
    ],
    "one trajectory for an estimate": [
      Simulator.noisyExpectationValues(bell, [1], { repetitions: 1 }),
      "InvalidRequest",
      /2 or more/
    ]
  }
  for (const [name, [run, _tag, message]] of Object.entries(cases)) {
    it.effect(`is refused for ${name}`, () =>
      Effect.map(Effect.flip(run), ({ reason }) =>
        expect(reason).toMatchObject({ _tag, message: expect.stringMatching(message) })
      )
    )
  }

  it.effect("can be sized up beforehand", () =>
    Effect.gen(function* () {
      const { memoryNeeded, memoryBudget } = yield* Simulator.Simulator
      expect(memoryBudget).toBe(2 ** 30)
      expect((yield* memoryNeeded({ circuit: wide(40), sweep: Sweep.unit, repetitions: 1 })) / 2 ** 43).toBeCloseTo(
        1,
        6
      )
      const apart = Circuit.of(Gate.measure(Qubit.range(40), "m"))
      expect(yield* memoryNeeded({ circuit: apart, sweep: Sweep.unit, repetitions: 100 })).toBeLessThan(10_000)
    })
  )
})

describe("the layer", () => {
  it.effect("refuses a loop that never ends once its records outgrow the budget", () =>
    Effect.gen(function* () {
      const loop = CircuitOperation.make(Circuit.of(Gate.measure([a], "m")), { repeatUntil: "m" })
      const { reason } = yield* Effect.flip(Sampler.run(Circuit.of(loop), { repetitions: 10 }))
      expect(reason).toMatchObject({ _tag: "TooLarge", message: expect.stringMatching(/"m" \d+ times without ending/) })
    }).pipe(Effect.provide(Simulator.layer({ memoryBudget: 1000 })))
  )

  it.effect("fails on options that make no sense, as every backend's layer does", () =>
    Effect.gen(function* () {
      const bad = [{ threads: 0 }, { threads: 1.5 }, { memoryBudget: Number.NaN }, { precision: "half" as never }]
      const noisy = { threads: 1, noise: NoiseModel.constant(Noise.depolarize(0.1)) }
      const layers: Array<Layer.Layer<never, RunError>> = [
        ...bad.flatMap((options) =>
          [Simulator, DensityMatrixSimulator, HybridSimulator].map(({ layer }) => layer(options))
        ),
        HybridSimulator.layer(noisy)
      ]
      for (const layer of layers) {
        expect((yield* Effect.flip(Effect.provide(Effect.void, layer))).reason._tag).toBe("InvalidRequest")
      }
    })
  )

  it.effect("reads its options from the configuration", () =>
    Effect.gen(function* () {
      const under = (settings: Record<string, string>) =>
        Effect.all([Simulator.simulate(bell), Simulator.Simulator]).pipe(
          Effect.map(([{ state }, { memoryBudget }]) => [state.precision, memoryBudget]),
          Effect.provide(Simulator.layerConfig()),
          Effect.provide(ConfigProvider.layer(ConfigProvider.fromUnknown(settings)))
        )
      expect(yield* under({ EFFECT_QUANTUM_PRECISION: "double", EFFECT_QUANTUM_MEMORY_BUDGET: "4096" })).toEqual([
        "double",
        4096
      ])
      expect((yield* under({}))[0]).toBe("single")
      expect((yield* Effect.flip(under({ EFFECT_QUANTUM_THREADS: "0" }))).message).toContain("EFFECT_QUANTUM_THREADS")
    })
  )
})
