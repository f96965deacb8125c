/**
 * The constants of the router's heuristics, found by trial on a range of circuits. Prices are in two-qubit gates. None of
 * them bears on whether a routing is right.
 */
export const tuning = {
  /** Routings are compared by their two-qubit gates times this power of their depth. */
  depthExponent: 0.5,

  /** A coming node counts if fewer than this many come before it, on its two wires together. */
  reach: 7,
  /** Each of those multiplies its weight by this. */
  decay: 0.68,
  /** Nodes that commute on a wire compete for it, so each is divided by this power of their number. */
  crowding: 0.5,
  /** The price of each step between the wires of a node of weight 1, beyond the distance that is to be expected. */
  stepPrice: 2,
  usualDistance: 2.2,

  /** What a swap gains for each node that it lets be done. */
  unblockGain: 1.3,
  /** The price of a layer of depth, and what a swap gains for each layer by which its sites lag. */
  layerPrice: 0.3,
  lagGain: 0.15,
  /** The largest random amount that is added to a swap's score. */
  jitter: 0.3,

  /** The work for any circuit, for each node that needs a coupling, and at most. A unit is some tens of nanoseconds. */
  baseWork: 300_000,
  workPerPair: 18_000,
  maxWork: 60_000_000
}
