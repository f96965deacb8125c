/** A sampler for tests that answers from a script and records what it was asked. */
import * as Context from "effect/Context"
import * as Effect from "effect/Effect"
import * as Exit from "effect/Exit"
import * as Layer from "effect/Layer"
import * as Stream from "effect/Stream"
import type { Circuit } from "../circuit/Circuit.ts"
import * as Gate from "../circuit/Gate.ts"
import type * as Param from "../circuit/Param.ts"
import * as Step from "../circuit/Step.ts"
import * as Records from "../sampler/Records.ts"
import { RunError } from "../sampler/RunError.ts"
import * as RunResult from "../sampler/RunResult.ts"
import { type SampleRequest, Sampler } from "../sampler/Sampler.ts"
import { mistake } from "./internal/checks.ts"

/**
 * The bit strings under each key, written as in a histogram. Shots go round a list, so `["0", "1"]` gives half of each.
 * A key that is left out gives zeros.
 */
export type Outcomes = Readonly<Record<string, string | ReadonlyArray<string>>>

/** A result must have the request's repetitions and the circuit's keys. Its `params` are replaced by the point's. */
type Answer = Outcomes | RunResult.RunResult

/** The answer at one point: outcomes, a result, a failure, or an effect, which may wait or never end. */
export type Reply = Answer | RunError | Effect.Effect<Answer, RunError>

/** What a script is asked about. */
export interface Point {
  readonly request: SampleRequest
  /** The position of the request among the sampler's calls. */
  readonly call: number
  /** The position of the point in the request's sweep. */
  readonly position: number
  readonly params: Param.Values
}

/** One reply to everything, a reply for each call in turn, or a function that replies at each point. */
export type Script = Reply | ReadonlyArray<Reply> | ((point: Point) => Reply)

/** A request, and what has become of it. */
export interface Call extends SampleRequest {
  /** A call is `interrupted` if its caller was, or stopped reading before the last point. */
  readonly status: "running" | "completed" | "failed" | "interrupted"
  /** How many points have been answered. */
  readonly answered: number
}

/** The record of a scripted sampler's calls. */
export class ScriptedSampler extends Context.Service<ScriptedSampler, { readonly calls: Effect.Effect<Array<Call>> }>()(
  "effect-quantum/testing/ScriptedSampler"
) {}

/** The calls so far, in the order in which they started. */
export const calls: Effect.Effect<Array<Call>, never, ScriptedSampler> = ScriptedSampler.use((sampler) => sampler.calls)

const replyTo = (script: Script, point: Point): Effect.Effect<Answer, RunError> => {
  if (script instanceof RunError) return Effect.fail(script)
  if (Effect.isEffect(script)) return script as Effect.Effect<Answer, RunError>
  if (typeof script === "function") return replyTo(script(point), point)
  if (!Array.isArray(script)) return Effect.succeed(script as Answer)
  const ranOut = `The script has no reply for call ${point.call + 1}: it ends after ${script.length}.`
  return replyTo(script[point.call] ?? mistake(ranOut), point)
}

const dimensionsOf = ({ operations }: Step.Recorder): ReadonlyArray<number> => {
  const { gate } = operations[0]!
  return gate._tag === "Measure" ? gate.shape : [Gate.kraus(gate).length]
}

const recordsFor = (
  key: string,
  recorder: Step.Recorder,
  given: Outcomes[string],
  repetitions: number
): Records.Records => {
  const dimensions = dimensionsOf(recorder)
  const texts = typeof given === "string" ? [given] : given
  const shots = texts.map((text) => text.split(dimensions.some((levels) => levels > 10) ? "," : "").map(Number))
  // How often a repeat-until loop measures is for the script to say.
  const measured = recorder.instances ?? Math.ceil((shots[0]?.length ?? 1) / dimensions.length)
  const records = Records.make({ repetitions, instances: measured, dimensions })
  const width = measured * dimensions.length
  shots.forEach((digits, at) => {
    if (digits.length !== width || !digits.every((digit, place) => digit < dimensions[place % dimensions.length]!)) {
      mistake(
        `The script gives "${texts[at]}" for "${key}", which takes ${width} digits below the dimensions [${dimensions}].`
      )
    }
    for (let shot = at; shot < repetitions; shot += shots.length) records.data.set(digits, shot * width)
  })
  return records
}

