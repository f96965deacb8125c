/** FAULT_SEED is the first seed, and FAULT_SCHEDULES their number. For a long run, use playSchedules.ts. */
import { Effect, Stream } from "effect"
import { describe, expect, it } from "vitest"
import { StreamManager } from "../../src/engine/index.ts"
import { type RequestKind, type RetryTable, retryTable } from "../../src/engine/internal/retryTable.ts"
import type { Api, RpcError } from "../../src/wire/index.ts"
import { report, violations } from "./support/invariants.ts"
import { runSchedule, type Sabotage } from "./support/schedule.ts"

const setting = (name: string, usual: number): number => {
  const value = Number(process.env[name] ?? usual)
  if (Number.isSafeInteger(value) && value > 0) return value
  throw new Error(`${name} must be a whole number above zero, not "${process.env[name]}".`)
}

const first = setting("FAULT_SEED", 1)
const end = first + setting("FAULT_SCHEDULES", 1000)
const BATCH = 250

describe("seeded fault schedules", () => {
  for (let from = first; from < end; from += BATCH) {
    const until = Math.min(from + BATCH, end)
    it(`keep every invariant for seeds ${from} to ${until - 1}`, async () => {
      for (let seed = from; seed < until; seed++) {
        const outcome = await runSchedule(seed)
        const broken = [...violations(outcome)]
        expect(broken, broken.length > 0 ? report(outcome) : undefined).toEqual([])
      }
    })
  }

  it("repeat exactly from their seeds", async () => {
    for (let seed = 1; seed <= 20; seed++) expect((await runSchedule(seed)).trace).toBe((await runSchedule(seed)).trace)
  })
})

describe("the ordinary schedules turn red", () => {
  const turnsRed = (name: string, invariant: RegExp, sabotage: Sabotage) =>
    it(name, async () => {
      let broken: string | undefined
      for (let seed = 1; seed <= 1000 && broken === undefined; seed++) {
        broken = [...violations(await runSchedule(seed, sabotage))].find((violation) => invariant.test(violation))
      }
      expect(broken).toMatch(invariant)
    })

  const without = <A extends object>(rules: A, key: string) =>
    Object.fromEntries(Object.entries(rules).filter(([other]) => other !== key)) as A
  const changed = (part: Partial<RetryTable>): Sabotage => ({ table: { ...retryTable, ...part } })
  const { afterRefusal, afterBreak, afterStatus } = retryTable

  for (const kind of Object.keys(afterRefusal) as Array<RequestKind>) {
    for (const code of Object.keys(afterRefusal[kind])) {
      turnsRed(
        `without the rule for ${code} after ${kind}`,
        new RegExp(`^unwarranted failure.*${code}`),
        changed({ afterRefusal: { ...afterRefusal, [kind]: without(afterRefusal[kind], code) } })
      )
    }
    // This part of the table has no gaps, so the nearest thing to no rule is to send a create.
    turnsRed(
      `without the rule for a break after ${kind}`,
      /^blind create/,
      changed({ afterBreak: { ...afterBreak, [kind]: kind === "GetResult" ? "CreateJob" : kind } })
    )
  }

  for (const status of Object.keys(afterStatus)) {
    turnsRed(
      `without the rule for ${status}`,
      new RegExp(`^unwarranted failure.*${status}`),
      changed({ afterStatus: without(afterStatus, status) })
    )
  }

  turnsRed("without the cancel", /^left running/, {
    rpc: (rpc) => ({ ...rpc, cancelQuantumJob: () => Effect.succeed({}) })
  })

  const ifRefused = (status: RpcError["status"]): Sabotage => ({
    rpc: (rpc) => ({
      ...rpc,
      cancelQuantumJob: (request) =>
        Effect.catchIf(
          rpc.cancelQuantumJob(request),
          (error) => error.status === status,
          () => Effect.succeed({})
        )
    })
  })
  turnsRed("if a cancel is not tried again after an outage", /^left running/, ifRefused("UNAVAILABLE"))
  turnsRed("if a cancel may overtake its create", /^left running/, ifRefused("NOT_FOUND"))

  turnsRed("if a result reaches the wrong owner", /^wrong result/, {
    rpc: (rpc) => {
      let earliest: Api.QuantumResult | undefined
      return {
        ...rpc,
        quantumRunStream: (requests) =>
          Stream.map(rpc.quantumRunStream(requests), (response) => {
            earliest ??= response.result
            return response.result ? { ...response, result: earliest } : response
          })
      }
    }
  })

  turnsRed("if a job is also created under a second name", /^run twice/, {
    rpc: (rpc) => ({
      ...rpc,
      createQuantumJob: (request) => {
        const twin = { ...request, quantumJob: { ...request.quantumJob!, name: `${request.quantumJob!.name}-twin` } }
        return Effect.andThen(rpc.createQuantumJob(twin), rpc.createQuantumJob(request))
      }
    })
  })

  turnsRed("if an owner never settles", /^unsettled/, { inOwner: Effect.never })
  turnsRed("if a fiber remains", /^leak: \d+ fibers at rest/, { inOwner: Effect.forkDetach(Effect.never) })
  turnsRed("if a timer remains", /^leak: \d+ timers/, { inOwner: Effect.forkDetach(Effect.sleep("1 week")) })
  turnsRed("if a subscriber remains", /^leak: \d+ subscribers/, {
    inOwner: StreamManager.StreamManager.use((manager) => Effect.forkDetach(manager.wait("unanswered"))),
    rpc: (rpc) => ({
      ...rpc,
      quantumRunStream: (requests) =>
        rpc.quantumRunStream(Stream.filter(requests, (request) => request.getQuantumResult?.parent !== "unanswered"))
    })
  })
})
