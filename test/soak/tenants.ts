/** What the tenants of a soak do. Each action checks its own outcome, so nothing is remembered from one to the next. */
import { createHash } from "node:crypto"
import { Effect, Random, Stream } from "effect"
import { expect } from "vitest"
import {
  Circuit,
  Deadline,
  type Engine,
  Gate,
  Noise,
  Param,
  Qubit,
  type RunError,
  Sampler,
  Sweep
} from "../../src/index.ts"

export interface Tenant {
  readonly engine: Engine.Service
  /** A client for this tenant's project that has another tenant's token. */
  readonly stranger: Engine.Service
}

export interface Turn extends Tenant {
  /** Other tenants use the same ids, so a mix-up between projects would give a wrong result. */
  readonly id: string
  /** How often the server has been killed so far. */
  readonly kills: () => number
  readonly count: (what: string) => void
}

const ring = (width: number, layers: number, angle: number | Param.Param, noise = 0) => {
  const qubits = Array.from({ length: width }, (_, at) => Qubit.line(at))
  const layer = qubits.flatMap((qubit, at) => [
    Gate.X.pow(angle).on(qubit),
    Gate.CZ.on(qubit, qubits[(at + 1) % width]!),
    ...(noise > 0 ? [Noise.amplitudeDamp(noise).on(qubit)] : [])
  ])
  return Circuit.of(...Array.from({ length: layers }, () => layer).flat(), Gate.measure(qubits, "m"))
}

const t = Param.symbol("t")
const tiny = { circuit: ring(3, 1, t), points: 2, repetitions: 50 }
const shapes = [
  ...Array.from({ length: 5 }, () => tiny),
  { circuit: ring(4, 2, t), points: 100, repetitions: 10 },
  { circuit: ring(5, 2, t, 0.02), points: 2, repetitions: 100 },
  { circuit: ring(14, 4, t), points: 2, repetitions: 100 },
  { circuit: ring(8, 1, t), points: 1, repetitions: 100_000 }
]

/** It would run for hours, so only a cancel or a deadline ends it. */
const endless = { circuit: ring(14, 20, 0.3, 0.05), repetitions: 1_000_000 }

const digest = (results: ReadonlyArray<{ readonly records: ReadonlyMap<string, { data: Uint8Array }> }>) =>
  results.reduce((hash, { records }) => hash.update(records.get("m")!.data), createHash("sha256")).digest("hex")

/** A job that no other is like, and the check that results are the local simulator's, bit for bit. */
const drawJob = Effect.fnUntraced(function* ({ engine }: Tenant) {
  const { circuit, points, repetitions } = yield* Random.choice(shapes)
  const start = yield* Random.nextBetween(0.2, 0.8)
  const sweep = Sweep.points(
    "t",
    Array.from({ length: points }, (_, at) => start + at / 1000)
  )
  const options = { repetitions, seed: yield* Random.nextIntBetween(0, 2 ** 31) }
  const expected = digest(yield* Sampler.runSweep(circuit, sweep, options))
  return {
    circuit,
    request: { ...options, sweep, labels: { tenant: engine.project } },
    check: (results: ReadonlyArray<Parameters<typeof digest>[0]>) =>
      expect(digest(results.flat()), "a result").toBe(expected)
  }
})

const pause = (most: number) => Effect.flatMap(Random.nextBetween(0, most), Effect.sleep)

/** More jobs at once on the stream than the smallest tenant's part of the queue holds. */
const runBurst = Effect.fnUntraced(function* (turn: Turn) {
  const jobs = yield* Effect.replicateEffect(drawJob(turn), yield* Random.nextIntBetween(1, 12))
  yield* Effect.forEach(
    jobs,
    ({ circuit, request, check }) =>
      Effect.map(turn.engine.jobs.run(circuit, request), (results) => {
        check(results)
        turn.count("results checked")
      }),
    { concurrency: "unbounded" }
  )
})

/** Nobody sends a detached job again, so its result shows that the server kept it through whatever came meanwhile. */
export const detach = Effect.fnUntraced(function* (turn: Turn, meanwhile: Effect.Effect<unknown> = pause(400)) {
  const { engine, id, kills, count } = turn
  const { circuit, request, check } = yield* drawJob(turn)
  const job = yield* engine.jobs.submit(circuit, { ...request, id })
  const killsBefore = kills()
  yield* meanwhile
  check(yield* engine.jobs.results(job))
  count("results checked")
  if (kills() > killsBefore) count("jobs kept through a kill")
  if (yield* Random.nextBoolean) yield* engine.jobs.delete(job)
})

const cancel = Effect.fnUntraced(function* ({ engine, id, kills, count }: Turn) {
  const job = yield* engine.jobs.submit(endless.circuit, { repetitions: endless.repetitions, id })
  const killsBefore = kills()
  yield* pause(300)
  yield* engine.jobs.cancel(job)
  yield* pause(300)
  expect((yield* engine.jobs.get(job)).state, "a cancelled job").toBe("CANCELLED")
  count("jobs cancelled")
  if (kills() > killsBefore) count("jobs kept through a kill")
})

/** The owner leaves. If a kill swallows its cancel, the deadline ends the job, as the end of the soak checks. */
const abandon = Effect.fnUntraced(function* ({ engine, count }: Turn) {
  const run = engine.jobs.run(endless.circuit, { repetitions: endless.repetitions })
  const error = yield* Effect.flip(Deadline.within(run, yield* Random.nextIntBetween(20, 300)))
  expect(error._tag, error.message).toBe("DeadlineExceeded")
  count("jobs abandoned")
})

const trespass = Effect.fnUntraced(function* (turn: Turn) {
  const { engine, stranger, id, count } = turn
  const { circuit, request, check } = yield* drawJob(turn)
  const job = yield* engine.jobs.submit(circuit, { ...request, id })
  const attempts: Array<Effect.Effect<unknown, RunError>> = [
    stranger.jobs.results(job),
    stranger.jobs.cancel(job),
    stranger.jobs.delete(job),
    stranger.jobs.run(circuit, request),
    Stream.runHead(stranger.jobs.list())
  ]
  for (const attempt of attempts) {
    expect((yield* Effect.flip(attempt)).reason).toMatchObject({ _tag: "Rejected", code: "PERMISSION_DENIED" })
    count("trespasses refused")
  }
  check(yield* engine.jobs.results(job))
  const listed = yield* Stream.runCollect(Stream.take(engine.jobs.list({ states: ["SUCCESS"] }), 20))
  expect(
    listed.filter(({ labels }) => labels.tenant !== engine.project),
    "others' jobs in a list"
  ).toEqual([])
})

const actions = [runBurst, runBurst, runBurst, detach, detach, detach, cancel, abandon, trespass]

/** One action, drawn at random. */
export const takeTurn = (turn: Turn) => Effect.flatMap(Random.choice(actions), (action) => action(turn))
