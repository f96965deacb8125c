/** The unit of work: some shots of some points, run on one thread or driven from it. */
import { partKey } from "../random.ts"
import type { Settings } from "../settings.ts"
import type { Floats } from "../state/bank.ts"
import { giveSpare } from "../state/spares.ts"
import type { Routine, Task } from "../threads/routine.ts"
import { allShots, type Branch, begin, inSlices } from "./branch.ts"
import { holds } from "./conditions.ts"
import { Execution } from "./execution.ts"
import { type Gauge, PartGauge } from "./gauge.ts"
import { Ledger, type Recorded } from "./ledger.ts"
import { type Probe, type Reader, readerOf } from "./probe.ts"
import type { Part, Point, Program } from "./program.ts"
import { Register, type Store } from "./register.ts"

/** What to run. Only the seed and the positions of points and shots have a bearing on the outcome. */
export interface Chunk {
  readonly program: Program
  readonly settings: Settings
  readonly points: ReadonlyArray<Point>
  readonly seed: number
  readonly firstShot: number
  readonly shots: number
  /** One for each observation. Between them, they fill a row of `width` numbers for each shot. */
  readonly probes: ReadonlyArray<Probe>
  readonly width: number
  /** The amplitudes to start from, in a program that has one register. */
  readonly initial: ReadonlyArray<Floats> | undefined
  /** Whether there is memory to keep the state after the prefix from one point to the next. */
  readonly keepsPrefix: boolean
  /** How many more copies of the state there is memory for. */
  readonly maxDepth: number
  /** How far loops that end on a condition may grow the records of a point. */
  readonly spareBytes: number
  /** Only for a chunk of one point. */
  readonly gauge?: Gauge | undefined
}

/** What the shots of one point gave. */
export interface Outcome {
  readonly records: ReadonlyArray<Recorded>
  /** The answers to the probes, as shots x width. */
  readonly values: Float64Array
}

const onlySamples = (part: Part): boolean =>
  part.body.every((step) => step.kind === "readout" || (step.kind === "measure" && !step.collapse))

/** Runs one part of a chunk's program, at one point after another. */
class PartRunner {
  private readonly chunk: Chunk
  private readonly number: number
  private readonly part: Part
  private readonly gauge: PartGauge | undefined
  private readonly stores: ReadonlyArray<Store>
  private readonly readers: Array<Reader> = []
  /** The registers after the prefix, if they are kept. */
  private kept: Array<Register> | undefined

  constructor(chunk: Chunk, number: number) {
    const part = chunk.program.parts[number]!
    this.chunk = chunk
    this.number = number
    this.part = part
    const gauge = chunk.gauge && new PartGauge(chunk.gauge, number)
    this.gauge = gauge
    this.stores = part.registers.map(({ dimensions }) => ({ settings: chunk.settings, dimensions, spare: [], gauge }))
  }

  *run(at: number, everyShot: Uint32Array, ledger: Ledger, rows: Float64Array): Routine<void> {
    const { part } = this
    const { program, points, seed, firstShot, maxDepth } = this.chunk
    const { position, actions: bound } = points[at]!
    const random = partKey(seed, position, this.number)
    const observe = (index: number, branch: Branch<Register>): Routine<void> => this.observe(index, branch, rows)
    const course = { program, bound, ledger, random, firstShot, maxDepth, holds, observe }
    const execution = new Execution(part, course, this.gauge)
    for (let shots: Uint32Array | undefined = everyShot; shots !== undefined; shots = execution.postponed.pop()) {
      const branch = begin(shots, yield* this.open(at < points.length - 1), program.keys.length)
      yield* execution.run(branch, part.body)
      execution.release(branch)
      yield
    }
  }

  /** Only for a runner that has finished: the states of one that was dropped may still be written to. */
  close(): void {
    for (const { spare } of this.stores) spare.forEach(giveSpare)
  }

  private *open(isNeededAgain: boolean): Routine<Array<Register>> {
    const { chunk, part, stores } = this
    const registers = this.kept ?? []
    for (let at = registers.length; at < stores.length; at++) {
      const finish = onlySamples(part) ? "probabilities" : "exact"
      registers.push(yield* Register.open(stores[at]!, part.registers[at]!.prefix, finish, chunk.initial))
    }
    this.kept = isNeededAgain && chunk.keepsPrefix ? registers : undefined
    return this.kept === undefined ? registers : registers.map((register) => register.fork())
  }

  /** The shots of a branch have had the same history, so the first one's row is right for them all. */
  private *observe(index: number, branch: Branch<Register>, rows: Float64Array): Routine<void> {
    const { width, probes } = this.chunk
    this.readers[index] ??= yield* readerOf(probes[index]!, this.part.registers)
    const start = branch.shots[0]! * width
    yield* this.readers[index](branch.registers, rows.subarray(start, start + width))
    yield* inSlices(branch.shots, (shots) => {
      for (const shot of shots) rows.copyWithin(shot * width, start, start + width)
    })
  }
}

/** Runs a chunk. */
export function* runChunk(chunk: Chunk): Routine<Array<Outcome>> {
  const { program, points, shots } = chunk
  const ledgers = points.map(() => new Ledger(program.keys, shots, chunk.spareBytes))
  const values = points.map(() => new Float64Array(shots * chunk.width))
  const everyShot = yield* allShots(shots)
  for (let part = 0; shots > 0 && part < program.parts.length; part++) {
    const runner = new PartRunner(chunk, part)
    for (let at = 0; at < points.length; at++) yield* runner.run(at, everyShot, ledgers[at]!, values[at]!)
    runner.close()
  }
  const outcomes: Array<Outcome> = []
  for (const [at, ledger] of ledgers.entries()) outcomes.push({ records: yield* ledger.read(), values: values[at]! })
  return outcomes
}

const minTransferBytes = 1 << 16

/** Runs a chunk on a worker. */
export const chunkTask: Task<Chunk, Array<Outcome>> = {
  name: "chunkTask",
  run: (chunk) => runChunk(chunk),
  transfers: (outcomes) =>
    outcomes
      .flatMap(({ records, values }) => [values, ...records.map(({ digits }) => digits)])
      .filter((array) => array.byteLength >= minTransferBytes)
      .map((array) => array.buffer as ArrayBuffer)
}
