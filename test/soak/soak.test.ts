/**
 * Tenants work against a real server for SOAK_TIME. In the first half it is killed again and again. In the second
 * half one process lives on, since a leak shows only in a long life.
 */
import { renameSync, writeFileSync } from "node:fs"
import { dirname, join } from "node:path"
import { expect, it } from "@effect/vitest"
import { Context, Deferred, Duration, Effect, Layer, Random, Schedule, Stream } from "effect"
import * as Values from "../../src/cli/values.ts"
import { Engine, Simulator } from "../../src/index.ts"
import { temporaryFile } from "../server/support/engine.ts"
import { quietly } from "../server/support/requests.ts"
import { lineOf, tokenOf } from "../server/tenants/support.ts"
import { type Memory, startServer } from "./server.ts"
import { detach, type Tenant, takeTurn } from "./tenants.ts"

const millis = Duration.toMillis(Values.duration(process.env.SOAK_TIME ?? "20s"))
const seed = process.env.SOAK_SEED ?? "1"

const MIB = 2 ** 20
/** The same for a soak of any length, so a longer one finds a smaller leak. */
const ALLOWED_GROWTH = { live: 8 * MIB, resident: 64 * MIB }
/** Threads and allocators take a while to reach their size, so a shorter soak holds resident memory only to its cap. */
const SETTLED_MILLIS = 120_000
const BUDGET_MIB = 256
const MAX_RESIDENT = (BUDGET_MIB + 300) * MIB
const SAMPLES = 15
const CALLERS_PER_TENANT = 2

const terms = {
  large: { share: 4 },
  plain: {},
  small: { limits: { maxRunningJobs: 1, maxPendingJobs: 4, maxStreams: 4 } }
}
const names = Object.keys(terms)

/** From the least in the middle third of the samples to the least in the last. The first third is for warming up. */
const growthOf = (samples: ReadonlyArray<Memory>, kind: keyof Memory) => {
  const third = samples.length / 3
  const least = (from: number) => Math.min(...samples.slice(from, from + third).map((sample) => sample[kind]))
  return least(2 * third) - least(third)
}

/** An action that takes this long has met a job that the server will never end. */
const withinTime = <A, E, R>(action: Effect.Effect<A, E, R>, what: string) =>
  Effect.timeoutOrElse(action, { duration: "2 minutes", orElse: () => Effect.die(new Error(`${what} is stuck.`)) })

const connect = (port: string, project: string, holder: string) => {
  const retry = Schedule.spaced("100 millis")
  const layer = Engine.layer({ endpoint: `127.0.0.1:${port}`, project, token: tokenOf(holder), retry })
  // A client waits through an outage only once its engine has answered it, even if with a refusal.
  return Effect.tap(Effect.map(Layer.build(Layer.fresh(layer)), Context.get(Engine.Engine)), (engine) =>
    Effect.ignore(Stream.runHead(engine.jobs.list()))
  )
}

