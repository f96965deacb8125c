import type * as Equal from "effect/Equal"
import type { Pipeable } from "effect/Pipeable"
import { checkCircuit } from "./Given.ts"
import { diagram } from "./internal/diagram.ts"
import { type FlatMapOptions, flatMap, type Replace } from "./internal/flatMap.ts"
import { channelOf, unitaryOf } from "./internal/matrices.ts"
import { none } from "./internal/operationValue.ts"
import { isContent, place } from "./internal/placement.ts"
import { summariseCircuit } from "./internal/summary.ts"
import { leaves, type Tree } from "./internal/tree.ts"
import { canonical, Value } from "./internal/value.ts"
import type * as Matrix from "./Matrix.ts"
import * as Moment from "./Moment.ts"
import type { Operation } from "./Operation.ts"
import type * as Param from "./Param.ts"
import { finish } from "./Pausing.ts"
import * as Qubit from "./Qubit.ts"
import * as Step from "./Step.ts"
import type { Tag } from "./Tag.ts"
import { withoutTerminals } from "./Terminals.ts"

export { type DiagramOptions, diagram } from "./internal/diagram.ts"
export type { FlatMapOptions }

/** Operations, moments and circuits, in any nesting of arrays and other iterables. */
export type Contents = Tree<Operation | Moment.Moment>

/** An immutable sequence of moments. Each method gives a new circuit, in time linear in its size. */
export interface Circuit extends Iterable<Moment.Moment>, Equal.Equal, Pipeable {
  readonly _tag: "Circuit"
  readonly moments: ReadonlyArray<Moment.Moment>
  readonly tags: ReadonlyArray<Tag>
  /** Every qubit that the circuit acts on, in the default order. */
  readonly qubits: ReadonlyArray<Qubit.Qubit>
  /** The circuit with more contents, placed as by `Circuit.of`. Collect many and append them in one call. */
  append(...contents: ReadonlyArray<Contents>): Circuit
  /** The circuit that undoes this one. Throws if an operation has no inverse. */
  inverse(): Circuit
  /** The circuit with each operation replaced, in its moment, by none, one, or several on separate qubits. */
  mapOperations(replace: (operation: Operation) => Tree<Operation>): Circuit
  /**
   * The circuit with each operation replaced by any number, which keep its conditions but not its tags. Each moment
   * becomes as many as its replacements need, and at least one; operations of different moments never share one.
   */
  flatMapOperations(replace: (operation: Operation, moment: number) => Contents, options?: FlatMapOptions): Circuit
  /** The circuit on other qubits. */
  mapQubits(replace: (qubit: Qubit.Qubit) => Qubit.Qubit): Circuit
  /** The circuit with its measurement keys renamed. */
  mapKeys(rename: (name: string) => string): Circuit
  /** The circuit with the given symbols replaced. */
  resolve(substitutions: Param.Substitutions): Circuit
  /** The circuit with more tags. */
  withTags(...tags: ReadonlyArray<Tag>): Circuit
  /** The circuit's text diagram. */
  toString(): string
}

class CircuitValue extends Value implements Circuit {
  readonly _tag = "Circuit"
  readonly moments: ReadonlyArray<Moment.Moment>
  readonly tags: ReadonlyArray<Tag>
  #qubits: ReadonlyArray<Qubit.Qubit> | undefined

  constructor(moments: ReadonlyArray<Moment.Moment>, tags: ReadonlyArray<Tag>) {
    super()
    this.moments = moments
    this.tags = tags
  }

  get qubits(): ReadonlyArray<Qubit.Qubit> {
    this.#qubits ??= Qubit.sorted(operations(this).flatMap((operation) => operation.qubits))
    return this.#qubits
  }

  append(...contents: ReadonlyArray<Contents>): Circuit {
    return of(this, contents).withTags(...this.tags)
  }

