import { Effect, Exit, Fiber, FiberDiagnostics, Scheduler, Stream, Supervisor } from "effect"
import fc from "fast-check"
import { expect, it } from "vitest"
import { Deadline, JobScope, Limiter, Parallel } from "../../src/runtime/index.ts"
import { stepsBetweenPauses } from "../support/pauses.ts"
import { seeded } from "../support/property.ts"
import { failures } from "./support.ts"

const job = fc.record({
  steps: fc.nat(4),
  cleanUpSteps: fc.nat(3),
  fails: fc.integer({ min: 0, max: 7 }).map((n) => n === 0),
  cleanUpDies: fc.integer({ min: 0, max: 5 }).map((n) => n === 0),
  scopedSlot: fc.boolean()
})

const schedule = fc.record({
  jobs: fc.array(job, { maxLength: 8 }),
  capacities: fc.array(fc.integer({ min: 1, max: 4 }), { minLength: 1, maxLength: 4 }),
  opsBeforeYield: stepsBetweenPauses,
  interruptAfter: fc.option(fc.nat(60))
})

const ticks = (count: number) => Effect.replicateEffect(Effect.yieldNow, count, { discard: true })

type Runner = (jobs: Array<Effect.Effect<number>>) => Effect.Effect<Array<number>, unknown>

const runners: Record<string, Runner> = {
  "JobScope.run": (jobs) =>
    JobScope.run(Effect.flatMap(Effect.forEach(jobs, JobScope.spawn), Fiber.joinAll), { limit: 5, timeout: "1 hour" }),
  "Parallel.map": (jobs) => Parallel.map(jobs, (job) => job, { concurrency: 5 }),
  "Parallel.ordered": (jobs) => Stream.runCollect(Parallel.ordered(jobs, (job) => job, { concurrency: 5 })),
  "Parallel.unordered": (jobs) =>
    Effect.map(Stream.runCollect(Parallel.unordered(jobs, (job) => job, { concurrency: 5 })), (all) => all.sort())
}

it.each(Object.entries(runners))("%s loses no slot, fiber or failure, wherever it is interrupted", (_, runner) =>
  fc.assert(
    fc.asyncProperty(schedule, async ({ jobs, capacities, opsBeforeYield, interruptAfter }) => {
      const limiter = Limiter.makeUnsafe(capacities[0]!)
      const diagnostics = FiberDiagnostics.makeUnsafe()
      const raised: Array<string> = []
      const endedWith: Array<unknown> = []
      let active = 0
      let mostActive = 0
      const raise = (defect: string) =>
        Effect.suspend(() => {
          raised.push(defect)
          return Effect.die(defect)
        })

      const effects = jobs.map(({ steps, cleanUpSteps, fails, cleanUpDies, scopedSlot }, i) => {
        const work = Effect.acquireUseRelease(
          Effect.sync(() => (mostActive = Math.max(mostActive, ++active))),
          () => Effect.andThen(ticks(steps), fails ? Effect.uninterruptible(raise(`job ${i}`)) : Effect.succeed(i)),
          () =>
            Effect.gen(function* () {
              yield* ticks(cleanUpSteps)
              active--
              if (cleanUpDies) yield* raise(`clean-up ${i}`)
            })
        )
        const limited = scopedSlot ? Effect.scoped(Effect.andThen(limiter.acquire, work)) : limiter.withSlot(work)
        return Effect.withFiber((fiber) => {
          fiber.addObserver((exit) => endedWith.push(...failures(exit)))
          return Effect.orDie(Deadline.within(limited, "1 hour"))
        })
      })

      const fiber = runner(effects).pipe(
        Effect.provideService(Scheduler.MaxOpsBeforeYield, opsBeforeYield),
        // Effect.withSupervisor runs its effect in a child, whose failures it drops when interrupted.
        Effect.provideService(Supervisor.Supervisor, diagnostics),
        Effect.runFork
      )
      const resizing = Effect.runPromise(
        Effect.forEach(capacities, (capacity) => Effect.andThen(ticks(3), limiter.setCapacity(capacity)))
      )
      if (interruptAfter !== null)
        await Effect.runPromise(Effect.andThen(ticks(interruptAfter), Fiber.interrupt(fiber)))
      const exit = await Effect.runPromise(Fiber.await(fiber))

      expect(active).toBe(0)
      expect(Effect.runSync(limiter.status)).toMatchObject({ active: 0, waiting: 0 })
      expect(mostActive).toBeLessThanOrEqual(Math.max(...capacities))
      const reported = failures(exit).sort()
      expect(reported).toEqual(raised.filter((defect) => reported.includes(defect)).sort())
      // Effect lets an interruption replace the failure that a paused fiber was passing on. So everything raised is
      // owed only if no fiber is ever paused; otherwise, what the jobs ended with, unless the caller was interrupted.
      if (opsBeforeYield === Number.POSITIVE_INFINITY) expect(reported).toEqual(raised.sort())
      if (interruptAfter === null) {
        expect(reported).toEqual(expect.arrayContaining(endedWith))
        expect(reported.length > 0).toBe(raised.length > 0)
      }
      if (Exit.isSuccess(exit) || (interruptAfter === null && raised.length === 0)) {
        expect(exit).toEqual(Exit.succeed(jobs.map((_, i) => i)))
      }
      // A deadline's timer is interrupted with its work, but under a small budget takes a few ticks to end.
      await Promise.all([resizing, Effect.runPromise(ticks(5))])
      expect(FiberDiagnostics.snapshotUnsafe(diagnostics)).toEqual([])
    }),
    seeded(300)
  )
)
