/** Cirq's `Result`: a string of bits for each measured qubit. */

import type { Circuit } from "../../../circuit/Circuit.ts"
import { recordKey } from "../../../circuit/Gate.ts"
import type { Qubit } from "../../../circuit/Qubit.ts"
import { circuitAt } from "../../../circuit/Resolution.ts"
import * as Step from "../../../circuit/Step.ts"
import { Buffer } from "../../../host/Bytes.ts"
import * as Records from "../../../sampler/Records.ts"
import type { SampleRequest } from "../../../sampler/Sampler.ts"
import * as V2 from "../../generated/v2.ts"
import type { Init } from "../../MessageType.ts"
import * as QubitId from "../../QubitId.ts"
import { malformed, mapAt, quote, unsupported } from "../failure.ts"
import { asField, readMessage, writeMessage } from "../messages.ts"
import { float32, int32, natural } from "../numbers.ts"
import { mapValues } from "../program/arguments.ts"
import { packBits, unpackBits } from "./bits.ts"
import { allocate, byKey, hasManyKeys, inFewKeys, type JobShots, resultLimits, type Shots } from "./shots.ts"

type GridIds = ReadonlyMap<string, ReadonlyArray<string>>

const gridIdsOfCircuits = new WeakMap<Circuit, GridIds>()

/** The ids of the qubits first measured under each key, where they are all on a grid. Loops must have their counts. */
const gridIdsOf = (circuit: Circuit): GridIds => {
  if (gridIdsOfCircuits.has(circuit)) return gridIdsOfCircuits.get(circuit)!
  const ids = new Map<string, ReadonlyArray<string>>()
  // The rounds of a loop share their list of qubits, and there may be a million of them.
  const known = new Map<ReadonlyArray<Qubit>, ReadonlyArray<string>>()
  for (const { gate, qubits } of Step.distinct(Step.of(circuit))) {
    const key = recordKey(gate)
    if (key === undefined || ids.has(key)) continue
    if (!known.has(qubits)) {
      const named = qubits.flatMap((qubit) => (qubit._tag === "Grid" && QubitId.format(qubit)) || [])
      known.set(qubits, named.length === qubits.length ? named : [])
    }
    ids.set(key, known.get(qubits)!)
  }
  gridIdsOfCircuits.set(circuit, ids)
  return ids
}

// Cirq's client fails on any id but a grid qubit's, and then keeps only their order. So other qubits go as row 0.
const writeRecords = (key: string, records: Records.Records, gridIds: GridIds): Init<V2.MeasurementResult> => {
  const { instances, dimensions, data } = records
  if (instances === 0 || dimensions.some((levels) => levels !== 2)) {
    unsupported(`Cirq's Result holds only bits, and the records under the key ${quote(key)} are not bits.`)
  }
  const ids = gridIds.get(key)?.length === dimensions.length ? gridIds.get(key) : undefined
  return {
    key,
    instances: int32("The number of records under a key", instances),
    qubitMeasurementResults: dimensions.map((_, column) => ({
      qubit: { id: ids?.[column] ?? `0_${column}` },
      results: packBits(data, column, dimensions.length)
    }))
  }
}

/** Consecutive points of a request, as a part of its `SweepResult`. Such parts are joined by putting them end to end. */
export const writeStandardPoints = ({ circuit }: SampleRequest, points: ReadonlyArray<Shots>): Uint8Array => {
  const messageOf = ({ params, records }: Shots): Init<V2.ParameterizedResult> => {
    const gridIds = gridIdsOf(circuitAt(circuit, params))
    return {
      params: { assignments: mapValues(params, float32) },
      measurementResults: Array.from(records, ([key, each]) => writeRecords(key, each, gridIds))
    }
  }
  if (!points.some(hasManyKeys)) return writeMessage(V2.SweepResult, { parameterizedResults: points.map(messageOf) })
  const inParts = (point: Shots): Array<Uint8Array> =>
    Array.from(inFewKeys(point), (part, at) =>
      writeMessage(V2.ParameterizedResult, { ...messageOf(part), ...(at > 0 && { params: undefined }) })
    )
  return Buffer.concat(points.flatMap((point) => asField(V2.SweepResult, "parameterized_results", inParts(point))))
}

/** A whole `Result`, from what `writeStandardPoints` gave, as `[request][part]`. */
export const frameStandardResult = (
  requests: ReadonlyArray<SampleRequest>,
  parts: ReadonlyArray<ReadonlyArray<Uint8Array>>
): Uint8Array =>
  Buffer.concat(
    requests.flatMap(({ repetitions }, index) => {
      const head = writeMessage(V2.SweepResult, { repetitions: int32("Repetitions", repetitions) })
      return asField(V2.Result, "sweep_results", [head, ...parts[index]!])
    })
  )

export const writeStandardResult = (requests: ReadonlyArray<SampleRequest>, results: JobShots): Uint8Array =>
  frameStandardResult(
    requests,
    requests.map((request, index) => [writeStandardPoints(request, results[index]!)])
  )

const readRecords = (message: V2.MeasurementResult, repetitions: number): readonly [string, Records.Records] => {
  const instances = natural("A number of instances", message.instances) || 1
  const columns = message.qubitMeasurementResults
  const bits = repetitions * instances
  if (columns.some(({ results }) => results.length !== Math.ceil(bits / 8))) {
    malformed(`Each qubit under the key ${quote(message.key)} must have ${bits} bits.`)
  }
  const data = allocate(bits * columns.length)
  for (const [column, { results }] of columns.entries()) unpackBits(results, data, column, columns.length)
  return [message.key, Records.make({ repetitions, instances, dimensions: columns.map(() => 2) }, data)]
}

export const readStandardResult = (bytes: Uint8Array): JobShots =>
  mapAt("sweep_results", readMessage(V2.Result, bytes, resultLimits).sweepResults, (sweep) => {
    const repetitions = natural("Repetitions", sweep.repetitions)
    return mapAt("parameterized_results", sweep.parameterizedResults, (point) => ({
      params: point.params?.assignments ?? {},
      repetitions,
      records: byKey(point.measurementResults.map((message) => readRecords(message, repetitions)))
    }))
  })
