import { gzipSync } from "node:zlib"
import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Circuit, CircuitOperation, Gate, Noise, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Sampler } from "../../src/sampler/index.ts"
import { Simulator } from "../../src/simulator/index.ts"
import * as V2 from "../../src/wire/generated/v2.ts"
import { MessageType } from "../../src/wire/index.ts"
import * as Payload from "../../src/wire/Payload.ts"
import { engine } from "./support/engine.ts"
import * as R from "./support/requests.ts"
import { ask, createBoth, exchange, gist, payloads } from "./support/requests.ts"

const limits = {
  maxBytes: 50_000,
  maxQubits: 45,
  maxPoints: 100,
  maxRepetitions: 1e6,
  maxResultBytes: 2e5,
  maxNesting: 3
}

const entangled = (count: number) => {
  const row = Array.from({ length: count }, (_, col) => Qubit.grid(0, col))
  const layer = [Gate.H.onEach(row), row.slice(1).map((next, at) => Gate.CZ.on(row[at]!, next))]
  return Circuit.of(layer, Gate.X.pow(0.3).onEach(row), layer, Gate.measure(row, "m"))
}
const nested = (depth: number): Circuit.Circuit =>
  depth === 0 ? R.rabi : Circuit.of(CircuitOperation.make(nested(depth - 1)))
const compressed = (bytes: Uint8Array) => ({
  runContext: MessageType.pack(V2.RunContext, { compressedRunContext: gzipSync(bytes) })
})

describe("a job that cannot run", () => {
  const cases: Array<[string, R.JobSpec, string, RegExp]> = [
    ["an unbound symbol", payloads({ sweep: Sweep.unit }), "INVALID_RUN_CONTEXT", /"t"/],
    ["no measurement", payloads({ circuit: Circuit.of(Gate.X.on(R.qubit)) }), "INVALID_PROGRAM", /no measurement/],
    ["swapped payloads", { program: payloads().runContext }, "INVALID_PROGRAM", /RunContext/],
    [
      "a qubit off the device",
      { ...payloads({ circuit: entangled(1) }), processor: "weber" },
      "INVALID_PROGRAM",
      /0, ?0/
    ],
    [
      "our own form on a device",
      { ...payloads({}, "Lossless"), processor: "weber" },
      "INVALID_PROGRAM",
      /has a device/
    ],
    ["too many qubits", payloads({ circuit: entangled(46) }), "INVALID_PROGRAM", /46 qubits.*45/],
    ["too large a state", payloads({ circuit: entangled(40) }), "INVALID_PROGRAM", /memory|qubits/],
    ["too many points", payloads({ sweep: Sweep.linspace("t", 0, 1, 101) }), "INVALID_RUN_CONTEXT", /100/],
    ["too many repetitions", payloads({ repetitions: 1e6 + 1 }), "INVALID_RUN_CONTEXT", /1000001 repetitions/],
    [
      "too large a result",
      payloads({ circuit: entangled(2), repetitions: 1e6 }),
      "INVALID_RUN_CONTEXT",
      /250037 bytes/
    ],
    ["too deep a nesting", payloads({ circuit: nested(5) }), "INVALID_PROGRAM", /nest/],
    ["a context that inflates", compressed(new Uint8Array(5e6)), "INVALID_RUN_CONTEXT", /50000/]
  ]

  it.effect.each(cases)("fails alone, with the reason: %s", ([, spec, code, message]) =>
    Effect.gen(function* () {
      const responses = yield* exchange(createBoth("bad", spec), createBoth("good"))
      const byId = Object.fromEntries(responses.map((response) => [response.messageId, response]))
      expect([gist(byId.bad!), gist(byId.good!)]).toEqual([`FAILURE ${code}`, "1111"])
      expect(byId.bad?.job?.executionStatus?.failure?.errorMessage).toMatch(message)
    }).pipe(Effect.provide(engine({ limits })))
  )

  it.effect("counts the noise on idle qubits towards the limit on operations", () =>
    Effect.gen(function* () {
      const row = Qubit.rectangle(1, 6, { top: 5 })
      const spec = payloads({ circuit: Circuit.of(Array(20).fill(Gate.X.on(row[0]!)), Gate.measure(row, "m")) })
      expect(gist(yield* ask(createBoth("quiet", spec)))).toBe("0".repeat(24))
      const { job } = yield* ask(createBoth("noisy", { ...spec, processor: "weber" }))
      expect(job?.executionStatus?.failure?.errorMessage).toMatch(/noise.*100.*126/)
    }).pipe(Effect.provide(engine({ noisy: true, limits: { maxOperations: 100 } })))
  )

  it.effect("is not even stored if its payload is over the limit", () =>
    Effect.gen(function* () {
      const program = { ...payloads().program, value: new Uint8Array(50_001) }
      expect((yield* ask(createBoth("big", { program }))).error?.message).toMatch(/50001 bytes.*50000/)
      expect(yield* R.statusOf(R.stateOf("big"))).toBe("NOT_FOUND")
    }).pipe(Effect.provide(engine({ limits })))
  )
})

