import { Context, Effect, Layer, ManagedRuntime } from "effect"
import * as fc from "fast-check"
import { afterAll, beforeAll, expect, it } from "vitest"
import { Circuit, Engine, Gate, Param, Sweep } from "../../src/index.ts"
import { ClusterWorker, EngineServer } from "../../src/server/index.ts"
import { makeOracle, processors, samplersOn } from "../layers/agreement.ts"
import { onDevice, programFor } from "../layers/programs.ts"
import { seeded } from "../support/property.ts"
import { type Postgres, startPostgres } from "./support/postgres.ts"

const oracle = makeOracle()
let postgres: Postgres
let cluster: ManagedRuntime.ManagedRuntime<Engine.Services, unknown>

// The server is in this process, since a noise model of one's own cannot be given on the command line.
beforeAll(async () => {
  postgres = await startPostgres()
  const database = await postgres.createDatabase()
  const client = Effect.gen(function* () {
    const server = yield* Layer.build(EngineServer.layer({ database, cluster: true, processors }))
    yield* Layer.build(ClusterWorker.layer({ database, threads: 2 }))
    return Engine.layer({ endpoint: Context.get(server, EngineServer.EngineServer).endpoint })
  })
  cluster = ManagedRuntime.make(Layer.unwrap(client))
})

afterAll(async () => {
  await Promise.all([oracle.close(), cluster?.dispose()])
  await postgres?.remove()
})

it("the cluster gives a program the same bits, or the same underlying reason at the right place", async () => {
  const programs = fc.array(programFor("simulator", "custom", "willow_pink"), { minLength: 10, maxLength: 10 })
  const endings = new Set<string>()
  // A job waits for a worker to poll, so several programs run at once.
  const check = async (program: Parameters<typeof oracle.check>[0]) =>
    void endings.add(await oracle.check(program, { cluster: samplersOn(cluster) }))
  await fc.assert(
    fc.asyncProperty(programs, async (some) => void (await Promise.all(some.map(check)))),
    { ...seeded(Number(process.env.LAYER_PROGRAMS ?? 100) / 10), endOnFailure: true }
  )
  expect([...endings]).toEqual(expect.arrayContaining(["Success", "InvalidRequest"]))
}, 600_000)

it("so does a sweep over a wait that is cut into chunks across its stretches", async () => {
  const [t, delay] = [Param.symbol("t"), Param.symbol("delay")]
  const layer = [
    Gate.X.pow(t).onEach(onDevice),
    Gate.CZ.on(onDevice[0]!, onDevice[1]!),
    Gate.wait(delay).onEach(onDevice)
  ]
  const circuit = Circuit.of(Array(30).fill(layer), Gate.measure(onDevice, "m"))
  const whole = Sweep.product(Sweep.linspace("delay", 0, 9000, 4), Sweep.linspace("t", 0, 1, 5))
  const entries = [{ circuit, whole, start: 2, repetitions: 2000, seed: 1 }]
  const cuts = { maxPointsPerJob: 1000, maxSamplesPerJob: 1e6, circuitsPerJob: 1 }
  for (const processor of ["willow_pink", "custom"] as const) {
    expect(await oracle.check({ processor, entries, cuts }, { cluster: samplersOn(cluster) })).toBe("Success")
  }
})
