import { Context, Effect, Exit, Layer, Scope } from "effect"
import { afterAll, afterEach, beforeAll, expect, it } from "vitest"
import { Engine } from "../../src/index.ts"
import { EngineServer } from "../../src/server/index.ts"
import { ownAccount, Shares } from "../../src/server/internal/shares.ts"
import { type Cluster, makeCluster } from "./support/cluster.ts"
import { type Postgres, startPostgres } from "./support/postgres.ts"
import { until } from "./support/until.ts"
import { brickwork, endless, overT } from "./support/workloads.ts"

const scope = Scope.makeUnsafe()
const onePoint = { sweep: overT(1), repetitions: 10, seed: 1 }
const accountOf = (project: string) =>
  project.startsWith("limited") ? { group: "limited", share: 1, maxRunningJobs: 1 } : ownAccount(project)

let postgres: Postgres
let cluster: Cluster
let endpoints: Array<string>

beforeAll(async () => {
  postgres = await startPostgres()
  const database = await postgres.createDatabase()
  cluster = makeCluster(database)
  const serve = EngineServer.layer({ database, cluster: true, processors: ["simulator"] }).pipe(
    Layer.provide(Layer.succeed(Shares, accountOf)),
    Layer.buildWithScope(scope),
    Effect.map((context) => Context.get(context, EngineServer.EngineServer).endpoint)
  )
  endpoints = await Effect.runPromise(Effect.replicateEffect(serve, 2))
  await cluster.worker()
  await cluster.settled(1)
})

afterEach(async () => {
  await cluster.query("UPDATE engine_jobs SET state = 'CANCELLED', ended_at = 1 WHERE ended_at IS NULL")
  await cluster.tidied()
})

afterAll(async () => {
  await Effect.runPromise(Scope.close(scope, Exit.void))
  await cluster?.stop()
  await postgres?.remove()
})

const inProject = <A, E>(project: string, use: (jobs: Engine.Jobs) => Effect.Effect<A, E>, server = 0) =>
  Engine.Engine.use(({ jobs }) => use(jobs)).pipe(
    Effect.provide(Engine.layer({ endpoint: endpoints[server]!, project })),
    Effect.runPromise
  )

const submitEndless = (project: string, request: Engine.JobRequest = {}, server = 0) =>
  inProject(project, (jobs) => jobs.submit(endless, { ...onePoint, ...request }), server)

const look = (project: string, job: Engine.Job) => inProject(project, (jobs) => jobs.get(job))
const cancel = (project: string, job: Engine.Job) => inProject(project, (jobs) => jobs.cancel(job))
const begun = (project: string, job: Engine.Job) =>
  until(`a job of ${project} runs`, async () => (await look(project, job)).state === "RUNNING")

/** Waits until a worker has read so many orders. */
const delivered = (orders: number) =>
  until(
    `${orders} orders are in hand`,
    async () => (await cluster.count("engine_cluster_messages WHERE last_read IS NOT NULL AND NOT processed")) >= orders
  )

it("runs a short job while a long one holds the only thread", async () => {
  const long = await submitEndless("a")
  await begun("a", long)
  const [results] = await inProject("a", (jobs) => jobs.run(brickwork(3, 2), onePoint))
  expect(results![0]!.repetitions).toBe(10)
  expect((await look("a", long)).state).toBe("RUNNING")
})

it("gives the next turn to another project, whatever the first one's priorities, and tells each job its place", async () => {
  const first = await submitEndless("a")
  await begun("a", first)
  const urgent = await submitEndless("a", { priority: 999 })
  const last = await submitEndless("a", { sweep: overT(3), repetitions: 7 })
  const other = await submitEndless("b")
  await delivered(4)
  await until("the last job is planned", async () => (await look("a", last)).progress !== undefined)
  expect((await look("a", last)).progress).toEqual({
    circuits: 1,
    points: 3,
    repetitions: 7,
    fractionDone: 0,
    jobsAhead: 2
  })
  await until("every order is in hand", async () => (await cluster.count("engine_plans")) === 4)
  await delivered(await cluster.count("engine_chunks"))
  await cancel("a", first)
  await begun("b", other)
  expect((await look("a", urgent)).state).toBe("READY")
})

it("keeps a group to its limit on running jobs, across projects and servers", async () => {
  const first = await submitEndless("limited-1")
  await begun("limited-1", first)
  const held = await inProject("limited-2", (jobs) => jobs.submit(brickwork(3, 2), onePoint), 1)
  for (let round = 0; round < 3; round++) await inProject("free", (jobs) => jobs.run(brickwork(3, 2), onePoint), 1)
  expect((await look("limited-2", held)).state).toBe("READY")
  await cancel("limited-1", first)
  expect(await inProject("limited-2", (jobs) => jobs.results(held))).toHaveLength(1)
})
