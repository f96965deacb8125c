/**
 * Which measurements are terminal, and the circuit without them. A measurement is terminal if no condition reads it, and
 * only noise and other terminal measurements follow on its qubits. In a loop, each round is judged by itself.
 */
import * as Circuit from "./Circuit.ts"
import * as CircuitOperation from "./CircuitOperation.ts"
import * as Condition from "./Condition.ts"
import { hasKeysPerRepetition, writes } from "./internal/summary.ts"
import * as Moment from "./Moment.ts"
import type { GateOperation, Operation } from "./Operation.ts"
import type { Pausing } from "./Pausing.ts"
import * as Step from "./Step.ts"
import * as Tag from "./Tag.ts"

export { hasKeysPerRepetition }

/** What a caller can ask to become of terminal measurements. */
export const choices = ["refuse", "ignore", "collapse"] as const

/** One of those. */
export type Choice = (typeof choices)[number]

/** A measurement, and the position of the circuit's moment that holds it. */
export interface Located {
  readonly operation: GateOperation
  readonly moment: number
}

/** A circuit's terminal measurements. */
export interface Terminals {
  /** The moments without them. One that only they filled, and that no operation follows, is `undefined`. */
  readonly moments: ReadonlyArray<Moment.Moment | undefined>
  readonly earliest: Located | undefined
  /**
   * Those that are still in `moments`: each is terminal in the last round of a loop that ends on a condition, and which
   * round that is only a run can tell.
   */
  readonly irremovable: ReadonlyArray<Located>
  /** The ids of the qubits on which a measurement is the last thing but noise, whether or not a condition reads it. */
  readonly measuredLast: ReadonlySet<string>
}

/** For a measurement, whether it goes. For a loop that records, its distinct rounds, the last one first. */
type Verdict = boolean | ReadonlyArray<Verdicts>

/** The verdicts on the measurements and recording loops among some steps, the last one first. */
type Verdicts = ReadonlyArray<Verdict>

const removesAny = (verdict: Verdict): boolean =>
  typeof verdict === "boolean" ? verdict : verdict.some((round) => round.some(removesAny))

const STEPS_PER_PAUSE = 1024

/** Walks backwards through the steps, in which every key is written in full. */
function* judge(circuit: Circuit.Circuit): Pausing<Omit<Terminals, "moments"> & { readonly verdicts: Verdicts }> {
  const [used, read, met, measuredLast] = [new Set<string>(), new Set<string>(), new Set<string>(), new Set<string>()]
  const [terminal, irremovable]: [Array<Located>, Array<Located>] = [[], []]
  let [moment, visited] = [circuit.moments.length, 0]

  const goes = (operation: GateOperation): boolean => {
    const { gate, qubits, conditions } = operation
    const isMeasurement = gate._tag === "Measure"
    const isNoise = Tag.has(operation, "Virtual")
    if (isMeasurement || !isNoise) {
      for (const { id } of qubits) {
        if (isMeasurement && !met.has(id)) measuredLast.add(id)
        met.add(id)
      }
    }
    if (isMeasurement && !read.has(gate.key) && !qubits.some(({ id }) => used.has(id))) {
      terminal.push({ operation, moment })
      return true
    }
    for (const key of conditions.flatMap(Condition.keys)) read.add(key)
    if (!isNoise) for (const { id } of qubits) used.add(id)
    return false
  }

  /** Each round sees what the later ones use. Once a round adds nothing to that, all the earlier ones are like it. */
  function* roundsOf(loop: Step.Repeat | Step.RepeatUntil): Pausing<Array<Verdicts>> {
    if (loop._tag === "RepeatUntil") for (const key of Condition.keys(loop.until)) read.add(key)
    const rounds: Array<Verdicts> = []
    const starts: Array<number> = []
    for (let known = -1; known < used.size + read.size && (loop._tag !== "Repeat" || rounds.length < loop.times); ) {
      known = used.size + read.size
      starts.push(terminal.length)
      rounds.push(yield* visit(loop.body, []))
    }
    if (loop._tag === "Repeat") return rounds
    const inEveryRound = new Set(terminal.slice(starts.at(-1)).map(({ operation }) => operation))
    for (const each of terminal.slice(starts[0])) if (!inEveryRound.has(each.operation)) irremovable.push(each)
    return rounds.slice(-1)
  }

  function* visit(steps: ReadonlyArray<Step.Step>, verdicts: Array<Verdict>): Pausing<Array<Verdict>> {
    for (const step of steps.toReversed()) {
      if (++visited % STEPS_PER_PAUSE === 0) yield
      if (step._tag === "GateOperation") {
        const verdict = goes(step)
        if (step.gate._tag === "Measure") verdicts.push(verdict)
      } else if (Step.recorders([step]).size > 0) verdicts.push(yield* roundsOf(step))
      else yield* visit(step.body, [])
    }
    return verdicts
  }

  const verdicts: Array<Verdict> = []
  for (const steps of Step.byMoment(circuit).reverse()) {
    moment--
    yield* visit(steps, verdicts)
  }
  return { verdicts, earliest: terminal.at(-1), irremovable, measuredLast }
}

