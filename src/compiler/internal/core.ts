/** Two-qubit gates in their KAK form: a point of the Weyl chamber between one-qubit gates. */
import * as Gate from "../../circuit/Gate.ts"
import type { Matrix } from "../../circuit/Matrix.ts"
import { product } from "../../linalg/dense.ts"
import { type Coordinates, canonicalGate, localEquivalence, weylCoordinates } from "../../linalg/kak.ts"
import * as Q from "./quaternion.ts"
import { type Entangler, entanglerCount, synthesize } from "./synthesis/twoQubit.ts"

/** A one-qubit gate for each of two qubits. */
export type Locals = readonly [Q.Quaternion, Q.Quaternion]

const QUARTER = Math.PI / 4
const SWAP = Gate.unitary(Gate.SWAP)

/**
 * A coordinate this close to 0 or to a quarter of pi is taken to be there. It is the tolerance within which a device
 * takes two gates to be the same, since angles travel as 32-bit floats.
 */
const TOLERANCE = 1e-6

const snap = (angle: number): number => {
  const nearest = QUARTER * Math.round(angle / QUARTER) + 0
  return Math.abs(angle - nearest) < TOLERANCE ? nearest : angle
}

const toLocals = ([first, second]: readonly [Matrix, Matrix]): Locals => [Q.fromMatrix(first), Q.fromMatrix(second)]

/** The gate `exp(i (x XX + y YY + z ZZ))`, which is the same whichever qubit comes first. */
export class Core {
  readonly matrix: Matrix
  readonly isIdentity: boolean
  /** Whether it is a power of XX, and so commutes with X on either qubit. */
  readonly isRotation: boolean
  /** Whether it is CZ, but for one-qubit gates. */
  readonly isCz: boolean
  readonly isSwap: boolean
  readonly #costs = new Map<Entangler, number>()
  readonly #mirrorCosts = new Map<Entangler, number>()
  readonly #layers = new Map<Entangler, ReadonlyArray<Locals>>()

  constructor(point: Coordinates) {
    this.matrix = canonicalGate(point)
    this.isIdentity = point[0] === 0
    this.isRotation = point[1] === 0
    this.isCz = this.isRotation && point[0] === QUARTER
    this.isSwap = point[2] === QUARTER
  }

  /** The entanglers that it takes. */
  cost(entangler: Entangler): number {
    return remembered(this.#costs, entangler, () => entanglerCount(entangler, this.matrix))
  }

  /** The entanglers that it takes together with a swap. */
  mirrorCost(entangler: Entangler): number {
    return remembered(this.#mirrorCosts, entangler, () => entanglerCount(entangler, product(SWAP, this.matrix)))
  }

  /** The one-qubit gates before, between and after those entanglers. */
  layers(entangler: Entangler): ReadonlyArray<Locals> {
    return remembered(this.#layers, entangler, () => synthesize(entangler, this.matrix).map(toLocals))
  }
}

/** The value under a key, which is made the first time that it is asked for. */
export const remembered = <K, V>(known: Map<K, V>, key: K, make: () => V): V => {
  if (!known.has(key)) known.set(key, make())
  return known.get(key) as V
}

export const swapCore: Core = new Core([QUARTER, QUARTER, QUARTER])

/** The Clifford points, which most gates share, by the sum of their coordinates in quarters of pi. */
const cliffordCores = [new Core([0, 0, 0]), new Core([QUARTER, 0, 0]), new Core([QUARTER, QUARTER, 0]), swapCore]

/** A two-qubit gate that is `before`, then `core`, then `after`. */
export interface Kak {
  readonly before: Locals
  readonly core: Core
  readonly after: Locals
}

export const kak = (unitary: Matrix): Kak => {
  const [x, y, z] = weylCoordinates(unitary).map(snap) as [number, number, number]
  const isClifford = x % QUARTER === 0 && y % QUARTER === 0 && z % QUARTER === 0
  const core = isClifford ? cliffordCores[Math.round((x + y + Math.abs(z)) / QUARTER)]! : new Core([x, y, z])
  const { before, after } = localEquivalence(unitary, core.matrix)
  return { before: toLocals(before), core, after: toLocals(after) }
}

export const czKak: Kak = kak(Gate.unitary(Gate.CZ))
