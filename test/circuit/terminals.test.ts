import { describe, expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import * as fc from "fast-check"
import { finish } from "../../src/circuit/Pausing.ts"
import { withoutTerminals } from "../../src/circuit/Terminals.ts"
import {
  Circuit,
  CircuitOperation,
  Condition,
  Gate,
  Matrix,
  Noise,
  NoiseModel,
  type Operation,
  Param,
  PauliString,
  PauliSumCollector,
  Qubit,
  Sampler,
  Simulator,
  Step,
  Sweep,
  Tag
} from "../../src/index.ts"
import { seeded } from "../support/property.ts"

const [a, b, c] = Qubit.range(3) as [Qubit.Qubit, Qubit.Qubit, Qubit.Qubit]
const { X, Z } = PauliString
const loop = (contents: Circuit.Contents, options?: CircuitOperation.Options) =>
  CircuitOperation.make(Circuit.of(contents), options)

it("a circuit without its terminal measurements is what the rule gives when every loop is written out", () => {
  const qubits = fc.shuffledSubarray([a, b, c], { minLength: 1, maxLength: 2 })
  const key = fc.constantFrom("m", "n", "o")
  const options = fc.record({
    repetitions: fc.nat(5),
    useRepetitionIds: fc.boolean(),
    parentPath: fc.constantFrom([], ["p"]),
    keyMap: fc.constantFrom({}, { m: "n", n: "m" })
  })
  const { contents } = fc.letrec<{ contents: Array<Operation.Operation> }>((tie) => ({
    contents: fc.array(
      fc.oneof(
        { maxDepth: 3 },
        { weight: 4, arbitrary: fc.tuple(qubits, key).map(([on, name]) => Gate.measure(on, name)) },
        qubits.map(([first]) => Gate.H.on(first!)),
        qubits.map(([first]) => Noise.bitFlip(0.1).on(first!).withTags(Tag.virtual)),
        qubits.map(([first]) => Gate.X.on(first!).when("o")),
        { weight: 2, arbitrary: fc.tuple(tie("contents"), options).map(([body, each]) => loop(body, each)) }
      ),
      { maxLength: 4 }
    )
  }))
  const writtenOut = (circuit: Circuit.Circuit) => [...Step.unroll(Step.of(circuit))]
  const isRecord = ({ gate }: Operation.GateOperation) => gate._tag === "Measure"
  let removed = 0
  fc.assert(
    fc.property(fc.noBias(contents), (operations) => {
      const circuit = Circuit.of(operations)
      const kept: Array<Operation.GateOperation> = []
      for (const step of writtenOut(circuit).reverse()) {
        const isFollowed = (later: Operation.GateOperation) =>
          later.conditions.flatMap(Condition.keys).includes(Gate.recordKey(step.gate)!) ||
          (!Tag.has(later, "Virtual") && later.qubits.some((qubit) => step.qubits.includes(qubit)))
        if (!isRecord(step) || kept.some(isFollowed)) kept.unshift(step)
        else removed++
      }
      // A condition is bound once for all rounds of a loop, and again for each round that is taken out of it.
      const shown = (steps: Array<Operation.GateOperation>) =>
        steps.map((step) => `${isRecord(step) ? step : step.gate} ${step.qubits}`)
      expect(shown(writtenOut(finish(withoutTerminals(circuit))))).toEqual(shown(kept))
    }),
    seeded(400)
  )
  expect(removed).toBeGreaterThan(400)
})

it("a circuit's unitary leaves out the terminal measurements of a loop", () => {
  const circuit = Circuit.of(Gate.H.on(a), loop(Gate.measure([a], "m"), { repetitions: 1e9 }))
  expect(Matrix.isClose(Circuit.unitary(circuit), Gate.unitary(Gate.H))).toBe(true)
})

it.layer(Simulator.layer({ threads: 1 }))("every estimator", (it) => {
  type Choice = "refuse" | "ignore" | "collapse"
  const estimators = (circuit: Circuit.Circuit, observable: PauliString.PauliString, terminalMeasurements: Choice) => {
    const options = { repetitions: 20_000, samplesPerTerm: 20_000, seed: 1, terminalMeasurements, params: { n: 2 } }
    return [
      Effect.map(Simulator.noisyExpectationValues(circuit, observable, options), ([each]) => each!.value),
      Effect.map(Sampler.sampleExpectationValues(circuit, observable, options), ([each]) => each!.value),
      Effect.map(PauliSumCollector.run(circuit, observable, options), ({ energy }) => energy)
    ] as ReadonlyArray<Effect.Effect<number, { message: string }, Simulator.Simulator | Sampler.Sampler>>
  }

  const plus = [Gate.H.on(a), Gate.measure([a], "m")]
  // The first round leaves 0 for certain, and the second turns it to |+>.
  const twoRounds = (repetitions: Param.Param) => [
    Gate.H.on(a),
    loop([Gate.H.on(a), Gate.measure([a], "m")], { repetitions })
  ]
  const cases: Record<string, readonly [Circuit.Contents, number]> = {
    "with noise written in after it": [
      NoiseModel.apply(NoiseModel.constant(Noise.depolarize(0.03)), Circuit.of(plus)),
      (1 - 0.04) ** 2
    ],
    "in the last of two rounds": [twoRounds(2), 1],
    "in a loop whose count is swept": [twoRounds(Param.symbol("n")), 1],
    "in every round of a loop": [[Gate.H.on(a), loop(Gate.measure([a], "m"), { repetitions: 1e6 })], 1],
    "in every round of a loop that another qubit ends": [
      [Gate.H.on(a), loop([Gate.measure([a], "m"), Gate.H.on(b), Gate.measure([b], "b")], { repeatUntil: "b" })],
      1
    ]
  }

  describe.each(Object.entries(cases))("with a terminal measurement %s", (_, [contents, value]) => {
    it.effect("ignores it or refuses it", () =>
      Effect.gen(function* () {
        const circuit = Circuit.of(contents)
        for (const estimate of yield* Effect.all(estimators(circuit, X(a), "ignore"))) {
          expect(estimate).toBeCloseTo(value, 1.7)
        }
        for (const refused of estimators(circuit, X(a), "refuse")) {
          expect((yield* Effect.flip(refused)).message).toMatch(/collapse/)
        }
      })
    )
  })

  it.effect("refuses to ignore a measurement of a last round that only a run can tell", () =>
    Effect.gen(function* () {
      const circuit = Circuit.of(loop([plus, Gate.H.on(b), Gate.measure([b], "b")], { repeatUntil: "b" }))
      for (const refused of estimators(circuit, X(a), "ignore")) {
        expect((yield* Effect.flip(refused)).message).toMatch(/cannot be ignored/)
      }
      const beside = circuit.append(Gate.X.on(c))
      expect(yield* Effect.all(estimators(beside, Z(c), "ignore"))).toEqual(Array(3).fill(expect.closeTo(-1)))
    })
  )

  it.effect("judges each point of a sweep over a count by itself", () =>
    Effect.gen(function* () {
      const circuit = Circuit.of(
        Gate.X.on(a),
        Gate.measure([a], "m"),
        loop(Gate.X.on(a), { repetitions: Param.symbol("n") })
      )
      const values = (counts: Array<number>) =>
        Stream.runCollect(
          Sampler.sampleExpectationValuesSweep(circuit, Sweep.points("n", counts), Z(a), { repetitions: 9 })
        )
      expect((yield* values([1, 2])).map(([each]) => each!.value)).toEqual([1, -1])
      expect((yield* Effect.flip(values([1, 0]))).points).toEqual({ start: 1, end: 2 })
    })
  )
})
