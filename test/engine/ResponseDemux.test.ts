import { expect, it } from "@effect/vitest"
import { Cause, Deferred, Effect, Exit } from "effect"
import { ResponseDemux } from "../../src/engine/index.ts"
import { Api } from "../../src/wire/index.ts"

const response = (messageId: string) => Api.QuantumRunStreamResponse.make({ messageId })

it.effect("gives each response to its subscriber once, and drops unknown and repeated ids", () =>
  Effect.gen(function* () {
    const demux = yield* ResponseDemux.ResponseDemux
    const [first, second] = [yield* demux.subscribe("0"), yield* demux.subscribe("__proto__")]
    const delivered = yield* Effect.forEach(["__proto__", "7", "__proto__"], (id) => demux.publish(response(id)))
    expect(delivered).toEqual([true, false, false])
    expect(yield* Deferred.await(second)).toEqual(response("__proto__"))
    expect([Deferred.isDoneUnsafe(first), yield* demux.size]).toEqual([false, 1])
  }).pipe(Effect.provide(ResponseDemux.layer))
)

it.effect("refuses a second subscriber to an id, until the first has left", () =>
  Effect.gen(function* () {
    const demux = yield* ResponseDemux.make
    yield* demux.subscribe("0")
    const again = yield* Effect.exit(demux.subscribe("0"))
    expect(Exit.isFailure(again) && Cause.pretty(again.cause)).toContain("already has a subscriber")
    yield* demux.unsubscribe("0")
    yield* demux.subscribe("0")
    expect(yield* demux.size).toBe(1)
  })
)

it.effect("fails and forgets every subscriber on a break, in the order in which they asked", () =>
  Effect.gen(function* () {
    const demux = yield* ResponseDemux.make
    const woken: Array<string> = []
    const ids = ["8", "9", "10", "11", "100"]
    for (const id of ids) {
      const wait = Effect.flip(Deferred.await(yield* demux.subscribe(id)))
      yield* Effect.forkChild(
        Effect.map(wait, (reason) => woken.push(`${id} ${reason}`)),
        { startImmediately: true }
      )
    }
    yield* demux.failAll("Resume")
    expect([woken, yield* demux.size]).toEqual([ids.map((id) => `${id} Resume`), 0])
  })
)

it.effect("gives out each id once, and passes over one that has a subscriber", () =>
  Effect.gen(function* () {
    const demux = yield* ResponseDemux.make
    yield* demux.subscribe("1")
    expect(yield* Effect.replicateEffect(demux.nextMessageId!, 3)).toEqual(["0", "2", "3"])
  })
)
