/** Readers that also refuse a value which is short to write but huge to use, such as a sweep of 10^12 points. */
import type { Circuit } from "../../../../circuit/Circuit.ts"
import type { CircuitOperation } from "../../../../circuit/CircuitOperation.ts"
import type { PauliString } from "../../../../circuit/PauliString.ts"
import * as PauliSum from "../../../../circuit/PauliSum.ts"
import { MAX_STEPS } from "../../../../circuit/Step.ts"
import type { Sweep } from "../../../../circuit/Sweep.ts"
import { hasKeysPerRepetition } from "../../../../circuit/Terminals.ts"
import type { RunResult } from "../../../../sampler/RunResult.ts"
import type { Node } from "./node.ts"
import * as paulis from "./paulis.ts"
import * as root from "./root.ts"
import { sweepable } from "./sweeps.ts"

const checkSize = (node: Node, what: string, size: number, noun: string, most: number): void => {
  if (size <= most) return
  node.failOver(most, `${what} ${size} ${noun}, over the limit of ${most}. Split it, or raise the Schema's limits.`)
}

const checkQubits = (node: Node, what: string, count: number): void =>
  checkSize(node, `${what} acts on`, count, "qubits", node.document.limits.maxQubits)

/**
 * A loop whose count only a run can tell counts once, since running it takes time but no room, and a deadline stops it.
 * That is not so if each repetition has keys of its own: the loop is then written out in one step, up to `MAX_STEPS`.
 */
const roundsOf = (node: Node, loop: CircuitOperation): number => {
  if (typeof loop.repetitions === "number") return Math.abs(loop.repetitions)
  if (hasKeysPerRepetition(loop) && node.document.limits.maxOperations < MAX_STEPS) {
    node.failOver(
      MAX_STEPS,
      `A loop with a symbolic count measures under repetition ids, so a sweep could unroll it to ${MAX_STEPS} operations. ` +
        "Give it a number, let its repetitions share keys, or raise the Schema's limits."
    )
  }
  return 1
}

/** The operations in a circuit with its loops unrolled. */
const unrolledLength = (node: Node, circuit: Circuit, known: Map<Circuit, number>): number => {
  let total = known.get(circuit)
  if (total !== undefined) return total
  total = 0
  for (const { operations } of circuit.moments) {
    for (const operation of operations) {
      total++
      if (operation._tag === "GateOperation" || operation.repetitions === 0) continue
      total += roundsOf(node, operation) * unrolledLength(node, operation.circuit, known)
    }
  }
  known.set(circuit, total)
  return total
}

export const circuit = (node: Node): Circuit => {
  const read = root.onlyCircuit(node)
  const length = unrolledLength(node, read, new Map())
  checkSize(node, "With its loops unrolled, the circuit has", length, "operations", node.document.limits.maxOperations)
  checkQubits(node, "The circuit", read.qubits.length)
  return read
}

export const sweep = (node: Node, maxPoints: number): Sweep => {
  const read = sweepable(node)
  checkSize(node, "The sweep has", read.length, "points", maxPoints)
  return read
}

export const pauliString = (node: Node): PauliString => {
  const read = paulis.pauliString(node)
  checkQubits(node, "The Pauli string", read.factors.length)
  return read
}

export const pauliSum = (node: Node): PauliSum.PauliSum => {
  const read = root.pauliSum(node)
  checkQubits(node, "The Pauli sum", PauliSum.qubits(read).length)
  return read
}

export const result = (node: Node): RunResult => {
  const read = root.result(node)
  // A shot with outcomes takes room in the document. Those without any take none, so they are counted here.
  if (read.records.size === 0) node.countValues(read.repetitions)
  for (const { data, repetitions, instances } of read.records.values()) {
    if (data.length === 0) node.countValues(Math.max(repetitions, 1) * Math.max(instances, 1))
  }
  return read
}
