/** Draws circuits with feedback and loops. They keep to basis states, so each has one outcome to compare exactly. */
import { Effect } from "effect"
import * as fc from "fast-check"
import {
  Circuit,
  CircuitOperation,
  Condition,
  Formula,
  Gate,
  InvalidValueError,
  Moment,
  type Operation,
  Qubit,
  Step
} from "../../src/circuit/index.ts"
import { Records, Sampler } from "../../src/sampler/index.ts"
import { Simulator } from "../../src/simulator/index.ts"

const qubits = Qubit.range(4)

/** A key map keeps to names of one width, since all the records of a key must have the same. */
const widths: Record<string, number> = { a: 1, b: 1, c: 1, v: 2, w: 2 }
const names = Object.keys(widths)

const drawCircuit = (numbers: Iterator<number>): Circuit.Circuit => {
  const below = (count: number) => numbers.next().value % count
  const pick = <A>(...choices: Array<A>) => choices[below(choices.length)]!
  const shuffled = <A>(items: ReadonlyArray<A>) => {
    const rest = [...items]
    return items.map(() => rest.splice(below(rest.length), 1)[0]!)
  }
  const widthOf = (key: string) => widths[key.at(-1)!]!
  const anyKey = () => (below(25) === 0 ? pick("0:", "1:", "p:") : "") + pick(...names)
  const digit = (key: string) => Formula.digit(key, below(widthOf(key)))
  const number = (key = anyKey()): Formula.Input =>
    pick<() => Formula.Input>(
      () => key,
      () => key,
      () => digit(key),
      () => Formula.apply(pick("+", "*"), number(key), below(2) ? number() : 1 + below(2)),
      () => Formula.apply("**", key, 2)
    )()
  const truth = (key = anyKey()): Formula.Input =>
    pick<() => Formula.Input>(
      () => number(key),
      () =>
        Formula.apply(pick("==", "!=", "<", "<=", ">", ">="), number(key), below(2) ? number() : pick(0, 1, 2, 0.5)),
      () => Formula.apply(pick("==", "!="), number(key), below(3)),
      () => Formula.apply(pick("and", "or", "xor"), truth(key), truth()),
      () => Formula.apply("not", truth(key))
    )()
  const condition = (key = anyKey()): Condition.Condition => {
    const index = below(4) === 0 ? pick(0, 1, -2) : -1
    const values = 2 ** widthOf(key)
    const mask = below(2) ? below(values) : undefined
    return pick(
      () => Condition.key(key, { index }),
      () => Condition.bitMask(key, { index, mask, target: below(values) & (mask ?? -1), equal: below(2) === 0 }),
      () => Condition.from(Formula.from(truth(key)))
    )()
  }
  const measure = (key = pick(...names)) => {
    const on = shuffled(qubits).slice(0, widthOf(key))
    return Gate.measure(on, key, { invertMask: on.map(() => below(5) === 0) })
  }
  const gate = () => pick(Gate.X, Gate.X, Gate.Y).on(pick(...qubits))
  const keyMap = () => {
    const images = [...shuffled(names.slice(0, 3)), ...shuffled(names.slice(3))]
    return new Map(names.map((name, at) => [name, images[at]!]))
  }
  const subcircuit = (depth: number, measures: boolean): Operation.Operation => {
    const body = block(depth, measures)
    const moved = shuffled(qubits)
    const options = {
      keyMap: below(3) === 0 ? keyMap() : undefined,
      qubitMap: below(3) === 0 ? qubits.map((qubit, at) => [qubit, moved[at]!] as const) : undefined,
      parentPath: below(8) === 0 ? ["p"] : undefined
    }
    if (measures && below(3) === 0) {
      const last = measure()
      const round = body.append(Gate.X.on(last.qubits[0]!), last)
      return CircuitOperation.make(round, { ...options, repeatUntil: condition(Gate.recordKey(last.gate)) })
    }
    const repetitions = pick(1, 1, 1, 2, 2, 2, 3, 3, 0)
    return CircuitOperation.make(body, { ...options, repetitions, useRepetitionIds: below(3) === 0 })
  }
  const operation = (depth: number, measures: boolean): Operation.Operation => {
    const choice = below(depth > 0 ? 12 : 8)
    if (choice < 2) return gate()
    if (choice < 5) return gate().when(...Array.from({ length: pick(1, 1, 1, 2) }, () => condition()))
    if (choice < 8) return measures ? measure() : gate()
    return choice < 11 ? subcircuit(depth - 1, measures) : subcircuit(depth - 1, false).when(condition())
  }
  const block = (depth: number, measures: boolean) => {
    const operations = Array.from({ length: 2 + below(3) }, () => operation(depth, measures))
    if (!measures || below(8) > 0) return Circuit.of(operations)
    const record = measure()
    const other = qubits.find((qubit) => !record.qubits.includes(qubit))!
    return Circuit.of(operations, Moment.of(record, Gate.X.on(other).when(condition(Gate.recordKey(record.gate)))))
  }
  const start = [...names, ...names].flatMap((name) => [gate(), measure(name)])
  const middle = [subcircuit(below(3), true), ...block(1, true).moments]
  return Circuit.of(start, middle, Gate.measure(qubits, "end"))
}

