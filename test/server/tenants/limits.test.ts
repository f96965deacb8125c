import { describe, expect, it } from "@effect/vitest"
import { Context, Effect, Fiber, Layer, Stream } from "effect"
import { TestClock } from "effect/testing"
import { Circuit, Gate, Noise, Qubit, Sweep } from "../../../src/circuit/index.ts"
import { Listener } from "../../../src/server/index.ts"
import { Shares } from "../../../src/server/internal/shares.ts"
import { Tenancy } from "../../../src/server/internal/tenants/tenancy.ts"
import { watchTokens } from "../../../src/server/internal/tenants/watch.ts"
import { engine, makeControls } from "../support/engine.ts"
import * as R from "../support/requests.ts"
import { mockRpc } from "../support/sockets.ts"
import { clientOf, create, jobName, lineOf, sharedServer, tokenFile, until } from "./support.ts"

/** A listener with a token file, over handlers whose jobs the test can hold, or over any other service. */
const serve = Effect.fnUntraced(function* (
  lines: ReadonlyArray<string>,
  maxPendingJobs: number,
  rpc?: ReturnType<typeof mockRpc>
) {
  const file = yield* tokenFile(lines)
  const controls = makeControls()
  const roster = yield* Effect.provide(
    watchTokens(file.path, { maxPendingJobs, singleToken: undefined }),
    file.layerLog
  )
  const listener = Listener.layer({ shutdownGrace: 0 }).pipe(
    Layer.provide(rpc ?? engine({ controls, concurrency: 8, limits: { maxPendingJobs } })),
    Layer.provide(Layer.succeed(Tenancy, roster))
  )
  const { endpoint } = Context.get(yield* Layer.build(listener), Listener.Listener)
  return { ...file, controls, roster, as: (name: string) => clientOf(endpoint, name) }
})

