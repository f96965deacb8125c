/** How fast one member does one kind of work, learnt from the ranges that it has finished. Times are in milliseconds. */
import type { SampleRequest } from "../../Sampler.ts"

/** Ranges of one kind should take about the same time: they have as many qubits, and sizes within a factor of two. */
export const kindOf = ({ circuit, repetitions, sweep }: SampleRequest): string =>
  [
    circuit.qubits.length,
    ...[circuit.moments.length, repetitions, sweep.length].map((size) => Math.ceil(Math.log2(size + 1)))
  ].join()

/** The weight of the newest range in a moving average. */
const WEIGHT = 0.25
const SLACK = 1.05

export class Pace {
  /** From sending a range to its last result, on average. */
  latency: number
  /** The latency of a range that waits behind no other. */
  unqueued: number
  /** How many ranges were in flight once a range had been sent, on average. */
  private load: number

  constructor(latency: number, load: number) {
    this.latency = latency
    this.unqueued = latency
    this.load = load
  }

  record(latency: number, load: number): void {
    this.latency += WEIGHT * (latency - this.latency)
    this.load += WEIGHT * (load - this.load)
    this.unqueued = load === 1 ? latency : Math.min(this.unqueued, this.latency)
    // No queue of ours can explain more than this, so the work itself has become slower.
    if (this.latency > SLACK * this.load * this.unqueued) this.unqueued = this.latency
  }

  /** How many ranges the member runs at once, when it has enough of them. */
  get parallelism(): number {
    return this.latency > 0 ? (this.load * this.unqueued) / this.latency : this.load
  }

  /** How long a range will take that makes `load` in flight. By Little's law, one ends every `latency / load`. */
  timeFor(load: number): number {
    return Math.max(this.unqueued, (load * this.latency) / this.load)
  }
}