const soak = Effect.fnUntraced(function* (onFault: (fault: string) => void) {
  const file = yield* temporaryFile
  const tokens = join(dirname(file), "tokens.jsonl")
  /** A guest comes and goes, so that each reload moves the others' parts of the queue. */
  const writeTokens = (round: number) => {
    const lines = Object.entries(terms).map(([name, fields]) => lineOf(name, fields))
    writeFileSync(`${tokens}.new`, [...lines, lineOf(`guest${round}`, { share: 1 + (round % 5) })].join("\n"))
    renameSync(`${tokens}.new`, tokens)
  }
  writeTokens(0)

  // Old jobs go, so that the database stays small too.
  const flags = [
    "--database",
    file,
    "--tokens",
    tokens,
    "--threads",
    "2",
    "--memory-budget",
    `${BUDGET_MIB}MiB`,
    "--retention",
    "3m"
  ]
  const start = (port: string) =>
    Effect.uninterruptible(
      Effect.promise(async () => {
        server = await startServer([...flags, "--port", port], onFault)
      })
    )
  let server!: Awaited<ReturnType<typeof startServer>>
  yield* Effect.acquireRelease(start("0"), () => Effect.promise(() => server.end("SIGKILL")))
  const { port } = server

  const counts: Record<string, number> = { kills: 0 }
  const count = (what: string) => {
    counts[what] = (counts[what] ?? 0) + 1
  }
  const tenants = yield* Effect.forEach(names, (name, at) =>
    Effect.all({ engine: connect(port, name, name), stranger: connect(port, name, names.at(at - 1)!) })
  )

  const turnOf = (tenant: Tenant, id: string) => ({ ...tenant, id, count, kills: () => counts.kills! })

  let isOver = false
  const callers = tenants.flatMap((tenant) =>
    Array.from({ length: CALLERS_PER_TENANT }, (_, caller) =>
      Effect.gen(function* () {
        for (let turn = 0; !isOver; turn++) {
          const id = `job-${caller}-${turn}`
          yield* withinTime(takeTurn(turnOf(tenant, id)), `The turn ${id} of ${tenant.engine.project}`)
        }
      }).pipe(Random.withSeed(`${seed} ${tenant.engine.project} ${caller}`))
    )
  )

  const samples: Array<Memory> = []
  const operate = Effect.gen(function* () {
    const halfTime = Date.now() + millis / 2
    const kill = Effect.promise(() => server.end("SIGKILL")).pipe(
      Effect.map(() => count("kills")),
      Effect.andThen(start(port))
    )
    do {
      yield* Effect.sleep(yield* Random.nextBetween(1000, 4000))
      // Each kill comes just after a job is accepted, when that job is likeliest to be lost.
      yield* withinTime(detach(turnOf(tenants[0]!, `last-${counts.kills}`), kill), "A kill")
    } while (Date.now() < halfTime)
    while (samples.length < SAMPLES) {
      yield* Effect.sleep(millis / 2 / SAMPLES)
      samples.push(yield* Effect.promise(server.memory))
    }
    isOver = true
  }).pipe(Random.withSeed(seed))

  let round = 0
  yield* Effect.forkScoped(
    Effect.schedule(
      Effect.sync(() => writeTokens(++round)),
      Schedule.spaced("2 seconds")
    )
  )
  yield* Effect.all([operate, ...callers], { concurrency: "unbounded" })

  const unfinished = Effect.map(
    Effect.forEach(tenants, ({ engine }) => Stream.runCollect(engine.jobs.list({ states: ["READY", "RUNNING"] }))),
    (lists) => lists.flat()
  )
  const left = yield* Effect.repeat(unfinished, {
    until: ({ length }) => length === 0,
    schedule: Schedule.spaced("200 millis"),
    times: 50
  })
  return { counts, samples, left, exitCode: yield* Effect.promise(() => server.end("SIGTERM")) }
})

it.live(
  "a shared server loses no job, gives each tenant its own results alone, and keeps its memory flat",
  () =>
    Effect.gen(function* () {
      const fault = yield* Deferred.make<never>()
      const onFault = (message: string) => Deferred.doneUnsafe(fault, Effect.die(new Error(message)))
      const { counts, samples, left, exitCode } = yield* Effect.raceFirst(
        Effect.scoped(soak(onFault)),
        Deferred.await(fault)
      )
      const inMib = (kind: keyof Memory) => samples.map((sample) => Math.round(sample[kind] / MIB)).join(" ")
      console.log(
        `Seed ${seed}: ${JSON.stringify(counts)}\nLive MiB: ${inMib("live")}\nResident MiB: ${inMib("resident")}`
      )

      expect({ left, exitCode }).toEqual({ left: [], exitCode: 0 })
      expect(Object.keys(counts).sort()).toEqual([
        "jobs abandoned",
        "jobs cancelled",
        "jobs kept through a kill",
        "kills",
        "results checked",
        "trespasses refused"
      ])
      expect(growthOf(samples, "live")).toBeLessThan(ALLOWED_GROWTH.live)
      expect(Math.max(...samples.map(({ resident }) => resident))).toBeLessThan(MAX_RESIDENT)
      if (millis >= SETTLED_MILLIS) expect(growthOf(samples, "resident")).toBeLessThan(ALLOWED_GROWTH.resident)
    }).pipe(Effect.provide(Simulator.layer({ threads: 1 })), quietly),
  Math.min(millis + 300_000, 2 ** 31 - 1)
)
