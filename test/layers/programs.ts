/** Programs that make sense to run, drawn from the whole circuit model, and some that fail in ordinary ways. */
import * as fc from "fast-check"
import { Circuit, CircuitOperation, Condition, Gate, Noise, NoiseModel, Param, Qubit, Sweep } from "../../src/index.ts"
import { unitaryGate } from "../support/arbitraries.ts"

const [t, n, delay] = [Param.symbol("t"), Param.symbol("n"), Param.symbol("delay")]

const few = <A>(item: fc.Arbitrary<A>, maxLength: number, minLength = 1) =>
  fc.array(item, { minLength, maxLength, size: "max" })

const weighted = <A>(...choices: Array<readonly [number, fc.Arbitrary<A>]>) =>
  fc.oneof(...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })))

/** Cirq's `Program` holds numbers in 32 bits, and these are exact there. */
const eighths = fc.integer({ min: -16, max: 16 }).map((steps) => steps / 8)

/** What a `Program` can hold: it has no functions. */
const plainExponent = fc.oneof(eighths, fc.constantFrom(t, Param.mul(t, 0.5), Param.add(t, n)))

const exponent = weighted<Param.Param>([6, plainExponent], [1, fc.constant(Param.call("sin", t))])

/** A gate on some of the qubits, of whichever dimensions it has. */
const placed = (gate: fc.Arbitrary<Gate.Gate>, qubits: ReadonlyArray<Qubit.Qubit>) =>
  fc
    .tuple(gate, fc.shuffledSubarray([...qubits], { minLength: qubits.length }))
    .map(([each, free]) => {
      const taken = each.shape.map((levels) => {
        const at = free.findIndex(({ dimension }) => dimension === levels)
        return at < 0 ? undefined : free.splice(at, 1)[0]
      })
      return taken.includes(undefined) ? undefined : each.on(...(taken as Array<Qubit.Qubit>))
    })
    .filter((operation) => operation !== undefined)

const loopOptions = weighted<CircuitOperation.Options>(
  [2, fc.record({ repetitions: fc.nat(3), useRepetitionIds: fc.boolean() })],
  [3, fc.record({ repetitions: fc.constantFrom(n, Param.add(n, 1)), useRepetitionIds: fc.boolean() })],
  [1, fc.constant({ repetitionIds: ["first", "second"] })],
  [1, fc.constant({ params: { t: Param.mul(n, 0.25), n: 2 } })]
)

type Loop = (body: Circuit.Circuit) => Circuit.Contents

/** Operations in loops that nest up to two deep. */
const contentsOf = (operation: fc.Arbitrary<Circuit.Contents>, ...otherLoops: Array<fc.Arbitrary<Loop>>) => {
  const counted = loopOptions.map(
    (options): Loop =>
      (body) =>
        CircuitOperation.make(body, options)
  )
  const loop = weighted([2, counted], ...otherLoops.map((each) => [1, each] as const))
  const around = (inner: fc.Arbitrary<Circuit.Contents>) =>
    weighted([4, operation], [1, fc.tuple(loop, few(inner, 3)).map(([make, body]) => make(Circuit.of(body)))])
  return few(around(around(operation)), 6)
}

const line = Qubit.range(3)
const qutrit = Qubit.named("qutrit", { dimension: 3 })
const all = [...line, qutrit]
const anyQubit = fc.constantFrom(...line)

const measurement = fc.oneof(
  fc.tuple(anyQubit, fc.boolean()).map(([qubit, flip]) => Gate.measurement(1, "bit", { invertMask: [flip] }).on(qubit)),
  anyQubit.map((qubit) => Gate.measure([qutrit, qubit], "mixed")),
  anyQubit.map((qubit) => Noise.kraus(Gate.kraus(Noise.phaseDamp(0.5)), { key: "which" }).on(qubit))
)

const channel = fc.constantFrom<Gate.Gate>(
  Noise.depolarize(0.2),
  Noise.depolarize(0.3, 2),
  Noise.amplitudeDamp(0.4),
  Gate.reset(),
  Gate.reset(3),
  Gate.X.withProbability(t)
)

