import { Effect, type Stream } from "effect"
import { Parquet } from "../../src/format/index.ts"
import { Records, RunResult } from "../../src/sampler/index.ts"

type Shots = Array<Array<Array<number>>>

/** A result from each key's `[shot][instance][qubit]`, or from its records. */
export const resultOf = (
  params: Record<string, number>,
  keys: Record<string, Shots | Records.Records>,
  member?: string
) => {
  const records = new Map(
    Object.entries(keys).map(([key, shots]) => [key, Array.isArray(shots) ? Records.fromArrays(shots) : shots])
  )
  return RunResult.make({ params, records, repetitions: [...records.values()][0]!.repetitions, member })
}

/** Writes to a file in memory, and gives the file as it was after each write. */
export const written = async <E>(results: Stream.Stream<RunResult.RunResult, E>, options?: Parquet.WriteOptions) => {
  const versions: Array<Buffer> = []
  const put = (bytes: Uint8Array, position: number) =>
    Effect.sync(() => versions.push(Buffer.concat([versions.at(-1)?.subarray(0, position) ?? Buffer.of(), bytes])))
  const exit = await Effect.runPromiseExit(Parquet.write(results, put, options))
  return { exit, versions, file: versions.at(-1)! }
}
