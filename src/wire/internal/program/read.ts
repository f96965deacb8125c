/** Reads a `Program`, in the form that Cirq writes today and in the older ones with parts written in place. */

import * as Circuit from "../../../circuit/Circuit.ts"
import type * as Moment from "../../../circuit/Moment.ts"
import type { Operation } from "../../../circuit/Operation.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import * as Tag from "../../../circuit/Tag.ts"
import * as V2 from "../../generated/v2.ts"
import { malformed, mapAt, tooLarge, unsupported } from "../failure.ts"
import { budget, circuitGuard, type Limits, tooManyOperations } from "../limits.ts"
import { readAround, readMessage } from "../messages.ts"
import { mapValues, readArgument } from "./arguments.ts"
import { readCircuitOperation, readQubit } from "./circuitOperations.ts"
import { readCondition } from "./conditions.ts"
import { readGate } from "./gates.ts"
import { inWrittenOrder } from "./order.ts"
import { readTag } from "./tags.ts"
import type { Entry } from "./write.ts"

interface Kinds {
  text: string
  qubit: Qubit
  tag: Tag.Tag
  operation: Operation
  moment: Moment.Moment
  circuit: Circuit.Circuit
}

/** `weight` is the work of one pass over the value, in ordinary operations. */
interface Constant<Kind extends keyof Kinds = keyof Kinds> {
  readonly kind: Kind
  readonly value: Kinds[Kind]
  readonly weight: number
}

/** Tags and conditions are spread into calls, so their number is bounded well below the stack's own limit. */
const MAX_ANNOTATIONS = 10_000

const few = <A>(items: ReadonlyArray<A>): ReadonlyArray<A> =>
  items.length <= MAX_ANNOTATIONS
    ? items
    : tooLarge(`A value may have at most ${MAX_ANNOTATIONS} tags or conditions.`, MAX_ANNOTATIONS)

const FIELDS_IN_AN_ORDINARY_OPERATION = 32

const countFields = (value: unknown): number => {
  if (typeof value !== "object" || value instanceof Uint8Array) return 1
  let count = 1
  for (const field of Array.isArray(value) ? value : Object.values(value!)) count += countFields(field)
  return count
}

/** A wide measurement or a long expression, shared many times, costs as much as many operations. */
const weigh = (message: object): number => Math.ceil(countFields(message) / FIELDS_IN_AN_ORDINARY_OPERATION)

/** Each operation is passed over for its moment, its circuit and the circuit operations around that. */
const PASSES = 4

const flagsOf = ({ zpowgate, fsimgate }: V2.Operation): Tag.Tag | undefined => {
  if (zpowgate?.isPhysicalZ) return Tag.physicalZ
  if (fsimgate?.translateViaModel) return Tag.fSimViaModel
  return fsimgate?.translateToTwoPulse ? Tag.twoPulseFSim : undefined
}

