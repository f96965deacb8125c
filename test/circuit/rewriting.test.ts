import { Equal } from "effect"
import fc from "fast-check"
import { describe, expect, it } from "vitest"
import {
  Circuit,
  CircuitOperation,
  Gate,
  Matrix,
  Moment,
  Noise,
  type Operation,
  OperationSum,
  Param,
  PauliString,
  PauliSum,
  Qubit,
  Tag
} from "../../src/circuit/index.ts"
import * as arbitrary from "../support/arbitraries.ts"
import { seeded } from "../support/property.ts"
import { unitarySamples } from "./gateSamples.ts"
import { expectClose, expectDifferent, expectEqual, expectInvalid } from "./support.ts"

const [a, b, c] = Qubit.range(3)
const t = Param.symbol("t")

describe("equal gates", () => {
  const phasedXZ = (xExponent: number, zExponent: Param.Param, axisPhaseExponent: number) =>
    Gate.phasedXZ({ xExponent, zExponent, axisPhaseExponent })

  it("have the same matrix, whatever their kind", () => {
    const special = fc.constantFrom(0, 0.5, -0.5, 1, -1, 2, Math.PI / 2, Math.PI)
    const gates = fc
      .sample(fc.array(special, { minLength: 5, maxLength: 5 }), seeded(120))
      .flatMap((numbers) => unitarySamples(numbers).map(([gate]) => gate))
    // Merging would add up the matrices of any that are wrongly taken for one.
    for (const alike of Map.groupBy(gates, ({ shape }) => shape.join()).values()) {
      const qubits = alike[0]!.shape.map((dimension, x) => Qubit.line(x, { dimension }))
      const sum = OperationSum.of(alike.map((gate) => gate.on(...qubits)))
      expect(sum.terms.length).toBeLessThan(alike.length)
      expectClose(OperationSum.matrix(sum), alike.map((gate) => Gate.unitary(gate)).reduce(Matrix.add))
    }
  })

  it("do not include PhasedXZ gates that differ by a phase", () => {
    for (const [one, other] of [
      [phasedXZ(0.5, 0, 0), phasedXZ(-0.5, 0, 1)],
      [phasedXZ(1, 0, 0), phasedXZ(1, 0, 1)],
      [phasedXZ(1, 0.5, 0), phasedXZ(1, 0, 0.25)],
      [phasedXZ(0.5, t, 0), phasedXZ(-0.5, t, 1)]
    ] as const) {
      expectDifferent(one, other)
      expectDifferent(one.controlled(), other.controlled())
      expect(Gate.equalsUpToPhase(one, other)).toBe(true)
    }
    expectEqual(phasedXZ(2.5, -1, 2), phasedXZ(0.5, 1, 0))
    expectEqual(phasedXZ(0, 0.5, 0.25), phasedXZ(2, 0.5, 0))
  })
})

describe("an operation", () => {
  const body = Circuit.of(Gate.CX.on(a, b))

  it.each([Gate.CX.on(a, b), CircuitOperation.make(body)])("sheds its tags or its conditions: %s", (bare) => {
    const dressed = bare.when("m").withTags("tag")
    expectEqual(dressed.withoutTags(), bare.when("m"))
    expectEqual(dressed.withoutConditions(), bare.withTags("tag"))
  })

  it.each([Gate.CX.on(a, b), CircuitOperation.make(body, { qubitMap: [[a, c]] })])(
    "moves to given qubits: %s",
    (bare) => {
      const moved = bare.when("m").withTags("tag").withQubits(c, a)
      expect([moved.qubits, moved.tags, moved.conditions.length]).toEqual([[c, a], ["tag"], 1])
      expectClose(Circuit.unitary(Circuit.of(moved.withoutConditions())), Circuit.unitary(Circuit.of(Gate.CX.on(c, a))))
      expectInvalid(() => bare.withQubits(a), "acts on 2 qubits, but was given 1")
      expectInvalid(() => bare.withQubits(a, a), /different qubits|two qubits/)
      expectInvalid(() => bare.withQubits(a, Qubit.line(5, { dimension: 3 })), "dimension")
    }
  )

  it("measures under another key, or with bits flipped", () => {
    const confusion = [
      {
        indices: [0],
        probabilities: [
          [0.9, 0.1],
          [0, 1]
        ]
      }
    ]
    const measure = (key: string, ...invertMask: Array<boolean>) =>
      Gate.measure([a, b, c], key, { confusion, invertMask }).withTags("tag")
    expectEqual(measure("0:m", true).withKey("n"), measure("n", true))
    expectEqual(measure("m", true).withBitsFlipped(0, 2, 1, 1), measure("m", false, false, true))
    expect(Gate.recordKey(Noise.kraus(Gate.kraus(Gate.X), { key: "k" }).on(a).withKey("n").gate)).toBe("n")
    expectInvalid(() => measure("m").withKey(""), "not empty")
    expectInvalid(() => measure("m").withBitsFlipped(3), "from 0 to 2, not 3")
    expectInvalid(() => Gate.X.on(a).withKey("m"), "records nothing")
    expectInvalid(() => Gate.X.on(a).withBitsFlipped(0), "not a measurement")
  })
})

