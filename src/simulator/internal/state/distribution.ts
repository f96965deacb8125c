/** Draws basis states by their probabilities. Sums are in double precision and in a fixed order, whatever the threads. */
import { forEachItem, makeLoop, type Routine } from "../threads/routine.ts"
import type { Floats } from "./bank.ts"
import { type State, sliceOf, spansOf, spreads, sumsFor } from "./state.ts"

/** The probabilities of a state, which must not change while this is in use. It need not be normalised. */
export interface Distribution {
  /** The squared norm. */
  readonly total: number
  /** Writes the index that each of `count` numbers in [0, 1) selects, and uses those up. No such amplitude is zero. */
  readonly select: (uniforms: Float64Array, count: number, indices: Uint32Array) => void
}

/** Only the sums of cells are kept, and a draw scans one cell. Small states have a cell for each amplitude. */
const cellSizeOf = (state: State): number => {
  const bits = Math.ceil(Math.log2(state.size))
  return Math.min(
    2 ** Math.max(0, Math.min(bits - 12, 8), bits - 20),
    2 ** Math.floor(Math.log2(spansOf(state).length))
  )
}

const sumCells = (data: Floats, cellSize: number, sums: Float64Array, firstCell: number): void => {
  for (let start = 0, cell = firstCell; start < data.length; start += 2 * cellSize, cell++) {
    const end = Math.min(data.length, start + 2 * cellSize)
    let real = 0
    let imaginary = 0
    for (let at = start; at < end; at += 2) {
      real += data[at]! * data[at]!
      imaginary += data[at + 1]! * data[at + 1]!
    }
    sums[cell] = real + imaginary
  }
}

/** Sums the cells of one span after another. */
export const cellLoop = makeLoop("cellLoop", ([state, sums]: readonly [State, Float64Array]) => {
  const { length } = spansOf(state)
  const cellSize = cellSizeOf(state)
  return (span) => sumCells(sliceOf(state, span * length, length), cellSize, sums, (span * length) / cellSize)
})

/** The first position whose running total is above `value`, which must be below the last total. */
export const search = (totals: ArrayLike<number>, value: number): number => {
  let low = 0
  for (let count = totals.length; count > 1; ) {
    const half = count >> 1
    low += half & -Number(totals[low + half - 1]! <= value)
    count -= half
  }
  return low
}

/** `search` for many values. Each step is taken for all of them, so that no load waits for the one before. */
const searchAll = (totals: Float64Array, values: Float64Array, count: number, found: Uint32Array): void => {
  found.fill(0, 0, count)
  for (let left = totals.length; left > 1; left -= left >> 1) {
    const half = left >> 1
    for (let i = 0; i < count; i++) {
      const low = found[i]! | 0
      found[i] = low + (half & -Number(totals[(low + half - 1) | 0]! <= values[i]!))
    }
  }
}

/** The amplitude of a cell at which its probabilities add up to more than `value`. */
const scan = (state: State, cell: number, cellSize: number, value: number): number => {
  const chunkSize = state.size / state.chunks.length
  const chunk = Math.floor((cell * cellSize) / chunkSize)
  const data = state.chunks[chunk]!
  const start = 2 * (cell * cellSize - chunk * chunkSize)
  const end = Math.min(data.length, start + 2 * cellSize)
  // If rounding leaves something over, the draw stays on the last amplitude that is not zero.
  let found = start
  for (let at = start, left = value; at < end && left >= 0; at += 2) {
    const probability = data[at]! * data[at]! + data[at + 1]! * data[at + 1]!
    if (probability > 0) found = at
    left -= probability
  }
  return chunk * chunkSize + found / 2
}

const accumulateAmplitudes = (data: Floats, totals: Float64Array): void => {
  for (let at = 0, total = 0; at < totals.length; at++) {
    const re = data[2 * at]!
    const im = data[2 * at + 1]!
    total += re * re + im * im
    totals[at] = total
  }
}

const accumulate = (sums: Float64Array): void => {
  for (let at = 0, total = 0; at < sums.length; at++) {
    total += sums[at]!
    sums[at] = total
  }
}

/** Sums a state's probabilities. */
export function* distributionOf(state: State): Routine<Distribution> {
  const cellSize = cellSizeOf(state)
  const totals = sumsFor(state, Math.ceil(state.size / cellSize))
  if (cellSize === 1 && state.chunks.length === 1) accumulateAmplitudes(state.chunks[0]!, totals)
  else {
    yield* forEachItem(cellLoop, [state, totals], spansOf(state).count, spreads(state))
    accumulate(totals)
  }
  const total = totals.at(-1)!
  const justBelowTotal = total * (1 - Number.EPSILON)

  const select: Distribution["select"] = (values, count, indices) => {
    for (let i = 0; i < count; i++) values[i]! *= justBelowTotal
    searchAll(totals, values, count, indices)
    for (let i = 0; cellSize > 1 && i < count; i++) {
      const cell = indices[i]!
      indices[i] = scan(state, cell, cellSize, cell === 0 ? values[i]! : values[i]! - totals[cell - 1]!)
    }
  }
  return { total, select }
}
