import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer } from "effect"
import { TestClock } from "effect/testing"
import { JobStore } from "../../src/server/JobStore.ts"
import * as MemoryJobStore from "../../src/server/MemoryJobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { engine, makeControls, settle, temporaryFile } from "./support/engine.ts"
import * as R from "./support/requests.ts"

const GRACE = 2000
const EXPIRED = "CANCELLED SCHEDULING_EXPIRED"
const within = (millisLeft: number) => ({ owner: { millisLeft } })
const pass = (millis: number) => Effect.all([settle, TestClock.adjust(millis), settle])
const outcomeOf = (id: string) => Effect.map(R.ask(R.getResult(id)), R.gist)

describe("a job with a deadline", () => {
  it.effect("keeps it across a restart, and is not begun again if it passed meanwhile", () =>
    Effect.gen(function* () {
      const [file, controls] = [yield* temporaryFile, makeControls()]
      const first = Effect.all([R.submit("held-1", within(1000)), R.submit("held-2", within(20_000))])
      yield* Effect.provide(first, engine({ store: SqlJobStore.layerSqlite(file) }))
      yield* pass(10_000)
      yield* Effect.gen(function* () {
        expect(yield* outcomeOf("held-1")).toBe(EXPIRED)
        yield* controls.started("held-2")
        yield* pass(10_000 + GRACE - 1)
        expect(yield* R.stateOf("held-2")).toBe("RUNNING")
        yield* pass(1)
        yield* controls.stopped("held-2")
        expect([yield* outcomeOf("held-2"), controls.runs]).toEqual([EXPIRED, ["held-2"]])
      }).pipe(Effect.provide(engine({ controls, store: SqlJobStore.layerSqlite(file) })))
    }).pipe(R.quietly)
  )

  it.effect("spends its time while it waits for room, stored or not, and then never runs", () => {
    const controls = makeControls()
    return Effect.gen(function* () {
      const stream = yield* R.openStream
      yield* stream.send(R.createBoth("held"), R.createBoth("shown", within(0)), R.createBoth("unseen", within(0)))
      yield* Effect.andThen(settle, R.stateOf("shown"))
      yield* pass(GRACE)
      expect(R.gist(yield* stream.next)).toBe(EXPIRED)
      yield* controls.release("held")
      expect([R.gist(yield* stream.next), R.gist(yield* stream.next)].sort()).toEqual(["1111", EXPIRED])
      expect(controls.runs).toEqual(["held"])
    }).pipe(Effect.provide(engine({ controls, limits: { maxPendingJobs: 1 } })))
  })

  it.effect("has until the last of its owners' deadlines, whichever server they told", () =>
    Effect.gen(function* () {
      const store = Layer.succeed(JobStore, yield* JobStore)
      const [one, other] = [yield* Layer.build(engine({ store })), yield* Layer.build(engine({ store }))]
      yield* Effect.provide(R.submit("held", within(1000)), one)
      yield* Effect.provide(
        Effect.forEach([9000, 5000], (left) => R.submit("held", within(left))),
        other
      )
      yield* pass(9000 + GRACE - 1)
      expect(yield* Effect.provide(R.stateOf("held"), one)).toBe("RUNNING")
      yield* pass(1)
      for (const server of [one, other]) expect(yield* Effect.provide(outcomeOf("held"), server)).toBe(EXPIRED)
    }).pipe(Effect.provide(MemoryJobStore.layer))
  )

  it.effect("is stopped on every server that runs it", () =>
    Effect.gen(function* () {
      const store = Layer.succeed(JobStore, yield* JobStore)
      const controls = [makeControls(), makeControls()]
      for (const each of controls) {
        const server = yield* Layer.build(engine({ store, controls: each }))
        yield* Effect.andThen(Effect.provide(R.submit("held", within(0)), server), each.started("held"))
      }
      yield* pass(GRACE)
      const stopped = yield* Effect.forkChild(Effect.forEach(controls, (each) => each.stopped("held")))
      yield* settle
      expect(stopped.pollUnsafe()?._tag).toBe("Success")
    }).pipe(Effect.provide(MemoryJobStore.layer))
  )

  it.effect("keeps a result that came in time, and takes nothing from a later job of its name", () =>
    Effect.gen(function* () {
      expect(R.gist(yield* R.ask(R.createBoth("quick", within(0))))).toBe("1111")
      yield* R.submit("held", within(0))
      yield* R.call("deleteQuantumJob", { name: R.jobName("held") })
      yield* R.submit("held")
      yield* pass(10 * GRACE)
      expect([yield* outcomeOf("quick"), yield* R.stateOf("held")]).toEqual(["1111", "RUNNING"])
    }).pipe(Effect.provide(engine()))
  )
})
