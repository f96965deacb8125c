/** From a circuit to a program, once for each purpose it is run for. */
import { type Circuit, fromMoments } from "../../../circuit/Circuit.ts"
import type { Gate } from "../../../circuit/Gate.ts"
import * as Moment from "../../../circuit/Moment.ts"
import type { NoiseModel } from "../../../circuit/NoiseModel.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type * as Param from "../../../circuit/Param.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import * as Step from "../../../circuit/Step.ts"
import { type Choice, terminalsOf } from "../../../circuit/Terminals.ts"
import type { Action, Program } from "../program/program.ts"
import { keepPlans } from "../state/apply.ts"
import { type Routine, refuse } from "../threads/routine.ts"
import { type Expanded, withNoise } from "./expand.ts"
import { group } from "./grouping.ts"
import { actionOf, Lowering } from "./lower.ts"
import type { Lowered } from "./lowered.ts"
import { partition } from "./partition.ts"
import { prune } from "./prune.ts"
import { type Workload, workloadOf } from "./workload.ts"

/** What becomes of measurements that nothing follows. */
export type TerminalMeasurements = Choice

/** A look at some wires after some moments. */
export interface Look {
  /** How many moments come before it. */
  readonly moments: number
  readonly wires: ReadonlyArray<number>
}

/** What a circuit is run for. */
export interface Purpose {
  readonly result: /** Its records, and nothing of its state. */
    | "records"
    /** Values that depend only on the observed wires. */
    | "expectations"
    /** Amplitudes, with their phase, which may be products over several registers. */
    | "amplitudes"
    /** The whole state in one register. */
    | "state"
  /** The qubits in order. Without them, only those that matter to the records are simulated. */
  readonly qubits?: ReadonlyArray<Qubit> | undefined
  /** The observations, in order of time. The circuit is run no further than the last. */
  readonly looks?: ReadonlyArray<Look> | undefined
  /** The level that each qubit starts at, if not 0, or that the run starts from amplitudes. */
  readonly start?: ReadonlyArray<number> | "amplitudes" | undefined
  /** The default is to collapse the state. */
  readonly terminalMeasurements?: TerminalMeasurements | undefined
}

/** A program, and what its caller needs to know of it. */
export interface Compiled {
  readonly program: Program
  /** The gates of the slots that are bound at each point. */
  readonly symbolic: ReadonlyArray<Gate>
  readonly workload: Workload
  /** The number of gates, channels and measured qubits. */
  readonly size: number
  readonly hasConditions: boolean
  /** The first operation whose effect is left to chance. */
  readonly firstRandom: GateOperation | undefined
}

/** Exchanges the levels 0 and `level`. */
const raising = (levels: number, level: number): Float64Array => {
  const matrix = new Float64Array(2 * levels * levels)
  for (let from = 0; from < levels; from++)
    matrix[2 * (levels * (from === 0 ? level : from === level ? 0 : from) + from)] = 1
  return matrix
}

const separations = { records: "parts", expectations: "registers", amplitudes: "registers", state: "none" } as const

/** The moments to run. Only the terminal measurements before the moment `end` can be seen, and so refused. */
function* momentsFor(
  circuit: Circuit,
  end: number,
  { result, qubits, looks = [], terminalMeasurements = "collapse" }: Purpose
): Routine<ReadonlyArray<Moment.Moment | undefined>> {
  if (terminalMeasurements === "collapse") return circuit.moments
  const { moments, earliest, irremovable } = yield* terminalsOf(circuit)
  if (terminalMeasurements === "refuse") {
    if (earliest === undefined || earliest.moment >= end) return circuit.moments
    refuse(
      `The terminal measurement ${earliest.operation} would collapse the state. Remove it, or set terminalMeasurements to "ignore" or "collapse".`
    )
  }
  // A measurement changes no average over other qubits. Amplitudes offer no choice, and their caller has asked for one
  // trajectory through such a loop by giving a seed.
  const observed = new Set(
    result === "expectations" ? looks.flatMap(({ wires }) => wires.map((at) => qubits?.[at]?.id)) : []
  )
  const seen = irremovable.find(
    ({ operation, moment }) => moment < end && operation.qubits.some(({ id }) => observed.has(id))
  )
  if (seen !== undefined) {
    refuse(
      `The terminal measurement ${seen.operation} cannot be ignored, as only a run tells which round of its loop is the last. Remove it, or set terminalMeasurements to "collapse".`
    )
  }
  return moments
}