const symbolicGate = fc
  .tuple(fc.constantFrom(Gate.X, Gate.Y, Gate.H, Gate.CZ, Gate.ISWAP, Gate.CCX), exponent)
  .map(([gate, power]) => gate.pow(power))

const wait = fc.constantFrom<Param.Param>(0, 20_000, delay, Param.mul(delay, n)).map((nanos) => Gate.wait(nanos))

const condition = fc.constantFrom<Condition.Input>("start", Condition.bitMask("start", { target: 2n, mask: 2n }))

const anyOperation = weighted<Circuit.Contents>(
  [3, placed(unitaryGate, all)],
  [3, placed(symbolicGate, all)],
  [2, placed(channel, all)],
  [1, placed(wait, all)],
  [2, measurement],
  [2, fc.tuple(placed(symbolicGate, all), condition).map(([operation, test]) => operation.when(test))]
)

/** Ends with a fair coin, so that every shot leaves the loop, after its own number of rounds. */
const untilHeads = anyQubit.map(
  (coin): Loop =>
    (body) =>
      CircuitOperation.make(body.append(Gate.reset().on(coin), Gate.H.on(coin), Gate.measure([coin], "coin")), {
        repeatUntil: "coin"
      })
)

const wide = Qubit.range(48)

/** What no layer can run, each for another reason. */
const fault = fc.constantFrom<Circuit.Contents>(
  [Gate.H.on(wide[0]!), wide.slice(1).map((qubit, at) => Gate.CX.on(wide[at]!, qubit)), Gate.measure(wide, "wide")],
  Gate.internal({ name: "Secret", qubits: 1 }).on(line[0]!),
  Gate.X.on(line[0]!).when("never"),
  Gate.X.pow(Param.symbol("unbound")).on(line[0]!)
)

export const anyCircuit = fc
  .tuple(contentsOf(anyOperation, untilHeads), weighted<Circuit.Contents>([15, fc.constant([])], [1, fault]))
  .map(([middle, broken]) =>
    Circuit.of(Gate.H.onEach(line), Gate.measure(line.slice(0, 2), "start"), middle, broken, Gate.measure(all, "end"))
  )

/** Three qubits in a row on willow_pink. */
export const onDevice = [Qubit.grid(5, 3), Qubit.grid(5, 4), Qubit.grid(5, 5)]

const nativeOperation = weighted<Circuit.Contents>(
  [
    4,
    placed(
      fc.tuple(fc.constantFrom(Gate.X, Gate.Y, Gate.Z), plainExponent).map(([gate, e]) => gate.pow(e)),
      onDevice
    )
  ],
  [2, fc.nat(1).map((at) => Gate.CZ.on(onDevice[at]!, onDevice[at + 1]!))],
  [3, placed(wait, onDevice)],
  [1, fc.nat(2).map((at) => Gate.measure([onDevice[at]!], `q${at}`))]
)

const nativeCircuit = contentsOf(nativeOperation).map((middle) =>
  Circuit.of(Gate.X.pow(0.5).onEach(onDevice), middle, Gate.measure(onDevice, "end"))
)

const patch = [4, 5, 6].flatMap((row) => [3, 4, 5, 6].map((col) => Qubit.grid(row, col)))
const snake = [...patch.slice(0, 4), ...patch.slice(4, 8).reverse(), ...patch.slice(8)]

/** From twelve qubits on, the planner moves qubits about, and so any change in the form of a circuit shows in its bits. */
const wideCircuit = fc.tuple(few(nativeOperation, 3), fc.nat(2), loopOptions).map(([middle, before, options]) => {
  const layer = (depth: number) => [
    snake.map((qubit, at) => (at % 3 ? Gate.X.pow((1 + ((at + depth) % 5)) / 8) : Gate.rx(Math.PI / 4)).on(qubit)),
    snake.flatMap((qubit, at) => (at % 2 === depth % 2 && at < 11 ? Gate.CZ.on(qubit, snake[at + 1]!) : []))
  ]
  const loop = CircuitOperation.make(Circuit.of(middle, Gate.X.pow(t).on(snake[0]!)), options)
  return Circuit.of(
    [0, 1, 2].map((depth) => [layer(depth), depth === before ? loop : []]),
    Gate.measure(snake, "end")
  )
})