describe("a loop", () => {
  const body = Circuit.of(Gate.X.pow(t).on(a), Gate.measure([a], "m"))
  const loop = (options: CircuitOperation.Options) => CircuitOperation.make(body, options)
  const keysOf = (operation: Operation.Operation) => Circuit.measurementKeys(Circuit.of(operation))

  it("has some options replaced, and keeps the rest", () => {
    const maps = { qubitMap: [[a, b]], keyMap: { m: "n" }, params: { t: 1 } } as const
    const tagged = loop({ ...maps, repetitions: 3 }).withTags("tag")
    expectEqual(tagged.withOptions({ repetitions: 5 }), loop({ ...maps, repetitions: 5 }).withTags("tag"))
    expectEqual(
      tagged.withOptions({ repetitions: undefined, repeatUntil: "m" }),
      loop({ ...maps, repeatUntil: "m" }).withTags("tag")
    )
    expect(keysOf(tagged.withOptions({ repetitionIds: ["x", "y"], keyMap: undefined }))).toEqual(["x:m", "y:m"])
    expectEqual(CircuitOperation.body(tagged.withCircuit(Circuit.of(Gate.Y.pow(t).on(a)))), Circuit.of(Gate.Y.on(b)))
    expectInvalid(() => tagged.withOptions({ repeatUntil: "m" }), "not both")
  })

  it("puts the round before each id when it is raised to a power", () => {
    expect(keysOf(loop({ repetitions: 2, useRepetitionIds: true }).pow(2))).toEqual([
      "0-0:m",
      "0-1:m",
      "1-0:m",
      "1-1:m"
    ])
    expect(keysOf(loop({ useRepetitionIds: true }).pow(2))).toEqual(["0:m", "1:m"])
    expectInvalid(() => loop({ repetitions: 1e12, useRepetitionIds: true }).pow(2), "at most 10000000 repetition ids")
    const silent = CircuitOperation.make(Circuit.of(Gate.X.on(a)), { repetitions: 1e12, useRepetitionIds: true })
    expect(silent.pow(2).repetitions).toBe(2e12)
  })
})

