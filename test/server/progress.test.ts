import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { Circuit, CircuitOperation, Gate, Noise, Param, Qubit, Sweep } from "../../src/circuit/index.ts"
import { VirtualEngine } from "../../src/index.ts"
import type { Sampler } from "../../src/sampler/index.ts"
import { engine } from "./support/engine.ts"
import * as R from "./support/requests.ts"

const layers = (width: number, depth: number, noise = 0) => {
  const row = Array.from({ length: width }, (_, column) => Qubit.grid(0, column))
  const layer = [
    Gate.X.pow(Param.symbol("t")).onEach(row),
    row.slice(1).map((next, at) => Gate.CZ.on(row[at]!, next)),
    noise > 0 ? Noise.depolarize(noise).onEach(row) : []
  ]
  return Circuit.of(Array(depth).fill(layer), Gate.measure(row, "m"))
}

const job = (request: Partial<Sampler.SampleRequest>) =>
  R.payloads({ sweep: Sweep.points("t", [0.3]), ...request }, "Lossless")

const progressOf = (id: string) => Effect.map(R.call("getQuantumJob", { name: R.jobName(id) }), (job) => job.progress)

it.effect("a job is judged light, short or long with its noise in view", () => {
  const judged: Record<string, string> = {}
  const alter = (id: string, work: { isLight: boolean; isShort?: boolean | undefined }) => {
    judged[id] = work.isLight ? "light" : work.isShort ? "short" : "long"
    return { run: Effect.succeed({ typeUrl: "x", value: new Uint8Array() }) }
  }
  return Effect.gen(function* () {
    yield* R.exchange(
      R.createBoth("clean", job({ circuit: layers(13, 3), repetitions: 1000 })),
      R.createBoth("noisy", job({ circuit: layers(13, 3, 0.05), repetitions: 1000 })),
      R.createBoth("wide", job({ circuit: layers(18, 3) }))
    )
    expect(judged).toEqual({ clean: "light", noisy: "long", wide: "short" })
  }).pipe(Effect.provide(engine({ alter })))
})

it.live.each([
  ["a sweep", { circuit: layers(12, 3), sweep: Sweep.linspace("t", 0, 1, 500_000), repetitions: 1 }],
  ["one point", { circuit: layers(12, 3, 0.05), sweep: Sweep.points("t", [0.3]), repetitions: 200_000 }]
] as const)("a job tells its size, how far it has come through %s, and its place", ([, request]) =>
  Effect.gen(function* () {
    const size = { circuits: 1, qubits: 12, points: request.sweep.length, repetitions: request.repetitions }
    for (const id of ["first", "second", "third"]) yield* R.submit(id, job(request))
    const poll = (id: string, until: (progress: Effect.Success<ReturnType<typeof progressOf>>) => boolean) =>
      Effect.repeat(Effect.delay(progressOf(id), 5), { until })
    const running = yield* poll("first", (progress) => progress !== undefined && progress.fractionDone > 0)
    expect(running).toEqual({ ...size, fractionDone: expect.toSatisfy((done) => done < 1) })
    expect(yield* poll("third", Boolean)).toEqual({ ...size, fractionDone: 0, jobsAhead: 1 })
    yield* R.call("cancelQuantumJob", { name: R.jobName("second") })
    expect([yield* progressOf("second"), (yield* progressOf("third"))?.jobsAhead]).toEqual([undefined, 0])
  }).pipe(Effect.provide(engine({ concurrency: 1 })))
)

it.live("a short job finishes while a long one holds the slot and the simulator's memory", () => {
  const wide = layers(18, 1).moments
  const endless = CircuitOperation.make(Circuit.of(Gate.H.on(Qubit.grid(0, 0)), Gate.reset().on(Qubit.grid(0, 0))), {
    repetitions: 1e12
  })
  const circuit = Circuit.of(wide.slice(0, -1), layers(18, 1, 0.1).moments.slice(0, -1), endless, wide.at(-1)!)
  return Effect.gen(function* () {
    yield* R.submit("long", job({ circuit }))
    yield* Effect.repeat(Effect.delay(progressOf("long"), 5), {
      until: (progress) => (progress?.fractionDone ?? 0) > 0
    })
    const { result } = yield* R.ask(R.createBoth("short", job({ circuit: layers(15, 30), repetitions: 1 })))
    expect([R.bitsIn(result?.result).length, yield* R.stateOf("long")]).toEqual([15, "RUNNING"])
  }).pipe(Effect.provide(VirtualEngine.layerRpc({ concurrency: 1, threads: 1, memoryBudget: 2 ** 21 + 2 ** 17 })))
})