/** Circuits that willow_pink can run. */
export const deviceCircuit = weighted([9, nativeCircuit], [1, wideCircuit])

/** Now and then, a value is no probability or no count. */
export const point = fc.record({
  t: weighted([30, fc.constantFrom(0, 1)], [1, fc.constant(3)]),
  n: weighted([40, fc.nat(3)], [1, fc.constant(1.5)]),
  delay: fc.constantFrom(0, 35_000, 70_000)
})

const wholeSweep = fc.oneof(
  few(point, 5, 0).map((points) => (points.length === 0 ? Sweep.slice(Sweep.from(POINT), 1) : Sweep.list(points))),
  fc.constant(Sweep.product(Sweep.points("delay", [0, 70_000]), Sweep.points("n", [2]), Sweep.linspace("t", 0, 1, 2)))
)

const POINT = { t: 0, n: 0, delay: 0 }

/** One circuit of a program: a whole sweep, or the slice of it from some point on. */
export interface Entry {
  readonly circuit: Circuit.Circuit
  readonly whole: Sweep.Sweep
  readonly start: number
  readonly repetitions: number
  readonly seed: number
}

/** Decays for as long as each wait lasts, and disturbs a qubit by how far it is turned: only a point's values tell. */
export const customNoise = NoiseModel.perOperation((operation) => {
  if (operation._tag !== "GateOperation" || operation.qubits[0]?.dimension !== 2) return {}
  const { gate, qubits } = operation
  if (gate._tag === "Wait")
    return { after: Noise.amplitudeDamp(1 - Math.exp(-Number(gate.nanos) / 7e4)).on(qubits[0]!) }
  return gate._tag === "Power" && gate.exponent === 1 ? { after: Noise.bitFlip(0.25).on(qubits[0]!) } : {}
})

/** A circuit or a batch, and the processor that it is for. */
export interface Program {
  readonly processor: "simulator" | "custom" | "willow_pink"
  readonly entries: ReadonlyArray<Entry>
  /** How the client cuts it into jobs. */
  readonly cuts: { maxPointsPerJob: number; maxSamplesPerJob: number; circuitsPerJob: number }
}

const entriesOf = (circuit: fc.Arbitrary<Circuit.Circuit>): fc.Arbitrary<Array<Entry>> =>
  fc
    .record({
      circuits: weighted([2, few(circuit, 1)], [1, few(circuit, 3, 2)]),
      whole: wholeSweep,
      start: fc.constantFrom(0, 0, 1, 2),
      repetitions: weighted([1, fc.nat(1)], [9, fc.integer({ min: 20, max: 60 })]),
      seed: fc.integer()
    })
    .map(({ circuits, seed, ...run }) => circuits.map((each, at) => ({ ...run, circuit: each, seed: seed + at })))

const cuts = fc.record({
  maxPointsPerJob: fc.constantFrom(1, 2, 3, 1000),
  maxSamplesPerJob: fc.oneof(fc.integer({ min: 15, max: 130 }), fc.constant(5_000_000)),
  circuitsPerJob: fc.integer({ min: 1, max: 3 })
})

/** Programs for the processors given. */
export const programFor = (...processors: Array<Program["processor"]>): fc.Arbitrary<Program> =>
  fc.noBias(
    fc.oneof(
      ...processors.map((processor) =>
        fc.record({
          processor: fc.constant(processor),
          entries: entriesOf(
            processor === "willow_pink" ? deviceCircuit : weighted([15, anyCircuit], [1, wideCircuit])
          ),
          cuts
        })
      )
    )
  )
