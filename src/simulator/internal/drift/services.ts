/** A sampler and a simulator that drift each circuit and hand it on. */

import * as Effect from "effect/Effect"
import * as Stream from "effect/Stream"
import type { Circuit } from "../../../circuit/Circuit.ts"
import { digestOf } from "../../../circuit/Digest.ts"
import { checkCircuit } from "../../../circuit/Given.ts"
import type * as Param from "../../../circuit/Param.ts"
import * as Sweep from "../../../circuit/Sweep.ts"
import { atPoints, requestFor } from "../../../sampler/Cutting.ts"
import * as Identity from "../../../sampler/Identity.ts"
import type { RunError } from "../../../sampler/RunError.ts"
import type * as Sampler from "../../../sampler/Sampler.ts"
import type { Backend, CalibrationRequest, CalibrationResult } from "../../DriftSimulator.ts"
import type * as Simulator from "../../Simulator.ts"
import { requestOf } from "../request.ts"
import { attempt, drive } from "../threads/drive.ts"
import { type Routine, refuse } from "../threads/routine.ts"
import { angleNames } from "./angles.ts"
import { driftsByPoint, type Rules, rewrite } from "./rewrite.ts"

function* calibrate(
  { translator, anglesOf }: Rules,
  requests: ReadonlyArray<CalibrationRequest>
): Routine<Array<CalibrationResult>> {
  const results: Array<CalibrationResult> = []
  for (const { gate, pairs, angles: wanted = angleNames } of requests) {
    const translation = translator(gate) ?? refuse(`${gate} is not a gate that drifts, so it cannot be calibrated.`)
    const unknown = wanted.find((name) => !angleNames.includes(name))
    if (unknown !== undefined) refuse(`"${unknown}" is not one of the angles ${angleNames.join(", ")}.`)
    const answers: Array<CalibrationResult["pairs"][number]> = []
    for (const pair of pairs) {
      if (pair[0].id === pair[1].id) refuse(`A pair is two different qubits, not ${pair[0]} twice.`)
      const all = anglesOf(pair, translation)
      answers.push({ pair, angles: Object.fromEntries(wanted.map((name) => [name, all[name]])) })
      yield
    }
    results.push({ gate, pairs: answers })
  }
  return results
}

/** The drift itself. The same circuit gives the same object, so that the simulator can keep its plans. */
export const backendOf = (rules: Rules): Backend => {
  const drifted = new WeakMap<Circuit, Circuit>()
  function* driftAt(circuit: Circuit, params: Param.Values): Routine<Circuit> {
    const known = drifted.get(circuit)
    if (known !== undefined) return known
    if (driftsByPoint(circuit)) return yield* rewrite(circuit.resolve(params), rules)
    drifted.set(circuit, yield* rewrite(circuit, rules))
    return drifted.get(circuit)!
  }
  return {
    apply: (circuit, params) =>
      Effect.flatMap(
        attempt(() => checkCircuit(circuit)),
        () =>
          Effect.andThen(
            driftsByPoint(circuit) ? requestOf(circuit, params, { seed: 0 }) : Effect.void,
            drive(driftAt(circuit, params))
          )
      ),
    calibrate: (requests) => Effect.suspend(() => drive(calibrate(rules, requests)))
  }
}

/** Runs the drifted circuit over the whole sweep, or if it differs by point, over each point as a slice of its own. */
const overSweep = <A>(
  drift: Backend,
  circuit: Circuit,
  points: Sweep.Input,
  run: (circuit: Circuit, sweep: Sweep.Sweep, position: number) => Stream.Stream<A, RunError>
): Stream.Stream<A, RunError> =>
  Stream.unwrap(
    Effect.map(
      attempt(() => {
        checkCircuit(circuit)
        return Sweep.from(points)
      }),
      (sweep) => {
        const step = driftsByPoint(circuit) ? 1 : Math.max(1, sweep.length)
        return Stream.flatMap(Stream.range(0, sweep.length / step - 1, 1), (position) => {
          const own = Sweep.slice(sweep, position, position + step)
          return Stream.unwrap(
            Effect.map(drift.apply(circuit, sweep.at(position)), (drifted) => run(drifted, own, position))
          )
        })
      }
    )
  )

/** A drift is known by the circuits that it makes, since its translator is a function. Those are what the backend gets. */
const identityOver = Effect.fnUntraced(function* (drift: Backend, inner: Effect.Effect<string, RunError>) {
  const { circuit, sweep } = yield* Identity.subject
  const isByPoint = driftsByPoint(circuit)
  const digests: Array<string> = []
  const identities = new Set<string>()
  for (const position of Identity.probedPoints(sweep, isByPoint)) {
    // A point that cannot drift fails in its turn, after the points before it have run.
    const drifted = yield* Effect.orElseSucceed(drift.apply(circuit, sweep.at(position)), () => undefined)
    digests.push(digestOf(drifted))
    const own = { circuit: drifted ?? circuit, sweep: isByPoint ? Sweep.slice(sweep, position, position + 1) : sweep }
    identities.add(yield* Identity.about(inner, Effect.succeed(own)))
  }
  return `drift ${digestOf([digests, [...identities]])} over ${[...identities][0]}`
})

/** A sampler under a drift. */
export const driftedSampler = (drift: Backend, inner: Sampler.Backend): Sampler.Backend => ({
  identity: inner.identity && identityOver(drift, inner.identity),
  sample: (request) =>
    overSweep(drift, request.circuit, request.sweep, (circuit, sweep, position) =>
      inner.sample(requestFor({ ...request, circuit }, atPoints(request, position, sweep.length)))
    )
})

/** A state-vector simulator under a drift. */
export const driftedSimulator = (drift: Backend, inner: Simulator.Backend): Simulator.Backend => {
  const asking =
    <Question, Options extends Simulator.SimulateOptions, A>(
      ask: (circuit: Circuit, sweep: Sweep.Input, question: Question, options: Options) => Stream.Stream<A, RunError>
    ): typeof ask =>
    (circuit, points, question, options) =>
      overSweep(drift, circuit, points, (own, sweep) => ask(own, sweep, question, options))
  return {
    ...inner,
    simulate: (circuit, points, options) =>
      overSweep(drift, circuit, points, (own, sweep) => inner.simulate(own, sweep, options)),
    moments: (circuit, params, options) =>
      overSweep(drift, circuit, params, (own) => inner.moments(own, params, options)),
    amplitudes: asking(inner.amplitudes),
    expectationValues: asking(inner.expectationValues),
    noisyExpectationValues: asking(inner.noisyExpectationValues)
  }
}