describe("flatMapOperations", () => {
  const [h, cz, cx] = [Gate.H.on(b), Gate.CZ.on(a, b), Gate.CX.on(a, b)]
  const toCz = (operation: Operation.Operation) =>
    operation._tag === "GateOperation" && Equal.equals(operation.gate, Gate.CX) ? [h, cz, h] : operation
  const layout = (...moments: Array<Array<Operation.Operation>>) =>
    Circuit.fromMoments(moments.map((each) => Moment.of(each)))

  it("splits a moment without mixing it with others, and keeps empty moments and tags", () => {
    const circuit = Circuit.of(
      Moment.of(cx, Gate.X.on(c)).withTags("first"),
      Moment.of(),
      Moment.of(Gate.Y.on(c))
    ).withTags("all")
    const mapped = circuit.flatMapOperations(toCz)
    expectEqual(mapped, layout([h, Gate.X.on(c)], [cz], [h], [], [Gate.Y.on(c)]).withTags("all"))
    expect(mapped.moments.map(({ tags }) => tags.join())).toEqual(["first", "first", "first", "", ""])
    expectEqual(
      circuit.flatMapOperations((each, moment) => (moment === 0 ? [] : each)),
      layout([], [], [Gate.Y.on(c)]).withTags("all")
    )
  })

  it("wraps only what takes several moments", () => {
    const mapped = layout([cx], [cz]).flatMapOperations(
      (each, at) => (at === 0 ? Circuit.of(toCz(each)) : Gate.X.onEach([a, b])),
      { wrap: true }
    )
    expectEqual(mapped, layout([CircuitOperation.make(Circuit.of(h, cz, h))], Gate.X.onEach([a, b])))
  })

  it("keeps replacements under the conditions of the original, and in order with their keys", () => {
    const circuit = layout([Gate.measure([c], "m"), cx.when("m")])
    expectEqual(
      circuit.flatMapOperations(toCz),
      layout([Gate.measure([c], "m")], [h.when("m")], [cz.when("m")], [h.when("m")])
    )
    expectEqual(
      circuit.flatMapOperations((each) => each),
      circuit
    )
  })

  it("lets a replacement use a qubit of its neighbour", () => {
    const mapped = layout([Gate.X.on(a), h]).flatMapOperations((each) => (each === h ? each : cx))
    expectEqual(mapped, layout([cx], [h]))
  })

  it("goes into circuit operations when asked, but never past an ignored tag", () => {
    const options = { repetitions: 3, qubitMap: [[a, c]] } as const
    const kept = cx.withTags(Tag.calibration("x"))
    const loopOf = (...inner: Array<Operation.Operation>) =>
      CircuitOperation.make(Circuit.of(inner), options).when("m").withTags("loop")
    const circuit = Circuit.of(loopOf(cx, kept))
    expectEqual(circuit.flatMapOperations(toCz), circuit)
    expectEqual(circuit.flatMapOperations(toCz, { deep: true, ignoreTags: ["loop"] }), circuit)
    expectEqual(
      circuit.flatMapOperations(toCz, { deep: true, ignoreTags: [Tag.calibration("x")] }),
      Circuit.of(loopOf(h, cz, h, kept))
    )
  })

  it("maps a shared circuit once", () => {
    let [circuit, calls] = [Circuit.of(cx), 0]
    for (let depth = 0; depth < 60; depth++)
      circuit = Circuit.of(CircuitOperation.make(circuit), CircuitOperation.make(circuit))
    circuit.flatMapOperations(
      (each) => {
        calls++
        return each
      },
      { deep: true }
    )
    expect(calls).toBe(121)
  })

  it("keeps the matrix of any circuit whose gates it decomposes", () => {
    const qubitOrder = [a, b, c]
    const decompose = (each: Operation.Operation) =>
      (each._tag === "GateOperation" && Gate.decompose(each.gate, each.qubits)) || each
    fc.assert(
      fc.property(arbitrary.unitaryCircuit(3), fc.boolean(), (inner, wrap) => {
        const circuit = Circuit.of(inner, CircuitOperation.make(inner, { repetitions: -2 }))
        const mapped = circuit.flatMapOperations(decompose, { deep: true, wrap })
        expectClose(Circuit.unitary(mapped, { qubitOrder }), Circuit.unitary(circuit, { qubitOrder }))
        if (wrap) expect(mapped.moments).toHaveLength(circuit.moments.length)
      }),
      seeded(40)
    )
  })

  it("says what is wrong with a replacement", () => {
    expectInvalid(() => Circuit.of(cx).flatMapOperations(() => Gate.X as never), "A gate becomes one with .on(qubit)")
    expectInvalid(
      () => Circuit.of(cx.when("m")).flatMapOperations(() => Gate.measure([a], "n")),
      "classically controlled"
    )
  })
})

describe("Paulis on other qubits", () => {
  const sumOn = (p: Qubit.Qubit, q: Qubit.Qubit) =>
    PauliSum.of(PauliString.dense("XY", [p, q], 0.5), PauliString.Z(q), 2)

  it("keep their coefficients, in the order of the new qubits", () => {
    expectEqual(
      sumOn(a, b).mapQubits((qubit) => (qubit === a ? c : a)),
      sumOn(c, a)
    )
    expectEqual(
      PauliString.dense("XY", [a, b], -1).mapQubits((qubit) => (qubit === a ? b : a)),
      PauliString.dense("YX", [a, b], -1)
    )
  })

  it("refuse to join two qubits, even in different terms, or to lose one", () => {
    expectInvalid(() => PauliString.X(a, b).mapQubits(() => c), "two qubits")
    expectInvalid(() => PauliSum.of(PauliString.X(a), PauliString.Z(b)).mapQubits(() => c), "two qubits")
    expectInvalid(() => sumOn(a, b).mapQubits(() => undefined as never), "must give a qubit")
  })
})
