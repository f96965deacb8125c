/**
 * The constants of the router's heuristics, found by trial on a range of circuits. Prices are in two-qubit gates. None of
 * them bears on whether a routing is right.
 */
export const tuning = {
  /** Routings are compared by their two-qubit gates times this power of their depth. */
  depthExponent: 0.6,

  /** A coming node counts if fewer than this many come before it, on its two wires together. */
  reach: 7,
  /** Each of those multiplies its weight by this. */
  decay: 0.72,

  /** The price of each step between the wires of a node of weight 1, beyond the distance that is to be expected. */
  stepPrice: 2,
  usualDistance: 2.2,

  /** What a swap gains for each node that it lets be done. */
  unblockGain: 1.3,

  /** The largest random amount that is added to a swap's score. */
  jitter: 0.4,

  /** The budget of work: a fixed part, a part for each node that needs a coupling, and a ceiling. */
  baseWork: 150_000,
  workPerPair: 9000,
  workPerPairAndWire: 400,
  maxWork: 60_000_000
}

/** The constants for which no one value suits every circuit. Trials take the styles in turn. */
export interface Style {
  /** Nodes that commute on a wire compete for it, so the weight of each is divided by this power of their number. */
  readonly crowding: number
  /** Its weight is also multiplied by this for each of them that was written before it. */
  readonly order: number
  /** The price of a layer of depth. */
  readonly layerPrice: number
  /** What a swap gains for each layer by which its sites lag behind the others. */
  readonly lagGain: number
}

/** Keeps close to the order in which commuting nodes were written, which often has a pattern. */
export const asWritten: Style = { crowding: 0, order: 0.55, layerPrice: 2, lagGain: 0.4 }

export const styles: ReadonlyArray<Style> = [
  { crowding: 0.5, order: 1, layerPrice: 0.3, lagGain: 0.2 },
  { crowding: 0, order: 0.7, layerPrice: 0.3, lagGain: 0.15 }
]