describe("a tenant", () => {
  it.effect("fills only its own part of the queue: what its line states, or else its share of the rest", () =>
    Effect.gen(function* () {
      const lines = [
        lineOf("ada", { share: 3, projects: ["ada", "x"] }),
        lineOf("bob"),
        lineOf("eve", { limits: { maxPendingJobs: 2 } })
      ]
      const { as } = yield* serve(lines, 6)
      const accepted = Effect.fnUntraced(function* (name: string, project = name) {
        const client = yield* as(name)
        for (let count = 0; ; count++) {
          const { status, details } = yield* client.submit(project, `held${count}`)
          if (status === "OK") continue
          expect([status, details]).toEqual(["RESOURCE_EXHAUSTED", expect.stringContaining("maxPendingJobs")])
          return count
        }
      })
      expect(yield* Effect.all([accepted("ada"), accepted("ada", "x"), accepted("eve"), accepted("bob")])).toEqual([
        3, 0, 2, 1
      ])
    })
  )

  it.effect("whose stream waits for room holds up no other, and goes on when a reload gives it more", () =>
    Effect.gen(function* () {
      const ada = (maxPendingJobs: number) => lineOf("ada", { limits: { maxPendingJobs } })
      const { as, controls, replace } = yield* serve([ada(1), lineOf("bob")], 10)
      const stream = (yield* as("ada")).stream()
      stream.read()
      for (const id of ["held1", "held2", "held3", "last"]) stream.send(create("ada", id))
      yield* controls.started("held1")
      expect((yield* (yield* as("bob")).exchange(create("bob", "quick"))).map(R.gist)).toEqual(["1111"])
      expect(controls.runs).toEqual(["held1", "quick"])
      yield* replace(ada(4), lineOf("bob"))
      yield* until(() => stream.received.length === 1)
      expect(stream.responses().map(({ messageId }) => messageId)).toEqual(["last"])
    })
  )

  it.effect("has only so many streams, over all its connections, and gets one back when it ends", () =>
    Effect.gen(function* () {
      const { as } = yield* sharedServer([lineOf("ada", { limits: { maxStreams: 1 } }), lineOf("bob")])
      const [ada, again, bob] = [yield* as("ada"), yield* as("ada"), yield* as("bob")]
      const first = ada.stream()
      first.read()
      first.send(create("ada", "a"))
      yield* until(() => first.received.length === 1)
      expect([yield* again.stream().status, yield* again.probe()]).toEqual(["RESOURCE_EXHAUSTED", "OK"])
      expect(yield* bob.exchange(create("bob", "a"))).toHaveLength(1)
      first.call.cancel()
      yield* until(() => Effect.map(again.exchange(create("ada", "b")), ({ length }) => length === 1))
    })
  )

  it.effect("has only so many calls open, and they are stopped when it is revoked", () =>
    Effect.gen(function* () {
      let running = 0
      const endless = Effect.ensuring(
        Effect.andThen(
          Effect.sync(() => running++),
          Effect.never
        ),
        Effect.sync(() => running--)
      )
      const rpc = mockRpc(() => Stream.empty, endless)
      const { as, replace } = yield* serve([lineOf("ada", { limits: { maxCalls: 2 } })], 10, rpc)
      const ada = yield* as("ada")
      const calls = yield* Effect.forkChild(Effect.all([ada.probe(), ada.probe()], { concurrency: 2 }))
      yield* until(() => running === 2)
      expect(yield* ada.probe()).toBe("RESOURCE_EXHAUSTED")
      yield* replace(lineOf("bob"))
      expect([yield* Fiber.join(calls), running]).toEqual([["UNAUTHENTICATED", "UNAUTHENTICATED"], 0])
    })
  )

  it.effect("runs no more jobs at once than its line allows, though slots are free", () =>
    Effect.gen(function* () {
      const running = (maxRunningJobs: number) => lineOf("ada", { limits: { maxRunningJobs } })
      const { as, replace } = yield* sharedServer([running(1), lineOf("bob")], { concurrency: 3 })
      const [ada, bob] = [yield* as("ada"), yield* as("bob")]
      const qubits = Array.from({ length: 14 }, (_, at) => Qubit.line(at))
      const layer = qubits.flatMap((q, at) => [
        Gate.H.on(q),
        Gate.CZ.on(q, qubits.at(at - 1)!),
        Noise.amplitudeDamp(0.1).on(q)
      ])
      const circuit = Circuit.of(...layer, ...layer, ...layer, Gate.measure(qubits, "m"))
      const long = R.payloads({ circuit, sweep: Sweep.unit, repetitions: 1_000_000 }, "Lossless")
      const isRunning = (client: typeof ada, project: string, id: string) =>
        Effect.map(
          client.call("getQuantumJob", { name: jobName(project, id) }),
          ({ response }) => response?.executionStatus?.state === "RUNNING"
        )
      yield* Effect.all([ada.submit("ada", "a", long), ada.submit("ada", "b", long), bob.submit("bob", "c", long)])
      yield* until(() => isRunning(bob, "bob", "c"))
      expect([yield* isRunning(ada, "ada", "a"), yield* isRunning(ada, "ada", "b")]).toEqual([true, false])
      yield* replace(running(2), lineOf("bob"))
      yield* until(() => isRunning(ada, "ada", "b"), TestClock.adjust("1 second"))
    })
  )

  it.effect("runs a project's jobs on the account of the first line that names it", () =>
    Effect.gen(function* () {
      const ada = lineOf("ada", { projects: ["a", "both"], share: 2.5, limits: { maxRunningJobs: 1 } })
      const { roster } = yield* serve([ada, lineOf("bob", { projects: ["both", "b"] })], 10)
      expect(["a", "both", "b", "other"].map(roster.current().accountOf)).toEqual([
        { group: "tokens/ada", share: 2.5, maxRunningJobs: 1 },
        { group: "tokens/ada", share: 2.5, maxRunningJobs: 1 },
        { group: "tokens/bob", share: 1, maxRunningJobs: Infinity },
        (yield* Shares)("other")
      ])
    })
  )
})
