import { describe, expect, it } from "@effect/vitest"
import { Context, Effect, Exit, Fiber, Layer, Scope } from "effect"
import { Engine, ResponseDemux, StreamManager } from "../../src/engine/index.ts"
import { EngineRpc } from "../../src/wire/index.ts"
import { atRest, driven, job, nameOf, numberIn, pass, reasonOf, settle, started } from "./support/client.ts"
import { ScriptedEngine, status } from "./support/scriptedEngine.ts"

const over = (engine: ScriptedEngine) => Layer.provide(Layer.succeed(EngineRpc.EngineRpc, engine.rpc))
const providing = (demux: ResponseDemux.Service) => Layer.provide(Layer.succeed(ResponseDemux.ResponseDemux, demux))
const run = (index: number) => StreamManager.StreamManager.use(({ run }) => Effect.map(run(job(index)), numberIn))
const idsAt = (engine: ScriptedEngine) => engine.received.map(({ message }) => message.messageId)

describe("an engine's layer", () => {
  it.effect("subscribes to a provided demultiplexer, which can answer and fail its jobs", () =>
    Effect.gen(function* () {
      const [engine, demux] = [new ScriptedEngine().silent(), yield* ResponseDemux.make]
      const context = yield* Layer.build(Engine.layerFromRpc().pipe(over(engine), providing(demux)))
      const fiber = yield* started(Effect.provide(run(3), context))
      expect(yield* demux.size).toBe(1)
      yield* Effect.andThen(demux.failAll("Resume"), settle)
      expect(engine.kinds).toEqual(["CreateProgramAndJob", "GetResult"])
      yield* demux.publish({ messageId: "1", result: { parent: nameOf(3), result: job(3).job.runContext } })
      expect([yield* Fiber.join(fiber), yield* demux.size]).toEqual([3, 0])
    })
  )

  it.effect("works with a demultiplexer that gives out no ids, and takes its time", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine()
      const { nextMessageId: _, ...demux } = yield* ResponseDemux.make
      const slow: ResponseDemux.Service = {
        ...demux,
        failAll: (...given) => Effect.delay(demux.failAll(...given), 1000)
      }
      const scope = yield* Scope.make()
      const context = yield* Layer.buildWithScope(Engine.layerFromRpc().pipe(over(engine), providing(slow)), scope)
      const first = yield* started(Effect.provide(run(0), context))
      engine.calls[0]!.end(status("PERMISSION_DENIED"))
      yield* settle
      const second = yield* started(Effect.provide(run(1), context))
      yield* pass(1000)
      engine.finish(nameOf(1))
      expect([reasonOf(yield* Fiber.await(first))?._tag, yield* Fiber.join(second)]).toEqual(["Rejected", 1])
      expect(idsAt(engine)).toEqual(["0", "1"])
      yield* driven(Scope.close(scope, Exit.void))
    })
  )

  it.effect("keeps its stream and its unary calls to one request rate", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      const context = yield* Layer.build(over(engine)(Engine.layerFromRpc({ requestsPerSecond: 1 })))
      yield* Effect.provide(run(0), context)
      yield* driven(Context.get(context, Engine.Engine).jobs.get({ programId: "p0", id: "j0" }))
      expect(engine.unaryCalls.map(({ at }) => at)).toEqual([1000])
    })
  )

  it.effect.each(["beside", "inside"])("has its own manager and demultiplexer when built %s another", (where) =>
    Effect.gen(function* () {
      const engines = [new ScriptedEngine().answeringAtOnce(), new ScriptedEngine().answeringAtOnce()]
      const options = {}
      const [first, second] = engines.map((engine, index) =>
        Layer.provideMerge(Layer.effectDiscard(run(index)), over(engine)(Engine.layerFromRpc(options)))
      )
      yield* Layer.build(where === "beside" ? Layer.merge(first!, second!) : Layer.provide(second!, first!))
      expect(engines.map(({ jobs }) => [...jobs.keys()])).toEqual([[nameOf(0)], [nameOf(1)]])
      expect(engines.map(idsAt)).toEqual([["0"], ["0"]])
    })
  )

  it.effect("is one client, however many layers it is provided to", () =>
    Effect.gen(function* () {
      const engine = new ScriptedEngine().answeringAtOnce()
      const client = over(engine)(Engine.layerFromRpc())
      const user = (index: number) => Layer.provide(Layer.effectDiscard(run(index)), client)
      yield* Layer.build(Layer.merge(user(0), user(1)))
      expect([engine.jobs.size, engine.calls.length]).toEqual([2, 1])
    })
  )
})

describe.each([
  ["managers", StreamManager.layer],
  ["engines", Engine.layerFromRpc]
] as const)("two %s over one demultiplexer", (_, layer) => {
  /** Each has its own engine, where one job is waiting. */
  const pair = Effect.gen(function* () {
    const shared = yield* Layer.build(ResponseDemux.layer)
    const side = Effect.fnUntraced(function* (index: number) {
      const [engine, scope] = [new ScriptedEngine(), yield* Scope.make()]
      yield* Effect.addFinalizer(() => driven(Scope.close(scope, Exit.void), 250))
      const context = yield* Effect.provide(Layer.buildWithScope(over(engine)(layer()), scope), shared)
      const manager = Context.get(context, StreamManager.StreamManager)
      return { engine, scope, manager, fiber: yield* started(Effect.provide(run(index), context)) }
    })
    return { one: yield* side(1), two: yield* side(2), demux: Context.get(shared, ResponseDemux.ResponseDemux) }
  })

  type Pair = Effect.Success<typeof pair>
  const leaveTheOtherAlone = (name: string, trouble: (pair: Pair) => Effect.Effect<unknown, unknown>) =>
    it.effect(`leave each other's jobs alone when ${name}`, () =>
      Effect.gen(function* () {
        const { one, two, demux } = yield* pair
        expect([yield* demux.size, (yield* two.manager.status).subscribers]).toEqual([2, 1])
        yield* trouble({ one, two, demux })
        yield* pass(1000, 250)
        two.engine.finish(nameOf(2))
        expect([yield* Fiber.join(two.fiber), two.engine.kinds]).toEqual([2, ["CreateProgramAndJob"]])
        expect([yield* demux.size, yield* one.manager.status]).toMatchObject([0, atRest])
      })
    )

  leaveTheOtherAlone("a stream breaks", ({ one }) =>
    Effect.gen(function* () {
      one.engine.calls[0]!.end(status("UNAVAILABLE"))
      one.engine.finish(nameOf(1))
      expect(yield* driven(Fiber.join(one.fiber))).toBe(1)
    })
  )

  leaveTheOtherAlone("a stream is refused for good", ({ one }) =>
    Effect.gen(function* () {
      one.engine.calls[0]!.end(status("PERMISSION_DENIED"))
      expect(reasonOf(yield* Fiber.await(one.fiber))?._tag).toBe("Rejected")
    })
  )

  leaveTheOtherAlone("one closes", ({ one }) =>
    Effect.gen(function* () {
      yield* driven(Scope.close(one.scope, Exit.void))
      expect([reasonOf(yield* Fiber.await(one.fiber))?._tag, one.engine.states]).toEqual(["Cancelled", ["CANCELLED"]])
    })
  )

  leaveTheOtherAlone("an engine answers with the other's message id", ({ one, two }) =>
    Effect.gen(function* () {
      one.engine.received[0]!.answer({ messageId: idsAt(two.engine)[0], result: { result: job(9).job.runContext } })
      one.engine.finish(nameOf(1))
      expect(yield* Fiber.join(one.fiber)).toBe(1)
    })
  )
})
