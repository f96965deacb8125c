import * as fc from "fast-check"
import { expect, it } from "vitest"
import { circuitAt, structuralSymbols } from "../../src/circuit/Resolution.ts"
import { Circuit, CircuitOperation, Gate, Noise, NoiseModel, Param, Qubit, Step } from "../../src/index.ts"
import { noises } from "../layers/agreement.ts"
import { customNoise, deviceCircuit, point } from "../layers/programs.ts"
import { seeded } from "../support/property.ts"

const constant = NoiseModel.constant(Noise.depolarize(0.1))

it("noise that is added while some symbols remain is the noise of the resolved circuit", () => {
  const noise = fc.constantFrom(noises.willow_pink, constant, NoiseModel.combine(constant, customNoise))
  const stepsOf = (circuit: Circuit.Circuit) => Array.from(Step.unroll(Step.of(circuit)), String)
  fc.assert(
    fc.property(deviceCircuit, point, noise, (circuit, params, model) => {
      fc.pre(Number.isInteger(params.n))
      const early = NoiseModel.apply(model, circuitAt(circuit, params, model)).resolve(params)
      expect(stepsOf(early)).toEqual(stepsOf(NoiseModel.apply(model, circuit.resolve(params))))
    }),
    seeded(40)
  )
})

it("only the symbols that decide steps or noise are resolved for each point", () => {
  const q = Qubit.grid(5, 4)
  const [angle, delay, inner, rounds] = ["angle", "delay", "inner", "rounds"].map(Param.symbol)
  const counted = CircuitOperation.make(Circuit.of(Gate.X.pow(angle!).on(q)), { repetitions: inner })
  const circuit = Circuit.of(
    Gate.wait(delay!).on(q),
    CircuitOperation.make(Circuit.of(counted), { params: { inner: rounds! } })
  )
  const ownRule = { ...constant, noisyMoment: customNoise.noisyMoment }
  expect([undefined, constant, noises.willow_pink, ownRule].map((noise) => structuralSymbols(circuit, noise))).toEqual([
    ["rounds"],
    ["rounds"],
    ["delay", "rounds"],
    ["delay", "angle", "rounds"]
  ])
})
