import { Effect, Equal, Result } from "effect"
import * as fc from "fast-check"
import { describe, expect, it } from "vitest"
import { Circuit, CircuitOperation, Condition, Formula, Gate, Qubit } from "../../src/circuit/index.ts"
import { CirqJson, Qasm } from "../../src/format/index.ts"
import { ProgramProto } from "../../src/wire/index.ts"
import { seeded } from "../support/property.ts"
import { feedbackCircuit, recordsOf } from "./drawnFeedback.ts"
import { countsOf } from "./qasmSupport.ts"
import { errorOf, run } from "./reading.ts"

const [a, b] = Qubit.range(2)
const round = Circuit.of(Gate.X.on(a), Gate.measure([a], "m"))
const loopUntil = (repeatUntil: Condition.Input) => Circuit.of(CircuitOperation.make(round, { repeatUntil }))

const formats = {
  "Cirq JSON": (circuit: Circuit.Circuit, extensions = false) =>
    Effect.flatMap(CirqJson.print(circuit, { extensions }), CirqJson.parseCircuit),
  "a Program": (circuit: Circuit.Circuit, extensions = false) =>
    Effect.flatMap(ProgramProto.encode(circuit, { extensions }), ProgramProto.parse)
}

describe.each(Object.entries(formats))("feedback that is written for Cirq as %s", (_, roundTrip) => {
  it("has the same records here", async () => {
    let compared = 0
    for (const circuit of fc.sample(feedbackCircuit, seeded(12))) {
      const read = run(Effect.result(roundTrip(circuit)))
      if (Result.isFailure(read)) expect(read.failure.reason._tag).toBe("Unsupported")
      else {
        expect(await recordsOf(read.success)).toEqual(await recordsOf(circuit))
        compared++
      }
    }
    expect(compared).toBeGreaterThan(4)
  })

  it("ends a loop on a formula in place of a bit mask, unless extensions are on", () => {
    const masked = loopUntil(Condition.bitMask("m", { target: 0 }))
    expect(Equal.equals(run(roundTrip(masked)), loopUntil(Formula.apply("==", "m", 0)))).toBe(true)
    expect(Equal.equals(run(roundTrip(masked, true)), masked)).toBe(true)
  })

  it("is left alone where Cirq runs it rightly", () => {
    const fed = Gate.X.on(b).when(Condition.bitMask("m", { target: 0, mask: 1, index: 0 }))
    const circuit = round.append(fed, CircuitOperation.make(Circuit.of(fed), { repetitions: 1000 }))
    expect(Equal.equals(run(roundTrip(circuit)), circuit)).toBe(true)
  })

  it("is refused if a repeat-until loop reads one of its earlier records", () => {
    const error = errorOf(roundTrip(round.append(loopUntil(Condition.key("m", { index: -2 })).moments)))
    expect(error.reason._tag).toBe("Unsupported")
    expect(error.detail).toMatch(/m#-2.*turn extensions on/)
  })
})

it.each([Condition.key("m"), Condition.bitMask("m", { target: 0 })])("writes a shared subcircuit once: %o", (test) => {
  const shared = round.append(Gate.X.on(b).when(test))
  const uses = Array.from({ length: 3 }, () => CircuitOperation.make(shared))
  expect(run(CirqJson.print(Circuit.of(uses))).match(/FrozenCircuit/g)).toHaveLength(1)
})

it("moves an invert mask into the confusion map that Cirq would apply after it", async () => {
  const probabilities = Array.from({ length: 4 }, () => [1, 0, 0, 0])
  const options = { invertMask: [true, false], confusion: [{ indices: [1, 0], probabilities }] }
  const read = run(formats["Cirq JSON"](Circuit.of(Gate.measure([a, b], "m", options))))
  expect(Circuit.operations(read)).toMatchObject([{ gate: { invertMask: [false, false] } }])
  expect(await recordsOf(read)).toEqual({ m: [[1, 0]] })
})

describe("a loop that is written as OpenQASM", () => {
  it("has a test of one bit however many it reads, and ends with the same registers", async () => {
    const counter = Circuit.of(Gate.CX.on(b, a), Gate.X.on(b), Gate.measure([a, b], "m"))
    const loop = CircuitOperation.make(counter, { repeatUntil: Condition.bitMask("m", { target: 3 }) })
    const text = run(Qasm.print(Circuit.of(loop), { dropEarlierRounds: true }))
    expect(text).not.toMatch(/&&|\|\||!=/)
    expect(await countsOf(run(Qasm.parse(text)), 5)).toEqual({ "11": 5 })
  })

  it("is left out if it never repeats, and refused if it never ends", () => {
    const print = (operator: Formula.Operator) =>
      Qasm.print(loopUntil(Formula.apply(operator, "m", 0)), { dropEarlierRounds: true })
    expect(run(print(">="))).not.toContain("while")
    expect(errorOf(print("<")).detail).toContain("would never end")
  })
})
