import { Effect, Fiber } from "effect"
import { expect, it } from "vitest"
import { pauseAtEachStep } from "./pauses.ts"

/** Something that happens once, on the next turn of the event loop. */
const nextTurn = () => {
  const event = { hasHappened: false, wake: () => {} }
  setImmediate(() => {
    event.hasHappened = true
    event.wake()
  })
  return event
}

const waitFor = (event: ReturnType<typeof nextTurn>, checksAgain: boolean) => {
  const wait = Effect.callback<void>((resume) => {
    if (checksAgain && event.hasHappened) resume(Effect.void)
    event.wake = () => resume(Effect.void)
  })
  return Effect.suspend(() => (event.hasHappened ? Effect.void : wait))
}

it("finds a wake-up that falls between a check and a wait", async () => {
  await expect(pauseAtEachStep(() => waitFor(nextTurn(), false))).rejects.toThrow(/hangs after a pause of 1 turn/)
  expect(await pauseAtEachStep(() => waitFor(nextTurn(), true))).toBeGreaterThan(4)
})

it("lets a scenario act between any two steps, even those that Effect mostly runs as one", async () => {
  const seen = new Set<number>()
  await pauseAtEachStep(({ paused }) =>
    Effect.gen(function* () {
      let count = 0
      const add = () => void count++
      const counting = yield* Effect.forkChild(Effect.yieldNow.pipe(Effect.map(add), Effect.map(add), Effect.map(add)))
      yield* paused
      yield* Fiber.interrupt(counting)
      seen.add(count)
    })
  )
  expect([...seen].sort()).toEqual([0, 1, 2, 3])
})

it("is not idle while a fiber is paused, and pauses none while told not to", async () => {
  const runsWith = (ticks: number) =>
    pauseAtEachStep(({ idle, unpaused }) =>
      Effect.gen(function* () {
        yield* unpaused(Effect.replicateEffect(Effect.yieldNow, ticks))
        const child = yield* Effect.forkChild(Effect.replicateEffect(Effect.yieldNow, 6))
        yield* idle
        expect(child.pollUnsafe()).toBeDefined()
      })
    )
  expect(await runsWith(5)).toBe(await runsWith(1))
})

it("passes on a failure, and waits for the outside world only when told to", async () => {
  await expect(pauseAtEachStep(() => Effect.fail("wrong answer"))).rejects.toThrow(/fails .*wrong answer/)
  await expect(pauseAtEachStep(() => Effect.sleep("1 hour"))).rejects.toThrow(/hangs/)
  await pauseAtEachStep(() => Effect.sleep(5), { patienceMillis: 10_000, turns: [1] })
})
