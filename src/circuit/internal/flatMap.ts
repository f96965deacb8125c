import * as Equal from "effect/Equal"
import { type Circuit, type Contents, fromMoments } from "../Circuit.ts"
import * as CircuitOperation from "../CircuitOperation.ts"
import * as Moment from "../Moment.ts"
import type { Operation } from "../Operation.ts"
import type { Tag } from "../Tag.ts"
import { isOperation } from "./operationValue.ts"
import { isContent, place } from "./placement.ts"
import { leaves } from "./tree.ts"

/** Which operations `flatMapOperations` replaces, and what it does with a replacement that takes several moments. */
export interface FlatMapOptions {
  /** Also maps inside each circuit operation, before the operation itself. A shared circuit is mapped once. */
  readonly deep?: boolean | undefined
  /** An operation with any of these tags is left as it is, and so is all that is inside it. */
  readonly ignoreTags?: ReadonlyArray<Tag> | undefined
  /** Makes each replacement that takes several moments one circuit operation, so that its moment is not split. */
  readonly wrap?: boolean | undefined
}

export type Replace = (operation: Operation, moment: number) => Contents

/** Without this, a pass that looks only at gates would turn a conditional operation into ones that always run. */
const underConditionsOf = (original: Operation, part: Operation): Operation => {
  const lacking = original.conditions.filter((each) => !part.conditions.some((own) => Equal.equals(own, each)))
  return lacking.length === 0 ? part : part.when(...lacking)
}

const staysInPlace = (original: Operation, parts: ReadonlyArray<Operation>): boolean => {
  if (parts.length !== 1) return parts.length === 0
  if (parts[0]!.qubits === original.qubits) return true
  const own = new Set(original.qubits.map(({ id }) => id))
  return parts[0]!.qubits.every(({ id }) => own.has(id))
}

const wrapped = (parts: ReadonlyArray<Operation>): ReadonlyArray<Operation> => {
  const moments = place(parts)
  return moments.length > 1 ? [CircuitOperation.make(fromMoments(moments))] : parts
}

export const flatMap = (root: Circuit, replace: Replace, { deep, ignoreTags = [], wrap }: FlatMapOptions): Circuit => {
  const mapped = new Map<Circuit, Circuit>()

  const partsOf = (operation: Operation, moment: number): ReadonlyArray<Operation> => {
    if (operation.tags.some((tag) => ignoreTags.some((ignored) => Equal.equals(tag, ignored)))) return [operation]
    const given =
      deep && operation._tag === "CircuitOperation" ? operation.withCircuit(mapCircuit(operation.circuit)) : operation
    const parts = leaves(replace(given, moment), isContent)
      .flatMap((content) => (isOperation(content) ? content : content.operations))
      .map((part) => underConditionsOf(operation, part))
    return wrap && parts.length > 1 ? wrapped(parts) : parts
  }

  const mapMoment = ({ operations, tags }: Moment.Moment, index: number): Array<Moment.Moment> => {
    const parts = operations.map((operation) => partsOf(operation, index))
    // Placing would split a moment in which a key is both written and read, though nothing in it has grown.
    const fits = operations.every((operation, at) => staysInPlace(operation, parts[at]!))
    return (fits ? [Moment.of(parts)] : place(parts.flat())).map((moment) => moment.withTags(...tags))
  }

  const mapCircuit = (circuit: Circuit): Circuit => {
    if (!mapped.has(circuit))
      mapped.set(circuit, fromMoments(circuit.moments.flatMap(mapMoment)).withTags(...circuit.tags))
    return mapped.get(circuit)!
  }

  return mapCircuit(root)
}
