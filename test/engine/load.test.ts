import { expect, it } from "@effect/vitest"
import { Context, Effect, Layer, Metric, Schedule, Stream } from "effect"
import { Circuit, Gate, Qubit, Sweep } from "../../src/circuit/index.ts"
import { Engine, StreamManager } from "../../src/engine/index.ts"
import { type RunResult, Sampler } from "../../src/sampler/index.ts"
import * as EngineServer from "../../src/server/EngineServer.ts"
import * as Simulator from "../../src/simulator/Simulator.ts"
import { atRest, range } from "./support/client.ts"
import { relayTo } from "./support/sockets.ts"

const JOBS = 10_000
const CUTS = 50
const qubit = Qubit.line(0)

/** Job `n` tosses a coin as point `n` of one seeded sweep, so its shots are known and are no other job's. */
const tosses = { circuit: Circuit.of(Gate.H.on(qubit), Gate.measure([qubit], "m")), repetitions: 48, seed: 1 }
const shotsOf = ({ records }: RunResult.RunResult) => records.get("m")!.data.join("")

it.live(
  "10,000 concurrent jobs each get their own result from our server, while the connection is cut 50 times",
  () =>
    Effect.gen(function* () {
      const whole = Sampler.runSweep(tosses.circuit, Sweep.linspace("t", 0, 1, JOBS), tosses)
      const expected = (yield* Effect.provide(whole, Simulator.layer({ threads: 1 }))).map(shotsOf)
      expect(new Set(expected).size).toBe(JOBS)

      const server = Context.get(
        yield* Layer.build(EngineServer.layer({ processors: ["simulator"] })),
        EngineServer.EngineServer
      )
      const relay = yield* relayTo(server.port, (cuts) => (cuts < CUTS ? 60_000 + 101 * cuts : Infinity))
      const sampler = Engine.layerSampler({
        endpoint: relay.endpoint,
        maxConcurrentJobs: JOBS,
        retry: Schedule.spaced(5)
      })
      yield* Effect.gen(function* () {
        const backend = yield* Sampler.Sampler
        let finishedAmidCuts = 0
        const run = (firstPoint: number) =>
          Effect.map(Stream.runCollect(backend.sample({ ...tosses, sweep: Sweep.unit, firstPoint })), (results) => {
            if (relay.state.cuts < CUTS) finishedAmidCuts++
            return results.map(shotsOf).join()
          })
        expect(yield* Effect.forEach(range(JOBS), run, { concurrency: "unbounded" })).toEqual(expected)
        expect(relay.state.cuts).toBe(CUTS)
        expect(finishedAmidCuts).toBeGreaterThan(CUTS)
        const reconnects = (yield* Metric.snapshot).find(({ id }) => id === "effect_quantum_engine_reconnects")
        expect(reconnects?.type === "Counter" && reconnects.state.count).toBeGreaterThan(CUTS / 2)
        expect(yield* (yield* StreamManager.StreamManager).status).toMatchObject(atRest)
      }).pipe(Effect.provide(sampler))
    }).pipe(Effect.provideService(Metric.MetricRegistry, new Map())),
  600_000
)
