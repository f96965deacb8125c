import { Equal, Schema } from "effect"
import { expect, it } from "vitest"
import {
  Circuit,
  Gate,
  Param,
  PauliString,
  PauliSum,
  QuantumSchema,
  Qubit,
  Records,
  RunResult,
  Sweep
} from "../../../src/index.ts"
import { python } from "../python.ts"

const [a, b] = Qubit.range(2)
const resultOf = (records: Records.Records, member?: string) =>
  RunResult.make({ params: { t: 0.5 }, repetitions: records.repetitions, records: new Map([["m", records]]), member })
const inCirq = (digits: string) => `cirq.ResultDict(params=cirq.ParamResolver({"t": 0.5}), records={"m": ${digits}})`

const bell = Circuit.of(Gate.X.pow(Param.symbol("t")).on(a), Gate.CX.on(a, b), Gate.measure([a, b], "m"))
const cases: Array<[Schema.Codec<unknown, unknown>, unknown, string]> = [
  [QuantumSchema.Circuit, bell, 'cirq.Circuit(cirq.X(a) ** t, cirq.CX(a, b), cirq.measure(a, b, key="m"))'],
  [QuantumSchema.Circuit, Circuit.of(Gate.H.on(a)), "cirq.FrozenCircuit(cirq.H(a))"],
  [
    QuantumSchema.Sweep,
    Sweep.product(Sweep.linspace("t", 0, 1, 3), Sweep.points("s", [1, 2])),
    'cirq.Linspace("t", 0, 1, 3) * cirq.Points("s", [1, 2])'
  ],
  [QuantumSchema.PauliSum, PauliSum.of(PauliString.dense("XZ", [a, b]).mul(0.5), 2), "0.5 * cirq.X(a) * cirq.Z(b) + 2"],
  [
    QuantumSchema.RunResult,
    resultOf(Records.fromArrays([[[2, 1]], [[0, 0]]], [3, 2]), "east"),
    inCirq("np.array([[[2, 1]], [[0, 0]]])")
  ],
  [
    QuantumSchema.RunResult,
    resultOf(Records.make({ repetitions: 0, instances: 1, dimensions: [2, 2] })),
    inCirq("np.zeros((0, 1, 2), dtype=np.uint8)")
  ]
]

it("Cirq reads what the Schemas encode, and they decode what Cirq writes", async () => {
  const answers = await python.run(
    "format/cirq_json.py",
    cases.flatMap(([schema, value, theirs]) => [
      `same(read(${JSON.stringify(JSON.stringify(Schema.encodeSync(schema)(value)))}), ${theirs})`,
      `json.loads(cirq.to_json(${theirs}))`
    ])
  )
  for (const [at, [schema, value, theirs]] of cases.entries()) {
    expect(answers[2 * at], theirs).toBe(true)
    expect(Equal.equals(Schema.decodeUnknownSync(schema)(answers[2 * at + 1]), value), theirs).toBe(true)
  }
})