const makeReader = (limits: Limits) => {
  const table: Array<Constant> = []
  const spend = budget(limits.maxOperations, tooManyOperations(limits), PASSES)

  const lookUp = <Kind extends keyof Kinds>(kind: Kind, index: number): Constant<Kind> => {
    const constant = table[index] ?? malformed(`Constant ${index} is used before it is defined.`)
    if (constant.kind !== kind) malformed(`Constant ${index} is used as a ${kind}, but its kind is ${constant.kind}.`)
    return constant as Constant<Kind>
  }

  const tagsAt = (indices: ReadonlyArray<number>): Array<Tag.Tag> =>
    few(indices).map((index) => lookUp("tag", index).value)

  const gather = <Kind extends keyof Kinds>(parts: ReadonlyArray<Constant<Kind>>) => {
    const weight = parts.reduce((total, part) => total + part.weight, 0)
    spend(weight)
    return { values: parts.map((part) => part.value), weight: Math.max(weight, 1) }
  }

  // Cirq writes three of the tags twice, as a flag on the gate too, and older programs have only the flag.
  const tagsOf = (message: V2.Operation): Array<Tag.Tag> => {
    const tags = message.tagIndices.length > 0 ? tagsAt(message.tagIndices) : few(message.tags).map(readTag)
    const { tokenConstantIndex } = message
    const token = tokenConstantIndex === undefined ? message.tokenValue : lookUp("text", tokenConstantIndex).value
    if (token !== undefined) tags.unshift(Tag.calibration(token))
    const flag = flagsOf(message)
    return flag === undefined || tags.includes(flag) ? tags : [flag, ...tags]
  }

  const readOperation = (message: V2.Operation): Constant<"operation"> => {
    const qubits = message.qubitConstantIndex.map((index) => lookUp("qubit", index).value)
    for (const qubit of message.qubits) qubits.push(readQubit(qubit))
    let value = readGate(message, qubits.length).onEach([qubits])[0]!
    if (message.conditionedOn.length > 0) value = value.when(...few(message.conditionedOn).map(readCondition))
    const tags = tagsOf(message)
    return { kind: "operation", value: tags.length > 0 ? value.withTags(...tags) : value, weight: weigh(message) }
  }

  const readCall = (message: V2.CircuitOperation): Constant<"operation"> => {
    const { value, weight } = lookUp("circuit", message.circuitConstantIndex)
    few(message.conditionedOn)
    spend(weight)
    return { kind: "operation", value: readCircuitOperation(message, value), weight }
  }

  const readMoment = (message: V2.Moment): Constant<"moment"> => {
    const { values, weight } = gather([
      ...mapAt("operations", message.operations, readOperation),
      ...mapAt("circuit_operations", message.circuitOperations, readCall),
      ...message.operationIndices.map((index) => lookUp("operation", index))
    ])
    return { kind: "moment", value: inWrittenOrder(values, tagsAt(message.tagIndices)), weight }
  }

  const readCircuit = (message: V2.Circuit | undefined): Constant<"circuit"> => {
    const { moments, momentIndices, tagIndices, schedulingStrategy } = message ?? malformed("A circuit is missing.")
    if (moments.length > 0 && momentIndices.length > 0) malformed("A circuit has both moments and moment indices.")
    if (schedulingStrategy === "UNRECOGNIZED") unsupported("A circuit is not scheduled moment by moment.")
    const { values, weight } = gather(
      moments.length > 0 ? mapAt("moments", moments, readMoment) : momentIndices.map((index) => lookUp("moment", index))
    )
    return { kind: "circuit", value: Circuit.fromMoments(values).withTags(...tagsAt(tagIndices)), weight }
  }

  const readConstant = (message: V2.Constant): Constant => {
    if (message.operationValue) return readOperation(message.operationValue)
    if (message.momentValue) return readMoment(message.momentValue)
    if (message.circuitValue) return readCircuit(message.circuitValue)
    if (message.qubit) return { kind: "qubit", value: readQubit(message.qubit), weight: 1 }
    if (message.tagValue) return { kind: "tag", value: readTag(message.tagValue), weight: 1 }
    const value = message.stringValue ?? unsupported("A constant is empty, or of a kind newer than this schema.")
    return { kind: "text", value, weight: 1 }
  }

  return { readCircuit, define: (message: V2.Constant) => table.push(readConstant(message)) }
}

/** The one circuit of a program, or those of its batch. */
export const readProgram = (bytes: Uint8Array, limits: Limits): Array<Entry> => {
  const { rest, items: constants } = readAround(V2.Program, "constants", bytes, limits)
  const { circuit, keyedCircuits } = rest
  if (circuit && keyedCircuits.length > 0) malformed("A Program has both a circuit and a batch.")
  if (!circuit && keyedCircuits.length === 0) malformed("The Program holds no circuit.")
  const reader = makeReader(limits)
  const guard = circuitGuard(limits)
  mapAt("constants", constants, (constant) => reader.define(readMessage(V2.Constant, constant, limits)))
  if (circuit) return [{ circuit: guard(reader.readCircuit(circuit).value) }]
  return mapAt("keyed_circuits", keyedCircuits, ({ circuit, key, args }) => ({
    circuit: guard(reader.readCircuit(circuit).value),
    key,
    args: mapValues(args, readArgument)
  }))
}