/** Outcomes may have a key named `records`, but only text under it. */
const isResult = (answer: Answer): answer is RunResult.RunResult => answer.records instanceof Map

/** A result that no backend could have given for this point is a mistake in the test. */
const fitted = ({ request, params }: Point, result: RunResult.RunResult): RunResult.RunResult => {
  if (result.repetitions !== request.repetitions) {
    mistake(
      `The script gives a result of ${result.repetitions} repetitions, but ${request.repetitions} were asked for.`
    )
  }
  const recorders = recordersOf(request.circuit, params)
  if (recorders.size !== result.records.size || [...recorders.keys()].some((key) => !result.records.has(key))) {
    mistake(
      `The script gives a result with the keys [${[...result.records.keys()]}], but the circuit measures [${[...recorders.keys()]}].`
    )
  }
  const records = new Map([...recorders.keys()].map((key) => [key, result.records.get(key)!]))
  for (const [key, recorder] of recorders) {
    const { instances, dimensions } = records.get(key)!
    const given = `${instances} measurement(s) of the dimensions [${dimensions}]`
    const wanted = `${recorder.instances ?? instances} measurement(s) of the dimensions [${dimensionsOf(recorder)}]`
    if (given !== wanted)
      mistake(`The script's result has ${given} a shot for "${key}", but the circuit takes ${wanted}.`)
  }
  return RunResult.make({ ...result, params, records })
}

const resultAt = ({ request, params }: Point, outcomes: Outcomes): RunResult.RunResult => {
  const { circuit, repetitions } = request
  const recorders = recordersOf(circuit, params)
  const given = new Map(Object.entries(outcomes))
  for (const key of given.keys()) {
    if (!recorders.has(key))
      mistake(`The script gives the key "${key}", but the circuit measures only [${[...recorders.keys()]}].`)
  }
  const records = new Map(
    Array.from(recorders, ([key, recorder]) => [key, recordsFor(key, recorder, given.get(key) ?? [], repetitions)])
  )
  return RunResult.make({ params, repetitions, records })
}

/** Only a subcircuit's repetitions can make what is recorded depend on the point. */
const recordersOf = (circuit: Circuit, params: Param.Values): Map<string, Step.Recorder> => {
  const hasSubcircuit = circuit.moments.some(({ operations }) =>
    operations.some(({ _tag }) => _tag === "CircuitOperation")
  )
  return Step.recorders(Step.of(hasSubcircuit ? circuit.resolve(params) : circuit))
}

/** A `Sampler` that follows the script, and the record of its calls. With no script, every outcome is 0. */
export const layer = (script: Script = {}): Layer.Layer<Sampler | ScriptedSampler> =>
  Layer.syncContext(() => {
    const log: Array<{ -readonly [Field in keyof Call]: Call[Field] }> = []
    const begin = (request: SampleRequest): number => log.push({ ...request, status: "running", answered: 0 }) - 1
    const end = (call: number, exit: Exit.Exit<unknown, unknown>): void => {
      const entry = log[call]!
      if (entry.answered === entry.sweep.length) entry.status = "completed"
      else entry.status = Exit.isSuccess(exit) || Exit.hasInterrupts(exit) ? "interrupted" : "failed"
    }
    const answers = (request: SampleRequest, call: number): Stream.Stream<RunResult.RunResult, RunError> => {
      const answer = (position: number): Effect.Effect<RunResult.RunResult, RunError> =>
        Effect.suspend(() => {
          const point = { request, call, position, params: request.sweep.at(position) }
          return Effect.map(replyTo(script, point), (reply) => {
            const result = isResult(reply) ? fitted(point, reply) : resultAt(point, reply)
            log[call]!.answered++
            return result
          })
        })
      return Stream.mapEffect(Stream.range(0, request.sweep.length - 1, 1), answer)
    }
    const sample = (request: SampleRequest): Stream.Stream<RunResult.RunResult, RunError> =>
      Effect.acquireRelease(
        Effect.sync(() => begin(request)),
        (call, exit) => Effect.sync(() => end(call, exit))
      ).pipe(
        Effect.map((call) => answers(request, call)),
        Stream.unwrap
      )
    const snapshot = Effect.sync(() => log.map((entry): Call => ({ ...entry })))
    return Context.make(Sampler, { sample }).pipe(Context.add(ScriptedSampler, { calls: snapshot }))
  })
