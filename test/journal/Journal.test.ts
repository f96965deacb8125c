import { describe, expect, it } from "@effect/vitest"
import { Effect, Stream } from "effect"
import { Journal, Sampler, Sweep } from "../../src/index.ts"
import { entriesOf, rabi, scratch, simulator, watched, withJournal } from "./support.ts"

const newFile = scratch()
const sweep = Sweep.linspace("t", 0, 1, 20)

describe("a journal", () => {
  it.effect("gives a second run the results of the first, and lists them", () =>
    Effect.gen(function* () {
      const [file, asked] = [newFile(), [] as Array<Sampler.SampleRequest>]
      const run = Sampler.runSweep(rabi, sweep, { repetitions: 50 }).pipe(withJournal(file, watched(asked, simulator)))
      const first = yield* run
      expect(yield* run).toEqual(first)
      expect(asked).toHaveLength(1)
      expect(yield* entriesOf(file)).toMatchObject([
        { id: 1, circuit: rabi, sweep, repetitions: 50, seed: asked[0]!.seed, isSeeded: false, completed: 20 }
      ])
      expect(yield* Stream.runCollect(Journal.results(file, 1))).toEqual(first)
    })
  )
})
