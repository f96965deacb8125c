import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { Effect, Fiber } from "effect"
import { TestClock } from "effect/testing"
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest"
import {
  CalibrationFile,
  Circuit,
  Deadline,
  DeviceFile,
  DeviceTemplate,
  Engine,
  Gate,
  Noise,
  NoiseModel,
  Param,
  Qubit,
  Sweep,
  VirtualEngine
} from "../../src/index.ts"
import * as JobStore from "../../src/server/JobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import * as Payload from "../../src/wire/Payload.ts"
import { newJob, newProgram } from "../server/support/storeSuite.ts"
import { type Cluster, type Member, makeCluster, withJobs } from "./support/cluster.ts"
import { PASSWORD, type Postgres, startPostgres } from "./support/postgres.ts"
import { until } from "./support/until.ts"
import { bitsInOneProcess, bitsOf, brickwork, endless, overestimated, overT, untilOne } from "./support/workloads.ts"

const folder = mkdtempSync(join(tmpdir(), "effect-quantum-cluster-"))
const small = brickwork(3, 2)
const briefly = { sweep: overT(4), repetitions: 10, seed: 3 }

let postgres: Postgres
let database: string
let cluster: Cluster
let server: Member
let workers: Array<Member> = []

beforeAll(async () => {
  postgres = await startPostgres()
  database = await postgres.createDatabase()
  cluster = makeCluster(database)
  const device = join(folder, "mine.textproto")
  writeFileSync(device, await Effect.runPromise(DeviceFile.print(DeviceTemplate.get("weber").device)))
  const calibration = join(folder, "calibration.json")
  writeFileSync(calibration, await Effect.runPromise(CalibrationFile.print(DeviceTemplate.get("weber").calibration)))
  server = await cluster.serve("--noisy", "--device", device, "--calibration", `mine=${calibration}`)
})

afterEach(() => {
  expect(cluster.log()).not.toContain(PASSWORD)
})

afterAll(async () => {
  await cluster?.stop()
  await postgres?.remove()
  rmSync(folder, { recursive: true })
})

const run = (...args: Parameters<Engine.Jobs["run"]>) =>
  cluster.follow(() => withJobs(server, (jobs) => jobs.run(...args)))

const stateOf = async (job: number) =>
  (await cluster.query<{ state: string }>("SELECT state FROM engine_jobs WHERE id = $1", job))[0]?.state

const isRunning = (job: number, chunks: number) =>
  until(`${chunks} chunks are running`, async () => (await cluster.progress(job)).running === chunks)

