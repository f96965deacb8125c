import * as DateTime from "effect/DateTime"
import * as Sweep from "../../../../circuit/Sweep.ts"
import { Buffer } from "../../../../host/Bytes.ts"
import type { Records } from "../../../../sampler/Records.ts"
import type { RunResult } from "../../../../sampler/RunResult.ts"
import { refuse } from "../../attempt.ts"
import { toNpy } from "../npy.ts"
import { resolver } from "./numbers.ts"
import type { Typed, Writer } from "./writer.ts"

const MAX_LISTED_POINTS = 1_000_000

export const sweep = (value: Sweep.Sweep, writer: Writer): Typed => {
  switch (value._tag) {
    case "Points":
      return { cirq_type: "Points", key: value.key, points: value.values }
    case "Linspace":
      return { cirq_type: "Linspace", key: value.key, start: value.start, stop: value.stop, length: value.length }
    case "List":
      return { cirq_type: "ListSweep", resolver_list: value.points.map((point) => resolver(point, writer)) }
    case "Slice": {
      const { start, length, keys } = value
      if (writer.extensions)
        return { cirq_type: "effect_quantum.Slice", sweep: sweep(value.sweep, writer), start, stop: start + length }
      if (length > MAX_LISTED_POINTS) {
        refuse(
          "TooLarge",
          `Cirq has no slice of a sweep, and ${length} points are too many to list. Turn extensions on.`
        )
      }
      if (keys.length === 0) return sweep(Sweep.list(value), writer)
      const points = [...value]
      return sweep(
        Sweep.zip(
          ...keys.map((key) =>
            Sweep.points(
              key,
              points.map((point) => point[key]!)
            )
          )
        ),
        writer
      )
    }
    default: {
      const parts = value.sweeps.map((part) => sweep(part, writer))
      if (value._tag === "Product")
        return parts.length === 0 ? { cirq_type: "_Unit" } : { cirq_type: "Product", factors: parts }
      // Cirq refuses to concatenate nothing. A zip of nothing has no points either.
      return { cirq_type: parts.length === 0 && !writer.extensions ? "Zip" : value._tag, sweeps: parts }
    }
  }
}

const packBits = (bits: Uint8Array): Buffer => {
  const packed = Buffer.alloc(Math.ceil(bits.length / 8))
  for (let at = 0; at < bits.length; at++) packed[at >>> 3]! |= bits[at]! << (7 - (at & 7))
  return packed
}

const packedRecords = ({ repetitions, instances, dimensions, data }: Records): object => {
  const shape = [repetitions, instances, dimensions.length]
  const binary = dimensions.every((levels) => levels <= 2)
  return {
    packed_digits: (binary ? packBits(data) : toNpy(shape, data)).toString("hex"),
    binary,
    dtype: "uint8",
    shape
  }
}

/** The fields after `job_id` hold what Cirq's results lack. Its reader passes over them. */
export const result = (given: RunResult, writer: Writer): Typed => {
  const { params, records, repetitions, jobId, finishedAt, member } = given
  // An object puts keys such as "1" first, whatever the order in which they were measured.
  const losesOrder = records.size > 1 && [...records.keys()].some((key) => /^\d+$/.test(key))
  const qudits = [...records].filter(([, { dimensions }]) => dimensions.some((levels) => levels !== 2))
  return {
    cirq_type: jobId === undefined ? "ResultDict" : "cirq.google.EngineResult",
    params: resolver(params, writer),
    records: writer.dictionary(Array.from(records, ([key, each]) => [key, packedRecords(each)])),
    job_id: jobId,
    job_finished_time: finishedAt && {
      cirq_type: "datetime.datetime",
      timestamp: DateTime.toEpochMillis(finishedAt) / 1000
    },
    qid_shapes: qudits.length === 0 ? undefined : qudits.map(([key, { dimensions }]) => [key, dimensions]),
    repetitions: records.size === 0 ? repetitions : undefined,
    ...(writer.extensions && { member, key_order: losesOrder ? [...records.keys()] : undefined })
  }
}
