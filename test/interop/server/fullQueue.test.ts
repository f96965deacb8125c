import { join } from "node:path"
import { expect, it } from "@effect/vitest"
import { Effect } from "effect"
import { engine, makeControls } from "../../server/support/engine.ts"
import { submit } from "../../server/support/requests.ts"
import { listen } from "../../server/support/sockets.ts"
import { start } from "../../support/program.ts"
import { python } from "../python.ts"

it.live("a job that Cirq saw waiting for room outlives Cirq's process", () => {
  const controls = makeControls()
  return Effect.gen(function* () {
    const { endpoint } = yield* listen()
    const cirq = (step: string) =>
      Effect.promise(
        () => start(python.executable, [join(import.meta.dirname, "fullQueue.py"), endpoint, step]).finished
      )
    yield* submit("held")
    expect(yield* cirq("show")).toMatchObject({ code: 0, stdout: "READY\n" })
    expect(controls.runs).toEqual(["held"])
    yield* controls.release("held")
    expect(yield* cirq("fetch")).toMatchObject({ code: 0, stdout: "1\n" })
  }).pipe(Effect.scoped, Effect.provide(engine({ controls, limits: { maxPendingJobs: 1 } })))
})
