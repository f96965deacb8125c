/** The waits of a full queue, with a pause at every other step in turn. A scenario fails by hanging if a wake-up is lost. */
import { Effect, Exit, Fiber, Layer, Scope } from "effect"
import { expect, it } from "vitest"
import { type Controls, pauseAtEachStep } from "../support/pauses.ts"
import { engine, makeControls } from "./support/engine.ts"
import * as R from "./support/requests.ts"

const { ask, call, createBoth, gist, jobName, stateOf, statusOf } = R

interface Given extends Controls {
  readonly jobs: ReturnType<typeof makeControls>
}

/** The one place is taken by the job "held". Afterwards, exactly that one place must be free. */
const withPauses = (
  name: string,
  scenario: (given: Given) => Effect.Effect<unknown, unknown, Layer.Success<ReturnType<typeof engine>>>
) =>
  it(name, () =>
    pauseAtEachStep(
      (controls) =>
        Effect.gen(function* () {
          const { unpaused, idle } = controls
          const [jobs, scope] = [makeControls(), Scope.makeUnsafe()]
          const layer = engine({ controls: jobs, limits: { maxPendingJobs: 1 }, processors: ["simulator"] })
          const server = Effect.provideContext(yield* unpaused(Layer.buildWithScope(layer, scope)))
          yield* unpaused(server(Effect.andThen(R.submit("held"), idle)))
          yield* server(scenario({ ...controls, jobs }))
          const hasOnePlace = Effect.gen(function* () {
            yield* Effect.all([jobs.release("held"), idle, R.submit("held again")])
            expect(yield* statusOf(R.submit("one too many"))).toBe("RESOURCE_EXHAUSTED")
          })
          yield* unpaused(Effect.andThen(server(hasOnePlace), Scope.close(scope, Exit.void)))
        }),
      { turns: [6], stride: 2 }
    )
  )

const waiting = ({ unpaused, idle }: Controls) => unpaused(Effect.tap(Effect.forkChild(ask(createBoth("a"))), idle))

withPauses("a request gets a place, whenever that comes free", ({ paused, unpaused, jobs }) =>
  Effect.gen(function* () {
    const request = yield* Effect.forkChild(ask(createBoth("a")))
    yield* paused
    yield* unpaused(jobs.release("held"))
    expect(gist(yield* unpaused(Fiber.join(request)))).toBe("1111")
  })
)

withPauses("a job is found and runs once, whenever it gets its place during a look", (given) =>
  Effect.gen(function* () {
    const request = yield* waiting(given)
    const look = yield* Effect.forkChild(stateOf("a"))
    yield* given.paused
    const rest = Effect.all([given.jobs.release("held"), Fiber.join(look), Fiber.join(request)])
    expect([gist((yield* given.unpaused(rest))[2]), given.jobs.runs]).toEqual(["1111", ["held", "a"]])
  })
)

withPauses("a job that a look shows is kept, whenever its stream breaks", (given) =>
  Effect.gen(function* () {
    const request = yield* waiting(given)
    const state = Effect.catch(stateOf("a"), ({ status }) => Effect.succeed(status))
    const look = yield* Effect.forkChild(state)
    yield* given.paused
    const [, shown, , later] = yield* given.unpaused(
      Effect.all([Fiber.interrupt(request), Fiber.join(look), given.idle, state])
    )
    expect([shown, given.jobs.runs]).toEqual([later, ["held"]])
  })
)

for (const isShown of [false, true]) {
  withPauses(`a cancel is answered, whenever it meets a job that is getting its place (shown: ${isShown})`, (given) =>
    Effect.gen(function* () {
      const { unpaused, paused, idle, jobs } = given
      const request = yield* unpaused(Effect.tap(Effect.forkChild(ask(createBoth("held too"))), idle))
      if (isShown) yield* unpaused(stateOf("held too"))
      yield* Effect.forkChild(call("cancelQuantumJob", { name: jobName("held") }))
      yield* paused
      const cancelled = Effect.andThen(call("cancelQuantumJob", { name: jobName("held too") }), Fiber.join(request))
      expect(gist(yield* unpaused(cancelled))).toBe("CANCELLED")
      yield* unpaused(idle)
      if (jobs.runs.includes("held too")) yield* jobs.stopped("held too")
    })
  )
}
