/**
 * What the table of gates must say about a kind. Whatever could be wrong for a kind that left it out is required, and
 * the optional members have defaults that are true of any gate.
 */
import type { Matrix } from "../../Matrix.ts"
import type { GateOperation } from "../../Operation.ts"
import type { Param, Substitutions, Values } from "../../Param.ts"
import type { Qubit } from "../../Qubit.ts"
import type { Gate, Kinds, Mixture, Of } from "./kinds.ts"

/**
 * What a gate does to a state. A mixture is a random choice among unitaries, and a channel is anything else that has
 * Kraus operators. What an opaque gate does is known only to the device that it is meant for.
 */
export type Physics = "unitary" | "mixture" | "channel" | "opaque"

interface Common<G> {
  /** One line that names the gate, for messages and diagrams. */
  label(gate: G): string
  /** What a diagram shows on each wire. The default is the label, and then the other wires' numbers. */
  wires?(gate: G): ReadonlyArray<string> | undefined
  /** The same for equal gates, which must have the same matrices. The default is the tag and the fields as they are. */
  form?(gate: G): ReadonlyArray<unknown>
  /** The range of positions among which qubits can trade places. The default is none. */
  interchangeable?(gate: G): readonly [start: number, end: number]
  /** Checks the fields that have a range, and puts angles on their branch. Building and resolving both end here. */
  normalise?(gate: G): G
}

interface Invertible<G> {
  /** The gate to a power other than 1, or `undefined` if it has no such power. */
  power(gate: G, exponent: Param): Gate | undefined
  /**
   * One step towards powers of X, Y, Z and CZ and a global phase, with exactly the gate's matrix. The writers of
   * OpenQASM and qsim's format take this way for every kind that they have no name for.
   */
  decompose(gate: G, qubits: ReadonlyArray<Qubit>): Array<GateOperation> | undefined
}

interface Counted<G> {
  /** At most how many Kraus operators the gate has, told without making them. */
  operators(gate: G): number
}

interface Unitary<G> extends Common<G>, Invertible<G> {
  readonly physics: "unitary"
  unitary(gate: G, values: Values): Matrix
}

interface Mixed<G> extends Common<G>, Counted<G> {
  readonly physics: "mixture"
  mixture(gate: G, values: Values): Mixture
}

interface Channel<G> extends Common<G>, Counted<G> {
  readonly physics: "channel"
  /** Whether it models an error, as opposed to something that a device is asked to do. */
  readonly isNoise: boolean
  kraus(gate: G): ReadonlyArray<Matrix>
}

interface Opaque<G> extends Common<G> {
  readonly physics: "opaque"
}

/** A gate that holds other gates, and takes its physics from them. */
interface Wrapper<G> extends Common<G>, Invertible<G>, Counted<G> {
  readonly physics: "inherited"
  innerGates(gate: G): ReadonlyArray<Gate>
  physicsOf(gate: G): Physics
  resolve(gate: G, substitutions: Substitutions): Gate
  /** Each of these three is `undefined` if the kind has no such form, or none but what the one before it gives. */
  readonly unitary: ((gate: G, values: Values) => Matrix) | undefined
  readonly mixture: ((gate: G, values: Values) => Mixture) | undefined
  readonly kraus: ((gate: G, values: Values) => ReadonlyArray<Matrix>) | undefined
}

export type Definition<G> = Unitary<G> | Mixed<G> | Channel<G> | Opaque<G> | Wrapper<G>

type HoldsGates<Fields> = Extract<Fields[keyof Fields], Gate | ReadonlyArray<Gate | GateOperation>>

/** A definition for each of some kinds. One that has gates among its fields must be a wrapper. */
export type Definitions<K extends keyof Kinds> = {
  readonly [T in K]: [HoldsGates<Kinds[T]>] extends [never] ? Definition<Of<T>> : Wrapper<Of<T>>
}
