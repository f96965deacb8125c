import { Clock, Effect, Logger, Stream } from "effect"
import { Sweep } from "../../src/circuit/index.ts"
import { Limiter } from "../../src/runtime/index.ts"
import { type RunError, Sampler } from "../../src/sampler/index.ts"
import { TestEngine } from "../../src/testing/index.ts"
import { blank } from "./support.ts"

/** The value of `t` is the position. */
export const positions = (count: number) => Sweep.linspace("t", 0, count - 1, count)

export const positionsOf = (results: Iterable<{ params: { t?: number } }>) =>
  Array.from(results, ({ params }) => Math.round(params.t!))

export const upTo = (count: number) => Array.from({ length: count }, (_, at) => at)

interface Behaviour {
  /** How long a request takes, once it has a slot. */
  seconds?: number | ((request: Sampler.SampleRequest) => number)
  slots?: number
  /** Runs first. It may fail, or hold the request up. */
  before?: (request: Sampler.SampleRequest, seconds: number) => Effect.Effect<unknown, RunError> | undefined
}

/** A backend that only takes time, and notes the requests that it starts, finishes and is made to drop. */
export const machine = ({ seconds = 1, slots = 1, before }: Behaviour = {}) => {
  const free = Limiter.makeUnsafe(slots)
  const [started, finished, cancelled] = [[], [], []] as Array<Array<Sampler.SampleRequest>>
  const backend = Sampler.wrap(blank, (request, next) =>
    Effect.gen(function* () {
      started!.push(request)
      yield* before?.(request, (yield* Clock.currentTimeMillis) / 1000) ?? Effect.void
      yield* free.withSlot(Effect.sleep(1000 * (typeof seconds === "number" ? seconds : seconds(request))))
      finished!.push(request)
      return next(request)
    }).pipe(
      Effect.onInterrupt(() => Effect.sync(() => cancelled!.push(request))),
      Stream.unwrap
    )
  )
  return { ...backend, started: started!, finished: finished!, cancelled: cancelled! }
}

/** Runs on a test clock that skips every wait, and also gives the seconds that passed and what was logged. */
export const timed = <A, E, R>(effect: Effect.Effect<A, E, R>) =>
  Effect.gen(function* () {
    const logs: Array<string> = []
    const logger = Logger.layer([Logger.make(({ message }) => void logs.push(String(message)))])
    const start = yield* Clock.currentTimeMillis
    const value = yield* TestEngine.fastForward(Effect.provide(effect, logger))
    return { value, logs, seconds: ((yield* Clock.currentTimeMillis) - start) / 1000 }
  }).pipe(Effect.provide(TestEngine.layerRpc({ processors: ["simulator"] })))
