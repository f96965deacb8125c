/** Real clients of the built package, which are killed, or run out of room, and are then run again. */
import { mkdtempSync, rmSync } from "node:fs"
import { tmpdir } from "node:os"
import { join } from "node:path"
import { setTimeout as sleep } from "node:timers/promises"
import { Effect, Stream } from "effect"
import fc from "fast-check"
import { afterAll, beforeAll, describe, expect, it } from "vitest"
import { Engine } from "../../src/index.ts"
import { EngineServer } from "../../src/server/index.ts"
import { start, succeed } from "../support/program.ts"

const POINTS = 100_000
const KILLS = 50
const folder = mkdtempSync(join(tmpdir(), "effect-quantum-journal-"))
afterAll(() => rmSync(folder, { recursive: true }))

const argumentsOf = (settings: object) => [
  join(import.meta.dirname, "journalClient.ts"),
  JSON.stringify({ points: POINTS, ...settings })
]
const numbersAfter = (word: string, text: string) =>
  Array.from(text.matchAll(new RegExp(`^${word} (\\d+)$`, "gm")), ([, number]) => Number(number))
const digestIn = (text: string) => /^digest (\w+)$/m.exec(text)![1]

let unbroken: string
beforeAll(async () => {
  unbroken = digestIn(await succeed(process.execPath, argumentsOf({})))
})

/** Kills a client once in each stretch of the sweep, at a random point and a random time after it. */
const killedRepeatedly = async (settings: object) => {
  const share = fc.integer({ min: 0, max: 999 }).map((draw) => draw / 1000)
  const seed = Number(process.env.PROPERTY_SEED ?? 1)
  const moments = fc.sample(fc.noBias(fc.tuple(share, share)), { seed, numRuns: KILLS })
  const stretch = Math.floor(POINTS / (KILLS + 4))
  const lives: Array<string> = []
  for (const [life, [place, delay]] of moments.entries()) {
    const point = (life + place) * stretch
    const client = start(process.execPath, argumentsOf({ ...settings, stopAt: point + stretch }))
    // Every fifth client dies while it makes or opens the journal, or reads it back.
    const isEarly = life % 5 === 0
    const isReached = new Promise<void>((resolve) => {
      let printed = ""
      client.child.stdout.on("data", (text) => {
        printed += text
        if (isEarly || numbersAfter("seen", printed).at(-1)! >= point) resolve()
      })
    })
    await Promise.race([isReached, client.finished])
    await sleep(delay * (isEarly ? 250 : 25))
    client.child.kill("SIGKILL")
    const { stdout, stderr } = await client.finished
    expect(client.child.signalCode, stderr).toBe("SIGKILL")
    lives.push(stdout)
  }
  lives.push(await succeed(process.execPath, argumentsOf(settings)))

  let seen = 0
  for (const printed of lives) {
    for (const first of numbersAfter("asked", printed)) expect(first).toBeGreaterThanOrEqual(seen)
    seen = Math.max(seen, ...numbersAfter("seen", printed))
  }
  expect(new Set(numbersAfter("asked", lives.join(""))).size).toBeGreaterThan(KILLS / 3)
  expect(digestIn(lives.at(-1)!)).toBe(unbroken)
}

describe.concurrent("a sweep of 100,000 points, whose client is killed 50 times", { timeout: 600_000 }, () => {
  it("ends on a simulator as an unbroken one does, and asks for no point that it has seen", () =>
    killedRepeatedly({ file: join(folder, "local.journal") }))

  it("ends on a server as an unbroken one does, and the server has run each job once", () =>
    Effect.gen(function* () {
      const { endpoint } = yield* EngineServer.EngineServer
      yield* Effect.promise(() => killedRepeatedly({ file: join(folder, "remote.journal"), endpoint }))
      const jobs = yield* Engine.Engine.use((engine) => Stream.runCollect(engine.jobs.list())).pipe(
        Effect.provide(Engine.layer({ endpoint }))
      )
      expect(jobs.map(({ state }) => state)).toEqual(Array(POINTS / 250).fill("SUCCESS"))
    }).pipe(
      Effect.provide(EngineServer.layer({ port: 0, threads: 1, database: join(folder, "jobs.db") })),
      Effect.runPromise
    ))
})

it.skipIf(process.platform === "win32")("a client whose file may not grow keeps all that it saw", async () => {
  const command = argumentsOf({ file: join(folder, "full.journal") })
  const limited = await start("sh", ["-c", 'ulimit -f 1000 && exec "$@"', "sh", process.execPath, ...command]).finished
  expect(limited.stderr).toMatch(/The journal .*full\.journal.* disk/)
  const seen = numbersAfter("seen", limited.stdout).at(-1)
  expect(seen).toBeGreaterThan(0)
  const resumed = await succeed(process.execPath, command)
  expect([numbersAfter("asked", resumed), digestIn(resumed)]).toEqual([[seen], unbroken])
})

it("a second client is refused while the first has the journal", async () => {
  const file = join(folder, "shared.journal")
  const first = start(process.execPath, argumentsOf({ file, stopAt: 1 }))
  await first.prints(/^seen/m)
  const second = await start(process.execPath, argumentsOf({ file })).finished
  first.child.kill("SIGKILL")
  await first.finished
  expect(second.stderr).toContain("is in use")
})
