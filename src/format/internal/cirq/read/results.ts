import * as DateTime from "effect/DateTime"
import * as Option from "effect/Option"
import { Buffer } from "../../../../host/Bytes.ts"
import { levelsNeeded } from "../../../../sampler/Dimensions.ts"
import * as Records from "../../../../sampler/Records.ts"
import * as RunResult from "../../../../sampler/RunResult.ts"
import { fromNpy } from "../npy.ts"
import { kind, type Node, type Readers } from "./node.ts"
import { point } from "./numbers.ts"

const counts = (node: Node): Array<number> =>
  node.list((item) => (item.integer() >= 0 ? item.integer() : item.expected("a count")))

const unpack = (node: Node): { shape: Array<number>; digits: Uint8Array } => {
  const packed = node.field("packed_digits")
  const bytes = Buffer.from(packed.text(), "hex")
  if (2 * bytes.length !== packed.text().length) packed.expected("pairs of hexadecimal digits")
  if (!node.field("binary").flag()) return fromNpy(bytes) ?? packed.expected("a NumPy array of integers from 0 to 255")
  const shape = counts(node.field("shape"))
  const length = shape.reduce((total, each) => total * each, 1)
  if (Math.ceil(length / 8) !== bytes.length) {
    packed.fail(
      "Malformed",
      `The shape [${shape}] needs ${Math.ceil(length / 8)} bytes, but there are ${bytes.length}.`
    )
  }
  const digits = new Uint8Array(length)
  for (let at = 0; at < length; at++) digits[at] = (bytes[at >>> 3]! >> (7 - (at & 7))) & 1
  return { shape, digits }
}

/** Cirq does not store dimensions. Where we did not add them, each qubit gets the fewest levels that fit, and at least 2. */
const records = (node: Node, axes: 2 | 3, stated: ReadonlyArray<number> | undefined): Records.Records => {
  const { shape, digits } = unpack(node)
  if (shape.length !== axes) node.fail("Malformed", `These outcomes must have ${axes} axes, not ${shape.length}.`)
  const width = shape.at(-1)!
  node.countValues(width)
  const needed = levelsNeeded(digits, width, stated ? 1 : 2)
  if (stated && (stated.length !== width || stated.some((levels, at) => levels < needed[at]! || levels > 256))) {
    node.fail("Malformed", `These outcomes do not fit qudits of the dimensions [${stated}].`)
  }
  return Records.make(
    { repetitions: shape[0]!, instances: axes === 3 ? shape[1]! : 1, dimensions: stated ?? needed },
    digits
  )
}

const timeKind = kind("a time", {
  "datetime.datetime": (node) => {
    const seconds = node.field("timestamp")
    return Option.getOrElse(DateTime.make(Math.round(seconds.number() * 1000)), () =>
      seconds.expected("seconds since 1970")
    )
  }
})

const resultFields = (node: Node): RunResult.RunResult => {
  const flat = node.optional("measurements")
  const dimensions = new Map(node.optional("qid_shapes")?.pairs((key) => key.text(), counts))
  const entries = (flat ?? node.field("records"))
    .entries((packed) => packed)
    .map(([key, packed]) => [key, records(packed, flat ? 2 : 3, dimensions.get(key))] as const)
  const order = new Map(
    node
      .optional("key_order")
      ?.list((key) => key.text())
      .map((key, at) => [key, at])
  )
  entries.sort(([a], [b]) => (order.get(a) ?? order.size) - (order.get(b) ?? order.size))
  return RunResult.make({
    params: point(node.field("params")),
    repetitions: entries[0]?.[1].repetitions ?? Math.max(node.optional("repetitions")?.integer() ?? 0, 0),
    records: new Map(entries),
    jobId: node.optional("job_id")?.text(),
    finishedAt: node.optional("job_finished_time")?.as(timeKind),
    member: node.optional("member")?.text()
  })
}

export const resultReaders: Readers<RunResult.RunResult> = {
  ResultDict: resultFields,
  Result: resultFields,
  TrialResult: resultFields,
  "cirq.google.EngineResult": resultFields
}
