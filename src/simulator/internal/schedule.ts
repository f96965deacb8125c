/** Decides where a job runs, and in what pieces. None of it has a bearing on the outcome. */
import type { Compiled } from "./compile/compile.ts"
import { pointNanos, prefixNanos, shotsDivide } from "./compile/workload.ts"
import type { Machine } from "./machine.ts"
import { checkNeeds, needsOf } from "./memory.ts"
import { type Probe, sizeOfProbe } from "./program/probe.ts"
import { spreadsOver } from "./state/state.ts"
import { briefNanos } from "./threads/drive.ts"

/** The size of a job. */
export interface Demand {
  readonly points: number
  readonly shots: number
  readonly probes: ReadonlyArray<Probe>
  readonly width: number
  /** Whether it starts from amplitudes, which are on the main thread. */
  readonly isPinned: boolean
  /** Whether each point has a program of its own. */
  readonly isPerPoint: boolean
}

/** Where the chunks of a job run. */
export type Place =
  /** On the main thread, each in one go. */
  | "brief"
  /** On the main thread in slices of time, with each pass over a large state shared among the workers. */
  | "main"
  /** Each on one worker. */
  | "workers"

/** How to run a job. */
export interface Schedule {
  readonly place: Place
  readonly pointsPerChunk: number
  /** Into how many chunks the shots of a point are cut. */
  readonly shotPieces: number
  readonly keepsPrefix: boolean
  readonly maxDepth: number
  /** The estimated time of a chunk. */
  readonly nanos: number
  /** The memory of a chunk. */
  readonly bytes: number
}

/** A job shorter than this is over before a worker would have started. */
const maxInlineNanos = 1e8
/** A point shorter than this takes the main thread about as long to send and receive as to run. */
const minSentNanos = 5e4
/** Long enough to make up for a message to a worker, and short enough for results to flow. */
const workerChunkNanos = 2e7
/** Copying a longer program to a worker would itself block the event loop. */
const maxSentSize = 20_000
/** Up to this size, a state for each thread beats threads that share one. */
const maxOwnStateBytes = 2 ** 25
const maxChunkPoints = 1024
const maxChunkOutputBytes = 2 ** 22
/** Each key of each point becomes a few objects, however few its shots. */
const objectBytesPerKey = 512
/** Copies for waiting branches save time, but not so much that they should take more memory than this, or one state. */
const maxBranchBytes = 2 ** 30

const sum = (numbers: ReadonlyArray<number>): number => numbers.reduce((total, each) => total + each, 0)

const probeNanos = (probe: Probe, stateBytes: number): number =>
  sizeOfProbe(probe) * (probe.kind === "amplitudes" ? 1000 : 500 + stateBytes / 4)

/** Schedules a job, or refuses one that cannot fit. */
export const scheduleOf = ({ settings, memoryBudget }: Machine, compiled: Compiled, demand: Demand): Schedule => {
  const { program, workload } = compiled
  const size = compiled.size + sum(demand.probes.map(sizeOfProbe))
  const { points, shots } = demand
  const { threads } = settings
  const needs = needsOf(program, settings, shots, demand.width)
  checkNeeds(program, settings, needs, memoryBudget)

  const probing = sum(demand.probes.map((probe) => probeNanos(probe, needs.state)))
  const prefix = prefixNanos(compiled)
  const point = pointNanos(compiled, shots, probing)
  const isInline = prefix + points * point <= maxInlineNanos || (point < minSentNanos && prefix < briefNanos / 8)
  const divides = shotsDivide(compiled, shots, threads, probing)
  const isLarge = program.parts.some(({ registers }) =>
    registers.some(({ dimensions }) => spreadsOver(settings, dimensions))
  )
  const canShareOut = needs.state <= maxOwnStateBytes && (points >= threads || divides)
  const onWorkers = !isInline && !demand.isPinned && size <= maxSentSize && (!isLarge || canShareOut)

  // Chunks that run side by side each get a share of the budget, and each repeats the prefix.
  const room = Math.max(needs.state + needs.output, memoryBudget / (onWorkers ? threads : 1))
  const sharing = demand.isPerPoint ? 1 : points
  const keepsPrefix =
    sharing > 1 && prefix > 0 && 2 * (needs.state + needs.output) <= room && (!isLarge || prefix > point / 2)
  const chunkNanos = Math.max(
    isInline ? briefNanos / 2 : workerChunkNanos + 20_000 * size,
    keepsPrefix ? 4 * prefix : 0
  )
  const held = needs.state * (keepsPrefix ? 2 : 1)
  const objectBytes = program.keys.length * objectBytesPerKey
  const byOutput = Math.min(maxChunkOutputBytes, room - held) / Math.max(1, needs.output + objectBytes)
  const byThreads = onWorkers ? Math.ceil(sharing / threads) : sharing
  const pointsPerChunk = Math.max(1, Math.floor(Math.min(chunkNanos / point, byOutput, byThreads, maxChunkPoints)))
  const shotPieces = onWorkers && points < 2 * threads && pointsPerChunk === 1 && divides ? threads : 1

  const least = held + pointsPerChunk * needs.output
  const copies = Math.floor(Math.min(room - least, Math.max(maxBranchBytes, needs.state)) / needs.state)
  const maxDepth = workload.some((part) => part.histories > 1) ? Math.min(Math.floor(Math.log2(shots || 1)), copies) : 0
  const nanos = prefix + pointsPerChunk * point
  const isBrief = isInline && nanos <= briefNanos && !workload.some((part) => part.isOpenEnded)
  const place = onWorkers ? "workers" : isBrief ? "brief" : "main"
  return { place, pointsPerChunk, shotPieces, keepsPrefix, maxDepth, nanos, bytes: least + maxDepth * needs.state }
}
