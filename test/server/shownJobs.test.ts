/** A job that waits for room in a full queue goes on existing once any call has shown it. */
import { describe, expect, it } from "@effect/vitest"
import { Effect, Layer, type Scope } from "effect"
import { Engine } from "../../src/engine/index.ts"
import { JobStore } from "../../src/server/JobStore.ts"
import * as MemoryJobStore from "../../src/server/MemoryJobStore.ts"
import * as SqlJobStore from "../../src/server/SqlJobStore.ts"
import { Fault, TestEngine } from "../../src/testing/index.ts"
import type { Api } from "../../src/wire/index.ts"
import { flip, onEngine, shots, told } from "../testing/support/experiment.ts"
import { engine, makeControls, settle, temporaryFile } from "./support/engine.ts"
import * as R from "./support/requests.ts"

const { call, createBoth, gist, jobName, programName, stateOf, statusOf } = R
const limits = { maxPendingJobs: 1 }

/** Sends requests on a stream of their own, which breaks when `meanwhile` ends. */
const beforeBreak = <A, E, Needs>(
  requests: ReadonlyArray<Api.QuantumRunStreamRequest>,
  meanwhile: Effect.Effect<A, E, Needs>
) =>
  Effect.scoped(
    Effect.gen(function* () {
      yield* (yield* R.openStream).send(...requests)
      yield* settle
      return yield* meanwhile
    })
  )

const listed = Effect.map(call("listQuantumJobs", { parent: programName("-"), pageSize: 1000 }), ({ jobs }) =>
  jobs.map(({ name }) => name.split("/").at(-1))
)

/** The one place is taken by the job "held". */
const whileFull = (
  name: string,
  test: (
    controls: ReturnType<typeof makeControls>
  ) => Effect.Effect<unknown, unknown, Layer.Success<ReturnType<typeof engine>> | Scope.Scope>
) =>
  it.effect(name, () => {
    const controls = makeControls()
    return Effect.provide(Effect.andThen(R.submit("held"), test(controls)), engine({ controls, limits }))
  })

describe("a waiting job outlives its stream", () => {
  const name = jobName("a")
  const calls = {
    getQuantumJob: call("getQuantumJob", { name }),
    listQuantumJobEvents: call("listQuantumJobEvents", { parent: name }),
    getQuantumResult: Effect.flip(call("getQuantumResult", { parent: name })),
    updateQuantumJob: Effect.flip(call("updateQuantumJob", { name }))
  }
  for (const [method, show] of Object.entries(calls)) {
    whileFull(`after ${method}, with its program, and runs once there is room`, (controls) =>
      Effect.gen(function* () {
        yield* beforeBreak([createBoth("a"), createBoth("unseen")], Effect.asVoid(show))
        expect(yield* listed).toEqual(["held", "a"])
        expect((yield* call("getQuantumProgram", { name: programName("a") })).name).toBe(programName("a"))
        expect(yield* statusOf(call("deleteQuantumProgram", { name: programName("a") }))).toBe("FAILED_PRECONDITION")
        expect((yield* R.submit("a")).executionStatus?.state).toBe("READY")
        expect(yield* statusOf(R.submit("a", R.atAngle(0)))).toBe("FAILED_PRECONDITION")
        yield* settle
        expect([yield* stateOf("a"), controls.runs]).toEqual(["READY", ["held"]])
        yield* controls.release("held")
        expect([gist(yield* R.ask(R.getResult("a"))), controls.runs]).toEqual(["1111", ["held", "a"]])
      })
    )
  }

  whileFull("after a cancel, as cancelled", () =>
    Effect.gen(function* () {
      yield* beforeBreak([createBoth("a")], call("cancelQuantumJob", { name }))
      expect([yield* stateOf("a"), yield* listed]).toEqual(["CANCELLED", ["held", "a"]])
    })
  )

  it.effect("and its server", () =>
    Effect.gen(function* () {
      const store = SqlJobStore.layerSqlite(yield* temporaryFile)
      const shown = Effect.gen(function* () {
        yield* R.submit("held")
        yield* (yield* R.openStream).send(createBoth("a"))
        yield* settle
        expect(yield* stateOf("a")).toBe("READY")
      })
      yield* Effect.provide(Effect.scoped(shown), engine({ store, limits }))
      expect(gist(yield* Effect.provide(R.ask(R.getResult("a")), engine({ store, limits })))).toBe("1111")
    }).pipe(R.quietly)
  )
})