/** Terminal measurements go before the noise comes, so that the model sees the circuit as it is without them. */
function* expand(circuit: Circuit, noise: NoiseModel | undefined, end: number, purpose: Purpose): Routine<Expanded> {
  const moments = yield* momentsFor(circuit, end, purpose)
  if (noise !== undefined) return yield* withNoise(moments, noise)
  return { moments: Step.byMoment(fromMoments(moments.map((moment) => moment ?? Moment.of()))), qubits: circuit.qubits }
}

function* translate(circuit: Circuit, noise: NoiseModel | undefined, purpose: Purpose): Routine<Compiled> {
  const { result, looks = [], start } = purpose
  const end = looks.at(-1)?.moments ?? Infinity
  const expanded = yield* expand(circuit, noise, end, purpose)
  const qubits = purpose.qubits ?? expanded.qubits
  const dimensions = qubits.map(({ dimension }) => dimension)
  const moments = expanded.moments.slice(0, end)

  const lowering = new Lowering(qubits, start === undefined)
  const { actions, keys } = lowering
  const steps: Array<Lowered> = []
  for (const [wire, level] of (typeof start === "object" ? start : []).entries()) {
    if (level === 0) continue
    const slot = actions.push(raising(dimensions[wire]!, level)) - 1
    steps.push({ kind: "gate", slot, targets: [wire], controls: undefined, key: undefined })
  }
  for (let done = 0, index = 0; done <= moments.length; done++) {
    for (; looks[index]?.moments === done; index++) steps.push({ kind: "observe", index, wires: looks[index]!.wires })
    yield* lowering.add(moments[done] ?? [], steps)
  }

  const pruned =
    result === "records" || result === "expectations"
      ? yield* prune(steps, keys, result === "records")
      : { steps, final: [] }
  const separation = start === "amplitudes" ? "none" : separations[result]
  const grouping = yield* group([...pruned.steps, ...pruned.final], qubits.length, keys, separation)
  const parts = yield* partition(pruned, dimensions, actions, grouping, purpose.qubits !== undefined)
  const program = { keys, actions, parts }
  const { symbolic, size, hasConditions, firstRandom } = lowering
  return { program, symbolic, workload: workloadOf(program), size, hasConditions, firstRandom }
}

/** Compiles circuits under one noise model. */
export type Compiler = (circuit: Circuit, purpose: Purpose) => Routine<Compiled>

const purposesPerCircuit = 8

/** A compiler that remembers programs for as long as their circuits are in use, and their plans once one is used again. */
export const makeCompiler = (noise: NoiseModel | undefined): Compiler => {
  const remembered = new WeakMap<Circuit, Map<string, Compiled>>()
  return function* (circuit, purpose) {
    const name = JSON.stringify({ ...purpose, qubits: purpose.qubits?.map(({ id }) => id) })
    const known = remembered.get(circuit)?.get(name)
    if (known !== undefined) {
      for (const { registers } of known.program.parts) for (const { prefix } of registers) keepPlans(prefix)
      return known
    }
    const compiled = yield* translate(circuit, noise, purpose)
    const latest = [...(remembered.get(circuit) ?? [])].slice(1 - purposesPerCircuit)
    remembered.set(circuit, new Map([...latest, [name, compiled]]))
    return compiled
  }
}

/** The actions of a program's symbolic gates at a point. */
export function* bind({ symbolic }: Compiled, values: Param.Values): Routine<Array<Action>> {
  const actions: Array<Action> = []
  for (const gate of symbolic) if (actions.push(actionOf(gate, values)) % 256 === 0) yield
  return actions
}
