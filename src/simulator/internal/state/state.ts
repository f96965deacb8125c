/** The amplitudes of some wires, and where they are kept. */

import { sharedBuffer } from "../../../host/ThisThread.ts"
import { amplitudeBytes, type Settings } from "../settings.ts"
import { forEachItem, makeLoop, maxSlots, Refusal, type Routine } from "../threads/routine.ts"
import { allocateBank, type Floats, floatsOf } from "./bank.ts"

/**
 * A state of qubits that is larger than a block lives in shared WebAssembly memory, and can be sent to a thread without
 * a copy. Any other is an ordinary array.
 */
export interface State {
  readonly settings: Settings
  /** The number of levels of each wire. */
  readonly dimensions: ReadonlyArray<number>
  /** The number of amplitudes. */
  readonly size: number
  /** The amplitudes, in pieces of equal length. There is only one up to 2 GiB. */
  readonly chunks: ReadonlyArray<Floats>
  /** The memory behind each chunk, or none. */
  readonly memories: ReadonlyArray<WebAssembly.Memory>
  /**
   * How far apart the levels of each wire are, in amplitudes. Operations shuffle the wires of a state of qubits;
   * `arrange` restores the standard order, in which wire 0 is the most significant.
   */
  strides: ReadonlyArray<number>
  /** The qubits known to be 0, as a bit mask. Whoever writes to `chunks` must clear it. */
  idle: number
}

/** The most amplitudes that a state may have: sets of wires are 32-bit masks. */
export const maxSize = 2 ** 32

/** The most amplitudes that a state with a qudit may have, as it is one array. */
export const maxQuditSize = 2 ** 28

/** The number of amplitudes of some wires. */
export const sizeOfWires = (dimensions: ReadonlyArray<number>): number => dimensions.reduce((a, b) => a * b, 1)

/** The memory that the amplitudes of some wires take. */
export const stateBytes = (settings: Settings, dimensions: ReadonlyArray<number>): number =>
  sizeOfWires(dimensions) * amplitudeBytes(settings.precision)

/** Whether all wires are qubits. */
export const isBinary = (dimensions: ReadonlyArray<number>): boolean => dimensions.every((levels) => levels === 2)

/** The strides of the standard order. */
export const standardStrides = (dimensions: ReadonlyArray<number>): Array<number> => {
  const strides = dimensions.map(() => 1)
  for (let wire = dimensions.length - 2; wire >= 0; wire--) strides[wire] = strides[wire + 1]! * dimensions[wire + 1]!
  return strides
}

/** Whether threads should share the work on a state of these wires. */
export const spreadsOver = (settings: Settings, dimensions: ReadonlyArray<number>): boolean =>
  dimensions.length >= settings.spreadBits && dimensions.length > settings.blockBits && isBinary(dimensions)

/** Whether threads should share the work on a state. */
export const spreads = (state: State): boolean => spreadsOver(state.settings, state.dimensions)

const allocateChunks = (settings: Settings, dimensions: ReadonlyArray<number>): Pick<State, "chunks" | "memories"> => {
  const size = sizeOfWires(dimensions)
  if (dimensions.length <= settings.blockBits || !isBinary(dimensions)) {
    return { chunks: [new (floatsOf(settings))(2 * size)], memories: [] }
  }
  const length = Math.ceil(size / 2 ** settings.bankBits)
  const slots = spreadsOver(settings, dimensions) ? Math.min(settings.threads, maxSlots) : 1
  const banks = Array.from({ length }, () => allocateBank(settings, slots, stateBytes(settings, dimensions) / length))
  return { chunks: banks.map(([, chunk]) => chunk), memories: banks.map(([memory]) => memory) }
}

/** A state with every wire at 0. It is instant at any size; the caller has checked the size against the budget. */
export const allocate = (settings: Settings, dimensions: ReadonlyArray<number>): State => {
  try {
    const { chunks, memories } = allocateChunks(settings, dimensions)
    chunks[0]![0] = 1
    return {
      settings,
      dimensions,
      size: sizeOfWires(dimensions),
      chunks,
      memories,
      strides: standardStrides(dimensions),
      idle: -1
    }
  } catch (error) {
    if (!(error instanceof RangeError)) throw error
    const bytes = stateBytes(settings, dimensions)
    const message = `The system refused ${bytes} bytes for a state. Free some memory, or simulate fewer qubits.`
    throw new Refusal({ _tag: "TooLarge", message, needed: bytes, limit: 0 })
  }
}

