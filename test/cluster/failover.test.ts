import { Effect } from "effect"
import { SqlClient } from "effect/sql/SqlClient"
import { afterAll, afterEach, beforeAll, describe, expect, it } from "vitest"
import { GrpcTransport } from "../../src/index.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { EngineRpc } from "../../src/wire/EngineRpc.ts"
import * as Api from "../../src/wire/generated/api.ts"
import { type Cluster, type Member, makeCluster, withJobs } from "./support/cluster.ts"
import { PASSWORD, type Postgres, startPostgres } from "./support/postgres.ts"
import { until } from "./support/until.ts"
import { bitsInOneProcess, bitsOf, overestimated, overT } from "./support/workloads.ts"

const circuit = overestimated(12, 30)
const request = { sweep: overT(10_000), repetitions: 20, seed: 8 }

let postgres: Postgres
let database: string
let cluster: Cluster
let server: Member
let workers: Array<Member>
let expected: Array<Array<string>>

beforeAll(async () => {
  postgres = await startPostgres()
  database = await postgres.createDatabase()
  cluster = makeCluster(database)
  ;[expected, server, ...workers] = await Promise.all([
    bitsInOneProcess(circuit, request),
    cluster.serve(),
    cluster.worker(),
    cluster.worker()
  ])
})

afterEach(async () => {
  await cluster.tidied()
  expect(cluster.log()).not.toContain(PASSWORD)
})

afterAll(async () => {
  await cluster?.stop()
  await postgres?.remove()
})

const signalWorkers = (signal: NodeJS.Signals) => {
  for (const worker of workers) worker.signal(signal)
}

/** Starts the sweep, and freezes the workers in the middle of it, so that what happens next is known to be mid-job. */
const freezeMidway = async () => {
  await cluster.settled(2)
  // However fast the workers are, they get no further than this before they are frozen.
  await cluster.query("ALTER TABLE engine_chunks ADD CONSTRAINT brake CHECK (result IS NULL OR position < 20)")
  const { job, outcome } = await cluster.follow(() => withJobs(server, (jobs) => jobs.run(circuit, request)))
  await cluster.midway(job)
  signalWorkers("SIGSTOP")
  await cluster.query("ALTER TABLE engine_chunks DROP CONSTRAINT brake")
  const { total, stored } = await cluster.progress(job)
  expect(stored).toBeGreaterThan(0)
  expect(stored).toBeLessThan(total / 2 - 1)
  const finished = await cluster.query<{ position: number }>(
    "SELECT position FROM engine_chunks WHERE job_id = $1 AND result IS NOT NULL",
    job
  )

  /** Checks the result, and that no chunk which was stored by then has been run again. */
  const expectSameBits = async (everyWorker: ReadonlyArray<Member> = workers) => {
    expect(bitsOf(await outcome)).toEqual(expected)
    const runs = everyWorker.flatMap((worker) => worker.chunks("Stored", job))
    expect(finished.filter(({ position }) => runs.filter((run) => run === position).length > 1)).toEqual([])
    expect(runs.length).toBeGreaterThanOrEqual(total - 2)
    expect(runs.length).toBeLessThanOrEqual(total + 2)
  }
  return { job, expectSameBits }
}

describe("a sweep of 10,000 points gives the bits of a single process", () => {
  it("through kill -9 of a worker", async () => {
    const { job, expectSameBits } = await freezeMidway()
    const [victim, survivor] = workers as [Member, Member]
    await victim.end("SIGKILL")
    survivor.signal("SIGCONT")
    await expectSameBits()
    expect(survivor.chunks("Stored", job).length).toBeGreaterThan(victim.chunks("Stored", job).length)
    workers = [survivor, await cluster.worker()]
  })

  it("through kill -9 of the server, to a client that waits and to one that turns to another server", async () => {
    const other = await cluster.serve()
    const { job, expectSameBits } = await freezeMidway()
    await server.end("SIGKILL")
    const [row] = await cluster.query<{ name: string; state: string }>("SELECT * FROM engine_jobs WHERE id = $1", job)
    expect(row!.state).toBe("RUNNING")
    const elsewhere = withJobs(other, (jobs) => jobs.results(row!.name.split("/").at(-1)!))
    signalWorkers("SIGCONT")
    server = await cluster.serve("--port", server.port)
    await expectSameBits()
    expect(bitsOf(await elsewhere)).toEqual(expected)
    expect((await other.end("SIGTERM")).code).toBe(0)
  })

  it("through a crash of the database, during which new jobs are refused as retryable", async () => {
    const { expectSameBits } = await freezeMidway()
    await postgres.crash()
    signalWorkers("SIGCONT")

    const parent = "projects/default/programs/p"
    const processorSelector = { processor: "projects/default/processors/simulator" }
    const quantumJob = Api.QuantumJob.make({
      runContext: { typeUrl: "any", value: Uint8Array.of() },
      schedulingConfig: { processorSelector }
    })
    const refusal = await EngineRpc.use((rpc) =>
      Effect.flip(rpc.createQuantumJob(Api.CreateQuantumJobRequest.make({ parent, quantumJob })))
    ).pipe(Effect.provide(GrpcTransport.layer({ endpoint: server.endpoint })), Effect.runPromise)
    expect(refusal).toMatchObject({ status: "UNAVAILABLE" })

    const small = { sweep: overT(3), repetitions: 5, seed: 1 }
    const retried = withJobs(server, (jobs) => jobs.run(circuit, small))
    await until("a worker gives up its shards", () => cluster.log().includes("Shard lock storage is unhealthy"))
    await postgres.up()
    await expectSameBits()
    expect(bitsOf(await retried)).toEqual(await bitsInOneProcess(circuit, small))
  })

  it("when a worker goes silent with rows locked, and comes back", async () => {
    const { expectSameBits } = await freezeMidway()
    // The same as a worker that froze while it stored a reply, which leaves its message locked.
    const locked = Promise.withResolvers<void>()
    const silent = Effect.runFork(
      SqlClient.use((sql) =>
        sql`SELECT id FROM engine_cluster_messages WHERE NOT processed FOR UPDATE SKIP LOCKED`.pipe(
          Effect.andThen(Effect.sync(locked.resolve)),
          Effect.andThen(Effect.never),
          sql.withTransaction
        )
      ).pipe(Effect.provide(SqlJobStore.layerPostgres(database)))
    )
    await locked.promise
    workers[1]!.signal("SIGCONT")
    await expectSameBits().finally(() => silent.interruptUnsafe())
    workers[0]!.signal("SIGCONT")
    await cluster.settled(2)
  })

  it("when every worker leaves, and another joins", async () => {
    const { job, expectSameBits } = await freezeMidway()
    const leaving = workers.map((worker) => worker.end("SIGTERM"))
    signalWorkers("SIGCONT")
    for (const { code } of await Promise.all(leaving)) expect(code).toBe(0)
    // Leaving in good order counts against no chunk.
    const { total, stored, running } = await cluster.progress(job)
    expect({ isUnfinished: stored < total, running }).toEqual({ isUnfinished: true, running: 0 })
    await expectSameBits([...workers, await cluster.worker("--threads", "2")])
  })
})
