/** The client's waits, with a pause at each step in turn. A scenario fails by hanging if a wake-up is lost. */
import { Clock, Context, Deferred, Duration, Effect, Exit, Fiber, Layer, Schedule, Scope } from "effect"
import { expect, it } from "vitest"
import { ResponseDemux, StreamManager } from "../../src/engine/index.ts"
import { Api, EngineRpc } from "../../src/wire/index.ts"
import { type Controls, pauseAtEachStep } from "../support/pauses.ts"
import { atRest, job, nameOf, numberIn, reasonOf } from "./support/client.ts"
import { ScriptedEngine, status } from "./support/scriptedEngine.ts"

/** Short pauses end on the next turn and timeouts never do, so that none can stand in for a wake-up. */
const stoppedClock: Clock.Clock = {
  currentTimeMillisUnsafe: () => 0,
  currentTimeNanosUnsafe: () => 0n,
  monotonicTimeNanosUnsafe: () => 0n,
  currentTimeMillis: Effect.succeed(0),
  currentTimeNanos: Effect.succeed(0n),
  monotonicTimeNanos: Effect.succeed(0n),
  sleep: (duration) => (Duration.toMillis(duration) < 5000 ? Effect.yieldNow : Effect.never)
}

/** A manager that reconnects at once. */
const connect = Effect.fnUntraced(function* (engine: ScriptedEngine) {
  const scope = yield* Scope.make()
  const layer = StreamManager.layer({ retry: Schedule.forever, cancelTimeout: "1 hour" }).pipe(
    Layer.provideMerge(ResponseDemux.layer),
    Layer.provide(Layer.succeed(EngineRpc.EngineRpc, engine.rpc))
  )
  const context = yield* Layer.buildWithScope(layer, scope)
  const manager = Context.get(context, StreamManager.StreamManager)
  return {
    start: (index: number) => Effect.forkDetach(Effect.map(manager.run(job(index)), numberIn)),
    close: Scope.close(scope, Exit.void),
    expectRest: Effect.gen(function* () {
      expect([yield* manager.status, yield* Context.get(context, ResponseDemux.ResponseDemux).size]).toMatchObject([
        atRest,
        0
      ])
    })
  }
})

type Client = Effect.Success<ReturnType<typeof connect>>

const atEachStep = (
  name: string,
  scenario: (given: Client & Controls & { readonly engine: ScriptedEngine }) => Effect.Effect<unknown, unknown>
) =>
  it(name, () =>
    pauseAtEachStep(
      (controls) =>
        Effect.gen(function* () {
          const engine = new ScriptedEngine()
          const client = yield* controls.unpaused(connect(engine))
          yield* scenario({ ...controls, ...client, engine })
          yield* controls.unpaused(Effect.all([controls.idle, client.expectRest, client.close]))
        }).pipe(Effect.provideService(Clock.Clock, stoppedClock)),
      { turns: [6] }
    )
  )

atEachStep("a request leaves, whenever it is made", ({ engine, start, paused }) =>
  Effect.gen(function* () {
    engine.answeringAtOnce()
    const first = yield* start(0)
    yield* paused
    expect(yield* Fiber.joinAll([first, yield* start(1)])).toEqual([0, 1])
  })
)

atEachStep("a job ends, whenever its stream breaks", ({ engine, start, paused }) =>
  Effect.gen(function* () {
    engine.answeringAtOnce()
    const fiber = yield* start(0)
    yield* paused
    engine.calls[0]?.end(status("UNAVAILABLE"))
    expect(yield* Fiber.join(fiber)).toBe(0)
  })
)

for (const code of ["UNAVAILABLE", "PERMISSION_DENIED"] as const) {
  atEachStep(`a job that starts while a stream ends with ${code} is not left waiting`, (given) =>
    Effect.gen(function* () {
      const { engine, start, paused, idle, unpaused } = given
      const first = yield* unpaused(Effect.tap(start(0), idle))
      // Otherwise a create that the dying stream took would be in doubt for as long as the clock stands still.
      engine.on.cancelQuantumJob = () => Effect.succeed({})
      engine.answeringAtOnce().calls[0]!.end(status(code))
      engine.finish(nameOf(0))
      yield* paused
      const exits = yield* Fiber.awaitAll([first, yield* start(1)])
      const outcomes = exits.map((exit) => (Exit.isSuccess(exit) ? exit.value : reasonOf(exit)?._tag))
      if (code === "UNAVAILABLE") expect(outcomes).toEqual([0, 1])
      else expect(outcomes).toEqual(["Rejected", expect.toBeOneOf([1, "Rejected"])])
    })
  )
}

atEachStep("a job is cancelled or never sent, whenever its owner leaves", ({ engine, start, paused, idle }) =>
  Effect.gen(function* () {
    const fiber = yield* start(0)
    yield* paused
    yield* Effect.andThen(Fiber.interrupt(fiber), idle)
    expect(engine.states).not.toContain("RUNNING")
  })
)

atEachStep("a job is cancelled or never sent, whenever its client closes", ({ engine, start, paused, close }) =>
  Effect.gen(function* () {
    const fiber = yield* start(0)
    yield* Effect.andThen(paused, close)
    expect(reasonOf(yield* Fiber.await(fiber))?._tag).toBe("Cancelled")
    expect(engine.states).not.toContain("RUNNING")
  })
)

atEachStep("a closing client waits for a cancel that began just as another ended", (given) =>
  Effect.gen(function* () {
    const { engine, start, paused, idle, unpaused, close } = given
    const [first, second] = yield* unpaused(Effect.tap(Effect.all([start(0), start(1)]), idle))
    const confirmed = yield* Deferred.make<void>()
    const confirm = Effect.map(Deferred.await(confirmed), () => engine.finish(nameOf(1), undefined, "CANCELLED"))
    engine.on.cancelQuantumJob = ({ name }) => (name === nameOf(1) ? Effect.as(confirm, {}) : undefined)
    first.interruptUnsafe()
    yield* paused
    second.interruptUnsafe()
    yield* unpaused(
      Effect.gen(function* () {
        const closing = yield* Effect.andThen(idle, Effect.forkChild(close))
        yield* Effect.all([idle, Deferred.succeed(confirmed, undefined), Fiber.join(closing)])
      })
    )
    expect(engine.states).toEqual(["CANCELLED", "CANCELLED"])
  })
)

it.each(["publish", "failAll"])("a subscriber is woken or kept, whenever %s is interrupted", (method) =>
  pauseAtEachStep(({ paused }) =>
    Effect.gen(function* () {
      const demux = yield* ResponseDemux.make
      const reply = yield* demux.subscribe("0")
      const response = Api.QuantumRunStreamResponse.make({ messageId: "0" })
      const fiber = yield* Effect.forkChild(method === "publish" ? demux.publish(response) : demux.failAll("Resume"))
      yield* Effect.andThen(paused, Fiber.interrupt(fiber))
      expect(yield* demux.size).toBe(Deferred.isDoneUnsafe(reply) ? 0 : 1)
    })
  )
)