/** Loops over a state take this many amplitudes at a time, or a whole chunk if that is less. */
const maxSpan = 1 << 15

/** How a loop over a state is cut up. */
export const spansOf = (state: State): { readonly length: number; readonly count: number } => {
  const length = Math.min(maxSpan, state.size / state.chunks.length)
  return { length, count: Math.ceil(state.size / length) }
}

/** Zeroed room for the sums that a loop over a state writes. */
export const sumsFor = (state: State, length: number): Float64Array =>
  spreads(state) ? new Float64Array(sharedBuffer(8 * length)) : new Float64Array(length)

/** A view of `length` amplitudes from index `start`, cut short at the end of their chunk. */
export const sliceOf = (state: State, start: number, length: number): Floats => {
  const chunkSize = state.size / state.chunks.length
  if (length === state.size) return state.chunks[0]!
  const from = 2 * (start % chunkSize)
  return state.chunks[Math.floor(start / chunkSize)]!.subarray(from, from + 2 * length)
}

/** The level of a wire at an index. */
export const levelAt = (state: State, index: number, wire: number): number =>
  Math.floor(index / state.strides[wire]!) % state.dimensions[wire]!

/** The index at which the wires have these levels. */
export const indexOf = (state: State, levels: ArrayLike<number>): number =>
  state.strides.reduce((index, stride, wire) => index + stride * levels[wire]!, 0)

/** The amplitude at which the wires have these levels. */
export const amplitudeOf = (state: State, levels: ArrayLike<number>): { readonly re: number; readonly im: number } => {
  const [re, im] = sliceOf(state, indexOf(state, levels), 1)
  return { re: re!, im: im! }
}

/** Copies spans from one state to another, or zeroes them. */
export const copyLoop = makeLoop("copyLoop", ([to, from]: readonly [State, State | undefined]) => {
  const { length } = spansOf(to)
  return (span) => {
    const target = sliceOf(to, span * length, length)
    if (from === undefined) target.fill(0)
    else target.set(sliceOf(from, span * length, length))
  }
})

/** Makes `to`, a state of the same dimensions, equal to `from`. */
export function* copyInto(to: State, from: State): Routine<void> {
  yield* forEachItem(copyLoop, [to, from], spansOf(to).count, spreads(to))
  to.strides = from.strides
  to.idle = from.idle
}

/** Sets every wire to 0. */
export function* reset(state: State): Routine<void> {
  yield* forEachItem(copyLoop, [state, undefined], spansOf(state).count, spreads(state))
  state.strides = standardStrides(state.dimensions)
  state.idle = -1
  state.chunks[0]![0] = 1
}

const systemPageBytes = 4096

/** Writes a zero to each page of a span, which has the system make the page real. */
export const touchLoop = makeLoop("touchLoop", (state: State) => {
  const { length } = spansOf(state)
  return (span) => {
    const parts = sliceOf(state, span * length, length)
    for (let at = 0; at < parts.length; at += systemPageBytes / parts.BYTES_PER_ELEMENT) parts[at] = 0
  }
})

/** Overwrites a state with interleaved amplitudes in the standard order, given in pieces of equal length. */
export function* load(state: State, pieces: ReadonlyArray<Floats>): Routine<void> {
  // Only this thread can read the pieces, but most of the time goes on new pages, and those the threads can share.
  if (spreads(state)) yield* forEachItem(touchLoop, state, spansOf(state).count, true)
  const pieceSize = state.size / pieces.length
  const length = Math.min(spansOf(state).length, pieceSize)
  for (let start = 0; start < state.size; start += length) {
    const from = 2 * (start % pieceSize)
    sliceOf(state, start, length).set(pieces[Math.floor(start / pieceSize)]!.subarray(from, from + 2 * length))
    yield
  }
  state.strides = standardStrides(state.dimensions)
  state.idle = 0
}
