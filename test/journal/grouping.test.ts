import { Effect, Stream } from "effect"
import { expect, it } from "vitest"
import { Records, RunResult } from "../../src/index.ts"
import { grouped } from "../../src/journal/internal/grouping.ts"
import { pauseAtEachStep } from "../support/pauses.ts"

const resultAt = (t: number, repetitions = 1) =>
  RunResult.make({
    params: { t },
    repetitions,
    records: new Map([["m", Records.make({ repetitions, instances: 1, dimensions: [2] })]])
  })

it("gives all results in order, and then the failure, wherever a fiber is paused", () =>
  pauseAtEachStep(
    () => {
      const seen: Array<number> = []
      const arrays = Stream.fromArrays([resultAt(0)], [resultAt(1), resultAt(2)])
      return grouped(Stream.concat(arrays, Stream.fail("broke"))).pipe(
        Stream.runForEach(({ results }) => Effect.sync(() => seen.push(...results.map(({ params }) => params.t)))),
        Effect.flip,
        Effect.map((error) => expect([seen, error]).toEqual([[0, 1, 2], "broke"]))
      )
    },
    { turns: [1, 6], patienceMillis: 1000 }
  ))

it("joins the arrays of an endless source whole, and reads only a bounded way ahead", async () => {
  let made = 0
  const megabytes = resultAt(0, 2 ** 19)
  const source = Stream.forever(
    Stream.onStart(
      Stream.make(megabytes, megabytes, megabytes),
      Effect.sync(() => made++)
    )
  )
  const groups = await Effect.runPromise(Stream.runCollect(Stream.take(grouped(source), 4)))
  expect(groups.map(({ results }) => results.length % 3)).toEqual([0, 0, 0, 0])
  expect(Math.max(...groups.map(({ results }) => results.length))).toBe(9)
  expect(made).toBeLessThanOrEqual(15)
})
