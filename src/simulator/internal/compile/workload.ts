/** Rough estimates, in nanoseconds on one core. They decide where and in what pieces a job runs, never its outcome. */
import type { Channel } from "../program/channel.ts"
import type { Action, Instruction, Part, Program, Wires } from "../program/program.ts"
import { maxSmallWires } from "../state/applyToSmall.ts"
import { isBinary, sizeOfWires } from "../state/state.ts"

/** What one part of a program takes. */
interface PartLoad {
  prefix: number
  /** For one way through the body. */
  history: number
  /** For each shot, whatever its company. */
  shot: number
  /** A bound on the number of ways through the body. */
  histories: number
  /** How often a shot is expected to leave the likeliest way. */
  departures: number
  /** Whether a loop ends on a condition, so that nothing bounds the time. */
  isOpenEnded: boolean
}

/** What a program takes. */
export type Workload = ReadonlyArray<Readonly<PartLoad>>

const assumedRounds = 8
/** Keeps the sums finite, however deeply loops are nested. */
const maxRounds = 1e18

/** The time of a gate on some wires of a register. */
export const gateNanos = ({ dimensions }: Pick<Wires, "dimensions">, targets: ReadonlyArray<number>): number => {
  const levels = targets.reduce((product, wire) => product * dimensions[wire]!, 1)
  const products = sizeOfWires(dimensions) * levels
  if (!isBinary(dimensions)) return 1500 + 4 * products
  return dimensions.length <= maxSmallWires ? 200 + 1.5 * products : 2000 + 4 * levels * levels + 0.15 * products
}

const loadOf = ({ registers, body }: Part, actions: ReadonlyArray<Action>): PartLoad => {
  const load = { prefix: 0, history: 10_000, shot: 0, histories: 1, departures: 0, isOpenEnded: false }
  for (const register of registers) {
    load.history += sizeOfWires(register.dimensions)
    for (const { targets } of register.prefix) load.prefix += gateNanos(register, targets)
  }
  const branch = (ways: number, chance: number, times: number): void => {
    if (ways > 1) load.histories *= ways ** times
    load.departures += chance * times
  }
  const add = (step: Instruction, times: number): void => {
    switch (step.kind) {
      case "gate":
        load.history += times * gateNanos(registers[step.register]!, step.targets)
        break
      case "channel": {
        const operators = (actions[step.slot] as Channel | undefined)?.operators
        const chance = 1 - (operators?.reduce((most, { floor }) => Math.max(most, floor), 0) ?? 0)
        load.history += times * (100 + gateNanos(registers[step.register]!, step.targets) * (0.2 + 10 * chance))
        load.shot += times * 50
        branch(operators ? operators.length + 1 : Infinity, chance, times)
        break
      }
      case "measure": {
        const { dimensions } = registers[step.register]!
        load.history += times * (3000 + 2 * sizeOfWires(dimensions))
        load.shot += times * (30 + 5 * dimensions.length + 3 * step.taps.length)
        if (step.collapse) branch(sizeOfWires(step.taps.map(({ wire }) => dimensions[wire]!)), 1, times)
        break
      }
      case "readout":
        load.shot += times * (50 * step.confusions.length + 2 * step.inverted.length)
        break
      case "when":
        load.shot += times * 200
        branch(2, 0, times)
        for (const inner of step.body) add(inner, times)
        break
      case "repeat":
        load.isOpenEnded ||= step.until !== undefined
        for (const inner of step.body)
          add(inner, Math.min(maxRounds, times * (step.until ? assumedRounds : step.count)))
    }
  }
  for (const step of body) add(step, 1)
  return load
}

/** Estimates what a program takes. */
export const workloadOf = ({ parts, actions }: Program): Workload => parts.map((part) => loadOf(part, actions))

/** How many distinct histories some shots of a part are expected to have. */
export const branchesOf = ({ histories, departures }: Readonly<PartLoad>, shots: number): number =>
  Math.min(shots, histories, 1 + shots * departures)

/** What the time of a compiled circuit is told from. */
interface Costed {
  readonly workload: Workload
  /** The gates that are bound at each point. */
  readonly symbolic: ReadonlyArray<unknown>
}

/** The time of the gates that all points and shots share. */
export const prefixNanos = ({ workload }: Costed): number => workload.reduce((total, part) => total + part.prefix, 0)

/** The time of some shots at one point, after the prefix. `probing` is that of the observations of one history. */
export const pointNanos = ({ workload, symbolic }: Costed, shots: number, probing = 0): number =>
  workload.reduce(
    (total, part) => total + (shots && branchesOf(part, shots) * (part.history + probing) + shots * part.shot),
    5000 + 1500 * symbolic.length
  )

/** Whether shots gain from being cut into pieces. With few histories between them, each piece would follow them all. */
export const shotsDivide = (compiled: Costed, shots: number, pieces: number, probing = 0): boolean => {
  const nanos = (count: number): number => prefixNanos(compiled) + pointNanos(compiled, count, probing)
  return shots >= 4 * pieces && nanos(shots / pieces) < 0.7 * nanos(shots)
}
