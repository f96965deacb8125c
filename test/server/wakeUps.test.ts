import { Context, Effect, Exit, Fiber, Layer, Scope, Stream } from "effect"
import type { SqlClient } from "effect/sql/SqlClient"
import { TestClock } from "effect/testing"
import { describe, expect, it } from "vitest"
import type { ChunkStore } from "../../src/server/internal/cluster/chunkStore.ts"
import { watchEndings } from "../../src/server/internal/cluster/endings.ts"
import { makePriorityGate } from "../../src/server/internal/priorityGate.ts"
import { makeGroupCommit } from "../../src/server/internal/sql/groupCommit.ts"
import { JobExecutor } from "../../src/server/JobExecutor.ts"
import { JobRunner } from "../../src/server/JobRunner.ts"
import { JobStore } from "../../src/server/JobStore.ts"
import * as LocalJobRunner from "../../src/server/LocalJobRunner.ts"
import * as MemoryJobStore from "../../src/server/MemoryJobStore.ts"
import { Api } from "../../src/wire/index.ts"
import { pauseAtEachStep } from "../support/pauses.ts"
import { jobName } from "./support/requests.ts"
import { listen, mockRpc, rawClient } from "./support/sockets.ts"
import { newJob, newProgram } from "./support/storeSuite.ts"

it.each([0, 1])("the priority gate passes its room on when claim %i is interrupted", (victim) =>
  pauseAtEachStep(({ paused }) =>
    Effect.gen(function* () {
      const gate = makePriorityGate({ slots: 2, memory: 10 })
      const claim = (id: number, slots: number) =>
        gate({ id, priority: 0, slots, memory: 5 * slots }, Effect.succeed(id))
      const fibers = yield* Effect.forEach([1, 2, 1], (slots, id) => Effect.forkChild(claim(id, slots)))
      yield* Effect.andThen(paused, Fiber.interrupt(fibers[victim]!))
      expect(yield* Fiber.joinAll(fibers.toSpliced(victim, 1))).toEqual([1 - victim, 2])
      expect(yield* claim(3, 2)).toBe(3)
    })
  )
)

it.each([
  ["light", true],
  ["heavy", false]
])("the local runner tells of the end of each %s job, though one is cancelled", (_, isLight) => {
  const run = Effect.as(Effect.yieldNow, { typeUrl: "x", value: Uint8Array.of(1) })
  const work = { isLight, memoryBytes: 1, attributes: () => ({}), run }
  const runnerLayer = LocalJobRunner.layer({ concurrency: 1, memoryBudget: 1 }).pipe(
    Layer.provide(Layer.succeed(JobExecutor, { prepare: () => Effect.succeed(work as never) })),
    Layer.provideMerge(MemoryJobStore.layer)
  )
  return pauseAtEachStep(
    ({ paused, unpaused }) =>
      Effect.gen(function* () {
        const context = yield* unpaused(Layer.build(runnerLayer))
        const [store, runner] = [Context.get(context, JobStore), Context.get(context, JobRunner)]
        const create = (id: string) =>
          Effect.andThen(store.createJob(newJob(id), newProgram("g")), store.getJob(jobName(id, "g")))
        const jobs = (yield* unpaused(Effect.forEach(["cancelled", "kept"], create))).map((job) => job!)
        const waits = yield* Effect.forEach(jobs, (job) =>
          Effect.forkChild(Effect.andThen(runner.start(job, { input: undefined }), runner.awaitEnd(job)))
        )
        yield* paused
        const ended = (yield* store.endJob(jobs[0]!.id, { state: "CANCELLED" }))!
        if (ended.state === "CANCELLED") yield* runner.cancel(ended)
        expect((yield* Fiber.joinAll(waits)).map(({ job }) => job?.state)).toEqual([ended.state, "SUCCESS"])
      }).pipe(Effect.scoped),
    { turns: [3] }
  )
})