/** The verdicts that are still to be carried out, with the next at the end. None is kept after the last removal. */
const pendingOf = (verdicts: Verdicts): Array<Verdict> =>
  verdicts.slice(0, verdicts.findLastIndex(removesAny) + 1).reverse()

function* stripBody(body: Circuit.Circuit, pending: Array<Verdict>): Pausing<Circuit.Circuit> {
  const moments = yield* stripMoments(body.moments, pending)
  if (moments.every((moment, at) => moment === body.moments[at])) return body
  return Circuit.fromMoments(moments.filter((moment) => moment !== undefined)).withTags(...body.tags)
}

/** What each round of a loop becomes, the last one first. This follows how `Step` expands the loop. */
function* stripRounds(
  loop: CircuitOperation.CircuitOperation,
  body: Circuit.Circuit,
  pending: Array<Verdict>
): Pausing<Array<CircuitOperation.CircuitOperation>> {
  const { parentPath, repetitionIds } = loop
  const times = loop.repetitions as number
  const repeatUntil = CircuitOperation.exitCondition(loop)
  const rounds: Array<CircuitOperation.CircuitOperation> = []
  if (hasKeysPerRepetition(loop) && (times > 1 || repetitionIds)) {
    for (let round = times - 1; round >= 0; round--) {
      // The round keeps its id as an id. As part of a parent path, it could not travel to a device.
      const options = { parentPath, repetitionIds: [repetitionIds?.[round] ?? `${round}`] }
      rounds.push(CircuitOperation.make(yield* stripBody(body, pending), options))
    }
  } else if (times === 1 && repeatUntil === undefined) {
    rounds.push(CircuitOperation.make(yield* stripBody(body, pending), { parentPath }))
  } else {
    const distinct = pending.pop() as ReadonlyArray<Verdicts>
    for (const [later, verdicts] of distinct.entries()) {
      const repetitions = later === distinct.length - 1 ? times - later : 1
      const rest = yield* stripBody(body, pendingOf(verdicts))
      rounds.push(CircuitOperation.make(rest, { parentPath, repetitions, repeatUntil }))
    }
  }
  return rounds
}

function* stripOperation(operation: Operation, pending: Array<Verdict>): Pausing<Operation | undefined> {
  if (operation._tag === "GateOperation") {
    return operation.gate._tag === "Measure" && pending.pop() ? undefined : operation
  }
  if (pending.length === 0 || writes(operation).size === 0) return operation
  const body = CircuitOperation.body(operation)
  const rounds = yield* stripRounds(operation, body, pending)
  if (rounds.every(({ circuit }) => circuit === body)) return operation
  const kept = rounds.filter(({ circuit }) => circuit.moments.length > 0).reverse()
  const whole =
    kept.length > 1 ? CircuitOperation.make(Circuit.fromMoments(kept.map((round) => Moment.of(round)))) : kept[0]
  return whole?.withTags(...operation.tags)
}

function* stripMoments(
  given: ReadonlyArray<Moment.Moment>,
  pending: Array<Verdict>
): Pausing<Array<Moment.Moment | undefined>> {
  const moments: Array<Moment.Moment | undefined> = [...given]
  let isFollowed = false
  for (let at = given.length - 1; at >= 0 && pending.length > 0; at--) {
    const { operations, tags } = given[at]!
    const rest: Array<Operation | undefined> = [...operations]
    for (let last = rest.length - 1; last >= 0; last--) rest[last] = yield* stripOperation(operations[last]!, pending)
    const kept = rest.filter((operation) => operation !== undefined)
    isFollowed ||= kept.length > 0
    if (rest.some((operation, place) => operation !== operations[place])) {
      moments[at] = isFollowed ? Moment.of(kept).withTags(...tags) : undefined
    }
    yield
  }
  return moments
}

/** Finds the terminal measurements of a circuit whose loops have their counts. */
export function* terminalsOf(circuit: Circuit.Circuit): Pausing<Terminals> {
  if (!Circuit.hasMeasurements(circuit)) {
    return { moments: circuit.moments, earliest: undefined, irremovable: [], measuredLast: new Set() }
  }
  const { verdicts, ...found } = yield* judge(circuit)
  return { ...found, moments: yield* stripMoments(circuit.moments, pendingOf(verdicts)) }
}

/** The circuit without its terminal measurements, and without the moments that they leave empty at its end. */
export function* withoutTerminals(circuit: Circuit.Circuit): Pausing<Circuit.Circuit> {
  const { moments, earliest } = yield* terminalsOf(circuit)
  if (earliest === undefined) return circuit
  return Circuit.fromMoments(moments.filter((moment) => moment !== undefined)).withTags(...circuit.tags)
}
