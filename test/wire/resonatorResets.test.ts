import { Effect, Equal } from "effect"
import { describe, expect, it } from "vitest"
import { Circuit, CircuitFile, CirqJson, Gate, Qubit, Sampler, Simulator } from "../../src/index.ts"

const [a, b] = [Qubit.grid(4, 1), Qubit.grid(4, 2)]

const around = (gate: Gate.Gate) =>
  Circuit.of(gate.on(a), Gate.H.on(a), Gate.CZ.on(a, b), Gate.H.on(b), gate.on(a), Gate.measure([a, b], "m"))

const sample = (circuit: Circuit.Circuit) =>
  Sampler.run(circuit, { repetitions: 50, seed: 3 }).pipe(
    Effect.map(({ records }) => records.get("m")!.data),
    Effect.provide(Simulator.layer({ threads: 1 }))
  )

describe.each(["LZSResetViaResonator", "MultilevelResetViaResonator", "MultiStepMultiLevelReset"])("%s", (name) => {
  const circuit = around(Gate.internal({ name }))

  it("gives the bits of a plain reset", async () => {
    expect(await Effect.runPromise(sample(circuit))).toEqual(await Effect.runPromise(sample(around(Gate.reset()))))
  })

  it.each(["proto", "cirq-json"] as const)("keeps its form in %s", async (format) => {
    const read = await Effect.runPromise(Effect.flatMap(CircuitFile.encode(circuit, format), CircuitFile.parse))
    expect(Equal.equals(read.circuit, circuit)).toBe(true)
  })

  it("is Cirq's own class in JSON, and a plain reset in OpenQASM", async () => {
    expect(JSON.parse(await Effect.runPromise(CirqJson.print(Gate.internal({ name }))))).toEqual({ cirq_type: name })
    const qasm = (each: Circuit.Circuit) => Effect.runPromise(CircuitFile.encode(each, "qasm"))
    expect(await qasm(circuit)).toEqual(await qasm(around(Gate.reset())))
  })

  it("is some other gate if it has a module or arguments", async () => {
    for (const options of [{ module: "lab" }, { args: { depth: 1 } }]) {
      const error = await Effect.runPromise(Effect.flip(sample(around(Gate.internal({ name, ...options })))))
      expect(error.reason._tag).toBe("Unsupported")
    }
  })
})