describe("a waiting job that has been shown", () => {
  const removals = {
    cancelQuantumJob: call("cancelQuantumJob", { name: jobName("a") }),
    deleteQuantumJob: call("deleteQuantumJob", { name: jobName("a") }),
    deleteQuantumProgram: call("deleteQuantumProgram", { name: programName("a"), deleteJobs: true })
  }
  for (const [method, remove] of Object.entries(removals)) {
    whileFull(`answers its request at once after ${method}, never runs, and frees no place`, (controls) =>
      Effect.gen(function* () {
        const stream = yield* R.openStream
        yield* stream.send(createBoth("a"))
        yield* settle
        yield* Effect.andThen(stateOf("a"), remove)
        expect(gist(yield* stream.next)).toBe("CANCELLED")
        expect(yield* statusOf(R.submit("b"))).toBe("RESOURCE_EXHAUSTED")
        yield* controls.release("held")
        expect([gist(yield* R.ask(createBoth("c"))), controls.runs]).toEqual(["1111", ["held", "c"]])
      })
    )
  }

  whileFull("does not wait for its turn to report that another server has ended it", () =>
    Effect.gen(function* () {
      yield* beforeBreak([createBoth("a")], stateOf("a"))
      const store = yield* JobStore
      yield* store.endJob((yield* store.getJob(jobName("a")))!.id, { state: "CANCELLED" })
      expect(gist(yield* R.ask(R.getResult("a")))).toBe("CANCELLED")
    })
  )
})

whileFull("a waiting job that would be refused is never shown", () =>
  Effect.gen(function* () {
    const stream = yield* R.openStream
    const otherCode = R.payloads({ circuit: flip })
    yield* stream.send(R.createJob("a"), createBoth("b", { ...otherCode, programId: "held" }))
    yield* settle
    expect(yield* statusOf(stateOf("a"))).toBe("NOT_FOUND")
    expect(yield* statusOf(call("getQuantumJob", { name: jobName("b", "held") }))).toBe("NOT_FOUND")
    expect([yield* stream.next, yield* stream.next].map(gist)).toEqual([
      "PROGRAM_DOES_NOT_EXIST",
      "FAILURE FAILED_PRECONDITION"
    ])
  })
)

it.effect("at most 512 jobs are stored beyond the limit, however many streams break and servers start", () =>
  Effect.gen(function* () {
    const store = Layer.succeedContext(yield* Layer.build(MemoryJobStore.layer))
    const serving = () => Effect.provide(engine({ store, limits, beforePrepare: () => Effect.never }))
    const show = (...ids: Array<string>) =>
      beforeBreak(
        ids.map((id) => createBoth(id)),
        Effect.forEach(ids, (id) => Effect.catch(stateOf(id), ({ status }) => Effect.succeed(status)))
      )
    const many = (prefix: string) => Array.from({ length: 256 }, (_, index) => `${prefix}${index}`)
    yield* Effect.gen(function* () {
      yield* R.submit("held")
      expect(new Set([...(yield* show(...many("a"))), ...(yield* show(...many("b")))])).toEqual(new Set(["READY"]))
      expect(yield* show("c")).toEqual(["UNAVAILABLE"])
      yield* call("cancelQuantumJob", { name: jobName("a0") })
      expect(yield* show("c", "d")).toEqual(["READY", "UNAVAILABLE"])
    }).pipe(serving())
    yield* Effect.gen(function* () {
      expect(yield* show("e")).toEqual(["UNAVAILABLE"])
      expect(yield* listed).toHaveLength(1 + 512 + 1)
    }).pipe(serving())
  }).pipe(R.quietly)
)

describe("a client gets the result of a waiting job that it saw just after a break", () => {
  const breaks = {
    "and from then on polls": Fault.breakStream({ status: "UNIMPLEMENTED" }),
    // From the fourth break in a row, a job looks by a unary call before it asks on the next stream.
    "and then asks on a new stream": Fault.breakStream({ times: 4 })
  }
  for (const [how, fault] of Object.entries(breaks)) {
    const test = Effect.gen(function* () {
      yield* Engine.Engine.use(({ jobs }) => jobs.submit(flip))
      yield* TestEngine.inject(fault)
      expect(yield* shots(2)).toBe(2)
      expect((yield* told(/getQuantumJob for job 2/))[0]).toContain("gives OK")
    })
    it.effect(how, () => onEngine({ limits, jobDuration: "10 seconds", latency: 1 }, test))
  }
})