  inverse(): Circuit {
    const undone = this.moments.map((moment) => Moment.of(moment.operations.map((operation) => operation.inverse())))
    return new CircuitValue(undone.reverse(), this.tags)
  }

  mapOperations(replace: (operation: Operation) => Tree<Operation>): Circuit {
    const moments = this.moments.map(({ operations, tags }) =>
      Moment.of(operations.map((operation) => replace(operation))).withTags(...tags)
    )
    return new CircuitValue(moments, this.tags)
  }

  flatMapOperations(replace: Replace, options: FlatMapOptions = {}): Circuit {
    return flatMap(this, replace, options)
  }

  mapQubits(replace: (qubit: Qubit.Qubit) => Qubit.Qubit): Circuit {
    return this.mapOperations((operation) => operation.mapQubits(replace))
  }

  mapKeys(rename: (name: string) => string): Circuit {
    return this.mapOperations((operation) => operation.mapKeys(rename))
  }

  resolve(substitutions: Param.Substitutions): Circuit {
    const isAffected = symbols(this).some((name) => Object.hasOwn(substitutions, name))
    return isAffected ? this.mapOperations((operation) => operation.resolve(substitutions)) : this
  }

  withTags(...tags: ReadonlyArray<Tag>): Circuit {
    return tags.length === 0 ? this : new CircuitValue(this.moments, [...this.tags, ...tags])
  }

  toString(): string {
    return diagram(this)
  }

  [Symbol.iterator](): Iterator<Moment.Moment> {
    return this.moments[Symbol.iterator]()
  }

  [canonical](): ReadonlyArray<unknown> {
    return [this._tag, this.moments, this.tags]
  }
}

/**
 * A circuit of the given contents. Each operation slides to the earliest moment after those that it shares a qubit or
 * a measurement key with. A moment, or a circuit's moments, go whole at the end.
 */
export const of = (...contents: ReadonlyArray<Contents>): Circuit =>
  new CircuitValue(place(leaves(contents, isContent)), none)

/** A circuit of exactly these moments. */
export const fromMoments = (moments: Iterable<Moment.Moment>): Circuit => new CircuitValue([...moments], none)

/** Whether a value is a circuit. */
export const isCircuit = (value: unknown): value is Circuit => value instanceof CircuitValue

/** The circuit's own operations in order of time. A circuit operation counts as one. */
export const operations = (circuit: Circuit): Array<Operation> =>
  checkCircuit(circuit).moments.flatMap((moment) => moment.operations)

/** The names of the circuit's free symbols, in order of first use. */
export const symbols = (circuit: Circuit): Array<string> => [...summariseCircuit(circuit).symbols]

/** Whether the circuit records anything under a key. */
export const hasMeasurements = (circuit: Circuit): boolean => summariseCircuit(circuit).writes.size > 0

/** The keys that a run records, in order of first use, with the paths that repetition ids give them. */
export const measurementKeys = (circuit: Circuit): Array<string> => [...Step.recorders(Step.of(circuit)).keys()]

/** Whether every operation is a unitary, once the symbols have values. */
export const hasUnitary = (circuit: Circuit): boolean => summariseCircuit(circuit).isUnitary

/** The qubits that a matrix is over, most significant first. It may add idle ones. By default, those in use, sorted. */
export interface MatrixOptions {
  readonly qubitOrder?: ReadonlyArray<Qubit.Qubit> | undefined
}

/** The circuit's matrix, leaving out terminal measurements. Throws if it has none, or has over 12 qubits. */
export const unitary = (circuit: Circuit, options?: MatrixOptions): Matrix.Matrix =>
  unitaryOf(operations(finish(withoutTerminals(circuit))), options?.qubitOrder ?? circuit.qubits)

/** The circuit's Kraus operators: one for each way through its channels and measurements that can happen. */
export const kraus = (circuit: Circuit, options?: MatrixOptions): ReadonlyArray<Matrix.Matrix> =>
  channelOf(operations(circuit), options?.qubitOrder ?? circuit.qubits)
