import { readFileSync } from "node:fs"
import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { digestOf } from "../../src/circuit/Digest.ts"
import { withOrigin } from "../../src/circuit/GateOrigin.ts"
import {
  Circuit,
  CircuitOperation,
  Condition,
  Gate,
  Param,
  Qubit,
  Sampler,
  Tag,
  VirtualEngine
} from "../../src/index.ts"
import { channelSamples, unitarySamples } from "../circuit/gateSamples.ts"
import { a, b } from "./support.ts"

describe("a digest", () => {
  it("does not depend on which equal parts are one object", () => {
    const loop = () => CircuitOperation.make(Circuit.of(Gate.X.on(a)), { repetitions: 2 })
    const shared = loop()
    expect(digestOf(Circuit.of(shared, shared))).toBe(digestOf(Circuit.of(loop(), loop())))
  })

  it("differs with every part of an operation", () => {
    const [x, t, body] = [Gate.X.on(a), Param.symbol("t"), Circuit.of(Gate.measure([a], "m"))]
    const operations = [
      ...[x, Gate.X.on(b), Gate.X.on(Qubit.named("q(0)")), withOrigin(Gate.X, "_PauliX").on(a)],
      ...["1", 1, true, Tag.virtual].map((tag) => x.withTags(tag)),
      ...["m", "n", Condition.key("m", { index: 0 })].map((condition) => x.when(condition)),
      ...[t, Param.add(t, 1), Param.add(t, 2), Param.mul(t, 2)].map((exponent) => Gate.X.pow(exponent).on(a)),
      ...[
        {},
        { repetitions: 2 },
        { repeatUntil: Condition.key("m") },
        { keyMap: new Map([["m", "n"]]) },
        { keyMap: new Map([["m", "o"]]) },
        { qubitMap: [[a, b]] }
      ].map((options) => CircuitOperation.make(body, options))
    ]
    expect(new Set(operations.map((operation) => digestOf(Circuit.of(operation)))).size).toBe(operations.length)
  })

  // Journals hold these. If one changes, so does the name of every stored request with that kind of gate.
  it("of each kind of gate is the one that was released", () => {
    const gates = [...unitarySamples([0.1, 0.2, 0.3, 0.4, 0.5]), ...channelSamples(0.125, 0.25)].map(([gate]) => gate)
    const released = readFileSync(new URL("fixtures/digests.txt", import.meta.url), "utf8")
      .trim()
      .split("\n")
    expect(released.length).toBeGreaterThan(30)
    expect(gates.map((gate) => `${digestOf(gate)} ${gate._tag}`)).toEqual(expect.arrayContaining(released))
  })
})

// Journals hold this text. If it changes, every run that was recorded on such a backend starts afresh.
it("a virtual device behind the compiler has the identity that was released", async () => {
  const backend = VirtualEngine.layerSampler({ processor: "weber", noisy: true, compile: true, threads: 1 })
  expect(await Sampler.Sampler.use(({ identity }) => identity!).pipe(Effect.provide(backend), Effect.runPromise)).toBe(
    "compiler fc8d671a05b3914e74dfb9a3841fa805 over in-process engine bdb89f251d5c06a116fcddb3ba071eae " +
      '{"project":"default","processor":"weber","payload":"Extended"}'
  )
})
