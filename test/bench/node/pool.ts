/** A sweep over a fast and a ten times slower test engine, in virtual time. */
import * as Clock from "effect/Clock"
import * as Effect from "effect/Effect"
import * as TestClock from "effect/testing/TestClock"
import { Circuit, Gate, Param, Qubit, Sweep } from "../../../src/circuit/index.ts"
import { Sampler, SamplerPool } from "../../../src/sampler/index.ts"
import { TestEngine } from "../../../src/testing/index.ts"
import type { Outcome } from "../harness/workload.ts"
import type { Task } from "./task.ts"

export interface Input {
  readonly jobs: number
  /** How many jobs each engine runs at once. */
  readonly concurrency: number
  /** The seconds that a job takes on each engine. */
  readonly engines: Readonly<Record<string, number>>
}

const POINTS_PER_JOB = 2
const q = Qubit.line(0)
const rabi = Circuit.of(Gate.X.pow(Param.symbol("t")).on(q), Gate.measure([q], "m"))

/** The answer is the number of ones in a seeded sweep, which no sharing out may change. */
export const round = ({ jobs, concurrency, engines }: Input): Effect.Effect<Outcome, unknown> => {
  const members = Object.entries(engines).map(([name, seconds]) => {
    const engine = TestEngine.layerSampler({
      jobDuration: 1000 * seconds,
      concurrency,
      maxPointsPerJob: POINTS_PER_JOB
    })
    return [name, engine] as const
  })
  const sweep = Effect.gen(function* () {
    const results = yield* Sampler.runSweep(rabi, Sweep.linspace("t", 0, 1, jobs * POINTS_PER_JOB), { seed: 1 })
    const ones = results.filter((result) => result.values("m")[0] === 1n).length
    return { figures: { seconds: (yield* Clock.currentTimeMillis) / 1000 }, answer: { values: [ones] } }
  })
  return sweep.pipe(
    Effect.provide(SamplerPool.layer(Object.fromEntries(members))),
    TestEngine.fastForward,
    Effect.provide(TestEngine.layerRpc({ processors: ["simulator"] })),
    Effect.provide(TestClock.layer({ warningDelay: "1 hour" }))
  )
}

export const sweep: Task<Input> = (input) => Effect.succeed(Effect.suspend(() => round(input)))
