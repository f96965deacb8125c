/** Joins the shots of one point that were sampled apart, into what sampling them together would have given. */
import { finish, type Pausing } from "../circuit/Pausing.ts"
import * as Records from "./Records.ts"
import * as RunResult from "./RunResult.ts"

const OUTCOMES_PER_PAUSE = 2 ** 16

/** A shot that left a loop sooner than another is padded with zeros, so a part is padded to the longest shot of all. */
function* padded(records: Records.Records, instances: number): Pausing<Records.Records> {
  if (records.instances === instances) return records
  const longer = Records.make({ ...records, instances })
  const [from, to] = [records.instances * records.dimensions.length, instances * records.dimensions.length]
  for (let shot = 0; shot < records.repetitions; shot++) {
    for (let at = 0; at < from; at++) longer.data[shot * to + at] = records.data[shot * from + at]!
    if ((shot * to) % OUTCOMES_PER_PAUSE < to) yield
  }
  return longer
}

const mostInstances = (parts: ReadonlyArray<Records.Records | undefined>): number =>
  parts.reduce((most, part) => Math.max(most, part?.instances ?? 0), 0)

/** The records of one key, from those of consecutive runs of shots. */
export function* joinRecords(parts: ReadonlyArray<Records.Records>): Pausing<Records.Records> {
  if (parts.length === 1) return parts[0]!
  const instances = mostInstances(parts)
  const even: Array<Records.Records> = []
  for (const part of parts) even.push(yield* padded(part, instances))
  return Records.concat(even)
}

/** The result of one point, from those of consecutive runs of its shots. Throws if they are not of one circuit and point. */
export const joinShots = (parts: ReadonlyArray<RunResult.RunResult>): RunResult.RunResult => {
  if (parts.length === 1) return parts[0]!
  const longest = new Map(
    Array.from(parts[0]!.records.keys(), (key) => [key, mostInstances(parts.map(({ records }) => records.get(key)))])
  )
  return RunResult.concat(
    parts.map((part) => {
      const even = Array.from(
        part.records,
        ([key, records]) => [key, finish(padded(records, longest.get(key) ?? records.instances))] as const
      )
      return RunResult.make({ ...part, records: new Map(even) })
    })
  )
}
