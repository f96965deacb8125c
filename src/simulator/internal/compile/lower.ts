import * as Equal from "effect/Equal"
import * as Condition from "../../../circuit/Condition.ts"
import * as Gate from "../../../circuit/Gate.ts"
import { isReset } from "../../../circuit/GateTraits.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type * as Param from "../../../circuit/Param.ts"
import type { Line, Qubit } from "../../../circuit/Qubit.ts"
import * as Step from "../../../circuit/Step.ts"
import type { Control } from "../matrixOp.ts"
import { makeChannel } from "../program/channel.ts"
import type { Action, Key } from "../program/program.ts"
import { Refusal, type Routine, refuse } from "../threads/routine.ts"
import type { Lowered } from "./lowered.ts"

/** A gate's matrix, or its channel, at a point. */
export const actionOf = (gate: Gate.Gate, values?: Param.Values): Action =>
  Gate.hasUnitary(gate)
    ? Gate.unitary(gate, values).data
    : makeChannel(Gate.kraus(gate, values).map(({ data }) => data))

/** Finds the wires of qubits in an order, and refuses a qubit that is not in it. */
export const wiresIn = (order: ReadonlyArray<Qubit>): ((qubits: ReadonlyArray<Qubit>) => Array<number>) => {
  const wires = new Map<string, number>()
  for (const [wire, qubit] of order.entries()) {
    if (wires.has(qubit.id)) refuse(`The qubit order names ${qubit} twice.`)
    wires.set(qubit.id, wire)
  }
  return (qubits) =>
    qubits.map(
      (qubit) =>
        wires.get(qubit.id) ??
        refuse(
          `${qubit} is not among the simulated qubits. Add it to the qubit order, or to the initial state if that names its qubits.`
        )
    )
}

/** A diagonal gate on more qubits than this is cut into controlled ones, so that no large matrix is built. */
const maxDiagonalWidth = 4

const actsPerPause = 256

/** A gate on wires, under controls. */
type Placed = readonly [gate: Gate.Gate, wires: ReadonlyArray<number>, controls: ReadonlyArray<Control> | undefined]

const under = (controls: Placed[2], wires: ReadonlyArray<number>, values: ReadonlyArray<number>): Array<Control> => [
  ...(controls ?? []),
  ...values.map((value, at) => ({ wire: wires[at]!, value }))
]

/** The smaller gates that a gate is run as, or `undefined` if it is run as it is. */
const piecesOf = ([gate, wires, controls]: Placed, qubits: ReadonlyArray<Qubit>): Array<Placed> | undefined => {
  switch (gate._tag) {
    case "Identity":
    case "Wait":
      return []
    case "Composite":
      return gate.operations.map((inner) => [
        inner.gate,
        inner.qubits.map((qubit) => wires[(qubit as Line).x]!),
        controls
      ])
    case "Controlled":
      if (!Gate.hasUnitary(gate)) return undefined
      return gate.controlValues.map((values) => [gate.gate, wires.slice(values.length), under(controls, wires, values)])
    case "PauliStringPhasor": {
      if (wires.length <= 2) return undefined
      const own = wires.map((wire) => qubits[wire]!)
      const placeOf = wiresIn(own)
      return Gate.decompose(gate, own)!.map((inner) => [
        inner.gate,
        placeOf(inner.qubits).map((at) => wires[at]!),
        controls
      ])
    }
    case "Diagonal": {
      if (wires.length <= maxDiagonalWidth) return undefined
      const half = gate.angles.length / 2
      return [0, 1].map((value) => [
        Gate.diagonal(gate.angles.slice(value * half, (value + 1) * half)),
        wires.slice(1),
        under(controls, wires, [value])
      ])
    }
    default:
      // The cases above only save work: any kind can be run from the matrices that the table of gates gives it.
      return undefined
  }
}

/** Turns steps into matrices on wires, in order of time, and collects the actions and keys that they use. */
export class Lowering {
  /** The actions of slots 0, 1 and so on. */
  readonly actions: Array<Action> = []
  /** The gates of slots ~0, ~1 and so on, which have symbols. */
  readonly symbolic: Array<Gate.Gate> = []
  readonly keys: Array<{ -readonly [Field in keyof Key]: Key[Field] }> = []
  /** The first operation whose effect is left to chance. */
  firstRandom: GateOperation | undefined
  hasConditions = false
  /** The number of gates, channels and measurements so far. */
  size = 0
  private readonly qubits: ReadonlyArray<Qubit>
  private readonly wiresOf: (qubits: ReadonlyArray<Qubit>) => Array<number>
  private readonly slots = new Map<Gate.Gate | string, number>()
  private readonly keyNumbers = new Map<string, number>()
  /** Whether each wire is still known to be 0, so that a reset does nothing. */
  private readonly isZero: Array<boolean>
  private sincePause = 0

  constructor(qubits: ReadonlyArray<Qubit>, startsAtZero: boolean) {
    this.qubits = qubits
    this.wiresOf = wiresIn(qubits)
    this.isZero = qubits.map(() => startsAtZero)
  }

