import { describe, expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { makePlanCache } from "../../src/server/internal/cluster/planCache.ts"
import { rounds } from "./support/largeJobs.ts"
import * as R from "./support/requests.ts"

/** Each job has as many rounds as its id. */
const cacheOf = Effect.fnUntraced(function* (memoryBudget: number) {
  const loads: Array<number> = []
  const getPlan = (id: number) =>
    Effect.sync(() => {
      loads.push(id)
      return {
        ...R.payloads({ circuit: rounds(id) }, "Lossless"),
        resultForm: "Lossless" as const,
        maxResultBytes: 1e8
      }
    })
  return { loads, ...(yield* makePlanCache(getPlan, memoryBudget)) }
})

describe("a cluster worker's plans", () => {
  it.effect("are kept if they are small, and otherwise only the latest", () =>
    Effect.gen(function* () {
      const { loads, use } = yield* cacheOf(2 ** 28)
      for (const id of [1, 100_000, 100_000, 100_001, 1, 100_000]) yield* use(id, 0, () => Effect.void)
      expect(loads).toEqual([1, 100_000, 100_001, 100_000])
    })
  )

  it.effect.each([
    [1, 0, 3],
    [100_000, 0, 1],
    [1, 1e7, 1]
  ])("of %i rounds, with %i bytes to join, are worked on %i at a time", ([id, resultBytes, expected]) =>
    Effect.gen(function* () {
      const { use } = yield* cacheOf(2 ** 28)
      let [active, most] = [0, 0]
      const work = Effect.gen(function* () {
        most = Math.max(most, ++active)
        yield* Effect.replicateEffect(Effect.yieldNow, 20)
        active--
      })
      yield* Effect.forEach([0, 1, 2], (more) => use(id! + more, resultBytes!, () => work), { concurrency: 3 })
      expect(most).toBe(expected)
    })
  )

  it.effect.each([
    [400_000, 0],
    [1, 2e8]
  ])("of %i rounds, with %i bytes to join, are refused as too large for the budget", ([id, resultBytes]) =>
    Effect.gen(function* () {
      const { use } = yield* cacheOf(2 ** 28)
      expect((yield* Effect.flip(use(id!, resultBytes!, () => Effect.void))).message).toMatch(/budget.*\[TooLarge/)
    })
  )
})