const MAX_ROUNDS = 6

/** Follows the bits of the circuit, to tell whether its loops end and its conditions find their records. */
const finishes = (circuit: Circuit.Circuit): boolean => {
  const bits = new Map(qubits.map(({ id }) => [id, 0]))
  const records = new Map<string, Array<Array<number>>>()
  let isSound = true
  const record = (key: string, index: number) => {
    const found = records.get(key)?.at(index)
    isSound &&= found !== undefined
    return found ?? [0, 0]
  }
  const holds = (condition: Condition.Condition) =>
    Condition.holds(condition, {
      value: (key, index) => BigInt(`0b${record(key, index).join("")}`),
      digit: (key, position) => record(key, -1)[position]!
    })
  const apply = ({ gate, qubits: on, conditions }: Operation.GateOperation) => {
    if (conditions.map(holds).includes(false)) return
    if (gate._tag === "Measure") {
      const read = on.map(({ id }, at) => bits.get(id)! ^ Number(gate.invertMask[at] ?? 0))
      records.set(gate.key, [...(records.get(gate.key) ?? []), read])
    } else bits.set(on[0]!.id, bits.get(on[0]!.id)! ^ 1)
  }
  const follow = (steps: ReadonlyArray<Step.Step>) => {
    for (const step of steps) {
      if (step._tag === "GateOperation") apply(step)
      else if (step._tag === "Repeat") for (let round = 0; round < step.times; round++) follow(step.body)
      else {
        let rounds = 0
        do follow(step.body)
        while (!holds(step.until) && ++rounds < MAX_ROUNDS)
        isSound &&= rounds < MAX_ROUNDS
      }
    }
  }
  follow(Step.of(circuit))
  return isSound
}

/** A circuit that runs to an end. It does not shrink. */
export const feedbackCircuit = fc.noShrink(fc.infiniteStream(fc.noBias(fc.nat()))).map((numbers) => {
  for (;;) {
    try {
      const circuit = drawCircuit(numbers)
      if (finishes(circuit)) return circuit
    } catch (thrown) {
      if (!(thrown instanceof InvalidValueError)) throw thrown
    }
  }
})

/** The records of one shot here: for each key, the digits of each time that it was measured. */
export const recordsOf = (circuit: Circuit.Circuit): Promise<Record<string, Array<Array<number>>>> =>
  Sampler.run(circuit, { repetitions: 1 }).pipe(
    Effect.map(({ records }) =>
      Object.fromEntries(Array.from(records, ([key, each]) => [key, Records.toArrays(each)[0]!]))
    ),
    Effect.provide(Simulator.layer()),
    Effect.runPromise
  )
