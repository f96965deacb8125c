/** The spans and metrics of the simulators. Each call is one span, however many points or inner calls it takes. */

import * as Channel from "effect/Channel"
import * as Clock from "effect/Clock"
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Metric from "effect/Metric"
import * as Result from "effect/Result"
import * as Stream from "effect/Stream"
import type { Circuit } from "../circuit/Circuit.ts"
import type * as Param from "../circuit/Param.ts"
import * as Sweep from "../circuit/Sweep.ts"
import type { RunError } from "../sampler/RunError.ts"
import type * as Sampler from "../sampler/Sampler.ts"
import * as Spans from "../sampler/Spans.ts"
import type * as Simulator from "./Simulator.ts"

/** A way to simulate, which is the label `method` of the metrics. */
export type Method = "state-vector" | "density-matrix" | "hybrid" | "amplitude-sampling"

/** Whether a span for the whole simulation is open. `DriftSimulator` calls another simulator for each point, for example. */
const InSimulation = Context.Reference<boolean>("effect-quantum/simulator/InSimulation", { defaultValue: () => false })

/** Makes some work one span, within which the simulators make none of their own. */
export const asOneSpan = <A, E, R>(
  work: Stream.Stream<A, E, R>,
  name: string,
  attributes: () => Spans.Attributes
): Stream.Stream<A, E, R> =>
  Spans.ifTraced(work, (fiber) =>
    fiber.getRef(InSimulation)
      ? work
      : Spans.aroundStream(Stream.provideService(work, InSimulation, true), name, attributes)
  )

/** The attributes of a call whose arguments are not yet checked. The simulator itself says what is wrong with them. */
export const ofCall = (circuit: Circuit, points: Sweep.Input) => (): Spans.Attributes =>
  Result.getOrElse(
    Result.try(() => ({ points: Sweep.from(points).length, qubits: circuit.qubits.length })),
    () => ({})
  )

const counter = (name: string, description: string, method: Method): Metric.Counter<number> =>
  Metric.counter(`effect_quantum_simulator_${name}_total`, { description, incremental: true, attributes: { method } })

/** Counts the calls of one method, and the points and shots that they give. */
export class Tally {
  private readonly calls: Metric.Counter<number>
  private readonly points: Metric.Counter<number>
  private readonly shots: Metric.Counter<number>
  private readonly seconds: Metric.Counter<number>

  constructor(method: Method) {
    this.calls = counter("calls", "Simulations that were begun", method)
    this.points = counter("points", "Points that were simulated", method)
    this.shots = counter("shots", "Shots that were sampled", method)
    this.seconds = counter("wait_seconds", "The time that callers have waited for results", method)
  }

  /** Counts a call, each of whose results stands for `points` points with `shots` shots. */
  count<A, E, R>(results: Stream.Stream<A, E, R>, shots = 0, points = 1): Stream.Stream<A, E, R> {
    // Wrapping the pull needs no scope or finalizer, which would show in the time of a small run.
    const counted = Channel.transformPull(Stream.toChannel(results), (pull) =>
      Effect.withFiber((fiber) => {
        const { context } = fiber
        const clock = fiber.getRef(Clock.Clock)
        this.calls.updateUnsafe(1, context)
        const timed = Effect.suspend(() => {
          const start = clock.monotonicTimeNanosUnsafe()
          return Effect.onExitPrimitive(pull, (exit) => {
            this.seconds.updateUnsafe(Number(clock.monotonicTimeNanosUnsafe() - start) / 1e9, context)
            if (exit._tag === "Failure") return undefined
            this.points.updateUnsafe(exit.value.length * points, context)
            this.shots.updateUnsafe(exit.value.length * shots, context)
            return undefined
          })
        })
        return Effect.succeed(timed)
      })
    )
    return Stream.fromChannel(counted)
  }
}

/** A simulator's sampler, with a span for each request. One that passes the work on to another gives no method. */
export const observedSampler = (name: string, backend: Sampler.Backend, method?: Method): Sampler.Backend => {
  const tally = method && new Tally(method)
  return {
    ...backend,
    sample: (request) => {
      const results = backend.sample(request)
      const counted = tally ? tally.count(results, request.repetitions) : results
      return asOneSpan(counted, `${name}.sample`, () => Spans.ofRequests([request]))
    }
  }
}

/** The calls that give states, which the state-vector and the density-matrix simulators both have. */
interface StateCalls<Options, State> {
  readonly simulate: (circuit: Circuit, sweep: Sweep.Input, options: Options) => Stream.Stream<State, RunError>
  readonly moments: (circuit: Circuit, params: Param.Values, options: Options) => Stream.Stream<State, RunError>
}

/** Those calls, each with a span. */
export const observedStates = <Options, State>(
  name: string,
  backend: StateCalls<Options, State>,
  method?: Method
): StateCalls<Options, State> => {
  const tally = method && new Tally(method)
  const observed =
    <Points extends Sweep.Input>(
      call: keyof StateCalls<Options, State>,
      run: (circuit: Circuit, points: Points, options: Options) => Stream.Stream<State, RunError>
    ): typeof run =>
    (circuit, points, options) => {
      const states = run(circuit, points, options)
      const counted = tally ? tally.count(states, 0, call === "moments" ? 0 : 1) : states
      return asOneSpan(counted, `${name}.${call}`, ofCall(circuit, points))
    }
  return { simulate: observed("simulate", backend.simulate), moments: observed("moments", backend.moments) }
}

/** A state-vector simulator, with a span for each call that simulates. */
export const observedSimulator = (name: string, backend: Simulator.Backend, method?: Method): Simulator.Backend => {
  const tally = method && new Tally(method)
  const observed =
    <Question, Options, A>(
      call: keyof Simulator.Backend,
      ask: (circuit: Circuit, sweep: Sweep.Input, question: Question, options: Options) => Stream.Stream<A, RunError>
    ): typeof ask =>
    (circuit, points, question, options) => {
      const answers = ask(circuit, points, question, options)
      return asOneSpan(tally ? tally.count(answers) : answers, `${name}.${call}`, ofCall(circuit, points))
    }
  return {
    ...backend,
    ...observedStates(name, backend, method),
    amplitudes: observed("amplitudes", backend.amplitudes),
    expectationValues: observed("expectationValues", backend.expectationValues),
    noisyExpectationValues: observed("noisyExpectationValues", backend.noisyExpectationValues)
  }
}
