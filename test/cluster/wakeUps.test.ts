import { afterAll, beforeAll, expect, it } from "@effect/vitest"
import { Context, Effect, Fiber, Layer } from "effect"
import { SqlClient } from "effect/sql/SqlClient"
import * as ClusterJobRunner from "../../src/server/ClusterJobRunner.ts"
import { makeChunkRunner } from "../../src/server/internal/cluster/chunkRunner.ts"
import { makeChunkStore } from "../../src/server/internal/cluster/chunkStore.ts"
import { JobRunner } from "../../src/server/JobRunner.ts"
import { type Job, JobStore } from "../../src/server/JobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { Simulator } from "../../src/simulator/index.ts"
import { jobName, payloads } from "../server/support/requests.ts"
import { newJob, newProgram } from "../server/support/storeSuite.ts"
import { pauseAtEachStep, type Scenario } from "../support/pauses.ts"
import { type Postgres, startPostgres } from "./support/postgres.ts"

let postgres: Postgres

beforeAll(async () => {
  postgres = await startPostgres()
})

afterAll(() => postgres?.remove())

const emptyStore = Layer.unwrap(
  Effect.map(
    Effect.promise(() => postgres.createDatabase()),
    SqlJobStore.layerPostgres
  )
)

/** A cluster polls its database and is never quiet, so only a time limit tells that it has hung. */
const overPostgres = <R>(
  stride: number,
  scenario: (controls: Parameters<Scenario>[0]) => Effect.Effect<unknown, unknown, R>
) =>
  Effect.flatMap(Effect.context<R>(), (context) =>
    Effect.promise(() =>
      pauseAtEachStep(
        (controls) => scenario(controls).pipe(Effect.scoped, Effect.timeout("20 seconds"), Effect.provide(context)),
        { turns: [20], patienceMillis: 20_000, stride }
      )
    )
  )

let jobs = 0

/** A job of one chunk. */
const createJob = JobStore.use((store) => {
  const id = `job-${++jobs}`
  const { program: code, runContext } = payloads()
  return Effect.andThen(
    store.createJob(newJob(id, { runContext, processor: "simulator" }, id), newProgram(id, { code })),
    store.getJob(jobName(id))
  ) as Effect.Effect<Job>
})

const planned = (job: Job) =>
  SqlClient.use((sql) =>
    Effect.repeat(Effect.delay(makeChunkStore(sql).needsPlan(job.id), 1), { while: (isNeeded) => isNeeded })
  )

it.live("a server plans each job and tells of its end, though another is cancelled meanwhile", () =>
  overPostgres(29, ({ paused, unpaused }) =>
    Effect.gen(function* () {
      const store = yield* JobStore
      const runner = Context.get(yield* unpaused(Layer.build(ClusterJobRunner.layer())), JobRunner)
      const [cancelled, kept] = yield* unpaused(Effect.all([createJob, createJob]))
      const follow = (job: Job) => Effect.andThen(runner.start(job, { input: undefined }), runner.awaitEnd(job))
      const cancel = (job: Job) => Effect.andThen(store.endJob(job.id, { state: "CANCELLED" }), runner.cancel(job))
      const waits = yield* Effect.forkChild(Effect.forEach([cancelled, kept], follow, { concurrency: 2 }))
      yield* Effect.andThen(paused, cancel(cancelled))
      yield* Effect.andThen(planned(kept), cancel(kept))
      expect((yield* Fiber.join(waits)).map(({ job }) => job?.state)).toEqual(["CANCELLED", "CANCELLED"])
    })
  ).pipe(Effect.provide(emptyStore))
)

it.live("a worker runs an order that is delivered again while its first delivery is taken away", () =>
  overPostgres(7, ({ paused, unpaused }) =>
    Effect.gen(function* () {
      const job = yield* unpaused(createJob)
      yield* unpaused(Effect.andThen((yield* JobRunner).start(job, { input: undefined }), planned(job)))
      const run = yield* unpaused(makeChunkRunner(2))
      const order = { job: job.id, chunk: 0, priority: 0 }
      const first = yield* Effect.forkChild(run(order))
      const second = yield* Effect.forkChild(run(order))
      yield* Effect.andThen(paused, Fiber.interrupt(first))
      yield* Fiber.join(second)
      expect((yield* unpaused((yield* JobStore).getJob(job.name)))?.state).toBe("SUCCESS")
    })
  ).pipe(Effect.provide(Layer.provideMerge(Layer.merge(ClusterJobRunner.layer(), Simulator.layer()), emptyStore)))
)
