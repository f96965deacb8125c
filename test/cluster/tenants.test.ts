/** A token file on a cluster, from the command line. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { Effect } from "effect"
import { afterAll, beforeAll, expect, it } from "vitest"
import { Engine } from "../../src/index.ts"
import { lineOf, tokenOf } from "../server/tenants/support.ts"
import { type Cluster, type Member, makeCluster } from "./support/cluster.ts"
import { type Postgres, startPostgres } from "./support/postgres.ts"
import { until } from "./support/until.ts"
import { bitsInOneProcess, bitsOf, brickwork, endless, overT } from "./support/workloads.ts"

const folder = mkdtempSync(join(tmpdir(), "effect-quantum-tenants-"))
const tokens = join(folder, "tokens.jsonl")
const small = brickwork(3, 2)
const onePoint = { sweep: overT(1), repetitions: 10, seed: 1 }

let postgres: Postgres
let cluster: Cluster
let server: Member

const limitAda = (maxRunningJobs: number) =>
  writeFileSync(tokens, [lineOf("ada", { limits: { maxRunningJobs } }), lineOf("bob")].join("\n"))

beforeAll(async () => {
  limitAda(1)
  postgres = await startPostgres()
  cluster = makeCluster(await postgres.createDatabase())
  ;[server] = await Promise.all([cluster.serve("--tokens", tokens), cluster.worker()])
  await cluster.settled(1)
})

afterAll(async () => {
  await cluster?.stop()
  await postgres?.remove()
  rmSync(folder, { recursive: true })
})

const as = <A, E>(name: string, use: (jobs: Engine.Jobs) => Effect.Effect<A, E>, project = name) =>
  Engine.Engine.use(({ jobs }) => use(jobs)).pipe(
    Effect.provide(Engine.layer({ endpoint: server.endpoint, project, token: tokenOf(name) })),
    Effect.runPromise
  )

it("keeps tokens apart, holds one to its limit, and applies a raised limit to the job that waits", async () => {
  const expected = await bitsInOneProcess(small, onePoint)
  const long = await as("ada", (jobs) => jobs.submit(endless, onePoint))
  await until("the long job runs", async () => (await as("ada", (jobs) => jobs.get(long))).state === "RUNNING")
  const held = await as("ada", (jobs) => jobs.submit(small, onePoint))

  expect(bitsOf(await as("bob", (jobs) => jobs.run(small, onePoint)))).toEqual(expected)
  expect((await as("bob", (jobs) => Effect.flip(jobs.cancel(long)), "ada")).message).toContain("PERMISSION_DENIED")
  const lookUp = async (id: string) => (await as("bob", (jobs) => Effect.flip(jobs.get(id)))).message.replace(id, "ID")
  expect(await lookUp(long.id)).toBe(await lookUp("unknown"))
  expect((await as("ada", (jobs) => jobs.get(held))).state).toBe("READY")

  limitAda(2)
  expect(bitsOf(await as("ada", (jobs) => jobs.results(held)))).toEqual(expected)
  expect((await as("ada", (jobs) => jobs.get(long))).state).toBe("RUNNING")
})

it("ends on SIGTERM while its database is frozen and it holds a job back", async () => {
  await as("ada", (jobs) => Effect.replicateEffect(jobs.submit(endless, onePoint), 3))
  const unfinished = await cluster.count("engine_jobs WHERE ended_at IS NULL")
  postgres.signal("SIGSTOP")
  const ended = await server.end("SIGTERM").finally(() => postgres.signal("SIGCONT"))
  expect(ended).toMatchObject({ code: 0 })
  expect(await cluster.count("engine_jobs WHERE ended_at IS NULL")).toBe(unfinished)
})
