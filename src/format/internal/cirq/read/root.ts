import * as Equal from "effect/Equal"
import * as Circuit from "../../../../circuit/Circuit.ts"
import * as CircuitOperation from "../../../../circuit/CircuitOperation.ts"
import type { NoiseModel } from "../../../../circuit/NoiseModel.ts"
import type { Operation } from "../../../../circuit/Operation.ts"
import * as OperationSum from "../../../../circuit/OperationSum.ts"
import * as PauliSum from "../../../../circuit/PauliSum.ts"
import type { RunResult } from "../../../../sampler/RunResult.ts"
import { PRODUCT_TAG } from "../names.ts"
import type { Value } from "../value.ts"
import { circuitReaders, gateReaders, momentReaders, operation, operationReaders } from "./circuits.ts"
import { conditionReaders, keyReaders } from "./conditions.ts"
import { kind, mapReaders, type Node, type Readers } from "./node.ts"
import { noiseModelReaders } from "./noiseModels.ts"
import { complex, paramReaders } from "./numbers.ts"
import { pauliStringReaders, pauliSumReaders } from "./paulis.ts"
import { qubitReaders } from "./qubits.ts"
import { resultReaders } from "./results.ts"
import { sweepReaders } from "./sweeps.ts"
import { scalar, tagReaders } from "./tags.ts"

// What a whole document may be read as.

const factorsOf = (key: Operation): ReadonlyArray<Operation> => {
  if (key._tag === "GateOperation" || !key.circuit.tags.includes(PRODUCT_TAG)) return [key]
  return Equal.equals(key, CircuitOperation.make(key.circuit)) ? Circuit.operations(key.circuit) : [key]
}

const operationSumReaders: Readers<OperationSum.OperationSum> = {
  LinearDict: (node) => {
    const [keys, values] = [node.field("keys").list(operation), node.field("values").list(complex)]
    if (keys.length !== values.length) node.field("values").expected(`${keys.length} numbers, one for each key`)
    return OperationSum.fromTerms(keys.map((key, at) => ({ operations: factorsOf(key), coefficient: values[at]! })))
  }
}

// In Cirq a Pauli string is also an operation. On its own, one factor is read as an operation and several as a string.
const valueKind = kind<Value>("a value of the circuit model", {
  ...qubitReaders,
  ...paramReaders,
  ...gateReaders,
  ...pauliStringReaders,
  ...operationReaders,
  PauliString: pauliStringReaders.PauliString!,
  ...pauliSumReaders,
  ...operationSumReaders,
  ...tagReaders,
  ...keyReaders,
  ...conditionReaders,
  ...momentReaders,
  ...circuitReaders,
  ...noiseModelReaders,
  ...sweepReaders,
  ...resultReaders
})

export const value = (node: Node): Value => {
  if (Array.isArray(node.value)) return node.list(value)
  return node.type === undefined ? scalar(node, valueKind.noun) : node.as(valueKind)
}

const circuitKind = kind("a circuit", {
  ...circuitReaders,
  ...mapReaders(momentReaders, (moment) => Circuit.of(moment)),
  ...mapReaders(operationReaders, (operation) => Circuit.of(operation))
})

export const circuits = (node: Node): Array<Circuit.Circuit> =>
  Array.isArray(node.value) ? node.list((item) => item.as(circuitKind)) : [node.as(circuitKind)]

export const onlyCircuit = (node: Node): Circuit.Circuit => {
  const count = Array.isArray(node.value) ? node.value.length : 1
  const [first] = circuits(node)
  if (first !== undefined && count === 1) return first
  return node.fail(
    count === 0 ? "Malformed" : "Ambiguous",
    `Expected one circuit, but found a list of ${count}. Save one on its own.`
  )
}

const resultKind = kind("a result", resultReaders)

export const result = (node: Node): RunResult => node.as(resultKind)

export const results = (node: Node): Array<RunResult> =>
  Array.isArray(node.value) ? node.list(results).flat() : [result(node)]

const sumKind = kind("a Pauli sum", {
  ...pauliSumReaders,
  ...mapReaders(pauliStringReaders, (string) => PauliSum.of(string))
})

export const pauliSum = (node: Node): PauliSum.PauliSum => node.as(sumKind)

const noiseModelKind = kind("a noise model", noiseModelReaders)

export const noiseModel = (node: Node): NoiseModel => node.as(noiseModelKind)
