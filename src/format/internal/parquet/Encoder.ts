import { ByteWriter, ParquetWriter } from "hyparquet-writer"
import type { RunResult } from "../../../sampler/RunResult.ts"
import type { WriteOptions } from "../../Parquet.ts"
import { quoted, refuse } from "../attempt.ts"
import { type Column, checkAlike, checkFits, columnsFor, dataOf, type Shots, schemaOf } from "./columns.ts"

/** Bytes of a file, and where they go in it. */
export interface Piece {
  readonly bytes: Uint8Array
  readonly position: number
}

// A row group ends at the first of these limits. None depends on how the results arrive, so neither does the file.
const MAX_ROWS = 2 ** 16
const MAX_CELLS = 2 ** 20
const MAX_RESULTS = 2 ** 14

/** What a shot weighs in memory. A wide outcome counts as several cells. */
const cellsInRow = ({ params, records }: RunResult): number => {
  let cells = Object.keys(params).length
  for (const { instances, dimensions } of records.values()) cells += 1 + instances * (dimensions.length >> 5 || 1)
  return Math.max(cells, 1)
}

interface File {
  readonly columns: ReadonlyArray<Column>
  readonly writer: ParquetWriter
}

/** Gathers results into row groups. A result that it refuses leaves it as it was, so the file can still be ended. */
export class Encoder {
  readonly #options: WriteOptions
  /** The results that decide the columns. Without any, the first row group does. */
  readonly #known: ReadonlyArray<RunResult>
  readonly #buffer = new ByteWriter()
  readonly #dimensions = new Map<string, string>()
  #file: File | undefined
  #first: RunResult | undefined
  #added = 0
  #group: Array<Shots> = []
  #rows = 0
  #cells = 0
  #footerLength = 0

  constructor(options: WriteOptions, known: ReadonlyArray<RunResult>) {
    this.#options = options
    this.#known = known
    for (const [key, { dimensions }] of options.keys ?? []) this.#dimensions.set(key, String(dimensions))
  }

  /** Takes a result, and yields the row groups that it fills. */
  *add(result: RunResult): Generator<Piece, void> {
    this.#check(result)
    this.#first ??= result
    this.#added++
    const cells = cellsInRow(result)
    let start = 0
    do {
      const room = Math.min(MAX_ROWS - this.#rows, Math.ceil((MAX_CELLS - this.#cells) / cells))
      const end = Math.min(result.repetitions, start + room)
      this.#group.push({ result, start, end })
      this.#rows += end - start
      this.#cells += (end - start) * cells
      start = end
      if (this.#rows < MAX_ROWS && this.#cells < MAX_CELLS && this.#group.length < MAX_RESULTS) continue
      this.#writeGroup()
      // A footer grows with the groups. Waiting until they outweigh it keeps the cost of rewriting it in proportion.
      if (this.#buffer.index >= this.#footerLength) yield this.#take(this.#options.seekable ?? false)
    } while (start < result.repetitions)
  }

  /** The rest of the file. */
  end(): Piece {
    this.#writeGroup()
    return this.#take(true)
  }

  #check(result: RunResult): void {
    checkAlike(result, this.#first ?? result, this.#added)
    if (this.#file) checkFits(result, this.#file.columns, this.#added)
    for (const [key, { dimensions }] of result.records) {
      const expected = this.#dimensions.get(key) ?? String(dimensions)
      if (expected !== String(dimensions)) {
        const detail = `Result ${this.#added} measures the key ${quoted(key)} on dimensions [${dimensions}], but its column is for [${expected}]. Write them to separate files.`
        refuse("Unsupported", detail)
      }
      this.#dimensions.set(key, expected)
    }
  }

  #open(): File {
    const results = this.#known.length > 0 ? this.#known : this.#group.map(({ result }) => result)
    const columns = columnsFor(results, this.#options)
    const kvMetadata = [{ key: "effect_quantum", value: JSON.stringify({ columns }) }]
    return { columns, writer: new ParquetWriter({ writer: this.#buffer, schema: schemaOf(columns), kvMetadata }) }
  }

  #writeGroup(): void {
    this.#file ??= this.#open()
    const columnData = this.#file.columns.map((column) => dataOf(column, this.#group))
    this.#file.writer.write({ columnData, rowGroupSize: MAX_ROWS })
    this.#group = []
    this.#rows = 0
    this.#cells = 0
  }

  /** Empties the buffer. The next piece starts where this one's footer does. */
  #take(withFooter: boolean): Piece {
    const buffer = this.#buffer
    const { offset, index } = buffer
    if (withFooter) this.#file!.writer.finish()
    const bytes = new Uint8Array(buffer.getBuffer())
    this.#footerLength = bytes.length - index
    buffer.offset = offset
    buffer.index = 0
    return { bytes, position: offset - index }
  }
}
