/** Short jobs on a server whose slots and threads are all taken. */
import * as Effect from "effect/Effect"
import { Sweep } from "../../../src/circuit/index.ts"
import { Engine } from "../../../src/engine/index.ts"
import { type CircuitData, range } from "../circuits.ts"
import { build } from "./circuit.ts"
import { clocked, roundsOn, type Task } from "./task.ts"

interface Input {
  readonly endpoint: string
  readonly longJobs: number
  /** It has the symbol `t`. */
  readonly long: CircuitData
  readonly light: CircuitData
  readonly short: CircuitData
}

const TRIES = 5

export const behindLongJobs: Task<Input> = ({ endpoint, longJobs, long, light, short }) =>
  roundsOn(
    Engine.layer({ endpoint, processor: "simulator", credentials: "none" }),
    Effect.fnUntraced(function* () {
      const { jobs } = yield* Engine.Engine
      const [circuit, sweep] = [build(long), Sweep.linspace("t", 0, 1, 100_000)]
      const queued = yield* Effect.forEach(range(longJobs), () => jobs.submit(circuit, { sweep, priority: 999 }))
      const inSlots = Effect.forEach(queued.slice(0, 2), jobs.get)
      yield* Effect.repeat(Effect.delay(inSlots, 50), {
        until: (both) => both.every(({ progress }) => progress !== undefined && progress.fractionDone > 0)
      })
      const slowest = (data: CircuitData) =>
        Effect.map(
          Effect.forEach(range(TRIES), () => clocked(() => jobs.run(build(data), { repetitions: 1000 }))),
          (tries) => Math.max(...tries.map(({ seconds }) => seconds))
        )
      const figures = { lightSeconds: yield* slowest(light), shortSeconds: yield* slowest(short) }
      const running = (yield* inSlots).filter(({ state }) => state === "RUNNING").length
      yield* Effect.forEach(queued.toReversed(), jobs.cancel)
      return { figures, answer: { values: [running] } }
    })
  )
