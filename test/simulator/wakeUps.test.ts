import { Effect, Fiber } from "effect"
import { afterEach, expect, it, vi } from "vitest"
import { Circuit, Gate, Qubit } from "../../src/circuit/index.ts"
import { DensityMatrixSimulator } from "../../src/simulator/index.ts"
import { makeMachine } from "../../src/simulator/internal/machine.ts"
import { briefNanos, drive, runBriefly } from "../../src/simulator/internal/threads/drive.ts"
import { makePool } from "../../src/simulator/internal/threads/pool.ts"
import { sliceMilliseconds } from "../../src/simulator/internal/threads/routine.ts"
import { pauseAtEachStep, type Scenario } from "../support/pauses.ts"
import { errand, errandWorker } from "./support/tasks.ts"

/** Makes each look at the clock use up a slice, so that a small routine gives way as a long one does. */
const shortenSlices = () => {
  let time = performance.now()
  vi.spyOn(performance, "now").mockImplementation(() => (time += sliceMilliseconds + 1))
}

afterEach(async () => {
  vi.restoreAllMocks()
  // A slice's end is kept until the next turn of the event loop.
  await new Promise((resolve) => setImmediate(resolve))
})

function* pausing(times: number) {
  for (let left = times; left > 0; left--) yield undefined
  return times
}

it("a density matrix can be fed back as the next initial state, wherever its simulation is paused", async () => {
  const qubit = Qubit.line(0)
  const flip = Circuit.of(Gate.X.on(qubit), Gate.measure([qubit], "m"))
  shortenSlices()
  await pauseAtEachStep(
    ({ unpaused }) =>
      Effect.gen(function* () {
        const first = yield* unpaused(DensityMatrixSimulator.simulate(flip))
        const second = yield* DensityMatrixSimulator.simulate(flip, { initialState: first.state })
        expect([first, second].map(({ result }) => [...result.records.get("m")!.data])).toEqual([[1], [0]])
      }).pipe(Effect.provide(DensityMatrixSimulator.layer())),
    { turns: [1] }
  )
})

it.each([
  ["long", () => Effect.suspend(() => drive(pausing(3)))],
  ["brief", () => Effect.suspend(() => runBriefly(5 * briefNanos, pausing(3)))]
])("%s routines get another turn, though one in line is interrupted", async (_, run) => {
  shortenSlices()
  await pauseAtEachStep(({ paused }) =>
    Effect.gen(function* () {
      const leaving = yield* Effect.forkChild(Effect.forever(run()))
      const staying = yield* Effect.forkChild(Effect.replicateEffect(run(), 2))
      yield* Effect.raceFirst(paused, Fiber.await(staying))
      yield* Fiber.interrupt(leaving)
      expect(yield* Fiber.join(staying)).toEqual([3, 3])
    })
  )
})

it.each([0, 1, 2])("the memory budget is passed on in full when run %i of three is interrupted", (victim) =>
  pauseAtEachStep(({ paused, unpaused }) =>
    Effect.gen(function* () {
      const { reserve } = yield* unpaused(makeMachine({ memoryBudget: 100 }))
      const runs = yield* Effect.forEach([60, 100, 50], (bytes) => Effect.forkChild(reserve(bytes, Effect.yieldNow)))
      yield* paused
      yield* Fiber.interrupt(runs[victim]!)
      yield* unpaused(Effect.andThen(Fiber.joinAll(runs.toSpliced(victim, 1)), reserve(100, Effect.void)))
    }).pipe(Effect.scoped)
  )
)

it("a worker's answer reaches its caller, beside a task that is interrupted", () =>
  Effect.gen(function* () {
    const pool = yield* makePool(1, errandWorker)
    yield* pool.submit(errand, "answer")
    const scenario: Scenario = ({ paused }) =>
      Effect.gen(function* () {
        const leaving = yield* Effect.forkChild(pool.submit(errand, "answer"))
        const staying = yield* Effect.forkChild(pool.submit(errand, "answer"))
        yield* Effect.andThen(paused, Fiber.interrupt(leaving))
        expect(yield* Fiber.join(staying)).toBe(42)
      })
    yield* Effect.promise(() => pauseAtEachStep(scenario, { turns: [1, 50], patienceMillis: 10_000 }))
  }).pipe(Effect.scoped, Effect.runPromise))
