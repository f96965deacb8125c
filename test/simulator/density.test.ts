import * as Effect from "effect/Effect"
import * as Equal from "effect/Equal"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import {
  Circuit,
  CircuitOperation,
  Complex,
  Gate,
  Matrix,
  Noise,
  NoiseModel,
  Param,
  PauliString,
  Qubit,
  Step,
  Sweep
} from "../../src/circuit/index.ts"
import { Records, type RunError, Sampler } from "../../src/sampler/index.ts"
import { DensityMatrix, DensityMatrixSimulator } from "../../src/simulator/index.ts"
import { backendOf } from "../../src/simulator/internal/density/backend.ts"
import { makeMachine } from "../../src/simulator/internal/machine.ts"
import { SamplerConformance } from "../../src/testing/index.ts"
import { seeded } from "../support/property.ts"
import { expectDistribution, labelsOf } from "./support/checks.ts"
import { dice, randomDynamicCircuit, randomUnitaryCircuit, ringCircuit } from "./support/circuits.ts"
import { chanceOf, densityMatrix, distribution, histories, labelOf } from "./support/reference.ts"

type Services = DensityMatrixSimulator.DensityMatrixSimulator | Sampler.Sampler

const run = <A, E>(
  effect: Effect.Effect<A, E, Services>,
  options: DensityMatrixSimulator.Options = { precision: "double" }
) => Effect.runPromise(Effect.provide(effect, DensityMatrixSimulator.layer(options)))

const refusal = <A>(effect: Effect.Effect<A, RunError.RunError, Services>, options?: DensityMatrixSimulator.Options) =>
  run(Effect.flip(effect), options).then(({ reason }) => `${reason._tag}: ${reason.message}`)

const stateAfter = (circuit: Circuit.Circuit, options?: DensityMatrixSimulator.SimulateOptions) =>
  run(DensityMatrixSimulator.simulate(circuit, { measurements: "dephase", ...options })).then(({ state }) => state)

const expectEntries = async (state: DensityMatrix.DensityMatrix, expected: Matrix.Input, tolerance = 1e-8) => {
  const [{ size, data }, wanted] = [await run(DensityMatrix.toMatrix(state)), Matrix.from(expected)]
  expect(size).toBe(wanted.size)
  expect(data.reduce((most, part, at) => Math.max(most, Math.abs(part - wanted.data[at]!)), 0)).toBeLessThan(tolerance)
}

const diagonal = (...entries: Array<number>) => Matrix.diagonal(entries.map(Complex.from))
const [a, b, c] = Qubit.range(3)
const seeds = fc.noShrink(fc.integer())

describe("the density-matrix sampler", () => {
  for (const { name, run } of SamplerConformance.checks(DensityMatrixSimulator.layer())) it(name, run)

  it("follows the reference distribution through measurements, noise, loops and classical control", () =>
    fc.assert(
      fc.asyncProperty(seeds, fc.integer({ min: 2, max: 4 }), async (seed, count) => {
        const circuit = randomDynamicCircuit(seed, count)
        const result = await run(Sampler.run(circuit, { repetitions: 2000, seed }), {})
        expectDistribution(labelsOf(result), distribution(circuit))
      }),
      seeded(40)
    ))

  it("gives the same shots with no memory for a second state", async () => {
    const qubits = Qubit.range(7)
    const ring = ringCircuit(qubits, 2)
    const circuit = Circuit.of(ring, Gate.measure([a, b], "early"), ring, Gate.measure(qubits, "late"))
    const shots = (memoryBudget: number) => run(Sampler.run(circuit, { repetitions: 50, seed: 1 }), { memoryBudget })
    expect(Equal.equals(await shots(2 ** 17 + 2000), await shots(2 ** 30))).toBe(true)
  })

  it("keeps qubits that never meet apart, and adds a model's noise, but not after the measurement", async () => {
    const qubits = Qubit.range(53)
    const circuit = Circuit.of(Gate.I.onEach(qubits), Gate.measure(qubits, "m"))
    const result = await run(Sampler.run(circuit), { noise: NoiseModel.constant(Gate.X) })
    expect(labelsOf(result)).toEqual([`m=${"1".repeat(53)}`])
  })

  it("stops in the middle of a long circuit", async () => {
    const qubits = Qubit.range(10)
    const loop = CircuitOperation.make(ringCircuit(qubits, 2), { repetitions: 1e9 })
    const stopped = await run(Effect.timeoutOption(Sampler.run(Circuit.of(loop, Gate.measure(qubits, "m"))), 200), {})
    expect(stopped._tag).toBe("None")
  })
})

