import * as Moment from "../Moment.ts"
import type { Operation } from "../Operation.ts"
import { isOperation } from "./operationValue.ts"
import { reads, writes } from "./summary.ts"

export const isContent = (value: unknown): value is Operation | Moment.Moment =>
  isOperation(value) || Moment.isMoment(value)

/**
 * Puts each operation in the earliest moment after all that it depends on, and each whole moment at the end. An
 * operation depends on earlier ones that share a qubit with it, that write a key it uses, or that read a key it writes.
 */
export const place = (contents: ReadonlyArray<Operation | Moment.Moment>): Array<Moment.Moment> => {
  const slots: Array<{ readonly given: Moment.Moment | undefined; readonly added: Array<Operation> }> = []
  // Each map holds the first moment that is free again.
  const afterQubit = new Map<string, number>()
  const afterWrite = new Map<string, number>()
  const afterRead = new Map<string, number>()

  const earliest = (operation: Operation): number => {
    let index = 0
    for (const { id } of operation.qubits) index = Math.max(index, afterQubit.get(id) ?? 0)
    for (const key of writes(operation)) index = Math.max(index, afterWrite.get(key) ?? 0, afterRead.get(key) ?? 0)
    for (const key of reads(operation)) index = Math.max(index, afterWrite.get(key) ?? 0)
    return index
  }
  const occupy = (operation: Operation, index: number): void => {
    for (const { id } of operation.qubits) afterQubit.set(id, index + 1)
    for (const key of writes(operation)) afterWrite.set(key, index + 1)
    for (const key of reads(operation)) afterRead.set(key, Math.max(index + 1, afterRead.get(key) ?? 0))
  }

  for (const item of contents) {
    if (item._tag === "Moment") {
      for (const operation of item.operations) occupy(operation, slots.length)
      slots.push({ given: item, added: [] })
    } else {
      const index = earliest(item)
      slots[index] ??= { given: undefined, added: [] }
      slots[index].added.push(item)
      occupy(item, index)
    }
  }
  return slots.map(({ given, added }) => {
    if (given === undefined) return Moment.of(added)
    return added.length === 0 ? given : Moment.of(given.operations, added).withTags(...given.tags)
  })
}