describe("group commit", () => {
  const database = { withTransaction: Effect.tap(Effect.yieldNow) } as unknown as SqlClient
  const doubling = (scope: Scope.Scope) =>
    Effect.map(Scope.provide(makeGroupCommit(database), scope), (grouped) =>
      grouped((items: ReadonlyArray<number>) => Effect.succeed(items.map((item) => 2 * item)))
    )

  it("answers a write that arrives at any moment of the one before", () =>
    pauseAtEachStep(({ paused }) =>
      Effect.gen(function* () {
        const write = yield* doubling(yield* Effect.scope)
        expect(yield* Effect.all([write(1), Effect.andThen(paused, write(2))], { concurrency: 2 })).toEqual([2, 4])
      }).pipe(Effect.scoped)
    ))

  it("answers or refuses a write whenever the store closes", () =>
    pauseAtEachStep(({ paused }) =>
      Effect.gen(function* () {
        const scope = yield* Scope.make()
        const write = yield* doubling(scope)
        const writing = yield* Effect.forkChild(Effect.catch(write(1), ({ message }) => Effect.succeed(message)))
        yield* Effect.andThen(paused, Scope.close(scope, Exit.void))
        expect([2, "The job store is closed."]).toContain(yield* Fiber.join(writing))
      })
    ))
})

it.each([
  ["at once", Effect.void],
  ["later", Effect.yieldNow]
])("a cluster's watcher notices a job that it is given at any moment, if the database answers %s", (_, delay) =>
  pauseAtEachStep(
    ({ paused, idle, unpaused }) =>
      Effect.gen(function* () {
        // Job 1 never ends. With it, the watcher's pauses grow, and a new job cuts one short.
        const ended: ChunkStore["ended"] = (jobs) =>
          Effect.as(
            delay,
            jobs.filter((job) => job !== 1)
          )
        const awaitEnding = yield* watchEndings({ ended } as ChunkStore, 5)
        const ticks = (count: number) => Effect.replicateEffect(Effect.andThen(idle, TestClock.adjust(5)), count)
        const leaving = yield* Effect.forkChild(awaitEnding(1))
        const replace = Effect.andThen(Fiber.interrupt(leaving), awaitEnding(2))
        const waiting = yield* Effect.forkChild(Effect.andThen(paused, replace))
        yield* Effect.andThen(ticks(2), paused)
        yield* unpaused(Effect.andThen(ticks(3), Fiber.join(waiting)))
      }).pipe(Effect.scoped, Effect.provide(TestClock.layer())),
    { turns: [2] }
  )
)

describe("the listener", () => {
  const overSockets = { turns: [20], patienceMillis: 10_000 }

  it("goes on writing once a full buffer has drained", () => {
    const responses = Array.from({ length: 20 }, (_, at) =>
      Api.QuantumRunStreamResponse.make({ messageId: `${at}`, error: { message: "x".repeat(at === 0 ? 70_000 : 0) } })
    )
    return pauseAtEachStep(
      ({ unpaused }) =>
        Effect.gen(function* () {
          const server = yield* unpaused(
            Effect.provide(
              listen(),
              mockRpc(() => Stream.fromArray(responses))
            )
          )
          const stream = (yield* unpaused(rawClient(server.endpoint))).stream()
          expect([yield* stream.status, stream.received.length]).toEqual(["OK", 20])
          yield* unpaused(server.stop)
        }).pipe(Effect.scoped),
      overSockets
    )
  })

  it("ends a stream that opens as it shuts down, without waiting out the grace period", () =>
    pauseAtEachStep(
      ({ paused, unpaused }) =>
        Effect.gen(function* () {
          const rpc = mockRpc(Stream.drain)
          const server = yield* unpaused(Effect.provide(listen({ shutdownGrace: "1 hour" }), rpc))
          const client = yield* unpaused(rawClient(server.endpoint))
          yield* unpaused(client.unary("/grpc.health.v1.Health/Check", new Uint8Array()))
          const stream = client.stream()
          yield* paused
          yield* unpaused(server.stop)
          expect(yield* stream.status).toBe("UNAVAILABLE")
        }).pipe(Effect.scoped),
      overSockets
    ))
})
