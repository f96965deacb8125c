/** The walk of the backends whose registers are not state vectors, which say only what each instruction does. */
import type { MatrixOp } from "./matrixOp.ts"
import { type Branch, begin } from "./program/branch.ts"
import type { Channel } from "./program/channel.ts"
import { holds } from "./program/conditions.ts"
import type { Act, Action, Measure, Wires } from "./program/program.ts"
import { type Course, Walk } from "./program/walk.ts"
import type { Routine } from "./threads/routine.ts"

/** Shots with the same history so far. */
export interface Crowd {
  /** Rows of the ledger. */
  readonly shots: Uint32Array
  /** Draws an outcome for each, by the running totals of their weights. */
  readonly drawBy: (totals: ReadonlyArray<number>) => Routine<Uint32Array>
  /** Takes the next random number of each. */
  readonly nextDraw: () => (shot: number) => number
}

/** What a measurement or a channel drew for a crowd. */
export interface Drawn<Held> {
  /** The level of the nth measured wire, or a channel's operator, for the shot at a position in the crowd. */
  readonly digit: (position: number, nth: number) => number
  /** Where the outcome changes the register: the outcome of each shot, and the change. */
  readonly parting?: {
    readonly outcomes: Uint32Array
    readonly follow: (held: Held, outcome: number, crowd: Crowd) => Routine<void> | undefined
  }
}

/** How a backend holds a register, and what each instruction does to it. */
export interface Medium<Held> {
  readonly open: (wires: Wires, crowd: Crowd) => Routine<Held>
  readonly fork: (held: Held) => Held
  readonly release?: (held: Held) => void
  readonly gate: (held: Held, op: MatrixOp, crowd: Crowd) => Routine<void>
  /** It may draw nothing, unless the act has a key. */
  readonly channel: (held: Held, act: Act, channel: Channel, crowd: Crowd) => Routine<Drawn<Held> | undefined>
  readonly measure: (held: Held, measure: Measure, crowd: Crowd) => Routine<Drawn<Held>>
}

/** One part of a program at one point, in a medium. */
export class MediumWalk<Held> extends Walk<Held> {
  private readonly medium: Medium<Held>

  constructor(medium: Medium<Held>, course: Course<Held>) {
    super({ ...course, holds })
    this.medium = medium
  }

  /** A branch that has done nothing but the prefixes of its registers. */
  *begin(shots: Uint32Array, wires: ReadonlyArray<Wires>): Routine<Branch<Held>> {
    const registers: Array<Held> = []
    const branch = begin(shots, registers, this.course.program.keys.length)
    for (const each of wires) registers.push(yield* this.medium.open(each, this.crowdOf(branch)))
    return branch
  }

  release({ registers }: Branch<Held>): void {
    for (const register of registers) this.medium.release?.(register)
  }

  protected fork(register: Held): Held {
    return this.medium.fork(register)
  }

  protected *act(branch: Branch<Held>, act: Act, action: Action): Routine<void> {
    const { register, targets, controls, key } = act
    const [held, crowd] = [branch.registers[register]!, this.crowdOf(branch)]
    yield
    if (action instanceof Float64Array)
      return yield* this.medium.gate(held, { matrix: action, targets, controls }, crowd)
    const drawn = yield* this.medium.channel(held, act, action, crowd)
    if (key !== undefined) yield* this.record(branch, key, branch.counts[key]!++, 0, (at) => drawn!.digit(at, 0))
    yield* this.part(branch, register, drawn?.parting)
  }

  protected *measure(branch: Branch<Held>, measure: Measure): Routine<void> {
    const drawn = yield* this.medium.measure(branch.registers[measure.register]!, measure, this.crowdOf(branch))
    for (const [nth, { key, column, ahead }] of measure.taps.entries()) {
      yield* this.record(branch, key, branch.counts[key]! + ahead, column, (position) => drawn.digit(position, nth))
      yield
    }
    yield* this.part(branch, measure.register, drawn.parting)
  }

  private *part(branch: Branch<Held>, register: number, parting: Drawn<Held>["parting"]): Routine<void> {
    if (parting === undefined) return
    yield* this.split(branch, parting.outcomes, (part, outcome) =>
      parting.follow(part.registers[register]!, outcome, this.crowdOf(part))
    )
  }

  private crowdOf(branch: Branch<Held>): Crowd {
    return {
      shots: branch.shots,
      drawBy: (totals) => this.drawBy(branch, totals),
      nextDraw: () => this.nextDraw(branch)
    }
  }
}
