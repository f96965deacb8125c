/** What a job carries from its owner, on a cluster: its trace and its deadline. */
import { Effect, Layer } from "effect"
import { afterAll, beforeAll, expect, it } from "vitest"
import { GrpcTransport } from "../../src/engine/index.ts"
import { Engine } from "../../src/index.ts"
import { ClusterWorker, EngineServer } from "../../src/server/index.ts"
import * as R from "../server/support/requests.ts"
import { pathOf, recordSpans, spanNamed } from "../support/spans.ts"
import { type Cluster, type Member, makeCluster } from "./support/cluster.ts"
import { type Postgres, startPostgres } from "./support/postgres.ts"
import { until } from "./support/until.ts"
import { brickwork, endless, overT } from "./support/workloads.ts"

let postgres: Postgres
let cluster: Cluster

beforeAll(async () => {
  postgres = await startPostgres()
  cluster = makeCluster(await postgres.createDatabase())
})

afterAll(async () => {
  await cluster?.stop()
  await postgres?.remove()
})

it("has one trace from the caller to a worker's chunk, and no other", async () => {
  const database = await postgres.createDatabase()
  const { spans, layer } = recordSpans()
  const client = Layer.unwrap(EngineServer.EngineServer.useSync(({ endpoint }) => Engine.layer({ endpoint })))
  const server = EngineServer.layer({ database, cluster: true, port: 0 })
  await Engine.Engine.use(({ jobs }) => jobs.run(brickwork(3, 2), { sweep: overT(40), repetitions: 10 })).pipe(
    Effect.withSpan("caller"),
    Effect.provide(Layer.provide(client, Layer.provide(server, ClusterWorker.layer({ database, threads: 1 })))),
    Effect.provide(layer),
    R.quietly,
    Effect.runPromise
  )
  const job = "caller > Engine.run > EngineServer.job"
  expect(spans.map((span) => pathOf(spans, span)).filter((path) => !path.includes("ClusterWorker.chunk > "))).toEqual([
    "caller",
    "caller > Engine.run",
    job,
    `${job} > EngineServer.queue`,
    `${job} > ClusterWorker.chunk`
  ])
  expect(spanNamed(spans, "ClusterWorker.chunk")).toMatchObject({
    processor: "simulator",
    points: 40,
    shots: 10,
    qubits: 3
  })
})

/** Creates a job as a client does that is then killed, and gives its id in the database. */
const abandon = async ({ endpoint }: Member, id: string, millisLeft: number) => {
  const submit = R.submit(id, { ...R.payloads({ circuit: endless }, "Lossless"), owner: { millisLeft } })
  return (await cluster.follow(() => Effect.runPromise(Effect.provide(submit, GrpcTransport.layer({ endpoint }))))).job
}

const expires = (job: number) =>
  until("the job has expired", () =>
    cluster.count("engine_jobs WHERE id = $1 AND state = 'CANCELLED' AND ended_at >= expires_at", job)
  )

it("ends a job at its deadline after its server has died: by another server if it waits, or else by its worker", async () => {
  const first = await cluster.serve()
  const second = await cluster.serve()
  const queued = await abandon(first, "queued", 0)
  await first.end("SIGKILL")
  await expires(queued)

  const worker = await cluster.worker()
  await cluster.settled(1)
  const running = await abandon(second, "running", 4000)
  await until("the chunk runs", async () => (await cluster.progress(running)).running > 0)
  await second.end("SIGKILL")
  await expires(running)
  await until("the worker has stopped the chunk", async () => worker.chunks("Stopped", running).length > 0)
})
