import type { Circuit } from "../../circuit/Circuit.ts"
import type { Gate } from "../../circuit/Gate.ts"
import { innerGates } from "../../circuit/GateTraits.ts"
import type { Moment } from "../../circuit/Moment.ts"
import { tooLarge } from "./failure.ts"

/** The most that a reader takes on. Past any of these it fails with the reason `TooLarge`. */
export interface Limits {
  /** The size of a program or a run context, after decompression. */
  readonly maxBytes: number
  /** How many protobuf messages it may hold, which bounds memory. Eight items of a list count as one. */
  readonly maxMessages: number
  /** How many operations a program may come to with its shared parts written out. A loop counts once, and a composite gate as its parts. */
  readonly maxOperations: number
  /** How many points the sweeps of a job may have in all. */
  readonly maxPoints: number
  /** How deep circuit operations, and combinations of sweeps, may nest. */
  readonly maxNesting: number
}

/** Room for several million operations. */
export const defaultLimits: Limits = {
  maxBytes: 256 * 2 ** 20,
  maxMessages: 10_000_000,
  maxOperations: 10_000_000,
  maxPoints: 10_000_000,
  maxNesting: 100
}

/** Takes an amount from a budget, and refuses once it is overdrawn. */
export type Spend = (amount: number) => void

/** A reader that goes over its input in several passes may spend the limit on each. */
export const budget = (limit: number, refusal: string, passes = 1): Spend => {
  let spent = 0
  return (amount) => {
    spent += amount
    if (spent > passes * limit) tooLarge(refusal, limit)
  }
}

export const tooManyOperations = ({ maxOperations }: Limits): string =>
  `Written out, the program is over the limit of ${maxOperations} operations. Use a loop for what repeats, or split it.`

interface Extent {
  readonly operations: number
  readonly depth: number
}

/** Checks the circuits of one program, as they are read, against the limits on expansion and nesting. */
export const circuitGuard = (limits: Limits): ((circuit: Circuit) => Circuit) => {
  const spend = budget(limits.maxOperations, tooManyOperations(limits))
  const known = new Map<Circuit | Moment, Extent>()

  const composites = new Map<Gate, number>()

  /** A few bytes can name a gate of many parts, and reading it builds them all. */
  const partsOf = (gate: Gate): number => {
    const known = composites.get(gate)
    if (known !== undefined) return known
    const inner = innerGates(gate)
    if (inner.length === 0) return 1
    const parts = inner.reduce((sum, each) => sum + partsOf(each), 0)
    composites.set(gate, parts)
    return parts
  }

  const extentOf = (part: Circuit | Moment): Extent => {
    const found = known.get(part)
    if (found) return found
    const extent = { operations: part._tag === "Moment" ? part.operations.length : 0, depth: 0 }
    for (const child of part._tag === "Moment" ? part.operations : part.moments) {
      if (child._tag === "GateOperation") {
        extent.operations += partsOf(child.gate) - 1
        continue
      }
      const inner = extentOf(child._tag === "Moment" ? child : child.circuit)
      extent.operations += inner.operations
      extent.depth = Math.max(extent.depth, child._tag === "Moment" ? inner.depth : inner.depth + 1)
    }
    known.set(part, extent)
    return extent
  }

  return (circuit) => {
    const { operations, depth } = extentOf(circuit)
    spend(operations)
    if (depth > limits.maxNesting)
      tooLarge(`Circuit operations may nest at most ${limits.maxNesting} deep.`, limits.maxNesting)
    return circuit
  }
}
