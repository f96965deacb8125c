/** Which columns a file has, and what goes in them. */
import type { ColumnSource, SchemaElement } from "hyparquet-writer"
import * as Records from "../../../sampler/Records.ts"
import * as ResultTable from "../../../sampler/ResultTable.ts"
import * as RunResult from "../../../sampler/RunResult.ts"
import type { KeyShape, Options } from "../../Parquet.ts"
import { plural, quoted, refuse } from "../attempt.ts"
import { keysInResults } from "./keys.ts"

const DECLARE = 'Give the option "keys", from Parquet.keysOf(circuit, sweep).'

/** Some consecutive shots of a result. */
export interface Shots {
  readonly result: RunResult.RunResult
  readonly start: number
  readonly end: number
}

interface KeyColumn extends ResultTable.Column, KeyShape {
  readonly kind: "key"
  readonly outcomes: "integers" | "bits"
}

export type Column =
  KeyColumn | (ResultTable.Column & { readonly kind: "param" }) | { readonly kind: "member"; readonly name: string }

const instancesOf = (result: RunResult.RunResult, key: string): number => result.records.get(key)?.instances ?? 0

const fitsInt64 = (dimensions: ReadonlyArray<number>): boolean =>
  dimensions.reduce((outcomes, levels) => outcomes * BigInt(levels), 1n) <= 2n ** 63n

/** The columns that hold these results: the parameters of the first, and the keys of all. */
export const columnsFor = (results: ReadonlyArray<RunResult.RunResult>, options: Options): Array<Column> => {
  const shapes = new Map(options.keys)
  const found = keysInResults(results)
  for (const [key, shape] of found) if (shape.repeated || !shapes.has(key)) shapes.set(key, shape)
  const empty = ({ dimensions }: KeyShape): Records.Records =>
    Records.make({ repetitions: 0, instances: 1, dimensions })
  const records = new Map(Array.from(shapes, ([key, shape]) => [key, empty(shape)]))
  const model = RunResult.make({ params: results[0]?.params ?? {}, repetitions: 0, records })
  const columns = ResultTable.make([model]).columns.map(({ kind, source, name }): Column => {
    if (kind === "param") return { kind, source, name }
    const { dimensions, repeated } = shapes.get(source)!
    const outcomes = options.outcomes !== "bits" && fitsInt64(dimensions) ? "integers" : "bits"
    return {
      kind,
      source,
      name,
      dimensions,
      outcomes,
      repeated: repeated || (results.length > 0 && !found.has(source))
    }
  })
  if (options.members ?? results.some(({ member }) => member !== undefined)) {
    let name = "member"
    while (columns.some((column) => column.name === name)) name += " (pool)"
    columns.push({ kind: "member", name })
  }
  return columns
}

/** Refuses a result that no file could hold, or none together with `first`. */
export const checkAlike = (result: RunResult.RunResult, first: RunResult.RunResult, at: number): void => {
  const [symbols, expected] = [Object.keys(result.params), Object.keys(first.params)]
  if (symbols.length !== expected.length || !symbols.every((symbol) => Object.hasOwn(first.params, symbol))) {
    const detail = `Result ${at} has the parameters [${symbols.map(quoted)}], but result 0 has [${expected.map(quoted)}]. Write them to separate files.`
    refuse("Unsupported", detail)
  }
  const broken = [...symbols, ...result.records.keys()].find((name) => /\p{Surrogate}/u.test(name))
  if (broken !== undefined) {
    refuse("Unsupported", `The name ${quoted(broken)} has half of a surrogate pair, which UTF-8 lacks. Rename it.`)
  }
}

/** Refuses a result that does not fit the columns, which can no longer change. */
export const checkFits = (result: RunResult.RunResult, columns: ReadonlyArray<Column>, at: number): void => {
  const keys = columns.filter((column) => column.kind === "key")
  for (const { source, repeated } of keys) {
    const instances = instancesOf(result, source)
    if (repeated || instances === 1) continue
    const detail = `Result ${at} measures the key ${quoted(source)} ${plural(instances, "time")} a shot, but its column holds one outcome, as the first results have. ${DECLARE}`
    refuse("Unsupported", detail)
  }
  if (keys.filter(({ source }) => result.records.has(source)).length === result.records.size) return
  const key = [...result.records.keys()].find((each) => !keys.some(({ source }) => source === each))!
  const detail = `Result ${at} has the key ${quoted(key)}, which the first results lack, so it has no column. ${DECLARE}`
  refuse("Unsupported", detail)
}

const INTEGER = { type: "INT64" } as const
const TEXT = { type: "BYTE_ARRAY", converted_type: "UTF8", logical_type: { type: "STRING" } } as const

const elementsOf = (column: Column): Array<SchemaElement> => {
  const { name } = column
  if (column.kind === "param") return [{ name, type: "DOUBLE", repetition_type: "REQUIRED" }]
  if (column.kind === "member") return [{ name, ...TEXT, repetition_type: "OPTIONAL" }]
  const outcome = { ...(column.outcomes === "bits" ? TEXT : INTEGER), repetition_type: "REQUIRED" } as const
  if (!column.repeated) return [{ name, ...outcome }]
  return [
    { name, converted_type: "LIST", logical_type: { type: "LIST" }, repetition_type: "REQUIRED", num_children: 1 },
    { name: "list", repetition_type: "REPEATED", num_children: 1 },
    { name: "element", ...outcome }
  ]
}

export const schemaOf = (columns: ReadonlyArray<Column>): Array<SchemaElement> => [
  { name: "results", num_children: columns.length },
  ...columns.flatMap(elementsOf)
]

const cellsOf = (column: Column, result: RunResult.RunResult): ((shot: number) => unknown) => {
  if (column.kind === "member") return () => result.member ?? null
  if (column.kind === "param") return () => result.params[column.source]
  const records = result.records.get(column.source)
  if (records === undefined) return () => []
  const { repetitions, instances } = records
  // Seen as shots of one instance each, the same bytes give the instances apart.
  const apart = { ...records, repetitions: repetitions * instances, instances: 1 }
  const outcome = column.outcomes === "bits" ? Records.bitString : Records.value
  if (!column.repeated) return (shot) => outcome(apart, shot)
  return (shot) => {
    const list: Array<bigint | string> = []
    for (let at = 0; at < instances; at++) list.push(outcome(apart, shot * instances + at))
    return list
  }
}

export const dataOf = (column: Column, group: ReadonlyArray<Shots>): ColumnSource => {
  const data: Array<unknown> = []
  for (const { result, start, end } of group) {
    const cell = cellsOf(column, result)
    for (let shot = start; shot < end; shot++) data.push(cell(shot))
  }
  // An index of pages would be written again with every footer, and a group has few pages to skip.
  return { name: column.name, data, offsetIndex: false }
}
