/** Adds up paths. They are taken in an order in which each shares all but its last few stages with the one before. */
import type { MatrixOp } from "../matrixOp.ts"
import type { Settings } from "../settings.ts"
import { apply, keepPlans, type Tally } from "../state/apply.ts"
import { levelOffsets } from "../state/applyDirectly.ts"
import type { Floats } from "../state/bank.ts"
import { giveSpare, takeSpare } from "../state/spares.ts"
import { allocate, copyInto, reset, type State, sliceOf, standardStrides } from "../state/state.ts"
import type { Routine, Task } from "../threads/routine.ts"
import type { Half, Narrowing } from "./stages.ts"

/** The paths numbered from `from` up to `to`. A path's number has a digit for each stage, the last stage lowest. */
export interface Share {
  readonly settings: Settings
  readonly halves: readonly [Half, Half]
  /** How many stages after the first keep no state of their own, so that a change in one means starting again. */
  readonly roots: number
  readonly from: number
  readonly to: number
  /** Where to write how much of this share is done. */
  readonly cell: Float64Array | undefined
}

const amplitudesPerPause = 1 << 15

/** Plans are kept for each order of wires that turns up, so they are dropped now and then to bound their number. */
const pathsPerPlan = 1 << 12

/** Turns the joint level of some wires into an offset, with two tables of about the square root of their size. */
const offsetsIn = (state: State, wires: ReadonlyArray<number>): ((joint: number) => number) => {
  const high = levelOffsets(state, wires.slice(0, wires.length >> 1))
  const low = levelOffsets(state, wires.slice(wires.length >> 1))
  return (joint) => {
    const upper = Math.floor(joint / low.length)
    return high[upper]! + low[joint - upper * low.length]!
  }
}

const allWires = (state: State): Array<number> => [...state.dimensions.keys()]

/** Copies the amplitudes at `base` plus each offset to consecutive places. */
const pickOut = (from: State, base: number, offsets: Uint32Array, to: Floats, start: number): void => {
  if (from.chunks.length === 1) {
    const source = from.chunks[0]!
    for (let i = 0, place = start; i < offsets.length; i++, place += 2) {
      const at = (base + offsets[i]!) << 1
      to[place] = source[at]!
      to[place + 1] = source[at + 1]!
    }
    return
  }
  for (const [i, offset] of offsets.entries()) to.set(sliceOf(from, base + offset, 1), start + 2 * i)
}

function* locate(state: State, indices: Uint32Array): Routine<Uint32Array> {
  const offsetOf = offsetsIn(state, allWires(state))
  const offsets = new Uint32Array(indices.length)
  for (let start = 0; start < indices.length; start += amplitudesPerPause) {
    const end = Math.min(indices.length, start + amplitudesPerPause)
    for (let i = start; i < end; i++) offsets[i] = offsetOf(indices[i]!)
    yield
  }
  return offsets
}

/** Fills a state that is only ever written here, so it is in the standard order, and rows not in use stay zero. */
function* narrowInto(to: State, from: State, { rows, kept }: Narrowing): Routine<void> {
  const offsets = yield* locate(from, rows)
  const baseOf = offsetsIn(from, kept)
  const stride = 2 ** (to.dimensions.length - kept.length)
  const chunkSize = to.size / to.chunks.length
  const span = Math.min(amplitudesPerPause, chunkSize)
  const runs = Array.from({ length: Math.ceil(rows.length / span) }, (_, run) =>
    offsets.subarray(run * span, (run + 1) * span)
  )
  for (let joint = 0, done = 0; joint * stride < to.size; joint++) {
    for (let run = 0; run < runs.length; run++) {
      const start = joint * stride + run * span
      pickOut(from, baseOf(joint), runs[run]!, to.chunks[Math.floor(start / chunkSize)]!, 2 * (start % chunkSize))
      done += runs[run]!.length
      if (done % amplitudesPerPause < runs[run]!.length) yield
    }
  }
  to.idle = 0
}