  /** Appends steps that run at least `times` times. */
  *add(steps: ReadonlyArray<Step.Step>, output: Array<Lowered>, times = 1): Routine<void> {
    for (const step of steps) {
      if (step._tag === "GateOperation") {
        const pending = this.start(step, output, times)
        const body = pending.length > 0 && step.conditions.length > 0 ? this.bodyUnder(step.conditions, output) : output
        for (let next = pending.pop(); next !== undefined; next = pending.pop()) {
          const pieces = piecesOf(next, this.qubits)
          if (pieces === undefined) this.addAct(step, next, body, times)
          else for (let at = pieces.length - 1; at >= 0; at--) pending.push(pieces[at]!)
          if (++this.sincePause % actsPerPause === 0) yield
        }
        if (++this.sincePause % actsPerPause === 0) yield
        continue
      }
      for (const { qubits } of Step.distinct(step.body))
        for (const wire of this.wiresOf(qubits)) this.isZero[wire] = false
      const body: Array<Lowered> = []
      const [count, until] = step._tag === "Repeat" ? [step.times, undefined] : [Infinity, step.until]
      yield* this.add(step.body, body, until === undefined ? times * count : times)
      if (until !== undefined) this.checkCondition(until)
      if (body.length > 0) output.push({ kind: "repeat", count, until, body })
    }
  }

  /** Lowers a measurement, or returns a gate to be lowered. */
  private start(operation: GateOperation, output: Array<Lowered>, times: number): Array<Placed> {
    const { gate } = operation
    const wires = this.wiresOf(operation.qubits)
    if (gate._tag !== "Measure") return [[gate, wires, undefined]]
    this.firstRandom ??= operation
    this.size += wires.length
    const inverted = gate.invertMask.flatMap((isInverted, column) => (isInverted ? [column] : []))
    const key = this.record(gate.key, gate.shape, times)
    output.push({ kind: "measure", key, wires, confusions: gate.confusion, inverted })
    return []
  }

  /** Neighbours under the same conditions, as the gates of a controlled subcircuit are, share one test. */
  private bodyUnder(conditions: ReadonlyArray<Condition.Condition>, output: Array<Lowered>): Array<Lowered> {
    const last = output.at(-1)
    if (last?.kind === "when" && Equal.equals(last.conditions, conditions)) return last.body as Array<Lowered>
    for (const condition of conditions) this.checkCondition(condition)
    const body: Array<Lowered> = []
    output.push({ kind: "when", conditions, body })
    return body
  }

  private checkCondition(condition: Condition.Condition): void {
    this.hasConditions = true
    const missing = Condition.keys(condition).find((name) => !this.keyNumbers.has(name))
    if (missing !== undefined) refuse(`A condition reads the key "${missing}" before it is measured. Measure it first.`)
  }

  private addAct(
    operation: GateOperation,
    [gate, targets, controls]: Placed,
    output: Array<Lowered>,
    times: number
  ): void {
    if (!Gate.hasKraus(gate)) {
      const message = `Cannot simulate ${operation}: ${gate} has no matrix, and only the device that it is meant for knows what it does. Run the circuit there, or replace the gate.`
      throw new Refusal({ _tag: "Unsupported", message })
    }
    if (isReset(gate) && this.isZero[targets[0]!]) return
    if (++this.size > Step.MAX_STEPS) {
      const message = `The circuit expands to over ${Step.MAX_STEPS} gates. Write what repeats as a loop.`
      throw new Refusal({ _tag: "TooLarge", message, needed: this.size, limit: Step.MAX_STEPS })
    }
    for (const wire of targets) this.isZero[wire] = false
    const kind = Gate.hasUnitary(gate) ? "gate" : "channel"
    if (kind === "channel") this.firstRandom ??= operation
    const name = Gate.recordKey(gate)
    const key = name === undefined ? undefined : this.record(name, [Gate.kraus(gate).length], times)
    output.push({ kind, slot: this.slotOf(gate), targets, controls, key })
  }

  private slotOf(gate: Gate.Gate): number {
    const known = this.slots.get(gate)
    if (known !== undefined) return known
    // Equal symbolic gates share a slot even where they are separate objects, as each slot is bound at every point.
    const text = Gate.symbols(gate).length > 0 ? JSON.stringify(gate) : undefined
    const slot =
      text === undefined
        ? this.actions.push(actionOf(gate)) - 1
        : (this.slots.get(text) ?? ~(this.symbolic.push(gate) - 1))
    this.slots.set(gate, slot)
    if (text !== undefined) this.slots.set(text, slot)
    return slot
  }

  private record(name: string, shape: ReadonlyArray<number>, times: number): number {
    if (!this.keyNumbers.has(name)) this.keyNumbers.set(name, this.keys.push({ name, shape, instances: 0 }) - 1)
    const number = this.keyNumbers.get(name)!
    const key = this.keys[number]!
    if (key.shape.length !== shape.length || key.shape.some((levels, column) => levels !== shape[column])) {
      refuse(`The key "${name}" is measured on qubits of dimensions [${key.shape}] and of [${shape}]. Use two keys.`)
    }
    key.instances += times
    return number
  }
}
