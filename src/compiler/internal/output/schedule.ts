/**
 * Packs operations into moments. A moment lasts as long as its slowest operation while every other qubit idles, so like
 * goes with like: moments of one-qubit gates and of two-qubit gates take turns, and a measurement, reset or wait is held
 * back until no gate can go before it, so that as many as possible share a moment.
 */
import * as Gate from "../../../circuit/Gate.ts"
import * as Moment from "../../../circuit/Moment.ts"
import type { GateOperation, Operation } from "../../../circuit/Operation.ts"
import type { Pausing } from "../../../circuit/Pausing.ts"

interface Layer {
  readonly singles: Array<Array<Operation>>
  readonly pairs: Array<Operation>
}

/** Layers of gates, and then one moment of slow operations. */
interface Phase {
  readonly layers: Array<Layer>
  readonly slow: Array<Operation>
}

/** The first place where a site is free. */
interface Position {
  readonly phase: number
  readonly layer: number
  readonly single: number
}

const origin: Position = { phase: 0, layer: 0, single: 0 }

/** The operations between two barriers or ends of loops. */
export class Schedule {
  readonly #phases: Array<Phase> = []
  readonly #positions = new Map<number, Position>()
  /** A site's first pulse waits for its first two-qubit gate, since until then it is in 0, which does not decay. */
  readonly #held = new Map<number, Operation>()
  readonly #isFirst: boolean
  /** The phase of the latest measurement, and of the latest under each key. Records keep their order. */
  #measuredAt = 0
  readonly #keys = new Map<string, number>()

  /** `isFirst` says that nothing comes before these operations. */
  constructor(isFirst: boolean) {
    this.#isFirst = isFirst
  }

  addSingle(operation: Operation, site: number): void {
    if (this.#isFirst && !this.#positions.has(site) && !this.#held.has(site)) this.#held.set(site, operation)
    else this.#placeSingle(operation, site, this.#release(site))
  }

  /** Adds a gate on two or more sites. */
  addPair(operation: Operation, sites: ReadonlyArray<number>): void {
    let { phase, layer } = origin
    for (const site of sites) {
      const own = this.#positions.get(site) ?? origin
      if (own.phase > phase || (own.phase === phase && own.layer > layer)) ({ phase, layer } = own)
    }
    for (const site of sites) {
      this.#release(site, { phase, layer, single: 0 })
      this.#positions.set(site, { phase, layer: layer + 1, single: 0 })
    }
    this.#layer(phase, layer).pairs.push(operation)
  }

  addSlow(operation: GateOperation, sites: ReadonlyArray<number>): void {
    let phase = sites.reduce((latest, site) => Math.max(latest, this.#release(site).phase), 0)
    const key = Gate.recordKey(operation.gate)
    if (key !== undefined) {
      phase = Math.max(phase, this.#measuredAt, (this.#keys.get(key) ?? -1) + 1)
      this.#measuredAt = phase
      this.#keys.set(key, phase)
    }
    this.#phase(phase).slow.push(operation)
    for (const site of sites) this.#positions.set(site, { phase: phase + 1, layer: 0, single: 0 })
  }

  /** Makes the measurements that are added from now on wait for every gate, and until all these sites are free. */
  closeGates(sites: ReadonlyArray<number>): void {
    const free = sites.map((site) => this.#positions.get(site)?.phase ?? 0)
    this.#measuredAt = free.reduce((a, b) => Math.max(a, b), Math.max(this.#measuredAt, this.#phases.length - 1))
  }

  *moments(): Pausing<Array<Moment.Moment>> {
    for (const site of [...this.#held.keys()]) this.#release(site)
    const moments: Array<Moment.Moment> = []
    for (const { layers, slow } of this.#phases) {
      for (const operations of [...layers.flatMap(({ singles, pairs }) => [...singles, pairs]), slow]) {
        if (operations.length > 0) moments.push(Moment.of(operations))
        yield
      }
    }
    return moments
  }

  /** Places the pulse that a site holds, if any, and gives the site's position. */
  #release(site: number, at: Position = origin): Position {
    const held = this.#held.get(site)
    if (held) {
      this.#held.delete(site)
      this.#placeSingle(held, site, at)
    }
    return this.#positions.get(site) ?? origin
  }

  #placeSingle(operation: Operation, site: number, { phase, layer, single }: Position): void {
    const { singles } = this.#layer(phase, layer)
    singles[single] ??= []
    singles[single].push(operation)
    this.#positions.set(site, { phase, layer, single: single + 1 })
  }

  #phase(phase: number): Phase {
    while (this.#phases.length <= phase) this.#phases.push({ layers: [], slow: [] })
    return this.#phases[phase]!
  }

  #layer(phase: number, layer: number): Layer {
    const { layers } = this.#phase(phase)
    while (layers.length <= layer) layers.push({ singles: [], pairs: [] })
    return layers[layer]!
  }
}
