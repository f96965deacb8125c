/** The program that made fixtures/format-1.journal.gz. Its requests must stay as they are, or the fixture loses them. */
import { Effect, Stream } from "effect"
import {
  Circuit,
  CircuitOperation,
  Condition,
  Gate,
  Noise,
  Param,
  Qubit,
  Sampler,
  Sweep,
  Tag
} from "../../src/index.ts"

const [a, b, c] = [Qubit.line(0), Qubit.grid(1, 2), Qubit.named("c")]
const t = Param.symbol("t")

const rabi = Circuit.of(Gate.X.pow(t).on(a), Gate.measure([a], "m"))

const coin = Circuit.of(Gate.H.on(b), Gate.measure([b], "coin"))

const everything = Circuit.of(
  Gate.Y.pow(Param.add(t, Param.mul(Param.symbol("u"), 0.5)))
    .on(a)
    .withTags("marked", Tag.virtual),
  CircuitOperation.make(coin, { repetitions: 2, keyMap: new Map([["coin", "toss"]]) }),
  Gate.X.on(c).when(Condition.key("toss")),
  Noise.depolarize(0.1).on(a),
  Gate.fromMatrix([
    [0, 1],
    [1, 0]
  ]).on(c),
  Gate.measure([a, c, Qubit.line(3, { dimension: 3 })], "ünïcode")
)

const grid = Sweep.concat(
  Sweep.product(Sweep.linspace("t", 0, 1, 2), Sweep.points("u", [0.25, 0.5])),
  Sweep.zip(Sweep.points("t", [2]), Sweep.points("u", [3])),
  Sweep.list([{ t: -1, u: 1e-300 }])
)

export const unfinished = Sampler.stream(rabi, Sweep.linspace("t", 0, 1, 6), { repetitions: 4, seed: 5 })

export const program = Effect.all([
  Sampler.runSweep(rabi, Sweep.linspace("t", 0, 1, 3), { repetitions: 9, seed: 1 }),
  Sampler.runSweep(everything, Sweep.slice(grid, 1), { repetitions: 5 }),
  Sampler.runSweep(coin, Sweep.unit, { repetitions: 12 }),
  Sampler.runSweep(coin, Sweep.unit, { repetitions: 12 }),
  Stream.runCollect(Stream.take(unfinished, 2))
])
