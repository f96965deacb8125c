import { forEachItem, makeLoop, type Routine } from "../threads/routine.ts"
import { groupStarts, levelOffsets } from "./applyDirectly.ts"
import type { Floats } from "./bank.ts"
import { isBinary, type State, sizeOfWires, spreads, sumsFor } from "./state.ts"

interface Input {
  readonly state: State
  readonly wires: ReadonlyArray<number>
  readonly groupsEach: number
  /** A matrix for each item, or one that all items add to. */
  readonly sums: Float64Array
}

/** The common case, one qubit of a state in one chunk: adds the pairs from `first` up to `end` to a 2x2 matrix. */
const addPairs = (data: Floats, stride: number, first: number, end: number, matrix: Float64Array): void => {
  let zero = 0
  let one = 0
  let re = 0
  let im = 0
  for (let pair = first; pair < end; pair++) {
    const low = 2 * (pair + (pair & -stride))
    const high = low + 2 * stride
    zero += data[low]! * data[low]! + data[low + 1]! * data[low + 1]!
    one += data[high]! * data[high]! + data[high + 1]! * data[high + 1]!
    re += data[low]! * data[high]! + data[low + 1]! * data[high + 1]!
    im += data[low + 1]! * data[high]! - data[low]! * data[high + 1]!
  }
  matrix[0]! += zero
  matrix[2]! += re
  matrix[3]! += im
  matrix[6]! += one
}

/** Adds the outer products of groups of amplitudes to the upper triangle of a matrix. */
export const densityLoop = makeLoop("densityLoop", ({ state, wires, groupsEach, sums }: Input) => {
  const offsets = levelOffsets(state, wires)
  const levels = offsets.length
  const startOf = groupStarts(state, wires)
  const chunkSize = state.size / state.chunks.length
  const values = new Float64Array(2 * levels)
  const isOneQubit = wires.length === 1 && state.chunks.length === 1 && isBinary(state.dimensions)
  return (item) => {
    const matrix = (item * 2 * levels * levels) % sums.length
    const end = Math.min(state.size / levels, (item + 1) * groupsEach)
    if (isOneQubit) return addPairs(state.chunks[0]!, offsets[1]!, item * groupsEach, end, sums.subarray(matrix))
    for (let group = item * groupsEach; group < end; group++) {
      const start = startOf(group)
      for (let level = 0; level < levels; level++) {
        const index = start + offsets[level]!
        const chunk = index < chunkSize ? 0 : Math.floor(index / chunkSize)
        const at = 2 * (index - chunk * chunkSize)
        values[2 * level] = state.chunks[chunk]![at]!
        values[2 * level + 1] = state.chunks[chunk]![at + 1]!
      }
      for (let row = 0; row < values.length; row += 2) {
        for (let column = row, at = matrix + row * (levels + 1); column < values.length; column += 2, at += 2) {
          sums[at]! += values[row]! * values[column]! + values[row + 1]! * values[column + 1]!
          sums[at + 1]! += values[row + 1]! * values[column]! - values[row]! * values[column + 1]!
        }
      }
    }
  }
})

/** The density matrix of some wires, with the others traced out. Its trace is the state's squared norm. */
export function* reducedDensity(state: State, wires: ReadonlyArray<number>): Routine<Float64Array> {
  const levels = sizeOfWires(wires.map((wire) => state.dimensions[wire]!))
  const entries = 2 * levels * levels
  const groupsEach = Math.ceil(2 ** 19 / entries)
  const items = Math.ceil(state.size / levels / groupsEach)
  const parallel = spreads(state) && items * entries <= 2 ** 22
  const sums = parallel ? sumsFor(state, items * entries) : new Float64Array(entries)
  yield* forEachItem(densityLoop, { state, wires, groupsEach, sums }, items, parallel)
  const matrix = new Float64Array(entries)
  for (let at = 0; at < sums.length; at++) matrix[at % entries]! += sums[at]!
  for (let row = 0; row < levels; row++) {
    for (let column = 0; column < row; column++) {
      matrix[2 * (row * levels + column)] = matrix[2 * (column * levels + row)]!
      matrix[2 * (row * levels + column) + 1] = 0 - matrix[2 * (column * levels + row) + 1]!
    }
  }
  return matrix
}
