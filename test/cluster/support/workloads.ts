import { createHash } from "node:crypto"
import { Effect } from "effect"
import {
  Circuit,
  CircuitOperation,
  Gate,
  Moment,
  Param,
  Qubit,
  type RunResult,
  Sampler,
  Simulator,
  Sweep
} from "../../../src/index.ts"

/** Layers of rotations and entangling gates, and a measurement. Those before the one with `t` are simulated only once. */
export const brickwork = (width: number, layers: number, layerWithT = 0): Circuit.Circuit => {
  const qubits = Qubit.range(width)
  const t = Param.symbol("t")
  const layer = (depth: number) => [
    qubits.map((qubit, at) => Gate.X.pow(depth === layerWithT ? t : 0.1 + 0.07 * ((at * 5 + depth) % 11)).on(qubit)),
    qubits.flatMap((qubit, at) => (at % 2 === depth % 2 && at + 1 < width ? Gate.CZ.on(qubit, qubits[at + 1]!) : []))
  ]
  return Circuit.of(
    Array.from({ length: layers }, (_, depth) => layer(depth)),
    Gate.measure(qubits, "m")
  )
}

const q = Qubit.line(0)

/** Costs several times less than it is expected to, for a branch that is never taken: many chunks, soon over. */
export const overestimated = (width: number, layers: number): Circuit.Circuit => {
  const { moments } = brickwork(width, layers, layers - 2)
  const branch = CircuitOperation.make(Circuit.fromMoments(brickwork(width, layers, -1).moments.slice(0, -1)))
  const never = Gate.measure([Qubit.named("idle")], "never")
  return Circuit.of(moments.slice(0, -1), Moment.of(never), branch.when("never"), moments.at(-1)!)
}

/** Tosses a coin until it shows one, so that shots record different numbers of outcomes. */
export const untilOne: Circuit.Circuit = Circuit.of(
  CircuitOperation.make(Circuit.of(Gate.H.on(q), Gate.measure([q], "m")), { repeatUntil: "m" })
)

/** A single shot of it takes days. */
export const endless: Circuit.Circuit = Circuit.of(
  CircuitOperation.make(Circuit.of(Gate.X.pow(Param.symbol("t")).on(q), Gate.reset().on(q)), { repetitions: 1e12 }),
  Gate.measure([q], "m")
)

export const overT = (points: number): Sweep.Sweep => Sweep.linspace("t", 0.1, 1.9, points)

/** A digest of each point's parameters and of every outcome, so that a mismatch names its point. */
export const bitsOf = (results: ReadonlyArray<ReadonlyArray<RunResult.RunResult>>): Array<Array<string>> =>
  results.map((points) =>
    points.map(({ params, repetitions, records }) => {
      const hash = createHash("sha1").update(JSON.stringify([params, repetitions]))
      for (const [key, { instances, data }] of records) hash.update(`${key} ${instances}`).update(data)
      return hash.digest("base64")
    })
  )

/** The bits that one process gives. A lone circuit takes the seed itself, and each one of a batch a part of it. */
export const bitsInOneProcess = (
  source: Circuit.Circuit | ReadonlyArray<Circuit.Circuit>,
  { sweep, ...options }: Sampler.RunOptions & { readonly sweep?: Sweep.Sweep }
): Promise<Array<Array<string>>> =>
  Sampler.runBatch(
    Circuit.isCircuit(source)
      ? [{ circuit: source, sweep, seed: options.seed }]
      : source.map((circuit) => ({ circuit, sweep })),
    options
  ).pipe(Effect.map(bitsOf), Effect.provide(Simulator.layer()), Effect.runPromise)