describe("a cluster", () => {
  it("keeps jobs waiting while there is no worker, and then runs those that were not cancelled", async () => {
    const { job, outcome } = await run(small, briefly)
    const doomed = await withJobs(server, (jobs) => jobs.submit(endless, briefly))
    await until("both jobs are planned", async () => (await cluster.count("engine_plans")) === 2)
    await withJobs(server, (jobs) => jobs.cancel(doomed))
    expect([await stateOf(job), await cluster.count("engine_plans")]).toEqual(["READY", 1])

    workers = await Promise.all([cluster.worker(), cluster.worker()])
    expect(workers.map(({ host }) => host)).toEqual(["127.0.0.1", "127.0.0.1"])
    expect(bitsOf(await outcome)).toEqual(await bitsInOneProcess(small, briefly))
    await cluster.settled(2)
  })

  it("shares the shots of one noisy point evenly, with the bits of one process", async () => {
    const circuit = NoiseModel.apply(NoiseModel.constant(Noise.depolarize(0.01)), brickwork(8, 10)).resolve({ t: 0.3 })
    const request = { repetitions: 10_001, seed: -5 }
    const { job, outcome } = await run(circuit, request)
    expect(bitsOf(await outcome)).toEqual(await bitsInOneProcess(circuit, request))
    const [first, second] = workers.map((worker) => worker.chunks("Stored", job).length)
    expect(first).toBeGreaterThan(2)
    expect(Math.abs(first! - second!)).toBeLessThanOrEqual(1)
  })

  it.each([
    ["a batch", [small, overestimated(12, 24), untilOne], { sweep: overT(300), repetitions: 7, seed: 2 ** 40 }],
    ["a loop of unknown length", [untilOne], { repetitions: 200_000, seed: 1 }],
    ["no points", [small], { sweep: Sweep.points("t", []), repetitions: 5, seed: 1 }],
    ["no shots", [small], { sweep: overT(2), repetitions: 0, seed: 1 }]
  ])("gives the bits of one process for %s", async (_, circuits, request) => {
    const results = await withJobs(server, (jobs) => jobs.run(circuits, request))
    expect(bitsOf(results)).toEqual(await bitsInOneProcess(circuits, request))
  })

  describe("on a noisy device that only the server was told of", () => {
    const [a, b] = [Qubit.grid(4, 4), Qubit.grid(4, 5)]
    const circuit = Circuit.of(Gate.X.pow(Param.symbol("t")).on(a), Gate.Sycamore.on(a, b), Gate.measure([a, b], "m"))

    it.each(["weber", "mine"])("gives the bits of one process on %s", async (processor) => {
      const request = { sweep: overT(3), repetitions: 20_000, seed: 4, processor, payload: "Extended" } as const
      const { device, calibration } = DeviceTemplate.get("weber")
      const alone = VirtualEngine.layer({ noisy: true, processors: ["weber", { id: "mine", device, calibration }] })
      const expected = await Engine.Engine.use(({ jobs }) => jobs.run(circuit, request)).pipe(
        Effect.provide(alone),
        Effect.runPromise
      )
      expect(bitsOf(await withJobs(server, (jobs) => jobs.run(circuit, request)))).toEqual(bitsOf(expected))
    })

    it("answers Cirq's payloads with Cirq's result", async () => {
      const request = { sweep: Sweep.points("t", [0]), repetitions: 100_000, processor: "weber" }
      const { job, outcome } = await run(circuit, request)
      const zeros = (await outcome)[0]![0]!.values("m").filter((value) => value === 0n).length
      expect(zeros).toBeGreaterThan(90_000)
      expect(zeros).toBeLessThan(100_000)
      expect(await cluster.count("engine_results WHERE job_id = $1 AND type_url LIKE '%cirq.google%'", job)).toBe(1)
    })

    it("fails a circuit that the device cannot run", async () => {
      const offDevice = Circuit.of(Gate.measure([Qubit.grid(40, 40)], "m"))
      await expect(withJobs(server, (jobs) => jobs.run(offDevice, { processor: "mine" }))).rejects.toThrow(/40, 40/)
    })
  })

  it("fails a job that is too large for a worker, with the reason", async () => {
    const outcome = withJobs(server, (jobs) => jobs.run(brickwork(40, 4), briefly))
    await expect(outcome).rejects.toThrow(/40 qubits/)
  })

  it.each([
    ["a cancellation", "CANCELLED", (jobs: Engine.Jobs, id: string) => jobs.cancel(id)],
    ["a deletion", undefined, (jobs: Engine.Jobs, id: string) => jobs.delete(id)]
  ])("stops running chunks after %s", async (_, state, stop) => {
    const { job, outcome } = await cluster.follow(() => withJobs(server, (jobs) => jobs.submit(endless, briefly)))
    await isRunning(job, 2)
    const { id } = await outcome
    await withJobs(server, (jobs) => stop(jobs, id))
    await until("both workers stop", () => workers.every((worker) => worker.chunks("Stopped", job).length > 0))
    expect(await stateOf(job)).toBe(state)
  })

  it("fails a job that has run for longer than the server allows, and stops its chunks", async () => {
    const { job, outcome } = await cluster.follow(() => withJobs(server, (jobs) => jobs.submit(endless, briefly)))
    await isRunning(job, 2)
    await cluster.query("UPDATE engine_jobs SET started_at = started_at - 86400000 WHERE id = $1", job)
    await cluster.query("UPDATE engine_chunks SET began_at = began_at - 86400000 WHERE job_id = $1", job)
    await until("both workers stop", () => workers.every((worker) => worker.chunks("Stopped", job).length > 0))
    const { id } = await outcome
    expect((await withJobs(server, (jobs) => jobs.get(id))).failure?.code).toBe("SCHEDULING_EXPIRED")
  })

  it("stops running chunks when the caller's deadline passes, and is then free for others", async () => {
    const isDue = Promise.withResolvers<void>()
    const { job, outcome } = await cluster.follow(() =>
      withJobs(server, (jobs) =>
        Effect.gen(function* () {
          const caller = yield* Effect.forkChild(Effect.flip(Deadline.within(jobs.run(endless, briefly), "1 minute")))
          yield* Effect.promise(() => isDue.promise)
          yield* TestClock.adjust("1 minute")
          return yield* Fiber.join(caller)
        }).pipe(Effect.provide(TestClock.layer()))
      )
    )
    await isRunning(job, 2)
    isDue.resolve()
    expect(await outcome).toMatchObject({ _tag: "DeadlineExceeded" })
    await until("both workers stop", () => workers.every((worker) => worker.chunks("Stopped", job).length > 0))
    expect(await stateOf(job)).toBe("CANCELLED")
    expect((await withJobs(server, (jobs) => jobs.run(small, briefly)))[0]).toHaveLength(4)
  })

  it("runs a job whose server died between accepting and planning it, without being asked", async () => {
    await Effect.gen(function* () {
      const store = yield* JobStore.JobStore
      const { program, runContext } = yield* Payload.encodeJob([{ circuit: small, ...briefly }], "Lossless")
      yield* store.createJob(
        newJob("orphan", { processor: "simulator", runContext }),
        newProgram("g", { code: program })
      )
    }).pipe(Effect.provide(SqlJobStore.layerPostgres(database)), Effect.runPromise)
    const succeeded = () => cluster.count("engine_jobs WHERE name LIKE '%/orphan' AND state = 'SUCCESS'")
    expect(await until("the job succeeds", succeeded)).toBe(1)
  })

  it("runs an order that was read from the database and never arrived", async () => {
    await cluster.query("ALTER TABLE engine_cluster_messages ALTER last_read SET DEFAULT now()")
    const results = await withJobs(server, (jobs) => jobs.run(small, briefly))
    await cluster.query("ALTER TABLE engine_cluster_messages ALTER last_read DROP DEFAULT")
    expect(results[0]).toHaveLength(4)
  })

  it("keeps no plan, chunk or message of jobs that have ended, however they did", async () => {
    await cluster.tidied()
    const states = await cluster.query<{ state: string }>("SELECT DISTINCT state FROM engine_jobs ORDER BY state")
    expect(states.map(({ state }) => state)).toEqual(["CANCELLED", "FAILURE", "SUCCESS"])
  })

  it("fails a job whose chunk keeps killing its worker, and spares the chunk that ran beside it", async () => {
    await Promise.all(workers.map((worker) => worker.end("SIGTERM")))
    const restart = () => cluster.worker("--threads", "2", "--port", workers[0]!.port)
    let worker = await restart()
    const holders = (job: number) => cluster.count("engine_chunks, unnest(holders) WHERE job_id = $1", job)

    const deadly = await run(endless, { sweep: Sweep.points("t", [1]), priority: 1 })
    await isRunning(deadly.job, 1)
    // The innocent chunk cannot be stored yet, so it is still in the worker's hands at the first death.
    await cluster.query("ALTER TABLE engine_chunks ADD CONSTRAINT stall CHECK (result IS NULL)")
    const innocent = await run(small, briefly)
    await isRunning(innocent.job, 1)

    for (let deaths = 0; deaths < 4; ) {
      await until("the deadly chunk is running", async () => (await holders(deadly.job)) > deaths)
      await worker.end("SIGKILL")
      await cluster.settled(0)
      if (deaths === 0) await cluster.query("ALTER TABLE engine_chunks DROP CONSTRAINT stall")
      deaths = await holders(deadly.job)
      expect(await holders(innocent.job)).toBeLessThanOrEqual(1)
      worker = await restart()
    }
    await expect(deadly.outcome).rejects.toThrow(/4 workers died .* point 0 of circuit 0/)
    expect(bitsOf(await innocent.outcome)).toEqual(await bitsInOneProcess(small, briefly))
  })
})