describe("a short program that expands", () => {
  const { qubit } = R
  const measure = Gate.measure([qubit], "m")
  const loop = (options: CircuitOperation.Options, ...contents: Array<Circuit.Contents>) =>
    CircuitOperation.make(Circuit.of(contents), options)
  const unrolled = (repetitions: Param.Param, ...contents: Array<Circuit.Contents>) =>
    loop({ repetitions, useRepetitionIds: true }, contents, measure)
  const jobOf = (contents: Circuit.Contents, form: Payload.Form = "Lossless") =>
    payloads({ circuit: Circuit.of(contents, measure) }, form)
  const outcomeOf = (spec: R.JobSpec, id = "a") =>
    Effect.map(ask(createBoth(id, spec)), ({ job }) => job?.executionStatus?.failure?.errorMessage ?? "ran")
  const limited = Effect.provide(engine({ noisy: true, limits: { maxOperations: 1000, maxResultBytes: 1e5 } }))

  const t = Param.symbol("t")
  const long = "k".repeat(20_000)
  const flip = Gate.X.on(qubit)
  const parts = Gate.fromDecomposition({ name: "Parts", shape: 1, decompose: (q) => Array(50).fill(Gate.X.on(q)) })
  const squared = (depth: number): Circuit.Contents =>
    depth === 0 ? Gate.X.pow(t).on(qubit) : loop({ params: { t: Param.pow(t, t) } }, squared(depth - 1))
  const wide = Qubit.range(6)

  const cases: Array<[string, Circuit.Contents]> = [
    ["repetition ids", unrolled(900_000)],
    ["nested repetition ids", unrolled(20, unrolled(20, unrolled(20)))],
    ["loops that each fit", [unrolled(600), unrolled(600)]],
    ["a count that an outer loop sets", loop({ params: { n: 900_000 } }, unrolled(Param.symbol("n")))],
    ["a long repetition id", loop({ repetitionIds: [long] }, unrolled(100))],
    ["a long parent path", loop({ parentPath: Array(2000).fill("p") }, unrolled(100))],
    ["a long new name for a key", loop({ keyMap: { m: long } }, unrolled(100))],
    ["conditions on a subcircuit", [measure, loop({}, Array(100).fill(flip)).when(...Array(500).fill("m"))]],
    ["a composite gate in a loop", unrolled(50, parts.on(qubit))],
    ["parameters that double at each level", unrolled(100, squared(10))],
    ["a wide channel", Noise.depolarize(0.1, 6).on(...wide)]
  ]

  it.effect.each(cases)("is refused before it does: %s", ([, contents]) =>
    limited(Effect.map(outcomeOf(jobOf(contents)), (text) => expect(text).toMatch(/expands.*1000 operations/)))
  )

  it.effect.each(["Standard", "Lossless"] as const)("runs up to the limit, in the form %s", (form) =>
    Effect.gen(function* () {
      expect(yield* outcomeOf(jobOf(unrolled(998), form), "fits")).toBe("ran")
      expect(yield* outcomeOf(jobOf(unrolled(999), form), "over")).toMatch(/expands/)
    }).pipe(limited)
  )

  it.effect("counts a Pauli phasor by the qubits that it acts on", () =>
    Effect.gen(function* () {
      const many = (paulis: string) =>
        jobOf(Array(100).fill(Gate.pauliStringPhasor(paulis, { exponentNeg: 0.3 }).on(...wide)))
      expect(yield* outcomeOf(many("ZZIIII"), "sparse")).toBe("ran")
      expect(yield* outcomeOf(many("XXXXXX"), "dense")).toMatch(/expands/)
    }).pipe(limited)
  )

  it.effect("counts a loop once if it is not unrolled", () =>
    Effect.gen(function* () {
      const loops = [loop({ repetitions: 5000 }, measure), loop({ repetitions: 5000, useRepetitionIds: true }, flip)]
      expect(yield* outcomeOf(jobOf(loops))).toBe("ran")
    }).pipe(limited)
  )

  it.effect("counts the circuits of a batch together, and their composite gates while it reads them", () =>
    Effect.gen(function* () {
      const batchOf = (contents: Circuit.Contents) =>
        Payload.encodeProgram(Array(30).fill(Circuit.of(contents, measure)), "Lossless")
      expect(yield* outcomeOf({ program: yield* batchOf(unrolled(50)) })).toMatch(/expands/)
      const reading = Payload.decodeProgram(yield* batchOf(parts.on(qubit)), { maxOperations: 1000 })
      expect((yield* Effect.flip(reading)).reason).toBe("TooLarge")
    }).pipe(limited)
  )

  it.effect("counts the noise inside a loop", () =>
    Effect.gen(function* () {
      const row = Qubit.rectangle(1, 6, { top: 5 })
      const spec = jobOf(loop({}, Array(200).fill(Gate.X.on(row[0]!)), Gate.measure(row, "row")), "Standard")
      expect(yield* outcomeOf(spec, "quiet")).toBe("ran")
      expect(yield* outcomeOf({ ...spec, processor: "weber" })).toMatch(/With noise/)
    }).pipe(limited)
  )

  it.effect("counts the keys that each point of a result names, even without shots", () =>
    Effect.gen(function* () {
      const request = { circuit: Circuit.of(unrolled(500)), sweep: Sweep.linspace("t", 0, 1, 1e6), repetitions: 0 }
      expect(yield* outcomeOf(payloads(request))).toMatch(/at least 9898000000 bytes/)
    }).pipe(limited)
  )
})

describe("a job with a seed", () => {
  it.effect.each([3, 5000])("gives the local simulator's bits over %i points", (points) =>
    Effect.gen(function* () {
      const request = { circuit: R.rabi, sweep: Sweep.linspace("t", 0, 2, points), repetitions: 20, seed: 5 }
      const { result } = yield* Effect.provide(ask(createBoth("a", payloads(request, "Lossless"))), engine())
      const [served] = yield* Payload.decodeResult(result?.result, [request])
      const local = yield* Effect.provide(Sampler.runSweep(R.rabi, request.sweep, request), Simulator.layer())
      const bits = (runs: typeof local = []) => runs.map((run) => run.records.get("m")?.data.join(""))
      expect(bits(served)).toEqual(bits(local))
    })
  )
})