describe("DensityMatrixSimulator", () => {
  it("averages over outcomes as the reference simulator does", () =>
    fc.assert(
      fc.asyncProperty(seeds, fc.integer({ min: 2, max: 4 }), async (seed, count) => {
        const circuit = randomDynamicCircuit(seed, count)
        await expectEntries(await stateAfter(circuit), densityMatrix(circuit))
      }),
      seeded(40)
    ))

  it("collapses to the state that goes with its records", () =>
    fc.assert(
      fc.asyncProperty(seeds, async (seed) => {
        const circuit = randomDynamicCircuit(seed, 3)
        const hasConfusion = [...Step.distinct(Step.of(circuit))].some(
          ({ gate }) => gate._tag === "Measure" && gate.confusion.length > 0
        )
        fc.pre(!hasConfusion)
        const { state, result } = await run(DensityMatrixSimulator.simulate(circuit, { seed }))
        const matching = histories(circuit).filter((history) => labelOf(history) === labelsOf(result)[0])
        const chance = matching.reduce((sum, history) => sum + chanceOf(history), 0)
        const parts = matching.map(({ vector }) =>
          Matrix.tabulate(8, (row, column) => Complex.mul(vector[row]!, Complex.conjugate(vector[column]!)))
        )
        await expectEntries(state, Matrix.scale(parts.reduce(Matrix.add), 1 / chance), 1e-6)
      }),
      seeded(25)
    ))

  it("runs qudits, and states in several banks that threads share", async () => {
    const qutrit = Qubit.line(3, { dimension: 3 })
    const mixed = Circuit.of(
      randomUnitaryCircuit(1, [a, b, qutrit], 12),
      Gate.measure([qutrit], "m"),
      Gate.reset(3).on(qutrit)
    )
    await expectEntries(await stateAfter(mixed), densityMatrix(mixed))

    const ring = ringCircuit(Qubit.range(5), 3)
    const circuit = Circuit.of(
      ring,
      Noise.depolarize(0.2, 2).on(c, a),
      Gate.measure([b], "m"),
      Gate.H.on(a).when("m"),
      ring
    )
    const tuning = { blockBits: 6, runBits: 3, bankBits: 8, spreadBits: 8 }
    const layer = Layer.effect(
      DensityMatrixSimulator.DensityMatrixSimulator,
      Effect.map(makeMachine({ threads: 2 }, tuning), backendOf)
    )
    const { state } = await run(
      Effect.provide(DensityMatrixSimulator.simulate(circuit, { measurements: "dephase" }), layer)
    )
    expect(state.chunks.length).toBe(4)
    await expectEntries(state, densityMatrix(circuit), 1e-5)
  })

  it("averages over a loop that ends on a condition", async () => {
    const round = Circuit.of(Gate.reset().on(a), Gate.H.on(a), Gate.X.on(b), Gate.measure([a], "done"))
    await expectEntries(
      await stateAfter(Circuit.of(CircuitOperation.make(round, { repeatUntil: "done" }))),
      diagonal(0, 0, 1 / 3, 2 / 3)
    )
  })

  it.each(["collapse", "dephase"] as const)("gives each moment a state of its own (%s)", async (measurements) => {
    const circuit = Circuit.of(Gate.X.on(a), Gate.measure([a], "m"), Noise.amplitudeDamp(0.25).on(a))
    const steps = await run(Stream.runCollect(DensityMatrixSimulator.moments(circuit, { measurements })))
    for (const [at, p] of [0, 0, 0.25].entries()) await expectEntries(steps[at]!.state, diagonal(p, 1 - p))
    expect(steps.map(({ result }) => labelsOf(result)[0])).toEqual(
      measurements === "dephase" ? ["", "", ""] : ["", "m=1", "m=1"]
    )
  })

  it("gives the initial state as the one step of an empty circuit", async () => {
    const steps = await run(
      Stream.runCollect(DensityMatrixSimulator.moments(Circuit.of(), { qubitOrder: [a], initialState: 1 }))
    )
    expect(steps).toHaveLength(1)
    await expectEntries(steps[0]!.state, diagonal(0, 1))
  })

  it("starts from a basis state, amplitudes or a density matrix, in any qubit order, at each point", async () => {
    const circuit = Circuit.of(Gate.X.pow(Param.symbol("t")).on(a))
    const mixed = await run(DensityMatrix.fromMatrix([b, a], diagonal(0.5, 0.5, 0, 0)))
    const starts = [
      ["10", diagonal(0, 0, 0, 1)],
      [[0, Complex.i, 0, 0], diagonal(1, 0, 0, 0)],
      [mixed, diagonal(0.5, 0.5, 0, 0)]
    ] as const
    for (const [initialState, expected] of starts) {
      const points = DensityMatrixSimulator.simulateSweep(circuit, Sweep.points("t", [0.3, 1]), {
        qubitOrder: [b, a],
        initialState
      })
      await expectEntries((await run(Stream.runCollect(points)))[1]!.state, expected)
    }
    expect(
      await refusal(DensityMatrixSimulator.simulate(Circuit.of(), { qubitOrder: [a, b], initialState: mixed }))
    ).toMatch(/Name the state's own qubits/)
  })

  it("refuses what does not fit, before it allocates", async () => {
    const wide = DensityMatrixSimulator.simulate(ringCircuit(Qubit.range(20), 2))
    expect(await refusal(wide, { memoryBudget: 2 ** 33 })).toMatch(
      /^TooLarge: .* 20 qubits .* needs 8 TiB .* trajectories/
    )
    expect(await refusal(wide, { memoryBudget: 2 ** 50 })).toMatch(/^TooLarge: .* over 2\^32 entries/)
    const steered = Circuit.of(Gate.H.onEach([a, b]), Gate.measure([a, b], "m"), Gate.X.on(c).when("m"))
    const average = DensityMatrixSimulator.simulate(steered, { measurements: "dephase" })
    expect(await refusal(average, { memoryBudget: 2048 })).toMatch(/^TooLarge: .* more than 3 density matrices/)
  })
})

describe("DensityMatrix", () => {
  const noisy = (seed: number, qubits: ReadonlyArray<Qubit.Qubit>) =>
    Circuit.of(Gate.I.on(qubits[0]!), randomUnitaryCircuit(seed, qubits, 12), Noise.amplitudeDamp(0.3).on(qubits[0]!))
  const qutrit = Qubit.line(7, { dimension: 3 })
  const [left, right] = [noisy(1, [a, b]), noisy(2, [c, qutrit])]
  const both = Circuit.of(left, right)

  it("multiplies, reorders and factors", async () => {
    const product = await run(DensityMatrix.kron(await stateAfter(left), await stateAfter(right)))
    await expectEntries(product, densityMatrix(both))
    const shuffled = await run(DensityMatrix.reorder(product, [qutrit, b, c, a]))
    await expectEntries(shuffled, densityMatrix(both, [qutrit, b, c, a]))
    const [own, rest] = await run(DensityMatrix.factor(shuffled, [a, b]))
    await expectEntries(own, densityMatrix(left))
    await expectEntries(rest, densityMatrix(right, [qutrit, c]))
    expect(rest.qubits).toEqual([qutrit, c])
  })

  it("copies, adds qubits, swaps and renames", async () => {
    const state = await stateAfter(left)
    const copy = await run(DensityMatrix.copy(state))
    expect(copy).toEqual(state)
    expect(copy.chunks[0]!.buffer).not.toBe(state.chunks[0]!.buffer)
    await expectEntries(await run(DensityMatrix.addQubits(state, [qutrit])), densityMatrix(left, [a, b, qutrit]))
    await expectEntries(await run(DensityMatrix.swap(state, a, b)), densityMatrix(left.append(Gate.SWAP.on(a, b))))
    expect(await run(DensityMatrix.rename(state, a, c))).toEqual({ ...state, qubits: [c, b] })
  })

  it("gives expectation values and samples", async () => {
    const [state, exact] = [await stateAfter(both), densityMatrix(both)]
    const { pick } = dice(1)
    for (let round = 0; round < 30; round++) {
      const factors = [a, b, c].map((qubit) => [qubit, pick(["X", "Y", "Z"] as const)] as const).slice(round % 3)
      const operator = Circuit.unitary(Circuit.of(factors.map(([qubit, pauli]) => Gate[pauli].on(qubit))), {
        qubitOrder: state.qubits
      })
      const trace = Matrix.toRows(Matrix.mul(operator, exact)).reduce((sum, row, at) => sum + row[at]!.re, 0)
      expect(await run(DensityMatrix.expectationValue(state, PauliString.make(factors)))).toBeCloseTo(trace, 10)
    }
    const measurement = Gate.measure([qutrit, a], "m", { invertMask: [false, true] })
    const result = await run(DensityMatrix.sampleMeasurements(state, [measurement], { repetitions: 2000, seed: 1 }))
    expectDistribution(labelsOf(result), distribution(both.append(measurement)))
    const records = await run(
      Effect.flatMap(DensityMatrix.fromPure([a, b], "01"), (pure) => DensityMatrix.sample(pure, [b, a]))
    )
    expect(Records.bitString(records, 0)).toBe("10")
  })

  it("refuses what is no density matrix, and operations that make no sense", async () => {
    const bell = await run(DensityMatrix.fromPure([a, b], [Math.SQRT1_2, 0, 0, Math.SQRT1_2]))
    await expectEntries(
      await run(Effect.flatMap(DensityMatrix.toMatrix(bell), (matrix) => DensityMatrix.fromMatrix([a, b], matrix))),
      densityMatrix(Circuit.of(Gate.H.on(a), Gate.CX.on(a, b)))
    )
    const withCorners = (upper: number, lower: number) =>
      DensityMatrix.fromMatrix(
        [a],
        Matrix.tabulate(2, (row, column) => Complex.make(row === column ? 0.5 : row ? lower : upper))
      )
    const cases: Array<readonly [Effect.Effect<unknown, RunError.RunError>, RegExp]> = [
      [withCorners(0.1, 0.2), /Hermitian/],
      [withCorners(0.6, 0.6), /negative eigenvalue/],
      [DensityMatrix.fromMatrix([a], diagonal(1, 1)), /trace 1, not 2/],
      [DensityMatrix.fromMatrix([a, b], diagonal(1, 0)), /has 2 rows/],
      [DensityMatrix.factor(bell, [a]), /correlated/],
      [DensityMatrix.kron(bell, bell), /twice/],
      [DensityMatrix.rename(bell, a, b), /twice/],
      [DensityMatrix.rename(bell, a, qutrit), /dimensions differ/],
      [DensityMatrix.swap(bell, a, c), /not among/],
      [DensityMatrix.reorder(bell, [b]), /leaves out/],
      [DensityMatrix.addQubits(bell, Qubit.range(15).slice(2)), /^TooLarge/]
    ]
    for (const [effect, message] of cases) expect(await refusal(effect)).toMatch(message)
  })
})
