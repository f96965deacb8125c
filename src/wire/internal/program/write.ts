/** Writes a `Program`: one table of constants, each after all that it refers to, and equal ones only once. */

import type { Circuit } from "../../../circuit/Circuit.ts"
import type { Moment } from "../../../circuit/Moment.ts"
import type { GateOperation } from "../../../circuit/Operation.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import type { Argument, Tag } from "../../../circuit/Tag.ts"
import { Buffer } from "../../../host/Bytes.ts"
import * as V2 from "../../generated/v2.ts"
import type { Init } from "../../MessageType.ts"
import { malformed, mapAt } from "../failure.ts"
import { writeMessage } from "../messages.ts"
import { mapValues, writeArgument } from "./arguments.ts"
import { checkOrder, writeCircuitOperation, writeQubit } from "./circuitOperations.ts"
import { writeCondition } from "./conditions.ts"
import { writeGate } from "./gates.ts"
import { orderTags } from "./order.ts"
import { writeTag } from "./tags.ts"

/** One circuit of a batch. */
export interface Entry {
  readonly circuit: Circuit
  /** Its name in the batch. */
  readonly key?: string | undefined
  /** The arguments that it was built from. They are labels, and give its symbols no values. */
  readonly args?: Readonly<Record<string, Argument>> | undefined
}

/** How a `Program` is written. */
export interface WriteOptions {
  /** Leaves out global phases, such as that of `rx`, which the format cannot hold. By default they are an error. */
  readonly dropGlobalPhase?: boolean | undefined
  /**
   * Writes conditions and keys as they are, so that they read back exactly here. By default those that Cirq would run
   * to other outcomes are rewritten, or fail as `Unsupported`.
   */
  readonly extensions?: boolean | undefined
}

/** Our own server can also be told the order of a moment, which Cirq's format does not keep. */
type TableOptions = WriteOptions & { readonly keepOrder?: boolean | undefined }

const remembered = <Key>(indices: Map<Key, number>, key: Key, add: () => number): number => {
  let index = indices.get(key)
  if (index === undefined) {
    index = add()
    indices.set(key, index)
  }
  return index
}

/**
 * Each constant is encoded at once as a Program of its own. Those bytes tell equal constants, and messages that follow
 * one another merge, so the table is never held as objects.
 */
const makeTable = ({ dropGlobalPhase = false, keepOrder = false }: TableOptions) => {
  const byBytes = new Map<string, number>()
  const byIdentity = new Map<Moment | Circuit | Tag, number>()
  const byQubitId = new Map<string, number>()

  const add = (constant: Init<V2.Constant>): number => {
    const { buffer, byteOffset, length } = writeMessage(V2.Program, { constants: [constant] })
    return remembered(byBytes, Buffer.from(buffer, byteOffset, length).toString("latin1"), () => byBytes.size)
  }

  const addQubit = (qubit: Qubit): number => remembered(byQubitId, qubit.id, () => add({ qubit: writeQubit(qubit) }))

  const addTag = (tag: Tag): number => remembered(byIdentity, tag, () => add({ tagValue: writeTag(tag) }))

  const addOperation = ({ gate, qubits, tags, conditions }: GateOperation): number => {
    const qubitIndices = qubits.map(addQubit)
    const operationValue = Object.assign(writeGate(gate, { tags, qubitIndices, dropGlobalPhase }), {
      qubitConstantIndex: qubitIndices,
      tagIndices: tags.map(addTag),
      conditionedOn: conditions.map(writeCondition)
    })
    return add({ operationValue })
  }

  const writeMoment = (moment: Moment): Init<V2.Moment> => {
    const operationIndices: Array<number> = []
    const circuitOperations: Array<Init<V2.CircuitOperation>> = []
    const places: Array<number> = []
    mapAt("operations", moment.operations, (operation) => {
      if (operation._tag === "CircuitOperation") {
        places.push(operationIndices.length + circuitOperations.length)
        circuitOperations.push(writeCircuitOperation(operation, addCircuit(operation.circuit)))
      } else if (!dropGlobalPhase || operation.gate._tag !== "GlobalPhase") {
        operationIndices.push(addOperation(operation))
      }
    })
    if (circuitOperations.length > 0) checkOrder(moment)
    const tags = keepOrder ? [...moment.tags, ...orderTags(places)] : moment.tags
    return { circuitOperations, operationIndices, tagIndices: tags.map(addTag) }
  }

  const addMoment = (moment: Moment): number =>
    remembered(byIdentity, moment, () => add({ momentValue: writeMoment(moment) }))

  const writeCircuit = (circuit: Circuit): Init<V2.Circuit> => ({
    schedulingStrategy: "MOMENT_BY_MOMENT",
    momentIndices: mapAt("moments", circuit.moments, addMoment),
    tagIndices: circuit.tags.map(addTag)
  })

  const addCircuit = (circuit: Circuit): number =>
    remembered(byIdentity, circuit, () => add({ circuitValue: writeCircuit(circuit) }))

  const finish = (program: Init<V2.Program>): Uint8Array => {
    const head = writeMessage(V2.Program, { language: { gateSet: "v2_5", argFunctionLanguage: "exp" }, ...program })
    let length = head.length
    for (const constant of byBytes.keys()) length += constant.length
    const bytes = Buffer.alloc(length)
    bytes.set(head)
    let at = head.length
    for (const constant of byBytes.keys()) at += bytes.write(constant, at, "latin1")
    return bytes
  }

  return { writeCircuit, finish }
}

export const writeProgram = (circuit: Circuit, options: TableOptions): Uint8Array => {
  const table = makeTable(options)
  return table.finish({ circuit: table.writeCircuit(circuit) })
}

export const writeBatch = (entries: ReadonlyArray<Entry>, options: TableOptions): Uint8Array => {
  if (entries.length === 0) malformed("A batch needs at least one circuit.")
  const table = makeTable(options)
  const keyedCircuits = mapAt("circuits", entries, ({ circuit, key, args }) => ({
    circuit: table.writeCircuit(circuit),
    key,
    args: args && mapValues(args, writeArgument)
  }))
  return table.finish({ keyedCircuits })
}