/** One side of the cut, on its way through the paths. */
class Walker {
  /** The wanted amplitudes on the latest path. */
  readonly amplitudes: Float64Array
  private readonly half: Half
  private readonly roots: number
  /** The state after each stage from the last root on. */
  private readonly states: ReadonlyArray<State>
  /** For a stage that narrows: what it took, which all its terms start from. */
  private readonly narrowed: ReadonlyArray<State | undefined>
  private ways: ReadonlyArray<ReadonlyArray<ReadonlyArray<MatrixOp>>> = []

  constructor({ settings, roots }: Share, half: Half) {
    this.half = half
    this.roots = roots
    this.amplitudes = new Float64Array(2 * half.wanted.length)
    this.states = half.stages
      .slice(roots)
      .map(({ dimensions }) => takeSpare(settings, dimensions) ?? allocate(settings, dimensions))
    this.narrowed = half.stages.map(({ dimensions, narrowing }) => narrowing && allocate(settings, dimensions))
  }

  dropPlans(): void {
    this.ways = this.half.stages.map(({ ways }) => ways.map((ops) => ops.slice()))
    this.ways.flat().forEach(keepPlans)
  }

  /** Goes to the path with these digits, which differ from the last path's from stage `changed` on. */
  *follow(digits: ReadonlyArray<number>, changed: number, tally?: Tally): Routine<void> {
    const { half, roots, states, ways } = this
    if (changed <= roots) {
      yield* reset(states[0]!)
      for (let stage = 0; stage <= roots; stage++)
        yield* apply(states[0]!, ways[stage]![digits[stage]!]!, "exact", tally)
    }
    for (let stage = Math.max(changed, roots + 1); stage < digits.length; stage++) {
      const [from, to] = [states[stage - roots - 1]!, states[stage - roots]!]
      const narrowed = this.narrowed[stage]
      if (narrowed !== undefined && stage > changed) yield* narrowInto(narrowed, from, half.stages[stage]!.narrowing!)
      yield* copyInto(to, narrowed ?? from)
      yield* apply(to, ways[stage]![digits[stage]!]!)
    }
    const last = states.at(-1)!
    const offsets = yield* locate(last, half.wanted)
    for (let start = 0; start < offsets.length; start += amplitudesPerPause) {
      pickOut(last, 0, offsets.subarray(start, start + amplitudesPerPause), this.amplitudes, 2 * start)
      yield
    }
  }

  release(): void {
    this.states.forEach(giveSpare)
  }
}

const addProducts = (sums: Float64Array, a: Float64Array, b: Float64Array): void => {
  for (let at = 0; at < sums.length; at += 2) {
    sums[at]! += a[at]! * b[at]! - a[at + 1]! * b[at + 1]!
    sums[at + 1]! += a[at]! * b[at + 1]! + a[at + 1]! * b[at]!
  }
}

/** Sums a share of the paths, in double precision: the real and imaginary part of each wanted amplitude in turn. */
export const pathsTask: Task<Share, Float64Array> = {
  name: "pathsTask",
  *run(share) {
    const walkers = [new Walker(share, share.halves[0]), new Walker(share, share.halves[1])] as const
    const radices = share.halves[0].stages.map(({ ways }) => ways.length)
    const strides = standardStrides(radices)
    const sums = new Float64Array(walkers[0].amplitudes.length)
    // A sum without branchings is one long path, whose progress is that of the gates on its larger side.
    const { cell } = share
    const tally = cell && radices.length === 1 ? (done: number) => void cell.fill(cell[0]! + done) : undefined
    const [first, second] = share.halves.map(({ stages }) => stages[0]!.dimensions.length)
    const larger = walkers[first! >= second! ? 0 : 1]
    let previous: ReadonlyArray<number> = []
    for (let path = share.from; path < share.to; path++) {
      const digits = radices.map((radix, stage) => Math.floor(path / strides[stage]!) % radix)
      const changed = digits.findIndex((digit, stage) => digit !== previous[stage])
      for (const walker of walkers) {
        if ((path - share.from) % pathsPerPlan === 0) walker.dropPlans()
        yield* walker.follow(digits, changed, walker === larger ? tally : undefined)
      }
      addProducts(sums, walkers[0].amplitudes, walkers[1].amplitudes)
      previous = digits
      cell?.fill((path + 1 - share.from) / (share.to - share.from))
    }
    for (const walker of walkers) walker.release()
    return sums
  }
}
